"""Lowers the upper bound by local search: seeks a cover with few enough sites at a smaller radius.

The search is that of `heuristics/swaps.py`. It learns which targets are hard to cover, and gives them weight.
The same targets are hard at the next radius, so the weights and the set carry over.
"""

import numpy as np

from pards_nb.centers.bracket import Bracket, SequentialStrategy
from pards_nb.centers.relaxation import Relaxation
from pards_nb.heuristics.swaps import Swaps
from pards_nb.search.policy import LONGEST_SLICE, SHORTEST_SLICE

FIRST_WEIGHT = 10  # of a target
# The search tries a radius that is a share below the best, its *step*. The step grows with each cover of the
# subset and shrinks with each failure, which keeps the radius near the least at which the subset has a cover.
# Such tight covers also serve the other targets well. Once the step is below LEAST_STEP, the search stays
# just below the best radius.
FIRST_STEP, LEAST_STEP, MAX_STEP, STEP_GROWTH, STEP_DECAY = 0.25, 0.002, 0.5, 1.1, 0.75
PATIENCE = 4  # An attempt fails after this many times the work of building its relaxation.
# The strategy's weight from a success until its work has doubled, and after that
FRESH_WEIGHT, LASTING_WEIGHT = 2, 0.3


class Descent(SequentialStrategy):
    def __init__(self, bracket: Bracket) -> None:
        self._bracket, self._step = bracket, FIRST_STEP
        self._weights = np.full(len(bracket.problem.need), FIRST_WEIGHT, np.int32)  # by target
        self._attempt: tuple[Relaxation, Swaps] | None = None
        self._sites = self._latest = bracket.latest  # the current set; and the last that the bracket had
        self._work = self._attempt_began = self._last_success = 0

    @property
    def weight(self) -> float:
        return FRESH_WEIGHT if self._work <= 2 * self._last_success else LASTING_WEIGHT

    @property
    def has_stalled(self) -> bool:
        """Whether the best radius may well be optimal."""
        if (attempt := self._attempt) is None or attempt[0].next_radius < self._bracket.upper:
            return False
        return self._work - self._attempt_began > PATIENCE * attempt[0].work

    def advance(self) -> int:
        work = self._begin() if self._attempt is None else self._advance(*self._attempt)
        self._work += work
        return work

    def _begin(self) -> int:
        bracket, free = self._bracket, self._bracket.problem.free
        if bracket.latest is not self._latest:
            self._sites = self._latest = bracket.latest
        radius = bracket.radius_at(1)
        if self._step >= LEAST_STEP:
            radius = max(radius * (1 - self._step), bracket.radius_at(1 / 4))
        relaxation = bracket.relaxation(radius)
        if len(relaxation.sites) <= free:
            return relaxation.work + bracket.offer(relaxation, np.ones(len(relaxation.sites), np.bool_))
        start, weights = relaxation.candidates_for(self._sites), self._weights[relaxation.targets]
        search = Swaps(relaxation.model(), start, bracket.run.seed + self._work, weights, cutoff=free + 1)
        self._attempt, self._attempt_began = (relaxation, search), self._work
        return relaxation.work

    def _advance(self, relaxation: Relaxation, search: Swaps) -> int:
        bracket, spent = self._bracket, self._work - self._attempt_began
        with bracket.run.timed("local_search"):
            work = search.advance(min(max(spent // 8, SHORTEST_SLICE // 2), LONGEST_SLICE))
        if search.cost <= bracket.problem.free:
            upper = bracket.upper
            self._step = min(self._step * STEP_GROWTH, MAX_STEP)
            work += bracket.offer(relaxation, search.best)
            self._last_success = self._work + work if bracket.upper < upper else self._last_success
        elif spent > PATIENCE * relaxation.work and relaxation.next_radius < bracket.upper:
            self._step *= STEP_DECAY
        elif bracket.is_open_at(relaxation) and bracket.latest is self._latest:
            return work
        self._weights[relaxation.targets], self._sites = search.weights, relaxation.sites[search.current]
        self._attempt = None
        return work
