"""Decides how long to search for a tree for the dynamic program (DP). `tree.py` defines the terms.

The DP's time depends greatly on the tree, so a share of it goes to planning. Greedy trees are random and
cheap. The best of several is taken, and improved by rotations. As the DP's passes get longer, this is
repeated with more time. Any tree gives the right optimum; a good one only gives it sooner.
"""

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.elimination import greedy_tree
from pards_nb.engines.decomposition.plan import Plan, plan_of
from pards_nb.engines.decomposition.rotations import annealed
from pards_nb.engines.decomposition.tree import target_bits
from pards_nb.search.engine import Steps, Value

# Work is deterministic time in nanoseconds.
MAX_ESTIMATE = 1e15  # A tree is dropped if the DP's work on it, without pruning, would exceed this.
MAX_FAILURES = 2  # There is no plan if this many trees are dropped before any is finished.
PLANNING_SHARE = 0.2  # of the DP's expected work
GREEDY_SHARE = 0.25  # of planning goes to greedy trees, and the rest to rotations
# The estimate can be far above the work of a DP that prunes. So before the first pass, no more than this is
# expected for each nonzero of the matrix.
FIRST_NANOSECONDS_PER_ENTRY = 25_000
MUCH_BETTER = 1.5  # A new plan is worth starting over if its estimate is lower by this factor.


class Planner:
    def __init__(self, cover: Cover, random: np.random.Generator) -> None:
        self._cover, self._random, self._bits = cover, random, target_bits(cover)
        self._estimate = np.inf  # of the last plan that was given out
        self._work = 0

    def better_plan(self, next_pass: float) -> Steps[Plan | None]:
        """The first plan, or a much better one than the last; or None.

        `next_pass` is the expected work of the DP's next pass, or 0 before the first.
        """
        if PLANNING_SHARE * next_pass < self._work:
            return None
        expected = next_pass or FIRST_NANOSECONDS_PER_ENTRY * len(self._cover.rows.items)
        tree, estimate, attempts, started = None, MAX_ESTIMATE, 0, self._work
        while tree is not None or attempts < MAX_FAILURES:
            attempts += 1
            found = yield from self._counted(greedy_tree(self._cover, self._bits, self._random, estimate))
            tree, estimate = found or (tree, estimate)
            budget = PLANNING_SHARE * (next_pass or min(expected, estimate))
            if tree is not None and self._work - started >= GREEDY_SHARE * budget:
                break
        if tree is None:
            return None
        tree = yield from self._counted(annealed(tree, self._bits, self._random, (1 - GREEDY_SHARE) * budget))
        plan = plan_of(tree, self._bits)
        if MUCH_BETTER * plan.estimated_work[-1] > self._estimate:
            return None
        self._estimate = plan.estimated_work[-1]
        return plan

    def _counted(self, steps: Steps[Value]) -> Steps[Value]:
        """The same steps, with their work added to this planner's."""
        while True:
            try:
                work = next(steps)
            except StopIteration as end:
                return end.value
            self._work += work
            yield work
