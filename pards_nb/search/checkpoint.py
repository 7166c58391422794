"""Saves a search from time to time, and resumes each component from what was saved of it.

The problem is a set cover, whose candidates (columns) are the named vertices of the user's graph and whose
targets (rows) must be covered. Presolve splits it into independent components, each with its own search.

A saved component is recognised by the *fingerprint* of its cover, a hash of the matrix and the costs. So it
does not matter in which order the components come, or whether they arose in a restart (a second presolve,
after reduced-cost fixing). The fingerprints do depend on the order of the input's vertices, so an input in
another order is first put into the order of the saved one.
"""

import os
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.check import is_solution
from pards_nb.cover import Cover, Sparse, restrict
from pards_nb.errors import InputError, quote
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.saving import check_replaceable, is_stream, taking_turns
from pards_nb.search import checkpoint_file
from pards_nb.search.checkpoint_file import Arrays, Order, Record, Saved, fingerprint
from pards_nb.search.component import Component
from pards_nb.search.pipeline import Pipeline

# The time between two saves is SEARCH_PER_SAVE times what the last one took, within limits in seconds.
SEARCH_PER_SAVE, SHORTEST_INTERVAL, LONGEST_INTERVAL = 200, 5.0, 50.0


class Best(NamedTuple):
    chosen: np.ndarray  # candidate -> whether the best known solution of the whole cover has it
    bound: int  # the best proved lower bound


def _inverse(permutation: np.ndarray) -> np.ndarray:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def _canonical_order(cover: Cover, by_name: np.ndarray) -> Order:
    """The candidates sorted by name, and the targets sorted by a hash of their candidates' ranks by name."""
    renamed = Sparse(cover.rows.start, _inverse(by_name)[cover.rows.items])
    return Order(
        by_name.astype(np.int32), np.argsort(inequalities_of(renamed).fingerprints()).astype(np.int32)
    )


