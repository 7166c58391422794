"""Turns Ctrl-C into a flag, so that a search stops between two time slices, where its state is consistent."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def catch_interrupts(flag: threading.Event) -> Iterator[None]:
    """Within the block, signals that would raise KeyboardInterrupt set `flag` instead.

    A handler that the caller installed is left alone. So is every handler when this is not the main thread,
    because Python lets only that thread change them.
    """
    caught = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) is signal.default_int_handler
    ]
    for number in caught:
        signal.signal(number, lambda *_: flag.set())
    try:
        yield
    except KeyboardInterrupt:  # raised by the caller's own handler, or by a progress callback
        flag.set()
    finally:
        for number in caught:
            signal.signal(number, signal.default_int_handler)
