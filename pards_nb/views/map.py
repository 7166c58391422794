"""Positions for a picture, taken from the input's own coordinates.

A site is a vertex or point that can be chosen, and a target is one that is to be covered.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pards_nb.graph import Graph, PointMetric, SetSystem
from pards_nb.problems.question import Question

METRES_PER_DEGREE = 111_195
CORNERS = 72  # of the polygon that is drawn for a circle


class Positions(NamedTuple):
    sites: np.ndarray  # site -> (x, y)
    targets: np.ndarray  # target -> (x, y)
    aspect: float = 1  # the drawn length of a unit of y over that of a unit of x
    # For points with a radius: maps k centres to their circles, as polygons in an array (k, CORNERS, 2).
    circles: Callable[[np.ndarray], np.ndarray] | None = None


def given_positions(graph: Graph) -> np.ndarray | None:
    """The vertices' attributes x and y, unless some are missing or huge, or too many vertices coincide."""
    if isinstance(graph, SetSystem):  # Its targets would have no positions.
        return None
    try:
        positions = np.array([graph.attributes[axis] for axis in "xy"], float).T
    except (KeyError, TypeError, ValueError):
        return None
    usable = (np.abs(positions) < 1e15).all() and 2 * len(np.unique(positions, axis=0)) > graph.n
    return positions if usable else None


def _aspect_of_degrees(positions: np.ndarray) -> float:
    """A degree of latitude is 1 / cos(latitude) times as long as one of longitude. Capped near the poles."""
    return 1 / max(float(np.cos(np.radians(positions[:, 1].mean()))), 0.05) if len(positions) else 1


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


def positions_of(question: Question) -> Positions | None:
    """None if the input has no usable coordinates."""
    graph, metric = question.graph, question.graph.metric
    if not isinstance(metric, PointMetric):
        xy = given_positions(graph)
        if xy is None:
            return None
        return Positions(xy, xy, _aspect_of_degrees(xy) if _are_degrees(graph, xy) else 1)
    sites, targets, turn = metric.sites.xy, metric.targets.xy, np.linspace(0, 2 * np.pi, CORNERS)
    if not metric.sites.is_geographic:
        ring = metric.radius * np.column_stack([np.cos(turn), np.sin(turn)])
        return Positions(sites, targets, 1, lambda centres: centres[:, None] + ring)
    longitudes = np.append(sites[:, 0], targets[:, 0])
    straddles_date_line = len(longitudes) and np.ptp(longitudes % 360) < np.ptp(longitudes) - 1
    if straddles_date_line:
        sites, targets = (np.column_stack([xy[:, 0] % 360, xy[:, 1]]) for xy in (sites, targets))

    def circles(centres: np.ndarray) -> np.ndarray:
        # The point reached from a centre by going the angle `arc` along a great circle, at each bearing in
        # `turn`. `sine` is the sine of its latitude, and `east` its longitude less that of the centre.
        arc, latitude = min(np.radians(metric.radius / METRES_PER_DEGREE), np.pi), np.radians(centres[:, 1:])
        sine = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(turn)
        east = np.arctan2(
            np.sin(turn) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * sine
        )
        return np.stack([centres[:, :1] + np.degrees(east), np.degrees(np.arcsin(sine.clip(-1, 1)))], axis=2)

    return Positions(sites, targets, _aspect_of_degrees(targets), circles)
