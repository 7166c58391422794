"""Completes a set of sites by the farthest-point heuristic (Gonzalez, 1985).

Each step finds the worst-served target, and adds the nearest site to it. Finding that target takes a pass
over all of them, so a large set grows by many sites a step, each in the region of another chosen site.
"""

from collections.abc import Callable

import numpy as np

from pards_nb.centers.problem import CenterProblem, Service

GROWTH = 1 / 6  # the share by which a step enlarges the set; more is faster, and gives a worse set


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
            targets = np.flatnonzero(service.distance > self.ideal.distance)
            # For each of those targets, the nearest site that is not chosen yet
            options = self._best_sites[targets]
            is_new = (options >= 0) & ~chosen[options]
            site = np.full(len(service.site), -1)
            site[targets] = options[np.arange(len(targets)), is_new.argmax(axis=1)]
            targets = targets[is_new.any(axis=1)]
            if size >= problem.most or not len(targets):
                return chosen, service
            is_reached = service.site[targets] >= 0
            region = np.where(is_reached, service.site[targets], -1 - problem.distances.components[targets])
            worst = service.farthest(targets, site[targets] if is_hurried() and is_reached.all() else region)
            count = max(int(GROWTH * size), np.count_nonzero(service.site[worst] < 0), 1)
            chosen[site[worst[: problem.most - size][: None if is_hurried() else count]]] = True
