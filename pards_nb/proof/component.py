"""The part of a proof that bounds the cost of one component, that is, of an independent part of the cover."""

from collections.abc import Callable

import numpy as np

from pards_nb.proof.cutoffs import Cutoffs
from pards_nb.proof.tree import Shared, TreeLog
from pards_nb.proof.writer import Constraint, Reference, Writer


class ComponentLog:
    """Hands each search of the component a `TreeLog`. The log with the best bound gives the component's."""

    def __init__(
        self,
        writer: Writer,
        names: list[str],
        cost: list[int],
        rows: list[Reference],
        cutoff: Callable[[], int],
    ) -> None:
        """`names` and `cost` are by variable, and `rows` by target. `cutoff` gives the current cut-off."""
        cutoffs = Cutoffs(writer, names, cost)
        self._shared = Shared(writer, np.array(names, object), np.array(rows, object), cutoffs, cutoff)
        self._trees: list[TreeLog] = []

    def new_tree(self, root: int, cuts: np.ndarray | None = None) -> TreeLog:
        """`root` is the number of its first node, and `cuts` are constraints from another tree."""
        with self._shared.writer.lock:
            self._trees.append(TreeLog(self._shared, root, cuts))
            return self._trees[-1]

    def conclude(self) -> tuple[int, Constraint] | None:
        """The best lower bound on the component's cost, and its constraint; None if that bound is 0."""
        best = max(self._trees, key=lambda tree: tree.bound, default=None)
        return best.conclude() if best and best.bound else None
