"""Local search by swaps with row weighting, for set covers whose targets (rows) must all be covered.

The search keeps a set of candidates (columns), its *members*, that is cheaper than its best solution, and so
leaves some targets uncovered. A step takes a random uncovered target and adds the *entrant*: the candidate of
that target that makes the best swap. It removes the members that conflict with the entrant, and then those
that lose least for their price, until the set is cheap enough again. If that has not reduced the number
of uncovered targets, one of them gets a higher weight, which in time pulls the search out of a local optimum.
The scheme is that of Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the
unicost set covering problem", EJOR 2015.

A candidate's *score* is the weight of the targets that adding it would cover, or that removing it would
uncover. If a target needs several members, each one that it lacks counts with the target's weight. A
candidate's *price* is its cost as a positive float, in units of a typical member's. To *flip* it is to add or
remove it. `state.py` lays out the arrays; `tally` holds the scalars, the random generator's state among them.
Effort is measured in *work*: deterministic time, from a count of operations.

The search finds the optimum of most small covers within a millisecond, and the best known sets of large ones,
but gives no lower bound. A set counts as a solution only when no target is uncovered.
"""

import math
from functools import cached_property

import numpy as np

from pards_nb.cover import INDEX, Cover
from pards_nb.heuristics import crossover
from pards_nb.heuristics.state import (
    ADDED,
    BEST,
    COST,
    HITS,
    MOVED,
    REMOVED,
    SCORE,
    SHARED,
    SOLE,
    STEP,
    TIE_BREAK,
    UNCOVERED,
    UNCOVERED_WEIGHT,
    WEIGHT,
    WORK,
    LocalSearch,
    SearchState,
    SideConstraints,
    empty_state,
    flip,
    is_member,
    record_best,
    side_constraints,
    update_key,
)
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.heap import Heap
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.model import CONFLICTS, MULTIPLE, Model

# The side constraints allowed: targets that need several members, and pairs that may not both be chosen
SUPPORTS = MULTIPLE | CONFLICTS
# A target's first weight is this many times the mean length of a row, up to a limit. Weights rise by 1, so a
# higher start makes the search change its course more slowly, which large random covers need.
FIRST_WEIGHT, MAX_FIRST_WEIGHT = 6, 100
MAX_WEIGHT = 1 << 30  # so that it fits an int32
MAX_ENTRANTS = 200  # the most candidates of one target that a step compares; a longer row is sampled
FLIPS_AT_ONCE = 20_000  # the most flips towards a given set in one call of `advance`, which must stay short
# When a search jumps to the incumbent; see `Swaps.follow`.
PATIENCE, FAR_BEHIND = 8, 0.02
# The time of one counted operation, for covers of up to so many candidates. Larger ones miss the cache more.
NANOSECONDS_PER_OPERATION = {50_000: 5, 500_000: 10, math.inf: 14}


@jit_inline
def _cheapest_to_remove(members: Heap, spared: int) -> int:
    """The member with the least score per price, other than `spared` unless that is the only one.

    In the heap, item[0] is the size, item[1] the top, and items 2 and 3 are the top's children.
    """
    if members.item[1] != spared or members.item[0] < 2:
        return members.item[1]
    return members.item[3 if members.item[0] > 2 and members.key[3] < members.key[2] else 2]


@jit_internal
def _best_entrant(cover: Cover, side: SideConstraints | None, state: SearchState, target: int) -> int:
    """The target's candidate whose swap gains most weight, or -1. The candidate that left last is tabu.

    Room for an entrant must be made by removing members. That is taken to lose weight at `rate` per unit of
    price, the rate of the member that is cheapest to remove. Two kinds of member correct this estimate. A
    *partner*, the only member on some target of the entrant, loses less once the entrant is in. A *rival*
    conflicts with the entrant, and must be removed.
    """
    candidates, targets, tally = state.candidates, state.targets, state.tally
    rate = 0.0
    if state.members.item[0]:
        cheapest = _cheapest_to_remove(state.members, tally[ADDED])
        rate = candidates[cheapest, SCORE] / state.price[cheapest]
    row = entries(cover.rows, target)
    stride = (len(row) - 1) // MAX_ENTRANTS + 1
    best, most, work = -1, -np.inf, 0
    for at in range(next_random(tally, stride), len(row), stride):
        entrant, partners = row[at], 0
        if entrant == tally[REMOVED] or (side is not None and is_member(state, entrant)):
            continue
        # A target's HITS is its number of members, and SOLE is the member if there is just one. That member's
        # scratch column SHARED adds up the part of its score that the entrant would take over.
        for covered in entries(cover.columns, entrant):
            if targets[covered, HITS] == 1 and (side is None or side.need[covered] == 1):
                member = np.uint32(targets[covered, SOLE])
                state.partners[np.uint32(partners)] = member
                partners += not candidates[member, SHARED]
                candidates[member, SHARED] += targets[covered, WEIGHT]
        gain = candidates[entrant, SCORE] - rate * state.price[entrant]
        gain -= candidates[entrant, MOVED] * TIE_BREAK  # Ties go to the one flipped longest ago.
        if side is not None and len(side.conflicts.items):
            # A rival must leave, so a net loss counts here. A net gain counts in the loop over the partners.
            for rival in entries(side.conflicts, entrant):
                if is_member(state, rival):
                    loss = candidates[rival, SCORE] - candidates[rival, SHARED]
                    gain += min(rate * state.price[rival] - loss, 0.0)
            work += len(entries(side.conflicts, entrant)) // 2
        for place in range(partners):
            member = state.partners[place]
            loss = candidates[member, SCORE] - candidates[member, SHARED]
            gain += max(rate * state.price[member] - loss, 0.0) * (member != tally[ADDED])
            candidates[member, SHARED] = 0
        if gain > most:
            best, most = int(entrant), gain
        work += 6 + partners + len(entries(cover.columns, entrant)) * 2 // 3
    tally[WORK] += 4 + work
    return best


