"""Which engines work on a component, and how its time is shared among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pards_nb.cover import Cover
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search.driver import Tree
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.lanes.engine import LaneEngine, lanes_suit
from pards_nb.search.local_search import LocalSearch
from pards_nb.search.nodes import blank_nodes

# Work is counted in operations, scaled to about a nanosecond, so that runs repeat exactly.
MILLISECOND = 1_000_000
LONGEST_SLICE = 25 * MILLISECOND
SHORTEST_SLICE = MILLISECOND // 4

ROOT_ROUNDS = 6  # the root's bound holds for every node, so it gets these extra rounds

# The local search gets sqrt(total * EARLY_SEARCH) + LATE_SEARCH * total of the work: much of a short
# run, where it may end the search at once, and little of a long proof. After a success it may go on
# for as long again.
EARLY_SEARCH = 1 * MILLISECOND
LATE_SEARCH = 0.01
FIRST_SEARCH_PER_ENTRY = 150


@dataclass
class Activity:
    claim: Callable[[], Callable[[int], int] | None]
    allowance: Callable[[int], float]  # the work it should have had, given the work of all
    work: int = 0


class Portfolio:
    def __init__(self, cover: Cover, incumbent: Incumbent, run: Run, local_search: bool = True) -> None:
        self.cover, self.incumbent, self.run = cover, incumbent, run
        self.work = 0
        self._last_success = 0
        self._walker: LocalSearch | None = None
        self._proof = Activity(self._tree().claim, lambda total: math.inf)
        self._walk = Activity(lambda: self._advance_walk, self._walk_allowance)
        self.activities = [self._walk, self._proof] if local_search else [self._proof]

    def _tree(self) -> Tree:
        shared = self.cover, self.incumbent, self.run
        if lanes_suit(self.cover):
            root = blank_nodes(self.cover, 1)
            root.age[0] = -ROOT_ROUNDS
            return Tree(*shared, root, lambda: LaneEngine(*shared))
        from pards_nb.search.expander import Expander, Node

        return Tree(*shared, Node(Subproblem.whole(self.cover)), lambda: Expander(self.incumbent, self.run))

    def _walk_allowance(self, total: int) -> float:
        first = FIRST_SEARCH_PER_ENTRY * len(self.cover.rows.items)
        return max(
            first,
            math.sqrt(total * EARLY_SEARCH) + LATE_SEARCH * total,
            min(2 * self._last_success, total / 2),
        )

    def _advance_walk(self, budget: int) -> int:
        known = self.incumbent.cost
        with self.run.timed("local_search"):
            self._walker = self._walker or LocalSearch(self.cover, self.incumbent, self.run.seed)
            work = self._walker.advance(min(budget, max(self._walk.work // 2, SHORTEST_SLICE)))
        if self.incumbent.cost < known:
            self._last_success = self._walk.work + work
        return work

    def advance(self) -> None:
        """Do one slice of the first activity that is short of its allowance."""
        for activity in self.activities:
            if activity.work < activity.allowance(self.work) and (task := activity.claim()):
                work = task(min(max(self.work // 2, SHORTEST_SLICE), LONGEST_SLICE))
                activity.work += work
                self.work += work
                return
