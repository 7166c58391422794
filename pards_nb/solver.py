"""The path of every cover: reduce, split, search, lift, check."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, uncovered
from pards_nb.reduce.components import Components, split, unsplit
from pards_nb.reduce.reducer import reduce
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.result import Status
from pards_nb.run import Run
from pards_nb.search.crumbs import UNKNOWN, Answers, blank_table, solve_crumbs
from pards_nb.search.greedy import answer_greedily
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.scheduler import work_off

CRUMB_SLICE = 500_000  # nodes between two looks at the clock


class Outcome(NamedTuple):
    status: Status
    chosen: np.ndarray  # candidate -> whether it is in the solution
    cost: int
    bound: int


class _Solver:
    def __init__(self, problem: Subproblem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.parts: Components | None = None
        self.searched: dict[int, Incumbent] = {}  # component -> what is known beyond `answers`

    def prepare(self) -> None:
        problem, run = self.problem, self.run
        reduce(problem, run)
        with run.timed("components"):
            parts = unsplit(problem.state) if run.stopped else split(problem.cover, problem.state)
        run.count("components", parts.size)
        chosen = np.zeros(problem.cover.candidates, np.bool_)
        self.answers = Answers(chosen, np.full(parts.size, UNKNOWN), np.zeros(parts.size, np.int64))
        with run.timed("crumbs"):
            reached, table = 0, blank_table()
            while reached < parts.size and not run.stopped:
                reached = solve_crumbs(problem.cover, parts, self.answers, table, reached, CRUMB_SLICE)
        with run.timed("greedy"):
            answer_greedily(problem.cover, problem.state, parts, self.answers)
        self.paid, self.parts = problem.paid, parts
        run.bounds = self.bounds

    def bounds(self) -> tuple[int, int]:
        for component, incumbent in list(self.searched.items()):
            self.answers.cost[component], self.answers.bound[component] = incumbent.cost, incumbent.bound
        return self.paid + int(self.answers.cost.sum()), self.paid + int(self.answers.bound.sum())

    def solve(self) -> None:
        self.prepare()
        parts, answers = self.parts, self.answers
        unproved = np.flatnonzero(answers.bound < answers.cost)
        if parts is None or not len(unproved):
            return
        from pards_nb.search.portfolio import Portfolio

        def open_component(component: int) -> Portfolio:
            chosen = answers.chosen[parts.members(component)]
            incumbent = Incumbent(chosen, int(answers.cost[component]), int(answers.bound[component]))
            self.searched[component] = incumbent
            return Portfolio(parts.extract(self.problem.cover, component), incumbent, self.run)

        smallest_first = unproved[np.argsort(np.diff(parts.target_start)[unproved], kind="stable")]
        work_off([partial(open_component, component) for component in smallest_first.tolist()], self.run)

    def solution(self) -> tuple[np.ndarray, int] | None:
        """The best solution, and the lower bound."""
        if self.parts is None:
            return None
        for component, incumbent in self.searched.items():
            self.answers.chosen[self.parts.members(component)] = incumbent.chosen
        return self.problem.solution(self.answers.chosen), self.bounds()[1]


class _PaperSolver:
    """`pards` and `pards-lp`: one tree over the whole cover, from the solution that takes everything."""

    def __init__(self, problem: Subproblem, run: Run) -> None:
        self.problem, self.run = problem, run
        useful = problem.cover.columns.lengths() > 0
        self.incumbent = Incumbent(useful, int(problem.cover.cost[useful].sum()), 0)

    def solve(self) -> None:
        from pards_nb.search.driver import Tree
        from pards_nb.search.expander import Node
        from pards_nb.search.pards import PardsExpander

        incumbent, run = self.incumbent, self.run
        run.bounds = lambda: (incumbent.cost, incumbent.bound)
        tree = Tree(
            self.problem.cover, incumbent, run, Node(self.problem), lambda: PardsExpander(incumbent, run)
        )
        work_off([lambda: tree], run)

    def solution(self) -> tuple[np.ndarray, int]:
        return self.incumbent.chosen, self.incumbent.bound


def _without_kernels(cover: Cover) -> np.ndarray:
    """Some solution, for a run that is interrupted while it compiles: each target's widest candidate."""
    ranked = cover.columns.lengths().astype(np.int64) << 32 | np.arange(cover.candidates)
    chosen = np.zeros(cover.candidates, np.bool_)
    chosen[np.maximum.reduceat(ranked[cover.rows.items], cover.rows.start[:-1]) & 0xFFFFFFFF] = True
    return chosen


def minimise(cover: Cover, run: Run) -> Outcome:
    """Solve a cover, or get as far as `run` allows."""
    nothing = np.zeros(cover.candidates, np.bool_)
    if not cover.targets:
        return Outcome("optimal", nothing, 0, 0)
    if not cover.rows.lengths().all():
        return Outcome("infeasible", nothing, 0, 0)
    solver: _Solver | _PaperSolver | None = None
    with run.interruptible():
        solver = (_Solver if run.method == "auto" else _PaperSolver)(Subproblem.whole(cover), run)
        solver.solve()
    run.bounds = None
    chosen, bound = (solver and solver.solution()) or (_without_kernels(cover), 0)
    del solver
    with run.timed("check"):
        cost = int(cover.cost[chosen].sum())
        if len(uncovered(cover, chosen)) or bound > cost or (bound < cost and not run.stopped):
            raise AssertionError("pards-nb failed its own check of the answer; please report this input")
    return Outcome("optimal" if bound == cost else run.reason_for_stop, chosen, cost, bound)
