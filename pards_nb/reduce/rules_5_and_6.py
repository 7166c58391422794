"""Reduction Rules 5 and 6 of ParDS (Zhu et al., AAAI 2026), akin to vertex folding for vertex cover.

View the set cover as a bipartite graph of its open candidates (columns not yet decided) and open targets
(rows not yet covered). A *fold* is a path v1 - u1 - u - u2 - v2 whose three inner vertices have degree 2.
Both rules remove u, u1 and u2, merge v1 with v2, and add one candidate's cost to the objective. They need
all open candidates to cost the same, and no singleton or dominated row or column to be left (Rules 1-4).

Rule 5: u, v1 and v2 are targets. One of u1 and u2 must be chosen to cover u, and some optimum has only one.
That one also covers v1 or v2, whichever we like. So the other candidates need only cover one of the two,
which is what the merged target requires.

Rule 6: u, v1 and v2 are candidates. Some optimum has either u alone or both v1 and v2, since u with one of
them can be exchanged for both. So the merged candidate stands for "v1 and v2 instead of u".

This module finds the folds. `Subproblem.fold` applies them, and `lift.py` undoes them in a solution.
"""

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import jit_inline, kernel

# Columns of an array of folds, which has one row for each path
U, U1, U2, V1, V2 = range(5)


@jit_inline
def open_entry_besides(items: np.ndarray, is_open: np.ndarray, other: int) -> int:
    """The first of `items` that is in the bit set `is_open` and is not `other`, or -1."""
    for item in items:
        if item != other and has_bit(is_open, item):
            return item
    return -1


@kernel
def _find_folds(
    matrix: Sparse,
    transpose: Sparse,
    is_open: np.ndarray,
    transpose_is_open: np.ndarray,
    degree: np.ndarray,
    transpose_degree: np.ndarray,
    taken: np.ndarray,
    folds: np.ndarray,
) -> int:
    """Write disjoint folds to `folds`, greedily, and return their number.

    `matrix`, `is_open` and `degree` describe the side of u, v1 and v2, and the `transpose` arguments the side
    of u1 and u2. `taken` flags the vertices on u's side that are in a fold, and must start all false.
    """
    count = 0
    for u in range(len(degree)):
        if degree[u] != 2 or not has_bit(is_open, u) or taken[u]:
            continue
        u1 = open_entry_besides(entries(matrix, u), transpose_is_open, -1)
        u2 = open_entry_besides(entries(matrix, u), transpose_is_open, u1)
        if transpose_degree[u1] != 2 or transpose_degree[u2] != 2:
            continue
        v1 = open_entry_besides(entries(transpose, u1), is_open, u)
        v2 = open_entry_besides(entries(transpose, u2), is_open, u)
        # If v1 and v2 both had degree 1, the merged vertex would have no neighbour.
        if v1 != v2 and degree[v1] + degree[v2] > 2 and not (taken[v1] or taken[v2]):
            taken[u] = taken[v1] = taken[v2] = True
            folds[count, U], folds[count, U1], folds[count, U2] = u, u1, u2
            folds[count, V1], folds[count, V2] = v1, v2
            count += 1
    return count


def find_folds(cover: Cover, state: State, rule: int) -> np.ndarray:
    """Folds for Rule 5 or 6 that share no vertex, and so can be applied together.

    The two rules look for the same paths, with the roles of candidates and targets exchanged.
    """
    targets = cover.rows, state.open_targets, state.target_degree
    candidates = cover.columns, state.open_candidates, state.candidate_degree
    u_side, other_side = (targets, candidates) if rule == 5 else (candidates, targets)
    size = u_side[0].size
    folds = np.empty((size // 3, 5), INDEX)
    count = _find_folds(
        u_side[0],
        other_side[0],
        u_side[1],
        other_side[1],
        u_side[2],
        other_side[2],
        np.zeros(size, np.bool_),
        folds,
    )
    return folds[:count]
