"""Simulated annealing for partial set covers, started from a set that is fitted greedily to the limit.

A partial cover may leave targets (rows) uncovered, losing their *value*, and has a *limit*. With a *budget*
it minimises the lost value, and the limit is on the cost. With a *share* of the value to be covered, it
minimises the cost, and the limit is on the lost value.

A move adds a candidate (column), removes a *member* (a chosen candidate), or does both, and never breaks a
limit that is met. It is judged by the Lagrangian `rate * cost + lost value`, and accepted by the Metropolis
rule (Kirkpatrick, Gelatt and Vecchi, Science 1983). The rate, which is what a unit of cost is worth in value,
is nudged up and down so that the set stays close to the limit. Each cooling, from hot to cold, starts from
the incumbent and takes twice as long as the last, up to a cap.

The set is a `SearchState` of `state.py`, with the targets' values as fixed weights. So a candidate's *score*
is the value of its uncovered targets, and a member's is the value of its targets that would be uncovered
without it. A target's HITS is its number of members, and SOLE is the member if there is just one. `price` is
the cost as a positive float. Effort is measured in *work*: deterministic time, from a count of operations.
"""

import math

import numpy as np

from pards_nb.bounds.formulation import marginal_rate
from pards_nb.cover import INDEX, Cover
from pards_nb.heuristics.state import (
    BEST,
    COST,
    HITS,
    SCORE,
    SOLE,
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
)
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.heap import Heap, discard, empty_heap, set_key
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.model import LINEAR, MULTIPLE, Model, Partial

# The model must be partial. It may also have targets that need several members, and conflicts: pairs of
# candidates that may not both be chosen.
SUPPORTS = LINEAR
HOT, COLD = 0.15, 0.008  # the first and the last temperature, in units of rate * the mean member's cost
TEMPERATURES = 30  # the least number of temperature steps in one cooling
FIRST_COOLING, LONGEST_COOLING = 3000, 300_000  # the length of a cooling, in work for each candidate
# One nudge multiplies or divides the rate by RATE_STEP ** (100 / (100 + number of members)).
RATE_STEP = 1.001
NANOSECONDS_PER_OPERATION = 5  # the time of one counted operation
NOBODY, SEVERAL = -1, -2  # in place of a candidate: none, and more than one


@jit_inline
def _rival(side: SideConstraints, state: SearchState, candidate: int) -> int:
    """The member that the candidate conflicts with, or NOBODY, or SEVERAL."""
    found = NOBODY
    if len(side.conflicts.items):
        for rival in entries(side.conflicts, candidate):
            if is_member(state, rival):
                found = int(rival) if found == NOBODY else SEVERAL
        state.tally[WORK] += len(entries(side.conflicts, candidate)) // 2
    return found


@jit_internal
def _gain(cover: Cover, side: SideConstraints, state: SearchState, entrant: int, leaver: int) -> int:
    """By how much the covered value rises if one candidate enters and one leaves. Either may be NOBODY."""
    nothing = cover.columns.items[:0]
    gained = entries(cover.columns, entrant) if entrant >= 0 else nothing
    lost = entries(cover.columns, leaver) if leaver >= 0 else nothing
    gain = i = j = 0
    while i < len(gained) or j < len(lost):  # a merge of the two sorted columns
        if j == len(lost) or (i < len(gained) and gained[i] < lost[j]):
            target, i = gained[i], i + 1
            gain += state.targets[target, WEIGHT] * (state.targets[target, HITS] == side.need[target] - 1)
        elif i == len(gained) or lost[j] < gained[i]:
            target, j = lost[j], j + 1
            gain -= state.targets[target, WEIGHT] * (state.targets[target, HITS] == side.need[target])
        else:
            i, j = i + 1, j + 1
    state.tally[WORK] += len(gained) + len(lost)
    return gain


@jit_inline
def _gain_by_scores(cover: Cover, state: SearchState, entrant: int, leaver: int) -> int:
    """A faster `_gain` for models in which every target needs one member.

    The gain is then the entrant's score less the leaver's, plus the value of the entrant's targets that only
    the leaver covers now.
    """
    targets, gain = state.targets, 0
    if leaver >= 0:
        gain -= state.candidates[leaver, SCORE]
    if entrant >= 0:
        gain += state.candidates[entrant, SCORE]
        if leaver >= 0:
            for target in entries(cover.columns, entrant):
                gain += targets[target, WEIGHT] * (
                    (targets[target, HITS] == 1) & (targets[target, SOLE] == leaver)
                )
            state.tally[WORK] += len(entries(cover.columns, entrant)) // 2
    return gain


