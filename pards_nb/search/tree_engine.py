"""The base of the compiled branch-and-bound engines for set cover: "lanes", "dense" and "cliques".

The first bounds by LPs, one in each SIMD lane. The second enumerates on bit sets, and the third bounds a
vertex cover by cliques.

An engine is one of the methods that take turns on a component, in short calls (slices). This class makes one
from a `Tree`, the stack of open nodes, and a `Searcher`, the compiled code that works on them. The nodes are
NumPy arrays, so a checkpoint can keep them and the workers of a distributed search can search them.
"""

from collections.abc import Callable

import numpy as np

from pards_nb.errors import InputError
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.checkpoint_file import TREE_ENGINES
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import MAX_TREE_BYTES, Nodes, joined
from pards_nb.search.tree import Searcher, Tree


class TreeEngine(Engine):
    is_parallel = True

    def __init__(
        self,
        component: Component,
        name: str,
        reason: str,
        root: Nodes,
        new_searcher: Callable[[Model, Incumbent, Run], Searcher],
    ) -> None:
        """Starts from the nodes in the component's checkpoint if there are any, and else from `root`.

        `name` is the engine's name in the registry. `reason` says why it was chosen, for `--profile`.
        """
        super().__init__(component)
        self._name, nodes = name, root
        if "engine" in component.saved:
            nodes, reason = Nodes(*(component.saved[field] for field in Nodes._fields)), "as it was saved"
            if not (nodes.size and nodes.is_like(root)):
                raise InputError("the checkpoint is damaged: its nodes are of another shape")
        component.explain(f"{name} ({reason})")
        model, incumbent, run = self.model, self.incumbent, self.run
        self.tree = Tree(self.cover, incumbent, run, nodes, lambda: new_searcher(model, incumbent, run))
        # Workers get only the matrix and the costs, so a model with side constraints (features) stays here.
        if run.coordinator and not model.features and not component.is_auxiliary:
            run.coordinator.add(self.tree, name, lambda: not (self.is_retired or self._is_full))

    @property
    def _is_full(self) -> bool:
        return self.tree.memory >= MAX_TREE_BYTES

    def claim(self, budget: int) -> Slice | None:
        if (task := self.tree.claim(budget)) is None:
            return None
        return lambda: Report(task(), self.tree.bound, has_given_up=self._is_full)

    def state(self) -> dict[str, np.ndarray]:
        if not (batches := self.tree.open_batches()):
            return {}
        return {"engine": np.array([TREE_ENGINES.index(self._name)]), **joined(batches)._asdict()}
