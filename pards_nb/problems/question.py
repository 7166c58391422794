"""A user's question: its model, and the translation of the answer back into names, units and words.

The model is a set cover. Its candidates (columns), which messages also call sites, are the graph's vertices,
and its targets are its rows. A set is a boolean array ("flags") over the candidates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pards_nb.check import violation
from pards_nb.cover import Cover, select_lists
from pards_nb.errors import InputError
from pards_nb.graph import Graph, Metric, SetSystem
from pards_nb.model import CONFLICTS, CONNECTED, MULTIPLE, PARTIAL, PLAIN, Feature, Model
from pards_nb.result import Result, Status
from pards_nb.run import Run
from pards_nb.solver import NO_SET, Hints, Outcome, minimise, minimise_with_checkpoint
from pards_nb.words import counted


def in_units(count: int, unit: Fraction) -> float:
    """count * unit, as an int if the unit is whole."""
    return count * unit.numerator if unit.denominator == 1 else float(count * unit)


@dataclass
class Question:
    """The model's first rows stand for `targets`.

    If the option `parts` partitions the vertices, a row follows for each part in which the set must have a
    vertex. Last comes a row for each vertex that the set must include.
    """

    graph: Graph
    model: Model
    targets: np.ndarray  # the vertices, or a set cover's rows, that are to be covered
    # (target, "is not" or "cannot be") -> a sentence such as "vertex 'a' is not dominated"
    describe_uncovered: Callable[[int, str], str]
    unit: Fraction = Fraction(1)  # the weight that a cost of 1 stands for
    weighted: bool = False
    distance: int = 1  # A vertex dominates all within this many edges.
    start: np.ndarray | None = None  # flags of a warm start
    notes: list[str] = field(default_factory=list)  # for the user, on what was guessed or rounded
    roles: list[str] = field(default_factory=list)  # for the user, on where weights and values were found
    # Whether the results will only be printed. Numeric labels then stay in an array, which prints faster.
    only_printed: bool = False

    @property
    def cover(self) -> Cover:
        return self.model.cover

    def weight(self, cost: int) -> float:
        return in_units(cost, self.unit)

    def in_users_units(self, objective: int) -> float:
        return self.weight(objective)

    @property
    def radius(self) -> float | None:
        """How far a site reaches, if the input has distances."""
        return self.graph.metric.radius if self.graph.metric else None

    @property
    def whole_value(self) -> float:
        """The value of all targets together."""
        return len(self.targets)

    def covered(self, chosen: np.ndarray) -> float | None:
        """The value that a set covers, if the question may leave targets out."""
        return None

    def labels(self, flags: np.ndarray) -> Any:
        name = self.graph.names.to_print if self.only_printed else self.graph.names.of
        return name(np.flatnonzero(flags))

    @property
    def has_sites(self) -> bool:
        """Whether messages say that sites cover, and not that vertices dominate."""
        return self.graph.metric is not None or isinstance(self.graph, SetSystem)

    def counted_sites(self, count: int) -> str:
        return counted(count, "site") if self.has_sites else counted(count, "vertex", "vertices")

    def missed_targets(self, chosen: np.ndarray) -> np.ndarray:
        """Those of `targets` that a set does not cover."""
        missed = self.model.missed(chosen)
        return self.targets[missed[missed < len(self.targets)]]

    def target_flags(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each vertex, or row of a set cover: whether it is a target, and whether it is a covered one."""
        is_target, is_covered = np.zeros((2, self.graph.target_names.n), np.bool_)
        is_target[self.targets] = is_covered[self.targets] = True
        is_covered[self.missed_targets(chosen)] = False
        return is_target, is_covered

    def missed_labels(self, chosen: np.ndarray) -> list[Any]:
        """The names of the targets that a set does not cover."""
        return self.graph.target_names.of(self.missed_targets(chosen))

    def require(self, supported: Feature, what: str, advice: str = "") -> None:
        """Refuses `what`, such as "a checkpoint", if the model has a kind of constraint not `supported`."""
        names = {
            MULTIPLE: "times",
            PARTIAL: "a budget" if self.model.has_budget else "a share",
            CONFLICTS: "an independent set",
            CONNECTED: "a connected set",
        }
        for feature in self.model.features & ~supported:
            raise InputError(f"{what} cannot be combined with {names[feature]}{advice}")

    @property
    def _kind(self) -> str:
        """What the set must be, in words: "connected", "independent" or both."""
        words = {CONNECTED: "connected", CONFLICTS: "independent"}
        return " and ".join(word for feature, word in words.items() if feature in self.model.features)

    def _uncovered(self, target: int, verb: str) -> str:
        need = 1 if self.model.need is None else self.model.need[target]
        # `need` is how many chosen sites the target needs. If it exceeds the number of candidates it was
        # capped, so it may not be the number that the user gave.
        times = f" {need} times" if 1 < need <= self.cover.candidates else ""
        return self.describe_uncovered(target, verb) + times

    def _over_limit(self, chosen: np.ndarray) -> str:
        """How the set breaks a budget or a share, in words. Only a `CoverageQuestion` has such a limit."""
        raise NotImplementedError

    def fault(self, chosen: np.ndarray) -> str | None:
        """Why the flagged vertices are no solution, in words; None if they are one."""
        if (found := violation(self.model, chosen)) is None:
            return None
        (kind, at), name = found, self.graph.names.quoted
        if kind == "barred":
            return f"vertex {name(at[0])} may not be chosen"
        if kind == "uncovered":
            return self._uncovered(int(at[0]), "is not") + f" (and {len(at) - 1:,} more)" * (len(at) > 1)
        if kind == "limit":
            return self._over_limit(chosen)
        return f"the set is not {self._kind}; see vertices {name(at[0])} and {name(at[1])}"

    def metric_or_steps(self) -> Metric | None:
        """The graph's metric, or else one that counts edges. A set cover without distances has none."""
        if self.has_sites:
            return self.graph.metric
        from pards_nb.reach.network import Network
        from pards_nb.reach.paths import ShortestPaths

        network = Network.of(self.graph, np.ones(len(self.graph.ends)))
        return ShortestPaths(network, min(self.distance, self.graph.n))

    def assigned_pairs(self, chosen: np.ndarray) -> np.ndarray:
        """Assigns each target that a chosen site covers to the nearest such site, as rows (site, target)."""
        sites = np.flatnonzero(chosen)
        place, target = select_lists(self.cover.columns, sites)
        is_real = target < len(self.targets)  # not the row of a part or of an included vertex
        site, target = sites[place][is_real], self.targets[target[is_real]]
        metric = self.metric_or_steps() if self.distance > 1 else self.graph.metric
        # A chosen vertex is assigned to itself rather than to another site at the same distance.
        is_other = (site != target) | isinstance(self.graph, SetSystem)
        order = np.lexsort((is_other, metric.distances(site, target) if metric else is_other, target))
        nearest = order[np.unique(target[order], return_index=True)[1]]
        return np.column_stack([site[nearest], target[nearest]])

    def nearest_sites(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """vertex, or row of a set cover -> its nearest chosen site, or -1; and -> the distance, or NaN."""
        count, metric = self.graph.target_names.n, self.metric_or_steps()
        nearest, distance = np.full(count, -1), np.full(count, np.nan)
        site, target = self.assigned_pairs(chosen).T
        nearest[target] = site
        if metric is not None and chosen.any():
            distance[target] = metric.distances(site, target)
            if len(out_of_reach := self.targets[nearest[self.targets] < 0]):
                nearest[out_of_reach], distance[out_of_reach] = metric.nearest(out_of_reach, chosen)
        return nearest, np.where(nearest < 0, np.nan, distance)

    def assignment(self, chosen: np.ndarray) -> dict[Any, Any]:
        site, target = self.assigned_pairs(chosen).T
        return dict(zip(self.graph.target_names.of(target), self.graph.names.of(site), strict=True))

    def outcome(self, run: Run) -> Outcome:
        """Solves the model, and writes a proof if the run asks for one."""
        run.in_users_units = self.in_users_units
        if run.proof_name is None:
            return self._search(run)
        self.require(PLAIN, "a proof")
        from pards_nb.problems.proving import outcome_with_proof

        return outcome_with_proof(self.graph, self.model, self.unit, run, partial(self._search, run))

    def _search(self, run: Run) -> Outcome:
        if run.method != "auto":
            self.require(PLAIN, f"the method {run.method}", "; use auto")
        if run.checkpoint_path is None:
            return minimise(self.model, run, Hints(self.start))
        self.require(PLAIN, "a checkpoint")
        if run.method != "auto":
            raise InputError(f"a checkpoint cannot be combined with the method {run.method}")
        return minimise_with_checkpoint(self.model, run, self.start, self.graph.names.sorted_vertices())

    def is_within_gap(self, gap: Fraction, cost: int, bound: int) -> bool:
        return 0 <= cost < self.model.no_solution and cost - bound <= gap * cost

    def answer(self, run: Run) -> Result:
        """Solves the model, stopping early if the run's gap is reached, and translates the outcome."""
        run.suffices = partial(self.is_within_gap, run.gap) if run.gap else None
        outcome = self.outcome(run)
        is_stopped = outcome.status in ("time_limit", "interrupted")
        is_near = is_stopped and self.is_within_gap(run.gap, outcome.cost, outcome.bound)
        return self.result(outcome, run, "within_gap" if is_near else None)

    def result(self, outcome: Outcome, run: Run, status: Status | None = None) -> Result:
        """The outcome in the user's labels and units. A given `status` overrules that of the outcome."""
        if outcome.status == "infeasible":
            return Result("infeasible", 0, math.inf, math.inf, run.seconds, [], run.stats(), self._obstacle())
        vertices, bound = self.labels(outcome.chosen), self.weight(outcome.bound)
        cost = math.inf if outcome.cost == NO_SET else self.weight(outcome.cost)
        return Result(
            status or outcome.status, len(vertices), cost, bound, run.seconds, vertices, run.stats()
        )

    def _out_of_reach(self, targets: np.ndarray) -> str:
        """Why these targets cannot be covered even by all sites together."""
        first, metric = int(targets[0]), self.graph.metric
        text, in_all = self._uncovered(first, "cannot be"), f"in all, {counted(len(targets), 'such target')}"
        if count := int(self.cover.rows.lengths()[first]):
            return f"{text}: it has {counted(count, 'site')} in reach; {in_all}"
        if metric is None or first >= len(self.targets):
            return text
        from pards_nb.reach.tables import DistanceTable

        target, allowed = self.targets[[first]], self.model.allowed
        # Beyond the radius, a wide table keeps only each target's nearest site. If that one is excluded, an
        # allowed site may still have had a distance. So in a table, the excluded sites count too.
        considered = np.ones_like(allowed) if isinstance(metric, DistanceTable) else allowed
        if metric.radius < (nearest := metric.nearest(target, allowed)[1][0]) < math.inf:
            text += f": its nearest site is {nearest:.10g} away"
        elif metric.nearest(target, considered)[1][0] == math.inf:
            text += ": no site leads to it"
        return f"{text}; {in_all}"

    def _obstacle(self) -> str:
        """Why the model has no solution."""
        model = self.model
        if len(unreachable := model.missed(model.allowed)):
            return self._out_of_reach(unreachable)
        # So connectivity or independence is the cause. Name a target that even the best component of the
        # allowed vertices misses. For an independent set, `chosen` is empty and the first target is named.
        chosen = model.usable & (model.conflicts is None)
        target = self._uncovered(int(model.missed(chosen)[0]), "cannot be")
        return f"if the set is {self._kind}, {target} along with all the rest"
