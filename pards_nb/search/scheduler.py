"""Hands slices of the open searches to threads, until all are proved or the run stops."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from pards_nb.lowlevel import compiling
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent

# Work is counted in operations, scaled to about a nanosecond, so that runs repeat exactly.
MILLISECOND = 1_000_000
SHORTEST_SLICE = MILLISECOND // 4  # slices start short, so that easy components end early
LONGEST_SLICE = 25 * MILLISECOND
TURN = 500 * MILLISECOND  # a thread stays this long with one search before it moves to the next
WORTH_THREADS = 5 * MILLISECOND
IDLE_SECONDS = 0.05  # how long a thread with nothing to do waits before it looks at the clock

Task = Callable[[], int]  # does one slice, and returns the work that it took


class Search(Protocol):
    incumbent: Incumbent

    def claim(self, budget: int) -> Task | None: ...


Start = Callable[[], Search | None]  # sets a search up; may give None once the run has stopped


@dataclass
class _Job:
    start: Start  # called only when the job's first turn comes
    search: Search | None = None
    work: int = 0

    @property
    def done(self) -> bool:
        return self.search is not None and self.search.incumbent.proved

    def claim(self) -> Task | None:
        self.search = self.search or self.start()
        if self.search is None or self.done:
            return None
        return self.search.claim(min(max(self.work // 2, SHORTEST_SLICE), LONGEST_SLICE))


class _Crew:
    def __init__(self, starts: Iterable[Start], run: Run) -> None:
        self.run = run
        self.jobs = deque(map(_Job, starts))
        self.changed = threading.Condition()
        self.work = self.busy = 0
        self.helpers: list[threading.Thread] = []
        self.errors: list[BaseException] = []
        self.dismissed = False

    def _next(self) -> tuple[_Job | None, Task | None]:
        for _ in range(len(self.jobs)):
            if self.run.stopped:
                break
            # It stays in the queue meanwhile: other threads take an empty queue for the end.
            job = self.jobs[0]
            task = job.claim()
            if job.done:
                self.jobs.popleft()
            else:
                self.jobs.rotate(-1)
            if task:
                return job, task
        return None, None

    def serve(self) -> None:
        job, turn_left = None, 0
        while self.jobs and not self.dismissed and not self.run.pulse():
            with self.changed:
                task = job.claim() if job and turn_left > 0 else None
                if task is None:
                    (job, task), turn_left = self._next(), TURN
                if job is None or task is None:
                    if not (self.busy or self.run.stopped or all(job.done for job in self.jobs)):
                        raise AssertionError("a search is neither proved nor open; please report this input")
                    if self.busy and self.jobs:
                        self.changed.wait(IDLE_SECONDS)
                    continue
                self.busy += 1
            work = task()
            turn_left -= work
            with self.changed:
                job.work, self.work, self.busy = job.work + work, self.work + work, self.busy - 1
                self.changed.notify_all()
            if not self.helpers and self.work >= WORTH_THREADS and not job.done:
                self._hire()

    def _hire(self) -> None:
        self.helpers = [
            threading.Thread(target=self._help, name="pards-nb") for _ in range(self.run.threads - 1)
        ]
        for helper in self.helpers:
            try:
                helper.start()
            except RuntimeError:  # The system allows no more threads, and `threads` is only an upper limit.
                break

    def _help(self) -> None:
        try:
            with compiling.abandon_on(self.run.interrupt):
                self.serve()
        except BaseException as error:
            self.errors.append(error)
            self.dismiss()

    def dismiss(self) -> None:
        with self.changed:
            self.dismissed = True
            self.changed.notify_all()


def work_off(starts: Iterable[Start], run: Run) -> None:
    """The calling thread works too. No other outlives the call, and their errors are raised here."""
    crew = _Crew(starts, run)
    try:
        crew.serve()
    finally:
        crew.dismiss()
        for helper in crew.helpers:
            if helper.ident is not None:
                helper.join()
    if crew.errors:
        raise crew.errors[0]
