"""Positions for a picture, taken from the input's own coordinates.

A site is a vertex or point that can be chosen, and a target is one that is to be covered.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.coordinates import METRES_PER_DEGREE, in_system_of, metres_per_unit
from pards_nb.formats.streets import Courses, courses_of, junctions_of
from pards_nb.graph import Graph, PathMetric, Places, PointMetric, SetSystem
from pards_nb.problems.question import Question

CORNERS = 72  # of the polygon that is drawn for a circle
Found = TypeVar("Found")


class Positions(NamedTuple):
    sites: np.ndarray  # site -> (x, y)
    targets: np.ndarray  # target -> (x, y)
    aspect: float = 1  # the drawn length of a unit of y over that of a unit of x
    # For straight distances: maps k centres to their circles, as polygons in an array (k, CORNERS, 2).
    circles: Callable[[np.ndarray], np.ndarray] | None = None
    streets: np.ndarray | None = None  # their straight pieces, each as (first point, last point)
    # The metres in a unit of x; 0 if that is not known, and None if the picture has no scale
    metres: float | None = None


def _are_degrees(graph: Graph, positions: np.ndarray) -> bool:
    """Whether x and y are longitude and latitude, as in street networks from OpenStreetMap.

    Those have lengths in metres, so the test is whether the lengths roughly fit the coordinates as degrees.
    """
    if (
        graph.edge_data is None
        or "length" not in graph.edge_data.columns
        or (np.abs(positions) > [180, 90]).any()
    ):
        return False
    spans = np.linalg.norm(positions[graph.ends[:, 0]] - positions[graph.ends[:, 1]], axis=1)
    total_length = np.nansum(graph.edge_data.numbers("length", []))
    return bool(0.3 < total_length / (METRES_PER_DEGREE * spans.sum() + 1e-12) < 2)


def _tolerantly(find: Callable[[Graph], Found], graph: Graph) -> Found | None:
    """The question did not need the edges' lines or the coordinate system, so faulty ones are left out."""
    bare = copy(graph)
    bare.edge_data = None
    for one in graph, bare:
        with suppress(InputError):
            return find(one)
    return None


def vertex_places(graph: Graph) -> Places | None:
    """The coordinates of a graph's vertices, unless some are missing or huge, or too many coincide."""
    if isinstance(graph, SetSystem):  # Its targets would have none.
        return None
    if (places := _tolerantly(junctions_of, graph)) is None:
        return None
    xy = places.xy
    if not ((np.abs(xy) < 1e15).all() and 2 * len(np.unique(xy[:, 0] + 1j * xy[:, 1])) > graph.n):
        return None
    if places.system is None and _are_degrees(graph, xy):
        return places._replace(is_geographic=True)
    return places


def _circles_in_plane(radius: float, centres: np.ndarray) -> np.ndarray:
    turn = np.linspace(0, 2 * np.pi, CORNERS)
    return centres[:, None] + radius * np.column_stack([np.cos(turn), np.sin(turn)])


def _circles_on_globe(radius: float, centres: np.ndarray) -> np.ndarray:
    # The point reached from a centre by going the angle `arc` along a great circle, at each bearing in
    # `turn`. `sine` is the sine of its latitude, and `east` its longitude less that of the centre.
    arc, turn = min(np.radians(radius / METRES_PER_DEGREE), np.pi), np.linspace(0, 2 * np.pi, CORNERS)
    latitude = np.radians(centres[:, 1:])
    sine = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(turn)
    east = np.arctan2(np.sin(turn) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * sine)
    return np.stack([centres[:, :1] + np.degrees(east), np.degrees(np.arcsin(sine.clip(-1, 1)))], axis=2)


def _pieces(courses: Courses, sites: Places) -> np.ndarray:
    """`Positions.streets`, in the coordinate system of the sites."""
    places, first = courses.places, courses.segments()[1]
    if all(one.is_geographic or one.system is not None for one in (places, sites)):
        places = in_system_of(places, sites, [], "the streets and the points")
    return places.xy[np.column_stack([first, first + 1])]


def _on_globe(flat: Positions) -> Positions:
    """Adapts positions whose coordinates are longitudes and latitudes."""
    longitudes = np.append(flat.sites[:, 0], flat.targets[:, 0])
    if len(longitudes) and np.ptp(longitudes % 360) < np.ptp(longitudes) - 1:  # They straddle the date line.
        moved: dict[str, Any] = {
            name: np.stack([xy[..., 0] % 360, xy[..., 1]], axis=-1)
            for name in ("sites", "targets", "streets")
            if (xy := getattr(flat, name)) is not None
        }
        flat = flat._replace(**moved)
    # A degree of longitude is cos(latitude) times as long as one of latitude. That is capped near the poles.
    latitudes = flat.targets[:, 1] if len(flat.targets) else np.zeros(1)
    cosine = max(float(np.cos(np.radians((latitudes.min() + latitudes.max()) / 2))), 0.05)
    return flat._replace(aspect=1 / cosine, metres=METRES_PER_DEGREE * cosine)


def positions_of(question: Question) -> Positions | None:
    """None if the input has no usable coordinates."""
    graph, metric = question.graph, question.graph.metric
    if isinstance(metric, PointMetric):
        places = metric.sites
        found = Positions(places.xy, metric.targets.xy, metres=metres_per_unit(places))
        if metric.courses is not None:
            found = found._replace(streets=_pieces(metric.courses, places))
        elif question.radius is not None:
            circles = _circles_on_globe if places.is_geographic else _circles_in_plane
            found = found._replace(circles=partial(circles, question.radius))
    elif (vertices := vertex_places(graph)) is not None:
        places, found = vertices, Positions(vertices.xy, vertices.xy)
        # Without lengths, x and y may be just a drawing's.
        is_map = isinstance(metric, PathMetric) or places.is_geographic or places.system is not None
        if is_map and (courses := _tolerantly(courses_of, graph)):
            found = found._replace(streets=_pieces(courses, places), metres=metres_per_unit(places))
    else:
        return None
    return _on_globe(found) if places.is_geographic else found
