"""What all parts of one solve share: its options, its clock, its stop conditions and its counters."""

import copy
import math
import numbers
import os
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from pards_nb.errors import InputError, quote
from pards_nb.interrupts import catch_interrupts
from pards_nb.lowlevel import compiling
from pards_nb.options import check_method, check_rules, check_share
from pards_nb.result import Progress, Stats, Status

PROGRESS_INTERVAL = 0.1  # seconds between calls of the progress callback
# The counters that `stats` has even if they are 0. Multi_LP is a lower bound of the ParDS paper, and the
# rules are its reduction rules.
ALWAYS_COUNTED = (
    "nodes",
    *(f"rule_{n}" for n in range(1, 10)),
    "lp_solves",
    "lp_pivots",
    "multi_lp_runs",
    "multi_lp_prunes",
)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {quote(value)}")
    return int(value)


def _warn_of_write_error(error: InputError) -> None:
    # The levels are this function, `outcome_with_proof`, `outcome`, `answer`, `solve`, and the user's call.
    warnings.warn(str(error), stacklevel=6)


class Run:
    """One call of a public function. Its threads, engines (search methods) and sub-searches share it."""

    def __init__(
        self,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        progress: Callable[[Progress], object] | None = None,
        method: str = "auto",
        rules: Iterable[int] | None = None,
        gap: float | str | None = None,
        checkpoint: object = None,
        proof: object = None,
    ) -> None:
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
            raise InputError(
                f"the time limit must be a number of seconds, 0 or more, not {quote(time_limit)}"
            )
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        self.threads = usable_cores() if threads is None else whole_number("threads", threads, 1)
        self.seed = whole_number("the seed", seed, 0) % (1 << 62)
        self.progress = progress
        self.method, self.rules = check_method(method), check_rules(rules)
        self.gap = Fraction(0) if gap is None else check_share("the gap", gap)
        # (cost, bound) -> whether the answer is within `gap`. The caller sets this test, because in maximum
        # coverage (`--budget`) the gap is relative to the value covered, and not to the objective.
        self.suffices: Callable[[Any, Any], bool] | None = None
        self.interrupt = threading.Event()
        self.checkpoint_path = checkpoint
        self.checkpoint: Any = None  # the `Checkpoint`, while a search is being saved
        self.proof_name = proof
        self.coordinator: Any = None  # in a distributed search, the `Coordinator` that sends out subtrees
        self.chores: list[Callable[[], None]] = []  # periodic duties, such as saving; see `poll_stop`
        self.warn: Callable[[str], None] = warnings.warn
        # Called if a proof file cannot be written, since raising the error would lose the answer.
        self.on_write_error: Callable[[InputError], None] = _warn_of_write_error
        self.remarks: list[str] = []  # sentences for the command to print after its verdict
        self.counts: dict[str, int] = defaultdict(int, dict.fromkeys(ALWAYS_COUNTED, 0))
        self.phase_seconds: dict[str, float] = defaultdict(float)
        # engine -> [the seconds that its count of operations predicts, the seconds that it really took]
        self.engine_work: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        self.bounds: Callable[[], tuple[float, float]] | None = None  # gives the best cost and lower bound
        self.in_users_units: Callable[[Any], float] = int  # the objective -> the user's units
        self._caller = threading.current_thread()
        self.explanations: list[str] = []  # which engines worked on which component, and why
        self._lock = threading.Lock()
        self._started = time.perf_counter()
        self._compiled_before = compiling.seconds()
        self._next_report = 0.0
        self._expired = self._is_within_gap = False

    @property
    def seconds(self) -> float:
        """The time so far, without that of Numba's compiling.

        If compiling counted, runs with a short time limit would never fill the cache of compiled code.
        """
        return time.perf_counter() - self._started - (compiling.seconds() - self._compiled_before)

    @property
    def stopped(self) -> bool:
        # The clock can step back by a moment when another thread starts to compile, but a stop is final.
        if self.seconds >= self.time_limit:
            self._expired = True
        return self._expired or self._is_within_gap or self.interrupt.is_set()

    @property
    def reason_for_stop(self) -> Status:
        if self._is_within_gap:
            return "within_gap"
        return "interrupted" if self.interrupt.is_set() else "time_limit"

    def continuation(self, time_limit: float) -> "Run":
        """Stops this run for good, and returns one for a further search, without checkpoint and workers.

        The two share their clock, their counts and `interrupt`.
        """
        second = copy.copy(self)
        second.time_limit, second._expired, second._is_within_gap = time_limit, False, False
        second.checkpoint, second.coordinator, second.chores = None, None, []
        self._expired = True  # for the calls that it has left behind; see `search/native.py`
        return second

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Makes Ctrl-C set `interrupt`. If Numba is compiling, Ctrl-C ends the block at once."""
        with catch_interrupts(self.interrupt), compiling.abandon_on(self.interrupt):
            yield

    @contextmanager
    def reporting(self, bounds: Callable[[], tuple[float, float]]) -> Iterator[None]:
        """Within the block, progress shows these bounds, unless an enclosing search has set its own."""
        outer = self.bounds
        self.bounds = outer or bounds
        try:
            yield
        finally:
            self.bounds = outer

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.counts[name] += int(amount)

    def spend(self, phase: str, seconds: float) -> None:
        """Adds to the time of a phase in `--profile`."""
        with self._lock:
            self.phase_seconds[phase] += seconds

    def count_work(self, engine: str, work: int, seconds: float) -> None:
        """`work` is the engine's count of operations, scaled to nanoseconds; `seconds` is the real time."""
        with self._lock:
            self.engine_work[engine][0] += work / 1e9
            self.engine_work[engine][1] += seconds

    def record(self, name: str, count: int, seconds: float) -> None:
        """Adds to both the count and the phase of this name."""
        with self._lock:
            self.counts[name] += count
            self.phase_seconds[name] += seconds

    @contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        before = self.seconds
        try:
            yield
        finally:
            self.spend(phase, self.seconds - before)

    def poll_stop(self) -> bool:
        """Returns whether to stop. Call it between the time slices of a search.

        On the thread that created the run, and while `bounds` is set, it also calls the `chores`, tests the
        gap and reports progress.
        """
        if self.bounds is None or threading.current_thread() is not self._caller:
            return self.stopped
        for chore in self.chores:
            chore()
        if self.suffices is not None and self.suffices(*self.bounds()):
            self._is_within_gap = True
        if self.progress is not None and self.seconds >= self._next_report:
            cost, bound = map(self.in_users_units, self.bounds())
            self.progress(Progress(cost, bound, self.counts["nodes"], self.seconds))
            self._next_report = self.seconds + PROGRESS_INTERVAL
        return self.stopped

    def stats(self) -> Stats:
        with self._lock:
            counts = dict(self.counts)
            seconds = {"compiling": compiling.seconds() - self._compiled_before, **self.phase_seconds}
        return Stats(
            counts,
            engines=list(self.explanations),
            seconds={phase: round(value, 6) for phase, value in seconds.items()},
        )
