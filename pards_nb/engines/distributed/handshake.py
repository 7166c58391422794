"""Refuses, at the start of a solve, an executor whose workers lack pards-nb or have another version.

This only tells the user early. Correctness does not rest on it, since every reply of a distributed search
carries its worker's version too. So the solve hardly waits for the handshake, and starts without it if the
executor is busy or stalled.
"""

from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from typing import Any
from weakref import WeakSet

from pards_nb.engines.distributed import background
from pards_nb.engines.distributed.executors import TaskGroup, new_task_group
from pards_nb.engines.distributed.protocol import version, version_mismatch
from pards_nb.errors import InputError
from pards_nb.run import Run

TIME_LIMIT_SHARE = 0.1  # the greatest share of the time limit that the wait for the handshake may take

# Executors whose last handshake is still pending, or was cancelled in their queue. They are not asked again,
# so that a series of easy solves does not wait each time.
_unanswered: WeakSet[Any] = WeakSet()


class Handshake:
    def __init__(self, executor: Any, run: Run) -> None:
        """Asks the workers for their version, waits briefly, and raises `InputError` if the answer is wrong.

        It cancels its own task if that is still queued. Other tasks are cancelled at the end of a search, but
        many solves never start a search.
        """
        self._run = run
        self._versions: Future[set[str]] | None = None
        with suppress(TypeError):  # An executor need not be hashable.
            if executor in _unanswered:
                return
            _unanswered.add(executor)
        group = new_task_group(executor)
        patience = min(background.GRACE, TIME_LIMIT_SHARE * run.time_limit)
        try:
            _start_process_pool(group)
            self._versions = background.in_background(_ask_versions, group)
            wait([self._versions], patience)
        finally:
            group.is_closed = True
            if group.futures:
                wait([background.in_background(group.cancel)], patience)
        self.check(is_prompt=True)

    def check(self, is_prompt: bool = False) -> None:
        """Acts on the workers' answer, if it has come: raises `InputError` unless they have this version.

        `is_prompt` marks the call right after asking. A network error is then the workers' fault, while later
        it may only be a timeout.
        """
        if self._versions is None or not self._versions.done():
            return
        answer, self._versions = self._versions, None
        try:
            versions = answer.result()
        except (TimeoutError, CancelledError):  # The executor is busy or stalled, which is no error.
            return
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, OSError) and not is_prompt:  # Dask has given up on a stalled worker.
                return
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the workers cannot run pards-nb {version()}: {cause}") from error
        if others := versions - {version()}:
            raise InputError(version_mismatch(min(others)))
        if not versions:
            self._run.warn("the cluster has no workers yet, so the search starts here alone")


def _ask_versions(group: TaskGroup) -> set[str]:
    """The workers' versions. Removes the executor from `_unanswered`, unless the request is cancelled."""
    is_busy = False
    try:
        return group.worker_versions()
    except CancelledError:  # The request was still queued when the wait ended.
        is_busy = True
        raise
    finally:
        if not is_busy:
            with suppress(TypeError):
                _unanswered.discard(group.executor)


def _start_process_pool(group: TaskGroup) -> None:
    """The one call on an executor that is not made in the background.

    The standard process pool forks in its first `submit`, which never waits for a worker. A fork beside a
    running search could copy Numba's compiler lock while it is held, and that worker would hang for ever.
    """
    if type(group.executor) is ProcessPoolExecutor:
        with suppress(Exception):  # The handshake itself reports a broken pool.
            group.submit(version)
