"""Completes a set of sites by the farthest-point heuristic (Gonzalez, 1985).

Each step finds the worst-served target, and adds the nearest site to it. Finding that target takes a pass
over all of them, so a large set grows by many sites a step, for targets that are far from each other.
"""

from collections.abc import Callable

import numpy as np

from pards_nb.centers.problem import CenterProblem, Service

GROWTH = 1 / 3  # the share by which a step may enlarge the set; more is faster, and gives a worse set


class Greedy:
    def __init__(self, problem: CenterProblem) -> None:
        self._problem, nearest = problem, problem.nearest(problem.allowed)
        self._best_sites = nearest[0]  # target -> its nearest allowed sites
        self.ideal = problem.service(nearest)  # No set serves any target better than all sites together.

    def completed(self, chosen: np.ndarray, is_hurried: Callable[[], bool]) -> tuple[np.ndarray, Service]:
        """The flagged sites and more, until there may be no more or none would bring a target nearer."""
        problem, chosen = self._problem, chosen.copy()
        while True:
            service, size = problem.service(problem.nearest(chosen)), int(np.count_nonzero(chosen))
            if size >= problem.most:
                return chosen, service
            is_new = (self._best_sites >= 0) & ~chosen[self._best_sites]
            targets = np.flatnonzero((service.distance > self.ideal.distance) & is_new.any(axis=1))
            if not len(targets):
                return chosen, service
            growth = max(int(GROWTH * size), 1)
            if len(unreached := targets[service.site[targets] < 0]):
                # One in each component, and then a spread of others, since one-way edges may call for many.
                worst = service.farthest(unreached, problem.distances.components[unreached])
                spread = unreached[:: len(unreached) // growth + 1]
                worst = np.append(worst, spread)[: max(growth, len(worst))]
            elif is_hurried():  # The set doubles with each step.
                worst = service.farthest(targets, service.site[targets])
            else:
                worst = self._local_maxima(service, targets)[:growth]
            worst = worst[: problem.most - size]
            chosen[self._best_sites[worst, is_new[worst].argmax(axis=1)]] = True

    def _local_maxima(self, service: Service, targets: np.ndarray) -> np.ndarray:
        """Each target that is served worst of all that share one of its two nearest sites; worst first."""
        distance, sites = service.distance[targets], [service.site[targets], service.next_site[targets]]
        worst = np.zeros(len(self._problem.allowed) + 1)  # by site; the last entry is for the site -1
        for site in sites:
            np.maximum.at(worst, site, distance)
        worst[-1] = 0
        targets = targets[distance >= np.maximum(worst[sites[0]], worst[sites[1]])]
        return service.farthest(targets, service.site[targets])
