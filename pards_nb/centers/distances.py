"""What the search for the smallest radius needs to know about the places. `reach/exact.py` provides it."""

from typing import Protocol

import numpy as np


class Distances(Protocol):
    """Gives each pair of a site and a target one float, its distance. It is infinite if there is no way.

    The search compares these floats with no tolerance, so both methods must give a pair the same one.
    """

    # target -> the number of its component. No site reaches targets of two components.
    components: np.ndarray

    def within(self, targets: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The pairs at a finite distance of at most `radius`, in any order.

        Returns their keys, `position in targets << 32 | site`, and their distances.
        """

    def nearest(self, sites: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """target -> its `count` nearest among these sites, the nearest first; and target -> their distances.

        Where fewer sites reach a target, its row ends with -1 and infinity.
        """

    def is_too_coarse_for(self, radius: float) -> bool:
        """Whether the distances were rounded with far greater ones in mind than this radius."""
        return False

    def refined(self, radius: float) -> "Distances":
        """A replacement that is as precise as can be up to this radius."""
        return self
