"""A restart: presolves and searches a component anew, without the variables that the root LP has fixed.

Reduced-cost fixing at the root fixes many candidates (columns) to 0, and some to 1. Presolve then finds new
reductions, and the rest splits into smaller components. Each of those has only its own part of the gap
between the bound and the incumbent, so reduced costs fix still more. MIP solvers restart for the same reason
(Achterberg, "Constraint Integer Programming", 2007). It wins on geographic instances with unequal costs,
whose reduced costs are large compared with the gap.

It is right because every solution below the cut-off satisfies the fixings. So the restricted model's lower
bound holds for all of those, and the restart can replace all other engines of the component.
"""

import numpy as np

from pards_nb.reduce.presolve import Fixings
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice
from pards_nb.search.scheduler import Task
from pards_nb.search.subsearch import SubSearch


class Restart(Engine):
    is_parallel = True

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        saved, root, chosen = component.saved, component.root, self.incumbent.chosen
        if "allowed" in saved:  # resuming from a checkpoint, which holds what `state` returned
            self._fixings = Fixings(saved["allowed"], saved["forced"])
        else:
            assert root is not None
            # `upper` and `lower` are the variables' 0/1 bounds after reduced-cost fixing. They are loosened
            # to admit the incumbent, so that the new search can start from it.
            self._fixings = Fixings(root.upper[: len(chosen)] | chosen, root.lower[: len(chosen)] & chosen)
        left = np.count_nonzero(self._fixings.allowed)
        component.explain(
            f"starts again with {left} candidates" + " (as it was saved)" * ("allowed" in saved)
        )
        self._search: SubSearch | None = None
        self._is_claimed = False  # whether a thread has taken on setting the search up

    def claim(self, budget: int) -> Slice | None:
        """The next call for a thread to run: the set-up, then the new search's tasks, then its result."""
        if not self._is_claimed:
            self._is_claimed = True
            return self._set_up
        if (search := self._search) is None:
            return None
        if task := search.pipeline.claim():
            return lambda: self._advance(search, task)
        return (lambda: self._advance(search, lambda: 0)) if search.pipeline.done else None

    def _set_up(self) -> Report:
        self._search = search = SubSearch(self.component, self._fixings, self.component.is_auxiliary)
        return self._advance(search, lambda: search.pipeline.setup_work)

    def _advance(self, search: SubSearch, task: Task) -> Report:
        """Run `task`, which returns its deterministic time, and pass on the search's solution and bound."""
        work = task()
        bound, more_work = search.pass_on_solution()
        self.incumbent.raise_bound(bound)
        return Report(work + more_work, bound)

    def state(self) -> dict[str, np.ndarray]:
        return self._fixings._asdict()


create = Restart
