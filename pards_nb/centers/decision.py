"""Decides with the exact solver whether the permitted number of sites can cover the subset at some radius.

The solver's pipeline gets that number as both its floor and its ceiling, so it ends with the first solution
of that size or with a bound above it. Two strategies use it. `Proof` works just below the best radius, where
a refutation ends the search. `Probe` works farther down, where refutations are quick, so that a search that
is stopped has a good lower bound.
"""

import threading
from dataclasses import dataclass
from functools import partial

from pards_nb.centers.bracket import Bracket
from pards_nb.centers.descent import Descent
from pards_nb.centers.relaxation import Relaxation
from pards_nb.search.pipeline import Hints, Pipeline
from pards_nb.search.policy import MILLISECOND
from pards_nb.search.scheduler import Task

# Probes begin once proofs have had this much work. It is also the first limit on a probe's work.
PROBE_DELAY = 200 * MILLISECOND
PROBE_WEIGHT = 0.2  # beside the 1 of the proof
# A probe's radius lies this share of the way from the lower bound to the upper. The share halves after a
# failure, and doubles after a success.
FIRST_SHARE, MAX_SHARE = 1 / 4, 1 / 2


@dataclass
class _Attempt:
    relaxation: Relaxation
    pipeline: Pipeline
    work: int = 0


class _Decisions:
    """Decides one relaxation after another. Several threads may work on the same one."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self.work = bracket, 0
        self._attempt: _Attempt | None = None
        self._is_beginning = False
        self._lock = threading.Lock()

    def radius(self) -> float:
        """The radius for the next attempt."""
        raise NotImplementedError

    def is_to_end(self, work: int, is_decided: bool) -> bool:
        """Whether the attempt ends, now that it has had this much work."""
        return is_decided

    def claim(self) -> Task | None:
        with self._lock:
            if self._attempt and not self.bracket.is_open_at(self._attempt.relaxation):
                self._attempt = None
            if attempt := self._attempt:
                if task := attempt.pipeline.claim():
                    return partial(self._advance, attempt, task)
                return partial(self._advance, attempt, lambda: 0) if attempt.pipeline.done else None
            if self._is_beginning:
                return None
            self._is_beginning = True
            return self._begin

    def _begin(self) -> int:
        bracket, free = self.bracket, self.bracket.problem.free
        relaxation = bracket.relaxation(self.radius())
        start = relaxation.candidates_for(bracket.latest)
        hints = Hints(start, floor=min(free, len(relaxation.sites)), ceiling=free)
        attempt = _Attempt(relaxation, Pipeline(relaxation.model(), bracket.run, hints, is_auxiliary=True))
        with self._lock:
            self._attempt, self._is_beginning = attempt, False
        return self._advance(attempt, lambda: relaxation.work + attempt.pipeline.setup_work)

    def _advance(self, attempt: _Attempt, task: Task) -> int:
        work, bracket = task(), self.bracket
        with self._lock:
            self.work, attempt.work = self.work + work, attempt.work + work
            cost, bound = attempt.pipeline.bounds()
            # Until there is a solution, the cost is one more than the number of candidates.
            is_solved = cost <= min(bracket.problem.free, len(attempt.relaxation.sites))
            is_refuted = bound > bracket.problem.free
            if attempt is not self._attempt or not self.is_to_end(attempt.work, is_solved or is_refuted):
                return work
            self._attempt = None
            if is_refuted:
                bracket.refute(attempt.relaxation)
            elif is_solved and (solution := attempt.pipeline.solution()) is not None:
                work += bracket.offer(attempt.relaxation, solution)
            return work


class Proof(_Decisions):
    """It waits for the local search, which finds most better sets far sooner."""

    def __init__(self, bracket: Bracket, descent: Descent) -> None:
        super().__init__(bracket)
        self._descent = descent

    @property
    def weight(self) -> float:
        return 1 if self._attempt or self._descent.has_stalled else 0

    def radius(self) -> float:
        return self.bracket.radius_at(1)


class Probe(_Decisions):
    def __init__(self, bracket: Bracket, proof: Proof) -> None:
        super().__init__(bracket)
        self._proof, self._share, self._patience = proof, FIRST_SHARE, PROBE_DELAY

    @property
    def weight(self) -> float:
        return PROBE_WEIGHT if self._proof.work > PROBE_DELAY else 0

    def radius(self) -> float:
        return self.bracket.radius_at(self._share)

    def is_to_end(self, work: int, is_decided: bool) -> bool:
        if is_decided:
            self._share = min(2 * self._share, MAX_SHARE)
        elif work > self._patience:
            self._share, self._patience = self._share / 2, 2 * self._patience
            return True
        return is_decided
