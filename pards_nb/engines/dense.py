"""The dense engine: depth-first branch and bound on bit sets, for set covers with very small solutions.

A *member* is a chosen candidate (column). A candidate is *open* in a node if it is neither chosen nor ruled
out, and a target (row) if it is still to be covered. A candidate's *gain* is the number of open targets that
it covers. Let a node have u open targets. Let k be the most members that a better solution can add to it:
what is left below the cut-off, divided by the least cost of a candidate, but at most u. The method is the
classical counting bound for set cover:

- A candidate is ruled out if its gain plus the k - 1 largest gains is less than u.
- The node is pruned if that rules out even the candidate with the largest gain.
- Some new member has a gain of at least u / k, and some new member covers the target that has the fewest
  candidates. The node branches on the smaller of these two sets of candidates: each child chooses one, and
  rules out those tried before it.
- With k = 1, the candidates that finish the cover are the intersection of the open targets' rows.

It is right because k candidates cover at most the sum of their gains, and because every better solution has a
member in the set that is branched on.

It wins where k is at most about 6, as for dominating sets of dense graphs. The LP bound is weak there, and a
node here costs only some ANDs and population counts. The LP-based search in `lanes/engine.py` also hands it
the last levels of its own tree.

Gains are kept in SIMD vectors. A node takes its parent's, and subtracts the rows of the targets that its new
member has covered. But most nodes have k = 2, and need only the few high gains. Gains only fall with depth,
so such a node recounts just the candidates whose gain was high enough in its parent.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, owner_of_each_item
from pards_nb.engines.bit_stack import (
    BRANCHINGS,
    CUTOFF,
    STACK_SIZE,
    UNEXPANDED,
    WORK,
    BitEngine,
    BitStack,
    bit_matrix,
)
from pards_nb.lowlevel.bits import clear_bit, lowest_bit, popcount, set_bit
from pards_nb.lowlevel.blocks import (
    BLOCK_WORDS,
    Block,
    bits_in,
    block_at,
    in_blocks,
    is_empty,
    row_block,
    word_of,
)
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.lowlevel.simd import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    greatest_lane,
    lanes_above,
    lanes_below,
    load,
    maximum,
    select,
    shorts,
    store,
)
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import MAX_BITS, blank_nodes
from pards_nb.search.tree_engine import TreeEngine

# *Work* is deterministic time in nanoseconds. Each node has a fixed charge. One that lists branches is also
# charged for the words of the column matrix, at one rate if it updates all gains and at another if it
# recounts a few.
NANOSECONDS_PER_NODE = 130
GAIN_WORDS_PER_NANOSECOND = 4
RECOUNTED_WORDS_PER_NANOSECOND = 16

# A branch that is saved pays for counting the candidates of this many more targets: few if k = 2, where the
# branch would be a leaf.
TARGETS_PER_LEAF, TARGETS_PER_SUBTREE = 4, 32


class Dense(NamedTuple):
    """The cover as bit matrices, and the search's scratch arrays."""

    columns: np.ndarray  # [candidate, word] -> bit set of its targets, padded to whole blocks of 8 words
    rows: np.ndarray  # [target, word] -> bit set of its candidates, padded likewise
    cost: np.ndarray  # candidate -> its cost
    least_cost: int  # the cost of the cheapest candidate
    # The next two have a lane for each candidate, in two vectors for each word of a bit set of candidates.
    row_vectors: np.ndarray  # [vector * targets + target, lane] -> 1 if the candidate covers the target
    gains: np.ndarray  # [`_first_vector(level)` + vector, lane] -> its gain, or 0 if it is not open
    listed: np.ndarray  # scratch: some targets
    branches: np.ndarray  # scratch: bit set of the candidates with a gain of at least u / k