@jit_inline
def _slack(partial: Partial, state: SearchState) -> int:
    """What the set leaves of the limit; negative if it exceeds the limit."""
    return partial.limit - state.tally[COST if partial.is_budget else UNCOVERED_WEIGHT]


@jit_inline
def _record_if_best(partial: Partial, state: SearchState) -> None:
    objective = state.tally[UNCOVERED_WEIGHT if partial.is_budget else COST]
    if objective < state.tally[BEST] and _slack(partial, state) >= 0:
        record_best(state, objective)


@jit_internal
def _sweep(
    cover: Cover, side: SideConstraints, partial: Partial, state: SearchState, heap: Heap, adds: bool
) -> None:
    """One greedy pass: add candidates by falling score per cost, or remove members by rising score per cost.

    Adding fills a budget, or goes on until a share is met. Removing sheds what exceeds a budget, and the
    members that the set can spare. In either pass a move only raises the heap keys of the other candidates,
    so a key is updated lazily, when it reaches the top.
    """
    sign = -1.0 if adds else 1.0
    for candidate in range(len(cover.cost)):
        if is_member(state, candidate) != adds:
            set_key(heap, candidate, sign * state.candidates[candidate, SCORE] / state.price[candidate])
    while heap.item[0]:  # item[0] is the heap's size, and item[1] its top
        candidate = heap.item[1]
        score, slack = state.candidates[candidate, SCORE], _slack(partial, state)
        state.tally[WORK] += 30
        if sign * score / state.price[candidate] > heap.key[1]:
            set_key(heap, candidate, sign * score / state.price[candidate])
            continue
        discard(heap, candidate)
        if adds:
            is_wanted = cover.cost[candidate] <= slack if partial.is_budget else slack < 0
            moves = is_wanted and score > 0 and _rival(side, state, candidate) == NOBODY
        elif partial.is_budget:
            moves = slack < 0 or score == 0
        else:
            moves = -_gain(cover, side, state, NOBODY, candidate) <= max(slack, 0)
        if moves:
            flip(cover, side, state, candidate)


@kernel
def _fit(
    cover: Cover, side: SideConstraints, partial: Partial, state: SearchState, heap: Heap, start: np.ndarray
) -> None:
    """From the candidates in `start`, shed what exceeds a budget, add greedily, and remove what is spare."""
    for candidate in start:
        if _rival(side, state, candidate) == NOBODY:
            flip(cover, side, state, candidate)
    for turn in range(not partial.is_budget, 3):  # 0 sheds, which only a budget needs; 1 adds; 2 removes
        _sweep(cover, side, partial, state, heap, turn == 1)
    _record_if_best(partial, state)


