"""Drops the dominated states of a new table. `outside.py` has the test for two states.

The states come by rising cost, and each is compared with those kept so far. To spare most comparisons, the
kept states are indexed by a binary trie on the bits of their masks. Each node knows the least cost and the
union of the masks below it, and is passed over if not even a state with both would dominate. The search goes
first to the masks most like the state's own, and gives up early: a dominated state that is kept costs only
time.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.engines.decomposition.forest import COST, MASK, get_bit
from pards_nb.engines.decomposition.outside import INFINITE, Outside, dominates, may_dominate, set_wanted
from pards_nb.lowlevel.jit import jit_inline, jit_internal

MAX_VISITS = 50  # the most nodes that are visited for one state
LEAF_SIZE = 16  # A leaf is split when it has this many states.
NANOSECONDS_PER_STATE, NANOSECONDS_PER_TEST = 40, 12

# The columns of a node, beside COST and MASK. An inner node's children are CHILD and CHILD + 1, for the
# states without and with its BIT. A leaf has CHILD 0, and holds its number of states in the column of BIT.
CHILD, BIT = 1, 2
SIZE = BIT
# Entries of `Kept.tally`: the states kept; the nodes in use; the states tested so far
STATES, NODES, TESTED = range(3)


class Kept(NamedTuple):
    """The states that have been kept, and their trie. Node 0 is the root."""

    states: np.ndarray
    nodes: np.ndarray  # in the layout of an array of states, so that `may_dominate` takes both
    leaves: np.ndarray  # [leaf, k] -> the row in `states` of its k-th state
    stack: np.ndarray  # scratch: the nodes that a search has yet to visit
    tally: np.ndarray  # the integers named above


def empty_kept(capacity: int, words: int) -> Kept:
    nodes = capacity // 4 + 3  # If they run out, further states are kept without being indexed.
    return Kept(
        np.empty((capacity, MASK + words), np.int64),
        np.empty((nodes, MASK + words), np.int64),
        np.empty((nodes, LEAF_SIZE), np.uint32),
        np.empty(MAX_VISITS + 2, np.uint32),
        np.zeros(3, np.int64),
    )


@jit_internal
def _add_leaf(kept: Kept) -> None:
    node = kept.tally[NODES]
    for column in range(kept.nodes.shape[1]):
        kept.nodes[node, column] = 0
    kept.nodes[node, COST] = INFINITE >> 10  # above any cost, and low enough to be scaled
    kept.tally[NODES] += 1


@jit_inline
def clear(kept: Kept) -> None:
    kept.tally[STATES] = kept.tally[NODES] = kept.tally[TESTED] = 0
    _add_leaf(kept)


@jit_internal
def _insert(kept: Kept, state: int, node: int) -> int:
    """Enters a kept state below `node`. Returns its leaf."""
    nodes = kept.nodes
    while True:
        nodes[node, COST] = min(nodes[node, COST], kept.states[state, COST])
        for column in range(MASK, nodes.shape[1]):
            nodes[node, column] |= kept.states[state, column]
        if not nodes[node, CHILD]:
            break
        node = nodes[node, CHILD] + get_bit(kept.states[np.uint64(state)], MASK, nodes[node, BIT])
    if nodes[node, SIZE] < LEAF_SIZE:
        kept.leaves[node, nodes[node, SIZE]] = state
        nodes[node, SIZE] += 1
    return node


@jit_internal
def _split(kept: Kept, leaf: int, width: int) -> None:
    """Splits a full leaf by the bit that divides its states most evenly. Their masks are distinct."""
    best, least_imbalance = 0, LEAF_SIZE
    for bit in range(width):
        count = 0
        for state in kept.leaves[leaf]:
            count += get_bit(kept.states[np.uint64(state)], MASK, bit)
        if abs(2 * count - LEAF_SIZE) < least_imbalance:
            best, least_imbalance = bit, abs(2 * count - LEAF_SIZE)
    kept.nodes[leaf, CHILD], kept.nodes[leaf, BIT] = kept.tally[NODES], best
    _add_leaf(kept)
    _add_leaf(kept)
    for state in kept.leaves[leaf]:
        _insert(kept, state, leaf)


@jit_inline
def _search(kept: Kept, outside: Outside, states: np.ndarray, state: int, words: int) -> tuple[bool, int]:
    """Whether a kept state was found to dominate `states[state]`, and the number of tests made."""
    nodes, stack, cost = kept.nodes, kept.stack, states[state, COST]
    stack[0], depth, visits, tests = 0, 1, 0, 0
    while depth and visits < MAX_VISITS:
        depth, visits = depth - 1, visits + 1
        node = stack[np.uint64(depth)]
        if not may_dominate(outside, nodes, node, cost, words):
            continue
        if nodes[node, CHILD]:
            side = get_bit(states[np.uint64(state)], MASK, nodes[node, BIT])
            stack[np.uint64(depth)] = nodes[node, CHILD] + 1 - side
            stack[np.uint64(depth + 1)] = nodes[node, CHILD] + side
            depth += 2
            continue
        for k in range(nodes[node, SIZE]):
            other, tests = kept.leaves[node, k], tests + 1
            if may_dominate(outside, kept.states, other, cost, words) and dominates(
                outside, kept.states, other, cost, words
            ):
                return True, visits + tests
    return False, visits + tests


@jit_internal
def keep_undominated(
    kept: Kept, outside: Outside, states: np.ndarray, order: np.ndarray, width: int, budget: int
) -> int:
    """Goes on through the states in `order`, for about `budget` nanoseconds. Returns the work done."""
    tally, words, work = kept.tally, max((width + 63) >> 6, 1), 0
    while tally[TESTED] < len(order) and work < budget:
        state = order[tally[TESTED]]
        tally[TESTED] += 1
        if words == 1:  # The same calls, which the compiler simplifies for the commonest case.
            set_wanted(outside, states, state, width, 1)
            is_dominated, tests = _search(kept, outside, states, state, 1)
        else:
            set_wanted(outside, states, state, width, words)
            is_dominated, tests = _search(kept, outside, states, state, words)
        work += words * (NANOSECONDS_PER_STATE + NANOSECONDS_PER_TEST * tests)
        if not is_dominated:
            for column in range(states.shape[1]):
                kept.states[tally[STATES], column] = states[state, column]
            leaf = _insert(kept, tally[STATES], 0)
            tally[STATES] += 1
            if kept.nodes[leaf, SIZE] == LEAF_SIZE and tally[NODES] + 2 <= len(kept.nodes):
                _split(kept, leaf, width)
    return work
