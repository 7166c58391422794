"""The root LP of a component (an independent part of a set cover), tightened by rounds of cutting planes.

The LP is the relaxation of the component's integer program, its *formulation*. It is solved by a first-order
method (PDHG, in `bounds/first_order.py`), which scales to millions of nonzeros and needs no more than a few
hundred steps after a change of rows. Each round adds zero-half cuts (Caprara and Fischetti, 1996) and the
formulation's violated lazy constraints, drops the cuts whose dual value stays 0, and turns the LP's solution
into an integer one by rounding. Reduced costs fix variables as the gap closes.

It gives the lower bound of large set covers. Where the cover is geometric, as in facility location on street
networks, its cuts close most of the gap. It never branches, so it may stall below the optimum. It reports
each round as a `RootLP`, from which branch and cut, RINS and restarts (a new presolve) go on.

It is right because the floating-point method only proposes dual values. The bound and the fixings are
computed from them in integers, and so is every cut.

*Work* is deterministic time in nanoseconds. `--profile` lists this engine's time as `cuts`.
"""

import numpy as np

from pards_nb.bounds.first_order import FirstOrder
from pards_nb.bounds.inequalities import NO_CUTS, stacked
from pards_nb.bounds.lagrangian import certify
from pards_nb.search.component import Component, RootLP
from pards_nb.search.engine import Report, SequentialEngine

# An evaluation computes a proved bound from the current duals. The first-order method takes this many steps
# between two evaluations. At the very start it takes fewer, so that an easy component gets its bound early.
STEPS_PER_EVALUATION = 100
FIRST_EVALUATIONS = 5  # the number of evaluations in the first round, which solves the LP without cuts
# Their number in a later round. It grows slowly, because later cuts need a more exact LP solution.
EVALUATIONS_PER_ROUND, ROUNDS_PER_EXTRA_EVALUATION = 2, 30
SETTLING_ROUNDS = 3  # The first cuts may gain nothing until their duals have settled.
MAX_IDLE_ROUNDS = 1  # A cut whose dual value has been 0 for more than this many rounds is dropped.
# Cuts are easy to find at first, so the budget of separation starts at 0. It grows for this many rounds,
# after which it equals the work of solving the LP.
FULL_SEPARATION_ROUND = 30
ROWS_PER_CUT = 8  # A round adds at most ten cuts, plus one for this many rows of the formulation.
MAX_ENTRIES = 6_000_000  # An LP with more nonzeros gets no cuts: they gain little, and take much memory.
# If the cover has more nonzeros, a single step takes so long that it would delay Ctrl-C and the time limit.
# The engine then runs on a thread of its own, which a stopping solver need not wait for.
MAX_ENTRIES_ON_SHARED_THREAD = 2_000_000
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_EVALUATION = 3, 100_000  # the work of an evaluation
ONLY_NODE = 0  # A proof file logs the root LP as a tree of one node, with this number.


