"""The decomposition DP as an engine. `tables.py` has the method, and says when it wins and why it is right.

The dynamic program (DP) solves a set cover by filling a table at each node of a *plan*, a branch
decomposition from `plan.py`. Its time depends greatly on the plan. Plans are randomised and cheap to make,
and each comes with an *estimate* of the DP's work on it. So the engine makes plans until that has cost a
fixed share of the lowest estimate, and then runs the DP on that plan. Meanwhile it goes on planning, and
starts again if it finds a much better plan. Work is deterministic time in nanoseconds. `--profile` calls
this engine `thin`: it is for covers of small branchwidth.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pards_nb.engines.decomposition import plan as planning
from pards_nb.search.component import Component
from pards_nb.search.engine import Report, SequentialEngine

if TYPE_CHECKING:
    from pards_nb.engines.decomposition.tables import DecompositionDP

MAX_CANDIDATES = 2_000_000  # A plan takes some 300 bytes for each candidate (column).
MAX_ROW = 1024  # Planning takes time quadratic in a row's length, and cannot pause within a row.
MAX_ESTIMATE = 3e11  # A plan is dropped if the DP's estimated work on it exceeds this.
MAX_FAILURES = 4  # The engine gives up if this many plans are dropped before any is finished.
FIRST_PLANNING = 0.1  # The DP starts once planning has cost this share of the best plan's estimate.
LATER_PLANNING = 0.25  # While the DP runs, planning goes on up to this share of all the engine's work.
# The DP starts again on a new plan whose estimate is lower by this factor. To keep such restarts rare, it
# does so only once the total work of planning has reached 1 / MUCH_BETTER of the new estimate.
MUCH_BETTER = 3
# The work charged for starting a plan: a fixed part, and a part for each nonzero of the matrix
SETUP_NANOSECONDS, SETUP_NANOSECONDS_PER_ENTRY = 100_000, 15


class Decomposition(SequentialEngine):
    phase = "thin"

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._random = np.random.default_rng(self.run.seed)
        self._planner: planning.Planner | None = None  # the plan that is being made
        self._best: planning.Planner | None = None  # a finished plan whose tables are not begun
        self._dp: DecompositionDP | None = None
        self._estimate = math.inf  # the estimated work of the plan whose tables were begun last
        self._work = self._planning_work = self._failures = 0

    def advance(self, budget: int) -> Report:
        best, share = self._best, FIRST_PLANNING if self._dp is None else 1 / MUCH_BETTER
        if best and self._planning_work >= share * best.estimated_work:
            self._begin_tables(best)
        if self._dp is None or self._planning_work < LATER_PLANNING * self._work:
            work = self._plan(budget)
            self._planning_work += work
        else:
            work = self._fill(self._dp, budget)
        self._work += work
        if self._best is None and self._estimate == math.inf:  # There is no plan yet, and so no estimate.
            return Report(work, is_starting=True, has_given_up=self._failures >= MAX_FAILURES)
        # If the DP ran out of memory, there is no estimate until a much better plan is found.
        estimate = self._best.estimated_work if self._best else self._estimate if self._dp else math.inf
        return Report(work, estimate=max(estimate, 1))

    def _plan(self, budget: int) -> int:
        """Go on with the current plan, or start one that must beat those so far. Returns the work done."""
        work = 0
        if self._planner is None:
            limit = (
                self._best.estimated_work if self._best else min(self._estimate / MUCH_BETTER, MAX_ESTIMATE)
            )
            self._planner = planning.Planner(self.cover, self._random, limit)
            work = SETUP_NANOSECONDS + SETUP_NANOSECONDS_PER_ENTRY * len(self.cover.rows.items)
        work += self._planner.advance(budget)
        if self._planner.status == planning.DONE:
            self._best, self._planner = self._planner, None
        elif self._planner.status == planning.GAVE_UP:
            self._failures, self._planner = self._failures + 1, None
        return work

    def _begin_tables(self, planner: planning.Planner) -> None:
        from pards_nb.engines.decomposition.tables import DecompositionDP

        width = planner.plan.tally[planning.WIDTH]
        self.component.explain(f"thin (a decomposition of width {width})")
        self._dp, self._estimate = DecompositionDP(self.cover, planner.plan), planner.estimated_work
        self._best = None

    def _fill(self, dp: "DecompositionDP", budget: int) -> int:
        """Go on filling the tables, and pass on the optimum once they are full. Returns the work done."""
        from pards_nb.engines.decomposition.tables import DONE, RUNNING

        work = dp.advance(budget)
        if dp.status == DONE:
            chosen, cost = dp.solution()
            self.incumbent.offer(chosen, cost)
            self.incumbent.raise_bound(cost)
        if dp.status != RUNNING:
            self._dp = None
        return work


def create(component: Component) -> Decomposition | None:
    """The engine, or None if the cover has too many columns, or too long a column or row."""
    cover = component.model.cover
    fits = cover.candidates <= MAX_CANDIDATES and cover.columns.lengths().max() <= planning.MAX_WIDTH
    return Decomposition(component) if fits and cover.rows.lengths().max() <= MAX_ROW else None
