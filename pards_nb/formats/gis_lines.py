"""A map's lines as a network.

If columns name the ends, as OSMnx's u and v do, each line is an edge. Otherwise lines are joined wherever
they have a point in common, and cut there; lines that cross without one, as at a bridge, stay apart.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.builders.edges import are_one_way
from pards_nb.formats.coordinates import distances_between, geo_module, stretch_note, unit_of
from pards_nb.formats.headings import ID_WORDS, JUNCTION_WORDS, has_word, named_ends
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


def _named_junctions(table: FrameTable) -> tuple[Column, Column] | None:
    for tail, head in named_ends(table.header or []):
        one, other = table.columns[tail], table.columns[head]
        if END_WORDS.issuperset(set(one.words) & set(other.words)) and not (
            one.is_sparse or one.has_fractions
        ):
            return one, other
    return None


def _cut_at_junctions(parsed: Parsed, xy: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Sets the vertices and edges, and returns each edge's first and last point.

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
    return spans


def _note_on_islands(parsed: Parsed) -> list[str]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n = len(parsed.names)
    count, _ = connected_components(coo_array((np.ones(len(parsed.ends)), parsed.ends.T), (n, n)), False)
    return [
        f"the lines form {counted(count, 'separate network')}; lines join only where they share a point"
    ] * (count > 1)


def _shares_of(table: FrameTable, feature: np.ndarray, share: np.ndarray, place: int) -> Sequence[Any]:
    """edge -> its share of the number that its line has in this column."""
    cells = table.cells(place)
    return (
        cells
        if len(feature) == len(cells) and (share == 1).all()
        else (reals(cells, [])[feature] * share).tolist()
    )


def read_lines(
    format: str, table: FrameTable, shapes: np.ndarray, places: Places, request: Request
) -> Parsed:
    """`places` are the points of all `shapes`, in order."""
    shapely = geo_module("shapely", "a map")
    parts, feature_of_part = shapely.get_parts(shapes, return_index=True)
    part = np.repeat(np.arange(len(parts)), shapely.get_num_coordinates(parts))
    steps = distances_between(places, places.xy[:-1], places.xy[1:]) * (np.diff(part) == 0)
    whole = np.bincount(feature_of_part[part[:-1]], steps, len(shapes))  # feature -> its length
    parsed = Parsed(f"{format} of lines", [], np.zeros((0, 2), INDEX))
    ends = table.find_two(request.columns) if request.columns else _named_junctions(table)
    if ends:
        parsed.names, parsed.ends = table.ends(ends[0].place, ends[1].place)
        feature, lengths = (
            np.arange(len(shapes)),
            np.where(shapely.get_num_coordinates(shapes) > 0, whole, np.nan),
        )
        parsed.how = [f"ends in columns {ends[0].title} and {ends[1].title}"]
    else:
        for row in np.flatnonzero(shapely.get_num_coordinates(shapes) == 0)[:1].tolist():
            raise InputError(f"feature {row + 1} has no geometry")
        spans = _cut_at_junctions(parsed, places.xy, part)
        # The steps between two lines are 0, so each sum may run on to the next edge's first point.
        feature, lengths = feature_of_part[part[spans[:, 0]]], np.add.reduceat(steps, spans[:, 0])
        parsed.how = ["joined where they share a point", "junctions named by x and y"]
        parsed.notes += _note_on_islands(parsed)
    share = np.divide(lengths, whole[feature], out=np.ones(len(feature)), where=whole[feature] > 0)
    others = {table.label(column): column.place for column in table.columns if column not in (ends or ())}
    # GIS tools add Shape_Length, in the unit of the coordinates even if that is the degree.
    stated = [name for name in others if is_length(name) and not has_word(name, frozenset(["shape"]))]
    if request.length is None and not (ends and stated):
        parsed.edge_data = EdgeData(columns={GEOMETRY: lengths}, own=GEOMETRY, unit=unit_of(places))
        if request.radius is not None:
            parsed.notes += filter(None, [stretch_note(places)])
            parsed.notes += [
                f"the lines were measured; {option('length', str(name))} takes that column"
                for name in stated[:1]
            ]
    else:
        kept = {name: others[name] for name in stated} if request.length is None else others
        columns = LazyColumns(kept, partial(_shares_of, table, feature, share))
        parsed.edge_data = EdgeData(
            columns=columns, is_table=True, ends=["", ""], format=request.format or "edges"
        )
    parsed.edge_data.places = places
    if "oneway" in others:
        is_one_way = are_one_way(table.cells(others["oneway"]))
        parsed.directed, parsed.mutual = bool(is_one_way.any()), ~is_one_way[feature]
    return parsed
