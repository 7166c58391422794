"""Points: one a row, with coordinates in two columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.coordinates import check_places, in_given_system
from pards_nb.formats.headings import is_latitude, is_longitude
from pards_nb.formats.numbers import is_absent, reals
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.table import Names, Table
from pards_nb.graph import Places, Points
from pards_nb.words import counted

WKT_POINT = re.compile(r"(?:SRID=(\d+);)?POINT ?Z?M? ?\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.I)


def place_points(
    cells: Callable[[int], Sequence[Any] | np.ndarray],
    xy: np.ndarray,
    is_geographic: bool,
    crs: Any,
    line: Callable[[int], int | None] = lambda _: None,
) -> Places:
    """Checks the coordinates `xy`, in which NaN stands for a bad cell. `cells` gives an axis as written.

    `is_geographic` is whether they are called longitude and latitude, and `crs` what the user said.
    """
    for row, axis in np.argwhere(np.isnan(xy))[:1].tolist():
        noun, cell = (("x", "y"), ("longitude", "latitude"))[is_geographic][axis], cells(axis)[row]
        fault = (
            f"has no {noun}" if is_absent(cell) else f"has the {noun} {quote(str(cell))}, which is no number"
        )
        raise InputError(f"point {row + 1} {fault}", line=line(row))
    places = in_given_system(Places(xy, is_geographic), crs)
    check_places(places, line)
    return places


def places_of_cells(axes: Sequence[Sequence[Any] | np.ndarray], is_geographic: bool, crs: Any) -> Places:
    """`place_points` for coordinates that are in no table."""
    xy = np.column_stack([reals(axis, []) for axis in axes])
    return place_points(axes.__getitem__, xy, is_geographic, crs)


def named_points(
    format: str, how: list[str], places: Places, columns: Mapping[Any, Sequence[Any]], name: Any, rows: Names
) -> Points:
    """`name` is the column that names the points. If it is None, `rows` do."""
    points = Points(rows if name is None else columns[name], places, columns)
    how = [*how, f"named by {'row' if name is None else quote(name)}"]
    points.description = f"{format} ({'; '.join(how)}): {counted(points.n, 'point')}"
    return points


def build_points(table: Table, x: Column, y: Column, name: Any, crs: Any) -> Points:
    """`name` is the label of the column that names the points, or None. If x is y, that column has WKT."""
    notes: list[str] = []
    is_geographic = is_longitude(x.heading or "") and is_latitude(y.heading or "")
    if x is y:
        shapes = [WKT_POINT.fullmatch(str(cell)) for cell in table.cells(x.place)]
        axes = [[shape[group] if shape else "" for shape in shapes] for group in (2, 3)]
        xy = np.column_stack([reals(axis, notes) for axis in axes])
        places = place_points(axes.__getitem__, xy, False, (shapes[0] and shapes[0][1]) or crs, table.line)
        roles = [f"positions in column {x.title}"]
    else:
        xy = np.hstack([table.numbers([axis.place], notes) for axis in (x, y)])
        table.check_widths()
        places = place_points(
            lambda axis: table.cells((x, y)[axis].place), xy, is_geographic, crs, table.line
        )
        nouns = ("longitude", "latitude") if places.is_geographic else ("x", "y")
        roles = [f"{nouns[0]} in column {x.title}, {nouns[1]} in {y.title}"]
    points = named_points(
        "points", table.how + roles, places, table.attributes(table.columns), name, table.row_labels()
    )
    points.notes = notes
    return points
