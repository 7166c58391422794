"""A *round* of joins: every join that the plan has ready, or that gets ready, and that fits in a capacity.

Several threads can work on a round. The forest is changed only under a lock, and small joins are done there
too, since they take less time than a call from Python. A larger join runs outside the lock.
"""

import threading

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.dominance import STATES
from pards_nb.engines.decomposition.forest import (
    BOUND,
    EXCESS,
    GOAL,
    MASK,
    TRACE,
    TRACED,
    USED,
    Forest,
    Tables,
)
from pards_nb.engines.decomposition.join import (
    CLUSTER,
    COMBINING,
    DONE,
    IDLE,
    PRUNING,
    STAGE,
    TOO_LARGE,
    Join,
    begin_join,
    continue_join,
    empty_join,
)
from pards_nb.engines.decomposition.plan import Plan
from pards_nb.lowlevel.jit import jit_internal, kernel

# The limits on memory, as the bytes of an array of that many states. With the other arrays and with copies,
# they come to at most 1.2 GB on one thread and 1.7 GB on several, beside what is linear in the cover.
MAX_JOINED_BYTES = 64 << 20  # the capacity of one join
MAX_FULL_JOINS = 2  # All running joins together may have the capacity of this many such joins.
MAX_STORED_BYTES = 64 << 20  # the forest's tables
MAX_TRACED = 1 << 25  # the entries of the trace, of 8 bytes each
SMALL_JOIN = 100_000  # the nanoseconds for which a join runs under the lock
NANOSECONDS_PER_CALL, NANOSECONDS_PER_CLUSTER, NANOSECONDS_PER_STATE = 15_000, 3, 10


@jit_internal
def _store(join: Join, tables: Tables, plan: Plan, ready: np.ndarray) -> None:
    """Puts a finished join's table in the place of its children's. Its least excess goes into the bound."""
    tally, kept, count, cluster = tables.tally, join.kept.states, join.kept.tally[STATES], join.tally[CLUSTER]
    least = tally[GOAL] + 1 - tally[BOUND]  # An empty table refutes the goal.
    for state in range(count):
        least = kept[state, EXCESS] if state == 0 else min(least, kept[state, EXCESS])
    for state in range(count):
        row = tables.states[tally[USED] + state]
        for column in range(len(row)):
            row[column] = kept[state, column]
        row[EXCESS] -= least
        first, second = row[TRACE] >> 32, row[TRACE] & 0xFFFFFFFF
        if first and second:
            tables.trace[tally[TRACED]], row[TRACE] = row[TRACE], tally[TRACED]
            tally[TRACED] += 1
        else:  # One part is empty, so the set is the other part.
            row[TRACE] = first | second
    tables.length[plan.children[cluster, 0]] = tables.length[plan.children[cluster, 1]] = 0
    tables.start[cluster], tables.length[cluster] = tally[USED], count
    tally[USED], tally[BOUND] = tally[USED] + count, tally[BOUND] + least
    parent = plan.parent[cluster]
    if parent >= 0 and tables.length[plan.children[parent, 0]] and tables.length[plan.children[parent, 1]]:
        ready[0] += 1
        ready[ready[0]] = parent


@kernel
def _run_joins(
    join: Join,
    tables: Tables,
    cover: Cover,
    plan: Plan,
    ready: np.ndarray,
    scratch: np.ndarray,
    budget: int,
    has_lock: bool,
) -> int:
    """Works for about `budget` nanoseconds, and returns the work done. `ready[0]` is the size of that stack.

    Without the lock, it only goes on with the current join. With it, it stores that join's table and does
    further joins, until one is not small. It leaves a join DONE if the forest lacks room for the table. One
    kernel serves both cases, so that the join's code is compiled once.
    """
    tally, work = tables.tally, 0
    while has_lock and tally[BOUND] <= tally[GOAL]:
        if join.tally[STAGE] == DONE:
            count = join.kept.tally[STATES]
            if tally[USED] + count > len(tables.states) or tally[TRACED] + count > len(tables.trace):
                break
            _store(join, tables, plan, ready)
            work += NANOSECONDS_PER_STATE * count
        elif join.tally[STAGE] == COMBINING or join.tally[STAGE] == PRUNING:
            break
        join.tally[STAGE] = IDLE
        if not ready[0] or work >= budget or tally[BOUND] > tally[GOAL]:
            break
        ready[0] -= 1
        work += begin_join(join, tables, cover, plan, ready[ready[0] + 1], scratch)
        work += continue_join(join, min(SMALL_JOIN, budget))
    return work if has_lock else continue_join(join, budget)


