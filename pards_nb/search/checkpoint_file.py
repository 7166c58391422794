"""Reads and writes a checkpoint: the saved search of a set cover, whose components are solved separately.

The file holds named arrays in NumPy's uncompressed .npz format. docs/long-runs.md lists them.
"""

import hashlib
import zipfile
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.errors import InputError
from pards_nb.saving import replacing

VERSION = 1
VERSION_NAME = "pards_nb_checkpoint"
# The branch-and-bound engines whose open nodes are saved as `Nodes`. A component's array `engine` holds an
# index into this tuple, so the order is part of the format.
TREE_ENGINES = ("lanes", "dense", "cliques")

Arrays = dict[str, np.ndarray]


class Record(NamedTuple):
    """What is saved of one component."""

    chosen: np.ndarray  # candidate (column) -> whether the best known solution has it
    bound: int  # the proved lower bound
    cutoff: int  # Only cheaper solutions were sought, so saved nodes may lack any others.
    state: Arrays  # what the search needs in order to resume, such as its open nodes


class Order(NamedTuple):
    """The numbers of a cover's columns and rows, listed in an order that does not depend on the input's."""

    candidates: np.ndarray
    targets: np.ndarray


class Saved(NamedTuple):
    """The contents of a file."""

    problem: bytes  # the fingerprint of the whole cover
    chosen: np.ndarray  # the best solution of the whole cover, as in `Record`
    bound: int
    records: dict[bytes, Record]  # by the fingerprint of the component
    order: Order | None = None  # Early files of format 1 lack it.


def _digest(arrays: Iterable[np.ndarray]) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data if array.size else b"")
    return digest.digest()


def fingerprint(cover: Cover) -> bytes:
    """The SHA-256 of the matrix and the costs. It depends on the order of the rows and columns."""
    return _digest(
        [
            cover.rows.start.astype("<i4", copy=False),
            cover.rows.items.astype("<u4", copy=False),
            cover.cost.astype("<i8", copy=False),
        ]
    )


def _bytes(data: bytes) -> np.ndarray:
    return np.frombuffer(data, np.uint8)


def _seal(arrays: Arrays) -> bytes:
    """The checksum of all arrays and their names."""
    return _digest(part for name in sorted(arrays) for part in (_bytes(name.encode()), arrays[name]))


def write(path: str, saved: Saved) -> None:
    records = saved.records.values()
    figures = [(len(one.chosen), one.bound, one.cutoff) for one in records]
    arrays = {
        VERSION_NAME: np.array([VERSION]),
        "problem": _bytes(saved.problem),
        "chosen": saved.chosen,
        "bound": np.array([saved.bound]),
        "components": _bytes(b"".join(saved.records)).reshape(-1, 32),
        "figures": np.array(figures, np.int64).reshape(-1, 3),
        # The components' solutions, end to end. The empty first part gives the dtype if there are none.
        "members": np.concatenate([saved.chosen[:0], *(one.chosen for one in records)]),
    }
    arrays |= {
        f"{number}.{name}": array for number, one in enumerate(records) for name, array in one.state.items()
    }
    if saved.order is not None:
        arrays |= {"candidate_order": saved.order.candidates, "target_order": saved.order.targets}
    with replacing(path) as file:
        np.savez(file, seal=_bytes(_seal(arrays)), **arrays)  # type: ignore[arg-type]


def _arrays(path: str) -> Arrays:
    """The file's arrays by name, after checking its format's version and the zip checksums."""
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise InputError("this is no checkpoint" if file.tell() else "the checkpoint is empty", path)
        archive = zipfile.ZipFile(file)
        if f"{VERSION_NAME}.npy" not in archive.namelist():
            raise InputError("this is no checkpoint, or a damaged one", path)
        version = int(np.lib.format.read_array(archive.open(f"{VERSION_NAME}.npy"))[0])
        if version > VERSION:
            raise InputError(f"the checkpoint has format {version}, which needs a newer pards-nb", path)
        if (
            any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist())
            or archive.testzip()
        ):
            raise ValueError("a checksum is wrong")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
            for name in archive.namelist()
        }


def read(path: str) -> Saved:
    try:
        arrays = _arrays(path)
        if arrays.pop("seal").tobytes() != _seal(arrays):
            raise ValueError("a checksum is wrong")
        sizes, bounds, cutoffs = arrays["figures"].T.tolist()
        states: list[Arrays] = [{} for _ in sizes]
        for name, array in arrays.items():
            if "." in name:
                states[int(name.partition(".")[0])][name.partition(".")[2]] = array
        records = map(Record, np.split(arrays["members"], np.cumsum(sizes)), bounds, cutoffs, states)
        by_key = dict(zip((key.tobytes() for key in arrays["components"]), records, strict=True))
        order = (
            Order(arrays["candidate_order"], arrays["target_order"]) if "candidate_order" in arrays else None
        )
        return Saved(arrays["problem"].tobytes(), arrays["chosen"], int(arrays["bound"][0]), by_key, order)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error
    except Exception as error:  # zipfile and NumPy share no narrower base class.
        raise InputError(f"the checkpoint is damaged or cut off: {error}", path) from error
