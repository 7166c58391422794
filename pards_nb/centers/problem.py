"""The p-center problem: choose so many sites that the farthest target is as near to them as can be."""

from typing import NamedTuple

import numpy as np

from pards_nb.centers.distances import Distances


class Service(NamedTuple):
    """How a set of sites serves each target."""

    # target -> the least radius within which it has all the chosen sites that it needs; 0 if it needs none
    distance: np.ndarray
    # target -> the last of those sites, or -1 if there are too few; and the next nearest chosen site, or -1
    site: np.ndarray
    next_site: np.ndarray

    @property
    def radius(self) -> float:
        return float(self.distance.max(initial=0))

    def farthest(self, targets: np.ndarray, group: np.ndarray) -> np.ndarray:
        """The worst-served target of each group, the worst of all first. targets[k] is in group[k]."""
        order = np.argsort(-self.distance[targets], kind="stable")
        return targets[order[np.sort(np.unique(group[order], return_index=True)[1])]]


class CenterProblem(NamedTuple):
    distances: Distances
    most: int  # the most sites that may be chosen, with the included ones
    allowed: np.ndarray  # site -> whether it may be chosen
    included: np.ndarray  # site -> whether it must be
    need: np.ndarray  # target -> how many chosen sites it needs within the radius, as an int64; may be 0

    @property
    def free(self) -> int:
        """How many sites may be chosen besides the included ones."""
        return self.most - int(np.count_nonzero(self.included))

    def nearest(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`Distances.nearest` among the flagged sites, with one site more than any target needs."""
        return self.distances.nearest(np.flatnonzero(chosen), int(self.need.max(initial=1)) + 1)

    def service(self, nearest: tuple[np.ndarray, np.ndarray]) -> Service:
        (sites, distances), every, last = nearest, np.arange(len(self.need)), np.maximum(self.need - 1, 0)
        return Service(
            np.where(self.need, distances[every, last], 0), sites[every, last], sites[every, last + 1]
        )

    def fewest_sites(self) -> int:
        """No radius makes do with fewer sites than this, since each component needs sites of its own."""
        components = self.distances.components
        needs = np.zeros(components.max(initial=0) + 1, np.int64)
        np.maximum.at(needs, components, self.need)
        return int(needs.sum())
