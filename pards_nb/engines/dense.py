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

Most nodes have k = 2. Gains only fall with depth, so such a node recounts only the candidates whose gain was
high enough in an ancestor.
"""

from typing import NamedTuple

import numpy as np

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
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import MAX_BITS, blank_nodes
from pards_nb.search.tree_engine import TreeEngine

# *Work* is deterministic time in nanoseconds. Each node has a fixed charge. One that lists branches is also
# charged for the words of the column matrix, at one rate if it counts all gains and at another if it reuses
# an ancestor's.
NANOSECONDS_PER_NODE = 130
GAIN_WORDS_PER_NANOSECOND = 2
REUSED_WORDS_PER_NANOSECOND = 16

# Finding the target with the fewest candidates costs as much as a few children with k = 1. So a node with
# k = 2 looks for it only if it would otherwise have more branches than this.
FEW_BRANCHES = 12


class Dense(NamedTuple):
    """The cover as bit matrices, and the search's scratch arrays."""

    columns: np.ndarray  # [candidate, word] -> bit set of its targets, padded to whole blocks of 8 words
    rows: np.ndarray  # [target, word] -> bit set of its candidates, padded likewise
    cost: np.ndarray  # candidate -> its cost
    least_cost: int  # the cost of the cheapest candidate
    gain: np.ndarray  # candidate -> its gain in the last node that counted all gains
    by_gain: np.ndarray  # [g, word] -> bit set of the candidates whose gain in that node was at least g
    greatest_gain: np.ndarray  # [0] is the greatest gain in that node; later rows of `by_gain` are stale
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


@jit_internal
def _count_gains(
    columns: np.ndarray, by_gain: np.ndarray, gain: np.ndarray, candidates: np.ndarray, targets: np.ndarray
) -> int:
    """Count every open candidate's gain, into `gain` and `by_gain`. Returns the greatest."""
    greatest, first_block = 0, block_at(targets, 0)
    for word in range(len(candidates)):
        left = candidates[word]
        while left:
            candidate = 64 * word + lowest_bit(left)
            left &= left - 1
            shared = gain[np.uint64(candidate)] = _count_common(columns, candidate, targets, first_block)
            greatest = max(greatest, shared)
    for word in range(len(candidates)):
        # Put each candidate in the row of its exact gain, then accumulate the rows from the top down.
        for g in range(greatest + 1):
            by_gain[g, word] = 0
        left = candidates[word]
        while left:
            by_gain[np.uint64(gain[np.uint64(64 * word + lowest_bit(left))]), word] |= left & -left
            left &= left - 1
        above = 0
        for step in range(greatest + 1):
            above |= by_gain[np.uint64(greatest - step), word]
            by_gain[np.uint64(greatest - step), word] = above
    return greatest


@jit_inline
def _sum_of_largest(by_gain: np.ndarray, greatest: int, count: int) -> int:
    """The sum of the `count` largest gains.

    It equals the sum over g >= 1 of min(count, the number of candidates with a gain of at least g).
    """
    total = 0
    for g in range(greatest, 0, -1):
        at_least = 0
        for word in range(by_gain.shape[1]):
            at_least += popcount(by_gain[g, word])
        if at_least >= count:
            return total + g * count
        total += at_least
    return total


@jit_inline
def _find_high_gains(data: Dense, candidates: np.ndarray, targets: np.ndarray, least: int) -> int:
    """Set `data.branches` to the open candidates with a gain of at least `least`.

    Only those that had such a gain in the ancestor that filled `by_gain` are recounted. Returns the greatest
    gain of any open candidate, or some number below `least` if none reaches that.
    """
    greatest, first_block = 0, block_at(targets, 0)
    for word in range(len(candidates)):
        left, high = data.by_gain[least, word] & candidates[word], 0
        while left:
            gain = _count_common(data.columns, 64 * word + lowest_bit(left), targets, first_block)
            high |= left & -left & -int(gain >= least)  # adds the lowest bit of `left`, without a branch
            greatest = max(greatest, gain)
            left &= left - 1
        data.branches[word] = high
    return greatest


