"""Finds where the edges of a graph run, so that it can serve as a network of streets.

A map of lines says so itself. In any other graph, an edge runs along its attribute "geometry", as in OSMnx,
or else straight between the coordinates of its ends, the *junctions*.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pards_nb.cover import starts_of
from pards_nb.errors import InputError
from pards_nb.formats import polylines
from pards_nb.formats.coordinates import check_places, distances_between, in_system
from pards_nb.formats.headings import coordinate_attributes, is_longitude
from pards_nb.formats.numbers import reals
from pards_nb.graph import Graph, Places, Points, SetSystem


class Courses(NamedTuple):
    """Edge k runs from its tail to its head through places.xy[start[k]:start[k + 1]].

    That is at least two points, or none if it is not known where the edge runs.
    """

    places: Places
    start: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.start)

    def take(self, edges: np.ndarray, is_reversed: np.ndarray) -> "Courses":
        """The courses of these edges. Those that `is_reversed` flags run the other way."""
        spans = np.column_stack([self.start[edges], self.start[edges + 1] - 1])
        return _gathered(self.places, spans, is_reversed)

    def segments(self) -> tuple[np.ndarray, np.ndarray]:
        """The straight pieces: segment -> its edge, and segment -> its first point. The next is its last."""
        edge = np.repeat(np.arange(len(self.sizes)), np.maximum(self.sizes - 1, 0))
        is_last = np.zeros(len(self.places.xy) + 1, np.bool_)
        is_last[self.start[1:] - 1] = True
        return edge, np.flatnonzero(~is_last[:-1])

    def lengths(self) -> np.ndarray:
        """edge -> the length of its course, or NaN if it has none."""
        (edge, first), xy = self.segments(), self.places.xy
        total = np.bincount(edge, distances_between(self.places, xy[first], xy[first + 1]), len(self.sizes))
        return np.where(self.sizes, total, np.nan)


def _gathered(places: Places, spans: np.ndarray, is_reversed: np.ndarray) -> Courses:
    """spans[k] is the first and the last of the `places` on edge k."""
    first, last = spans.T
    sizes = np.where(last > first, last - first + 1, 0)
    start = starts_of(sizes)
    along = np.arange(start[-1]) - np.repeat(start[:-1], sizes)
    step, origin = np.where(is_reversed, -1, 1), np.where(is_reversed, last, first)
    points = np.repeat(origin, sizes) + np.repeat(step, sizes) * along
    return Courses(places._replace(xy=places.xy.take(points, axis=0)), start)


def fingerprints(*columns: np.ndarray) -> np.ndarray:
    """row -> a 64-bit hash of its numbers in these columns. The products are meant to overflow."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed ^= (column + 0.0).view(np.uint64)  # Adding 0 turns -0.0 into 0.0.
        for _ in range(2):
            mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return mixed


def _stated_junctions(attributes: Mapping[Any, Sequence[Any]], n: int) -> Places:
    """vertex -> the coordinates in its attributes, or NaN."""
    if not (names := coordinate_attributes(attributes)):
        return Places(np.full((n, 2), np.nan), False)
    axes = [attributes[name] for name in names]
    if len(axes) == 1:
        pairs = [pair if np.shape(pair) == (2,) else (None, None) for pair in axes[0]]
        axes = [[pair[axis] for pair in pairs] for axis in (0, 1)]
    return Places(np.column_stack([reals(axis, []) for axis in axes]), is_longitude(str(names[0])))


def _junctions_on_lines(ends: np.ndarray, tips: np.ndarray, n: int) -> np.ndarray:
    """vertex -> its coordinates, or NaN. tips[k] are the first and the last point of the edge ends[k].

    A line may be drawn from its head to its tail, as in OSMnx's undirected graphs. So a junction lies at the
    point that most of its lines have, and a line is turned round if that suits its junctions better.
    """
    junction = np.stack([ends, ends[:, ::-1]]).ravel()  # as they are, and then turned round
    x, y = np.tile(tips.reshape(-1, 2), (2, 1)).T
    _, group, votes = np.unique(fingerprints(junction, x, y), return_inverse=True, return_counts=True)
    as_drawn, turned = votes[group].reshape(2, -1, 2).sum(axis=2)
    xy = np.full((n, 2), np.nan)
    xy[np.where((turned > as_drawn)[:, None], ends[:, ::-1], ends)] = tips
    return xy


def _own_lines(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The points of the lines that come with the edges, and each edge's first and last point among them."""
    data = graph.edge_data
    if data is not None and data.spans is not None:
        return data.places.xy, data.spans
    if data is not None and data.has_lines:
        lines = polylines.from_cells(data.cells("geometry"), data.line)
        return lines.xy, lines.spans()
    return np.zeros((0, 2)), np.zeros((len(graph.ends), 2), np.int64)


def _in_named_system(graph: Graph, places: Places) -> Places:
    data = graph.edge_data
    if data is not None and data.places is not None:
        return data.places._replace(xy=places.xy)
    return in_system(places.xy, data.crs) if data is not None and data.crs else places


def junctions_of(graph: Graph, lines: tuple[np.ndarray, np.ndarray] | None = None) -> Places:
    """vertex -> its coordinates, or NaN. `lines` are the graph's `_own_lines`, if the caller has them.

    The places have a coordinate system only if the input names one.
    """
    places = _stated_junctions(graph.attributes, graph.n)
    if (is_missing := np.isnan(places.xy).any(axis=1, keepdims=True)).any():
        xy, spans = lines or _own_lines(graph)
        has_line = spans[:, 1] > spans[:, 0]
        found = _junctions_on_lines(graph.ends[has_line], xy[spans[has_line]], graph.n)
        places = places._replace(xy=np.where(is_missing, found, places.xy))
    return _in_named_system(graph, places)


def courses_of(graph: Graph) -> Courses:
    if isinstance(graph, Points | SetSystem):
        raise InputError(f"the streets must be lines or a graph, but were read as {graph.description}")
    xy, spans = lines = _own_lines(graph)
    junctions, has_line = junctions_of(graph, lines), spans[:, 1] > spans[:, 0]
    is_reversed, at_ends, tips = np.zeros_like(has_line), junctions.xy[graph.ends], xy[spans[has_line]]
    as_drawn, turned = (np.abs(at_ends[has_line] - one).sum(axis=(1, 2)) for one in (tips, tips[:, ::-1]))
    is_reversed[has_line] = turned < as_drawn
    is_straight, spans = ~has_line & ~np.isnan(at_ends).any(axis=(1, 2)), spans.copy()
    spans[is_straight] = len(xy) + np.arange(2 * np.count_nonzero(is_straight)).reshape(-1, 2)
    xy = np.vstack([xy, at_ends[is_straight].reshape(-1, 2)])
    if not len(xy):
        needed = "the vertices need x and y or longitude and latitude, or the edges a geometry"
        raise InputError(
            f"the streets have no coordinates: {needed}" if len(spans) else "there are no streets"
        )
    check_places(Places(xy, False))
    return _gathered(junctions._replace(xy=xy), spans, is_reversed)
