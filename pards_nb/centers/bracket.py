"""The best set of sites and the bounds on the radius, which all strategies and threads share."""

import math
import threading
from typing import Protocol

import numpy as np

from pards_nb.centers.problem import CenterProblem, Service
from pards_nb.centers.relaxation import Relaxation
from pards_nb.centers.subset import Subset
from pards_nb.check import FAILED_CHECK
from pards_nb.run import Run
from pards_nb.search.scheduler import Task

# The relative error by which `Distances.nearest` may miss the nearest site. It is far less, except between
# opposite points of the globe.
NEAREST_ERROR = 1e-7
NANOSECONDS_PER_TARGET, NANOSECONDS_PER_PAIR, NANOSECONDS_PER_OFFER = 500, 200, 400_000


class Strategy(Protocol):
    """A way to narrow the bracket. `claim` is called under the scheduler's lock, and its task outside it."""

    @property
    def weight(self) -> float:
        """Its claim on time; 0 pauses it."""

    def claim(self) -> Task | None:
        """None if it has nothing for one more thread now."""


class SequentialStrategy:
    """A strategy that one thread advances at a time."""

    _is_running = False

    def advance(self) -> int:
        """Takes a short step, and returns its work."""
        raise NotImplementedError

    def claim(self) -> Task | None:
        def advance() -> int:
            work, self._is_running = self.advance(), False
            return work

        if self._is_running:
            return None
        self._is_running = True
        return advance


class Bracket:
    """The sites `chosen` attain the radius `upper`, and no set does with a radius below `lower`."""

    def __init__(
        self, problem: CenterProblem, run: Run, chosen: np.ndarray, service: Service, lower: float
    ) -> None:
        """`service` is that of the `chosen` sites."""
        self.problem, self.run = problem, run
        self.chosen, self.upper, self.lower = chosen, service.radius, lower
        self.subset = Subset(problem)
        # The sites of the last solution of a relaxation. It may miss targets, but is a good start.
        self.latest = np.flatnonzero(chosen & ~problem.included)
        self._lock = threading.Lock()

    @property
    def is_closed(self) -> bool:
        return self.lower >= self.upper

    def radius_at(self, share: float) -> float:
        """The radius that lies this share of the way from the lower bound to just below the upper."""
        lower, top = self.lower, math.nextafter(self.upper, 0)
        return top if share >= 1 or self.upper == math.inf else min(lower + share * (top - lower), top)

    def relaxation(self, radius: float) -> Relaxation:
        with self.run.timed("relaxations"):
            self.run.count("radii")
            return Relaxation(self.subset, radius)

    def is_open_at(self, relaxation: Relaxation) -> bool:
        """Whether deciding the relaxation would still narrow the bracket."""
        return self.lower < relaxation.next_radius and relaxation.radius < self.upper

    def refute(self, relaxation: Relaxation) -> None:
        """Takes note that the relaxation needs more sites than there are."""
        with self._lock:
            self.lower = max(self.lower, min(relaxation.next_radius, self.upper))
            if relaxation.radius >= self.upper:
                raise AssertionError(FAILED_CHECK)

    def offer(self, relaxation: Relaxation, solution: np.ndarray) -> int:
        """Takes a solution of the relaxation, as flags by candidate. Returns the work done.

        It becomes the best set if its radius over all targets is less. Some that it misses join the subset.
        """
        problem, chosen = self.problem, self.problem.included.copy()
        chosen[relaxation.sites[solution]] = True
        with self.run.timed("evaluation"):
            service = problem.service(problem.nearest(chosen))
            # The relaxation's own targets are within its radius, even where `nearest` is off by rounding.
            own = service.distance[relaxation.subset.targets]
            if own.max(initial=0) > relaxation.radius * (1 + NEAREST_ERROR) or chosen.sum() > problem.most:
                raise AssertionError(FAILED_CHECK)
            service.distance[relaxation.subset.targets] = np.minimum(own, relaxation.radius)
            with self._lock:
                self.latest, pairs = relaxation.sites[solution], self.subset.pairs
                if service.radius < self.upper:
                    self.chosen, self.upper = chosen, service.radius
                self._extend(service, min(relaxation.radius, self.radius_at(1)))
                new_pairs = self.subset.pairs - pairs
        work = NANOSECONDS_PER_OFFER + NANOSECONDS_PER_TARGET * len(problem.need)
        return work + NANOSECONDS_PER_PAIR * new_pairs

    def _extend(self, service: Service, radius: float) -> None:
        """Adds some of the targets that are not served within the radius to the subset.

        The worst-served targets lie where the regions of several sites meet. So the targets are grouped by
        their two nearest sites, and each group gives its farthest.
        """
        is_missed = service.distance > radius
        is_missed[self.subset.targets] = False
        if self.is_closed or not len(missed := np.flatnonzero(is_missed)):
            return
        site, next_site = service.site[missed].astype(np.int64), service.next_site[missed]
        group = np.minimum(site, next_site) * len(self.chosen) + np.maximum(site, next_site)
        # Targets that no site reaches are all alike. Of those, enough are taken to double the subset.
        group = np.where(site >= 0, group + len(self.chosen), -1 - missed % (len(self.subset.targets) + 1))
        self.subset = self.subset.extended(service.farthest(missed, group), self.lower, self.upper)
