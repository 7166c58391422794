"""Sends the tasks of a distributed search to an executor and collects the replies, without blocking.

The executor is a `concurrent.futures.Executor` or a Dask client. Any call on it may stall, so each runs on a
background thread. Only `cancel_all` waits for such a call, and never longer than `background.GRACE`.
"""

import threading
from collections import deque
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, NamedTuple

from pards_nb.engines.distributed import background
from pards_nb.engines.distributed.executors import SharedCover, TaskGroup, new_task_group
from pards_nb.engines.distributed.protocol import Request, VersionedReply
from pards_nb.run import Run

RECOUNT_INTERVAL = 5  # seconds between two counts of the workers, who may join and leave


class Outgoing(NamedTuple):
    """A task to send: the nodes to search, in `request`, and the set cover that they belong to."""

    task_id: int
    request: Request
    cover: SharedCover


class Connection:
    """The link to one executor, for one solve.

    When a task ends that was not cancelled, `arrivals` gets its id and outcome, and `has_arrivals` is set.
    """

    def __init__(self, executor: Any, run: Run) -> None:
        self._executor, self._run = executor, run
        self._group = new_task_group(executor)
        self._sending: Future[None] | None = None
        self._counting: Future[int] | None = None
        self._workers, self._next_count = 0, 0.0
        self._has_sent = False  # since the last `cancel_all`
        self.arrivals: deque[tuple[int, Future[VersionedReply]]] = deque()
        self.has_arrivals = threading.Event()

    def workers(self) -> int:
        """The latest count of the workers, or 0 before the first. Starts a new count if one is due."""
        if self._counting is None and self._run.seconds >= self._next_count:
            self._counting = background.in_background(self._group.count_workers)
        if self._counting is not None and self._counting.done():
            if self._counting.exception() is None:  # If the cluster is gone, its tasks will fail too.
                self._workers = self._counting.result()
            self._counting, self._next_count = None, self._run.seconds + RECOUNT_INTERVAL
        return self._workers

    @property
    def is_sending(self) -> bool:
        """Whether the executor has yet to accept the last tasks. No more may be sent until it has."""
        return self._sending is not None and not self._sending.done()

    @property
    def send_error(self) -> BaseException | None:
        """Why the executor refused the last tasks, if it did."""
        return self._sending.exception() if self._sending is not None and self._sending.done() else None

    def send(self, tasks: list[Outgoing]) -> None:
        self._has_sent = True
        self._sending = background.in_background(self._submit, self._group, tasks)

    def cancel_all(self) -> None:
        """Cancels the tasks that have not started. A running one may still arrive, and should be ignored.

        The connection can be used again afterwards, with new `SharedCover` objects.
        """
        if self._sending is None or not self._has_sent:
            return
        group, self._group, self._has_sent = self._group, new_task_group(self._executor), False
        group.is_closed = True
        # If a `send` is blocked in the executor, it sees `is_closed` on its return, and cancels that task.
        wait([background.in_background(group.cancel), self._sending], background.GRACE)

    def _submit(self, group: TaskGroup, tasks: list[Outgoing]) -> None:
        try:
            for task_id, request, cover in tasks:
                group.submit_request(request, cover).add_done_callback(partial(self._fetch, group, task_id))
        except Exception:
            if not group.is_closed:  # Otherwise the error only says that the tasks were cancelled.
                raise

    def _fetch(self, group: TaskGroup, task_id: int, future: Any) -> None:
        """Starts to fetch a finished task's result. An executor's thread calls this, and must not block."""
        if not group.is_closed:
            background.in_background(group.fetch, future).add_done_callback(partial(self._arrive, task_id))

    def _arrive(self, task_id: int, outcome: Future[VersionedReply]) -> None:
        self.arrivals.append((task_id, outcome))
        self.has_arrivals.set()
