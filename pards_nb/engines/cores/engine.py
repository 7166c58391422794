"""Core-guided MaxSAT as an engine. `oll.py` has the method, and says when it wins and why it is right.

This file adds the side constraints. A conflict, a pair of candidates (columns) that cannot both be chosen, is
a binary clause. Connectivity is a lazy constraint: when the SAT solver finds a disconnected set, clauses that
the set violates are added, and the search goes on.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from pards_nb.engines.cores.oll import Oll, conflict_clauses
from pards_nb.search.component import Component
from pards_nb.search.engine import Report, SequentialEngine


class Cores(SequentialEngine):
    phase = "cores"  # its name in `--profile`
    needs_own_thread = True  # Neither Ctrl-C nor the time limit can end a call of the SAT solver.

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        component.explain("cores")  # `--profile` lists the engines that started.
        self._oll: Oll | None = None
        self._has_equal_costs = bool(self.cover.cost.min() == self.cover.cost.max())
        # The work (deterministic time in nanoseconds) spent on making solutions connected, in this call of
        # `advance`
        self._lazy_work = 0

    def _clauses(self) -> Iterable[list[int]]:
        """The hard clauses beyond the cover's rows. Candidate j is the SAT variable j + 1.

        They exclude the candidates that may not be chosen and the conflicting pairs, and repeat the
        connectivity clauses that earlier searches in this run have found for the same graph.
        """
        conflicts, graph = self.model.conflicts, self.model.connectivity
        barred = (-1 - np.flatnonzero(~self.model.allowed)[:, None]).tolist()
        return chain(
            barred, conflict_clauses(conflicts) if conflicts else (), list(graph.clauses) if graph else ()
        )

    def _separate(self, chosen: np.ndarray) -> list[list[int]]:
        """Offer a connected version of `chosen`. Returns connectivity clauses that `chosen` violates."""
        from pards_nb.bounds.vertex_cuts import violated_clauses
        from pards_nb.heuristics.connecting import connect

        assert self.model.connectivity is not None
        connected, work = connect(self.model, chosen)
        self.component.offer(connected)
        self._lazy_work += work
        return violated_clauses(self.model.connectivity, self.cover, chosen, self.run)

    def advance(self, budget: int) -> Report:
        if self._oll is None:
            separate = self._separate if self.model.connectivity else None
            self._oll = Oll(self.cover, self.incumbent, self.run, self._clauses(), separate)
        self._lazy_work = 0
        work = self._oll.advance(budget)
        # With equal costs the bound rises slowly until the first cores are relaxed, and may then jump. So
        # until then, the report asks that this engine not be judged by its bound.
        is_starting = self._has_equal_costs and not self._oll.has_relaxed
        return Report(work + self._lazy_work, self._oll.proved_bound, is_starting)


create = Cores
