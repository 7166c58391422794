"""Raises the lower bound by the LP: bisects for the greatest radius whose LP needs too many sites.

The LP changes little from one radius to the next, so each solve starts from the last one's primal and dual
values. As everywhere, those only propose, and the bound is evaluated in integers.
"""

import math

import numpy as np

from pards_nb.bounds.first_order import FirstOrder
from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.bounds.lagrangian import certify
from pards_nb.centers.bracket import Bracket, SequentialStrategy
from pards_nb.centers.relaxation import Relaxation
from pards_nb.search.policy import LONGEST_SLICE

STEPS_PER_EVALUATION, MAX_STEPS = 50, 400  # of the first-order method, at one radius
PRECISION = 1 / 16  # The bisection rests once its interval is this share of the gap between the bounds.
GROWTH = 1.25  # It begins anew once the subset has grown by this factor, since the LP is then stronger.
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_EVALUATION = 5, 100_000


class LPBound(SequentialStrategy):
    def __init__(self, bracket: Bracket) -> None:
        self._bracket = bracket
        self._x = np.zeros(len(bracket.chosen))  # by site
        self._duals = np.zeros(len(bracket.problem.need))  # by target
        self._attempt: tuple[Relaxation, FirstOrder] | None = None
        # The least radius that the LP could not refute, and the size of the subset when the bisection began
        self._failed_at, self._subset_size = math.inf, 0

    def _share(self) -> float:
        """The part of the gap between the bounds that the LP may still close."""
        bracket = self._bracket
        if len(bracket.subset.targets) > GROWTH * self._subset_size:
            self._failed_at, self._subset_size = math.inf, len(bracket.subset.targets)
        if self._failed_at >= bracket.upper or bracket.is_closed:
            return 1
        return (self._failed_at - bracket.lower) / (bracket.upper - bracket.lower)

    @property
    def weight(self) -> float:
        return 0.5 if self._attempt or self._share() > PRECISION else 0

    def advance(self) -> int:
        return self._begin() if self._attempt is None else self._advance(*self._attempt)

    def _begin(self) -> int:
        relaxation = self._bracket.relaxation(self._bracket.radius_at(max(self._share(), 0) / 2))
        if (count := len(relaxation.sites)) <= self._bracket.problem.free:
            self._failed_at = relaxation.radius
            return relaxation.work
        lp = FirstOrder(inequalities_of(relaxation.rows(), relaxation.need), np.ones(count, np.int64))
        lp.x = np.bincount(relaxation.candidate_of + 1, self._x, count + 1)[1:].clip(max=1)
        lp.duals = self._duals[relaxation.targets]
        self._attempt = relaxation, lp
        return relaxation.work

    def _advance(self, relaxation: Relaxation, lp: FirstOrder) -> int:
        bracket, free = self._bracket, self._bracket.problem.free
        with bracket.run.timed("lp_bound"):
            work = lp.advance(LONGEST_SLICE, STEPS_PER_EVALUATION - lp.steps % STEPS_PER_EVALUATION)
            if lp.steps % STEPS_PER_EVALUATION:
                return work
            work += NANOSECONDS_PER_EVALUATION + NANOSECONDS_PER_ENTRY * len(lp.rows.items)
            none, every = (np.full(len(lp.cost), flag) for flag in (False, True))
            bound = certify(lp.rows, lp.cost, lp.duals, none, every)
            # The LP's optimum is at most the value of x, plus what each row still lacks.
            is_hopeless = lp.x.sum() - lp.rows.slack(lp.x).clip(max=0).sum() <= free
        if bound.ceiling > free:
            bracket.refute(relaxation)
        elif is_hopeless or lp.steps >= MAX_STEPS:
            self._failed_at = relaxation.radius
        elif bracket.is_open_at(relaxation):
            return work
        self._x[:] = 0
        self._x[relaxation.sites], self._duals[relaxation.targets] = lp.x, lp.duals
        self._attempt = None
        return work
