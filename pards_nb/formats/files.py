"""Reads graphs from a file."""

import warnings
from collections.abc import Sequence
from typing import Any

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.detect import parse
from pards_nb.formats.parsed import Found, Parsed, Request
from pards_nb.formats.source import Path, display_name, is_map_file, load, reading, unpacked, with_companions
from pards_nb.formats.text import Text, decode, guessed_encoding
from pards_nb.graph import Graph, Points
from pards_nb.options import check_columns, check_format
from pards_nb.spelling import option


def read_text(path: Path, encoding: str | None, data: bytes | None = None) -> Text:
    """`data` are the file's bytes, if they have been read. A GeoPackage or a shapefile stays binary."""
    if encoding is not None and not isinstance(encoding, str):
        raise InputError(f"expected the name of an encoding, not {quote(encoding)}")
    notes: list[str] = []
    with reading():
        data = (
            load(path, notes)
            if data is None
            else unpacked(data if path == "-" else with_companions(data, path), notes)
        )
    return Text(data, False) if is_map_file(data) else decode(data, encoding)._replace(notes=tuple(notes))


def _parse(data: bytes, request: Request, encoding: str | None) -> Found:
    if not is_map_file(data):
        return parse(data, request)
    from pards_nb.formats.gis import read_map

    return read_map(data, request, encoding)


def read_one(path: Path, request: Request, encoding: str | None, directed: bool) -> Graph:
    graphs = read_graphs(path, request, encoding, directed)
    if len(graphs) > 1:
        raise InputError(f"the file holds {len(graphs)} graphs; read_all gives them all", display_name(path))
    return graphs[0]


def read_graphs(
    path: Path, request: Request, encoding: str | None, directed: bool, text: Text | None = None
) -> list[Graph]:
    """`text` is the file's, if that has been read already."""
    with located(display_name(path) if isinstance(path, str) or hasattr(path, "__fspath__") else None):
        data, guessed, notes = text or read_text(path, encoding)
        try:
            found = _parse(data, request, encoding)
        except InputError as error:  # The cause may be that the wrong sheet of a workbook was read.
            error.cause += "".join(f". Also, {note}" for note in notes)
            raise
        del data, text
        if (
            isinstance(found, Points)
            and request.radius is None
            and request.format not in ("points", "tsplib")
        ):
            raise InputError(
                f"these are points, which have no edges; {option('radius')} says how far a site reaches"
            )
        graphs = [
            one.graph(directed, request.radius is not None) if isinstance(one, Parsed) else one
            for one in (found if isinstance(found, list) else [found])
        ]
    graphs[0].notes += [*notes, *[guessed_encoding()] * guessed]
    return graphs


def _warn(graph: Graph, path: Path) -> None:
    graph.has_warned = True
    for note in graph.notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=3)


def read_all(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
    cover: bool | None = None,
    crs: Any = None,
) -> list[Graph]:
    """Like `read`, for a file that may hold several graphs."""
    graphs = read_graphs(
        path,
        Request(check_format(format), check_columns(columns), header, cover=cover, crs=crs),
        encoding,
        directed,
    )
    _warn(graphs[0], path)
    return graphs


def read(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
    cover: bool | None = None,
    crs: Any = None,
) -> Graph:
    """Read a graph file, whose format is recognised by its content. `"-"` is standard input.

    `columns` are the two that hold an edge's ends, by name or by number from 1. `cover` reads
    the file as a set cover, and `crs` is the coordinate system of points that name none.

    The graph's `description` says what was read. A guess between two plausible readings is a warning, and in
    its `notes`. Raises `InputError`.
    """
    graph = read_one(
        path,
        Request(check_format(format), check_columns(columns), header, cover=cover, crs=crs),
        encoding,
        directed,
    )
    _warn(graph, path)
    return graph