@jit_inline
def _count_common(matrix: np.ndarray, owner: int, words: np.ndarray, first_block: Block) -> int:
    """The size of the intersection of the bit sets `matrix[owner]` and `words`.

    `first_block` is the first 8 words of `words`, loaded once by the caller. Often there are no more.
    """
    count = bits_in(row_block(matrix, owner, 0) & first_block)
    for first in range(BLOCK_WORDS, len(words), BLOCK_WORDS):
        count += bits_in(row_block(matrix, owner, first) & block_at(words, first))
    return count


@jit_inline
def _cheapest_completion(
    rows: np.ndarray, cost: np.ndarray, candidates: np.ndarray, targets: np.ndarray
) -> int:
    """The cheapest of `candidates` that covers all of `targets` by itself, or -1. Both are bit sets."""
    cheapest = -1
    for first in range(0, len(candidates), BLOCK_WORDS):
        common = block_at(candidates, first)
        for target_word in range(len(targets)):
            left = targets[target_word]
            while left and not is_empty(common):
                common = common & row_block(rows, 64 * target_word + lowest_bit(left), first)
                left &= left - 1
            if is_empty(common):
                break
        else:  # Each candidate left in `common` covers all the targets.
            for position in range(BLOCK_WORDS):
                left = word_of(common, position)
                while left:
                    candidate = 64 * (first + position) + lowest_bit(left)
                    left &= left - 1
                    if cheapest < 0 or cost[candidate] < cost[cheapest]:
                        cheapest = candidate
    return cheapest


@jit_inline
def _first_vector(data: Dense, level: int) -> int:
    """Where the level's gains start. Levels share their room, but never two on the path to one node."""
    return level % (len(data.rows) + 1) * 2 * len(data.branches)


@jit_internal
def _count_gains(data: Dense, stack: BitStack, level: int, has_parent: bool) -> None:
    """Fill in the level's gains, from its parent's if that is the level below, and else from 0."""
    count = 0
    for word in range(stack.targets.shape[1]):
        left = stack.targets[level, word] ^ (stack.targets[level - 1, word] if has_parent else 0)
        while left:
            data.listed[np.uint64(count)] = 64 * word + lowest_bit(left)
            count, left = count + 1, left & (left - 1)
    own, parent = _first_vector(data, level), _first_vector(data, max(level - 1, 0))
    for vector in range(2 * len(data.branches)):
        is_open = stack.candidates[level, vector >> 1] >> (LANES * (vector & 1)) & ALL_LANES
        sums, first_row = shorts(0), vector * len(data.rows)
        for place in range(count if is_open else 0):
            sums = sums + load(data.row_vectors, first_row + data.listed[place])
        gains = load(data.gains, parent + vector) - sums if has_parent else sums
        store(data.gains, own + vector, select(is_open, gains, 0))


@jit_inline
def _at_least(gains: np.ndarray, first: int, word: int, least: int) -> int:
    """One word of the bit set of the candidates with a gain of at least `least`."""
    low, high = load(gains, first + 2 * word), load(gains, first + 2 * word + 1)
    return lanes_above(low, least - 1) | lanes_above(high, least - 1) << LANES


@jit_inline
def _sum_of_largest(gains: np.ndarray, first: int, words: int, count: int) -> tuple[int, int]:
    """The greatest gain, and the sum of the `count` largest. Each pass finds the next lower value."""
    greatest, total, taken, last = 0, 0, 0, MAX_BITS + 1
    while taken < count and last:
        highest = shorts(0)
        for vector in range(first, first + 2 * words):
            highest = maximum(highest, select(lanes_below(load(gains, vector), last), load(gains, vector), 0))
        last, at_least = greatest_lane(highest) + 0, 0
        for word in range(words):
            at_least += popcount(_at_least(gains, first, word, last))
        greatest, total, taken = max(greatest, last), total + last * (min(at_least, count) - taken), at_least
    return greatest, total


