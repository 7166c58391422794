"""What a solve gives back."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "time_limit", "interrupted", "infeasible"]


class Stats(dict[str, Any]):
    """Counts, and under "seconds" the time of each phase. `stats.nodes` is `stats["nodes"]`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True)
class Result:
    """A set and what is proved about it: no set costs less than `lower_bound`."""

    status: Status
    size: int
    cost: float
    lower_bound: float
    seconds: float
    vertices: list[Any] = field(repr=False)
    stats: Stats = field(repr=False)
    reason: str | None = None  # why there is no solution


@dataclass(frozen=True, kw_only=True)
class Classification(Result):
    """One minimum set, and the vertices that are in every, in some but not all, and in no minimum set.

    `undecided` has the rest, if the run was stopped; `status` is "optimal" only if it was not.
    """

    critical: list[Any] = field(repr=False)
    intermittent: list[Any] = field(repr=False)
    redundant: list[Any] = field(repr=False)
    undecided: list[Any] = field(repr=False)


@dataclass(frozen=True)
class Progress:
    """A running search, as a `progress=` callback sees it."""

    cost: float
    lower_bound: float
    nodes: int
    seconds: float
