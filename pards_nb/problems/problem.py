"""The options that define which dominating set or set cover problem to solve, as the user gave them."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pards_nb.result import Result


@dataclass
class Problem:
    """Each field is the keyword of the same name of `solve`, or an argument of another public function."""

    weights: Any = None
    weighted: bool = False  # whether to use the graph's own vertex weights
    distance: int = 1  # A vertex dominates all within this many edges.
    total: bool = False  # total domination: no vertex dominates itself
    connected: bool = False
    independent: bool = False
    targets: Iterable[Any] | None = None  # the vertices or rows to be covered; by default all
    include: Iterable[Any] | None = None
    exclude: Iterable[Any] | None = None
    initial: Result | Iterable[Any] | None = None  # a warm start
    parts: Mapping[Any, Hashable] | None = None  # vertex -> its part in a partition
    target_part: Hashable = None  # the part to dominate, by a set of vertices from each of the other parts
    costs: Any = None  # like `weights`, but it may be a list in the order of the columns
    times: int | Mapping[Any, int] | None = None  # how many chosen vertices must cover each target
    share: Any = None  # Cover at least this fraction of the targets' total value.
    budget: Any = None  # Cover the most value, at no more than this cost.
    values: Any = None  # what each target is worth
    min_radius: int | None = None  # Find the smallest radius at which so many sites cover all targets.
