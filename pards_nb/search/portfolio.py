"""Runs the *engines* of one component of a set cover: the exact methods and heuristics that take turns on it.

An engine runs in short calls named *slices*. The portfolio creates each engine when it is first due, hands
out its slices, and records what they report. From those records, `policy` decides which engine is next.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pards_nb.search import policy, registry
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Slice
from pards_nb.search.policy import TREES, History, Role
from pards_nb.search.scheduler import Task


@dataclass(eq=False)
class _Entry:
    spec: registry.EngineSpec
    history: History
    engine: Engine | None = None  # None until it is due for its first slice


class Portfolio:
    """`claim` is called under the scheduler's lock, and its tasks run outside it."""

    def __init__(self, component: Component) -> None:
        self.component, self.incumbent = component, component.incumbent
        # An engine *applies* if it is valid under the model's side constraints (features). Whether it also
        # *suits* the component, that is, is worth running, is asked only when it is first due.
        valid = (spec for spec in registry.ENGINES if spec.applies_to(component.features))
        self._entries = [_Entry(spec, History(spec.role)) for spec in valid]

    def claim(self) -> Task | None:
        """A slice of the engine that the policy ranks first. A busy sequential engine is passed over."""
        entries = self._entries
        for place in policy.ranking(self.component, [entry.history for entry in entries]):
            entry = entries[place]
            if entry.engine is None:
                self._create(entry)
                if self._entries is not entries:  # Dropping engines changes the ranking, so rank again.
                    return self.claim()
            assert entry.engine is not None
            if work_slice := entry.engine.claim(entry.history.budget):
                return partial(self._run, entry, work_slice)
            if entry.engine.is_parallel:  # Such an engine soon has a slice again, so the thread waits.
                break
        return None

    def _create(self, entry: _Entry) -> None:
        """Creates the engine, or drops it if it does not suit. Also drops those that it makes needless."""
        spec, entries = entry.spec, self._entries
        entry.engine = spec.module.create(self.component) if spec.suits(self.component) else None
        if entry.engine is None:
            self._entries = [other for other in entries if other is not entry]
        elif spec.role is Role.RESTART:
            # A restart presolves and searches the component anew. It replaces all other engines, so
            # their part of the checkpoint is dropped, and their nodes are no longer sent to remote workers.
            self._entries = [entry]
            self.component.saved = entry.engine.state()
            for other in entries:
                if other.engine and other is not entry:
                    other.engine.is_retired = True
        elif spec.role in TREES:  # These roles are branch and bound without cuts. One of them is enough.
            self._entries = [other for other in entries if other is entry or other.spec.role not in TREES]

    def _run(self, entry: _Entry, work_slice: Slice) -> int:
        """Runs the slice and records its report. Returns its work: deterministic time in nanoseconds."""
        cost, started = self.incumbent.cost, self.component.run.seconds
        report = work_slice()
        # With several threads, an engine may be credited with another's solution. That only shifts the
        # engines' shares of time.
        entry.history.record(report, self.incumbent.cost if self.incumbent.cost < cost else None)
        self.component.root = report.root or self.component.root  # the root LP's latest solution
        self.component.run.count_work(entry.spec.name, report.work, self.component.run.seconds - started)
        return report.work

    def state(self) -> dict[str, np.ndarray]:
        """The arrays for a checkpoint: those that were loaded, updated by name with the engines' own."""
        state = dict(self.component.saved)
        for entry in self._entries:
            state |= entry.engine.state() if entry.engine else {}
        return state
