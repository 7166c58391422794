"""The stages that solve a model: presolve, components, a first solution for each, search, and postsolve.

A model is a set cover, in which *candidates* (columns) cover *targets* (rows), and its *features* are its
side constraints, such as conflicts between candidates. The whole problem goes through these stages, and so
does every subproblem: a restart, a neighbourhood of RINS, and each relaxation that row generation solves for
a connectivity constraint. The smallest components are solved at once by `solve_tiny`; each of the others gets
a greedy first solution and, unless a quick bound proves that optimal, a `Portfolio` of search methods.

A model's `no_solution` is an objective value above that of any set. As a cost it means that no solution is
known yet, and as a lower bound that none exists. Sets are given as *flags*: boolean arrays by candidate.
"""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pards_nb.check import is_solution
from pards_nb.heuristics import greedy
from pards_nb.heuristics.rounding import rounded
from pards_nb.model import LOGGED, PLAIN, Feature, Model
from pards_nb.reduce import components, tiny
from pards_nb.reduce.components import Components, split_model
from pards_nb.reduce.fixing import Infeasible
from pards_nb.reduce.presolve import Fixings, Presolved
from pards_nb.reduce.tiny import INFINITY, Answers, blank_answers, solve_tiny
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.portfolio import Portfolio
from pards_nb.search.scheduler import Job, JobQueue, Task

if TYPE_CHECKING:
    from pards_nb.proof.whole import Proof

# The estimated time to set a pipeline up: a part for each nonzero of the matrix, and a fixed part. The
# scheduler counts such estimates, called *work*, instead of reading the clock.
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_CALL = 100, 1_800_000


class Hints(NamedTuple):
    """What the caller knows or wants beforehand."""

    start: np.ndarray | None = None  # flags of a good set, which need not be a solution
    floor: int = 0  # taken on trust as a lower bound: the search ends with any solution that costs no more
    ceiling: int = INFINITY  # an objective limit: a solution that costs more is of no use


NO_HINTS = Hints()


