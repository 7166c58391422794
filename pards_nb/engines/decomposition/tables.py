"""The decomposition DP: solves a set cover exactly by dynamic programming over a tree of its candidates.

This is the standard DP over a branch decomposition, with sparse tables and a dominance test. The tree, or
*plan*, comes from `plan.py`. Each of its nodes is a *cluster*: the candidates (columns) below that node. A
target (row) is *interior* to a cluster if all its candidates are inside, and on the *boundary* if only some
are. A *state* is a choice of the cluster's candidates that covers all interior targets. It is known by its
cost and its *mask*, the bit set of the boundary targets that it covers. A cluster's *table* holds the
cheapest state for each mask, less those that another state dominates (`dominance.py`).

Clusters are visited in postorder, so the tables of a cluster's two children are on top of a stack. A *join*
replaces them with the cluster's own. Its *closing* targets are those on the children's boundaries that are
interior to the cluster. A join has three stages, and the DP can pause between or within the last two:

1. BEGIN: translate both children's masks to the bits of the new boundary and of the closing targets.
2. PAIR: combine every two states, one of each child, that together cover all closing targets. A hash table
   keeps the cheapest pair for each mask.
3. PRUNE: take the paired states by rising cost, and keep a state unless one already kept dominates it.

It is right because a choice inside a cluster affects the rest of the cover only through its mask. The root
has no boundary, so its cheapest state is an optimum, whose candidates are found by following the *trace*: the
record of the two child states from which each state was made.

It wins on covers with small separators, such as narrow grids and road networks. Its time is linear in the
number of candidates, and exponential only in the size of the boundaries, however large the LP's gap. It gives
neither a bound nor a solution until it is done.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.dominance import (
    COST_SCALE,
    Outside,
    can_cover,
    collect_outside,
    empty_outside,
)
from pards_nb.engines.decomposition.plan import CLUSTERS, Plan
from pards_nb.lowlevel.bits import entries, lowest_bit, popcount
from pards_nb.lowlevel.heap import sort_along
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

# Limits on memory, which together come to 330 MB. The DP gives up when it would exceed one.
MAX_PAIRED = 1 << 19  # states of one join, before the dominated ones are dropped
MAX_STACKED = 1 << 20  # states of the tables that wait for their join
MAX_TRACED = 1 << 25  # states of all tables so far, in the trace

FIRST_TRACED = 1 << 18  # the trace's first capacity; it doubles whenever it is full
# A state is tested for dominance against at most this many of the cheapest kept states. More would give
# smaller tables, in time that is quadratic in their size.
MAX_COMPARISONS = 3000
# Work is counted, not timed, so that runs repeat. The compiled code charges each operation a number of steps,
# which this scales to nanoseconds.
NANOSECONDS_PER_STEP = 3

# Entries of Tables.tally, which hold all that is needed to resume after a pause
POSITION = 0  # the current cluster's position in postorder
DEPTH = 1  # tables on the stack
STAGE = 2  # of the current join
CURSOR = 3  # in PAIR, the first child's next state on the stack; in PRUNE, the next index of `sorted_states`
CLOSING = 4  # the bit set of all the join's closing targets
GROUPS = 5  # groups of the second child's states; those of a group cover the same closing targets
SLOTS = 6  # the hash table's current size, a power of two
PAIRED = 7  # states that PAIR has made
KEPT = 8  # states that PRUNE has kept
TRACED = 9  # rows of the trace in use
WORK = 10  # steps in this call
STATUS = 11

# Values of STAGE
BEGIN, PAIR, PRUNE = range(3)
# Values of STATUS: unfinished; solved; paused until Python enlarges the trace; given up at a limit on memory
RUNNING, DONE, NEEDS_ROOM, OUT_OF_MEMORY = range(4)
# Fields of a state. LEFT and RIGHT number the states that it was made from, within the two children's tables.
MASK, COST, LEFT, RIGHT = range(4)


class Tables(NamedTuple):
    """All the arrays of the DP."""

    postorder: np.ndarray  # position -> cluster
    position: np.ndarray  # cluster -> its position in postorder
    subtree_start: np.ndarray  # cluster -> the first position of its subtree
    bit: np.ndarray  # scratch: target -> its bit in the new boundary, or 64 + its closing bit; else -1
    stack: np.ndarray  # [MASK or COST, state]: the tables that wait for their join, end to end
    table_start: np.ndarray  # depth -> where that table begins in `stack`, and the one below it ends
    closing: np.ndarray  # state in `stack` -> the bit set of the join's closing targets that it covers
    # in PAIR, the second child's states, sorted by `closing`; in PRUNE, the paired states, sorted by cost
    sorted_states: np.ndarray
    keys: np.ndarray  # index of `sorted_states` -> the key by which it was sorted
    group_start: np.ndarray  # group -> where it begins in `sorted_states`
    paired: np.ndarray  # [state, MASK or COST or LEFT or RIGHT]: the states that PAIR has made
    slots: np.ndarray  # hash table by mask, with linear probing: slot -> a row of `paired`, or -1
    trace: np.ndarray  # [trace_start[cluster] + state, 0 or 1] -> that state's LEFT or RIGHT
    trace_start: np.ndarray  # cluster -> the row of `trace` for state 0 of its table
    outside: Outside  # the candidates outside the current cluster, for the dominance test
    tally: np.ndarray  # the integers named above


@kernel
def _number_in_postorder(children: np.ndarray, leaves: int, tables: Tables) -> None:
    """Fill `postorder`, `position` and `subtree_start`. A cluster's number is greater than its children's."""
    size = tables.position  # holds each subtree's size, until the second loop writes its position there
    for cluster in range(len(size)):
        size[cluster] = 1 if cluster < leaves else 1 + size[children[cluster, 0]] + size[children[cluster, 1]]
    tables.subtree_start[len(size) - 1] = 0
    for cluster in range(len(size) - 1, -1, -1):
        first = tables.subtree_start[cluster]
        if cluster >= leaves:
            tables.subtree_start[children[cluster, 0]] = first
            tables.subtree_start[children[cluster, 1]] = first + size[children[cluster, 0]]
        tables.position[cluster] = first + size[cluster] - 1
        tables.postorder[tables.position[cluster]] = cluster


@jit_inline
def _push_leaf(cover: Cover, plan: Plan, tables: Tables, candidate: int) -> None:
    """Push the table of a single candidate: state 0 chooses it, and state 1 does not.

    State 1 exists only if all the candidate's targets are on its boundary, so that others can cover them.
    """
    depth, width = tables.tally[DEPTH], len(entries(plan.boundary, candidate))
    at = tables.table_start[depth]
    tables.stack[MASK, at], tables.stack[COST, at] = (1 << width) - 1, cover.cost[candidate]
    tables.stack[MASK, at + 1] = tables.stack[COST, at + 1] = 0
    tables.table_start[depth + 1] = at + 1 + (width == len(entries(cover.columns, candidate)))
    tables.tally[DEPTH] += 1


@jit_internal
def _begin_join(cover: Cover, plan: Plan, tables: Tables, cluster: int) -> None:
    """The stage BEGIN. It also collects the outside candidates, and groups the second child's states."""
    tally, bit, boundary, closing_count = tables.tally, tables.bit, entries(plan.boundary, cluster), 0
    for index, target in enumerate(boundary):
        bit[target] = index
    collect_outside(
        tables.outside,
        cover,
        boundary,
        bit,
        tables.position,
        tables.subtree_start[cluster],
        tables.position[cluster],
    )
    # A closing target is on both children's boundaries, so the first child's has them all.
    for target in entries(plan.boundary, plan.children[cluster, 0]):
        if bit[target] < 0:
            bit[target], closing_count = 64 + closing_count, closing_count + 1
    for side in range(2):
        old, depth = entries(plan.boundary, plan.children[cluster, side]), tally[DEPTH] - 2 + side
        for state in range(tables.table_start[depth], tables.table_start[depth + 1]):
            mask, boundary_mask, closing_mask = tables.stack[MASK, state], 0, 0
            while mask:
                index = bit[old[np.uint64(lowest_bit(mask))]]
                boundary_mask |= (index < 64) << (index & 63)
                closing_mask |= (index >= 64) << (index & 63)
                mask &= mask - 1
            tables.stack[MASK, state], tables.closing[state] = boundary_mask, closing_mask
        tally[WORK] += (20 + len(old)) * (tables.table_start[depth + 1] - tables.table_start[depth])
    for side in range(2):
        for target in entries(plan.boundary, plan.children[cluster, side]):
            bit[target] = -1
    # Group the second child's states by their closing targets, so that PAIR can skip whole groups.
    first, second, end = (
        tables.table_start[tally[DEPTH] - 2],
        tables.table_start[tally[DEPTH] - 1],
        tables.table_start[tally[DEPTH]],
    )
    for index in range(end - second):
        tables.keys[index], tables.sorted_states[index] = tables.closing[second + index], second + index
    sort_along(tables.keys, tables.sorted_states, end - second)
    groups = 0
    for index in range(end - second):
        tables.group_start[groups] = index
        groups += index == 0 or tables.keys[index] != tables.keys[index - 1]
    tables.group_start[groups] = end - second
    tally[CLOSING], tally[GROUPS], tally[CURSOR], tally[PAIRED] = (1 << closing_count) - 1, groups, first, 0
    _rehash(tables, 16)
    tally[WORK] += 200 + 40 * len(boundary)


