"""Separates connectivity constraints, for problems whose chosen vertices must induce a connected subgraph.

A disconnected set has *members* (chosen vertices) on both sides of some vertex cut, and none in the cut. Sets
such as `chosen` are *flags*: boolean arrays by vertex. `graph.closed` lists the closed neighbourhoods.

In classic connected domination, where each vertex must be chosen or have a chosen neighbour, a solution meets
every vertex cut, since it could not dominate the far side otherwise. Each cut is then one more *target*, a
row of the set cover. In other models a cut must be met only if both sides have a member, which is written as
a clause for the core-guided MaxSAT search.
"""

from collections.abc import Iterator
from itertools import combinations, groupby, islice
from typing import NamedTuple

import numpy as np

from pards_nb.connectivity import Connectivity
from pards_nb.cover import Cover, uncovered
from pards_nb.run import Run

MAX_CHAIN_PAIRS = 500_000  # cuts from chains, whose number grows with the square of a chain's length


class Separator(NamedTuple):
    near: np.ndarray  # flags of one component of the set
    far: np.ndarray  # flags of a connected region that has other members
    cut: np.ndarray  # the vertices of a minimal cut between the two; none of them is a member


def separators(graph: Connectivity, chosen: np.ndarray, run: Run) -> Iterator[Separator]:
    """Yields a cut between each component of the set and each region beyond it that has members.

    The regions are the components of the graph without `near` and its neighbours. The cut is those neighbours
    of `near` that touch `far`. A connected set yields nothing.
    """
    component, count = graph.components(chosen)
    for number in range(count if count > 1 else 0):
        around = graph.around(np.flatnonzero(component == number))
        region = graph.components(~around)[0]
        enters = around[graph.heads] & ~around[graph.tails]
        keys = np.unique(region[graph.tails[enters]] * graph.n + graph.heads[enters])
        regions, touching = np.divmod(keys, graph.n)
        for far in np.unique(region[chosen & ~around]).tolist():
            cut = touching[slice(*np.searchsorted(regions, [far, far + 1]))]
            yield Separator(component == number, region == far, cut)
        if run.stopped:
            return


def neighbourhood_cuts(graph: Connectivity) -> Iterator[np.ndarray]:
    """The neighbours of a vertex cut it off from the others, unless it is adjacent to all."""
    for vertex, closed in enumerate(np.split(graph.closed.items, graph.closed.start[1:-1])):
        if len(closed) < graph.n:
            yield closed[closed != vertex].astype(np.int64)


def cuts_in_chains(graph: Connectivity, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """In a chain of vertices of degree 2, any two that are not adjacent cut off what lies between them.

    `separators` finds these cuts too, but only a few at a time, which takes many rounds. All pairs are given
    for each chain that has an unchosen vertex, unless its vertices are known to be cuts on their own.
    """
    in_chain = graph.closed.lengths() == 3
    chain = graph.components(in_chain)[0]
    cut_vertices = [cut[0] for cut in graph.cuts.values() if len(cut) == 1]
    links = np.flatnonzero(np.isin(chain, np.setdiff1d(chain[in_chain & ~chosen], chain[cut_vertices])))
    links = links[np.argsort(chain[links], kind="stable")].tolist()
    adjacent = set(map(tuple, graph.edges_within(in_chain).tolist()))
    pairs = (pair for _, one in groupby(links, chain.__getitem__) for pair in combinations(one, 2))
    return islice((np.array(pair) for pair in pairs if pair not in adjacent), MAX_CHAIN_PAIRS)


def violated_clauses(graph: Connectivity, cover: Cover, chosen: np.ndarray, run: Run) -> list[list[int]]:
    """Clauses that every solution meets and a disconnected set does not. Vertex v is the variable v + 1."""
    clauses = []
    for near, far, cut in separators(graph, chosen, run):
        # Take one member from each side. The clause says: if both are chosen, so is a vertex of the cut.
        in_cut = (cut + 1).tolist()
        graph.clauses.append([-1 - int(near.argmax()), -1 - int((far & chosen).argmax()), *in_cut])
        this_side = ~far
        this_side[cut] = False
        if len(uncovered(cover, this_side)):
            # Some target cannot be covered from this side, so every solution has a member in the cut or
            # beyond it. Any member in `near` then implies one in the cut. Later searches on this graph may
            # lack that target, so these stronger clauses are not kept in `graph`.
            clauses += [[-1 - vertex, *in_cut] for vertex in np.flatnonzero(near).tolist()]
        else:
            clauses.append(graph.clauses[-1])
    return clauses


def degree_bound(graph: Connectivity, cost: np.ndarray, allowed: np.ndarray) -> int:
    """A lower bound for classic connected domination, from sum over members of (degree - 1) >= n - 2.

    List the members so that each is adjacent to an earlier one. The first dominates its degree + 1 vertices,
    and each later one at most its degree - 1 more. The bound is the Lagrangian of that one inequality.
    """
    gain = graph.closed.lengths() - 2
    useful = np.flatnonzero(allowed & (gain > 0))
    useful = useful[np.argsort(cost[useful] / gain[useful])]
    needed = graph.n - 2
    if needed <= 0 or not len(useful):
        return 0
    # Any multiplier gives a bound. For the best, take vertices by rising cost per gain until their gains
    # reach `needed`, and use the cost per gain of the last.
    last = useful[min(int(np.searchsorted(np.cumsum(gain[useful]), needed)), len(useful) - 1)]
    price, per = int(cost[last]), int(gain[last])
    reduced_costs = np.minimum(cost[useful].astype(object) * per - gain[useful].astype(object) * price, 0)
    return -(-(needed * price + int(reduced_costs.sum())) // per)
