"""The proof for a whole set cover: presolve, then a bound for each component, and the sum of those."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from pards_nb.cover import Cover
from pards_nb.proof.component import ComponentLog
from pards_nb.proof.opb import variable_names, weighted_sum
from pards_nb.proof.presolve import log_exchanges, presolved_rows
from pards_nb.proof.writer import Writer, sum_of


class Proof:
    """Call `add_presolve` before `component`: an exchange would have to keep the cuts satisfied too."""

    def __init__(self, file: BinaryIO, cover: Cover, scale: int) -> None:
        """The problem's file has this cover, with its costs multiplied by `scale`."""
        self._writer, self._cover, self._scale = Writer(file, cover.targets), cover, scale
        self._ruled_out = np.zeros(cover.candidates, np.int64)  # see `log_exchanges`
        self._exchanges = np.zeros((0, 2), np.int64)
        # The cost of the forced candidates, and the constraint that says that it is paid
        self._forced = 0, self._writer.derive_permanent("rup >= 0")
        self._components: list[ComponentLog] = []

    def add_presolve(self, exchanges: np.ndarray, forced: np.ndarray) -> None:
        """`exchanges` are as in `log_exchanges`, and `forced` flags the candidates that the rules chose."""
        self._exchanges = exchanges
        self._ruled_out = log_exchanges(self._writer, self._cover, self._scale, exchanges)
        members = np.flatnonzero(forced)
        cost = self._cover.cost[members].tolist()
        is_paid = f"{weighted_sum(cost, variable_names(members))} >= {sum(cost)}"
        self._forced = sum(cost), self._writer.derive_permanent(f"rup {is_paid}")

    def exchanged(self, chosen: np.ndarray) -> np.ndarray:
        """A solution that costs no more than the flagged one, and has no candidate that was ruled out."""
        chosen = chosen.copy()
        for gone, stays in self._exchanges.tolist():
            if chosen[gone]:
                chosen[gone], chosen[stays] = False, True
        return chosen

    def component(
        self, candidates: np.ndarray, targets: np.ndarray, cutoff: Callable[[], int]
    ) -> ComponentLog:
        """Begins the component of these candidates and targets. `cutoff` gives its incumbent's cut-off."""
        with self._writer.lock:
            names, cost = variable_names(candidates), self._cover.cost[candidates].tolist()
            rows = presolved_rows(self._writer, self._cover, self._ruled_out, targets)
            self._components.append(ComponentLog(self._writer, names, cost, rows, cutoff))
            return self._components[-1]

    def conclude(self, chosen: np.ndarray) -> int:
        """Ends the proof with the flagged solution as its upper bound, and returns its lower bound."""
        with self._writer.lock:
            parts = [self._forced, *filter(None, (component.conclude() for component in self._components))]
            summed = sum_of([str(constraint) for _, constraint in parts])
            total = self._writer.derive_permanent(f"pol {summed} {self._scale} *")
            bound, cost = sum(bound for bound, _ in parts), int(self._cover.cost[chosen].sum())
            names = variable_names(np.arange(len(chosen)))
            literals = ["~" * (not flag) + name for flag, name in zip(chosen.tolist(), names, strict=True)]
            solution = " ".join(literals) or "x1"  # The checker takes an empty solution for a missing one.
            self._writer.conclude(f"BOUNDS {bound * self._scale} : {total} {cost * self._scale} : {solution}")
            return bound

    def conclude_infeasible(self) -> None:
        """Ends the proof of a cover in which some target has no candidate."""
        empty_row = self._cover.rows.lengths().argmin() + 1
        self._writer.conclude(f"BOUNDS INF : {empty_row} INF")
