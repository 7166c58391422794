"""The progress line that is updated in place while a search runs in a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pards_nb.result import Progress, relative_gap
from pards_nb.words import percent

DELAY = 1.0  # seconds; a shorter run shows nothing, and does not import tqdm


@contextmanager
def live_line(wanted: bool, value: float | None = None) -> Iterator[Callable[[Progress], None] | None]:
    """Yields the progress callback, or None if no line is wanted or standard error is not a terminal.

    `value` is given only with `--budget`, and is the value that a full cover would reach. The search
    then minimises the value left uncovered, and the line shows the value covered.
    """
    bar: Any = None

    def show(progress: Progress) -> None:
        nonlocal bar
        if progress.seconds < DELAY:
            return
        if bar is None:
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # Otherwise tqdm starts a thread of its own.
            bar = tqdm(bar_format="{desc}", file=sys.stderr, leave=False, dynamic_ncols=True)
        bounds = f"best {progress.cost}, lower bound {progress.lower_bound}, gap {percent(progress.gap)}"
        if value is not None:
            covered, most = value - progress.cost, value - progress.lower_bound
            gap = relative_gap(most, covered)
            bounds = f"covered {covered:.12g}, upper bound {most:.12g}, gap {percent(gap)}"
        bar.set_description_str(f"{bounds}, {progress.nodes:,} nodes, {progress.seconds:.1f} s")

    try:
        yield show if wanted and sys.stderr.isatty() else None
    finally:
        if bar is not None:
            bar.close()
