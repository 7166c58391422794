"""Compiles kernels (functions compiled by Numba) on the other cores, before the command needs them.

Numba compiles one function at a time in a process. So when the command meets a kernel that the cache lacks,
it starts *helpers*: processes that run steps of `warm_up.py`, and so fill the cache on disk. If the command
needs a kernel that a helper is compiling, it waits and then loads it.

The helpers take no part in the search, so an answer does not depend on them. If one fails, the command
compiles that kernel itself.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from pards_nb.lowlevel import cache, compiling
from pards_nb.model import Model
from pards_nb.run import usable_cores
from pards_nb.search import policy, registry

MAX_HELPERS = 3  # Each takes some 250 MB, and the slowest kernel alone is a third of a first run.
# A helper gets the command's own import path, so that it finds the same package, and with it the same cache.
HELPER = "import sys; sys.path[:] = sys.argv[1:]; from pards_nb.cli.warm_up import serve; serve()"
# The bytes for a step's name in the pipe. All helpers read one pipe, so each must read exactly one name.
NAME_BYTES = 32


def likely_engines(model: Model) -> list[str]:
    """The engines for the helpers to compile, in order.

    The exact engine that this model is likely to need comes first. The local search comes late, since the
    command itself compiles it right after presolve.
    """
    is_sparse = policy.is_sparse(model.cover)
    exact = ["decomposition", "lanes"] if is_sparse else ["lanes", "decomposition"]
    applicable = {spec.name for spec in registry.ENGINES if spec.applies_to(model.features)}
    return [name for name in (*exact, "local_search", "root_lp") if name in applicable]


class Precompiler:
    def __init__(self, threads: int | None) -> None:
        """`threads` is the user's limit on the cores, of which the command itself takes one."""
        cores = usable_cores() if threads is None else min(threads, usable_cores())
        self._unstarted = min(cores - 1, MAX_HELPERS)  # the helpers still to be started
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._pipe: int | None = None  # its writing end, from the helpers' start until they have their steps
        self._steps: list[str] | None = None  # None until they are assigned

    def start(self) -> None:
        """Starts the helpers, at the first call only. They import Numba while they wait for `assign`."""
        count, self._unstarted = self._unstarted, 0
        if count < 1 or self._steps == [] or os.name != "posix" or not cache.is_writable():
            return
        with suppress(OSError):  # The system may allow no more files or processes.
            reading_end, self._pipe = os.pipe()
            with open(reading_end, "rb") as steps:
                command, nowhere = [sys.executable, "-P", "-c", HELPER, *sys.path], subprocess.DEVNULL
                for _ in range(count):
                    self._helpers.append(
                        subprocess.Popen(command, stdin=steps, stdout=nowhere, stderr=nowhere)
                    )
        self._send()

    def assign(self, steps: Iterable[str]) -> None:
        """Names the steps for the helpers, the most urgent first. They run only if the helpers start."""
        self._steps = list(steps)
        self._send()

    def _send(self) -> None:
        if self._pipe is not None and self._steps is not None:
            # The write fails if no helper is alive. Closing the pipe tells them that no more steps follow.
            with suppress(OSError), open(self._pipe, "wb") as pipe:
                pipe.write(b"".join(step.encode().ljust(NAME_BYTES) for step in self._steps))
            self._pipe = None

    def stop(self) -> None:
        """Ends the helpers. What they have saved stays in the cache."""
        self.assign([])
        for helper in self._helpers:
            helper.kill()
            helper.wait()


def assigned_steps() -> Iterator[str]:
    """In a helper: the next step that no other helper has taken, until there are no more."""
    while name := os.read(sys.stdin.fileno(), NAME_BYTES):
        yield name.decode().strip()


@contextmanager
def precompiling(threads: int | None, show: Callable[[str | None], object]) -> Iterator[Precompiler]:
    """Within the block, a kernel that the cache lacks starts the helpers, and is reported to `show`."""
    precompiler = Precompiler(threads)

    def observe(kernel: str | None) -> None:
        precompiler.start()
        show(kernel)
        if kernel is None:
            gc.freeze()  # The compiler leaves so many objects that one scan would take a third of a second.

    compiling.observer = observe
    try:
        yield precompiler
    finally:
        compiling.observer = None
        precompiler.stop()
