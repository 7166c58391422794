"""Partial covers, in which each target (a row of the set cover) has a value and may be left uncovered.

With a budget, the set covers the most value at a cost within the budget. With a share, it covers at least
that share of the total value at the least cost.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pards_nb.check import violation
from pards_nb.problems.question import Question, in_units
from pards_nb.result import Coverage, Result, Status
from pards_nb.run import Run
from pards_nb.solver import NO_SET, Outcome


@dataclass(kw_only=True)
class CoverageQuestion(Question):
    """Translates the answer of a partial cover into the user's units and words.

    With a budget the model minimises the value left uncovered, but the result reports the value covered.
    """

    value_unit: Fraction  # what a value of 1 in the model stands for
    total_value: int  # of all targets, in the model
    budget: Fraction | None  # in the user's unit of weight
    share: Fraction | None  # from 0 to 1; exactly one of `budget` and `share` is set

    def _worth(self, value: int) -> float:
        """An integer value of the model, in the user's unit."""
        return in_units(value, self.value_unit)

    def in_users_units(self, objective: int) -> float:
        return self.weight(objective) if self.budget is None else self._worth(objective)

    @property
    def whole_value(self) -> float:
        return self._worth(self.total_value)

    def covered(self, chosen: np.ndarray) -> float:
        return self._worth(self.total_value - self.model.value_missed(chosen))

    def _over_limit(self, chosen: np.ndarray) -> str:
        if self.budget is not None:
            cost = self.weight(self.model.cost(chosen))
            return f"it costs {cost}, more than the budget of {in_units(1, self.budget)}"
        return f"it covers {self.covered(chosen)} of {self.whole_value}, under {self._percentage}"

    @property
    def _percentage(self) -> str:
        return f"{float(100 * (self.share or 0)):g}%"

    def is_within_gap(self, gap: Fraction, cost: int, bound: int) -> bool:
        if self.budget is None:
            return super().is_within_gap(gap, cost, bound)
        # The gap is relative to the upper bound on the value covered.
        return 0 <= cost < self.model.no_solution and cost - bound <= gap * (self.total_value - bound)

    def _obstacle(self) -> str:
        """Why the model has no solution."""
        model, included = self.model, np.zeros_like(self.model.allowed)
        # Each row after the user's targets has one entry: a vertex that the user included.
        included[self.cover.rows.items[self.cover.rows.start[len(self.targets)] :]] = True
        if (found := violation(model, included)) and (self.budget is not None or found.kind == "conflict"):
            return f"with only the included vertices, {self.fault(included)}"
        if model.slack(model.allowed) < 0:
            unreachable = self._out_of_reach(model.missed(model.allowed))
            return f"with every site, {self._over_limit(model.allowed)}; {unreachable}"
        return f"no independent set covers {self._percentage} of the value"

    def result(self, outcome: Outcome, run: Run, status: Status | None = None) -> Result:
        has_set = outcome.status != "infeasible" and outcome.cost != NO_SET
        chosen = outcome.chosen & has_set
        fields: dict[str, Any] = vars(super().result(outcome, run, status)) | {"upper_bound": None}
        covered = self.covered(chosen)
        if self.budget is not None and has_set:
            cost = self.weight(self.model.cost(chosen))
            upper_bound = self._worth(self.total_value - outcome.bound)
            fields |= {"cost": cost, "lower_bound": covered, "upper_bound": upper_bound}
        return Coverage(**fields, covered=covered, uncovered=self.missed_labels(chosen))
