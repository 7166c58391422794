"""A *join*: makes a cluster's table from those of its two children. `forest.py` defines the terms.

The targets on both children's boundaries are *shared*. Those that are not on the cluster's own are *closing*,
and one of the two children must cover them. The join has three stages:

1. `begin_join` copies both tables, with their masks translated to the cluster's boundary and to the shared
   targets. From then on the join needs nothing of the forest, so joins can run on several threads.
2. Every two states that cover all closing targets and fit in the gap are combined. The new excess is the
   sum of their excesses and of the prices of what both cover. A hash table keeps the cheapest for each mask.
3. The dominated states are dropped (`dominance.py`).

To find a state's partners, the smaller table is sorted by excess and stored by columns, in blocks of 64
states. The partners are then the AND of the columns of the closing targets that the state lacks, over the
blocks whose excess is low enough.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.dominance import TESTED, Kept, clear, empty_kept, keep_undominated
from pards_nb.engines.decomposition.forest import (
    BOUND,
    COST,
    EXCESS,
    GOAL,
    MASK,
    OTHER,
    PRICE,
    SIDE,
    TRACE,
    Tables,
    get_bit,
    or_bit,
)
from pards_nb.engines.decomposition.outside import INFINITE, Outside, collect_outside, empty_outside
from pards_nb.engines.decomposition.plan import Plan
from pards_nb.lowlevel.bits import entries, lowest_bit, popcount
from pards_nb.lowlevel.jit import jit_inline, jit_internal

# Entries of `Join.tally`
STAGE = 0
CLUSTER = 1
WIDTH = 2  # of the cluster
GAP = 3  # of the forest, when the join began
SHARED = 4  # shared targets, and after them the pairs that the two children hold
INDEXED = 5  # states of the smaller table, which come first in `inputs`
INPUTS = 6  # states of both tables
CURSOR = 7  # the next state of the larger table to be combined
COMBINED = 8  # states that combining has made
SLOTS = 9  # the hash table's current size, a power of two

# Values of STAGE. A join is TOO_LARGE if combining makes more states than there is room for.
IDLE, COMBINING, PRUNING, DONE, TOO_LARGE = range(5)
NOT_SHARED, ON_FIRST = -1, -2  # values of `shared_bit` other than bits

# The work of a join in nanoseconds: for itself; for a matrix entry or a bit; for each state that it copies or
# sorts; for each two states that it tests; and for each two that it combines.
PER_JOIN, PER_BIT, PER_STATE, PER_TEST, PER_COMBINATION = 600, 2, 15, 10, 25


class Join(NamedTuple):
    """The arrays of one thread's current join."""

    # The children's states, each with two bit sets: `words` words from MASK on for the cluster's boundary,
    # and then `words` + 1 words for the shared targets and the priced pairs.
    inputs: np.ndarray
    price: np.ndarray  # shared bit -> its price
    is_closing: np.ndarray  # the bit set of the shared bits that are closing
    pair_bits: np.ndarray  # [shared bit of a pair] -> the shared bits of its two targets, and its SIDE
    columns: np.ndarray  # [block, shared bit] -> the bit set of the block's states that have this bit
    least: np.ndarray  # block -> the least excess in it and in all later blocks
    lacking: np.ndarray  # scratch: the closing bits that one state lacks
    combined: np.ndarray  # the new states. TRACE has both children's, as `Tables.trace` does.
    slots: np.ndarray  # a hash table by mask, with linear probing: slot -> a row of `combined`, or -1
    keys: np.ndarray  # scratch: state -> the key by which it is sorted
    order: np.ndarray  # the states by rising key
    outside: Outside
    kept: Kept
    tally: np.ndarray  # the integers named above