class Pipeline:
    """The solve of one model. Creating it runs the stages before the search.

    The caller then runs the short tasks that `claim` hands out, until `done`; `solution` does the postsolve.
    `fixings` force some candidates in and others out. `is_auxiliary` marks a subproblem that its caller
    may abandon, such as that of a heuristic. It is left out of checkpoints. With a `proof`, only the methods
    that declare the feature LOGGED are used, and they write to it.
    """

    def __init__(
        self,
        model: Model,
        run: Run,
        hints: Hints = NO_HINTS,
        fixings: Fixings | None = None,
        is_auxiliary: bool = False,
        proof: "Proof | None" = None,
    ) -> None:
        self._model, self._run, self._hints, self._is_auxiliary = model, run, hints, is_auxiliary
        self._proof = proof
        passes = 1 if model.conflicts is None else 3  # Presolve and the split also go over the conflicts.
        self.setup_work = NANOSECONDS_PER_CALL + NANOSECONDS_PER_ENTRY * passes * len(model.cover.rows.items)
        self.components = 0  # their number
        self._queue = JobQueue((), run)
        self._incumbents: dict[int, Incumbent] = {}  # of the components whose search has begun
        self._without_solution: dict[int, int] = {}  # component without a first solution -> its `no_solution`
        self._first_sums = model.no_solution, model.no_solution  # the total cost and bound before any search
        self._chosen: np.ndarray | None = None  # the first solution, on the presolved model
        self._jobs: dict[Job, int] = {}  # job -> the number of its component
        self._has_passed_on_limits = False
        if max(model.cover.candidates, model.cover.targets) > min(components.VISITED_AT_ONCE, greedy.BLOCK):
            # A run that stops midway falls back on a one-pass greedy, which cannot be compiled after Ctrl-C.
            greedy.compile_one_pass(model.cover)
        with suppress(Infeasible):  # The cost and the bound then stay at `no_solution`.
            self._presolved = Presolved(model, run, fixings, proof)
            self._prepare()

    @property
    def _features(self) -> Feature:
        """What a method must support, to be used on the presolved model."""
        return self._presolved.model.features | (PLAIN if self._proof is None else LOGGED)

    def _prepare(self) -> None:
        """Splits the presolved model, finds first solutions, and queues the components not yet proved."""
        presolved, run = self._presolved, self._run
        model, state = presolved.model, presolved.state  # `state` flags the rows and columns that are left
        if not model.cover.targets:
            self._chosen = np.zeros(model.cover.candidates, np.bool_)
            self._first_sums = presolved.offset, presolved.offset
            return
        with run.timed("components"):
            parts = split_model(model, state, lambda: run.stopped)
        if parts is None:  # The run has stopped. Only the split of a model without features can end early.
            self._chosen, bound = greedy.answer_in_one_pass(model.cover, state)
            self._first_sums = presolved.offset + model.cost(self._chosen), presolved.offset + bound
            return
        self._parts, self._answers, self.components = parts, blank_answers(model.cover, parts), parts.size
        answers = self._answers
        if self._features in tiny.SUPPORTS:
            with run.timed("crumbs"):  # the tiny solver's name in `--profile`
                solve_tiny(model, parts, answers, run)
            if (answers.bound == INFINITY).any():
                raise Infeasible
        with run.timed("greedy"):
            self._find_first_solutions(parts, answers)
        self._chosen = answers.chosen
        self._first_sums = (
            presolved.offset + int(answers.cost.sum()),
            presolved.offset + int(answers.bound.sum()),
        )
        cost, bound = self.bounds()
        if cost > max(bound, self._hints.floor) and bound <= self._hints.ceiling:
            unproved = np.flatnonzero(answers.bound < answers.cost)
            smallest_first = unproved[
                np.argsort(np.diff(parts.target_start)[unproved], kind="stable")
            ].tolist()
            self._jobs = {
                Job(partial(self._open, one), len(parts.candidates_of(one))): one for one in smallest_first
            }
            self._queue = JobQueue(self._jobs, run)

    def _find_first_solutions(self, parts: Components, answers: Answers) -> None:
        """Writes to `answers` a first set and a bound for each component that `solve_tiny` has not solved."""
        left = answers.cost == INFINITY
        if not left.any():
            return
        model, state, run = self._presolved.model, self._presolved.state, self._run
        start = None if self._hints.start is None else self._presolved.project(self._hints.start)
        if model.features:
            self._round(parts, answers, left, np.zeros_like(answers.chosen) if start is None else start)
        else:
            greedy.answer_greedily(model.cover, state, parts, answers, lambda: run.stopped)
            if start is not None and not run.stopped:
                repaired = Answers(start.copy(), np.where(left, INFINITY, answers.cost), answers.bound)
                greedy.answer_greedily(model.cover, state, parts, repaired)
                better = parts.candidates[
                    np.repeat(repaired.cost < answers.cost, np.diff(parts.candidate_start))
                ]
                answers.chosen[better] = repaired.chosen[better]
                np.minimum(answers.cost, repaired.cost, out=answers.cost)
        if self._features in greedy.BOUND_SUPPORTS:
            upper = int(answers.cost[left].sum())
            answers.bound[left] = greedy.cost_sharing_bounds(
                model, state, parts, left, upper, lambda: run.stopped
            )

    def _round(self, parts: Components, answers: Answers, left: np.ndarray, start: np.ndarray) -> None:
        """First sets for a model with features, by rounding `start`. `left` flags the components to do.

        With side constraints, rounding may fail to find a solution. Such a component
        is noted in `_without_solution`.
        """
        model = self._presolved.model
        chosen, work = rounded(model, start * 1.0, self._run.seed, polish=False)
        self.setup_work += work
        for component in np.flatnonzero(left).tolist():
            candidates = parts.candidates_of(component)
            answers.chosen[candidates] = chosen[candidates]
        if model.features in components.SUPPORTS:
            is_missed, starts = np.zeros(model.cover.targets, np.bool_), parts.candidate_start[:-1]
            is_missed[model.missed(answers.chosen)] = True
            failed = np.logical_or.reduceat(is_missed[parts.targets], parts.target_start[:-1])
            cost = np.add.reduceat((model.cover.cost * answers.chosen)[parts.candidates], starts)
            no_solution = np.add.reduceat(model.cover.cost[parts.candidates], starts) + 1
        else:  # A model with these features is not split, so it is its own only component.
            failed = np.array([not is_solution(model, chosen)])
            cost, no_solution = np.array([model.objective(chosen)]), np.array([model.no_solution])
        answers.cost[:] = np.where(failed, no_solution, cost)
        self._without_solution = {one: int(no_solution[one]) for one in np.flatnonzero(failed).tolist()}

    def _open(self, number: int) -> Portfolio | None:
        """Sets up the search of one component. Returns None if the run stops meanwhile."""
        run, answers = self._run, self._answers
        model = self._parts.extract(self._presolved.model, number, lambda: run.stopped)
        if model is None:
            return None
        candidates = self._parts.candidates_of(number)
        chosen = answers.chosen[candidates]
        incumbent = self._incumbents[number] = Incumbent(
            chosen, int(answers.cost[number]), int(answers.bound[number])
        )
        self._pass_on_limits()
        log = None
        if self._proof is not None:
            log = self._proof.component(candidates, self._parts.targets_of(number), lambda: incumbent.cutoff)
        portfolio = Portfolio(Component(model, incumbent, run, self._is_auxiliary, log=log))
        if run.checkpoint and not self._is_auxiliary:
            run.checkpoint.attach(portfolio.component, portfolio.state)
        return portfolio

    def _pass_on_limits(self) -> None:
        """Once only one component is unsolved, applies the hints' floor and ceiling to its incumbent.

        Both limit the total cost, so the other components' costs are subtracted. A job leaves the queue only
        when it is proved, so the others' bounds are then their optima.
        """
        if self._has_passed_on_limits or len(self._queue.jobs) != 1:
            return
        if incumbent := self._incumbents.get(self._jobs[self._queue.jobs[0]]):
            others = self._sum_of_bounds(but=incumbent)
            incumbent.lower_cutoff(self._hints.ceiling + 1 - others)
            incumbent.raise_bound(self._hints.floor - others)
            self._has_passed_on_limits = True

    def _sum_of_bounds(self, but: Incumbent | None = None) -> int:
        """The lower bound of the whole model, without the share of the component whose incumbent is `but`."""
        bound = self._first_sums[1]
        for number, incumbent in list(self._incumbents.items()):
            bound += (0 if incumbent is but else incumbent.bound) - int(self._answers.bound[number])
        return bound

    @property
    def _is_infeasible(self) -> bool:
        searched = ((self._incumbents.get(number), cost) for number, cost in self._without_solution.items())
        return any(incumbent and incumbent.bound >= cost for incumbent, cost in searched)

    @property
    def _has_solution(self) -> bool:
        searched = ((self._incumbents.get(number), cost) for number, cost in self._without_solution.items())
        return self._chosen is not None and all(
            incumbent and incumbent.cost < cost for incumbent, cost in searched
        )

    @property
    def done(self) -> bool:
        return self._is_infeasible or self._queue.done

    def claim(self) -> Task | None:
        self._pass_on_limits()
        return None if self._is_infeasible else self._queue.claim()

    def bounds(self) -> tuple[int, int]:
        """The best cost and the lower bound. The model's `no_solution` stands for infinity in both."""
        no_solution = self._model.no_solution
        if self._is_infeasible:
            return no_solution, no_solution
        # The bound is read first. Another thread may raise it, but only after it has lowered the cost.
        bound, cost, has_solution = self._sum_of_bounds(), self._first_sums[0], self._has_solution
        for number, incumbent in list(self._incumbents.items()):
            cost += incumbent.cost - int(self._answers.cost[number])
        return cost if has_solution else no_solution, min(bound, no_solution)

    def solution(self) -> np.ndarray | None:
        """The best solution, as flags on the model that was given."""
        if self._chosen is None or not self._has_solution:
            return None
        chosen = self._chosen.copy()
        for number, incumbent in list(self._incumbents.items()):
            chosen[self._parts.candidates_of(number)] = incumbent.chosen
        return self._presolved.lift(chosen)
