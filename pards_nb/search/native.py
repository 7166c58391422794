"""Runs calls into HiGHS and the SAT solvers on a thread of their own.

There are four reasons:

- Signal handlers and the user's progress callback then never run inside native code, where an exception
  would crash the process.
- PySAT takes over SIGINT on the main thread, but not on others.
- HiGHS keeps a task scheduler for each thread. If the user's program uses HiGHS too, its scheduler is
  left as it was.
- When the run stops, as at the time limit or on Ctrl-C, a call that does not return can be left behind:
  its thread runs on, and the solve returns without it.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

from pards_nb.lowlevel import compiling
from pards_nb.run import Run

POLL = 0.05  # seconds between two looks at whether the run has stopped
GRACE = 0.25  # seconds that a call gets to end by itself once the run has stopped
THREAD_NAME = "pards-nb-native"

Value = TypeVar("Value")


def call_native(call: Callable[[], Value], run: Run) -> Value | None:
    """The call's result, or None if the run has stopped and the call was left behind.

    Once the run has stopped, the call may still offer solutions and bounds, but must change nothing else that
    other threads read.
    """
    done = threading.Event()
    results: list[Value] = []
    errors: list[BaseException] = []

    def serve() -> None:
        try:
            with compiling.abandon_on(run.interrupt):
                results.append(call())
        except BaseException as error:
            errors.append(error)
        done.set()

    thread = threading.Thread(target=serve, name=THREAD_NAME)
    try:
        try:
            thread.start()
        except RuntimeError:  # The system allows no more threads.
            return call()
        while not done.wait(POLL) and not run.poll_stop():
            pass
    except BaseException:
        run.interrupt.set()
        raise
    finally:
        if thread.ident is not None and done.wait(GRACE):
            thread.join()
    if errors:
        raise errors[0]
    return results[0] if results else None


def some_left_behind() -> bool:
    """Whether a call is still running. Python would wait for its thread at exit."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
