"""Applies a radius to the input: decides which sites (the columns) cover which targets (the rows).

    Input                          Result                                    Its `metric`
    points                         a graph that joins the points in reach    Euclidean
    points and demand points       a set system                              Euclidean
    either of those with streets   the same                                  StreetPaths
    a graph with lengths           the same graph                            ShortestPaths
    a table of sites and demands   a set system                              DistanceTable
    trips among one set of places  a graph that joins the places in reach    DistanceTable

A pair is "in reach" if it is within the radius. The `metric` is the object that gives distances later on.
A "demand" is a target that is listed apart from the sites. Where the smallest radius is sought, the radius is
infinite here, and only a table has its pairs listed.
"""

import math
from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from pards_nb.cover import NO_LISTS, Sparse
from pards_nb.errors import InputError
from pards_nb.formats.coordinates import in_given_system, in_system_of, stretch_note, unit_of
from pards_nb.formats.lengths import GEOMETRY, no_lengths
from pards_nb.formats.measured import has_lengths
from pards_nb.formats.parsed import Request
from pards_nb.graph import Graph, Points, SetSystem
from pards_nb.reach.doubts import doubt_about_degrees, doubts_about_reach
from pards_nb.reach.lengths import edge_lengths
from pards_nb.spelling import option

if TYPE_CHECKING:
    from pards_nb.reach.streets import StreetPaths


def with_radius(graph: Graph, request: Request, demand: Graph | None, streets: Graph | None = None) -> Graph:
    """The graph or set system from which the model is built. If there is a radius, it has a `metric`.

    `demand` holds separate targets, and `streets` is a network along which to measure between points.
    `request.cover` asks for a set system even where the input is a graph.
    """
    radius = request.radius
    has_points = demand is not None or streets is not None or isinstance(graph, Points)
    if radius is None and (request.length is not None or has_points):
        what = f"{option('length')} needs" if request.length is not None else "points need"
        raise InputError(f"{what} {option('radius')}, to say how far a site reaches")
    if isinstance(graph, Points) and radius is not None:
        if request.length is not None and streets is None:
            raise InputError(f"points have no lengths to choose from, so {option('length')} does not apply")
        points = _points_in_one_system(graph, demand or (graph if request.cover else None), request.crs)
        return _between_points(*points, streets, request)
    if has_points:
        given = option("streets" if demand is None else "demand")
        raise InputError(f"{given} goes with sites that are points, with x and y or longitude and latitude")
    data = graph.edge_data
    if request.crs is not None and (data is None or data.places is None):
        raise InputError(
            f"{option('crs')} is for points and maps, but the input was read as {graph.format or 'a graph'}"
        )
    if radius is None and (isinstance(graph, SetSystem) or not (request.cover or graph.is_cover)):
        return graph
    if request.seeks_radius and not has_lengths(graph, request):
        if isinstance(graph, SetSystem) or graph.is_cover or request.cover:
            raise InputError("the smallest radius needs distances, but this is a set cover without any")
        graph = copy(graph)
        graph.description += "; the radius is in steps, as the edges have no lengths"
        return graph
    if radius is not None and data is None and (len(graph.ends) or isinstance(graph, SetSystem)):
        raise InputError(no_lengths())
    graph = copy(graph)
    graph.notes = list(graph.notes)
    return _along_edges(graph, request)


def _along_edges(graph: Graph, request: Request) -> Graph:
    """For a graph whose edges are streets, finished trips or the cells of a table."""
    radius, data, trips = request.radius, graph.edge_data, None
    is_cover = bool(request.cover or graph.is_cover)
    if graph.sides is None and data is not None and data.is_table:
        from pards_nb.formats.guesser.trips import guess_trips

        trips = guess_trips(graph, is_cover, graph.notes)
    is_table = trips is not None or (is_cover and graph.sides is not None)
    if is_cover and not is_table:
        raise InputError(
            f"this is a graph, not a set cover; Steiner triples need {option('format', 'steiner')}"
        )
    lengths, source = None, "no edges"
    if radius is not None and len(graph.ends):
        name = data.length_name(request.length, graph.notes, request.value_column)
        lengths, source = edge_lengths(graph, name, may_be_empty=is_table)
    elif radius is not None:
        lengths = np.zeros(0)
    if is_table:
        from pards_nb.reach.tables import from_table

        graph = from_table(graph, lengths, radius, trips)
    elif lengths is not None and radius is not None:
        from pards_nb.reach.network import Network
        from pards_nb.reach.paths import ShortestPaths

        if data is not None and data.own == GEOMETRY:
            graph.notes += doubt_about_degrees(data.places, radius)
        graph.metric = ShortestPaths(Network.of(graph, lengths), radius)
    graph.description += _in_words(radius, source) if radius is not None else ""
    return graph


def _in_words(radius: float, unit: str) -> str:
    return f"; the radius is in {unit}" if radius == math.inf else f"; radius {radius:.12g} in {unit}"


def _points_in_one_system(sites: Points, demand: Graph | None, crs: Any) -> tuple[Points, Points | None]:
    """Copies of both with the same coordinate system. The sites get the notes of both."""
    sites = copy(sites)
    sites.places, sites.notes = in_given_system(sites.places, crs), list(sites.notes)
    if demand is None:
        return sites, None
    if not isinstance(demand := copy(demand), Points):
        raise InputError("the demand must be points")
    sites.notes += demand.notes
    places = in_given_system(demand.places, crs)
    demand.places = in_system_of(places, sites.places, sites.notes, "the sites and the demand")
    return sites, demand


def _between_points(sites: Points, demand: Points | None, streets: Graph | None, request: Request) -> Graph:
    """A graph that joins the points in reach of each other; or with `demand`, a set system.

    If the radius is sought, no pair is in reach yet.
    """
    from pards_nb.reach.euclidean import Euclidean

    places, notes, radius, along = sites.places, sites.notes, request.radius or 0.0, ""
    metric: Euclidean | StreetPaths
    if streets is None:
        metric, unit = Euclidean(places, (demand or sites).places, radius), unit_of(places)
        xy = places.xy if demand is None else np.vstack([places.xy, demand.places.xy])
        notes += [*doubt_about_degrees(places._replace(xy=xy), radius), *filter(None, [stretch_note(places)])]
    else:
        from pards_nb.reach.streets import JoinedPoints

        joined = JoinedPoints(streets, request, sites, demand)
        metric, unit, along = joined.metric, joined.unit, f"; {joined.description}"
        notes += joined.notes
    if demand is None:
        ends = sites.ends if request.seeks_radius else metric.edges()
        graph = Graph(sites.names.given, ends, metric.is_directed, not metric.is_directed, sites.attributes)
        graph.description = sites.description
    else:
        no_rows = Sparse(np.zeros(demand.n + 1, np.int32), NO_LISTS.items)
        rows = no_rows if request.seeks_radius else metric.sites_in_reach()
        graph = SetSystem(sites.names.given, rows, "demand", None, demand.labels)
        graph.attributes, graph.demand_attributes = sites.attributes, demand.attributes
        graph.has_own_costs = False
        graph.description = f"{sites.description}; the demand as {demand.description}"
    graph.metric = metric
    graph.description += along + _in_words(radius, unit)
    notes += doubts_about_reach(graph, places, is_straight=streets is None)
    graph.notes = list(dict.fromkeys(notes))
    return graph
