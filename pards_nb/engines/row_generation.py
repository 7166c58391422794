"""Row generation for connected domination: a connected set that contains each vertex or a neighbour of it.

A dominating set is connected exactly if it meets every vertex cut (Buchanan, Sung, Butenko and Pasiliao, "An
integer programming approach for fault-tolerant connected dominating sets", 2015). A cut is one more row to
cover. So each round solves a set cover that has the cuts found so far in place of the connectivity
constraint, and then adds the cuts that its solution misses. The first cuts are the vertices' open
neighbourhoods, so the first round is total domination. A round uses the solver's whole pipeline, from
presolve to search. The method wins on dense graphs and on tree-like ones, which need few rounds.

It is right because each round's cover is a relaxation: its lower bound holds for connected sets, and if its
optimum is connected, that is the answer. Other solutions are made connected and offered to the incumbent.
"""

import threading
from collections.abc import Iterable

import numpy as np

from pards_nb.bounds.vertex_cuts import cuts_in_chains, degree_bound, neighbourhood_cuts, separators
from pards_nb.cover import with_rows
from pards_nb.heuristics.connecting import connect
from pards_nb.model import Model
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice
from pards_nb.search.pipeline import Hints, Pipeline
from pards_nb.search.policy import LONGEST_SLICE
from pards_nb.search.scheduler import Task

# During a long round, its best set is made connected at intervals. An interval is this many times the work of
# connecting the last set. Work is deterministic time in nanoseconds.
SEARCH_PER_CONNECTING = 10
# The work charged for finding one cut: a fixed part, and a part for each arc of the graph
NANOSECONDS_PER_CUT, NANOSECONDS_PER_ARC = 100_000, 15


class RowGeneration(Engine):
    is_parallel = True

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        assert self.model.connectivity is not None
        self._graph = self.model.connectivity
        self._round: Pipeline | None = None
        self._is_between_rounds = False  # whether a thread is ending one round and setting up the next
        self._rounds = 0
        # The cost, before connecting, of this round's last set that was made connected; at first infinite
        self._connected_cost = self.model.no_solution
        self._until_connecting = LONGEST_SLICE  # the work still to do before a set is next made connected
        self._lock = threading.Lock()

    def claim(self, budget: int) -> Slice | None:
        """The next call for a thread to run: a task of the current round, or the change to the next round."""
        if self._is_between_rounds:
            return None
        if (relaxation := self._round) and (task := relaxation.claim()):
            return lambda: self._advance(relaxation, task)
        if relaxation and not relaxation.done:
            return None
        self._is_between_rounds = True
        return self._next_round

    def _advance(self, relaxation: Pipeline, task: Task) -> Report:
        work = task()
        with self._lock:
            bound = relaxation.bounds()[1]
            self._until_connecting -= work
            if self._until_connecting <= 0 and relaxation is self._round and not self._is_between_rounds:
                work += self._offer_connected(relaxation.solution())
        self.incumbent.raise_bound(bound)
        return Report(work, self.incumbent.bound)

    def _offer_connected(self, chosen: np.ndarray | None) -> int:
        """If `chosen` is the round's cheapest set yet, connect it and offer it. Returns the work done."""
        if chosen is None or self.model.cost(chosen) >= self._connected_cost:
            return 0
        with self.run.timed("joining"):  # the name of connecting in `--profile`
            connected, work = connect(self.model, chosen)
            self.component.offer(connected)
        self._connected_cost, self._until_connecting = self.model.cost(chosen), SEARCH_PER_CONNECTING * work
        return work

    def _next_round(self) -> Report:
        """Take the bound, solution and cuts of the finished round, if there is one, and set up the next."""
        work, chosen = 0, None
        if self._round is None:
            self.component.explain("row generation")
            self._keep(neighbourhood_cuts(self._graph))
            self.incumbent.raise_bound(degree_bound(self._graph, self.cover.cost, self.model.allowed))
        else:
            bound, chosen = self._round.bounds()[1], self._round.solution()
            with self._lock:  # Another thread may still be in `_advance` for this round.
                work += self._offer_connected(chosen)
            self.incumbent.raise_bound(bound)
            if chosen is not None and not self.incumbent.proved:
                work += self._add_cuts(chosen)
            self.run.count("cut_rounds")
        if not self.incumbent.proved:
            # The round may end at any cover that costs no more than the proved bound: it is either connected,
            # and so optimal, or it yields new cuts. So that bound is passed as `floor`, the cost at which the
            # search stops, though cheaper covers may exist.
            hints = Hints(start=chosen, floor=self.incumbent.bound, ceiling=self.incumbent.cutoff - 1)
            self._round = Pipeline(self._relaxation(), self.run, hints)
            self._connected_cost = self.model.no_solution
            work += self._round.setup_work
            self._until_connecting = max(self._until_connecting, LONGEST_SLICE)
        self._is_between_rounds = False
        return Report(work, self.incumbent.bound)

    def _keep(self, cuts: Iterable[np.ndarray]) -> None:
        self._graph.cuts |= {cut.tobytes(): cut for cut in cuts}

    def _add_cuts(self, chosen: np.ndarray) -> int:
        """Store vertex cuts that the set `chosen` misses. Returns the work done."""
        self._rounds += 1
        with self.run.timed("cuts"):
            found = [separator.cut for separator in separators(self._graph, chosen, self.run)]
            self._keep(found)
            # A chain of vertices of degree 2 has very many cuts, one for each non-adjacent pair. Those are
            # added in bulk only once, and only if two rounds were not enough.
            if self._rounds == 2:
                self._keep(cuts_in_chains(self._graph, chosen))
        return len(found) * (NANOSECONDS_PER_CUT + NANOSECONDS_PER_ARC * len(self._graph.heads))

    def _relaxation(self) -> Model:
        """The set cover with one more row for each known cut, and without the connectivity constraint."""
        cuts = list(self._graph.cuts.values())
        row = np.repeat(np.arange(len(cuts)), [len(cut) for cut in cuts])
        return Model(
            with_rows(self.cover, row, np.concatenate([row[:0], *cuts]), len(cuts), ~self.model.allowed)
        )


create = RowGeneration
