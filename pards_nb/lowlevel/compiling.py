"""Watches Numba compile: to time it, to announce it, and to give it up on Ctrl-C."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

announce: Callable[[], object] | None = None  # called once, when the first kernel is not in the cache

_thread = threading.local()


class _Clock(event.Listener):
    """Runs while any thread holds or awaits Numba's compiler lock, which a thread may take many times."""

    def __init__(self) -> None:
        self.depth = 0
        self.lock = threading.Lock()
        self.reading: tuple[float, float | None] = (0.0, None)  # seconds so far, and since when it runs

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


class _Passes(event.Listener):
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


_clock = _Clock()
event.register("numba:compiler_lock", _clock)
event.register("numba:run_pass", _Passes())


def seconds() -> float:
    """How long this process has spent compiling kernels or loading them from the cache."""
    total, since = _clock.reading
    return total if since is None else total + time.perf_counter() - since


@contextmanager
def abandon_on(flag: threading.Event) -> Iterator[None]:
    """Within the block, once `flag` is set, compiling raises KeyboardInterrupt between two passes."""
    outer, _thread.flag = getattr(_thread, "flag", None), flag
    try:
        yield
    finally:
        _thread.flag = outer
