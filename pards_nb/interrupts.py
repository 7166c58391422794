"""Ctrl-C as a flag, so that a search ends between two slices with its state whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def catch_interrupts(flag: threading.Event) -> Iterator[None]:
    """Within the block, signals that would raise KeyboardInterrupt set `flag`. Other handlers stay."""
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
    except KeyboardInterrupt:  # from a handler of the caller's own, or a progress callback
        flag.set()
    finally:
        for number in caught:
            signal.signal(number, signal.default_int_handler)
