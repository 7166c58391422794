"""Lines on a map as flat arrays, from shapely's objects or from well-known text (WKT)."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.coordinates import geo_module
from pards_nb.formats.numbers import is_absent

WKT_LINE = re.compile(
    r"\s*(?:SRID=(?P<code>\d+);)?(?:MULTI)?LINESTRING ?Z?M? ?(?P<body>\(.*\)|EMPTY)\s*", re.I | re.S
)
_PART = re.compile(r"\(([^()]*)\)")


class Polylines(NamedTuple):
    """A *feature* is a row of the map's table. It has any number of *parts*, which are unbroken lines."""

    xy: np.ndarray  # the points of all parts, in order
    part: np.ndarray  # point -> its part
    feature: np.ndarray  # part -> its feature
    features: int  # their number

    def spans(self) -> np.ndarray:
        """feature -> its first point and its last. The last is before the first if it has none."""
        start = np.searchsorted(self.feature[self.part], np.arange(self.features + 1))
        return np.column_stack([start[:-1], start[1:] - 1])


def from_shapes(shapes: np.ndarray) -> Polylines:
    """`shapes` has a shapely line or None for each feature."""
    shapely = geo_module("shapely", "a map")
    parts, feature = shapely.get_parts(shapes, return_index=True)
    part = np.repeat(np.arange(len(parts)), shapely.get_num_coordinates(parts))
    return Polylines(shapely.get_coordinates(parts), part, feature, len(shapes))


def from_ends(tails: np.ndarray, heads: np.ndarray) -> Polylines:
    """Straight lines from tails[k] to heads[k]."""
    each = np.arange(len(tails))
    return Polylines(np.hstack([tails, heads]).reshape(-1, 2), np.repeat(each, 2), each, len(tails))


def _points_in(cell: Any) -> list[list[tuple[float, float]]]:
    """The parts of one line in WKT, without any heights. Raises a ValueError if it is none."""
    if not (line := WKT_LINE.fullmatch(str(cell))):
        raise ValueError
    parts = [[point.split() for point in part.split(",")] for part in _PART.findall(line["body"])]
    return [[(float(x), float(y)) for x, y, *_ in part] for part in parts]


def from_cells(cells: Sequence[Any], line: Callable[[int], int | None]) -> Polylines:
    """Each cell is a feature: WKT, a shapely line, or empty. `line` gives a cell's line in its file."""
    if any(hasattr(cell, "geom_type") for cell in cells):
        return from_shapes(np.array([cell if hasattr(cell, "geom_type") else None for cell in cells], object))
    points, sizes, feature = list[tuple[float, float]](), [], []
    for row, cell in enumerate(cells):
        try:
            parts = [] if is_absent(cell) else _points_in(cell)
        except ValueError:
            raise InputError(f"expected a LINESTRING, not {quote(cell)}", line=line(row)) from None
        for part in parts:
            points += part
            sizes.append(len(part))
            feature.append(row)
    part_of_point = np.repeat(np.arange(len(sizes)), np.array(sizes, np.int64))
    return Polylines(np.array(points).reshape(-1, 2), part_of_point, np.array(feature, np.int64), len(cells))
