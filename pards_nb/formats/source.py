"""A file's bytes, unpacked if they are compressed."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from pards_nb.errors import InputError, quote

Path = str | os.PathLike[str]

MAX_UNPACKED = 4 << 30
# Graph files compress 3 to 20 times. Beyond FREE_BYTES, a ratio above MAX_RATIO is refused as a zip bomb.
MAX_RATIO = 200
FREE_BYTES = 256 << 20
MAX_LAYERS = 3  # as in a tar inside a gzip
CHUNK = 4 << 20

# How these files start
GEOPACKAGE = b"SQLite format 3\x00"
SHAPEFILE = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_STEM = "map"

# Members of an archive that only accompany the graph
_NOT_A_GRAPH = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]+$|(readme|licen[cs]e|citation|meta\.|ent\.)[^/]*$)|\.(html?|md|pdf|png|jpg|bib)$",
    re.I,
)


def display_name(path: Path) -> str:
    return "standard input" if path == "-" else os.fsdecode(path)


@contextmanager
def reading() -> Iterator[None]:
    """Turns the system's errors in the block into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error


def load(path: Path, notes: list[str] | None = None) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {quote(path)}")
    with reading():
        if path == "-":
            return unpacked(sys.stdin.buffer.read(), notes)
        with open(path, "rb") as file:
            return unpacked(with_companions(file.read(), path), notes)


def _zipped(parts: dict[str, bytes]) -> bytes:
    """A shapefile's parts, by suffix, as the one kind of archive that GDAL is given."""
    import zipfile

    for suffix in ".shx", ".dbf":
        if suffix not in parts:
            raise InputError(f"a shapefile needs its {suffix} file beside it")
    if not parts[".shp"].startswith(SHAPEFILE):
        raise InputError("the shapefile is damaged")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(SHAPEFILE_STEM + suffix, content)
    return packed.getvalue()


def with_companions(data: bytes, path: Path) -> bytes:
    """The file's own bytes; or if it is a shapefile, a zip of it and the files that go with it."""
    if not data.startswith(SHAPEFILE):
        return data
    stem, parts = os.path.splitext(os.fsdecode(path))[0], {".shp": data}
    for suffix in SHAPEFILE_PARTS:
        for name in filter(os.path.isfile, [stem + suffix, stem + suffix.upper()]):
            with open(name, "rb") as file:
                parts[suffix] = file.read()
    return _zipped(parts)


def _zipped_shapefile(data: bytes) -> bytes | None:
    """Of a zip that holds one shapefile, only the parts of that; else None."""
    names = _members(data)
    shapes = [name for name in names if name.lower().endswith(".shp") and not _NOT_A_GRAPH.search(name)]
    if len(shapes) != 1:
        return None
    parts = {name[-4:].lower(): name for name in names if name[:-4] == shapes[0][:-4]}
    return _zipped(
        {
            suffix: _unpack(data, partial(_zip, name=name))
            for suffix, name in parts.items()
            if suffix in SHAPEFILE_PARTS
        }
    )


def is_map_file(data: bytes) -> bool:
    """Whether `unpacked` has given a GeoPackage or a shapefile. It returns no other zip."""
    return data.startswith((GEOPACKAGE, b"PK\x03\x04"))


def unpacked(data: bytes, notes: list[str] | None = None) -> bytes:
    """The content of an archive. A workbook becomes CSV, and a shapefile stays a zip of its parts."""
    for _ in range(MAX_LAYERS + 1):
        opener = next((opener for magic, opener in _PACKINGS if magic.match(data)), None)
        if opener is None:
            if data.startswith(SHAPEFILE):
                raise InputError(
                    "a shapefile needs its .shx and .dbf files; give its path, or a zip of them all"
                )
            if data.startswith(b"\xd0\xcf\x11\xe0"):
                raise InputError("this is an old or a locked Office file; save it as .xlsx or CSV")
            return data
        if opener is _zip and (shapefile := _zipped_shapefile(data)):
            return shapefile
        if opener is _zip and "xl/workbook.xml" in _members(data):
            from pards_nb.formats.workbook import first_table

            text, more = first_table(data)
            (notes if notes is not None else []).extend(more)
            return text
        data = _unpack(data, opener)
    raise InputError(f"the file is packed more than {MAX_LAYERS} times over")


def _unpack(data: bytes, opener: Callable[[IO[bytes]], Any]) -> bytes:
    packed, content = io.BytesIO(data), io.BytesIO()
    try:
        with opener(packed) as stream:
            while chunk := stream.read(CHUNK):
                content.write(chunk)
                if content.tell() > min(max(FREE_BYTES, MAX_RATIO * packed.tell()), MAX_UNPACKED):
                    raise InputError(
                        f"the archive unpacks past the limit ({MAX_UNPACKED >> 30} GiB, and beyond "
                        f"{FREE_BYTES >> 20} MiB {MAX_RATIO} times its size); unpack it first"
                    )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The five libraries share no narrower base class.
        raise InputError(f"the archive is damaged, cut off or locked: {error}") from error
    return content.getvalue()


def _members(data: bytes) -> list[str]:
    import zipfile

    try:
        return zipfile.ZipFile(io.BytesIO(data)).namelist()
    except Exception:  # Unpacking reports the damage.
        return []


def _only_graph(names: list[str]) -> str:
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise InputError("this is a spreadsheet or an office document, but no .xlsx; save the edges as CSV")
    graphs = names if len(names) == 1 else [name for name in names if not _NOT_A_GRAPH.search(name)]
    if len(graphs) != 1:
        raise InputError(f"the archive must hold one graph, but it holds {len(graphs)}: {quote(graphs)}")
    return graphs[0]


def _gzip(file: IO[bytes]) -> Any:
    import gzip

    return gzip.open(file)


def _bzip2(file: IO[bytes]) -> Any:
    import bz2

    return bz2.open(file)


def _xz(file: IO[bytes]) -> Any:
    import lzma

    return lzma.open(file)


def _zip(file: IO[bytes], name: str | None = None) -> Any:
    import zipfile

    archive = zipfile.ZipFile(file)
    member = archive.getinfo(
        name or _only_graph([info.filename for info in archive.infolist() if not info.is_dir()])
    )
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods without a bound on one read, so the limit could not hold.
        raise InputError("the zip uses a compression other than deflate; unpack it first")
    return archive.open(member)


def _tar(file: IO[bytes]) -> Any:
    import tarfile

    archive = tarfile.TarFile(fileobj=file)
    return archive.extractfile(_only_graph([member.name for member in archive if member.isfile()]))


_PACKINGS = [
    (re.compile(rb"\x1f\x8b"), _gzip),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), _bzip2),
    (re.compile(rb"\xfd7zXZ\x00"), _xz),
    (re.compile(rb"PK(\x03\x04|\x05\x06)"), _zip),
    (re.compile(rb".{257}ustar(\x00| {2}\x00)", re.S), _tar),
]
