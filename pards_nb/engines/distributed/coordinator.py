"""The coordinator of a distributed search: which open nodes go to workers, and what their replies change.

This is the master-worker scheme of parallel branch and bound. It wins on small, hard set covers, whose
trees have millions of cheap nodes. The coordinator is the process that solves, and its own threads go on
searching the same trees. A *task* is a batch of nodes for one worker, with a budget of *work*: deterministic
time in nanoseconds.

Why the proof holds: nodes that are out with a task still count as open in their tree, for its bound and for
checkpoints. Only a reply that comes from the same version of pards-nb and passes its checks replaces
them, by the nodes that the worker left open. If a task fails or is cancelled, or is late while its tree has
no other nodes, its nodes go back on the tree's stack unchanged.
"""

import math
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import count
from typing import Any

from pards_nb.check import is_solution
from pards_nb.engines.distributed.connection import Connection, Outgoing
from pards_nb.engines.distributed.executors import SharedCover
from pards_nb.engines.distributed.handshake import Handshake
from pards_nb.engines.distributed.protocol import Reply, Request, VersionedReply, version, version_mismatch
from pards_nb.engines.distributed.worker import forget
from pards_nb.errors import InputError, quote
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.nodes import Nodes
from pards_nb.search.policy import LONGEST_TASK, MILLISECOND, SHORTEST_TASK, TASKS_PER_WORKER
from pards_nb.search.tree import Tree

# Limits for a network that fails or stalls. The lengths and the number of tasks are in `search/policy.py`.
# One outage fails all tasks in flight, up to two for each worker. After this many further failures in a row,
# the search goes on without the workers.
MAX_FAILURES = 10
LONGEST_TIMEOUT = 10  # seconds after which any task is overdue
POLL_INTERVAL = 0.02  # seconds for which a thread without nodes sleeps, unless a reply wakes it


@dataclass
class _DistributedTree:
    tree: Tree
    engine: str  # the name, in `search/registry.py`, of the branch and bound that searches the tree
    # Whether the tree is still in use, and its stack is within its memory limit
    is_wanted: Callable[[], bool]
    id: str
    cover: SharedCover


@dataclass
class _Task:
    source: _DistributedTree
    nodes: Nodes | None  # None once they are back in the tree
    sent_at: float  # in seconds of the run


