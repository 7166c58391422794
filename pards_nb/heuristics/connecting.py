"""Repairs any vertex set into a connected cover: covers what it misses, joins its components, and prunes it.

The candidates (columns) of the set cover are the vertices of a graph, in which a solution must induce a
connected subgraph. The targets are the cover's rows. Sets are boolean arrays by vertex.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from pards_nb.connectivity import Connectivity
from pards_nb.cover import Cover, hits, uncovered, with_decisions
from pards_nb.heuristics.greedy import repair
from pards_nb.model import Model

# The most arcs visited to prune one set. Each trial removal tests connectivity by a pass over
# the whole graph.
MAX_PRUNING_ARCS = 2_000_000
# For the estimate of time: a pass over the graph has a fixed part and a part for each arc, and joining the
# components counts as PASSES_TO_JOIN passes.
NANOSECONDS_PER_PASS, NANOSECONDS_PER_ARC = 100_000, 15
PASSES_TO_JOIN = 10


def connect(model: Model, chosen: np.ndarray) -> tuple[np.ndarray, int]:
    """A connected solution near `chosen`, and the work done, as an estimate in nanoseconds.

    If the model has no solution, the set that is returned leaves some target uncovered.
    """
    cover, graph = model.cover, model.connectivity
    assert graph is not None
    usable = model.usable  # of the vertices that may be chosen, the component that covers most targets
    if len(uncovered(cover, usable)):
        return usable, 0
    chosen = chosen & usable
    if len(uncovered(cover, chosen)):
        chosen = repair(with_decisions(cover, np.zeros_like(usable), ~usable), chosen)
    chosen, trials = _pruned(cover, graph, _joined(cover.cost, graph, chosen, usable))
    return chosen, (PASSES_TO_JOIN + trials) * (NANOSECONDS_PER_PASS + NANOSECONDS_PER_ARC * len(graph.heads))


def _joined(cost: np.ndarray, graph: Connectivity, chosen: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The set, plus the cheapest paths that join its components along a minimum spanning tree.

    This is Mehlhorn's approximation of a Steiner tree (1988). One run of Dijkstra's method gives each vertex
    its nearest component, and an edge between the regions of two components is a bridge between them.
    """
    component, count = graph.components(chosen)
    if count <= 1:
        return chosen
    distance, previous, source = dijkstra(
        graph.induced(usable, cost + 1e-3),
        indices=np.flatnonzero(chosen),
        min_only=True,
        return_predecessors=True,
    )
    tails, heads = graph.edges_within(usable).T
    sides = np.sort([component[source[tails]], component[source[heads]]], axis=0)
    keys, price = sides[0] * count + sides[1], distance[tails] + distance[heads]
    order = np.lexsort((price, keys))
    keys, first = np.unique(keys[order], return_index=True)
    bridges = order[first]  # the cheapest edge for each pair of components
    # SciPy takes a weight of 0 for no edge. Adding 1 to every weight avoids that, and gives the same tree.
    tree = minimum_spanning_tree(
        csr_array((price[bridges] + 1, sides[:, bridges].astype(np.int32)), (count, count))
    ).tocoo()
    low, high = np.sort([tree.row, tree.col], axis=0).astype(np.int64)
    bridges = bridges[np.searchsorted(keys, low * count + high)]
    chosen, ends = chosen.copy(), np.concatenate([tails[bridges], heads[bridges]])
    while len(ends := ends[~chosen[ends]]):  # Walk from both ends of each bridge back to the set.
        chosen[ends] = True
        ends = previous[ends]
    return chosen


def _pruned(cover: Cover, graph: Connectivity, chosen: np.ndarray) -> tuple[np.ndarray, int]:
    """Removes vertices, dearest first, while the set stays a connected cover.

    Returns the smaller set, and the number of connectivity tests made.
    """
    chosen, count, trials = chosen.copy(), hits(cover, chosen), 0
    # count: target -> how many chosen vertices cover it. Where that is 1, the vertex must stay.
    spare = chosen.copy()
    spare[cover.rows.items[np.repeat(count == 1, cover.rows.lengths())]] = False
    dearest_first = np.flatnonzero(spare)[np.argsort(-cover.cost[spare], kind="stable")]
    for vertex in dearest_first[: MAX_PRUNING_ARCS // len(graph.heads)].tolist():
        targets = cover.columns.items[cover.columns.start[vertex] : cover.columns.start[vertex + 1]]
        if (count[targets] > 1).all():
            chosen[vertex], trials = False, trials + 1
            if graph.components(chosen)[1] <= 1:
                count[targets] -= 1
            else:
                chosen[vertex] = True
    return chosen, trials