@jit_inline
def _find_slot(tables: Tables, mask: int) -> int:
    """The slot of the paired state with this mask, or the empty slot where it belongs."""
    last = tables.tally[SLOTS] - 1
    slot = (mask * -7046029254386353131 >> 36) & last  # Fibonacci hashing; the product is meant to wrap
    while tables.slots[np.uint64(slot)] >= 0 and tables.paired[tables.slots[np.uint64(slot)], MASK] != mask:
        slot = (slot + 1) & last
    return slot


@jit_internal
def _rehash(tables: Tables, slots: int) -> None:
    """Resize the hash table to `slots`, and enter the paired states again."""
    tables.tally[SLOTS] = slots
    for slot in range(slots):
        tables.slots[slot] = -1
    for state in range(tables.tally[PAIRED]):
        tables.slots[_find_slot(tables, tables.paired[state, MASK])] = state


@jit_internal
def _pair(tables: Tables, left: int) -> None:
    """The stage PAIR for `left`, one state of the first child.

    It is combined with each state of the second child that covers all the closing targets that `left` misses.
    """
    tally, stack, paired = tables.tally, tables.stack, tables.paired
    lacking, work = tally[CLOSING] & ~tables.closing[left], tally[GROUPS]
    for group in range(tally[GROUPS]):
        if lacking & ~tables.keys[np.uint64(tables.group_start[group])]:
            continue
        for right in tables.sorted_states[tables.group_start[group] : tables.group_start[group + 1]]:
            mask, cost = stack[MASK, left] | stack[MASK, right], stack[COST, left] + stack[COST, right]
            slot = _find_slot(tables, mask)
            state = tables.slots[slot]
            work += 5
            if state < 0:
                if tally[PAIRED] == len(paired):
                    tally[STATUS] = OUT_OF_MEMORY
                    return
                tables.slots[slot] = state = tally[PAIRED]
                tally[PAIRED] += 1
            elif paired[state, COST] <= cost:
                continue
            paired[state, MASK], paired[state, COST] = mask, cost
            paired[state, LEFT] = left - tables.table_start[tally[DEPTH] - 2]
            paired[state, RIGHT] = right - tables.table_start[tally[DEPTH] - 1]
            if 2 * tally[PAIRED] > tally[SLOTS]:
                _rehash(tables, 4 * tally[SLOTS])
    tally[WORK] += work


