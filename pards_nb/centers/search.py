"""Solves the p-center problem: finds a first set, and lets the strategies narrow the bounds in turns."""

import math
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from pards_nb.centers.bracket import NEAREST_ERROR, Bracket, Strategy
from pards_nb.centers.decision import Probe, Proof
from pards_nb.centers.descent import Descent
from pards_nb.centers.few_sites import FewSites
from pards_nb.centers.greedy import Greedy
from pards_nb.centers.lp_bound import LPBound
from pards_nb.centers.problem import CenterProblem
from pards_nb.check import FAILED_CHECK
from pards_nb.interrupts import catch_interrupts
from pards_nb.run import Run
from pards_nb.search.scheduler import Task, run_tasks


class Answer(NamedTuple):
    chosen: np.ndarray  # site -> whether it is in the set
    radius: float  # that the set attains; infinite if it leaves a target without enough sites
    bound: float  # No set attains a smaller radius. It is infinite if there is no solution.
    # target -> its nearest chosen site, or -1; and -> the distance to it
    site: np.ndarray
    distance: np.ndarray


class _Turns:
    """A `TaskSource`. The next task is of the strategy that has had the least work for its weight."""

    def __init__(self, bracket: Bracket) -> None:
        self._bracket, self._lock = bracket, threading.Lock()
        descent = Descent(bracket)
        proof = Proof(bracket, descent)
        self._strategies: list[Strategy] = [
            descent,
            FewSites(bracket, descent),
            LPBound(bracket),
            proof,
            Probe(bracket, proof),
        ]
        self._used = [0.0] * len(self._strategies)  # strategy -> the sum of work / weight over its tasks

    @property
    def done(self) -> bool:
        bracket = self._bracket
        return bracket.is_closed or bracket.problem.distances.is_too_coarse_for(bracket.upper)

    def claim(self) -> Task | None:
        if self.done:
            return None
        with self._lock:
            weights, used = [strategy.weight for strategy in self._strategies], self._used
            active = sorted((place for place, weight in enumerate(weights) if weight), key=used.__getitem__)
            # A strategy that is paused saves up no claim.
            used[:] = (max(one, used[active[0]]) for one in used)
        for place in active:
            if task := self._strategies[place].claim():
                return partial(self._run, place, weights[place], task)
        return None

    def _run(self, place: int, weight: float, task: Task) -> int:
        work = task()
        with self._lock:
            self._used[place] += work / weight
        return work


def _narrowed(problem: CenterProblem, run: Run, start: np.ndarray) -> Answer:
    """The search at the present precision of the distances."""
    with run.timed("greedy"):
        greedy = Greedy(problem)
        chosen, service = greedy.completed(start, lambda: run.stopped)
    lower = greedy.ideal.radius if problem.free else service.radius
    if problem.fewest_sites() > problem.most:
        lower = math.inf
    bracket = Bracket(problem, run, chosen, service, lower)

    def bounds() -> tuple[float, float]:
        upper = bracket.upper
        return upper, 0 if problem.distances.is_too_coarse_for(upper) else min(bracket.lower, upper)

    with run.interruptible(), run.reporting(bounds):
        run_tasks(_Turns(bracket), run)
    # Sites that are left over cannot lower the optimal radius, but they bring other targets nearer.
    chosen, service = greedy.completed(bracket.chosen, lambda: run.stopped)
    if not bracket.lower * (1 - NEAREST_ERROR) <= service.radius <= bracket.upper * (1 + NEAREST_ERROR):
        raise AssertionError(FAILED_CHECK)
    radius, (sites, distances) = min(service.radius, bracket.upper), problem.nearest(chosen)
    return Answer(chosen, radius, min(bracket.lower, radius), sites[:, 0], distances[:, 0])


def smallest_radius(problem: CenterProblem, run: Run, start: np.ndarray) -> Answer:
    """Solves the problem, or gets as far as `run` allows.

    `start` flags the sites to begin with: the included ones, and perhaps more that are allowed.
    """
    with catch_interrupts(run.interrupt):
        answer = _narrowed(problem, run, start)
        while problem.distances.is_too_coarse_for(answer.radius):
            problem = problem._replace(distances=problem.distances.refined(answer.radius))
            answer = _narrowed(problem, run, answer.chosen)
    return answer
