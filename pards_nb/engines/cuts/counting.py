"""The LP of branch and cut for candidates of nearly equal costs, with limits on the number of members.

A *member* is a chosen candidate. If costs are equal, the objective counts members, and the LP's bound is
rounded up to a whole number of them. If they differ a little, that rounding is lost: the LP takes 20.4
members where 21 are needed, and no branching on single candidates makes up for it. So the search branches on
the *count*, the sum of x over the candidates, which two rows of this LP limit.

Once the count is fixed, the least cost can be taken off every candidate. The LP solver then sees only the
differences between the costs, which its tolerances would otherwise hide.
"""

import math

import numpy as np

from pards_nb.bounds.formulation import Formulation
from pards_nb.bounds.inequalities import Inequalities, one_inequality, stacked
from pards_nb.bounds.simplex import DUAL, Simplex, Status
from pards_nb.cover import Cover
from pards_nb.run import Run
from pards_nb.search.engine import Steps

# Costs are nearly equal if the highest is at most this many times the lowest. Beyond that, the LP has so many
# counts to choose from that fixing one gains nothing.
MAX_COST_RATIO = 2
WHOLE = 1e-3  # A count this near to a whole number is not branched on.

Limits = tuple[int, int]  # the lowest and the highest count that a node allows


def has_nearly_equal_costs(cover: Cover) -> bool:
    return bool(cover.cost.min() < cover.cost.max() <= MAX_COST_RATIO * cover.cost.min())


class CountingLP(Simplex):
    """The two rows follow the formulation's own. `value` and `duals` are always those for the true costs."""

    def __init__(self, formulation: Formulation, cuts: Inequalities, run: Run) -> None:
        self._model, self._true_cost, self._row = formulation.model, formulation.cost, formulation.rows.size
        n = self._model.cover.candidates
        self._is_candidate = (np.arange(len(formulation.cost)) < n).astype(np.int64)
        self.limits, self._shift = (0, n), 0  # The shift is what has been taken off each candidate's cost.
        count_rows = one_inequality(self._is_candidate, 0), one_inequality(-self._is_candidate, -n)
        super().__init__(stacked(formulation.rows, *count_rows, cuts), formulation.cost, run)

    def _needs_for(self, fewest: int, most: int) -> np.ndarray:
        need = self.rows.need.copy()
        need[self._row : self._row + 2] = fewest, -most
        return need

    @property
    def rows_without_limits(self) -> Inequalities:
        """Rows that hold in every node, as do the cuts that are derived from them."""
        return self.rows._replace(need=self._needs_for(0, self._model.cover.candidates))

    def set_limits(self, limits: Limits, bound: int, cutoff: int) -> bool:
        """Sets the limits, tightened for solutions from `bound` to below `cutoff`. False if none is left."""
        (fewest, most), partial, cost = limits, self._model.partial, self._model.cover.cost
        if partial is not None and partial.is_budget:  # The objective is then a value, and not the cost.
            most, shift = min(most, partial.limit // int(cost.min())), 0
        else:
            fewest = max(fewest, -(-bound // int(cost.max())))
            most = min(most, (cutoff - 1) // int(cost.min()))
            shift = int(cost.min()) if fewest == most else 0
        if fewest > most:
            return False
        if (fewest, most) != self.limits:
            self.limits = fewest, most
            self.set_need(self._needs_for(fewest, most))
        if shift != self._shift:
            self._shift = shift
            self.set_cost(self._true_cost - shift * self._is_candidate, rescale=True)
        return True

    def branches(self) -> list[Limits]:
        """The limits of two children that cut off the last solution's count, or none if that is whole."""
        (fewest, most), count = self.limits, float(self.x @ self._is_candidate)
        if abs(count - round(count)) < WHOLE or not fewest < count < most:
            return []
        return [(fewest, math.floor(count)), (math.ceil(count), most)]

    def solve(self, cutoff: float, max_pivots: int | None = None, method: int = DUAL) -> Steps[Status]:
        return super().solve(cutoff - self._shift * self.limits[0], max_pivots, method)

    def _keep_solution(self, x: np.ndarray, duals: np.ndarray, value: float) -> None:
        duals[self._row] += self._shift
        super()._keep_solution(x, duals, value + self._shift * self.limits[0])