class Coordinator:
    """`add` and `wait` may run on any thread of the search; all else on the thread that called the solver."""

    def __init__(self, executor: Any, run: Run) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"expected a concurrent.futures.Executor or a Dask client, not {quote(executor)}"
            )
        self._run = run
        self._handshake, self._connection = Handshake(executor, run), Connection(executor, run)
        self._trees: deque[_DistributedTree] = deque()
        self._tasks: dict[int, _Task] = {}  # id -> a task that has not ended, the oldest first
        self._task_ids = count()
        self._longest_round_trip = 0.0  # in seconds, from a request to its reply
        self._failures_in_a_row = 0
        self._has_given_up = False
        run.coordinator = self
        run.chores.append(self.poll)  # The scheduler calls these between search steps.

    def add(self, tree: Tree, engine: str, is_wanted: Callable[[], bool]) -> None:
        """Lets workers search the tree with the named engine, at times when `is_wanted()` holds."""
        cover = SharedCover(tree.cover)
        self._trees.append(_DistributedTree(tree, engine, is_wanted, uuid.uuid4().hex, cover))

    def wait(self) -> int:
        """Pauses a thread whose tree has its nodes out with workers. Returns POLL_INTERVAL as work done."""
        self._connection.has_arrivals.wait(POLL_INTERVAL)
        return int(1000 * POLL_INTERVAL * MILLISECOND)

    def poll(self) -> None:
        """Takes in the replies and sends new tasks, without blocking. It runs between search steps."""
        connection = self._connection
        self._handshake.check()
        connection.has_arrivals.clear()
        while connection.arrivals:
            task_id, outcome = connection.arrivals.popleft()
            if task := self._tasks.pop(task_id, None):
                self._finish(task, outcome)
        if error := connection.send_error:
            self._give_up(f"the executor takes no more work ({type(error).__name__}: {error})")
        self._requeue_overdue()
        if self._trees and not (self._has_given_up or self._run.stopped or connection.is_sending):
            self._send_tasks()

    def recall(self) -> None:
        """Call whenever a search ends: cancels its tasks and returns their nodes to the trees."""
        tasks, self._tasks = self._tasks, {}
        for task in tasks.values():
            self._requeue(task)
        self._connection.cancel_all()
        while self._trees:
            forget(self._trees.pop().id)  # With a thread pool, the workers' cache is in this process.

    def _send_tasks(self) -> None:
        workers = self._connection.workers()
        outgoing: list[Outgoing] = []
        # The deque is rotated, not iterated, because other threads may `add` to it meanwhile.
        for _ in range(len(self._trees)):
            source = self._trees.popleft()
            if source.tree.incumbent.proved:
                forget(source.id)
                continue
            self._trees.append(source)
            if source.tree.work >= SHORTEST_TASK and source.is_wanted():
                outgoing += self._new_tasks(source, workers)
        if outgoing:
            self._connection.send(outgoing)

    def _new_tasks(self, source: _DistributedTree, workers: int) -> list[Outgoing]:
        tree = source.tree
        room = math.ceil(TASKS_PER_WORKER * workers) - len(self._tasks)
        batches = tree.check_out(room) if room > 0 else []
        budget = _task_budget(tree.work, has_idle_workers=len(self._tasks) + len(batches) < workers)
        outgoing = []
        for nodes in batches:
            task_id = next(self._task_ids)
            self._tasks[task_id] = _Task(source, nodes, self._run.seconds)
            request = Request(source.id, source.engine, nodes, tree.incumbent.cutoff, budget)
            outgoing.append(Outgoing(task_id, request, source.cover))
        return outgoing

    def _finish(self, task: _Task, outcome: Future[VersionedReply]) -> None:
        if error := outcome.exception():
            self._note_failure(task, error)
        else:
            their_version, reply = outcome.result()
            if their_version != version():
                self._give_up(version_mismatch(their_version))
            elif reply is None:
                # Workers cache the cover, so few tasks include it. This worker had none: send it again.
                task.source.cover.misses += 1
            elif _is_valid(reply, task):
                self._accept(reply, task)
            else:
                self._give_up("a worker's answer failed its check")
        self._requeue(task)

    def _accept(self, reply: Reply, task: _Task) -> None:
        tree = task.source.tree
        # Offer the solution first. `check_in` raises the bound, and the worker may have pruned by its cost.
        if reply.chosen is not None:
            tree.incumbent.offer(reply.chosen, int(tree.cover.cost[reply.chosen].sum()))
        if task.nodes is not None:
            tree.check_in(task.nodes, reply.open_nodes.take(slice(None)))  # a copy that can be written to
            task.nodes = None
        self._failures_in_a_row = 0
        self._longest_round_trip = max(self._longest_round_trip, self._run.seconds - task.sent_at)
        self._run.count("nodes", reply.branchings)
        # In `stats`, "lent_nodes" counts the nodes that workers searched, and "loans" the tasks answered.
        self._run.count("lent_nodes", reply.branchings)
        self._run.count("loans")

    def _note_failure(self, task: _Task, error: BaseException) -> None:
        task.source.cover.dask_future = None  # Send the cover anew, in case that was what failed.
        self._failures_in_a_row += 1
        if self._failures_in_a_row > MAX_FAILURES + 2 * self._connection.workers():
            self._give_up(f"the workers keep failing ({type(error).__name__}: {error})")

    def _requeue_overdue(self) -> None:
        """A tree that has run out of nodes takes back those of its oldest overdue task, to search them here.

        A task is overdue after twice the longest round trip so far. Before the first reply, every task is
        overdue, so the search never waits for an executor that has done nothing for it. The task stays in
        `_tasks` until it ends, so that new tasks do not pile up on a stalled executor.
        """
        timeout = 0 if self._has_given_up else min(2 * self._longest_round_trip, LONGEST_TIMEOUT)
        now = self._run.seconds
        for task in self._tasks.values():
            if now - task.sent_at < timeout:
                break
            if not task.source.tree.has_nodes:
                self._requeue(task)

    def _requeue(self, task: _Task) -> None:
        """Puts the task's nodes back on their tree's stack as they were, unless they are back already."""
        if task.nodes is not None:
            task.source.tree.check_in(task.nodes, task.nodes)
            task.nodes = None

    def _give_up(self, reason: str) -> None:
        if not self._has_given_up:
            self._has_given_up = True
            self._run.warn(f"{reason}, so the search goes on here alone")


def _task_budget(work_so_far: int, has_idle_workers: bool) -> int:
    """While some workers lack nodes, tasks are short, so that their subtrees soon come back split.

    Otherwise a task is a fixed small fraction of the tree's work so far, from SHORTEST_TASK to
    LONGEST_TASK. That keeps the last task, for which everyone waits, short against the whole search.
    """
    if has_idle_workers:
        return SHORTEST_TASK
    return min(max(work_so_far * SHORTEST_TASK // LONGEST_TASK, SHORTEST_TASK), LONGEST_TASK)


def _is_valid(reply: Reply, task: _Task) -> bool:
    """Checks what can be checked without searching again: the solution, and the shape of the nodes."""
    if reply.chosen is not None and not is_solution(Model(task.source.tree.cover), reply.chosen):
        return False
    return task.nodes is None or reply.open_nodes.is_like(task.nodes)
