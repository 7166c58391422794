"""Large neighbourhood search around the incumbent and the root LP, in the manner of RINS.

A *trial* searches one neighbourhood. It fixes to 1 the candidates (columns) whose LP value is near 1, and
allows only those that the LP or the incumbent uses. The small model that is left goes through the solver's
whole pipeline, from presolve to search, with a limit on its work (deterministic time in nanoseconds).
The thresholds are drawn anew for each trial. RINS is from Danna, Rothberg and Le Pape, "Exploring relaxation
induced neighborhoods to improve MIP solutions" (2005).

It finds the optimum of geographic instances with unequal costs, where the LP solution with cuts is nearly
integral and local search is weak. It proves nothing: the bounds of a trial hold only for its neighbourhood,
and are dropped.
"""

import numpy as np

from pards_nb.reduce.presolve import Fixings
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice
from pards_nb.search.subsearch import SubSearch

# A trial draws one of these thresholds, and allows the candidates that are above it in the LP, as well as
# those that the incumbent chooses.
ALLOWED_ABOVE = (0, 0.02, 0.1)
# A trial draws a threshold from the range FORCED_ABOVE, and fixes to 1 the candidates whose LP value is above
# it. The incumbent's members (chosen candidates) have MEMBER_BONUS added to their value first.
FORCED_ABOVE, MEMBER_BONUS = (0.9, 1.15), 0.2
# A trial may take FIRST_LIMIT times the work of setting it up. Whenever a trial is cut short, the limit for
# later ones is multiplied by GROWTH.
FIRST_LIMIT, GROWTH = 4, 1.6


class Rins(Engine):
    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._random = np.random.default_rng(self.run.seed)
        self._trial: SubSearch | None = None
        self._trial_work, self._limit = 0, float(FIRST_LIMIT)
        self._is_running = False

    def claim(self, budget: int) -> Slice | None:
        """The next step as a call for the scheduler to run, or None while another thread runs one."""
        if self._is_running:
            return None
        self._is_running = True
        return self._advance

    def _advance(self) -> Report:
        """Set up a new trial or take the current one a step further, and pass on any solution it finds."""
        if self._trial is None:
            # An auxiliary search is one that may be abandoned, so checkpoints leave it out.
            self._trial = SubSearch(self.component, self._neighbourhood(), is_auxiliary=True)
            self._trial_work = 0
            work = self._trial.pipeline.setup_work
        else:
            task = self._trial.pipeline.claim()
            work = task() if task else 0
        work += self._trial.pass_on_solution()[1]
        self._trial_work += work
        if self._trial.pipeline.done:
            self._trial = None
        elif self._trial_work > self._limit * self._trial.pipeline.setup_work:
            self._trial, self._limit = None, GROWTH * self._limit
        self._is_running = False
        return Report(work)

    def _neighbourhood(self) -> Fixings:
        """Flags of the candidates that a new trial may choose, and of those that it must."""
        root, chosen = self.component.root, self.incumbent.chosen
        assert root is not None
        x = root.x[: len(chosen)]
        allowed = chosen | (x > self._random.choice(ALLOWED_ABOVE))
        return Fixings(allowed, allowed & (x + MEMBER_BONUS * chosen > self._random.uniform(*FORCED_ABOVE)))


create = Rins
