"""What the command writes to standard error: messages, and on a terminal one line of live progress."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pards_nb.lowlevel import compiling
from pards_nb.result import Progress, relative_gap
from pards_nb.words import percent

DELAY = 1.0  # seconds; a shorter search shows nothing, and does not import tqdm


class Console:
    """Standard error. Several threads may use it at once."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._is_live = not quiet and sys.stderr is not None and sys.stderr.isatty()
        self._lock = threading.RLock()
        self._bar: Any = None  # the tqdm bar that holds the live line, while there is one
        self._kernels: list[str] = []  # the names of the kernels that had to be compiled

    def say(self, message: str, always: bool = False) -> None:
        """Prints a message that stays. `--quiet` suppresses it unless `always` is set."""
        if always or not self._quiet:
            with self._lock:
                self._show(None)
                print(message, file=sys.stderr)

    def _show(self, text: str | None) -> None:
        """Replaces the live line, or with None removes it."""
        with self._lock:
            if text is None and self._bar is not None:
                self._bar.close()
                self._bar = None
            elif text is not None and self._is_live and self._bar is None:
                from tqdm import tqdm

                tqdm.monitor_interval = 0  # Otherwise tqdm starts a thread of its own.
                self._bar = tqdm(desc=text, bar_format="{desc}", leave=False, dynamic_ncols=True)
            elif self._bar is not None and text != self._bar.desc:
                self._bar.set_description_str(text)

    def show_compiling(self, kernel: str | None) -> None:
        """An observer for `lowlevel/compiling.py`."""
        if kernel is None:
            return self._show(None)
        if not self._kernels:
            self.say("Compiling for this machine; each part is compiled only once.")
        if kernel not in self._kernels:
            self._kernels.append(kernel)
        module = kernel.removeprefix("pards_nb.").rpartition(".")[0]
        self._show(f"compiling kernel {len(self._kernels)} ({module}), {compiling.seconds():.0f} s so far")

    @contextmanager
    def search_progress(self, value: float | None) -> Iterator[Callable[[Progress], None] | None]:
        """Yields the progress callback of one search, or None if there is no live line.

        `value` is given only with `--budget`, and is the value that a full cover would reach. The search
        then minimises the value left uncovered, and the line shows the value covered.
        """

        def show(progress: Progress) -> None:
            if progress.seconds < DELAY:
                return
            bounds = f"best {progress.cost:.12g}, lower bound {progress.lower_bound:.12g}"
            bounds += f", gap {percent(progress.gap)}"
            if value is not None:
                covered, most = value - progress.cost, value - progress.lower_bound
                gap = relative_gap(most, covered)
                bounds = f"covered {covered:.12g}, upper bound {most:.12g}, gap {percent(gap)}"
            self._show(f"{bounds}, {progress.nodes:,} nodes, {progress.seconds:.1f} s")

        try:
            yield show if self._is_live else None
        finally:
            self._show(None)