def empty_join(capacity: int, words: int) -> Join:
    """Room for tables of `capacity` states, before and after the join, whose masks have `words` words."""
    shared, blocks = 64 * (words + 1), capacity // 64 + 1
    return Join(
        inputs=np.empty((2 * capacity, MASK + 2 * words + 1), np.int64),
        price=np.empty(shared, np.int64),
        is_closing=np.empty(words + 1, np.int64),
        pair_bits=np.empty((shared, 3), np.int64),
        columns=np.empty((blocks, shared), np.int64),
        least=np.empty(blocks, np.int64),
        lacking=np.empty(shared, np.uint32),
        combined=np.empty((capacity + 1, MASK + words), np.int64),
        slots=np.empty(max(2 << capacity.bit_length(), 256), np.int32),
        keys=np.empty(capacity, np.int64),
        order=np.empty(capacity, np.uint32),
        outside=empty_outside(words),
        kept=empty_kept(capacity, words),
        tally=np.zeros(SLOTS + 1, np.int64),
    )


@jit_internal
def _sort_roughly(keys: np.ndarray, count: int, order: np.ndarray, buckets: np.ndarray) -> None:
    """Lists the first `count` indices in `order`, by a counting sort on the leading bits of their keys.

    An exact order would gain little. `buckets` is scratch, and has more than 2 * count elements.
    """
    low, high, shift = keys[0], keys[0], 0
    for index in range(count):
        low, high = min(low, keys[index]), max(high, keys[index])
    while (high - low) >> shift >= min(2 * count + 128, len(buckets) - 1):
        shift += 1
    used = ((high - low) >> shift) + 1
    for bucket in range(used + 1):
        buckets[bucket] = 0
    for index in range(count):
        buckets[np.uint64(((keys[index] - low) >> shift) + 1)] += 1
    for bucket in range(used):
        buckets[bucket + 1] += buckets[bucket]
    for index in range(count):
        own = np.uint64((keys[index] - low) >> shift)
        order[np.uint64(buckets[own])] = index
        buckets[own] += 1


@jit_internal
def _list_shared(join: Join, tables: Tables, plan: Plan, bit_of: np.ndarray, shared_bit: np.ndarray) -> int:
    """Numbers the shared targets in `shared_bit`, and then the pairs. Returns the number of the targets."""
    cluster, count = join.tally[CLUSTER], 0
    first = entries(plan.boundary, plan.children[cluster, 0])
    second = entries(plan.boundary, plan.children[cluster, 1])
    for word in range(len(join.is_closing)):
        join.is_closing[word] = 0
    for target in first:
        shared_bit[target] = ON_FIRST
    for target in second:
        if shared_bit[target] == ON_FIRST:
            shared_bit[target], join.price[count] = count, tables.price[target]
            join.is_closing[count >> 6] |= (bit_of[target] < 0) << (count & 63)
            count += 1
    targets = count
    for target in second:
        if shared_bit[target] >= 0:
            # Pairs for which there is no room are left out. That makes excesses too low, which is safe.
            for pair in range(tables.pair_start[target], tables.pair_start[target + 1]):
                if count < len(join.price):
                    join.pair_bits[count, 0] = shared_bit[target]
                    join.pair_bits[count, 1] = shared_bit[tables.pairs[pair, OTHER]]
                    join.pair_bits[count, 2] = tables.pairs[pair, SIDE]
                    join.price[count] = tables.pairs[pair, PRICE]
                    count += 1
    join.tally[SHARED] = count
    return targets


@jit_internal
def _copy_table(
    join: Join,
    tables: Tables,
    plan: Plan,
    side: int,
    bit_of: np.ndarray,
    shared_bit: np.ndarray,
    targets: int,
) -> None:
    """Appends the states of the child `side` that are within the gap to `inputs`, by rising excess."""
    tally, states, child = join.tally, tables.states, plan.children[join.tally[CLUSTER], side]
    boundary, start, shared = entries(plan.boundary, child), tables.start[child], states.shape[1]
    for place in range(tables.length[child]):
        join.keys[place] = states[start + place, EXCESS]
    _sort_roughly(join.keys, tables.length[child], join.order, join.slots)
    for place in join.order[: tables.length[child]]:
        if join.keys[place] > tally[GAP]:
            continue
        old, new = states[start + place], join.inputs[tally[INPUTS]]
        tally[INPUTS] += 1
        for column in range(len(new)):
            new[column] = old[column] if column < MASK else 0
        for word in range(shared - MASK):
            mask = old[MASK + word]
            while mask:
                target, mask = boundary[np.uint64(64 * word + lowest_bit(mask))], mask & (mask - 1)
                or_bit(new, MASK, max(bit_of[target], 0), bit_of[target] >= 0)
                or_bit(new, shared, max(shared_bit[target], 0), shared_bit[target] >= 0)
        for bit in range(targets, tally[SHARED]):
            one, other, easy_side = join.pair_bits[bit, 0], join.pair_bits[bit, 1], join.pair_bits[bit, 2]
            covered = get_bit(new, shared, one) + get_bit(new, shared, other)
            or_bit(new, shared, bit, covered >= (1 if easy_side == side else 2))


