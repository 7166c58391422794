"""A queue in which the searches of independent components take turns, and the thread pool that runs it.

A search hands out short *tasks*, and a *turn* is a series of tasks of one search. Both are
measured in *work*: deterministic time in nanoseconds. It stands in for the clock, so that a run
on one thread repeats exactly.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from pards_nb.lowlevel import compiling
from pards_nb.run import Run
from pards_nb.search import policy
from pards_nb.search.incumbent import Incumbent

IDLE_SECONDS = 0.05  # how long a thread with nothing to do waits before it looks at the clock

Task = Callable[[], int]  # advances a search a little, and returns the work done


class Search(Protocol):
    """The search of one component. It is over when its incumbent is proved optimal."""

    incumbent: Incumbent

    def claim(self) -> Task | None: ...


class TaskSource(Protocol):
    @property
    def done(self) -> bool: ...

    def claim(self) -> Task | None:
        """None if there is no task for one more thread now. One thread at a time may call it."""


@dataclass(eq=False)
class Job:
    """A search in the queue. It is set up only when its first turn comes."""

    start: Callable[[], Search | None]  # may give None once the run has stopped
    size: int = 1  # the component's number of columns; its turns are longer in proportion
    search: Search | None = None
    work: int = 0  # of all its tasks so far
    turn_ends: int = 0  # the value of `work` at which its current turn ends
    running: int = 0  # how many of its tasks are running

    @property
    def done(self) -> bool:
        return self.search is not None and self.search.incumbent.proved

    def claim(self) -> Task | None:
        self.search = self.search or self.start()
        if self.search is None or self.done:
            return None
        return self.search.claim()


class JobQueue:
    """Round robin: the first job works until its turn ends, and then goes to the back."""

    def __init__(self, jobs: Iterable[Job], run: Run) -> None:
        self.jobs, self._run = deque(jobs), run
        self._largest = max((job.size for job in self.jobs), default=1)
        self._lock = threading.Lock()
        for job in self.jobs:
            self._grant_turn(job)

    @property
    def done(self) -> bool:
        return all(job.done for job in self.jobs)

    def _grant_turn(self, job: Job) -> None:
        job.turn_ends += policy.turn_length(job.size, self._largest)

    def claim(self) -> Task | None:
        """The next task, or None. Jobs on which no other thread is working are asked first."""
        for may_join in False, True:
            place = 0
            while place < len(self.jobs) and not self._run.stopped:
                job = self.jobs[place]
                if job.done:
                    del self.jobs[place]
                elif job.work >= job.turn_ends:
                    self._grant_turn(job)
                    del self.jobs[place]
                    self.jobs.append(job)
                elif (may_join or not job.running) and (task := job.claim()):
                    with self._lock:
                        job.running += 1
                    return partial(self._run_task, job, task)
                else:
                    place += not job.done
        return None

    def _run_task(self, job: Job, task: Task) -> int:
        work = task()
        with self._lock:
            job.work, job.running = job.work + work, job.running - 1
        return work


class _ThreadPool:
    """The calling thread starts alone, and starts the others once the search has taken some work."""

    def __init__(self, source: TaskSource, run: Run) -> None:
        self.source, self.run = source, run
        # Guards `source`, `work` and `busy` once there are several threads. It is notified when a task ends.
        self.changed = threading.Condition()
        self.work = 0  # of all finished tasks
        self.busy = 0  # the number of threads that are running a task
        self.threads: list[threading.Thread] = []
        self.errors: list[BaseException] = []
        self.is_closed = False

    def serve(self) -> None:
        while not self.is_closed and not self.run.poll_stop():
            # The run's clock stands still while a kernel is compiled, so the search must stand still too.
            if not compiling.wait_for_kernels(IDLE_SECONDS):
                continue
            with self.changed:
                # A first claim also copies out the component, or creates the engine.
                with compiling.searching(), self.run.timed("scheduling"):
                    task = self.source.claim()
                if task is None:
                    if self.source.done or self.run.stopped:
                        return
                    if not self.busy:
                        raise AssertionError(
                            "a search is unproved but has no work left; please report this input"
                        )
                    self.changed.wait(IDLE_SECONDS)
                    continue
                self.busy += 1
            with compiling.searching():
                work = task()
            with self.changed:
                self.work, self.busy = self.work + work, self.busy - 1
                self.changed.notify_all()
            if not self.threads and self.work >= policy.SHORTEST_TURN and not self.source.done:
                self._start_threads()

    def _start_threads(self) -> None:
        self.threads = [
            threading.Thread(target=self._serve_and_keep_error, name="pards-nb")
            for _ in range(self.run.threads - 1)
        ]
        for thread in self.threads:
            try:
                thread.start()
            except RuntimeError:  # The system allows no more threads, and `threads` is only an upper limit.
                break

    def _serve_and_keep_error(self) -> None:
        try:
            with compiling.abandon_on(self.run.interrupt):  # Ctrl-C need not wait for a kernel to compile.
                self.serve()
        except BaseException as error:
            self.errors.append(error)
            self.close()

    def close(self) -> None:
        with self.changed:
            self.is_closed = True
            self.changed.notify_all()


def run_tasks(source: TaskSource, run: Run) -> None:
    """Runs the source's tasks on up to `run.threads` threads, until it is done or the run stops.

    No thread of the pool outlives the call, and an error on any of them is raised here.
    """
    pool = _ThreadPool(source, run)
    try:
        pool.serve()
    finally:
        pool.close()
        try:
            for thread in pool.threads:
                if thread.ident is not None:
                    thread.join()
        finally:
            if run.coordinator:  # A distributed search takes back the nodes that remote workers still have.
                run.coordinator.recall()
    if pool.errors:
        raise pool.errors[0]
