"""The best solution and the best lower bound of one set cover, shared by all threads that search it."""

import threading

import numpy as np


class Incumbent:
    """`chosen` flags the columns of the best solution, `size` counts them, and `cost` is its objective value.

    The search looks only for solutions that cost less than `cutoff`. That is `cost`, or less if the caller
    has set an objective limit. No solution costs less than `bound`. Until a solution is known, `chosen` is an
    infeasible set to start from, and `cost` is the model's `no_solution`, which exceeds any set's cost.
    """

    def __init__(self, chosen: np.ndarray, cost: int, bound: int, cutoff: int | None = None) -> None:
        self.chosen, self.cost = chosen, cost
        self.cutoff = cost if cutoff is None else min(cost, cutoff)
        self.bound, self.size = bound, int(np.count_nonzero(chosen))
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        """Whether the search is over, since no solution costs less than the cut-off."""
        return self.bound >= self.cutoff

    def offer(self, chosen: np.ndarray, cost: int) -> None:
        """Takes the solution unless it costs more. Taking ties lets the incumbent drift across a plateau."""
        with self._lock:
            if cost <= self.cost:
                self.chosen, self.size = chosen.copy(), int(np.count_nonzero(chosen))
                self.cost, self.cutoff = int(cost), min(int(cost), self.cutoff)

    def lower_cutoff(self, cutoff: int) -> None:
        with self._lock:
            self.cutoff = min(self.cutoff, cutoff)

    def snapshot(self) -> tuple[np.ndarray, int, int]:
        """`chosen`, `bound` and `cutoff` at one moment."""
        with self._lock:
            return self.chosen, self.bound, self.cutoff

    def raise_bound(self, bound: int) -> None:
        """Record that no solution below the cut-off costs less than `bound`."""
        with self._lock:
            self.bound = max(self.bound, min(int(bound), self.cutoff))
