"""Runs `--method pards` and `pards-lp`: one branch-and-bound tree over a set cover without side constraints.

These methods reproduce the published ParDS algorithm (see `paper.py`), so they take the place of the solver's
usual pipeline. There is no split into components, no heuristic and no other search, and the first incumbent
takes every column that covers a row.
"""

import numpy as np

from pards_nb.engines.pards.paper import PardsExpander
from pards_nb.engines.simplex_tree import Node
from pards_nb.model import Model
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.pipeline import Hints
from pards_nb.search.scheduler import Job, JobQueue
from pards_nb.search.tree import Tree


class PaperSearch(JobQueue):
    def __init__(self, model: Model, run: Run, hints: Hints) -> None:
        """`hints.floor` is a lower bound that is taken on trust, and `hints.ceiling` an objective limit."""
        useful = model.cover.columns.lengths() > 0
        self._incumbent = incumbent = Incumbent(useful, model.cost(useful), hints.floor, hints.ceiling + 1)
        root = Node(Subproblem.whole(model.cover))
        tree = Tree(model.cover, incumbent, run, root, lambda: PardsExpander(incumbent, run))
        super().__init__([Job(lambda: tree)], run)

    def bounds(self) -> tuple[int, int]:
        """The best solution's cost, and the proved lower bound."""
        return self._incumbent.cost, self._incumbent.bound

    def solution(self) -> np.ndarray:
        return self._incumbent.chosen