class Checkpoint:
    """One checkpoint file, and the search that is saved in it. Creating it reads the file, if that exists.

    `cover` is the one to search: the given cover, in the order of the file if there is one. Its
    candidate j is candidate `given_candidate[j]` of the given cover. All solutions here are boolean
    arrays over the candidates of `cover`.
    """

    def __init__(self, path: object, cover: Cover, by_name: np.ndarray, run: Run) -> None:
        """`by_name` lists the candidates in the order of their names."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"expected the path of a checkpoint, not {quote(path)}")
        self.path, self._run = os.fsdecode(path), run
        check_replaceable(self.path)
        if is_stream(self.path) or self.path == "-":
            raise InputError("a checkpoint must be an ordinary file", self.path)
        self.cover, self.given_candidate = cover, np.arange(cover.candidates)
        self._problem, self._order = fingerprint(cover), _canonical_order(cover, by_name)
        self.best: Best | None = None
        self.search: Pipeline | None = None  # the running search, which the solver sets
        self._records: dict[bytes, Record] = {}  # component's fingerprint -> its record in the file
        # For each call of `attach`: the component's fingerprint, the component, and its `state` function
        self._attached: list[tuple[bytes, Component, Callable[[], Arrays]]] = []
        self._due, self._is_failing = time.monotonic() + SHORTEST_INTERVAL, False
        self._seen = self._file_identity()  # of the file as this run last read or wrote it
        if self._seen is not None:
            saved = checkpoint_file.read(self.path)
            if saved.problem != self._problem:
                self.cover, self.given_candidate = self._in_order_of(saved)
                self._problem, self._order = saved.problem, saved.order or self._order
            self._merge(saved)
            run.count("resumed")

    def _file_identity(self) -> tuple[int, int, int] | None:
        if not os.path.exists(self.path):
            return None
        status = os.stat(self.path)
        return status.st_ino, status.st_mtime_ns, status.st_size

    def _in_order_of(self, saved: Saved) -> tuple[Cover, np.ndarray]:
        """This run's cover, permuted to match the saved one; and saved candidate -> this run's candidate."""
        if saved.order is not None and all(
            theirs.shape == ours.shape and np.array_equal(np.sort(theirs), np.arange(len(ours)))
            for theirs, ours in zip(saved.order, self._order, strict=True)
        ):
            candidates = self._order.candidates[_inverse(saved.order.candidates)]
            new_target = saved.order.targets[_inverse(self._order.targets)]
            cover = restrict(self.cover, candidates, new_target, self.cover.targets)
            if fingerprint(cover) == saved.problem:
                return cover, candidates
        raise InputError("the checkpoint is of another graph, or of other weights or options", self.path)

    def _merge(self, saved: Saved) -> None:
        """Checks and adopts a file's solution, bound and component records."""
        chosen = saved.chosen
        if saved.problem != self._problem:
            ours = self._in_order_of(saved)[1]
            chosen = chosen[_inverse(ours)] if chosen.shape == ours.shape else chosen
        if not is_solution(Model(self.cover), chosen) or saved.bound > self.cover.cost[chosen].sum():
            raise InputError("the checkpoint is damaged: its set is no solution", self.path)
        self.offer(Best(chosen, saved.bound))
        self._records |= saved.records

    def offer(self, other: Best | None) -> None:
        """Keeps the cheaper of the two solutions, and the higher of the two bounds."""
        if known := [best for best in (other, self.best) if best]:
            chosen = min((best.chosen for best in known), key=lambda flags: self.cover.cost[flags].sum())
            self.best = Best(chosen, max(best.bound for best in known))

    @property
    def is_proved(self) -> bool:
        return self.best is not None and self.best.bound >= self.cover.cost[self.best.chosen].sum()

    def attach(self, component: Component, state: Callable[[], Arrays]) -> None:
        """Restores what was saved of the component, and includes it in every later save.

        `state` returns the arrays that its search needs in order to resume, such as the open nodes.
        """
        key, incumbent = fingerprint(component.model.cover), component.incumbent
        if (record := self._records.get(key)) and is_solution(component.model, record.chosen):
            incumbent.offer(record.chosen, component.model.cost(record.chosen))
            incumbent.raise_bound(record.bound)
            # The saved nodes were pruned by the saved cut-off. Under a higher one they may lack solutions.
            if incumbent.cutoff <= record.cutoff:
                component.saved = record.state
        self._attached.append((key, component, state))

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def _current_records(self) -> dict[bytes, Record]:
        records: dict[bytes, Record] = {}
        for key, component, state in list(self._attached):
            # Read the open nodes first, so that the snapshot is at least as good as any solution that has
            # pruned a node.
            open_nodes = {} if component.incumbent.proved else state()
            record = Record(*component.incumbent.snapshot(), open_nodes)
            if key not in records or record.bound > records[key].bound:
                records[key] = record._replace(state={}) if record.bound >= record.cutoff else record
        return records

    def save(self) -> None:
        """Writes the file, and sets the time of the next save. If writing fails, it only warns.

        Another run may have written the file meanwhile. Of the two, the better solution and the better bound
        are kept, and for each component the record with the higher bound.
        """
        started, records = time.monotonic(), self._current_records()
        if self.search is not None:
            bound, chosen = self.search.bounds()[1], self.search.solution()
            self.offer(None if chosen is None else Best(chosen, bound))
        if self.best is None:
            return
        try:
            with taking_turns(self.path):  # a file lock, which keeps other runs out
                if self._file_identity() not in (None, self._seen):
                    self._merge(checkpoint_file.read(self.path))
                for key, record in self._records.items():
                    if key not in records or record.bound > records[key].bound:
                        records[key] = record
                saved = Saved(self._problem, *self.best, {} if self.is_proved else records, self._order)
                checkpoint_file.write(self.path, saved)
                self._seen, self._is_failing = self._file_identity(), False
        except (OSError, InputError) as error:
            if not self._is_failing:
                cause = error.cause if isinstance(error, InputError) else error.strerror or error
                self._run.warn(f"{self.path} could not be saved ({cause}); the search goes on")
            self._is_failing = True
        seconds = time.monotonic() - started
        self._run.record("saving", 1, seconds)
        self._due = time.monotonic() + min(
            max(SEARCH_PER_SAVE * seconds, SHORTEST_INTERVAL), LONGEST_INTERVAL
        )
