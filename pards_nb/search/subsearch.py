"""The search of a component with some columns fixed to 0 or 1, as restarts and the RINS heuristic need it."""

import threading

from pards_nb.reduce.presolve import Fixings
from pards_nb.search.component import Component
from pards_nb.search.pipeline import Hints, Pipeline


class SubSearch:
    """The restricted model, with its own presolve and search. The caller runs the tasks of `pipeline`.

    It starts from the component's incumbent, and looks only for solutions below the incumbent's cut-off.
    `is_auxiliary` says that the caller may abandon the search, so that checkpoints need not keep it.
    """

    def __init__(self, component: Component, fixings: Fixings, is_auxiliary: bool) -> None:
        self._component, incumbent = component, component.incumbent
        hints = Hints(incumbent.chosen & fixings.allowed, ceiling=incumbent.cutoff - 1)
        self.pipeline = Pipeline(component.model, component.run, hints, fixings, is_auxiliary)
        self._passed_on = component.model.no_solution  # the cost of the last solution passed on
        self._lock = threading.Lock()

    def pass_on_solution(self) -> tuple[int, int]:
        """If the search has a new solution, merges it into the component's incumbent by partition crossover.

        Returns the lower bound under the fixings, and the estimated time of this call in nanoseconds. The
        search may have proved that bound by pruning with its own best solution. So the bound is read first,
        and the incumbent has that solution, or a better one, before the caller gets the bound.
        """
        with self._lock:
            cost, bound = self.pipeline.bounds()
            if cost >= self._passed_on or (solution := self.pipeline.solution()) is None:
                return bound, 0
            self._passed_on = cost
            return bound, self._component.offer_crossed(solution)
