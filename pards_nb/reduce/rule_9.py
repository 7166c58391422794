"""Rule 9: drop a candidate that a target's only two candidates can replace together.

Every solution has v1 or v2. If the two cover all that v covers, and neither is dearer than v, then
the missing one can take v's place.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import helper, kernel
from pards_nb.reduce.queue import LONG_LINE, Queue, close_candidate
from pards_nb.reduce.rules_5_and_6 import open_entry_besides


@helper
def _all_marked(line: np.ndarray, is_open: np.ndarray, marked: np.ndarray) -> bool:
    for item in line:  # noqa: SIM110 (Numba has no generators here)
        if not marked[item] and has_bit(is_open, item):
            return False
    return True


@kernel
def apply_rule_9(cover: Cover, state: State, queue: Queue, scratch: np.ndarray) -> int:
    """One pass over the targets. The first row of `scratch` is zeros, and stays so."""
    marked = scratch[0]
    fired = 0
    for target in range(len(state.target_degree)):
        if state.target_degree[target] != 2 or not has_bit(state.open_targets, target):
            continue
        v1 = open_entry_besides(entries(cover.rows, target), state.open_candidates, -1)
        v2 = open_entry_besides(entries(cover.rows, target), state.open_candidates, v1)
        first, second = entries(cover.columns, v1), entries(cover.columns, v2)
        if max(len(first), len(second)) > LONG_LINE:
            continue  # Leaving hubs out is safe, and keeps the pass linear.
        for line in (first, second):
            for covered in line:
                marked[covered] = 1
        for line in (first, second):
            for covered in line:
                if not has_bit(state.open_targets, covered) or len(entries(cover.rows, covered)) > LONG_LINE:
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
        for line in (first, second):
            for covered in line:
                marked[covered] = 0
    return fired