@jit_internal
def _scarcest_target(rows: np.ndarray, candidates: np.ndarray, targets: np.ndarray, fewest: int) -> int:
    """The open target with the fewest open candidates, or -1 if none has fewer than `fewest`."""
    scarcest, first_block = -1, block_at(candidates, 0)
    for target_word in range(len(targets)):
        left = targets[target_word]
        while left:
            target = 64 * target_word + lowest_bit(left)
            left &= left - 1
            count = _count_common(rows, target, candidates, first_block)
            if count < fewest:
                scarcest, fewest = target, count
    return scarcest


@jit_inline
def _list_branches(
    data: Dense, stack: BitStack, level: int, members_left: int, uncovered: int, reuses_gains: bool
) -> int:
    """Rule out candidates of too little gain, and list the node's branches. Returns their number; 0 prunes.

    `members_left` is k and `uncovered` is u. With `reuses_gains`, which needs k = 2, the node reads the
    `by_gain` of an ancestor. Otherwise it overwrites `by_gain` with its own gains.
    """
    candidates, targets, untried = stack.candidates[level], stack.targets[level], stack.untried[level]
    mean_gain = (uncovered + members_left - 1) // members_left
    # Either way, `others_gain` becomes the sum of the k - 1 largest gains.
    if reuses_gains:
        if data.greatest_gain[0] < mean_gain:
            return 0
        others_gain = _find_high_gains(data, candidates, targets, mean_gain)
        if others_gain < mean_gain:
            return 0
    else:
        greatest = _count_gains(data.columns, data.by_gain, data.gain, candidates, targets)
        data.greatest_gain[0] = greatest
        others_gain = _sum_of_largest(data.by_gain, greatest, members_left - 1)
        if uncovered - others_gain > greatest:
            return 0
        for word in range(len(candidates)):
            data.branches[word] = data.by_gain[mean_gain, word]
    count = 0
    for word in range(len(candidates)):
        candidates[word] &= data.by_gain[max(uncovered - others_gain, 1), word]
        data.branches[word] &= candidates[word]
        count += popcount(data.branches[word])
    # Branch on one target's candidates instead, if they are fewer than the `count` of high gain.
    seeks_target = members_left > 2 or count > FEW_BRANCHES
    scarcest = _scarcest_target(data.rows, candidates, targets, count) if seeks_target else -1
    count = 0
    for word in range(len(candidates)):
        left = data.branches[word] if scarcest < 0 else data.rows[scarcest, word] & candidates[word]
        while left:
            candidate = 64 * word + lowest_bit(left)
            left &= left - 1
            # A branch is encoded so that it sorts by gain. With k > 2, an insertion sort puts the greatest
            # gain last, where it is tried first.
            branch, position = data.gain[candidate] * MAX_BITS + candidate, count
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
    counted_at = -1  # the level of the ancestor whose gains `by_gain` holds, or -1 if it holds no ancestor's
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
                reuses_gains = members_left == 2 and counted_at >= 0
                counted_at = counted_at if reuses_gains else level
                stack.untried_count[level] = _list_branches(
                    data, stack, level, members_left, uncovered, reuses_gains
                )
                work += data.columns.size // (
                    REUSED_WORDS_PER_NANOSECOND if reuses_gains else GAIN_WORDS_PER_NANOSECOND
                )
        if stack.untried_count[level] == 0:
            counted_at = -1 if counted_at == level else counted_at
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
    data = Dense(
        in_blocks(columns),
        in_blocks(rows),
        cover.cost,
        least_cost=int(cover.cost.min()),
        gain=np.zeros(cover.candidates, np.int64),
        by_gain=np.zeros((cover.targets + 1, rows.shape[1]), np.int64),
        greatest_gain=np.zeros(1, np.int64),
        branches=np.zeros(rows.shape[1], np.int64),
    )
    return BitEngine("dense", _search, data, np.arange(cover.candidates), incumbent, run)


def create(component: Component) -> TreeEngine:
    """The engine for one component, that is, one independent part of the presolved cover."""
    root = blank_nodes(component.model.cover, 1)  # one node, with nothing decided
    reason = "a better solution has few members"  # why this engine was chosen, for `--profile`
    return TreeEngine(component, "dense", reason, root, new_searcher)
