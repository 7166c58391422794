"""Applies a radius to the input: decides which sites (the columns) cover which targets (the rows).

    Input                          Result                                    Its `metric`
    points                         a graph that joins the points in reach    Euclidean
    points and demand points       a set system                              Euclidean
    a graph with lengths           the same graph                            ShortestPaths
    a table of sites and demands   a set system                              DistanceTable
    trips among one set of places  a graph that joins the places in reach    DistanceTable

A pair is "in reach" if it is within the radius. The `metric` is the object that gives distances later on.
A "demand" is a target that is listed apart from the sites.
"""

from copy import copy
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.coordinates import in_given_system, in_system_of, stretch_note, unit_of
from pards_nb.formats.lengths import CELLS, GEOMETRY, EdgeData, no_lengths
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.parsed import Request
from pards_nb.graph import Graph, Points, SetSystem
from pards_nb.reach.doubts import doubt_about_degrees, doubts_about_reach
from pards_nb.spelling import option


def with_radius(graph: Graph, request: Request, demand: Graph | None) -> Graph:
    """The graph or set system from which the model is built. If there is a radius, it has a `metric`.

    `demand` holds separate targets. `request.cover` asks for a set system even where the input is a graph.
    """
    radius = request.radius
    if radius is None and (request.length is not None or demand is not None or isinstance(graph, Points)):
        what = f"{option('length')} needs" if request.length is not None else "points need"
        raise InputError(f"{what} {option('radius')}, to say how far a site reaches")
    if isinstance(graph, Points) and radius is not None:
        if request.length is not None:
            raise InputError(f"points have no lengths to choose from, so {option('length')} does not apply")
        return _between_points(graph, demand or (graph if request.cover else None), radius, request.crs)
    if demand is not None:
        raise InputError(
            f"{option('demand')} goes with sites that are points, with x and y or longitude and latitude"
        )
    data = graph.edge_data
    if request.crs is not None and (data is None or data.places is None):
        raise InputError(
            f"{option('crs')} is for points and maps, but the input was read as {graph.format or 'a graph'}"
        )
    if radius is None and (isinstance(graph, SetSystem) or not (request.cover or graph.is_cover)):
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
    if radius is not None:
        lengths, source = (
            _lengths(graph, data, request, is_table) if len(graph.ends) else (np.zeros(0), source)
        )
    if is_table:
        from pards_nb.reach.tables import from_table

        graph = from_table(graph, lengths, radius, trips)
    elif lengths is not None and radius is not None:
        from pards_nb.reach.paths import ShortestPaths

        if data is not None and data.own == GEOMETRY:
            graph.notes += doubt_about_degrees(data.places, radius)
        graph.metric = ShortestPaths(graph, lengths, radius)
    graph.description += f"; radius {radius:.12g} in {source}" if radius is not None else ""
    return graph


def _lengths(graph: Graph, data: EdgeData, request: Request, may_be_empty: bool) -> tuple[np.ndarray, str]:
    """edge -> its length; and a phrase for the user that says the unit and where the lengths were found.

    With `may_be_empty`, an empty cell gives NaN: that trip is out of reach. A street must have a length.
    """
    name = data.length_name(request.length, graph.notes, request.value_column)
    lengths = data.numbers(name, graph.notes)
    invalid = np.flatnonzero(~(lengths >= 0)).tolist()  # negative or NaN
    cells = data.cells(name) if invalid else ()
    for edge in invalid:
        if is_absent(cells[edge]) and may_be_empty:
            continue
        tail, head = map(graph.names.quoted, graph.ends[edge])
        fault = f"{'negative' if lengths[edge] < 0 else 'not a number'}: {quote(str(cells[edge]))}"
        if is_absent(cells[edge]):
            fault = (
                "missing" + f"; {option('format', 'pairs')} takes such trips as out of reach" * data.is_table
            )
        raise InputError(f"the length from {tail} to {head} is {fault}", line=data.line(edge))
    source = name if name in (CELLS, GEOMETRY) else f"{data.noun} {quote(name)}"
    return lengths, f"{data.unit}, by {source}" if data.unit and name == data.own else f"the unit of {source}"


def _between_points(sites: Points, demand: Graph | None, radius: float, crs: Any) -> Graph:
    """A graph that joins the points in reach of each other; or with `demand`, a set system."""
    from pards_nb.reach.euclidean import Euclidean

    places, notes = in_given_system(sites.places, crs), list(sites.notes)
    if demand is None:
        metric = Euclidean(places, places, radius)
        notes += doubt_about_degrees(places, radius)
        graph = Graph(sites.names.given, metric.edges(), False, True, sites.attributes)
        graph.description = sites.description
    elif isinstance(demand, Points):
        notes += demand.notes
        targets = in_system_of(in_given_system(demand.places, crs), places, notes)
        notes += doubt_about_degrees(places._replace(xy=np.vstack([places.xy, targets.xy])), radius)
        metric = Euclidean(places, targets, radius)
        graph = SetSystem(sites.names.given, metric.sites_in_reach(), "demand", None, demand.labels)
        graph.attributes, graph.demand_attributes = sites.attributes, demand.attributes
        graph.has_own_costs = False
        graph.description = f"{sites.description}; the demand as {demand.description}"
    else:
        raise InputError("the demand must be points")
    graph.metric = metric
    graph.description += f"; radius {radius:.12g} in {unit_of(places)}"
    graph.notes = list(
        dict.fromkeys([*notes, *filter(None, [stretch_note(places)]), *doubts_about_reach(graph, places)])
    )
    return graph
