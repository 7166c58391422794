"""Reduction Rule 7: a matching solves a set cover with equal costs and columns of length at most 2.

The rule is from the ParDS solver (Zhu et al., AAAI 2026). It sees only the open candidates (columns not yet
decided) and open targets (rows not yet covered).

The targets are the vertices of a graph and the candidates its edges, so a cover is an edge cover.
A maximum matching, plus any one edge at each unmatched vertex, is a minimum edge cover.

The graph may have odd cycles, so the matching comes from Edmonds' blossom algorithm. From each unmatched
vertex, the *root*, it grows an alternating tree breadth first. The root and the mates of odd vertices are
*even*, and a vertex reached from an even one over an unmatched edge is *odd*. An edge between two even
vertices closes an odd cycle, a *blossom*. That is contracted, by union-find, into its *base*: its vertex
nearest to the root. An edge to another unmatched vertex completes an augmenting path.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.reduce.rules_5_and_6 import open_entry_besides
from pards_nb.run import Run

NONE = -1
VERTICES_PER_CALL = 1_000_000  # tree vertices after which the kernel returns, so that the run can be stopped

# Rows of `table`, the one array that holds the algorithm's state. The first five are indexed by vertex.
MATE = 0  # the vertex that it is matched with, or NONE
LINK = 1  # the next vertex, over an unmatched edge, on an alternating path from it to the root
BASE = 2  # its parent in the union-find forest, whose roots are the blossoms' bases
LABEL = 3  # one of the labels below
SEEN = 4  # the number of the last search for a common ancestor that passed it
EVENS = 5  # the tree's even vertices in the order found: the breadth-first queue
TREE = 6  # all the tree's vertices, so that their labels can be reset
COUNTS = 7  # the three counters below

# Entries of the row COUNTS: the lengths of EVENS and of TREE, and the searches for a common ancestor so far
EVEN_COUNT, TREE_COUNT, ANCESTOR_SEARCHES = range(3)
# Labels. A REMOVED vertex was in a tree that had no augmenting path, and later searches ignore it.
UNLABELLED, EVEN, ODD, REMOVED = range(4)


@jit_internal
def _base(table: np.ndarray, vertex: int) -> int:
    """The base of the outermost blossom that contains the vertex: a union-find lookup with path halving."""
    while table[BASE, vertex] != vertex:
        table[BASE, vertex] = table[BASE, table[BASE, vertex]]
        vertex = table[BASE, vertex]
    return vertex


@jit_inline
def _label(table: np.ndarray, vertex: int, label: int) -> None:
    """Label a vertex, add it to the tree if it is new, and queue it if it is even."""
    if table[LABEL, vertex] == UNLABELLED:
        table[TREE, table[COUNTS, TREE_COUNT]] = vertex
        table[COUNTS, TREE_COUNT] += 1
    table[LABEL, vertex] = label
    if label == EVEN:
        table[EVENS, table[COUNTS, EVEN_COUNT]] = vertex
        table[COUNTS, EVEN_COUNT] += 1


@jit_internal
def _contract_blossom(table: np.ndarray, first: int, second: int) -> None:
    """Contract the odd cycle that the edge between the even vertices `first` and `second` closes."""
    table[COUNTS, ANCESTOR_SEARCHES] += 1
    stamp = table[COUNTS, ANCESTOR_SEARCHES]
    # The new base is the lowest common ancestor of the two. Climb from both in turns, until one climb reaches
    # a vertex that the other has stamped.
    base, other = _base(table, first), _base(table, second)
    while base == NONE or table[SEEN, base] != stamp:
        if base != NONE:
            table[SEEN, base] = stamp
            base = NONE if table[MATE, base] == NONE else _base(table, table[LINK, table[MATE, base]])
        base, other = other, base
    # Walk both halves of the cycle. Point the even vertices' LINK the other way round the cycle, so that an
    # augmenting path can pass through the blossom, and make the odd vertices even.
    for vertex, across in ((first, second), (second, first)):
        while _base(table, vertex) != base:
            table[LINK, vertex], across = across, table[MATE, vertex]
            if table[LABEL, across] == ODD:
                _label(table, across, EVEN)
            for on_cycle in (vertex, across):
                if table[BASE, on_cycle] == on_cycle:
                    table[BASE, on_cycle] = base
            vertex = table[LINK, across]


@jit_internal
def _augment_from(cover: Cover, state: State, table: np.ndarray, root: int) -> bool:
    """Grow an alternating tree from the unmatched `root`. Returns whether it augmented the matching."""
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
                _contract_blossom(table, vertex, other)
            elif table[LABEL, other] == UNLABELLED:
                table[LINK, other] = vertex
                if table[MATE, other] == NONE:
                    # Flip the matched and the unmatched edges on the path back to the root.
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
def _match(cover: Cover, state: State, table: np.ndarray, chosen: np.ndarray, root: int, budget: int) -> int:
    """Try to augment from each unmatched vertex from `root` on, until the trees total `budget` vertices.

    Returns the next root to try. Once no root is left, it also flags the edge cover in `chosen`.
    """
    vertices = len(state.target_degree)
    while root < vertices and budget > 0:
        if has_bit(state.open_targets, root) and table[MATE, root] == NONE:
            # No later augmenting path can pass through a tree that has none now.
            new_label = UNLABELLED if _augment_from(cover, state, table, root) else REMOVED
            for index in range(table[COUNTS, TREE_COUNT]):
                vertex = table[TREE, index]
                table[LABEL, vertex], table[BASE, vertex] = new_label, vertex
            budget -= table[COUNTS, TREE_COUNT]
            table[COUNTS, EVEN_COUNT] = table[COUNTS, TREE_COUNT] = 0
        root += 1
    # Once the matching is complete, take each matched edge at its higher end, and any edge at each unmatched
    # vertex, whose mate is -1.
    for vertex in range(vertices if root == vertices else 0):
        mate = table[MATE, vertex]
        if has_bit(state.open_targets, vertex) and mate < vertex:
            for edge in entries(cover.rows, vertex):
                if has_bit(state.open_candidates, edge) and (
                    mate == NONE
                    or mate == open_entry_besides(entries(cover.columns, edge), state.open_targets, vertex)
                ):
                    chosen[edge] = True
                    break
    return root


def minimum_edge_cover(cover: Cover, state: State, run: Run) -> np.ndarray | None:
    """A boolean array of the open candidates to choose, or None if the run stops first.

    The caller must check that the open candidates cost the same and have at most two open targets each.
    """
    # The table is 3 wider than the number of targets, so that the three counters in COUNTS always fit.
    table = np.zeros((COUNTS + 1, cover.targets + 3), np.int64)
    table[MATE], table[BASE] = NONE, np.arange(cover.targets + 3)
    chosen = np.zeros(cover.candidates, np.bool_)
    root = 0
    while (root := _match(cover, state, table, chosen, root, VERTICES_PER_CALL)) < cover.targets:
        if run.poll_stop():
            return None
    return chosen