@jit_inline
def _find_high_gains(data: Dense, candidates: np.ndarray, targets: np.ndarray, first: int, least: int) -> int:
    """Set `data.branches` to the open candidates with a gain of at least `least`.

    Only those that have such a gain in the parent's vectors, from `first` on, are recounted. Returns the
    greatest gain of any open candidate, or some number below `least` if none reaches that.
    """
    greatest, first_block = 0, block_at(targets, 0)
    for word in range(len(candidates)):
        left, high = _at_least(data.gains, first, word, least) & candidates[word], 0
        while left:
            gain = _count_common(data.columns, 64 * word + lowest_bit(left), targets, first_block)
            high |= left & -left & -int(gain >= least)  # adds the lowest bit of `left`, without a branch
            greatest = max(greatest, gain)
            left &= left - 1
        data.branches[word] = high
    return greatest


@jit_internal
def _scarce_target(
    rows: np.ndarray, candidates: np.ndarray, targets: np.ndarray, fewest: int, per_branch: int
) -> int:
    """An open target with fewer than `fewest` open candidates, or -1.

    It is the scarcest of those counted. Counting ends after `per_branch` targets for each candidate of that.
    """
    scarcest, counted, first_block = -1, 0, block_at(candidates, 0)
    for target_word in range(len(targets)):
        left = targets[target_word]
        while left and counted < per_branch * fewest:
            counted += 1
            target = 64 * target_word + lowest_bit(left)
            left &= left - 1
            count = _count_common(rows, target, candidates, first_block)
            if count < fewest:
                scarcest, fewest = target, count
    return scarcest


@jit_inline
def _list_branches(data: Dense, stack: BitStack, level: int, members_left: int, uncovered: int) -> int:
    """Rule out candidates of too little gain, and list the node's branches. Returns their number; 0 prunes.

    `members_left` is k and `uncovered` is u.
    """
    candidates, targets, untried = stack.candidates[level], stack.targets[level], stack.untried[level]
    mean_gain = (uncovered + members_left - 1) // members_left
    # The nodes that a call is given lie on top of each other too, but those below are still unexpanded.
    has_parent = level > 0 and stack.untried_count[level - 1] != UNEXPANDED
    # Either way, `others_gain` becomes the sum of the k - 1 largest gains.
    if has_parent and members_left == 2:
        first = _first_vector(data, level - 1)
        others_gain = _find_high_gains(data, candidates, targets, first, mean_gain)
        if others_gain < mean_gain:
            return 0
    else:
        first = _first_vector(data, level)
        _count_gains(data, stack, level, has_parent)
        greatest, others_gain = _sum_of_largest(data.gains, first, len(candidates), members_left - 1)
        if uncovered - others_gain > greatest:
            return 0
        for word in range(len(candidates)):
            data.branches[word] = _at_least(data.gains, first, word, mean_gain)
    count = 0
    for word in range(len(candidates)):
        candidates[word] &= _at_least(data.gains, first, word, max(uncovered - others_gain, 1))
        data.branches[word] &= candidates[word]
        count += popcount(data.branches[word])
    # Branch on one target's candidates instead, if they are fewer than the `count` of high gain.
    per_branch = TARGETS_PER_LEAF if members_left == 2 else TARGETS_PER_SUBTREE
    scarcest = _scarce_target(data.rows, candidates, targets, count, per_branch)
    count = 0
    for word in range(len(candidates)):
        left = data.branches[word] if scarcest < 0 else data.rows[scarcest, word] & candidates[word]
        while left:
            candidate = 64 * word + lowest_bit(left)
            left &= left - 1
            # A branch is encoded so that it sorts by gain. With k > 2, an insertion sort puts the greatest
            # gain last, where it is tried first.
            gain = data.gains[np.uint64(first + (candidate >> 5)), candidate & 31]
            branch, position = gain * MAX_BITS + candidate, count
            while position and members_left > 2 and untried[position - 1] > branch:
                untried[position] = untried[position - 1]
                position -= 1
            untried[position] = branch
            count += 1
    return count