class Root(SequentialEngine):
    phase = "cuts"

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        component.explain("cuts (a first-order LP)")
        self.needs_own_thread = len(self.cover.rows.items) > MAX_ENTRIES_ON_SHARED_THREAD
        self._lp: FirstOrder | None = None
        self._random = np.random.default_rng(self.run.seed)
        self._bound = self._bound_without_cuts = 0.0
        self._next_evaluation, self._evaluations_left = STEPS_PER_EVALUATION // 4, FIRST_EVALUATIONS
        self._rounds = self._work_in_round = 0
        self._log = component.log.new_tree(ONLY_NODE) if component.log else None  # for a proof file

    def _set_up(self) -> FirstOrder:
        self._formulation = formulation = self.component.formulation
        self._lower, self._upper = (np.full(len(formulation.cost), flag) for flag in (False, True))
        self._idle = np.zeros(0, np.int64)  # cut -> rounds since its dual value was positive
        return FirstOrder(formulation.rows, formulation.cost, formulation.first_duals(self.incumbent.chosen))

    def advance(self, budget: int) -> Report:
        """Iterate for about `budget` work. If that ends a round, also round the solution and separate."""
        lp = self._lp = self._lp or self._set_up()
        work, root = 0, None
        while work < budget and self._evaluations_left and not (self.incumbent.proved or self.run.stopped):
            work += lp.advance(budget - work, self._next_evaluation - lp.steps)
            if lp.steps >= self._next_evaluation:
                work += self._evaluate(lp)
        self._work_in_round += work
        if not self._evaluations_left and not self.incumbent.proved:
            self._rounds += 1
            self.run.count("cut_rounds")
            bounds = self._bound, self._bound_without_cuts
            logged_rows = self._log.rows if self._log else None
            root = RootLP(lp.rows, lp.x, lp.duals, self._lower, self._upper, *bounds, logged_rows)
            work += self.component.offer_rounded(lp.x, self.run.seed + self._rounds)
            work += 0 if self.incumbent.proved else self._change_cuts(lp)
            self._evaluations_left = EVALUATIONS_PER_ROUND + self._rounds // ROUNDS_PER_EXTRA_EVALUATION
            self._work_in_round = 0
        # While it is starting, the scheduler does not judge it by the rise of its bound.
        return Report(work, self._bound, is_starting=self._rounds < SETTLING_ROUNDS, root=root)

    def _evaluate(self, lp: FirstOrder) -> int:
        """Turns the duals into a proved bound and fixings. Returns the work.

        The exact bound and reduced costs are integers in multiples of 1 / `unit`. The reduced costs also
        choose the LP's working set of variables, as in sifting.
        """
        proved = certify(lp.rows, self._formulation.cost, lp.duals, self._lower, self._upper)
        if self._log:
            self._log.add_bound(ONLY_NODE, proved)
        self.incumbent.raise_bound(proved.ceiling)  # rounded up, since costs are whole
        self._bound = max(self._bound, proved.value / proved.unit)
        if not self._rounds:
            self._bound_without_cuts = self._bound
        # Reduced-cost fixing
        lower, upper = proved.fixings(self.incumbent.cutoff - 1, self._lower, self._upper)
        if self._log and not np.array_equal([lower, upper], [self._lower, self._upper]):
            self._log.add_global_fixings(proved, lower, upper)
        self._lower, self._upper = lower, upper
        lp.reprice(proved.reduced_cost / proved.unit, self._upper)
        self._next_evaluation += min(lp.steps, STEPS_PER_EVALUATION)
        self._evaluations_left -= 1
        return NANOSECONDS_PER_ENTRY * len(lp.rows.items) + NANOSECONDS_PER_EVALUATION

    def _change_cuts(self, lp: FirstOrder) -> int:
        """Adds violated cuts and lazy constraints, and drops idle ones. Returns the work."""
        given = self._formulation.rows.size
        lazy, lazy_work = self._formulation.violated(lp.x)
        cuts = NO_CUTS
        if len(lp.rows.items) < MAX_ENTRIES:
            from pards_nb.bounds.zero_half import zero_half_cuts

            budget = int(min((self._rounds - 1) / FULL_SEPARATION_ROUND, 1) * self._work_in_round)
            cuts = zero_half_cuts(lp.rows, lp.x, given // ROWS_PER_CUT + 10, budget, self._random)
        self._idle = np.where(lp.duals[given:] > 0, 0, self._idle + 1)
        kept = np.flatnonzero(self._idle <= MAX_IDLE_ROUNDS)
        new = stacked(lazy, cuts.rows)
        if new.size or len(kept) < len(self._idle):
            self._idle = np.append(self._idle[kept], np.zeros(new.size, np.int64))
            kept_rows = np.append(np.arange(given), given + kept)
            if self._log:
                self._log.change_rows(lp.rows, kept_rows, cuts.recipes, lp.x)
            lp.change_rows(kept_rows, new)
            self.run.count("cuts", new.size)
        return lazy_work + cuts.work


create = Root
