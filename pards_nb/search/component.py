"""One component under search: an independent part of the presolved set cover, with its best solution.

Several *engines*, exact methods and heuristics, take turns on a component and share this object. Sets are
boolean arrays over the candidates (columns). *Work* is deterministic time in nanoseconds.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import Inequalities
from pards_nb.check import is_solution
from pards_nb.heuristics.crossover import cross
from pards_nb.heuristics.rounding import rounded
from pards_nb.model import LOGGED, PLAIN, Feature, Model
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent

if TYPE_CHECKING:
    from pards_nb.bounds.formulation import Formulation
    from pards_nb.proof.component import ComponentLog

MAX_EXPLANATIONS = 40  # the most lines that `explain` adds in one run


class RootLP(NamedTuple):
    """The component's LP relaxation with its cuts, solved approximately."""

    rows: Inequalities  # those of the formulation (the model as a 0/1 program), and after them the cuts
    x: np.ndarray  # variable of the formulation -> its LP value
    duals: np.ndarray  # row -> its dual value
    # The variables' bounds after reduced-cost fixing, as booleans. Every solution that is cheaper than the
    # incumbent's cut-off has lower <= x <= upper.
    lower: np.ndarray
    upper: np.ndarray
    bound: float  # the best lower bound that this LP has proved
    bound_without_cuts: float  # the same, before the first cuts were added
    logged_rows: np.ndarray | None = None  # row -> its constraint in the proof, if one is being written


@dataclass
class Component:
    """The engines share solutions and bounds through `incumbent`, and only read the other fields."""

    model: Model
    incumbent: Incumbent
    run: Run
    # Whether it is part of a subproblem that an engine solves on the side and may abandon, as RINS does. Such
    # a component is not saved in checkpoints, sent to remote workers or listed by `--profile`, and gets no
    # heuristics that need the root LP.
    is_auxiliary: bool = False
    root: RootLP | None = None  # the latest that an engine has reported
    saved: dict[str, np.ndarray] = field(default_factory=dict)  # the engines' state in a checkpoint, by name
    log: "ComponentLog | None" = None  # where the engines justify their bounds, if a proof is being written

    @property
    def features(self) -> Feature:
        """What an engine must support, to work on this component."""
        return self.model.features | (PLAIN if self.log is None else LOGGED)

    @cached_property
    def formulation(self) -> "Formulation":
        from pards_nb.bounds.formulation import Formulation

        return Formulation(self.model)

    @property
    def has_solution(self) -> bool:
        return self.incumbent.cost < self.model.no_solution

    @property
    def member_cost(self) -> float:
        """The mean cost of the incumbent's members, that is, its chosen candidates; at least 1."""
        return max(self.incumbent.cost / max(self.incumbent.size, 1), 1)

    def in_members(self, cost: float) -> float:
        """A cost in units of the mean cost of the incumbent's members, that is, its chosen candidates."""
        return cost * self.incumbent.size / max(self.incumbent.cost, 1)

    def offer(self, chosen: np.ndarray) -> None:
        """Offers the set to the incumbent, if it is a feasible solution."""
        if is_solution(self.model, chosen):
            self.incumbent.offer(chosen, self.model.objective(chosen))

    def offer_crossed(self, other: np.ndarray) -> int:
        """Improves the incumbent by partition crossover with the set `other`. Returns the work done.

        `other` may leave rows uncovered, but must not hold two candidates that conflict.
        """
        if not self.has_solution:
            self.offer(other)
            return len(self.model.cover.rows.items)
        chosen, work = cross(self.model, self.incumbent.chosen, other)
        self.incumbent.offer(chosen, self.model.objective(chosen))
        return work

    def offer_rounded(self, x: np.ndarray, seed: int) -> int:
        """Rounds the LP solution x to a set, and crosses that with the incumbent. Returns the work done."""
        chosen, work = rounded(self.model, x[: self.model.cover.candidates], seed)
        return work + self.offer_crossed(chosen)

    def explain(self, text: str) -> None:
        """Adds a line about this component to the report that the option `--profile` prints."""
        if not self.is_auxiliary and len(self.run.explanations) < MAX_EXPLANATIONS:
            cover = self.model.cover
            self.run.explanations.append(f"{cover.candidates} x {cover.targets}: {text}")
