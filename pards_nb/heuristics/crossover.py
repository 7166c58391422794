"""Partition crossover for set covers: the best of two sets of candidates (columns), region by region.

The candidates on which the two sets differ fall into connected *regions*. Two candidates are in one region
if they conflict (may not both be chosen), or share a target (row) that the sets' common candidates do not
cover. Each region can follow either set, whatever the other regions do. So a search that is ahead of the
incumbent in one place and behind it in another still improves it. Whitley, Hains and Howe introduced the idea
for the travelling salesman problem (GECCO 2009).

Sets are given as *flags*: boolean arrays by candidate. A set's *members* are its chosen candidates.
"""

import numpy as np

from pards_nb.check import is_solution
from pards_nb.cover import NO_LISTS, Cover, Sparse, hits, select_lists
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import jit_inline, kernel
from pards_nb.model import LINEAR, Model

SUPPORTS = LINEAR  # any side constraints but connectivity
NOBODY, COVERED = -1, -2  # special values in the arrays of `_cross`
NEVER = 1 << 61  # the extra cost of a region in which the other set leaves a target uncovered
# For the estimate of time that `cross` returns. An entry is a nonzero of the matrix.
NANOSECONDS_PER_CANDIDATE, NANOSECONDS_PER_CALL = 20, 30_000
PARTIAL_NANOSECONDS_PER_ENTRY, PARTIAL_NANOSECONDS_PER_CALL = 30, 500_000
# `is_clustered` samples this many candidates, or fewer once it has visited this many matrix entries.
SAMPLE, MAX_SAMPLED_ENTRIES = 20, 200_000
MIN_OVERLAP = 2  # Maps with a radius have a mean overlap of about 3 or more, and networks one of 1 to 1.5.
MAX_NEIGHBOUR_SHARE = 0.25  # With more neighbours, the overlap comes from density alone.


