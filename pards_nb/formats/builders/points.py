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

# A position in one cell: as well-known text, or as open data portals write it, perhaps after an address
WKT_POINT = re.compile(r"(?:SRID=(?P<code>\d+);)?POINT ?Z?M? ?\(\s*(?P<x>\S+)\s+(?P<y>[^\s)]+)[^)]*\)", re.I)
LATITUDE_FIRST = re.compile(r"(?:^|\()(?P<y>-?\d\d?\.\d+)°?, ?(?P<x>-?\d{1,3}\.\d+)°?\)?$")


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
    how = [*how, f"named by {'row' if name is None else f'column {quote(name)}'}"]
    points.description = f"{format} ({'; '.join(how)}): {counted(points.n, 'point')}"
    return points


def _places_in_cells(table: Table, column: Column, crs: Any, notes: list[str]) -> Places:
    cells = [*map(str, table.cells(column.place))]
    is_wkt = bool(WKT_POINT.fullmatch(column.filled[0]))
    found = [*map(WKT_POINT.fullmatch if is_wkt else LATITUDE_FIRST.search, cells)]
    axes = [[position[axis] if position else "" for position in found] for axis in "xy"]
    xy = np.column_stack([reals(axis, notes) for axis in axes])
    if is_wkt:
        return place_points(axes.__getitem__, xy, False, (found[0] and found[0]["code"]) or crs, table.line)
    notes.append(f"the first number in column {column.title} was taken as the latitude")
    return place_points(axes.__getitem__, xy, True, crs, table.line)


def build_points(table: Table, x: Column, y: Column, name: Any, crs: Any) -> Points:
    """`name` is the label of the column that names the points, or None. If x is y, its cells have both."""
    notes: list[str] = []
    if x is y:
        places, role = _places_in_cells(table, x, crs, notes), f"positions in column {x.title}"
    else:
        is_geographic = is_longitude(x.heading or "") and is_latitude(y.heading or "")
        xy = np.hstack([table.numbers([axis.place], notes) for axis in (x, y)])
        table.check_widths()
        places = place_points(
            lambda axis: table.cells((x, y)[axis].place), xy, is_geographic, crs, table.line
        )
        nouns = ("longitude", "latitude") if places.is_geographic else ("x", "y")
        role = f"{nouns[0]} in column {x.title}, {nouns[1]} in {y.title}"
    columns = table.attributes(table.columns)
    points = named_points("points", [*table.how, role], places, columns, name, table.row_labels())
    points.notes = notes
    return points
