"""Listens to Numba's compiler events, to time compilation, announce it, and abandon it on Ctrl-C.

A first run compiles for many seconds. The user should be told why it is slow, and be able to stop it.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

# A callback that the application may set. It is called once, when the first function has to be compiled.
announce: Callable[[], object] | None = None

_thread = threading.local()  # its `flag` is the event that this thread gave to `abandon_on`


class _CompileTimer(event.Listener):
    """A stopwatch that runs while any thread holds Numba's compiler lock or waits for it."""

    def __init__(self) -> None:
        self.depth = 0  # acquisitions not yet released, over all threads; the lock is re-entrant
        self.lock = threading.Lock()
        # (seconds of the finished intervals, start of the running interval or None). They form one tuple so
        # that `seconds` can read both without the lock.
        self.reading: tuple[float, float | None] = (0.0, None)

    def on_start(self, _: Any) -> None:
        with self.lock:
            self.depth += 1
            if self.depth == 1:
                self.reading = (self.reading[0], time.perf_counter())

    def on_end(self, _: Any) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                self.reading = (seconds(), None)


class _PassListener(event.Listener):
    """Is called before each compiler pass. Loading a function from Numba's disk cache runs no pass."""

    def on_start(self, _: Any) -> None:
        global announce
        if announce is not None:
            notify, announce = announce, None
            notify()
        flag = getattr(_thread, "flag", None)
        if flag is not None and flag.is_set():
            raise KeyboardInterrupt

    def on_end(self, _: Any) -> None:
        pass


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
event.register("numba:run_pass", _PassListener())


def seconds() -> float:
    """How long this process has spent compiling functions or loading them from the disk cache."""
    total, since = _timer.reading
    return total if since is None else total + time.perf_counter() - since


@contextmanager
def abandon_on(flag: threading.Event) -> Iterator[None]:
    """Within the block, once `flag` is set, compiling raises KeyboardInterrupt between two passes."""
    outer, _thread.flag = getattr(_thread, "flag", None), flag
    try:
        yield
    finally:
        _thread.flag = outer
