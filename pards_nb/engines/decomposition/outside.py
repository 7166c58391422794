"""The test of dominance between two states of one cluster. `forest.py` defines the terms.

State a dominates state b if cost(a), plus the cost of covering b's extra targets with candidates outside the
cluster, is at most cost(b). A solution that uses b can then use a and those candidates instead, so b is
dropped. The outside cover is found greedily. Missing a cheaper one only keeps a state that could have gone.

Some of b's targets need not be covered again. Let t be a boundary target that b lacks. A solution that uses b
has an outside candidate for t. So if all outside candidates of t also cover a target s, then s is *implied*.

Ties need care, or two tables could each drop a state by relying on one that the other drops. So equality
counts only if all the outside candidates used have later ranks than the cluster. A sequence of such exchanges
cannot cycle. Among the maximal clusters of a cycle, take the one of least rank: after its own exchange it has
a kept state, and no other exchange adds a candidate to it. So some optimum survives in every table, in
whatever order the tables are made.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.forest import COST, MASK
from pards_nb.engines.decomposition.plan import Plan
from pards_nb.lowlevel.bits import entries, lowest_bit, popcount
from pards_nb.lowlevel.jit import jit_inline, jit_internal

# Costs here are multiplied by this, and a candidate that ranks before the cluster has a surcharge of 1. So a
# tie that relies on such a candidate does not count as dominance. The surcharges of up to MAX_WIDTH
# candidates stay below one true unit of cost, so they change no other comparison.
COST_SCALE = 512
# Outside candidates kept for each boundary target. More find more dominance, but slow down every test.
MAX_KEPT = 8
INFINITE = 1 << 62


class Outside(NamedTuple):
    """For each boundary target of a cluster, some outside candidates that cover it.

    A target is known here by its bit in a state's mask. The last index of a mask is its word.
    """

    # [bit, k] -> the mask of the boundary targets that this target's k-th candidate covers
    masks: np.ndarray
    costs: np.ndarray  # [bit, k] -> that candidate's scaled cost, surcharge included
    counts: np.ndarray  # bit -> the number of candidates kept for it; at least 1
    cheapest: np.ndarray  # bit -> the least cost of those
    reach: np.ndarray  # bit -> the union of their masks
    implied: np.ndarray  # bit -> the intersection of the masks of all its outside candidates, kept or not
    wanted: np.ndarray  # the mask that a dominating state, with outside candidates, must cover
    missing: np.ndarray  # a scratch mask


def empty_outside(words: int) -> Outside:
    bits = 64 * words
    return Outside(
        np.empty((bits, MAX_KEPT + 1, words), np.int64),
        np.empty((bits, MAX_KEPT), np.int64),
        *np.empty((2, bits), np.int64),
        *np.empty((2, bits, words), np.int64),
        *np.empty((2, words), np.int64),
    )


@jit_internal
def collect_outside(outside: Outside, cover: Cover, plan: Plan, cluster: int, bit_of: np.ndarray) -> int:
    """Fills `outside` for the cluster. Returns the number of matrix entries visited.

    `bit_of` maps a target to its bit in the cluster's masks, or to -1.
    """
    masks, costs, words, visited = outside.masks, outside.costs, len(outside.wanted), 0
    for bit, target in enumerate(entries(plan.boundary, cluster)):
        count, outside.cheapest[bit] = 0, INFINITE
        for word in range(words):
            outside.reach[bit, word], outside.implied[bit, word] = 0, -1
        for candidate in entries(cover.rows, target):
            place = plan.rank[candidate] - plan.rank[cluster]
            if 0 <= place < plan.size[cluster]:
                continue
            cost = COST_SCALE * cover.cost[candidate] + (place < 0)
            for word in range(words):  # The spare last mask holds this candidate's.
                masks[bit, MAX_KEPT, word] = 0
            for covered in entries(cover.columns, candidate):
                if bit_of[covered] >= 0:
                    masks[bit, MAX_KEPT, bit_of[covered] >> 6] |= 1 << (bit_of[covered] & 63)
                visited += 1
            # Skip the candidate if a kept one covers all of its mask at no greater cost. Otherwise let it
            # replace a kept one that it beats in that way, or append it if there is room.
            slot = count
            for k in range(count):
                only_new = only_kept = 0
                for word in range(words):
                    only_new |= masks[bit, MAX_KEPT, word] & ~masks[bit, k, word]
                    only_kept |= masks[bit, k, word] & ~masks[bit, MAX_KEPT, word]
                if not only_new and costs[bit, k] <= cost:
                    slot = MAX_KEPT
                    break
                if not only_kept and cost <= costs[bit, k]:
                    slot = k
            for word in range(words):
                masks[bit, slot, word] = mask = masks[bit, MAX_KEPT, word]
                outside.implied[bit, word] &= mask
                outside.reach[bit, word] |= mask if slot < MAX_KEPT else 0
            if slot < MAX_KEPT:
                costs[bit, slot], count = cost, max(count, slot + 1)
                outside.cheapest[bit] = min(outside.cheapest[bit], cost)
        outside.counts[bit] = count
    return visited


@jit_inline
def set_wanted(outside: Outside, states: np.ndarray, state: int, width: int, words: int) -> None:
    """Sets `outside.wanted` to the state's mask, less the targets implied by those that the state lacks."""
    for word in range(words):
        outside.wanted[word] = states[state, MASK + word]
    for word in range(words):
        lacking = ~states[state, MASK + word]
        while lacking and 64 * word + lowest_bit(lacking) < width:
            bit = np.uint64(64 * word + lowest_bit(lacking))
            for other in range(words):
                outside.wanted[other] &= ~outside.implied[bit, other]
            lacking &= lacking - 1