def is_clustered(cover: Cover) -> bool:
    """Whether the candidates overlap much, but only locally, as judged from a sample.

    Two candidates are *neighbours* if they share a target, and their *overlap* is the number of shared
    targets. The cover is clustered if the mean overlap of neighbours is at least MIN_OVERLAP, and a
    candidate's neighbours are on average at most MAX_NEIGHBOUR_SHARE of all candidates.
    That holds for points in the plane, where two similar sets differ in separate regions.
    """
    sampled = neighbours = shared = 0
    for candidate in range(0, cover.candidates, cover.candidates // SAMPLE + 1):
        targets = select_lists(cover.columns, np.array([candidate]))[1]
        overlap = np.bincount(select_lists(cover.rows, targets)[1])  # candidate -> the targets in common
        sampled, neighbours = sampled + 1, neighbours + int(np.count_nonzero(overlap)) - 1
        shared += int(overlap.sum()) - len(targets)
        if shared > MAX_SAMPLED_ENTRIES:
            break
    are_few = neighbours <= MAX_NEIGHBOUR_SHARE * sampled * cover.candidates
    return are_few and shared >= MIN_OVERLAP * neighbours


@jit_inline
def _region(parent: np.ndarray, place: int) -> int:
    """The region of a differing candidate: the root of its `place` in the union-find forest `parent`."""
    while parent[place] != place:
        parent[place] = parent[parent[place]]
        place = parent[place]
    return place


@kernel
def _cross(
    cover: Cover,
    conflicts: Sparse,
    common: np.ndarray,  # the members of both sets
    differing: np.ndarray,  # the members of just one; a *place* is an index into this array
    place_of: np.ndarray,  # candidate -> its place, or NOBODY; used only with conflicts
    result: np.ndarray,  # flags; initially those of the solution
    owner: np.ndarray,  # target -> the first place that covers it, or COVERED by `common`; initially NOBODY
    lack: np.ndarray,  # target -> how many more members it needs than the other set gives; initially its need
    parent: np.ndarray,  # place -> its parent in the union-find forest of regions; initially itself
    extra: np.ndarray,  # a region's root -> how much dearer the other set is there; initially 0
) -> None:
    """Switches `result` to the other set in each region where that set covers all and is no dearer."""
    for candidate in common:
        for target in entries(cover.columns, candidate):
            lack[target] -= 1
            if lack[target] == 0:
                owner[target] = COVERED
    for place, candidate in enumerate(differing):
        for target in entries(cover.columns, candidate):
            lack[target] -= not result[candidate]
            if owner[target] == NOBODY:
                owner[target] = place
            elif owner[target] != COVERED:
                parent[_region(parent, owner[target])] = place
        if len(conflicts.items):
            for rival in entries(conflicts, candidate):
                if 0 <= place_of[rival] < place:
                    parent[_region(parent, place_of[rival])] = place
    for place, candidate in enumerate(differing):
        region = _region(parent, place)
        extra[region] += -cover.cost[candidate] if result[candidate] else cover.cost[candidate]
        for target in entries(cover.columns, candidate):
            if lack[target] > 0:
                extra[region] = NEVER
    for place, candidate in enumerate(differing):
        if extra[_region(parent, place)] <= 0:
            result[candidate] = not result[candidate]


def _cross_full(model: Model, solution: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Crossover where every target must be covered.

    Takes `other` in each region where it covers all targets and costs no more. Taking it on ties lets the
    incumbent move across plateaus.
    """
    cover, conflicts = model.cover, model.conflicts or NO_LISTS
    result, differing = solution.copy(), np.flatnonzero(solution != other)
    place_of = np.full(conflicts.size, NOBODY, np.int32)
    if conflicts.size:
        place_of[differing] = np.arange(len(differing))
    by_target = np.full(cover.targets, NOBODY, np.int32), model.needs.astype(np.int32)
    by_place = np.arange(len(differing)), np.zeros(len(differing), np.int64)
    _cross(
        cover, conflicts, np.flatnonzero(solution & other), differing, place_of, result, *by_target, *by_place
    )
    return result


def _knapsack(gain: np.ndarray, use: np.ndarray, slack: float) -> np.ndarray:
    """A greedy knapsack: flags of items with a high total `gain`, whose total `use` is at most `slack`.

    Gains and uses may be negative.
    """
    taken = (use < 0) | ((use == 0) & (gain >= 0))
    slack -= use[taken].sum()
    # Each item is now in or out, whichever uses less. Those that would gain by changing do so while the slack
    # lasts, in falling order of gain per use.
    changes = np.flatnonzero(gain * use > 0)
    for item in changes[np.argsort(-gain[changes] / use[changes])].tolist():
        if abs(use[item]) <= slack:
            taken[item], slack = not taken[item], slack - abs(use[item])
    return taken


def _cross_partial(model: Model, solution: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Crossover for a partial cover, which may leave targets uncovered and lose their value.

    Such a model minimises the lost value under a limit on the cost (a budget), or the other way round.
    The regions compete for that limit, which is a knapsack problem. It is solved in floats, so the caller
    must check the result.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    assert model.partial is not None
    cover, need, differing = model.cover, model.needs, np.flatnonzero(solution != other)
    # The regions are the components of a graph. Its vertices are the indices into `differing`, and after
    # them the targets.
    place, target = select_lists(cover.columns, differing)
    is_contested = (hits(cover, solution & other) < need)[target]
    tails, heads = place[is_contested], len(differing) + target[is_contested].astype(np.int32)
    if model.conflicts is not None:
        place, rival = select_lists(model.conflicts, differing)
        differs = (solution != other)[rival]
        tails = np.append(tails, place[differs])
        heads = np.append(heads, np.searchsorted(differing, rival[differs]).astype(np.int32))
    size = len(differing) + cover.targets
    count, region = connected_components(
        coo_array((np.ones(len(tails)), (tails, heads)), (size, size)), False
    )
    newly_missed = (hits(cover, other) < need) * 1 - (hits(cover, solution) < need)
    # By region: how much the cost, and the lost value, rise if it follows `other`
    outlay = np.bincount(region[: len(differing)], cover.cost[differing] * (2 * other[differing] - 1), count)
    loss = np.bincount(region[len(differing) :], model.partial.value * newly_missed, count)
    gain, use = (-loss, outlay) if model.has_budget else (-outlay, loss)
    result = solution.copy()
    result[differing] ^= _knapsack(gain, use, model.slack(solution))[region[: len(differing)]]
    return result


def cross(model: Model, solution: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, int]:
    """A solution no worse than `solution`, nor than `other` if that is a solution too; and the work done.

    `other` may be any set without conflicts. The work is an estimate in nanoseconds, from the model's size.
    """
    cover = model.cover
    if model.partial is None:
        work = NANOSECONDS_PER_CALL + NANOSECONDS_PER_CANDIDATE * len(other)
        return _cross_full(model, solution, other), work
    sets = [one for one in (_cross_partial(model, solution, other), other) if is_solution(model, one)]
    # Of equally good sets, prefer the one that leaves more of the limit: it is nearer to an improvement.
    best = min([*sets, solution], key=lambda one: (model.objective(one), -model.slack(one)))
    return best, PARTIAL_NANOSECONDS_PER_CALL + PARTIAL_NANOSECONDS_PER_ENTRY * len(cover.rows.items)
