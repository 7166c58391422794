"""One list a line: a vertex and its neighbours, or a set and its elements."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.builders.grid import check_distinct
from pards_nb.formats.numbering import as_found, numbered
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.scanner import EMPTY, Scan


def _members(scan: Scan, first: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each row starts in the scan's codes; where the members are; and the row of each member.

    `first` is the place of a row's first member.
    """
    starts = scan.row_starts()
    row = np.repeat(np.arange(len(scan)), scan.widths)
    members = np.flatnonzero((np.arange(len(row)) - starts[row] >= first) & (scan.codes != EMPTY))
    return starts, members, row[members]


def _check_named(scan: Scan, starts: np.ndarray, noun: str) -> None:
    for row in np.flatnonzero(scan.codes[starts] == EMPTY)[:1].tolist():
        raise InputError(f"the line does not start with {noun}", line=scan.line_of(row))


def build_neighbours(scan: Scan, first: int = 1, format: str = "adjacency list") -> Parsed:
    """Each row has a vertex, and from place `first` on its neighbours."""
    starts, members, row = _members(scan, first)
    _check_named(scan, starts, "a vertex")
    names, vertices = as_found(scan, scan.codes[np.concatenate([starts, members])])
    return Parsed(format, names, np.column_stack([vertices[row], vertices[len(starts) :]]), has_header=False)


def build_sif(scan: Scan) -> Parsed:
    """Each row has a vertex, a relation and the neighbours; or only a vertex."""
    for row in np.flatnonzero(scan.widths == 2)[:1].tolist():
        raise InputError("the relation has no vertex after it; is the file cut off?", line=scan.line_of(row))
    return build_neighbours(scan, 2, "SIF")


def two_sided(format: str, sites: Sequence[Any], demands: Iterable[Any], site: Any, demand: Any) -> Parsed:
    """A set cover in which sites[site[k]] covers demands[demand[k]]."""
    parsed = Parsed(format, [*sites, *demands], np.column_stack([site, demand + len(sites)]).astype(INDEX))
    parsed.sides, parsed.is_cover = (range(len(sites)), range(len(sites), len(parsed.names))), True
    return parsed


def build_sets(scan: Scan, name: int | None, first: int) -> Parsed:
    """Each row is a set. `name` is the place of its name, if it has one, and `first` that of its elements."""
    starts, members, row = _members(scan, first)
    if name is None:
        sets = [*map(str, numbered(len(scan)))]
    else:
        scan.require(name + 1)
        _check_named(scan, starts + name, "a name")
        sets = scan.texts(scan.codes[starts + name])
        check_distinct(sets, "lines")
    elements, element = as_found(scan, scan.codes[members])
    parsed = two_sided("one set a line", sets, map(str, elements), row, element)
    parsed.has_header = False
    parsed.how = [
        f"named by {'row' if name is None else f'field {name + 1}'}",
        f"elements from field {first + 1} on",
    ]
    return parsed


def build_sets_from_mapping(sets: Mapping[Any, Any] | Sequence[Any]) -> Parsed:
    """From name -> elements, or from a list of sets, which are named by their positions."""
    index: dict[Any, int] = {}
    names, pairs = list(sets) if isinstance(sets, Mapping) else range(len(sets)), []
    for site, name in enumerate(names):
        elements = sets[name]
        if isinstance(elements, str | bytes) or not isinstance(elements, Iterable):
            raise InputError(f"the set {quote(name)} is no collection of elements: {quote(elements)}")
        # A set's order differs from run to run, and the answer should not.
        ordered = sorted(elements, key=repr) if isinstance(elements, Set) else elements
        try:
            pairs += [(site, index.setdefault(element, len(index))) for element in ordered]
        except TypeError:
            raise InputError(f"the elements of the set {quote(name)} must be hashable") from None
    return two_sided("sets", names, index, *np.array(pairs, np.int64).reshape(-1, 2).T)
