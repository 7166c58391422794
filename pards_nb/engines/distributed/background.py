"""Keeps a busy or stalled executor from blocking the solve.

Any method of an executor, a Dask client or one of their futures may block for as long as a machine is
suspended, and many take no timeout. So the solve's own threads do not call them. Each call runs on a daemon
thread of its own: the solve looks at the outcome once there is one, and can return without it.
"""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

# The longest that the solve waits for a background call, in seconds. It waits only at the start, to refuse
# workers with another version of pards-nb, and at the end, to see its tasks cancelled. A responsive
# cluster needs milliseconds.
GRACE = 0.25
THREAD_NAME = "pards-nb-executor-call"

T = TypeVar("T")


def in_background(function: Callable[..., T], *arguments: Any) -> Future[T]:
    """Starts the call. The future is our own, not the executor's, so it is safe to use on any thread."""
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    context = contextvars.copy_context()  # It holds the caller's `dask.annotate` settings.
    try:
        threading.Thread(target=context.run, args=(call,), name=THREAD_NAME, daemon=True).start()
    except RuntimeError as error:  # The system allows no more threads.
        outcome.set_exception(error)
    return outcome
