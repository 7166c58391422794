"""Applies a radius to the input: decides which sites (the columns) cover which targets (the rows).

    Input                          Result                                    Its `metric`
    points                         a graph that joins the points in reach    Euclidean
    points and demand points       a set system                              Euclidean
    a graph with lengths           the same graph                            ShortestPaths
    a table of sites and demands   a set system                              DistanceTable

A pair is "in reach" if it is within the radius. The `metric` is the object that gives distances later on.

A "demand" is a target that is listed apart from the sites. A wide table has a column for each site and a row
for each demand; a long table has a row for each pair. Both arrive here as a graph with an edge for each pair,
whose (tail, head) is a row of `graph.ends`. A wide table also has `graph.sides`: its sites and its demands,
as two ranges of vertices.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from pards_nb.cover import sparse_from_pairs
from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import NO_LENGTHS, EdgeData, is_absent
from pards_nb.formats.parsed import Request
from pards_nb.formats.tables.headings import words_of
from pards_nb.graph import Graph, Points, SetSystem
from pards_nb.reach.rounding import largest_radius, smallest_lengths
from pards_nb.words import counted

# Words that mark a column's heading as that of the sites
SITE_WORDS = {"site", "facility", "store", "clinic", "hospital", "depot", "station", "candidate", "warehouse"}


class DistanceTable:
    """Listed distances (a `Metric`): distance[k] is from site[k] to target[k]. Repeats take the minimum."""

    def __init__(self, site: np.ndarray, target: np.ndarray, distance: np.ndarray, radius: float) -> None:
        self._site, self._target, self._distance, self.radius = site, target, distance, radius

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        keys = self._site.astype(np.int64) << 32 | self._target
        order = np.lexsort((self._distance, keys))
        wanted = site.astype(np.int64) << 32 | target
        return self._distance[order[np.searchsorted(keys, wanted, sorter=order)]]

    def nearest(self, target: int, allowed: np.ndarray) -> float:
        # `allowed` is not used: of the sites beyond the radius, a wide table keeps only the nearest.
        return float(self._distance[self._target == target].min(initial=np.inf))


def with_radius(graph: Graph, request: Request, length: Any, demand: Graph | None) -> Graph:
    """The graph or set system from which the model is built. If there is a radius, it has a `metric`.

    `length` names the column or edge attribute that holds the lengths, and `demand` holds separate targets.
    `request.cover` asks for a set system even where the input could be read as a graph.
    """
    radius, data = request.radius, graph.edge_data
    if radius is None and (length is not None or demand is not None or isinstance(graph, Points)):
        what = "--length needs" if length is not None else "points need"
        raise InputError(f"{what} --radius, to say how far a site reaches")
    if isinstance(graph, Points) and radius is not None:
        if length is not None:
            raise InputError("points have no lengths to choose from, so --length does not apply")
        return _between_points(graph, demand or (graph if request.cover else None), radius)
    if demand is not None:
        raise InputError("--demand goes with sites that are points, with x and y or longitude and latitude")
    if radius is None:
        return _as_cover(graph, None, None) if request.cover and not isinstance(graph, SetSystem) else graph
    needs_lengths = len(graph.ends) > 0 or isinstance(graph, SetSystem)
    if needs_lengths and data is None:
        raise InputError(NO_LENGTHS)
    graph = copy(graph)
    graph.notes = list(graph.notes)
    lengths, source = _lengths(graph, data, length) if len(graph.ends) else (np.zeros(0), "no edges")
    is_table = data is not None and data.is_table
    if request.cover or (is_table and (graph.sides or _ends_share_no_name(graph))):
        graph = _as_cover(graph, lengths, radius)
    else:
        from pards_nb.reach.paths import ShortestPaths

        graph.metric = ShortestPaths(graph, lengths, radius)
    graph.description += f"; radius {radius:.12g} in {source}"
    return graph


def _lengths(graph: Graph, data: EdgeData, wanted: Any) -> tuple[np.ndarray, str]:
    """edge -> its length; and a phrase for the user that says the unit and where the lengths were found."""
    name = data.length_name(wanted, graph.notes)
    lengths = data.numbers(name, graph.notes)
    is_invalid = ~(lengths >= 0)  # negative or NaN
    if is_invalid.any():
        edge = int(is_invalid.argmax())
        tail, head = map(graph.names.quoted, graph.ends[edge])
        cell = data.cells(name)[edge]
        fault = (
            "missing"
            if is_absent(cell)
            else f"{'negative' if lengths[edge] < 0 else 'not a number'}: {quote(str(cell))}"
        )
        raise InputError(f"the length from {tail} to {head} is {fault}", line=data.line(edge))
    # "cells" is the name for the entries of a wide table. `data.own` is the format's own name for the length.
    source = "the cells" if name == "cells" else f"{data.noun} {quote(name)}"
    return lengths, f"{data.unit}, by {source}" if data.unit and name == data.own else f"the unit of {source}"


def _ends_share_no_name(graph: Graph) -> bool:
    """Whether no vertex is both a tail and a head, as in a long table of sites and demands."""
    is_tail = np.zeros(graph.n, np.bool_)
    is_tail[graph.ends[:, 0]] = True
    return bool(len(graph.ends)) and not is_tail[graph.ends[:, 1]].any()


class _DemandColumns(Mapping[Any, Sequence[Any]]):
    """A long table's columns as attributes of the demands: column name -> demand -> value.

    A demand has several rows. Reading a column in which they disagree is an error.
    """

    def __init__(self, data: EdgeData, demand: np.ndarray, names: Sequence[Any]) -> None:
        self._data, self._demand, self._names = data, demand, names

    def __getitem__(self, name: Any) -> Sequence[Any]:
        found: dict[int, Any] = {}
        for row, (demand, cell) in enumerate(zip(self._demand.tolist(), self._data.cells(name), strict=True)):
            if not is_absent(cell) and found.setdefault(demand, cell) != cell:
                both = f"{quote(found[demand])} and {quote(cell)}"
                cause = f"{quote(self._names[demand])} has both {both} as its {quote(name)}"
                raise InputError(cause, line=self._data.line(row))
        return [*map(found.get, range(len(self._names)))]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._data.columns)

    def __len__(self) -> int:
        return len(self._data.columns)


def _as_cover(graph: Graph, lengths: np.ndarray | None, radius: float | None) -> SetSystem:
    """A wide or long table as a set system. Without a radius, every listed pair covers."""
    # `sites` and `demands` are vertices of the graph. Edge k joins sites[site[k]] and demands[demand[k]].
    data, notes = graph.edge_data, [note for note in graph.notes if "--cover" not in note]
    if graph.sides:  # a wide table
        sites, demands = (np.arange(side.start, side.stop) for side in graph.sides)
        site, demand = (graph.ends if graph.sides[0].start == 0 else graph.ends[:, ::-1]).T
        site, demand = site - np.uint32(graph.sides[0].start), demand - np.uint32(graph.sides[1].start)
    elif data is not None and data.is_table:  # a long table; `data.ends` are the headings of tail and head
        (sites, site), (demands, demand) = (np.unique(end, return_inverse=True) for end in graph.ends.T)
        sounds_like_sites = [not SITE_WORDS.isdisjoint(words_of(heading)) for heading in data.ends]
        if sounds_like_sites == [False, True]:
            notes.append(f"the sites were taken from {quote(data.ends[0])}; --columns names the sites first")
        if lengths is None and (found := data.evident_lengths()):
            notes.append(f"every row was taken as covering; to measure by {quote(found[0])}, give a radius")
    else:
        raise InputError("this is a graph, not a set cover; Steiner triples need format='steiner'")
    near: slice | np.ndarray = slice(None)
    if lengths is not None and radius is not None:
        near = smallest_lengths(lengths) <= largest_radius(radius)
    rows = sparse_from_pairs(demand[near], site[near], len(demands))
    names = graph.names.of(sites)
    are_positions = names == list(range(len(names)))
    system = SetSystem(
        range(len(names)) if are_positions else names,
        rows,
        "demand" if graph.description else "row",
        None,
        graph.names.of(demands),
    )
    if graph.sides:
        system.row_attributes = {
            name: [values[at] for at in demands.tolist()] for name, values in graph.attributes.items()
        }
    else:
        system.row_attributes = _DemandColumns(data, demand, system.row_names)
    if lengths is not None and radius is not None:
        system.metric = DistanceTable(site, demand, lengths, radius)
    # The description has the form "format (details): counts". Its counts are replaced.
    format = graph.description.rpartition("): ")[0].replace("edge list", "long table") + ")"
    system.notes = notes
    system.description = f"{format}: {counted(system.n, 'site')}, {counted(system.m, 'demand')}"
    return system


def _could_be_degrees(xy: np.ndarray) -> bool:
    """Whether the coordinates look like degrees: all in [-180, 180], and some with over two decimals."""
    return bool((np.abs(xy) <= 180).all() and (xy != xy.round(2)).any())


def _diagonal(xy: np.ndarray) -> float:
    """The diagonal of the points' bounding box. One column at a time is much faster than `axis=0`."""
    return float(np.hypot(np.ptp(xy[:, 0]), np.ptp(xy[:, 1])))


