"""Doubts a problem whose answer would be absurd, since that mostly comes from a misread input."""

import math

import numpy as np

from pards_nb.errors import InputError
from pards_nb.graph import Graph, Places, SetSystem
from pards_nb.spelling import option

MANY_TARGETS = 8  # With fewer, it is no surprise that one site reaches all or none.
# A radius of so many times the map's diagonal, and of at least so many metres, is not meant in degrees.
FAR_BEYOND = 10


def doubt_about_degrees(places: Places, radius: float) -> list[str]:
    """For x and y that name no system and may be degrees: a note, or a refusal if little else fits."""
    xy = places.xy
    if places.is_geographic or places.system is not None or len(xy) < 2 or not (np.abs(xy[0]) <= 180).all():
        return []
    low, high = (np.array([extreme(xy[:, axis]) for axis in (0, 1)]) for extreme in (np.min, np.max))
    sample = xy[:1000]
    if max(-low.min(), high.max()) > 180 or (sample == sample.round(2)).all():
        return []
    diagonal, advice = (
        float(np.hypot(*(high - low))),
        f"if x and y are longitude and latitude, give {option('crs', 4326)}",
    )
    if math.inf > radius > FAR_BEYOND * max(diagonal, 1):
        raise InputError(
            f"x and y look like degrees: they span {diagonal:.3g}, with a radius of {radius:.12g}; {advice}. "
            f"If they are not, give a radius of {2 * diagonal:.2g}, which also reaches everything"
        )
    # Made-up points lie near the origin, whereas a region on the globe is small and far from there.
    is_region = np.hypot(*(high + low)) / 2 > 2 * diagonal and (sample != sample.round(3)).any()
    if math.inf > radius > diagonal:
        return [f"every site reaches all others; {advice}"]
    return [f"the radius is in the unit of x and y; {advice}"] * bool(is_region)


def doubts_about_reach(graph: Graph, places: Places | None = None, is_straight: bool = True) -> list[str]:
    """For points at `places`, or for a wide table, once the radius has been applied.

    `is_straight` is false if the points are measured along streets.
    """
    is_cover = isinstance(graph, SetSystem)
    rows = graph.rows if isinstance(graph, SetSystem) else graph.closed
    if rows.size < MANY_TARGETS or graph.n < 2 or (graph.metric and graph.metric.radius == math.inf):
        return []
    if len(rows.items) == rows.size * graph.n:
        return ["every site reaches every target; check the unit of the radius"] if graph.metric else []
    if places is not None:
        reaches_none = places.is_geographic and len(rows.items) == (0 if is_cover else graph.n)
        advice = "the radius is in metres" if is_straight else "check the unit of the radius"
        return [f"no site reaches any other point; {advice}"] * reaches_none
    reached = np.bincount(rows.items, minlength=graph.n)
    if reached.max() == rows.size and 2 * np.sort(reached)[-2] < rows.size:
        site = graph.names.quoted(reached.argmax())
        return [
            f"the column {site} covers every row, and no other even half; if it is no site, "
            f"{option('format', 'distances')} with {option('columns')} names the first and the last that are"
        ]
    return []
