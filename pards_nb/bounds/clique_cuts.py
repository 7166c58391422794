"""Clique inequalities: of candidates (0/1 variables) that all conflict pairwise, at most one is chosen.

They imply the row x[u] + x[v] <= 1 of each conflict within the clique, and are far stronger in the LP
(Padberg 1973). Violated ones are sought greedily, from each candidate in turn. Throughout, `conflicts` is the
conflict graph as adjacency lists, and a candidate's *rivals* are its neighbours there.
"""

import numpy as np

from pards_nb.bounds.inequalities import Inequalities, inequalities_of, stacked
from pards_nb.cover import INDEX, Sparse
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import kernel

MIN_VIOLATION = 0.02
FIRST_PASSES = 2  # the number of searches in `first_cliques`, each from a different random x
MAX_ENTRIES = 100_000_000  # adjacency entries that one search may visit; it is quadratic in the degree
NANOSECONDS_PER_ENTRY = 4


@kernel
def _grow_cliques(
    conflicts: Sparse, x: np.ndarray, seeds: np.ndarray, scratch: np.ndarray, out: Sparse
) -> tuple[int, int]:
    """Grows a clique from each seed, largest x first, and keeps it in `out` if its x sum to more than 1.

    Returns the number of cliques kept, and of list entries visited. `scratch` is [3, candidates] zeros.
    """
    common = scratch[0]  # the candidates that conflict with the whole clique so far
    met = scratch[1]  # candidate -> `stamp`, if it conflicts with the clique's newest member
    last_clique = scratch[2]  # candidate -> the last kept clique that has it, counted from 1; or 0
    cliques, work, stamp = 0, 0, 0
    for seed in seeds:
        first = end = out.start[cliques]
        size, weight, member = len(entries(conflicts, seed)), 0.0, seed
        if end + size >= len(out.items) or work > MAX_ENTRIES:
            break
        for place, rival in enumerate(entries(conflicts, seed)):
            common[place] = rival
        while member >= 0:
            out.items[end], weight, end, stamp = member, weight + x[member], end + 1, stamp + 1
            for rival in entries(conflicts, member):
                met[rival] = stamp
            work += size + len(entries(conflicts, member))
            member, kept, most = -1, 0, -1.0
            for rival in common[:size]:
                if met[rival] == stamp:
                    common[kept] = rival
                    kept += 1
                    value = x[rival] + 1e-9 * len(entries(conflicts, rival))
                    # A second member from the seed's last clique would lead to that clique again.
                    is_repeat = last_clique[seed] > 0 and last_clique[rival] == last_clique[seed]
                    if value > most and not (is_repeat and end == first + 1):
                        member, most = rival, value
            size = kept
            if most < 1e-3 and weight <= 1 + MIN_VIOLATION:
                break
        if weight > 1 + MIN_VIOLATION:
            cliques += 1
            out.start[cliques] = end
            for at in range(first, end):
                last_clique[out.items[at]] = cliques
    return cliques, work


def violated_cliques(conflicts: Sparse, x: np.ndarray) -> tuple[Inequalities, int]:
    """Some clique inequalities that x violates, as -sum >= -1; and the estimated time in nanoseconds."""
    seeds = np.flatnonzero(x > MIN_VIOLATION)
    out = Sparse(np.zeros(len(seeds) + 1, np.int32), np.empty(2 * len(conflicts.items) + len(x) + 2, INDEX))
    count, work = _grow_cliques(conflicts, x, seeds, np.zeros((3, len(x)), np.int64), out)
    cliques = Sparse(out.start[: count + 1], out.items[: out.start[count]])
    return inequalities_of(cliques, -1, -1).distinct(), NANOSECONDS_PER_ENTRY * work


def first_cliques(conflicts: Sparse) -> Inequalities:
    """Inequalities of maximal cliques, for the LP to start with.

    They are separated from random x above a half, which violate every clique of two or more candidates.
    """
    random = np.random.default_rng(0)
    passes = [
        violated_cliques(conflicts, random.uniform(0.6, 1, conflicts.size))[0] for _ in range(FIRST_PASSES)
    ]
    return stacked(*passes).distinct()