def _between_points(sites: Points, demand: Graph | None, radius: float) -> Graph:
    """A graph that joins the points in reach of each other; or with `demand`, a set system."""
    from pards_nb.reach.euclidean import Euclidean

    places = sites.places
    if demand is None:
        metric = Euclidean(places, places, radius)
        graph = Graph(sites.names.given, metric.edges(), False, True, sites.attributes)
        graph.description, graph.notes = sites.description, list(sites.notes)
    elif not isinstance(demand, Points):
        raise InputError("the demand must be points")
    elif demand.places.is_geographic != places.is_geographic:
        raise InputError("of the sites and the demand, one has longitude and latitude and the other x and y")
    else:
        metric = Euclidean(places, demand.places, radius)
        graph = SetSystem(sites.names.given, metric.sites_in_reach(), "demand", None, demand.labels)
        graph.attributes, graph.row_attributes = sites.attributes, demand.attributes
        graph.has_own_costs = False
        graph.description = f"{sites.description}; the demand as {demand.description}"
        graph.notes = list(dict.fromkeys(sites.notes + demand.notes))
    graph.metric, xy = metric, places.xy
    unit = "metres" if places.is_geographic else "the unit of the coordinates"
    graph.description += f"; radius {radius:.12g} in {unit}"
    if not places.is_geographic and len(xy) > 1 and _could_be_degrees(xy) and radius > _diagonal(xy):
        graph.notes.append(
            "every site reaches all others; if x and y are degrees, call them longitude and latitude"
        )
    return graph
