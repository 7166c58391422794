"""The interface of an *engine*: a method, exact or heuristic, that works on one component of a set cover.

The component's portfolio runs its engines in turn, in short calls named *slices*. An engine's module has a
function `create(component)` and a line in `search/registry.py`. The engine gives solutions and proved bounds
to the component's incumbent as it finds them. All else that others should know goes into the `Report` of each
slice, from which `search/policy.py` decides how much time the engine gets.

Slices are measured in *work*, which is deterministic time: an engine counts its operations, and multiplies by
the nanoseconds that one takes. No decision looks at the clock, so a run on one thread repeats exactly.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np

from pards_nb.search.component import Component, RootLP
from pards_nb.search.native import call_native


class Report(NamedTuple):
    """What an engine returns from one slice."""

    work: int  # done in this slice
    bound: float = 0  # the lower bound that this engine has proved by itself
    is_starting: bool = False  # whether it is too early to judge the engine by its bound
    root: RootLP | None = None  # a new solution of the root LP
    has_given_up: bool = False  # whether the engine has given up, and wants no more slices


Slice = Callable[[], Report]
Value = TypeVar("Value")
# A computation written as a generator: it yields its work wherever it can be paused, and returns a Value.
Steps = Generator[int, None, Value]


class Engine:
    """`create` and `claim` are called under the scheduler's lock, so anything slow belongs in a slice."""

    # Whether several threads can work on the engine at once. If such an engine has no slice for a thread, the
    # thread waits instead of turning to another engine, since a slice will soon be free.
    is_parallel = False
    is_retired = False  # The portfolio sets this when another engine has taken over for good.

    def __init__(self, component: Component) -> None:
        self.component, self.model, self.cover = component, component.model, component.model.cover
        self.incumbent, self.run = component.incumbent, component.run

    def claim(self, budget: int) -> Slice | None:
        """Reserves a slice of about `budget` work, which the caller then runs outside the lock.

        Returns None if the engine has nothing for one more thread now.
        """
        raise NotImplementedError

    def state(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint should keep. A resumed run finds them in `component.saved`."""
        return {}


class SequentialEngine(Engine):
    """An engine that one thread advances at a time."""

    phase: str  # the name under which `--profile` lists its time
    needs_own_thread = False  # whether its slices make long calls into foreign code; see `call_native`
    _is_running = False

    def advance(self, budget: int) -> Report:
        raise NotImplementedError

    def claim(self, budget: int) -> Slice | None:
        def advance() -> Report:
            with self.run.timed(self.phase):
                if self.needs_own_thread:
                    report = call_native(lambda: self.advance(budget), self.run) or Report(0)
                else:
                    report = self.advance(budget)
            self._is_running = False
            return report

        if self._is_running:
            return None
        self._is_running = True
        return advance
