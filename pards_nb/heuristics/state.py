"""The state that the local searches share: a set of candidates with its scores, and the move that changes it.

Candidates are the columns of a set cover, and the *members* are those in the set. A target (row) is covered
once it has as many members as it *needs*, and has a weight. A candidate's *score* is the total weight of its
targets that are uncovered, or for a member, of those that would be uncovered without it. So where every need
is 1, it is what adding the candidate gains, or what removing it loses. `flip` keeps all scores up to date in
time linear in the matrix entries that it touches.

The compiled functions take `side=None` for a cover without side constraints. Numba then compiles a copy of
them without the branches for needs and conflicts, so that such a search pays nothing for those.

*Work* stands in for time, so that runs repeat exactly. The compiled functions count operations, and a
`LocalSearch` scales them to nanoseconds.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, NO_LISTS, Cover, Sparse
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.heap import Heap, discard, empty_heap, set_key
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.model import Model

# A member's heap key includes this times the step at which it entered, so on a tie the oldest member leaves.
TIE_BREAK = 2.0**-34

# Columns of `SearchState.candidates`
SCORE = 0
MOVED = 1  # the step at which the candidate last entered or left the set
SHARED = 2  # scratch, 0 between uses: nonzero while the candidate is listed in `partners`
IS_LOGGED = 3  # whether the candidate is in `log`

# Columns of `SearchState.targets`
WEIGHT = 0
HITS = 1  # how many members cover the target
SOLE = 2  # the xor of those members' numbers, which is the member itself if there is just one
PLACE = 3  # the target's index in `uncovered`, while it is there

# Entries of `SearchState.tally`
RANDOM = 0  # the random generator's state
STEP = 1  # the search's steps so far
WORK = 2  # the operations counted in this call of the search
UNCOVERED = 3  # how much of `uncovered` is in use
LOGGED = 4  # how much of `log` is in use
COST = 5  # the set's cost
UNCOVERED_WEIGHT = 6  # the total weight of the uncovered targets
BEST = 7  # the objective value of `best`
ADDED = 8  # the last candidate to enter, or -1
REMOVED = 9  # the last candidate to leave, or -1


class SideConstraints(NamedTuple):
    need: np.ndarray  # target -> how many members it needs
    conflicts: Sparse  # candidate -> those that cannot be chosen with it; NO_LISTS if there are none


def side_constraints(model: Model) -> SideConstraints:
    return SideConstraints(model.needs, model.conflicts or NO_LISTS)


class SearchState(NamedTuple):
    candidates: np.ndarray  # a row for each candidate, with the columns named above
    targets: np.ndarray  # likewise for each target
    price: np.ndarray  # candidate -> its cost as a float, in units of a typical member's cost; never 0
    members: Heap  # the set, with the least score per price on top
    uncovered: np.ndarray  # the targets that have fewer members than they need, in any order
    best: np.ndarray  # candidate -> whether the best solution has it
    log: np.ndarray  # the candidates that have been flipped since `best` was recorded
    partners: np.ndarray  # scratch: the members whose scores a move changes
    tally: np.ndarray  # the integers named above


def empty_state(model: Model, weight: np.ndarray, typical: np.ndarray, seed: int) -> SearchState:
    """The state of the empty set, with `weight` by target.

    `typical` is a boolean array by candidate. The mean cost of those candidates is the unit of `price`.
    """
    cover, n, m = model.cover, model.cover.candidates, model.cover.targets
    mean_cost = max(model.cost(typical) / max(int(np.count_nonzero(typical)), 1), 1)
    state = SearchState(
        np.zeros((n, 4), np.int64),
        np.zeros((m, 4), weight.dtype),
        np.maximum(cover.cost / mean_cost, 1e-12),
        empty_heap(n),
        np.arange(m, dtype=INDEX),
        np.zeros(n, np.bool_),
        np.empty(n, INDEX),
        np.empty(n + 1, INDEX),
        np.zeros(REMOVED + 1, np.int64),
    )
    if weight.min() == weight.max():
        state.candidates[:, SCORE] = cover.columns.lengths() * np.int64(weight[0])
    else:
        state.candidates[:, SCORE] = np.add.reduceat(weight[cover.columns.items], cover.columns.start[:-1])
    state.targets[:, WEIGHT], state.targets[:, PLACE] = weight, state.uncovered
    state.tally[[RANDOM, UNCOVERED, UNCOVERED_WEIGHT]] = seed, m, weight.sum()
    state.tally[[BEST, ADDED, REMOVED]] = model.no_solution, -1, -1
    return state


@jit_inline
def is_member(state: SearchState, candidate: int) -> bool:
    return state.members.place[np.uint32(candidate)] >= 0


@jit_inline
def update_key(state: SearchState, member: int) -> None:
    """Moves the member to its place in the heap, after its score has changed."""
    at = np.uint32(member)
    key = state.candidates[at, SCORE] / state.price[at] + state.candidates[at, MOVED] * TIE_BREAK
    set_key(state.members, member, key)


@jit_inline
def _rescore_member(state: SearchState, member: int, difference: int, partners: int) -> int:
    """Lowers the member's score by `difference`, and lists it once in `state.partners`, for `update_key`.

    `partners` is the length of that list, and the new length is returned.
    """
    at = np.uint32(member)
    state.candidates[at, SCORE] -= difference
    state.partners[np.uint32(partners)] = member
    partners += not state.candidates[at, SHARED]
    state.candidates[at, SHARED] = 1
    return partners


@jit_internal
def flip(cover: Cover, side: SideConstraints | None, state: SearchState, candidate: int) -> None:
    """Adds the candidate to the set, or removes it if it is a member. The caller must avoid conflicts."""
    candidates, targets, tally = state.candidates, state.targets, state.tally
    score, enters = candidates[candidate, SCORE], not is_member(state, candidate)
    change, work, partners = 1 if enters else -1, 20, 0
    for target in entries(cover.columns, candidate):
        need = 1 if side is None else side.need[target]
        others = targets[target, HITS] - (not enters)  # the members that cover it, apart from the candidate
        only_other = targets[target, SOLE] ^ (0 if enters else candidate)
        targets[target, HITS] += change
        targets[target, SOLE] ^= candidate
        difference = change * targets[target, WEIGHT]
        if others == need:
            # The other members are just enough, so the target counts in their scores only while the
            # candidate is out of the set.
            if need == 1:
                partners = _rescore_member(state, only_other, difference, partners)
            else:
                for other in entries(cover.rows, target):
                    if other != candidate and is_member(state, other):
                        partners = _rescore_member(state, other, difference, partners)
                work += len(entries(cover.rows, target)) // 2
        elif others == need - 1:  # The candidate decides whether the target is covered.
            tally[UNCOVERED] -= change
            tally[UNCOVERED_WEIGHT] -= difference
            if enters:
                last = state.uncovered[tally[UNCOVERED]]
                state.uncovered[targets[target, PLACE]], targets[last, PLACE] = last, targets[target, PLACE]
            else:
                state.uncovered[tally[UNCOVERED] - 1], targets[target, PLACE] = target, tally[UNCOVERED] - 1
            for other in entries(cover.rows, target):
                if need == 1 or not is_member(state, other):
                    candidates[other, SCORE] -= difference
            work += 4 + len(entries(cover.rows, target)) // 3
    for place in range(partners):
        candidates[state.partners[place], SHARED] = 0
        update_key(state, state.partners[place])
    # What adding the candidate gained is what removing it would lose, so its own score stays.
    candidates[candidate, SCORE], candidates[candidate, MOVED] = score, tally[STEP]
    if enters:
        update_key(state, candidate)
    else:
        discard(state.members, candidate)
    if not candidates[candidate, IS_LOGGED]:
        candidates[candidate, IS_LOGGED], state.log[tally[LOGGED]] = 1, candidate
        tally[LOGGED] += 1
    tally[COST] += change * cover.cost[candidate]
    tally[WORK] += work + 8 * partners + len(entries(cover.columns, candidate))


@jit_internal
def record_best(state: SearchState, objective: int) -> None:
    """Makes the set the best solution. Only the candidates in the log can differ between the two."""
    tally = state.tally
    tally[BEST] = objective
    for place in range(tally[LOGGED]):
        moved = state.log[place]
        state.best[moved], state.candidates[moved, IS_LOGGED] = is_member(state, moved), 0
    tally[LOGGED] = 0


class LocalSearch:
    """The interface of a local search, which `engines/local_search.py` calls.

    The model must be presolved, so that no row or column is empty.
    """

    state: SearchState

    @property
    def current(self) -> np.ndarray:
        """The set as a boolean array by candidate. It has no conflict, but need not be a solution."""
        return self.state.members.place >= 0

    @property
    def best(self) -> np.ndarray:
        return self.state.best

    @property
    def cost(self) -> int:
        """The objective value of `best`; the model's `no_solution` until the search has found one."""
        return int(self.state.tally[BEST])

    def advance(self, budget: int) -> int:
        """Searches for about `budget` work, and returns the work done."""
        raise NotImplementedError

    def follow(self, solution: np.ndarray, cost: int) -> None:
        """Tells the search the incumbent and its objective value, so that it can continue from there."""
        raise NotImplementedError
