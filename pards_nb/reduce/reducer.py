"""Applies the rules, in order, until none fits."""

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.reduce.rules_1_to_4 import FIRED, INFEASIBLE, PAUSED, TICKS, apply_rules_1_to_4
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run

BASIC_RULES = frozenset({1, 2, 3, 4})
SLICE = 2_000_000  # entries that the kernel visits between two looks at the clock


def reduce(problem: Subproblem, run: Run, rules: frozenset[int] = BASIC_RULES) -> bool:
    """Reduce in place. Returns False if the problem has no solution."""
    cover = problem.cover
    enabled = sum(1 << rule for rule in rules)
    scratch = np.empty(max(cover.candidates, cover.targets), INDEX)
    tally = np.zeros((2, 5), np.int64)
    started = run.seconds
    while True:
        outcome = apply_rules_1_to_4(cover, problem.state, problem.queue, enabled, scratch, tally, SLICE)
        if outcome != PAUSED or run.pulse():
            break
    fired, ticks = tally[FIRED].tolist(), tally[TICKS].tolist()
    seconds_per_tick = (run.seconds - started) / max(sum(ticks), 1)
    for rule in sorted(BASIC_RULES):
        run.count(f"rule_{rule}", fired[rule])
        run.spend(f"rule_{rule}", ticks[rule] * seconds_per_tick)
    return outcome != INFEASIBLE