class Round:
    """`claim` is called by one thread at a time, and `advance` by any number."""

    def __init__(self, forest: Forest, capacity: int) -> None:
        state_bytes = forest.tables.states[0].nbytes
        self._max_joined, self._max_stored = MAX_JOINED_BYTES // state_bytes, MAX_STORED_BYTES // state_bytes
        self.forest, self._capacity = forest, min(capacity, self._max_joined)
        self._is_full = False  # whether the forest or its trace has reached its limit
        self._clusters = forest.clusters()  # those with a table at the start
        # Two tables with the same parent are neighbours in rank.
        parents = forest.plan.parent[self._clusters]
        ready = parents[1:][parents[1:] == parents[:-1]]
        self._ready = np.concatenate([[len(ready)], ready[::-1]])
        self._scratch = np.full((2, forest.cover.targets), -1, np.int32)
        self._paused: list[Join] = []  # the joins that are begun, but on which no thread is working
        self._idle: list[Join] = []
        self._running = 0  # the number of joins on which threads are working
        self._lock = threading.Lock()

    @property
    def _is_cut_short(self) -> bool:
        return self._is_full or self.forest.is_finished

    @property
    def is_out_of_memory(self) -> bool:
        """Once it is done: whether the forest is full, or no join fitted in the greatest capacity."""
        has_joined = not self.forest.tables.length[self._clusters].all()
        is_stuck = self._capacity == self._max_joined and not has_joined
        return (self._is_full or is_stuck) and not self.forest.is_finished

    @property
    def done(self) -> bool:
        return not self._running and (self._is_cut_short or not (self._paused or self._ready[0]))

    def claim(self) -> Join | None:
        """The arrays to pass to `advance`, or None if there is nothing for one more thread now."""
        if not self._lock.acquire(blocking=False):
            return None
        try:
            has_room = (self._running + 1) * self._capacity <= MAX_FULL_JOINS * self._max_joined
            if self._is_cut_short or not (self._paused or (self._ready[0] and has_room)):
                return None
            self._running += 1
            if self._paused or self._idle:
                return (self._paused or self._idle).pop()
            return empty_join(self._capacity, self.forest.tables.states.shape[1] - MASK)
        finally:
            self._lock.release()

    def advance(self, join: Join, budget: int) -> int:
        """Works for about `budget` nanoseconds, or until no join is ready. Returns the work done."""
        forest, work = self.forest, 0

        def run(has_lock: bool) -> int:
            arguments = forest.tables, forest.cover, forest.plan, self._ready, self._scratch
            return NANOSECONDS_PER_CALL + _run_joins(join, *arguments, max(budget - work, 1), has_lock)

        while True:
            if join.tally[STAGE] in (COMBINING, PRUNING):
                work += run(has_lock=False)
            with self._lock:
                if join.tally[STAGE] == DONE:
                    work += self._make_room(int(join.kept.tally[STATES]))
                if join.tally[STAGE] in (IDLE, DONE, TOO_LARGE) and not self._is_cut_short:
                    work += run(has_lock=True)
                if work >= budget or join.tally[STAGE] == IDLE or self._is_cut_short:
                    (self._idle if join.tally[STAGE] == IDLE else self._paused).append(join)
                    self._running -= 1
                    return work

    def _make_room(self, count: int) -> int:
        """Makes room in the forest for a table of `count` states, within the limits. Returns the work."""
        forest, tables, work = self.forest, self.forest.tables, 0
        if tables.tally[USED] + count > len(tables.states):
            stored, clusters = int(tables.length.sum()) + count, len(tables.length)
            self._is_full |= stored > self._max_stored + clusters
            forest.compact(count + stored // 2 + clusters)
            work = NANOSECONDS_PER_CLUSTER * clusters + NANOSECONDS_PER_STATE * stored
        if (traced := int(tables.tally[TRACED]) + count) > len(tables.trace):
            self._is_full |= traced > MAX_TRACED
            if not self._is_full:
                trace = np.empty(min(2 * traced, MAX_TRACED), np.int64)
                trace[: len(tables.trace)] = tables.trace
                forest.tables = forest.tables._replace(trace=trace)
        return work