@kernel
def _search(data: Dense, stack: BitStack, tally: np.ndarray, solution: np.ndarray, budget: int) -> None:
    """Search depth first until the stack is empty or the budget is spent. See `bit_stack.BitEngine`."""
    level, cutoff, work = tally[STACK_SIZE] - 1, tally[CUTOFF], 0
    # Stop only at an unexpanded node, and after at least one branching. A node's list of branches is not kept
    # between calls, so a small budget could otherwise be spent on listing the same branches again and again.
    while level >= 0 and (work < budget or stack.untried_count[level] != UNEXPANDED or not tally[BRANCHINGS]):
        if stack.untried_count[level] == UNEXPANDED:
            uncovered = 0
            for word in stack.targets[level]:
                uncovered += popcount(word)
            allowance = cutoff - 1 - stack.paid[level]  # the most that a better solution can still spend
            members_left = min(allowance // data.least_cost, uncovered) if data.least_cost else uncovered
            stack.untried_count[level] = 0
            work += NANOSECONDS_PER_NODE
            if allowance >= 0 and members_left <= 1:
                # A leaf: the node is a solution already, or one more member must make it one.
                last = (
                    _cheapest_completion(data.rows, data.cost, stack.candidates[level], stack.targets[level])
                    if members_left
                    else -1
                )
                if not uncovered or (last >= 0 and data.cost[last] <= allowance):
                    cutoff = stack.paid[level] + (data.cost[last] if uncovered else 0)
                    for word in range(len(solution)):
                        solution[word] = stack.chosen[level, word]
                    if uncovered:
                        set_bit(solution, last)
            elif allowance >= 0:
                stack.untried_count[level] = _list_branches(data, stack, level, members_left, uncovered)
                rate = RECOUNTED_WORDS_PER_NANOSECOND if members_left == 2 else GAIN_WORDS_PER_NANOSECOND
                work += data.columns.size // rate
        if stack.untried_count[level] == 0:
            level -= 1
            continue
        # Push the child that chooses the next candidate, and rule that one out for its later siblings.
        stack.untried_count[level] -= 1
        candidate = stack.untried[level, stack.untried_count[level]] % MAX_BITS
        clear_bit(stack.candidates[level], candidate)
        for word in range(len(solution)):
            stack.candidates[level + 1, word] = stack.candidates[level, word]
            stack.chosen[level + 1, word] = stack.chosen[level, word]
        for word in range(stack.targets.shape[1]):
            stack.targets[level + 1, word] = stack.targets[level, word] & ~data.columns[candidate, word]
        level += 1
        set_bit(stack.chosen[level], candidate)
        stack.paid[level] = stack.paid[level - 1] + data.cost[candidate]
        stack.untried_count[level] = UNEXPANDED
        tally[BRANCHINGS] += 1
    tally[STACK_SIZE], tally[CUTOFF], tally[WORK] = level + 1, cutoff, work


def new_searcher(model: Model, incumbent: Incumbent, run: Run) -> BitEngine:
    """One thread's search, for a cover with at most MAX_BITS candidates and at most as many targets."""
    cover = model.cover
    columns, rows = bit_matrix(cover.columns, cover.targets), bit_matrix(cover.rows, cover.candidates)
    vectors = 2 * rows.shape[1]
    row_vectors = aligned_zeros(vectors * cover.targets)
    vector, lane = np.divmod(cover.rows.items, LANES)
    row_vectors[vector * cover.targets + owner_of_each_item(cover.rows), lane] = 1
    data = Dense(
        in_blocks(columns),
        in_blocks(rows),
        cover.cost,
        least_cost=int(cover.cost.min()),
        row_vectors=row_vectors,
        gains=aligned_zeros(vectors * (cover.targets + 1)),  # Each level of depth covers a target.
        listed=np.empty(cover.targets, INDEX),
        branches=np.zeros(rows.shape[1], np.int64),
    )
    return BitEngine("dense", _search, data, np.arange(cover.candidates), incumbent, run)


def create(component: Component) -> TreeEngine:
    """The engine for one component, that is, one independent part of the presolved cover."""
    root = blank_nodes(component.model.cover, 1)  # one node, with nothing decided
    reason = "a better solution has few members"  # why this engine was chosen, for `--profile`
    return TreeEngine(component, "dense", reason, root, new_searcher)
