"""Reduction Rule 9: fix a set cover column to 0 if the two columns of a doubleton row can replace it.

The rule is from the ParDS solver (Zhu et al., AAAI 2026). It sees only the *open* candidates (columns neither
chosen nor ruled out) and open targets (rows not yet covered). A degree counts a row's or column's open
entries.

Let some target have just the candidates v1 and v2, so that every solution contains one of them. Suppose that
the two together cover all the targets of a third candidate v, and that neither costs more than v. Then a
solution with v can exchange it for whichever of v1 and v2 it lacks, so some optimum is without v.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import jit_inline, kernel
from pards_nb.reduce.queue import LONG_LIST, Queue, close_candidate
from pards_nb.reduce.rules_5_and_6 import open_entry_besides


@jit_inline
def _all_marked(items: np.ndarray, is_open: np.ndarray, marked: np.ndarray) -> bool:
    """Whether every one of `items` that is in the bit set `is_open` is marked."""
    for item in items:  # noqa: SIM110 (Numba has no generators here)
        if not marked[item] and has_bit(is_open, item):
            return False
    return True


@kernel
def apply_rule_9(cover: Cover, state: State, queue: Queue, scratch: np.ndarray) -> int:
    """One pass over the targets. Returns how many candidates it ruled out.

    The first row of `scratch` must have a zero for each target, and is left so.
    """
    marked = scratch[0]  # target -> whether v1 or v2 covers it
    fired = 0
    for target in range(len(state.target_degree)):
        if state.target_degree[target] != 2 or not has_bit(state.open_targets, target):
            continue
        v1 = open_entry_besides(entries(cover.rows, target), state.open_candidates, -1)
        v2 = open_entry_besides(entries(cover.rows, target), state.open_candidates, v1)
        first, second = entries(cover.columns, v1), entries(cover.columns, v2)
        if max(len(first), len(second)) > LONG_LIST:
            continue  # Skipping long columns and rows only misses reductions, and keeps the pass linear.
        for column in (first, second):
            for covered in column:
                marked[covered] = 1
        # A replaceable v covers only marked targets, so only the candidates of those need testing.
        for column in (first, second):
            for covered in column:
                if not has_bit(state.open_targets, covered) or len(entries(cover.rows, covered)) > LONG_LIST:
                    continue
                for candidate in entries(cover.rows, covered):
                    if (
                        has_bit(state.open_candidates, candidate)
                        and candidate != v1
                        and candidate != v2
                        and cover.cost[candidate] >= max(cover.cost[v1], cover.cost[v2])
                        and state.candidate_degree[candidate] <= len(first) + len(second)
                        and _all_marked(entries(cover.columns, candidate), state.open_targets, marked)
                    ):
                        close_candidate(cover, state, queue, candidate)
                        fired += 1
        for column in (first, second):
            for covered in column:
                marked[covered] = 0
    return fired