@jit_internal
def raise_weight(cover: Cover, side: SideConstraints | None, state: SearchState, target: int) -> None:
    """Adds 1 to an uncovered target's weight, and so to the score of each of its candidates."""
    if state.targets[target, WEIGHT] < MAX_WEIGHT:
        state.targets[target, WEIGHT] += 1
        state.tally[UNCOVERED_WEIGHT] += 1
        for candidate in entries(cover.rows, target):
            state.candidates[candidate, SCORE] += 1
            if side is not None and is_member(state, candidate):
                update_key(state, candidate)  # Restore the order of the members' heap.
        state.tally[WORK] += 10 + len(entries(cover.rows, target)) // 3


@kernel
def _search(
    cover: Cover, side: SideConstraints | None, state: SearchState, flips: np.ndarray, budget: int
) -> None:
    """Flips the candidates in `flips`, and then takes steps for about `budget` counted operations."""
    tally = state.tally
    tally[WORK] = 0
    for candidate in flips:
        flip(cover, side, state, candidate)
    budget += tally[WORK]
    while tally[WORK] < budget and tally[BEST] > 0:
        tally[STEP] += 1
        before = tally[UNCOVERED]
        if before:
            tally[ADDED] = _best_entrant(cover, side, state, state.uncovered[next_random(tally, before)])
            if tally[ADDED] < 0:
                tally[REMOVED] = -1
                continue
            flip(cover, side, state, tally[ADDED])
            if side is not None and len(side.conflicts.items):
                for rival in entries(side.conflicts, tally[ADDED]):
                    if is_member(state, rival):
                        tally[REMOVED] = rival
                        flip(cover, side, state, rival)
        # Remove members until the set is cheaper than the best solution. A poor start may need many removals,
        # so this loop also ends when far over the budget.
        while True:
            if not tally[UNCOVERED] and tally[COST] < tally[BEST]:
                record_best(state, tally[COST])
            if tally[COST] < tally[BEST] or not tally[BEST] or tally[WORK] > 2 * budget:
                break
            tally[REMOVED] = _cheapest_to_remove(state.members, tally[ADDED])
            flip(cover, side, state, tally[REMOVED])
        if tally[UNCOVERED] >= max(before, 1):
            raise_weight(cover, side, state, state.uncovered[next_random(tally, tally[UNCOVERED])])


class Swaps(LocalSearch):
    def __init__(
        self,
        model: Model,
        start: np.ndarray,
        seed: int,
        weights: np.ndarray | None = None,
        cutoff: int | None = None,
    ) -> None:
        """`start` is a boolean array by candidate: a set without conflicts, which need not be a solution.

        `weights` are the targets' first weights, as int32. With a `cutoff`, only cheaper solutions are
        sought, and `cost` is that value until there is one.
        """
        self._model, cover = model, model.cover
        self._side = side_constraints(model) if model.features else None
        if weights is None:
            weight = min(FIRST_WEIGHT * len(cover.rows.items) // cover.targets, MAX_FIRST_WEIGHT)
            weights = np.full(cover.targets, weight, np.int32)
        self.state = empty_state(model, weights, start, seed)
        if cutoff is not None:
            self.state.tally[BEST] = cutoff
        self._pace = next(
            pace for most, pace in NANOSECONDS_PER_OPERATION.items() if cover.candidates <= most
        )
        self._flips = np.flatnonzero(start).astype(INDEX)
        self._times_shown = 0  # the calls of `follow` so far

    @property
    def weights(self) -> np.ndarray:
        return self.state.targets[:, WEIGHT]

    def go_to(self, solution: np.ndarray) -> None:
        """Continue from this solution, with the weights as they are. `advance` makes the flips to it."""
        leaving, entering = np.flatnonzero(self.current & ~solution), np.flatnonzero(solution & ~self.current)
        # Removals come first, so that no conflict arises on the way.
        self._flips = np.append(leaving, entering).astype(INDEX)
        self.state.best[:], self.state.tally[BEST] = solution, self._model.cost(solution)

    @cached_property
    def _gains_by_staying_near(self) -> bool:
        """Whether crossover can pick from separate regions if the set stays near the incumbent."""
        return self._model.features in crossover.SUPPORTS and crossover.is_clustered(self._model.cover)

    def follow(self, solution: np.ndarray, cost: int) -> None:
        """Jumps to the incumbent `solution` if this search's best costs over 1 + FAR_BEHIND times as much.

        At every PATIENCE-th call, any higher cost is enough. On a clustered cover, such as a map, it then
        jumps even at an equal cost. On other covers the search finds more if it may move far away.
        """
        self._times_shown += 1
        is_due = self._times_shown % PATIENCE == 0 and (self.cost > cost or self._gains_by_staying_near)
        if is_due or self.cost > (1 + FAR_BEHIND) * cost:
            self.go_to(solution)

    def advance(self, budget: int) -> int:
        flips, self._flips = self._flips[:FLIPS_AT_ONCE], self._flips[FLIPS_AT_ONCE:]
        operations = 0 if len(self._flips) else budget // self._pace + 1
        self._run_kernel(flips, operations)
        return int(self.state.tally[WORK]) * self._pace + 1

    def _run_kernel(self, flips: np.ndarray, operations: int) -> None:
        _search(self._model.cover, self._side, self.state, flips, operations)