@jit_internal
def _fill_columns(join: Join, targets: int) -> None:
    """Stores the smaller table's closing bits by columns. `targets` is the number of shared targets."""
    count, shared, least = join.tally[INDEXED], join.combined.shape[1], INFINITE
    for block in range((count - 1) >> 6, -1, -1):
        for bit in range(targets):
            join.columns[block, bit] = 0
        for state in range(64 * block, min(64 * block + 64, count)):
            least = min(least, join.inputs[state, EXCESS])
            for word in range(len(join.is_closing)):
                mask = join.inputs[state, shared + word] & join.is_closing[word]
                while mask:
                    join.columns[block, np.uint64(64 * word + lowest_bit(mask))] |= 1 << (state & 63)
                    mask &= mask - 1
        join.least[block] = least


@jit_inline
def _find_slot(join: Join, state: int, words: int) -> int:
    """The slot of the combined state with the same mask as `state`, or the empty slot where it belongs."""
    combined, last, code = join.combined, join.tally[SLOTS] - 1, 0
    for word in range(words):  # Fibonacci hashing; the product is meant to wrap
        code = (code ^ code >> 32 ^ combined[np.uint64(state), MASK + word]) * -7046029254386353131
    slot = code >> (64 - popcount(last)) & last
    while join.slots[np.uint64(slot)] >= 0:
        other, difference = join.slots[np.uint64(slot)], 0
        for word in range(words):
            difference |= combined[np.uint64(other), MASK + word] ^ combined[np.uint64(state), MASK + word]
        if not difference:
            break
        slot = (slot + 1) & last
    return slot


@jit_internal
def _rehash(join: Join, slots: int) -> None:
    """Resizes the hash table to `slots`, and enters the combined states again."""
    join.tally[SLOTS] = slots
    for slot in range(slots):
        join.slots[slot] = -1
    for state in range(join.tally[COMBINED]):
        join.slots[_find_slot(join, state, join.combined.shape[1] - MASK)] = state


@jit_internal
def begin_join(
    join: Join, tables: Tables, cover: Cover, plan: Plan, cluster: int, scratch: np.ndarray
) -> int:
    """The first stage. `scratch` has two rows by target, which hold -1 between calls. Returns the work."""
    tally, bit_of, shared_bit, boundary = join.tally, scratch[0], scratch[1], entries(plan.boundary, cluster)
    tally[STAGE], tally[CLUSTER], tally[WIDTH] = COMBINING, cluster, len(boundary)
    tally[GAP], tally[INPUTS], tally[COMBINED] = tables.tally[GOAL] - tables.tally[BOUND], 0, 0
    for bit, target in enumerate(boundary):
        bit_of[target] = bit
    work = PER_JOIN + PER_BIT * collect_outside(join.outside, cover, plan, cluster, bit_of)
    targets = _list_shared(join, tables, plan, bit_of, shared_bit)
    smaller = int(tables.length[plan.children[cluster, 1]] < tables.length[plan.children[cluster, 0]])
    _copy_table(join, tables, plan, smaller, bit_of, shared_bit, targets)
    tally[INDEXED] = tally[CURSOR] = tally[INPUTS]
    _copy_table(join, tables, plan, 1 - smaller, bit_of, shared_bit, targets)
    _fill_columns(join, targets)
    _rehash(join, 64)
    for side in range(2):
        child = plan.children[cluster, side]
        for target in entries(plan.boundary, child):
            bit_of[target] = shared_bit[target] = NOT_SHARED
        work += tables.length[child] * (PER_STATE + PER_BIT * len(entries(plan.boundary, child)))
    return work


