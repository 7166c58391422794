"""The calls that a distributed search makes on a `concurrent.futures.Executor` or a Dask client.

Any of them may block, so callers make them through `background.in_background`.
"""

from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pards_nb.cover import Cover
from pards_nb.engines.distributed.protocol import Request, VersionedReply, version
from pards_nb.engines.distributed.worker import serve
from pards_nb.run import usable_cores

NETWORK_TIMEOUT = 20  # in seconds, for the calls that take a timeout, so that their threads end


@dataclass
class SharedCover:
    """The set cover (matrix and costs) of one search tree, and a record of its copies on the workers.

    It can be large, so workers cache it, and most tasks go without it.
    """

    cover: Cover
    copies_sent: int = 0  # tasks that have carried it
    misses: int = 0  # tasks that came to a worker that lacked it
    dask_future: Any = None  # its copy on a Dask cluster


class TaskGroup:
    """Tasks on a `concurrent.futures.Executor` that are cancelled together."""

    def __init__(self, executor: Any) -> None:
        self.executor = executor
        self.futures: set[Any] = set()  # those of the executor whose results have not been fetched
        self.is_closed = False  # set before `cancel`; from then on, nothing more is submitted

    def count_workers(self) -> int:
        """`Executor` has no method for this, so try the attributes of the common executors."""
        names = "_max_workers", "max_workers", "num_workers"
        sizes = (getattr(self.executor, name, None) for name in names)
        return next((size for size in sizes if isinstance(size, int)), usable_cores())

    def worker_versions(self) -> set[str]:
        """The workers' versions. A task cannot be sent to a given worker, so one answers for all."""
        return {self.fetch(self.submit(version))}

    def submit_request(self, request: Request, shared: SharedCover) -> Any:
        """Submits a search task. The cover goes with one task per worker, and with one more per miss."""
        is_cover_due = shared.copies_sent < self.count_workers() + shared.misses
        shared.copies_sent += is_cover_due
        return self.submit(serve, version(), request, shared.cover if is_cover_due else None)

    def submit(self, function: Callable[..., object], *arguments: Any, **options: Any) -> Any:
        if self.is_closed:
            raise CancelledError
        future = self.executor.submit(function, *arguments, **options)
        self.futures.add(future)
        if self.is_closed:  # The group was closed while the executor kept us waiting.
            self.cancel()
        return future

    def fetch(self, future: Any) -> Any:
        """Even a finished task's result can block: Dask leaves it on the worker until it is asked for."""
        result = future.result(NETWORK_TIMEOUT)
        self.futures.discard(future)
        return result

    def cancel(self) -> None:
        """No executor can stop a task that has started. It ends once it has used its work limit."""
        for future in self.futures.copy():
            with suppress(Exception):  # An executor that is gone has no tasks left.
                future.cancel()
            self.futures.discard(future)


class DaskTaskGroup(TaskGroup):
    """The same on a Dask client, which can reach every worker and keep data on the cluster."""

    def count_workers(self) -> int:
        return sum(self.executor.nthreads(callback_timeout=NETWORK_TIMEOUT).values())

    def worker_versions(self) -> set[str]:
        """Dask's `Client.run` does not queue behind tasks, so busy workers answer too."""
        return set(self.executor.run(version, callback_timeout=NETWORK_TIMEOUT).values())

    def submit_request(self, request: Request, shared: SharedCover) -> Any:
        # The cover is made the result of a task. Dask moves a result to each worker once, and computes it
        # again if it is lost, which it cannot do for scattered data.
        cover = shared.dask_future
        if cover is None:
            cover = shared.dask_future = self.submit(_identity, _Opaque(shared.cover), pure=False)
        return self.submit(_serve_opaque, version(), _Opaque(request), cover, pure=False)


def new_task_group(executor: Any) -> TaskGroup:
    is_dask = hasattr(executor, "run") and hasattr(executor, "nthreads")
    return DaskTaskGroup(executor) if is_dask else TaskGroup(executor)


@dataclass
class _Opaque:
    """Hides a named tuple from Dask, which looks into tuples and would take them for tasks."""

    content: Any


def _identity(value: _Opaque) -> _Opaque:
    return value


def _serve_opaque(coordinator_version: str, request: _Opaque, cover: _Opaque) -> VersionedReply:
    return serve(coordinator_version, request.content, cover.content)
