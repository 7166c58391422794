"""Rule 7: when costs are equal and no candidate has more than two targets, a matching solves the cover.

The targets are the vertices of a graph and the candidates its edges. A maximum matching, plus any
edge at each vertex that it misses, is a minimum edge cover. The graph may have odd cycles, so this is
Edmonds' blossom method.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import helper, kernel, routine
from pards_nb.reduce.rules_5_and_6 import open_entry_besides
from pards_nb.run import Run

NONE = -1
SLICE = 1_000_000  # tree vertices between two looks at the clock

# Rows of the table. By vertex: its partner; where an augmenting path goes on from it; a step towards
# its blossom's base; its label; the last search for a common ancestor that passed it. Then the lists
# of even vertices and of all vertices in the tree, and the lengths of both with that search's number.
MATE, LINK, BASE, LABEL, SEEN, EVENS, TREE, COUNTS = range(8)
EVEN_COUNT, TREE_COUNT, ANCESTOR_SEARCHES = range(3)
UNLABELLED, EVEN, ODD, SPENT = range(4)


@routine
def _base(table: np.ndarray, vertex: int) -> int:
    while table[BASE, vertex] != vertex:
        table[BASE, vertex] = table[BASE, table[BASE, vertex]]
        vertex = table[BASE, vertex]
    return vertex


@helper
def _label(table: np.ndarray, vertex: int, label: int) -> None:
    if table[LABEL, vertex] == UNLABELLED:
        table[TREE, table[COUNTS, TREE_COUNT]] = vertex
        table[COUNTS, TREE_COUNT] += 1
    table[LABEL, vertex] = label
    if label == EVEN:
        table[EVENS, table[COUNTS, EVEN_COUNT]] = vertex
        table[COUNTS, EVEN_COUNT] += 1


@routine
def _shrink(table: np.ndarray, first: int, second: int) -> None:
    """Contract the odd cycle that the edge between two even vertices closes."""
    table[COUNTS, ANCESTOR_SEARCHES] += 1
    stamp = table[COUNTS, ANCESTOR_SEARCHES]
    base, other = _base(table, first), _base(table, second)
    while base == NONE or table[SEEN, base] != stamp:
        if base != NONE:
            table[SEEN, base] = stamp
            base = NONE if table[MATE, base] == NONE else _base(table, table[LINK, table[MATE, base]])
        base, other = other, base
    for vertex, across in ((first, second), (second, first)):
        while _base(table, vertex) != base:
            table[LINK, vertex], across = across, table[MATE, vertex]
            if table[LABEL, across] == ODD:
                _label(table, across, EVEN)
            for member in (vertex, across):
                if table[BASE, member] == member:
                    table[BASE, member] = base
            vertex = table[LINK, across]


@routine
def _augment_from(cover: Cover, state: State, table: np.ndarray, root: int) -> bool:
    _label(table, root, EVEN)
    visited = 0
    while visited < table[COUNTS, EVEN_COUNT]:
        vertex = table[EVENS, visited]
        visited += 1
        for edge in entries(cover.rows, vertex):
            if not has_bit(state.open_candidates, edge) or state.candidate_degree[edge] < 2:
                continue
            other = open_entry_besides(entries(cover.columns, edge), state.open_targets, vertex)
            if table[LABEL, other] == EVEN and _base(table, other) != _base(table, vertex):
                _shrink(table, vertex, other)
            elif table[LABEL, other] == UNLABELLED:
                table[LINK, other] = vertex
                if table[MATE, other] == NONE:
                    while other != NONE:
                        vertex = table[LINK, other]
                        following = table[MATE, vertex]
                        table[MATE, other], table[MATE, vertex] = vertex, other
                        other = following
                    return True
                _label(table, other, ODD)
                _label(table, table[MATE, other], EVEN)
    return False


@kernel
def _match(cover: Cover, state: State, table: np.ndarray, picked: np.ndarray, root: int, budget: int) -> int:
    """Grow the matching from `root` on. Returns where it stopped; at the end it fills in `picked`."""
    vertices = len(state.target_degree)
    while root < vertices and budget > 0:
        if has_bit(state.open_targets, root) and table[MATE, root] == NONE:
            # A tree without an augmenting path can never be part of one.
            after = UNLABELLED if _augment_from(cover, state, table, root) else SPENT
            for place in range(table[COUNTS, TREE_COUNT]):
                vertex = table[TREE, place]
                table[LABEL, vertex], table[BASE, vertex] = after, vertex
            budget -= table[COUNTS, TREE_COUNT]
            table[COUNTS, EVEN_COUNT] = table[COUNTS, TREE_COUNT] = 0
        root += 1
    for vertex in range(vertices if root == vertices else 0):
        mate = table[MATE, vertex]
        if has_bit(state.open_targets, vertex) and mate < vertex:
            for edge in entries(cover.rows, vertex):
                if has_bit(state.open_candidates, edge) and (
                    mate == NONE
                    or mate == open_entry_besides(entries(cover.columns, edge), state.open_targets, vertex)
                ):
                    picked[edge] = True
                    break
    return root


def minimum_edge_cover(cover: Cover, state: State, run: Run) -> np.ndarray | None:
    """Flags of the candidates to choose, or None if the run stops first."""
    table = np.zeros((COUNTS + 1, cover.targets + 3), np.int64)
    table[MATE], table[BASE] = NONE, np.arange(cover.targets + 3)
    picked = np.zeros(cover.candidates, np.bool_)
    root = 0
    while (root := _match(cover, state, table, picked, root, SLICE)) < cover.targets:
        if run.pulse():
            return None
    return picked
