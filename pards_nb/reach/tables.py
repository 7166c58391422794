"""Applies a radius to a wide or a long table of distances, or takes its pairs as they are."""

import numpy as np

from pards_nb.cover import INDEX, sparse_from_pairs
from pards_nb.errors import quote
from pards_nb.formats.builders.pairs import Pairs, Trips, build_pairs, pairs_of_sides
from pards_nb.formats.lengths import CELLS
from pards_nb.graph import Graph, SetSystem
from pards_nb.reach.doubts import doubts_about_reach
from pards_nb.reach.rounding import largest_radius, smallest_lengths
from pards_nb.spelling import option
from pards_nb.words import counted, with_details


class DistanceTable:
    """Listed distances (a `Metric`): distance[k] is from site[k] to target[k]. Repeats take the minimum."""

    def __init__(self, site: np.ndarray, target: np.ndarray, distance: np.ndarray, radius: float) -> None:
        self.site, self.target, self.distance, self.radius = site, target, distance, radius

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        keys = self.site.astype(np.int64) << 32 | self.target
        order = np.lexsort((self.distance, keys))
        wanted = site.astype(np.int64) << 32 | target
        return self.distance[order[np.searchsorted(keys, wanted, sorter=order)]]

    def nearest(self, targets: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of a target's sites beyond the radius, a wide table has kept only the nearest, allowed or not."""
        rows = np.flatnonzero(allowed[self.site] & (self.distance < np.inf))
        rows = rows[np.argsort(self.distance[rows], kind="stable")]
        listed, first = np.unique(self.target[rows], return_index=True)
        size = max(targets.max(initial=0), listed.max(initial=0)) + 1
        site, distance = np.full(size, -1), np.full(size, np.inf)
        site[listed], distance[listed] = self.site[rows[first]], self.distance[rows[first]]
        return site[targets], distance[targets]


def _listed(graph: Graph, notes: list[str]) -> np.ndarray | slice:
    """Without a radius: the pairs that cover. In a wide table those are the cells other than 0."""
    data = graph.edge_data
    if data is not None and data.own == CELLS:
        cells = data.columns[CELLS]
        if not np.isin(cells, [0, 1]).all():
            notes.append(
                f"every entry but 0 was taken as covering; if they are distances, give {option('radius')}"
            )
        return cells != 0
    if data is not None and data.is_table and (found := data.evident_lengths()):
        notes.append(
            f"every row was taken as covering; to measure by {quote(found[0])}, give {option('radius')}"
        )
    return slice(None)


def _as_set_system(graph: Graph, pairs: Pairs, is_near: np.ndarray | slice) -> SetSystem:
    names = graph.names.of(pairs.sites)
    rows = sparse_from_pairs(pairs.demand[is_near], pairs.site[is_near], len(pairs.demands))
    system = SetSystem(
        range(len(names)) if names == list(range(len(names))) else names,
        rows,
        "row" if graph.format == "matrix" else "demand",
        None,
        graph.names.of(pairs.demands),
    )
    system.attributes, system.demand_attributes = pairs.site_attributes, pairs.demand_attributes
    system.has_own_costs = False
    system.description = f"{counted(system.n, 'site')}, {counted(system.m, 'demand')}"
    return system


def _as_graph(graph: Graph, pairs: Pairs, is_near: np.ndarray | slice) -> Graph | None:
    """The places, with an arc for each pair in reach; None unless each is a site that reaches itself.

    Unlike a set system, such a graph can have connected, independent and total dominating sets.
    """
    site, demand = pairs.site[is_near].astype(np.int64), pairs.demand[is_near].astype(np.int64)
    if not len(pairs.sites) == len(pairs.demands) == len(np.unique(site[site == demand])) == graph.n:
        return None
    is_symmetric = np.array_equal(np.unique(site << 32 | demand), np.unique(demand << 32 | site))
    ends = np.column_stack([site, demand]).astype(INDEX)
    places = Graph(graph.names.given, ends, not is_symmetric, False, pairs.site_attributes)
    places.demand_attributes = pairs.demand_attributes
    places.description = counted(places.n, "place")
    return places


def from_table(graph: Graph, lengths: np.ndarray | None, radius: float | None, trips: Trips | None) -> Graph:
    """`graph` has an edge for each pair of the table. `trips` is for a long table; a wide one has sides."""
    # What the reader said about taking the input as a graph no longer applies.
    notes = [note for note in graph.notes if option("cover", True) not in note]
    if trips is None and graph.sides:
        pairs = pairs_of_sides(graph, graph.sides, lengths)
    else:
        pairs = build_pairs(graph, lengths, trips or Trips())
    if pairs.lengths is None or radius is None:
        is_near = _listed(graph, notes)
    else:
        is_near = smallest_lengths(pairs.lengths) <= largest_radius(radius)
    places = _as_graph(graph, pairs, is_near) if trips and trips.one_kind else None
    result = places or _as_set_system(graph, pairs, is_near)
    if pairs.lengths is not None and radius is not None:
        result.metric = DistanceTable(pairs.site, pairs.demand, pairs.lengths, radius)
    format, how = graph.format, list(graph.how)
    if trips is not None:
        sites = f"the {('first', 'second')[trips.site_end]} has the sites"
        format, how = "long table", [*how, "trips are not chained" if places else sites]
        how += ["each goes both ways"] * trips.mirrored
    result.description = f"{with_details(format, how)}: {result.description}"
    result.notes = notes + (doubts_about_reach(result) if format == "wide table" and how else [])
    return result