@jit_internal
def _prune(tables: Tables, budget: int) -> None:
    """The stage PRUNE, until `budget` is reached. The kept states overwrite the children's tables."""
    tally, masks, costs = tables.tally, tables.stack[MASK], tables.stack[COST]
    base = last_dominator = tables.table_start[tally[DEPTH] - 2]
    while tally[CURSOR] < tally[PAIRED] and tally[WORK] < budget:
        state, end = tables.sorted_states[tally[CURSOR]], base + tally[KEPT]
        mask, cost = tables.paired[state, MASK], tables.paired[state, COST]
        tally[CURSOR] += 1
        tally[WORK] += 20
        # The state that dominated last often dominates again, so try it first.
        if end > base and can_cover(
            tables.outside, mask & ~masks[last_dominator], COST_SCALE * (cost - costs[last_dominator])
        ):
            continue
        other, last = np.uint64(base), np.uint64(min(end, base + MAX_COMPARISONS))
        while other < last and not can_cover(
            tables.outside, mask & ~masks[other], COST_SCALE * (cost - costs[other])
        ):
            other += np.uint64(1)
        tally[WORK] += 2 * (np.int64(other) - base)
        if other < last:
            last_dominator = np.int64(other)
        elif end + 2 >= len(masks):
            tally[STATUS] = OUT_OF_MEMORY
            return
        else:
            masks[end], costs[end] = mask, cost
            tables.trace[tally[TRACED], 0] = tables.paired[state, LEFT]
            tables.trace[tally[TRACED], 1] = tables.paired[state, RIGHT]
            tally[KEPT] += 1
            tally[TRACED] += 1