@jit_inline
def _combine(join: Join, left: int, words: int) -> int:
    """Combines a state of the larger table with all its partners in the smaller one. Returns the work."""
    tally, inputs, combined, shared = join.tally, join.inputs, join.combined, MASK + words
    own, lacking, work = inputs[left], 0, PER_STATE
    for word in range(words + 1):
        mask = join.is_closing[word] & ~own[shared + word]
        while mask:
            join.lacking[np.uint64(lacking)] = 64 * word + lowest_bit(mask)
            lacking, mask = lacking + 1, mask & (mask - 1)
    slack, indexed = tally[GAP] - own[EXCESS], tally[INDEXED]
    for block in range((indexed + 63) >> 6):
        if join.least[block] > slack:
            break
        partners = -1 if 64 * block + 64 <= indexed else (1 << (indexed & 63)) - 1
        for k in range(lacking):
            partners &= join.columns[block, join.lacking[k]]
            if not partners:
                break
        work += PER_BIT + lacking // 2 + PER_TEST * popcount(partners)
        while partners:
            right, partners = np.uint64(64 * block + lowest_bit(partners)), partners & (partners - 1)
            excess = inputs[right, EXCESS]
            for word in range(words + 1):
                both = own[shared + word] & inputs[right, shared + word]
                while both:
                    excess += join.price[np.uint64(64 * word + lowest_bit(both))]
                    both &= both - 1
            if excess > slack:
                continue
            work += PER_COMBINATION
            state, cost = np.uint64(tally[COMBINED]), own[COST] + inputs[right, COST]
            for word in range(words):
                combined[state, MASK + word] = own[MASK + word] | inputs[right, MASK + word]
            slot = np.uint64(_find_slot(join, tally[COMBINED], words))
            if join.slots[slot] >= 0:
                state = np.uint64(join.slots[slot])
                if combined[state, COST] <= cost:
                    continue
            elif tally[COMBINED] == len(join.keys):
                tally[STAGE] = TOO_LARGE
                return work
            else:
                join.slots[slot] = state
                tally[COMBINED] += 1
                if 2 * tally[COMBINED] > tally[SLOTS]:
                    _rehash(join, min(4 * tally[SLOTS], len(join.slots)))
            combined[state, COST], combined[state, EXCESS] = cost, own[EXCESS] + excess
            combined[state, TRACE] = own[TRACE] << 32 | inputs[right, TRACE]
    return work


@jit_internal
def continue_join(join: Join, budget: int) -> int:
    """Goes on with the last two stages, for about `budget` nanoseconds. Returns the work done."""
    tally, combined, words, work = join.tally, join.combined, join.combined.shape[1] - MASK, 0
    while tally[STAGE] == COMBINING and tally[CURSOR] < tally[INPUTS] and work < budget:
        # For one word, the commonest case, the compiler simplifies the call.
        work += _combine(join, tally[CURSOR], 1) if words == 1 else _combine(join, tally[CURSOR], words)
        tally[CURSOR] += 1
    if tally[STAGE] == COMBINING and tally[CURSOR] == tally[INPUTS]:
        # Sort by cost, and among equal costs put states that cover more targets first.
        for state in range(tally[COMBINED]):
            join.keys[state] = (tally[WIDTH] + 1) * combined[state, COST]
            for word in range(words):
                join.keys[state] -= popcount(combined[state, MASK + word])
        _sort_roughly(join.keys, tally[COMBINED], join.order, join.slots)
        clear(join.kept)
        tally[STAGE], work = PRUNING, work + PER_STATE * tally[COMBINED]
    if tally[STAGE] == PRUNING:
        order = join.order[: tally[COMBINED]]
        work += keep_undominated(join.kept, join.outside, combined, order, tally[WIDTH], budget - work)
        if join.kept.tally[TESTED] == tally[COMBINED]:
            tally[STAGE] = DONE
    return work
