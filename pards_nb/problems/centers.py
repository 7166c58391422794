"""The question for the smallest radius at which a number of sites cover every target (`pards_nb.centers`)."""

import math
from dataclasses import dataclass

import numpy as np

from pards_nb.centers.problem import CenterProblem
from pards_nb.centers.search import Answer, smallest_radius
from pards_nb.cover import cover_from_pairs
from pards_nb.graph import Graph, SetSystem
from pards_nb.model import Model
from pards_nb.problems.listed import decisions, needs, start_of
from pards_nb.problems.problem import Problem
from pards_nb.problems.question import Question
from pards_nb.reach.exact import exact_distances
from pards_nb.result import Centers, Status
from pards_nb.run import Run
from pards_nb.words import counted


def _plain(radius: float) -> float:
    """A whole radius as an int, so that it prints without a point."""
    return int(radius) if radius < 2**53 and radius == int(radius) else radius


@dataclass(kw_only=True)
class CenterQuestion(Question):
    """Its set cover depends on the radius, and may be too large to build. So its model has no rows.

    Once it is answered, it assigns the targets to the sites of that answer. It knows of no other set.
    """

    most: int  # the most sites that may be chosen
    included: np.ndarray  # site -> whether it must be chosen
    need: np.ndarray  # vertex, or row of a set system -> how many chosen sites it needs; 0 if it is no target
    found: Answer | None = None  # the answer, if it has a set

    @property
    def radius(self) -> float | None:
        return self.found.radius if self.found and self.graph.metric else None

    def missed_targets(self, chosen: np.ndarray) -> np.ndarray:
        return self.targets[:0] if self.found else self.targets

    def nearest_sites(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nearest, distance = np.full(len(self.need), -1), np.full(len(self.need), np.nan)
        if self.found:
            served = self.targets[self.found.site[self.targets] >= 0]
            nearest[served], distance[served] = self.found.site[served], self.found.distance[served]
            if not isinstance(self.graph, SetSystem):  # A chosen vertex goes before others in the same place.
                own = np.flatnonzero(chosen & (distance == 0))
                nearest[own] = own
        return nearest, distance

    def assigned_pairs(self, chosen: np.ndarray) -> np.ndarray:
        nearest = self.nearest_sites(chosen)[0]
        return np.column_stack([nearest[nearest >= 0], np.flatnonzero(nearest >= 0)])

    def answer(self, run: Run) -> Centers:
        if reason := self._too_few_sites():
            return self._infeasible(run, reason)
        with run.timed("building"):
            distances = exact_distances(self.graph)
        problem = CenterProblem(
            distances, min(self.most, self.graph.n), self.model.allowed, self.included, self.need
        )
        run.in_users_units, gap = _plain, float(run.gap)

        def is_within_gap(radius: float, bound: float) -> bool:
            return radius < math.inf and radius - bound <= gap * radius

        run.suffices = is_within_gap if gap else None
        answer = smallest_radius(problem, run, self._first_sites())
        if answer.bound == math.inf:
            return self._infeasible(run, self._why_unreachable(problem))
        status: Status = "within_gap" if is_within_gap(answer.radius, answer.bound) else run.reason_for_stop
        self.found = answer if answer.radius < math.inf else None
        sites, radius = self.labels(answer.chosen & bool(self.found)), _plain(answer.radius)
        status = "optimal" if answer.bound == answer.radius else status
        return Centers(
            status, len(sites), radius, _plain(answer.bound), run.seconds, sites, run.stats(), radius=radius
        )

    def _first_sites(self) -> np.ndarray:
        """Flags of the included sites, and of as many of the warm start as there is room for."""
        first = self.included.copy()
        if self.start is not None:
            room = min(self.most, len(first)) - np.count_nonzero(first)
            first[np.flatnonzero(self.start & ~first)[:room]] = True
        return first

    def _infeasible(self, run: Run, reason: str) -> Centers:
        return Centers(
            "infeasible", 0, math.inf, math.inf, run.seconds, [], run.stats(), reason, radius=math.inf
        )

    def _name(self, target: int) -> str:
        if isinstance(self.graph, SetSystem):
            return self.graph.row_name(target)
        return f"vertex {self.graph.names.quoted(target)}"

    def _too_few_sites(self) -> str | None:
        """Why there is no solution, if counting shows it."""
        limit = f"but only {self.most:,} may be chosen"
        if (included := int(np.count_nonzero(self.included))) > self.most:
            return f"{included:,} sites are included, {limit}"
        allowed, need = int(np.count_nonzero(self.model.allowed)), int(self.need.max(initial=0))
        if need <= min(allowed, self.most):
            return None
        target = self._name(int(self.need.argmax()))
        if need > allowed:
            return f"{target} needs more sites than the {allowed:,} that are not excluded"
        return f"{target} needs {need:,} sites, {limit}"

    def _why_unreachable(self, problem: CenterProblem) -> str:
        """Why no radius will do."""
        sites, _ = nearest = problem.nearest(problem.allowed)
        if len(lost := np.flatnonzero(problem.service(nearest).distance == math.inf)):
            cause = "too few sites lead" if sites[lost[0], 0] >= 0 else "no site leads"
            return f"{cause} to {self._name(int(lost[0]))}; in all, {counted(len(lost), 'such target')}"
        if (fewest := problem.fewest_sites()) > self.most:
            components = len(np.unique(problem.distances.components[self.need > 0]))
            apart = f"the targets lie in {components:,} separate components"
            return f"{apart}, which need {fewest:,} sites, but only {self.most:,} may be chosen"
        included = " with the included ones" * bool(self.included.any())
        return f"no set of {counted(self.most, 'site')}{included} reaches every target at any radius"


def center_question(graph: Graph, problem: Problem) -> CenterQuestion:
    assert problem.min_radius is not None
    (included, barred), notes = decisions(graph, problem), list[str]()
    targets = np.arange(graph.target_names.n, dtype=np.int32)
    if problem.targets is not None:
        targets = targets[graph.target_names.flags(problem.targets)]
    need = np.zeros(graph.target_names.n, np.int64)
    need[targets] = 1 if problem.times is None else needs(graph, targets, problem.times, notes)
    no_pairs = np.zeros(0, np.int64)
    model = Model(cover_from_pairs(no_pairs, no_pairs, np.ones(graph.n, np.int64), 0), barred=barred)
    start = None if problem.initial is None else start_of(graph, problem.initial, notes) & ~barred
    return CenterQuestion(
        graph,
        model,
        targets,
        lambda *_: "",
        start=start,
        notes=notes,
        most=problem.min_radius,
        included=included,
        need=need,
    )
