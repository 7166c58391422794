"""What a solve gives back."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "within_gap", "time_limit", "interrupted", "infeasible"]


def relative_gap(cost: float, bound: float) -> float:
    return math.inf if cost == math.inf else (cost - bound) / cost if cost else 0.0


class Stats(dict[str, Any]):
    """A solve's counters, and under "seconds" the time of each phase. `stats.nodes` is `stats["nodes"]`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True)
class Result:
    """A dominating set or set cover, and what is proved: no solution costs less than `lower_bound`."""

    status: Status
    size: int
    cost: float
    lower_bound: float
    seconds: float
    vertices: list[Any] = field(repr=False)
    stats: Stats = field(repr=False)
    reason: str | None = None  # why there is no solution

    @property
    def gap(self) -> float:
        """The share of `cost` that may be above the minimum. Infinite without a set."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True, kw_only=True)
class Classification(Result):
    """One minimum set, and the class of each vertex.

    A vertex is `critical` if it is in every minimum set, `intermittent` if in some but not all, and
    `redundant` if in none. A run that is stopped leaves the rest `undecided`, and then is not "optimal".
    """

    critical: list[Any] = field(repr=False)
    intermittent: list[Any] = field(repr=False)
    redundant: list[Any] = field(repr=False)
    undecided: list[Any] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Coverage(Result):
    """A set that may leave some targets (the vertices or rows to be covered) `uncovered`.

    Each target has a value, and `covered` is the total value of those that the set covers. With a budget on
    the cost, the most value that can be covered lies between `lower_bound`, which equals `covered`, and
    `upper_bound`. With a share of the value to cover, `lower_bound` is on the cost and `upper_bound` is None.
    """

    covered: float
    upper_bound: float | None
    uncovered: list[Any] = field(repr=False)

    @property
    def gap(self) -> float:
        if self.upper_bound is None or self.status == "infeasible":
            return relative_gap(self.cost, self.lower_bound)
        return relative_gap(self.upper_bound, self.covered)


@dataclass(frozen=True)
class Progress:
    """A running search, as a `progress=` callback sees it.

    With a budget, `cost` and `lower_bound` refer to the value that is left uncovered.
    """

    cost: float
    lower_bound: float
    nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.lower_bound)
