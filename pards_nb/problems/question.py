"""A question about a graph as a cover whose candidates are its vertices, and the way to answer it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pards_nb.cover import Cover, select_lines, uncovered
from pards_nb.graph import Graph
from pards_nb.result import Result
from pards_nb.run import Run
from pards_nb.solver import minimise


@dataclass
class Question:
    graph: Graph
    cover: Cover
    # (target, "is not" or "cannot be") -> what is wrong when it is not covered
    complaint: Callable[[int, str], str]
    barred: np.ndarray | None = None  # vertex -> whether it may not be chosen; its column is empty

    def fault(self, chosen: np.ndarray) -> str | None:
        """Why the flagged vertices are no solution."""
        if self.barred is not None and (chosen & self.barred).any():
            return f"vertex {self.graph._name((chosen & self.barred).argmax())} may not be chosen"
        missed = uncovered(self.cover, chosen)
        if len(missed):
            return self.complaint(int(missed[0]), "is not") + (
                f" (and {len(missed) - 1:,} more)" * (len(missed) > 1)
            )
        return None

    def ties(self, chosen: np.ndarray) -> np.ndarray:
        """Rows of a chosen vertex and another that it dominates, one for each such other."""
        tails = np.flatnonzero(chosen)
        place, heads = select_lines(self.graph._closed, tails)
        heads, first = np.unique(heads, return_index=True)
        return np.column_stack([tails[place[first]], heads])[~chosen[heads]]

    def answer(self, run: Run) -> Result:
        outcome = minimise(self.cover, run)
        if outcome.status == "infeasible":
            reason = self.complaint(int(self.cover.rows.lengths().argmin()), "cannot be")
            return Result("infeasible", 0, math.inf, math.inf, run.seconds, [], run.stats(), reason)
        vertices = self.graph._labels_of(np.flatnonzero(outcome.chosen))
        return Result(
            outcome.status, len(vertices), outcome.cost, outcome.bound, run.seconds, vertices, run.stats()
        )
