"""Dominance between the states of a table in the dynamic program (DP) for set cover in `tables.py`.

The DP visits the nodes of a tree in postorder, and fills a table for each node's *cluster*: the candidates
(columns) below it. The cluster's *boundary* is the targets (rows) that have candidates both inside and
outside it. A *state* is a choice of candidates inside the cluster, known by its cost and by its *mask*: the
bit set of the boundary targets that it covers.

State a dominates state b if cost(a), plus the cost of covering b's extra targets with candidates outside the
cluster, is at most cost(b). A solution that uses b can then use a and those candidates instead, so b is
dropped. The outside cover is found greedily. Missing a cheaper one only keeps a state that could have gone.

Ties need care, or two tables could each drop a state by relying on one that the other drops. So equality
counts only if all the outside candidates used come after the cluster in the DP's order. The exchange then
changes nothing in a finished table, and some optimum survives every table.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.lowlevel.bits import entries, lowest_bit, popcount
from pards_nb.lowlevel.jit import jit_inline, jit_internal

# Costs here are multiplied by this, and a candidate that comes before the cluster in the DP's order has a
# surcharge of 1. So a tie that relies on such a candidate does not count as dominance. The surcharges of up
# to 62 candidates stay below one true unit of cost, so they change no other comparison.
COST_SCALE = 128
# Outside candidates kept for each boundary target. More find more dominance, but slow down every test.
MAX_KEPT = 6
INFINITE = 1 << 61
PER_TARGET = 63  # an index of `Outside.cheapest` that no boundary target has


class Outside(NamedTuple):
    """For each boundary target of a cluster, some outside candidates that cover it.

    A target is known here by its bit in a state's mask.
    """

    masks: np.ndarray  # [bit, k] -> the mask of the boundary targets that this target's k-th candidate covers
    costs: np.ndarray  # [bit, k] -> that candidate's scaled cost, surcharge included
    counts: np.ndarray  # bit -> the number of candidates kept for it; at least 1
    reach: np.ndarray  # bit -> the union of its candidates' masks
    # bit -> the least cost of its candidates. Entry PER_TARGET is the least cost per covered boundary target,
    # over all the candidates kept.
    cheapest: np.ndarray


def empty_outside() -> Outside:
    return Outside(*np.zeros((2, 64, MAX_KEPT), np.int64), *np.zeros((3, 64), np.int64))


@jit_internal
def collect_outside(
    outside: Outside,
    cover: Cover,
    boundary: np.ndarray,
    bit: np.ndarray,
    position: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Fill `outside` for a cluster with the given boundary.

    `bit` maps a target to its index in `boundary`, or to -1. `position` maps a candidate to its place in the
    DP's order, in which the cluster's own candidates are those from `first` to `last`.
    """
    outside.cheapest[PER_TARGET] = INFINITE
    for index, target in enumerate(boundary):
        masks, costs, count = outside.masks[index], outside.costs[index], 0
        for candidate in entries(cover.rows, target):
            if first <= position[candidate] <= last:
                continue
            mask, cost = 0, COST_SCALE * cover.cost[candidate] + (position[candidate] < first)
            for covered in entries(cover.columns, candidate):
                mask |= (bit[covered] >= 0) << (bit[covered] & 63)
            # Skip the candidate if a kept one covers all of its mask at no greater cost. Otherwise let it
            # replace a kept one that it beats in that way, or append it if there is room.
            slot = count
            for k in range(count):
                if not mask & ~masks[k] and costs[k] <= cost:
                    slot = MAX_KEPT
                    break
                if not masks[k] & ~mask and cost <= costs[k]:
                    slot = k
            if slot < MAX_KEPT:
                masks[slot], costs[slot], count = mask, cost, max(count, slot + 1)
        outside.counts[index], outside.reach[index], outside.cheapest[index] = count, 0, INFINITE
        for k in range(count):
            outside.reach[index] |= masks[k]
            outside.cheapest[index] = min(outside.cheapest[index], costs[k])
            outside.cheapest[PER_TARGET] = min(outside.cheapest[PER_TARGET], costs[k] // popcount(masks[k]))


@jit_inline
def can_cover(outside: Outside, missing: int, saving: int) -> bool:
    """Whether a greedy cover of the targets in the mask `missing`, from outside, costs at most `saving`.

    `saving` is a difference of costs, times COST_SCALE. Two lower bounds come first, to reject cheaply.
    """
    if popcount(missing) * outside.cheapest[PER_TARGET] > saving:
        return False
    # The second bound picks targets that share no kept candidate, and sums their cheapest candidates' costs.
    unrelated, slack = missing, saving
    while unrelated and slack >= 0:
        slack -= outside.cheapest[np.uint64(lowest_bit(unrelated))]
        unrelated &= ~outside.reach[np.uint64(lowest_bit(unrelated))]
    # For the lowest missing target, take the candidate that covers the most missing targets per cost.
    while missing and min(saving, slack) >= 0:
        index, best, best_covered = np.uint64(lowest_bit(missing)), 0, 0
        for k in range(outside.counts[index]):
            covered = popcount(outside.masks[index, k] & missing)
            if covered * outside.costs[index, best] >= best_covered * outside.costs[index, k]:
                best, best_covered = k, covered
        missing, saving = missing & ~outside.masks[index, best], saving - outside.costs[index, best]
    return min(saving, slack) >= 0