@jit_inline
def may_dominate(outside: Outside, states: np.ndarray, state: int, cost: int, words: int) -> bool:
    """A quick necessary condition for `dominates`. It only gets easier for a lower cost or a larger mask.

    It picks missing targets that share no kept candidate, and sums the costs of their cheapest candidates.
    """
    row, missing = np.uint64(state), outside.missing
    saving = COST_SCALE * (cost - states[row, COST])
    for word in range(1, words):
        missing[word] = outside.wanted[word] & ~states[row, MASK + word]
    word, unrelated = 0, outside.wanted[0] & ~states[row, MASK]
    while saving >= 0:
        if unrelated:
            bit = np.uint64(64 * word + lowest_bit(unrelated))
            saving -= outside.cheapest[bit]
            unrelated &= ~outside.reach[bit, word]
            for later in range(word + 1, words):
                missing[later] &= ~outside.reach[bit, later]
        elif word + 1 < words:
            word += 1
            unrelated = missing[word]
        else:
            return True
    return False


@jit_inline
def dominates(outside: Outside, states: np.ndarray, state: int, cost: int, words: int) -> bool:
    """Whether `states[state]` dominates a state of this cost, for which `set_wanted` has been called."""
    saving, missing = COST_SCALE * (cost - states[state, COST]), outside.missing
    for word in range(words):
        missing[word] = outside.wanted[word] & ~states[state, MASK + word]
    for first in range(words):
        # For the lowest missing target, take the candidate that covers the most missing targets per cost.
        while missing[first] and saving >= 0:
            bit, best, best_covered = np.uint64(64 * first + lowest_bit(missing[first])), 0, 0
            for k in range(outside.counts[bit]):
                covered = 0
                for word in range(words):
                    covered += popcount(outside.masks[bit, k, word] & missing[word])
                if covered * float(outside.costs[bit, best]) >= best_covered * float(outside.costs[bit, k]):
                    best, best_covered = k, covered
            saving -= outside.costs[bit, best]
            for word in range(words):
                missing[word] &= ~outside.masks[bit, best, word]
    return saving >= 0