@kernel
def _anneal(
    cover: Cover,
    side: SideConstraints,
    partial: Partial,
    state: SearchState,
    is_multiple: bool,
    rate: float,
    temperature: float,
    max_work: int,
) -> float:
    """Makes moves at one temperature for `max_work` counted operations. Returns the new rate.

    `is_multiple` says whether some target needs several members.
    """
    # members[0] is the number of members, and the members follow it.
    tally, members = state.tally, state.members.item
    tally[WORK], mean_cost = 0, (tally[COST] + 1e-9) / max(members[0], 1)
    while tally[WORK] < max_work:
        # Of the eight kinds of move, 0 adds a random candidate, 1 removes a random member, 2 does both, and 3
        # to 7 swap a random member for a candidate with which it shares a target.
        kind, leaver, entrant = next_random(tally, 8), NOBODY, next_random(tally, len(cover.cost))
        slack = _slack(partial, state)
        tally[WORK] += 12
        if kind and members[0]:
            leaver = members[1 + next_random(tally, members[0])]
            if kind > 2:
                column = entries(cover.columns, leaver)
                row = entries(cover.rows, column[next_random(tally, len(column))])
                entrant = row[next_random(tally, len(row))]
        if kind == 1:
            entrant = NOBODY
            # Nudge the rate. It falls, which favours spending, while a budget has room for another member or
            # a share has no room to lose one. Otherwise it rises.
            has_room = slack >= mean_cost * (1 if partial.is_budget else rate)
            step = RATE_STEP ** (100 / (100 + members[0]))
            rate = min(max(rate * (1 / step if has_room == partial.is_budget else step), 1e-18), 1e18)
        else:
            rival = SEVERAL if is_member(state, entrant) else _rival(side, state, entrant)
            if rival == SEVERAL:
                continue
            leaver = leaver if rival == NOBODY else rival
        outlay = (cover.cost[entrant] if entrant >= 0 else 0) - (cover.cost[leaver] if leaver >= 0 else 0)
        if partial.is_budget and outlay > slack:
            continue
        if is_multiple:
            gain = _gain(cover, side, state, entrant, leaver)
        else:
            gain = _gain_by_scores(cover, state, entrant, leaver)
        # A share that is met must stay met. With conflicts the greedy fit may fall short of the share, and
        # until it is met, any move may be made.
        if not partial.is_budget and 0 <= slack < -gain:
            continue
        loss = (rate * outlay - gain) / temperature
        if loss <= 0 or (loss < 20 and next_random(tally, 1 << 30) < math.exp(-loss) * (1 << 30)):
            if leaver >= 0:
                flip(cover, side, state, leaver)
            if entrant >= 0:
                flip(cover, side, state, entrant)
            _record_if_best(partial, state)
    return rate


class Annealing(LocalSearch):
    def __init__(self, model: Model, start: np.ndarray, seed: int) -> None:
        """`start` is a boolean array by candidate. It may break the limit and have conflicts."""
        assert model.partial is not None and model.features in SUPPORTS
        self._model, self._side, self._partial = model, side_constraints(model), model.partial
        self._start, self._start_cost, self._seed = start, model.no_solution, seed
        self._length = FIRST_COOLING * model.cover.candidates  # of this cooling, in work
        self.setup_work = self._begin_cooling()

    def _begin_cooling(self) -> int:
        """Builds a new state from `_start`, fitted to the limit. Returns the work done."""
        model, cover = self._model, self._model.cover
        self.state = empty_state(model, self._partial.value, self._start, self._seed)
        start = np.flatnonzero(self._start).astype(INDEX)
        _fit(cover, self._side, self._partial, self.state, empty_heap(cover.candidates), start)
        self._rate = marginal_rate(model, self.current)
        # The unit of temperature: the mean cost of a member, converted to value
        self._member_worth = (
            self._rate * max(int(self.state.tally[COST]), 1) / max(int(self.current.sum()), 1)
        )
        self._done, self._seed = 0, self._seed + 1
        return (int(self.state.tally[WORK]) + 3 * len(cover.rows.items)) * NANOSECONDS_PER_OPERATION

    def anneal(self, cooled: float, max_work: int) -> int:
        """Searches for about `max_work` at one temperature, and returns the work done.

        `cooled` sets the temperature, on a geometric scale from HOT at 0 to COLD at 1.
        """
        temperature = self._member_worth * HOT * (COLD / HOT) ** cooled
        problem = self._model.cover, self._side, self._partial, self.state, MULTIPLE in self._model.features
        self._rate = _anneal(*problem, self._rate, temperature, max_work // NANOSECONDS_PER_OPERATION + 1)
        return int(self.state.tally[WORK]) * NANOSECONDS_PER_OPERATION

    def follow(self, solution: np.ndarray, cost: int) -> None:
        """Makes `solution` the start of the next cooling, unless the present start is better."""
        if cost <= self._start_cost:
            self._start, self._start_cost = solution, cost

    def advance(self, budget: int) -> int:
        """Searches for up to about `budget` work at the next temperature. Returns the work done."""
        work = 0
        if self._done >= self._length:
            if self.cost < self._start_cost:
                self.follow(self.best, self.cost)
            self._length = min(2 * self._length, LONGEST_COOLING * self._model.cover.candidates)
            work = self._begin_cooling()
        step = self.anneal(self._done / self._length, min(budget, self._length // TEMPERATURES))
        self._done += step
        return work + step
