"""A map's lines as a network.

If columns name the ends, as OSMnx's u and v do, each line is an edge. Otherwise lines are joined wherever
they have a point in common, and cut there; lines that cross without one, as at a bridge, stay apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.builders.edges import are_one_way
from pards_nb.formats.coordinates import distances_between, stretch_note, unit_of
from pards_nb.formats.headings import ID_WORDS, JUNCTION_WORDS, are_called_trips, named_ends, words_of
from pards_nb.formats.lazy_columns import LazyColumns
from pards_nb.formats.lengths import GEOMETRY, EdgeData, is_length
from pards_nb.formats.numbers import reals
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.polylines import Polylines
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.table import Table
from pards_nb.graph import Places
from pards_nb.spelling import option
from pards_nb.words import counted

# Ends with other words in their headings, such as from_street, need not be junctions.
END_WORDS = JUNCTION_WORDS | ID_WORDS
TABLE = "table"  # the format of lines that come from a plain table, and not from a GIS


class _Edges(NamedTuple):
    feature: np.ndarray  # edge -> the row of its line
    length: np.ndarray
    share: np.ndarray | None  # edge -> its share of that line's length, if lines were cut
    spans: np.ndarray  # edge -> its first and its last point


def _named_junctions(table: Table) -> tuple[Column, Column] | None:
    for tail, head in named_ends(table.header or []):
        one, other = table.columns[tail], table.columns[head]
        are_junctions = END_WORDS.issuperset(set(one.words) & set(other.words))
        if are_junctions and not (one.is_sparse or one.has_fractions):
            return one, other
    return None


def _cut_at_junctions(parsed: Parsed, xy: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Sets the vertices and edges, and returns each edge's first and last point.

    `xy` are the points of all lines in order, and part[k] numbers the unbroken line that point k is on.
    """
    as_complex = np.ascontiguousarray(xy).view(np.complex128).ravel()  # These sort far faster than rows.
    _, first, position, uses = np.unique(
        as_complex, return_index=True, return_inverse=True, return_counts=True
    )
    is_break = np.diff(part) != 0
    is_junction = (uses[position] > 1) | np.append(True, is_break) | np.append(is_break, True)
    points = np.flatnonzero(is_junction)
    spans = np.column_stack([points[:-1], points[1:]])[part[points[:-1]] == part[points[1:]]]
    used, ends = np.unique(position[spans], return_inverse=True)
    x, y = xy[first[used]].T.tolist()
    parsed.names, parsed.ends = [*map("{!r} {!r}".format, x, y)], ends.reshape(-1, 2).astype(INDEX)
    parsed.attributes = {"x": x, "y": y}
    return spans


def _note_on_islands(parsed: Parsed) -> list[str]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n = len(parsed.names)
    count, _ = connected_components(coo_array((np.ones(len(parsed.ends)), parsed.ends.T), (n, n)), False)
    return [
        f"the lines form {counted(count, 'separate network')}; lines join only where they share a point"
    ] * (count > 1)


def _shares_of(table: Table, edges: _Edges, place: int) -> Sequence[Any]:
    """edge -> its share of the number that its line has in this column; or the cell, if that is no number."""
    cells = table.cells(place)
    if edges.share is None:
        return cells
    numbers = reals(cells, [])[edges.feature] * edges.share
    shares = numbers.tolist()
    for edge in np.flatnonzero(np.isnan(numbers)).tolist():
        shares[edge] = cells[edges.feature[edge]]
    return shares


@dataclass(kw_only=True)
class _ColumnData(EdgeData):
    """Lengths from the table's columns."""

    table: Table
    feature: np.ndarray  # edge -> its row

    def line(self, edge: int) -> int | None:
        return self.table.line(int(self.feature[edge]))


