"""What the engines that work on one cover share: the best solution and the best lower bound."""

import threading

import numpy as np


class Incumbent:
    def __init__(self, chosen: np.ndarray, cost: int, bound: int) -> None:
        self.chosen, self.cost, self.bound = chosen, cost, bound
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost

    def offer(self, chosen: np.ndarray, cost: int) -> None:
        with self._lock:
            if cost < self.cost:
                self.chosen, self.cost = chosen.copy(), int(cost)

    def raise_bound(self, bound: int) -> None:
        """Record that no solution better than the best known one costs less than `bound`."""
        with self._lock:
            self.bound = max(self.bound, min(int(bound), self.cost))
