"""Local search with row weighting for a set cover whose solution must induce a connected subgraph.

As in `swaps.py`, the search keeps a set of *members* that is cheaper than its best solution, and so leaves
some targets uncovered, whose weights then rise. Here the set is also connected at all times. A step takes a
random uncovered target, and adds the best of its candidates that is next to a member. If none is, it adds a
shortest path to one. Then it removes the members that lose least for their price, until the set is cheap
enough again, but never a cut vertex of the subgraph that the members induce.

`state.py` defines a candidate's *score* and *price*, and lays out the arrays. Each removal finds the cut
vertices anew, by Tarjan's depth-first search, so a step takes time linear in the members' edges.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.heuristics.state import (
    BEST,
    COST,
    MOVED,
    SCORE,
    STEP,
    TIE_BREAK,
    UNCOVERED,
    WORK,
    SearchState,
    flip,
    is_member,
    record_best,
)
from pards_nb.heuristics.swaps import Swaps, raise_weight
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.jit import jit_internal, kernel
from pards_nb.model import Model

# A vertex that has entered or left is tabu for 1 to this many steps, at random.
MAX_TENURE = 8
TABU_PENALTY = 1e100  # above any score per price, so that a tabu vertex moves only if no other can
# One step in so many adds a path to a random vertex instead. A good set is nearly a tree, and without a
# new cycle only its leaves could leave.
DETOUR_INTERVAL = 8
UNSEEN = -1


class Graph(NamedTuple):
    """The graph on the candidates, and the scratch arrays of its two searches, all by vertex."""

    closed: Sparse  # vertex -> itself and its neighbours
    # Whether it may be chosen, and allowed vertices connect it to the last solution. So every target has a
    # usable candidate, and a path from there to the set.
    usable: np.ndarray
    # The order in which the depth-first search reached it, or the vertex from which the breadth-first search
    # did; UNSEEN between searches
    label: np.ndarray
    low: np.ndarray  # the least label that an edge from its subtree reaches
    next_edge: np.ndarray  # the position in `closed.items` at which the depth-first search goes on
    is_cut: np.ndarray  # member -> whether it is a cut vertex
    listed: np.ndarray  # not by vertex: the stack of the one search, or the queue of the other


@jit_internal
def _find_cut_vertices(graph: Graph, state: SearchState) -> None:
    """Fills in `is_cut` for the members, of which there must be at least one."""
    (start, items), label, low, stack = graph.closed, graph.label, graph.low, graph.listed
    root, depth, count, subtrees = state.members.item[1], 0, 1, 0
    stack[0], label[root], low[root], graph.next_edge[root] = root, 0, 0, start[root]
    while depth >= 0:
        vertex = stack[depth]
        if graph.next_edge[vertex] < start[vertex + 1]:
            other = items[graph.next_edge[vertex]]
            graph.next_edge[vertex] += 1
            if label[other] != UNSEEN:
                low[vertex] = min(low[vertex], label[other])
            elif is_member(state, other):
                depth, count = depth + 1, count + 1
                stack[depth], label[other], low[other] = other, count, count
                graph.next_edge[other], graph.is_cut[other] = start[other], False
            continue
        depth -= 1
        state.tally[WORK] += 4 + start[vertex + 1] - start[vertex]
        if depth >= 0:
            parent = stack[depth]
            low[parent] = min(low[parent], low[vertex])
            graph.is_cut[parent] |= low[vertex] >= label[parent]
            subtrees += depth == 0
    graph.is_cut[root] = subtrees > 1
    for member in state.members.item[1 : 1 + state.members.item[0]]:
        label[member] = UNSEEN


@jit_internal
def _remove_cheapest(cover: Cover, graph: Graph, state: SearchState) -> None:
    """Removes the member with the least score per price that is no cut vertex, and if possible not tabu."""
    _find_cut_vertices(graph, state)
    members, tabu_from = state.members, state.tally[STEP] - next_random(state.tally, MAX_TENURE)
    best, least = 0, np.inf
    for place in range(1, 1 + members.item[0]):
        member = members.item[place]
        key = members.key[place] + TABU_PENALTY * (state.candidates[member, MOVED] >= tabu_from)
        if key < least and not graph.is_cut[member]:
            best, least = member, key
    flip(cover, None, state, best)


@jit_internal
def _add_path(cover: Cover, graph: Graph, state: SearchState, ends: np.ndarray) -> None:
    """Adds a shortest path from the set to one of `ends`, which are no members. Mostly that is one vertex.

    The breadth-first search starts from all of those, and ends at the best vertex of the first level
    that has a neighbour in the set. Tabu vertices come last.
    """
    label, queue, size = graph.label, graph.listed, 0
    for vertex in ends:
        if graph.usable[vertex]:
            queue[size], label[vertex], size = vertex, vertex, size + 1
    tabu_from = state.tally[STEP] - 1 - next_random(state.tally, MAX_TENURE)
    best, most, at, level_end = -1, -np.inf, 0, size
    while best < 0 or at < level_end:
        level_end = size if at == level_end else level_end
        vertex, is_next_to_set, at = queue[at], state.members.item[0] == 0, at + 1
        for other in entries(graph.closed, vertex):
            is_next_to_set |= is_member(state, other)
            if label[other] == UNSEEN and graph.usable[other]:
                queue[size], label[other], size = other, vertex, size + 1
        moved = state.candidates[vertex, MOVED]
        gain = state.candidates[vertex, SCORE] / state.price[vertex] - moved * TIE_BREAK
        gain -= TABU_PENALTY * (moved >= tabu_from)
        if is_next_to_set and gain > most:
            best, most = int(vertex), gain
        state.tally[WORK] += 4 + 2 * len(entries(graph.closed, vertex))
    flip(cover, None, state, best)
    while label[best] != best:
        best = label[best]
        flip(cover, None, state, best)
    for vertex in queue[:size]:
        label[vertex] = UNSEEN


@kernel
def _search(cover: Cover, graph: Graph, state: SearchState, flips: np.ndarray, budget: int) -> None:
    """Flips the candidates in `flips`, and then takes steps for about `budget` counted operations."""
    tally = state.tally
    tally[WORK] = 0
    for candidate in flips:
        flip(cover, None, state, candidate)
    budget += tally[WORK]
    while tally[WORK] < budget and tally[BEST] > 0:
        if not tally[UNCOVERED] and tally[COST] < tally[BEST]:
            record_best(state, tally[COST])
        elif tally[COST] >= tally[BEST]:
            _remove_cheapest(cover, graph, state)
        elif next_random(tally, DETOUR_INTERVAL):
            tally[STEP] += 1
            target = state.uncovered[next_random(tally, tally[UNCOVERED])]
            raise_weight(cover, None, state, target)
            _add_path(cover, graph, state, entries(cover.rows, target))
        else:
            tally[STEP] += 1
            graph.listed[0] = vertex = next_random(tally, len(graph.usable))
            if graph.usable[vertex] and not is_member(state, vertex):
                _add_path(cover, graph, state, graph.listed[:1])


class ConnectedSwaps(Swaps):
    def __init__(self, model: Model, start: np.ndarray, seed: int) -> None:
        """`start` is a solution, as a boolean array by candidate."""
        super().__init__(model, start, seed)
        assert model.connectivity is not None
        n, self._component = model.cover.candidates, model.connectivity.components(model.allowed)[0]
        label, low, next_edge = np.full((3, n), UNSEEN, np.int32)
        (usable, is_cut), listed = np.zeros((2, n), np.bool_), np.empty(n, INDEX)
        self._graph = Graph(model.connectivity.closed, usable, label, low, next_edge, is_cut, listed)
        self.go_to(start)

    def go_to(self, solution: np.ndarray) -> None:
        super().go_to(solution)
        self._graph.usable[:] = self._component == self._component[solution.argmax()]

    def _run_kernel(self, flips: np.ndarray, operations: int) -> None:
        _search(self._model.cover, self._graph, self.state, flips, operations)