def _edge_data(
    table: Table, edges: _Edges, trusts_columns: bool, request: Request, notes: list[str]
) -> EdgeData:
    """The lines' own lengths, unless the user names a column, or one has lengths and `trusts_columns`."""
    columns = table.places(table.columns)
    # GIS tools add Shape_Length, in the unit of the coordinates even if that is the degree.
    stated = {
        name: at for name, at in columns.items() if is_length(name) and "shape" not in words_of(str(name))
    }
    if request.length is not None or (trusts_columns and stated):
        places = stated if request.length is None else columns
        shares = LazyColumns(places, partial(_shares_of, table, edges))
        return _ColumnData(columns=shares, table=table, feature=edges.feature)
    if stated and request.radius is not None:
        notes.append(
            f"the lines were measured; {option('length', str(next(iter(stated))))} takes that column"
        )
    return EdgeData(columns={GEOMETRY: edges.length}, own=GEOMETRY)


def _apply_directions(parsed: Parsed, cells: Sequence[Any], feature: np.ndarray) -> None:
    """`cells` are the column "oneway". In OpenStreetMap, a street with -1 goes against its line.

    Geofabrik's extracts and ArcGIS have letters: F or FT for from-to, and T or TF for to-from. F and T could
    also be false and true, so they count only beside B, for both.
    """
    words = np.array([str(cell).strip().lower() for cell in cells], object)
    has_letters = bool((words == "b").any())
    is_along = are_one_way(cells) | np.isin(words, ["ft", *"f" * has_letters])
    is_against = np.isin(words, ["-1", "-1.0", "reverse", "tf", *"t" * has_letters])[feature]
    parsed.ends = np.where(is_against[:, None], parsed.ends[:, ::-1], parsed.ends)
    parsed.mutual = ~(is_along[feature] | is_against)
    parsed.directed = not parsed.mutual.all()


def read_lines(format: str, table: Table, lines: Polylines, places: Places, request: Request) -> Parsed:
    """`places` are the points of the `lines`. Row k of the table describes feature k."""
    _, part, feature_of_part, features = lines
    steps = distances_between(places, places.xy[:-1], places.xy[1:]) * (np.diff(part) == 0)
    whole = np.bincount(feature_of_part[part[:-1]], steps, features)  # feature -> its length
    spans = lines.spans()
    is_missing = spans[:, 1] < spans[:, 0]
    parsed = Parsed(f"{format} of lines", [], np.zeros((0, 2), INDEX))
    if ends := table.find_two(request.columns) if request.columns else _named_junctions(table):
        parsed.names, parsed.ends = table.ends(ends[0].place, ends[1].place)
        parsed.how = [f"ends in columns {ends[0].title} and {ends[1].title}"]
        edges = _Edges(np.arange(features), np.where(is_missing, np.nan, whole), None, spans)
    elif is_missing.any():
        raise InputError(f"feature {is_missing.argmax() + 1} has no geometry")
    else:
        spans = _cut_at_junctions(parsed, places.xy, part)
        # The steps between two lines are 0, so each sum may run on to the next edge's first point.
        feature, length = feature_of_part[part[spans[:, 0]]], np.add.reduceat(steps, spans[:, 0])
        share = np.divide(length, whole[feature], out=np.ones(len(length)), where=whole[feature] > 0)
        edges = _Edges(feature, length, share, spans)
        parsed.how = ["joined where they share a point", "junctions named by x and y"]
        parsed.notes += _note_on_islands(parsed)
    trusts_columns = ends is not None or format == TABLE
    parsed.edge_data = data = _edge_data(table, edges, trusts_columns, request, parsed.notes)
    data.places, data.spans, data.unit = places, edges.spans, unit_of(places)
    if data.own and request.radius is not None:
        parsed.notes += filter(None, [stretch_note(places)])
    if ends:  # Lines from origins to destinations show finished trips, and are no streets.
        data.ends, data.format = [end.heading or "" for end in ends], request.format
        data.is_table = bool(request.cover) or request.format == "pairs" or are_called_trips(data.ends)
    if one_way := next((column for column in table.columns if "".join(column.words) == "oneway"), None):
        _apply_directions(parsed, table.cells(one_way.place), edges.feature)
    return parsed
