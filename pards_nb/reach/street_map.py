"""Puts a network of streets on the map: its coordinate system, its lengths, and how the two are related."""

import math
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.coordinates import (
    FOOT,
    METRES_PER_DEGREE,
    MILE,
    are_in_range_of_degrees,
    check_places,
    in_given_system,
    metres_per_unit,
    stretch_note,
    symbol_of,
    unit_of,
)
from pards_nb.formats.headings import TIME_WORDS, has_word, words_of
from pards_nb.formats.lengths import GEOMETRY, is_length
from pards_nb.formats.parsed import Request
from pards_nb.formats.streets import Courses, courses_of
from pards_nb.graph import Graph, Places
from pards_nb.reach.doubts import doubt_about_degrees
from pards_nb.reach.lengths import edge_lengths
from pards_nb.reach.splitting import Streets, merged_streets
from pards_nb.words import counted

# a word in a heading -> the metres in its unit
UNITS = {
    **dict.fromkeys(["m", "meters", "metres"], 1.0),
    **dict.fromkeys(["km", "kilometers", "kilometres"], 1000.0),
    **dict.fromkeys(["mi", "miles"], MILE),
    **dict.fromkeys(["ft", "feet"], FOOT),
}
# The units of length in one unit of the coordinates, which is mostly a metre or a foot; the likeliest first
USUAL_SCALES = (1, 1e-3, 1 / MILE, 1 / FOOT, FOOT, FOOT / MILE, 1e3)
# Lengths fit a scale if the straightest streets are this much longer than their courses.
LEAST_DETOUR, MOST_DETOUR = 0.9, 1.6
LOOSE_DETOUR = 5  # Lengths that are called distances keep the unit of the coordinates within this factor.


class StreetMap(NamedTuple):
    streets: Streets
    # The units of length in one unit of the coordinates, or in one metre between longitudes and latitudes.
    # It is 0 if the lengths are no distances, such as times.
    scale: float
    unit: str  # of the lengths, in words
    symbol: str  # the same for a map's title, such as "km"; or the column's name; or empty
    notes: list[str]


def _ratio(lengths: np.ndarray, courses: Courses) -> float:
    """The length of a straight street over that of its course; NaN if no street has both."""
    drawn = courses.lengths()
    is_known = (drawn > 0) & (lengths > 0) & (lengths < np.inf)
    return float(np.quantile(lengths[is_known] / drawn[is_known], 0.1)) if is_known.any() else math.nan


def _placed(courses: Courses, lengths: np.ndarray | None, sites: Places, crs: Any) -> Places:
    """The places of the courses with their coordinate system, where the streets do not name it themselves."""
    places = courses.places
    if places.system is None and not places.is_geographic and are_in_range_of_degrees(places.xy):
        # OSMnx calls longitude and latitude x and y, and has its lengths in metres.
        are_metres = lengths is not None and 0.3 < _ratio(lengths, courses) / METRES_PER_DEGREE < 3
        if are_metres or sites.is_geographic:
            return places._replace(is_geographic=True)
    check_places(places := in_given_system(places, crs))
    return places


def _scale(name: Any, lengths: np.ndarray, courses: Courses, notes: list[str]) -> float:
    """`StreetMap.scale` for the lengths in this column: by its name, or else by the courses' lengths."""
    if has_word(name, TIME_WORDS):
        return 0
    named = [UNITS[word] for word in words_of(str(name)) if word in UNITS]
    metres = metres_per_unit(courses.places)
    if named and metres:
        return metres / named[0]
    ratio = _ratio(lengths, courses)
    if fitting := [scale for scale in USUAL_SCALES if LEAST_DETOUR <= ratio / scale <= MOST_DETOUR]:
        if fitting[0] == 1 or is_length(name):
            return fitting[0]
    elif is_length(name) and 1 / LOOSE_DETOUR < ratio < LOOSE_DETOUR:
        return 1
    misfit = f"the lengths are {ratio:.3g} times those of the streets on the map"
    notes.append(f"{misfit}, so they were not taken as distances")
    return 0


def street_map(graph: Graph, request: Request, sites: Places) -> StreetMap:
    """`graph` is the network as it was read. It is not changed."""
    graph, courses = copy(graph), courses_of(graph)
    graph.notes = notes = list(graph.notes)
    name = graph.edge_data.find_length(request.length, notes) if graph.edge_data else None
    lengths, unit = (None, "") if name in (None, GEOMETRY) else edge_lengths(graph, name)
    courses = courses._replace(places=_placed(courses, lengths, sites, request.crs))
    if lengths is None:
        lengths, scale, unit = courses.lengths(), 1.0, f"{unit_of(courses.places)}, by {GEOMETRY}"
        notes += doubt_about_degrees(courses.places, request.radius or 0)
        notes += filter(None, [stretch_note(courses.places)])
    else:
        scale = _scale(name, lengths, courses, notes)
    if unplaced := int(np.count_nonzero(courses.sizes == 0)):
        if np.isnan(lengths).any():
            tail, head = map(graph.names.quoted, graph.ends[np.isnan(lengths).argmax()])
            raise InputError(f"the street from {tail} to {head} has neither coordinates nor a length")
        notes.append(
            f"{counted(unplaced, 'street')} without coordinates can be travelled, but no point joins there"
        )
    symbol = symbol_of(metres_per_unit(courses.places) / scale) if scale else f"({name})"
    return StreetMap(merged_streets(graph, lengths, courses), scale, unit, symbol, notes)
