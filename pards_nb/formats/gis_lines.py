"""A map's lines as a network.

If columns name the ends, as OSMnx's u and v do, each line is an edge. Otherwise lines are joined wherever
they have a point in common, and cut there; lines that cross without one, as at a bridge, stay apart.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.builders.edges import are_one_way
from pards_nb.formats.coordinates import distances_between, geo_module, stretch_note, unit_of
from pards_nb.formats.headings import ID_WORDS, JUNCTION_WORDS, are_called_trips, named_ends, words_of
from pards_nb.formats.lazy_columns import LazyColumns
from pards_nb.formats.lengths import GEOMETRY, EdgeData, is_length
from pards_nb.formats.numbers import reals
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.frame import FrameTable
from pards_nb.graph import Places
from pards_nb.spelling import option
from pards_nb.words import counted

# Ends with other words in their headings, such as from_street, need not be junctions.
END_WORDS = JUNCTION_WORDS | ID_WORDS


class _Edges(NamedTuple):
    feature: np.ndarray  # edge -> the row of its line
    length: np.ndarray
    share: np.ndarray | None  # edge -> its share of that line's length, if lines were cut


def _named_junctions(table: FrameTable) -> tuple[Column, Column] | None:
    for tail, head in named_ends(table.header or []):
        one, other = table.columns[tail], table.columns[head]
        are_junctions = END_WORDS.issuperset(set(one.words) & set(other.words))
        if are_junctions and not (one.is_sparse or one.has_fractions):
            return one, other
    return None


def _cut_at_junctions(parsed: Parsed, xy: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Sets the vertices and edges, and returns each edge's first point.

    `xy` are the points of all lines in order, and part[k] numbers the unbroken line that point k is on.
    """
    _, first, position, uses = np.unique(
        xy, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    position, is_break = position.ravel(), np.diff(part) != 0
    is_junction = (uses[position] > 1) | np.append(True, is_break) | np.append(is_break, True)
    points = np.flatnonzero(is_junction)
    spans = np.column_stack([points[:-1], points[1:]])[part[points[:-1]] == part[points[1:]]]
    used, ends = np.unique(position[spans], return_inverse=True)
    x, y = xy[first[used]].T.tolist()
    parsed.names, parsed.ends = [*map("{!r} {!r}".format, x, y)], ends.reshape(-1, 2).astype(INDEX)
    parsed.attributes = {"x": x, "y": y}
    return spans[:, 0]


def _note_on_islands(parsed: Parsed) -> list[str]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n = len(parsed.names)
    count, _ = connected_components(coo_array((np.ones(len(parsed.ends)), parsed.ends.T), (n, n)), False)
    return [
        f"the lines form {counted(count, 'separate network')}; lines join only where they share a point"
    ] * (count > 1)


def _shares_of(table: FrameTable, edges: _Edges, place: int) -> Sequence[Any]:
    """edge -> its share of the number that its line has in this column."""
    cells = table.cells(place)
    return cells if edges.share is None else (reals(cells, [])[edges.feature] * edges.share).tolist()


def _edge_data(
    table: FrameTable, edges: _Edges, has_named_ends: bool, request: Request, notes: list[str]
) -> EdgeData:
    """The lines' own lengths, unless the user names a column, or edges with named ends have one."""
    columns = table.places(table.columns)
    # GIS tools add Shape_Length, in the unit of the coordinates even if that is the degree.
    stated = {
        name: at for name, at in columns.items() if is_length(name) and "shape" not in words_of(str(name))
    }
    if request.length is not None or (has_named_ends and stated):
        places = stated if request.length is None else columns
        return EdgeData(columns=LazyColumns(places, partial(_shares_of, table, edges)))
    if stated and request.radius is not None:
        notes.append(
            f"the lines were measured; {option('length', str(next(iter(stated))))} takes that column"
        )
    return EdgeData(columns={GEOMETRY: edges.length}, own=GEOMETRY)


def read_lines(
    format: str, table: FrameTable, shapes: np.ndarray, places: Places, request: Request
) -> Parsed:
    """`places` are the points of all `shapes`, in order."""
    shapely = geo_module("shapely", "a map")
    parts, feature_of_part = shapely.get_parts(shapes, return_index=True)
    part = np.repeat(np.arange(len(parts)), shapely.get_num_coordinates(parts))
    steps = distances_between(places, places.xy[:-1], places.xy[1:]) * (np.diff(part) == 0)
    whole = np.bincount(feature_of_part[part[:-1]], steps, len(shapes))  # feature -> its length
    is_missing = shapely.get_num_coordinates(shapes) == 0
    parsed = Parsed(f"{format} of lines", [], np.zeros((0, 2), INDEX))
    if ends := table.find_two(request.columns) if request.columns else _named_junctions(table):
        parsed.names, parsed.ends = table.ends(ends[0].place, ends[1].place)
        parsed.how = [f"ends in columns {ends[0].title} and {ends[1].title}"]
        edges = _Edges(np.arange(len(shapes)), np.where(is_missing, np.nan, whole), None)
    elif is_missing.any():
        raise InputError(f"feature {is_missing.argmax() + 1} has no geometry")
    else:
        starts = _cut_at_junctions(parsed, places.xy, part)
        # The steps between two lines are 0, so each sum may run on to the next edge's first point.
        feature, length = feature_of_part[part[starts]], np.add.reduceat(steps, starts)
        share = np.divide(length, whole[feature], out=np.ones(len(length)), where=whole[feature] > 0)
        edges = _Edges(feature, length, share)
        parsed.how = ["joined where they share a point", "junctions named by x and y"]
        parsed.notes += _note_on_islands(parsed)
    parsed.edge_data = data = _edge_data(table, edges, ends is not None, request, parsed.notes)
    data.places, data.unit = places, unit_of(places)
    if data.own and request.radius is not None:
        parsed.notes += filter(None, [stretch_note(places)])
    if ends:  # Lines from origins to destinations show finished trips, and are no streets.
        data.ends, data.format = [end.heading or "" for end in ends], request.format
        data.is_table = bool(request.cover) or request.format == "pairs" or are_called_trips(data.ends)
    if one_way := next((column for column in table.columns if column.heading == "oneway"), None):
        is_one_way = are_one_way(table.cells(one_way.place))
        parsed.directed, parsed.mutual = bool(is_one_way.any()), ~is_one_way[edges.feature]
    return parsed
