"""What the rest of the program sees of compiling: its time, its progress, and a way to abandon it on Ctrl-C.

A *kernel* is a function that Numba compiles at its first call, or loads from the cache on disk. Neither
counts as time spent solving. For that to be true with several threads, no thread starts a task of the search
while another waits for a kernel, and the stopwatch here runs only once the tasks under way have ended.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

# A callback that the application may set. While a kernel that the cache lacks is being compiled, it is called
# again and again with the kernel's name, and at the end with None.
observer: Callable[[str | None], object] | None = None


class _ThisThread(threading.local):
    """Each thread has its own values."""

    flag: threading.Event | None = None  # the event that it gave to `abandon_on`
    is_loading = False  # whether it is within `loading`
    kernel: str | None = None  # the name that it gave to `observed`


_thread = _ThisThread()


class _Stopwatch:
    """Runs while some thread waits for a kernel, and no task of a search makes progress."""

    def __init__(self) -> None:
        # (seconds of the finished intervals, start of the running interval or None). They form one tuple so
        # that `seconds` can read both without the lock.
        self._reading: tuple[float, float | None] = (0.0, None)
        self.forget_threads()

    def forget_threads(self) -> None:
        """Resets the counts and the lock, but keeps the seconds so far."""
        self._tasks = self._waiting = 0  # the tasks under way, and the threads that wait for a kernel
        self._reading = self.seconds(), None
        self._lock = threading.Lock()
        self.nobody_waits = threading.Event()
        self.nobody_waits.set()

    def seconds(self) -> float:
        total, since = self._reading
        return total if since is None else total + time.perf_counter() - since

    def add(self, tasks: int = 0, waiting: int = 0) -> None:
        """Changes the two counts by these amounts, and starts or stops the stopwatch to match."""
        with self._lock:
            self._tasks, self._waiting = self._tasks + tasks, self._waiting + waiting
            # Each waiting thread blocks one task: its own, or that of the thread that started it. So no task
            # advances once as many threads wait as there are tasks.
            is_running = self._waiting >= max(self._tasks, 1)
            self._reading = self.seconds(), time.perf_counter() if is_running else None
            if self._waiting:
                self.nobody_waits.clear()
            elif waiting:
                self.nobody_waits.set()


_stopwatch = _Stopwatch()
# A process pool may fork during a search, and the child has none of the other threads.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_stopwatch.forget_threads)


def seconds() -> float:
    """How long this process has done nothing but compile kernels or load them from the cache."""
    return _stopwatch.seconds()


@contextmanager
def loading() -> Iterator[None]:
    """Marks a block in which this thread loads or compiles a kernel, or waits until it can."""
    if _thread.is_loading:  # A kernel may call another, but the thread counts once.
        yield
        return
    _thread.is_loading = True
    _stopwatch.add(waiting=1)
    try:
        yield
    finally:
        _stopwatch.add(waiting=-1)
        _thread.is_loading = False


@contextmanager
def searching() -> Iterator[None]:
    """Marks a task of a search. Before each, call `wait_for_kernels`."""
    _stopwatch.add(tasks=1)
    try:
        yield
    finally:
        _stopwatch.add(tasks=-1)


def wait_for_kernels(timeout: float) -> bool:
    """Waits until no thread is `loading`. Returns False if the timeout comes first."""
    return _stopwatch.nobody_waits.wait(timeout)


@contextmanager
def observed(kernel: str) -> Iterator[None]:
    """Marks a block in which this thread compiles the named kernel, or waits for another process to."""
    outer, _thread.kernel = _thread.kernel, _thread.kernel or kernel
    try:
        heartbeat()
        yield
    finally:
        _thread.kernel = outer
        if outer is None and observer is not None:
            observer(None)


def heartbeat() -> None:
    """Within `observed`, tells the observer that the work goes on, and acts on `abandon_on`."""
    if _thread.kernel is None:  # The user's program is compiling a function of its own.
        return
    if observer is not None:
        observer(_thread.kernel)
    if _thread.flag is not None and _thread.flag.is_set():
        raise KeyboardInterrupt


class _PassListener(event.Listener):
    """Is called before and after each pass of Numba's compiler."""

    def on_start(self, _: Any) -> None:
        heartbeat()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:run_pass", _PassListener())


@contextmanager
def abandon_on(flag: threading.Event) -> Iterator[None]:
    """Within the block, once `flag` is set, compiling raises KeyboardInterrupt between two passes."""
    outer, _thread.flag = _thread.flag, flag
    try:
        yield
    finally:
        _thread.flag = outer
