"""Dynamic programming (DP) over a branch decomposition, with states pruned by a Lagrangian bound.

The DP fills a table of partial solutions at each node of a tree over the candidates (`plan.py`), by joining
the tables of the node's children. Tables grow exponentially with the width of the tree, and the widest come
last. By then the finished tables account for most of the LP's gap. So all tables are kept at once, as a
forest, and prices on the targets that they share give a bound (`forest.py`). Only the states that are near
enough to that bound can be part of a solution within a *goal*.

A *pass* alternates between a round of all the joins that fit in a capacity, and new prices. The capacity
grows with each round. The pass ends when the bound exceeds the goal, or the root's table gives the optimum.
Its time grows 2 to 4 times for each member by which the goal rises, so goals climb from below. A pass's
early rounds prune little, so later passes start from a copy of the *base*, a forest that has had those rounds
with the incumbent's cut-off as its goal. On a narrow cover, the base's first round is the whole DP.

It wins on covers with small separators, such as grids, streets and points in the plane. It is right because
a choice inside a subtree affects the rest only through the targets that it covers, and because every bound
and every prune is computed in integers. `--profile` calls this engine `thin`.
"""

import math
from collections.abc import Generator
from contextlib import suppress
from functools import partial

import numpy as np

from pards_nb.engines.decomposition.forest import Forest
from pards_nb.engines.decomposition.join import Join
from pards_nb.engines.decomposition.planning import Planner
from pards_nb.engines.decomposition.rounds import Round
from pards_nb.engines.decomposition.tree import width_limit
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice

MAX_CANDIDATES = 2_000_000  # A plan and its first tables take some 400 bytes for each candidate (column).
MAX_ROW = 1024  # Planning takes time quadratic in a row's length, and cannot pause within a row.
# The capacity of a round is the most states that a join may make, before the dominated ones are dropped.
FIRST_CAPACITY, CAPACITY_GROWTH = 1500, 3
FIRST_GAP = 2  # A goal is at least this many members above the base's bound.
# The step between goals is adapted so that each pass takes about this many times the last one's work.
PASS_GROWTH = 3

# The search yields its work, or a round of joins, which must be done before it goes on. Work is
# deterministic time in nanoseconds.
Search = Generator[int | Round, None, None]


class OutOfMemory(Exception):
    """A pass cannot go on within the limits of `rounds.py`."""


class Decomposition(Engine):
    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._steps = self._search()
        self._round: Round | None = None
        self._is_searching = False  # whether a thread is advancing `_steps`
        self._is_starting = True  # until the slice that gives the first prices has reported their bound
        self._work = 0
        self._bound = 0.0  # the best so far, not rounded up

    def claim(self, budget: int) -> Slice | None:
        if self._is_searching:
            return None
        if self._round and not self._round.done:
            join = self._round.claim()
            return None if join is None else partial(self._advance_round, self._round, join, budget)
        self._round, self._is_searching = None, True
        return partial(self._advance_search, budget)

    def _advance_round(self, joins: Round, join: Join, budget: int) -> Report:
        with self.run.timed("thin"):
            work = joins.advance(join, budget)
        self._work += work
        return Report(work, self._bound, self._is_starting)

    def _advance_search(self, budget: int) -> Report:
        work, has_ended = 0, True
        with self.run.timed("thin"), suppress(OutOfMemory):
            for step in self._steps:
                if isinstance(step, Round):
                    self._round = step
                else:
                    work, self._work = work + step, self._work + step
                if self._round or work >= budget or self.incumbent.proved:
                    has_ended = False
                    break
        report = Report(work, self._bound, self._is_starting, has_given_up=has_ended)
        self._is_starting, self._is_searching = not self._bound, False
        return report

    def _search(self) -> Search:
        """All the passes, until the incumbent is proved optimal. It ends at once if it finds no plan."""
        incumbent, planner = self.incumbent, Planner(self.cover, np.random.default_rng(self.run.seed))
        base: Forest | None = None
        goal, step, last_work = -math.inf, self.component.member_cost, 0
        while not incumbent.proved:
            if plan := (yield from planner.better_plan(PASS_GROWTH * last_work)):
                self.component.explain(f"thin (a decomposition of width {plan.boundary.lengths().max()})")
                base = Forest(self.cover, plan, incumbent.cutoff - 1)
                yield from self._advance_pass(base, 1)
            if base is None or incumbent.proved:
                return
            goal = max(goal + step, base.bound + FIRST_GAP * self.component.member_cost, incumbent.bound)
            forest, before = base.copy(), self._work
            forest.lower_goal(math.floor(goal))
            yield from self._advance_pass(forest, math.inf)
            work, rounds = max(self._work - before, 1), forest.rounds
            del forest  # Its memory is free for the base, which also overwrites its trace.
            # The next pass would repeat this one's early rounds, so the base takes all but the last two.
            yield from self._advance_pass(base, rounds - 2)
            if work < math.sqrt(PASS_GROWTH) * last_work:
                step *= 2
            elif last_work and work > PASS_GROWTH**1.5 * last_work:
                step = max(step / 2, 1)
            last_work = work

    def _advance_pass(self, forest: Forest, rounds: float) -> Search:
        """Goes on until the forest has had so many rounds, or no solution within its goal is still wanted."""
        incumbent = self.incumbent
        while forest.rounds < rounds and incumbent.bound <= min(forest.goal, incumbent.cutoff - 1):
            forest.lower_goal(incumbent.cutoff - 1)
            joins = Round(forest, FIRST_CAPACITY * CAPACITY_GROWTH**forest.rounds)
            yield joins
            if joins.is_out_of_memory:
                raise OutOfMemory
            del joins
            forest.rounds += 1
            if not forest.is_finished:
                from pards_nb.engines.decomposition.prices import reprice

                yield from reprice(forest, self.component.member_cost)
            if (chosen := forest.solution()) is not None:
                incumbent.offer(chosen, self.model.cost(chosen))
            incumbent.raise_bound(forest.proved_bound)
            self._bound = max(self._bound, min(forest.bound, forest.goal), forest.proved_bound - 1)


def create(component: Component) -> Decomposition | None:
    """The engine, or None if the cover has too many columns, or too long a column or row."""
    cover = component.model.cover
    fits = cover.candidates <= MAX_CANDIDATES and cover.columns.lengths().max() <= width_limit(cover)
    return Decomposition(component) if fits and cover.rows.lengths().max() <= MAX_ROW else None
