"""Runs the local searches for set cover, one per free thread, and combines their results with the incumbent.

A partial cover, in which some rows may stay uncovered, gets simulated annealing (`heuristics/annealing.py`).
Every other model gets a swap search with row weighting (`heuristics/swaps.py`, or `connected_swaps.py` for
connected sets). At intervals, partition crossover (`heuristics/crossover.py`) compares a search's current set
of columns with the incumbent, and takes the better of the two in each region where they differ. Connected
sets are not crossed, since the result would fall apart.

Local search proves nothing. It supplies the answer when no exact method finishes, and otherwise the cut-off
that lets the exact methods prune.
"""

from functools import partial

from pards_nb.heuristics import crossover
from pards_nb.heuristics.state import LocalSearch
from pards_nb.heuristics.swaps import SUPPORTS, Swaps
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice

# Work is deterministic time in nanoseconds. Between two crossovers a search does at least
# MIN_CROSSOVER_INTERVAL of work, and at least SEARCH_PER_CROSSOVER times the work of the last crossover.
MIN_CROSSOVER_INTERVAL, SEARCH_PER_CROSSOVER = 4_000_000, 15
# To bound memory, no search is added once the matrix's nonzeros times the number of searches exceed this.
MAX_ENTRIES = 50_000_000
# The work charged for each slice (one call of this engine), and for each candidate (column) of a new search
NANOSECONDS_PER_SLICE, SETUP_NANOSECONDS_PER_CANDIDATE = 40_000, 100


class _Runner:
    """One search, and when its next crossover is due."""

    def __init__(self, component: Component, seed: int) -> None:
        self.component, model, start = component, component.model, component.incumbent.chosen
        self.search: LocalSearch
        if model.features in SUPPORTS:  # the swap search handles all of the model's kinds of constraint
            self.search = Swaps(model, start, seed)
        elif model.connectivity is not None:
            from pards_nb.heuristics.connected_swaps import ConnectedSwaps

            self.search = ConnectedSwaps(model, start, seed)
        else:
            from pards_nb.heuristics.annealing import Annealing

            self.search = Annealing(model, start, seed)
        self._until_crossover = MIN_CROSSOVER_INTERVAL

    def advance(self, budget: int) -> int:
        """Search for about `budget` of work. Returns the work done."""
        search, incumbent, work = self.search, self.component.incumbent, 0
        while work < budget and not incumbent.proved:
            step = search.advance(min(budget - work, self._until_crossover))
            work, self._until_crossover = work + step, self._until_crossover - step
            if search.cost < incumbent.cost:
                incumbent.offer(search.best, search.cost)
            if self._until_crossover <= 0:
                can_cross = self.component.model.features in crossover.SUPPORTS
                step = self.component.offer_crossed(search.current) if can_cross else 0
                work += step
                self._until_crossover = max(SEARCH_PER_CROSSOVER * step, MIN_CROSSOVER_INTERVAL)
                if self.component.has_solution:
                    # A search that has fallen behind may go on from the incumbent.
                    solution = incumbent.chosen
                    search.follow(solution, self.component.model.objective(solution))
        return work


class LocalSearchEngine(Engine):
    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._idle: list[_Runner] = []
        self._runners = 0

    def claim(self, budget: int) -> Slice | None:
        if self._idle:
            return partial(self._advance, self._idle.pop(), 0, budget)
        if self._runners * len(self.cover.rows.items) > MAX_ENTRIES:
            return None
        self._runners += 1
        return partial(self._advance, None, self.run.seed + self._runners - 1, budget)

    def _advance(self, runner: _Runner | None, seed: int, budget: int) -> Report:
        """Advance `runner`, or if it is None a new search with the given seed."""
        setup_work = 0 if runner else SETUP_NANOSECONDS_PER_CANDIDATE * self.cover.candidates
        work = NANOSECONDS_PER_SLICE + setup_work
        with self.run.timed("local_search"):
            runner = runner or _Runner(self.component, seed)
            work += runner.advance(budget)
        self._idle.append(runner)
        return Report(work)


create = LocalSearchEngine
