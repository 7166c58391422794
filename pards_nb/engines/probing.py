"""Objective probing: raises the lower bound of a set cover by one unit of cost at a time.

A *probe* is a branch and bound, by the engine in `lanes/`, that looks only for a solution whose cost is the
lower bound itself. It prunes every node above that cost, so its tree is far smaller than that of the search
for the optimum. The method is iterative deepening on the objective value.

It wins where the LP's value is a whole number that no cut improves, as on grids that wrap around. The lower
bound then equals that value, so any rise of the LP bound prunes a node, and the first probe is short. Later
probes grow quickly.

It is right because costs are integers: a probe either finds a solution at the bound, which is then optimal,
or shows that every solution costs at least one more.
"""

from pards_nb.engines.lanes import engine as lanes
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, SequentialEngine
from pards_nb.search.incumbent import Incumbent


class Probing(SequentialEngine):
    phase = "probing"  # its name in `--profile`
    _probe: Engine | None = None

    def advance(self, budget: int) -> Report:
        """Goes on with the current probe for about `budget` nanoseconds, or begins the next."""
        if self._probe is None or self._probe.incumbent.cutoff <= self.incumbent.bound:
            chosen, bound, _ = self.incumbent.snapshot()
            limited = Incumbent(chosen, self.model.objective(chosen), bound, cutoff=bound + 1)
            self._probe = lanes.create(Component(self.model, limited, self.run, is_auxiliary=True))
        work_slice = self._probe.claim(budget)
        report, found = work_slice() if work_slice else Report(0), self._probe.incumbent
        if found.cost < self.incumbent.cost:
            self.incumbent.offer(found.chosen, found.cost)
        self.incumbent.raise_bound(found.bound)
        return report._replace(bound=found.bound)


create = Probing