@kernel
def _fill(cover: Cover, plan: Plan, tables: Tables, budget: int) -> None:
    """Resume the DP, and run it until it has done `budget` steps or its status changes."""
    tally = tables.tally
    while tally[WORK] < budget and tally[STATUS] == RUNNING:
        cluster = tables.postorder[tally[POSITION]]
        if cluster < len(cover.cost):
            if tables.table_start[tally[DEPTH]] + 2 >= len(tables.closing):
                tally[STATUS] = OUT_OF_MEMORY
                return
            _push_leaf(cover, plan, tables, cluster)
            tally[POSITION] += 1
        elif tally[STAGE] == BEGIN:
            _begin_join(cover, plan, tables, cluster)
            tally[STAGE] = PAIR
        elif tally[STAGE] == PAIR and tally[CURSOR] < tables.table_start[tally[DEPTH] - 1]:
            _pair(tables, tally[CURSOR])
            tally[CURSOR] += 1
        elif tally[STAGE] == PAIR and tally[TRACED] + tally[PAIRED] > len(tables.trace):
            tally[STATUS] = NEEDS_ROOM
        elif tally[STAGE] == PAIR:
            # Pairing is over. Sort by cost, and among equal costs put states that cover more targets first.
            for state in range(tally[PAIRED]):
                tables.keys[state] = 64 * tables.paired[state, COST] - popcount(tables.paired[state, MASK])
                tables.sorted_states[state] = state
            sort_along(tables.keys, tables.sorted_states, tally[PAIRED])
            tally[STAGE], tally[CURSOR], tally[KEPT] = PRUNE, 0, 0
            tables.trace_start[cluster] = tally[TRACED]
            tally[WORK] += 30 * tally[PAIRED]
        elif tally[CURSOR] < tally[PAIRED]:
            _prune(tables, budget)
        else:
            # Pruning is over. The kept states are the cluster's table.
            tally[DEPTH] -= 1
            tables.table_start[tally[DEPTH]] = tables.table_start[tally[DEPTH] - 1] + tally[KEPT]
            tally[STAGE] = BEGIN
            tally[POSITION] += 1
        if tally[POSITION] == len(tables.postorder):
            tally[STATUS] = DONE


@kernel
def _trace_back(children: np.ndarray, leaves: int, tables: Tables, state: np.ndarray) -> None:
    """Given the root's state in `state[-1]`, fill in the state of every other cluster, from the top down."""
    for cluster in range(len(state) - 1, leaves - 1, -1):
        for side in range(2):
            state[children[cluster, side]] = tables.trace[tables.trace_start[cluster] + state[cluster], side]


class DecompositionDP:
    """The DP over one finished plan, which can be paused."""

    def __init__(self, cover: Cover, plan: Plan) -> None:
        self.cover, self.plan, clusters = cover, plan, int(plan.tally[CLUSTERS])
        self.tables = Tables(
            postorder=np.empty(clusters, np.int32),
            position=np.empty(clusters, np.int32),
            subtree_start=np.empty(clusters, np.int32),
            bit=np.full(cover.targets, -1, np.int32),
            stack=np.empty((2, MAX_STACKED), np.int64),
            table_start=np.zeros(clusters + 2, np.int64),
            closing=np.empty(MAX_STACKED, np.int64),
            sorted_states=np.empty(max(MAX_STACKED, MAX_PAIRED), np.uint32),
            keys=np.empty(max(MAX_STACKED, MAX_PAIRED), np.int64),
            group_start=np.empty(MAX_STACKED + 1, np.int32),
            paired=np.empty((MAX_PAIRED, 4), np.int64),
            slots=np.empty(8 * MAX_PAIRED, np.int32),
            trace=np.empty((FIRST_TRACED, 2), np.int32),
            trace_start=np.empty(clusters, np.int64),
            outside=empty_outside(),
            tally=np.zeros(STATUS + 1, np.int64),
        )
        _number_in_postorder(plan.children, cover.candidates, self.tables)

    @property
    def status(self) -> int:
        """RUNNING, DONE, or OUT_OF_MEMORY if it has given up."""
        return int(self.tables.tally[STATUS])

    def advance(self, budget: int) -> int:
        """Go on for about `budget` nanoseconds of work. Returns the work done."""
        tally, trace = self.tables.tally, self.tables.trace
        tally[WORK] = 0
        _fill(self.cover, self.plan, self.tables, budget // NANOSECONDS_PER_STEP + 1)
        if self.status == NEEDS_ROOM:
            tally[STATUS] = RUNNING if len(trace) < MAX_TRACED else OUT_OF_MEMORY
            trace.resize((min(2 * len(trace), MAX_TRACED), 2), refcheck=False)
        return int(tally[WORK]) * NANOSECONDS_PER_STEP + 1

    def solution(self) -> tuple[np.ndarray, int]:
        """Once the status is DONE: an optimum, as a flag for each candidate, and its cost."""
        state = np.zeros(len(self.tables.postorder), np.int32)
        state[-1] = best = self.tables.stack[COST, : self.tables.table_start[1]].argmin()
        _trace_back(self.plan.children, self.cover.candidates, self.tables, state)
        # The first clusters are the single candidates, whose state 0 means chosen.
        return state[: self.cover.candidates] == 0, int(self.tables.stack[COST, best])
