"""The one problem that every input becomes: a set cover, with optional constraints called *features*.

The columns of the 0/1 matrix A are the candidates, and its rows the targets. x[j] is 1 if candidate j is
chosen, and z[i] is 1 if target i is left uncovered. A model without features is called plain.

    plain        minimise cost.x subject to A x >= 1
    MULTIPLE     A x >= need: a target counts as covered once it has `need` chosen candidates
    PARTIAL      A x + need * z >= need, with one of two limits:
                   a share    minimise cost.x subject to value.z <= limit
                   a budget   minimise value.z subject to cost.x <= limit
    CONFLICTS    x[u] + x[v] <= 1 for some pairs u, v
    CONNECTED    the chosen candidates induce a connected subgraph of a graph on the candidates

Each reduction, heuristic and engine (search method) declares the features under which it is valid, and is
given no model that has another. One feature belongs to the solve and not to the model: under LOGGED, whatever
discards solutions or raises the lower bound must write its reasoning to a proof file (see `proof/`).
"""

from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse, hits, uncovered, with_decisions

if TYPE_CHECKING:
    from pards_nb.connectivity import Connectivity


class Feature(Flag):
    """A set of features. `model.features in supported` tests whether a method may be given the model."""

    PLAIN = 0
    MULTIPLE = auto()
    PARTIAL = auto()
    CONFLICTS = auto()
    CONNECTED = auto()
    LOGGED = auto()


PLAIN, MULTIPLE, PARTIAL = Feature.PLAIN, Feature.MULTIPLE, Feature.PARTIAL
CONFLICTS, CONNECTED, LOGGED = Feature.CONFLICTS, Feature.CONNECTED, Feature.LOGGED
LINEAR = MULTIPLE | PARTIAL | CONFLICTS  # the features that a few linear inequalities express in full


class Partial(NamedTuple):
    """The limit of a partial cover: on the cost if `is_budget`, and else on the total value left uncovered.

    Only the first len(value) targets may be left out. Each later target is a singleton row that forces one
    candidate into the solution. Presolve removes those rows, so every target that an engine sees has a value.
    """

    value: np.ndarray  # target -> what covering it is worth, as an int64
    limit: int
    is_budget: bool


@dataclass(frozen=True, eq=False)
class Model:
    """A solution is a boolean array ("flags") over the candidates. That is x, and z follows from it.

    CONNECTED combines only with CONFLICTS, and the conflicts are then the edges of the same graph.
    """

    cover: Cover
    need: np.ndarray | None = None  # target -> int64; None if each needs one candidate
    partial: Partial | None = None
    conflicts: Sparse | None = None  # candidate -> the others that cannot be chosen with it; symmetric
    connectivity: "Connectivity | None" = None
    # Flags of the candidates that may not be chosen. Their columns are empty, but that alone would not keep
    # them out of a connected set, where a candidate that covers nothing can still link others.
    barred: np.ndarray | None = None

    @cached_property
    def features(self) -> Feature:
        features = PLAIN
        if self.need is not None and (self.need != 1).any():
            features |= MULTIPLE
        if self.partial is not None:
            features |= PARTIAL
        if self.conflicts is not None and len(self.conflicts.items):
            features |= CONFLICTS
        if self.connectivity is not None:
            features |= CONNECTED
        return features

    @property
    def needs(self) -> np.ndarray:
        """target -> how many chosen candidates it needs."""
        return np.ones(self.cover.targets, np.int64) if self.need is None else self.need

    @property
    def allowed(self) -> np.ndarray:
        """Flags of the candidates that may be chosen."""
        return np.ones(self.cover.candidates, np.bool_) if self.barred is None else ~self.barred

    @cached_property
    def usable(self) -> np.ndarray:
        """Flags of the allowed candidates. With CONNECTED, only of their component that covers most targets.

        If these miss a target that must be covered, there is no solution.
        """
        return (
            self.allowed
            if self.connectivity is None
            else self.connectivity.best_component(self.cover, self.allowed)
        )

    @property
    def optional_targets(self) -> int:
        """How many targets may be left uncovered. They come before the others."""
        return 0 if self.partial is None else len(self.partial.value)

    @property
    def has_budget(self) -> bool:
        return self.partial is not None and self.partial.is_budget

    @cached_property
    def no_solution(self) -> int:
        """An objective value above that of any set.

        As a cost it means that no solution is known, and as a lower bound that none exists.
        """
        return int((self.partial.value if self.partial and self.has_budget else self.cover.cost).sum()) + 1

    def missed(self, chosen: np.ndarray) -> np.ndarray:
        """The targets that have fewer of the flagged candidates than they need."""
        if self.need is None:
            return uncovered(self.cover, chosen)
        return np.flatnonzero(hits(self.cover, chosen) < self.need)

    def cost(self, chosen: np.ndarray) -> int:
        return int(self.cover.cost[chosen].sum())

    def value_missed(self, chosen: np.ndarray) -> int:
        assert self.partial is not None
        missed = self.missed(chosen)
        return int(self.partial.value[missed[missed < self.optional_targets]].sum())

    def objective(self, chosen: np.ndarray) -> int:
        """What is minimised. The search calls it "cost", even if with a budget it is the value uncovered."""
        return self.value_missed(chosen) if self.has_budget else self.cost(chosen)

    def slack(self, chosen: np.ndarray) -> int:
        """What the set leaves of a partial cover's limit; negative if it exceeds the limit."""
        assert self.partial is not None
        return self.partial.limit - (self.cost(chosen) if self.has_budget else self.value_missed(chosen))

    def with_costs(self, cost: np.ndarray) -> "Model":
        return replace(self, cover=self.cover._replace(cost=cost))

    def with_decisions(self, forced: np.ndarray, barred: np.ndarray) -> "Model":
        """The model in which the candidates flagged in `forced` are chosen, and those in `barred` are not."""
        barred = barred | ~self.allowed
        cover = with_decisions(self.cover, forced, barred)
        new_rows = np.count_nonzero(forced)  # a singleton row for each forced candidate
        need = None if self.need is None else np.append(self.need, np.ones(new_rows, np.int64))
        return replace(self, cover=cover, need=need, barred=barred)
