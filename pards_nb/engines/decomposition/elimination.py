"""Builds a tree for the dynamic program (DP) by greedy elimination. `tree.py` defines the terms.

The tree is built bottom up, like the minimum-degree heuristic for treewidth. Each merge of two clusters takes
the next number. To *eliminate* a target is to merge all the current clusters that have it in their boundary.
The next target to eliminate is the one with the least key:

    (width of the merged cluster - discount * width of the widest cluster that goes into it) * noise

The discount and the noise are random, so that repeated attempts give different trees. Any tree gives the
right optimum; a good one only gives it sooner.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.engines.decomposition.tree import Tree, join_work, width_limit
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.heap import Heap, discard, empty_heap, set_key, sort_along
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.search.engine import Steps

# An attempt draws one of these discounts. A high one favours growing a wide cluster over starting a new one.
DISCOUNTS = (0.4, 0.6, 0.75, 0.85)
# An attempt draws one of these levels, and each target then draws its noise from [1, 1 + level].
NOISE_LEVELS = (0.03, 0.1, 0.25)
# Work is counted in steps and scaled to nanoseconds, not timed, so that runs repeat. A step is about one
# visit to a target of a boundary.
NANOSECONDS_PER_STEP = 2
STEPS_PER_CALL = 250_000  # An attempt can be paused after so many.
SETUP_NANOSECONDS, SETUP_NANOSECONDS_PER_ENTRY = 100_000, 15  # of an attempt; an entry is a matrix nonzero

# Entries of Elimination.tally
RANDOM = 0  # the state of the random generator; `next_random` expects it at index 0
CLUSTERS = 1  # clusters so far, which is also the number of the next one
NEXT_TO_KEY = 2  # the targets below this have been given their first key
WORK = 3  # steps in this call
STATUS = 4
WIDTH_LIMIT = 5

# Values of STATUS: unfinished; finished; given up, for exceeding the limit on width or on estimated work
RUNNING, DONE, GAVE_UP = range(3)


class Elimination(NamedTuple):
    """The tree so far, and the state of the elimination. A *current* cluster is one with no parent yet."""

    boundary: Sparse  # cluster -> the targets of its boundary, in no particular order
    children: np.ndarray  # [cluster, 0 or 1] -> its two children
    target_bits: np.ndarray  # target -> its bits
    bits: np.ndarray  # merged cluster -> the bits of its boundary; 0 for a single candidate, which has few
    estimated_work: np.ndarray  # cluster -> nanoseconds that the DP is expected to take for its subtree
    clusters_of: Sparse  # target -> the current clusters that contain one of its candidates
    cluster_count: np.ndarray  # target -> how many items at the front of its list in `clusters_of` are valid
    seen: np.ndarray  # scratch: target -> in how many boundaries it has been met; all 0 between uses
    queue: Heap  # the targets that are still in some current cluster's boundary, by key
    noise: np.ndarray  # target -> the random factor of its key
    scratch: np.ndarray  # two rows, for sorting one target's clusters by width
    tally: np.ndarray  # the integers named above


@jit_inline
def _width(state: Elimination, cluster: int) -> int:
    return state.boundary.start[cluster + 1] - state.boundary.start[cluster]


@jit_internal
def _update_key(state: Elimination, target: int, discount: float) -> None:
    """Compute the target's key from its current clusters, and put it in the queue with that key."""
    clusters, width, widest = entries(state.clusters_of, target)[: state.cluster_count[target]], 0, 0
    for cluster in clusters:
        for other in entries(state.boundary, cluster):
            state.seen[other] += 1
            # A target joins the merged boundary when first met, and leaves if all its clusters are merged.
            width += (state.seen[other] == 1) - (state.seen[other] == state.cluster_count[other])
        widest = max(widest, _width(state, cluster))
        state.tally[WORK] += 4 + _width(state, cluster)
    for cluster in clusters:
        for other in entries(state.boundary, cluster):
            state.seen[other] = 0
    # The penalty puts a merge that would be too wide behind all others.
    set_key(
        state.queue,
        target,
        (width - discount * widest) * state.noise[target] + 1e6 * (width > state.tally[WIDTH_LIMIT]),
    )
    state.tally[WORK] += 15


@jit_internal
def _merge(state: Elimination, first: int, second: int) -> int:
    """Make a new cluster from two current ones, with its boundary and estimated work. Returns its number."""
    merged, boundary = state.tally[CLUSTERS], state.boundary
    end = boundary.start[merged]
    # In each target's list, the new cluster replaces the first child met. If the other child is there too,
    # the list's last item replaces it, and the list gets shorter.
    for cluster in first, second:
        for target in entries(boundary, cluster):
            clusters, position = entries(state.clusters_of, target), 0
            while clusters[position] != cluster:
                position += 1
            state.seen[target] += 1
            state.cluster_count[target] -= state.seen[target] - 1
            clusters[position] = merged if state.seen[target] == 1 else clusters[state.cluster_count[target]]
    # A target that another cluster shares is in the new boundary. The others are now interior.
    for cluster in first, second:
        for target in entries(boundary, cluster):
            if state.seen[target] and state.cluster_count[target] > 1:
                boundary.items[end] = target
                state.bits[merged] += state.target_bits[target]
                end += 1
            elif state.seen[target]:
                discard(state.queue, target)
            state.seen[target] = 0
    boundary.start[merged + 1] = end
    state.children[merged, 0], state.children[merged, 1] = first, second
    own_work = join_work(state.bits[first], state.bits[second], state.bits[merged])
    state.estimated_work[merged] = state.estimated_work[first] + state.estimated_work[second] + own_work
    state.tally[CLUSTERS] += 1
    state.tally[WORK] += 30 + 4 * (_width(state, first) + _width(state, second))
    return merged


@kernel
def _eliminate(state: Elimination, discount: float, limit: float) -> None:
    """Give every target its first key, then eliminate targets, for about STEPS_PER_CALL steps.

    Gives up as soon as a cluster is too wide or its estimated work exceeds `limit`.
    """
    tally = state.tally
    tally[WORK] = 0
    while tally[WORK] < STEPS_PER_CALL and tally[STATUS] == RUNNING:
        if tally[NEXT_TO_KEY] < len(state.cluster_count):
            if state.cluster_count[tally[NEXT_TO_KEY]] > 1:
                _update_key(state, tally[NEXT_TO_KEY], discount)
            tally[NEXT_TO_KEY] += 1
            continue
        # A heap keeps its size in `item[0]`, and the item with the least key in `item[1]`.
        if not state.queue.item[0]:
            tally[STATUS] = DONE
            break
        target = state.queue.item[1]
        # Merge the target's clusters one by one, narrowest first, with ties broken at random.
        widths, clusters, count = state.scratch[0], state.scratch[1], state.cluster_count[target]
        for position in range(count):
            clusters[position] = entries(state.clusters_of, target)[position]
            widths[position] = _width(state, clusters[position]) * 4 + next_random(tally, 4)
        sort_along(widths, clusters, count)
        merged = int(clusters[0]) + 0  # adding 0 makes Numba type it as int64, like the result of `_merge`
        for position in range(1, count):
            merged = _merge(state, merged, clusters[position])
            if _width(state, merged) > tally[WIDTH_LIMIT] or state.estimated_work[merged] > limit:
                tally[STATUS] = GAVE_UP
                return
        for other in entries(state.boundary, merged):
            _update_key(state, other, discount)


@kernel
def _merge_roots(state: Elimination, roots: np.ndarray) -> None:
    """Merge the clusters that are left at the end, one for each connected component, into a single tree."""
    merged = roots[0]
    for root in roots[1:]:
        merged = _merge(state, merged, root)


def _start(cover: Cover, target_bits: np.ndarray, random: np.random.Generator) -> Elimination:
    n, m, cluster_count = cover.candidates, cover.targets, cover.rows.lengths()
    # A single candidate's boundary is those of its targets that have another candidate too.
    is_shared = (cluster_count > 1)[cover.columns.items]
    start = np.zeros(2 * n, np.int32)
    start[: n + 1] = np.append(0, np.cumsum(is_shared))[cover.columns.start]
    items = np.empty(start[n] + (n + 2) * width_limit(cover), INDEX)
    items[: start[n]] = cover.columns.items[is_shared]
    return Elimination(
        boundary=Sparse(start, items),
        children=np.zeros((2 * n - 1, 2), np.int32),
        target_bits=target_bits,
        bits=np.zeros(2 * n - 1),
        estimated_work=np.zeros(2 * n - 1),
        clusters_of=Sparse(cover.rows.start, cover.rows.items.copy()),
        cluster_count=cluster_count,
        seen=np.zeros(m, np.int32),
        queue=empty_heap(m),
        noise=random.uniform(1, 1 + random.choice(NOISE_LEVELS), m),
        scratch=np.empty((2, cluster_count.max()), INDEX),
        tally=np.array([random.integers(1 << 62), n, 0, 0, RUNNING, width_limit(cover)]),
    )


def greedy_tree(
    cover: Cover, target_bits: np.ndarray, random: np.random.Generator, limit: float
) -> Steps[tuple[Tree, float] | None]:
    """One randomised attempt: a tree, and the DP's estimated nanoseconds on it.

    The result is None if the tree would be too wide, or its estimate would exceed `limit`.
    """
    state, discount = _start(cover, target_bits, random), float(random.choice(DISCOUNTS))
    yield SETUP_NANOSECONDS + SETUP_NANOSECONDS_PER_ENTRY * len(cover.rows.items)
    while state.tally[STATUS] == RUNNING:
        _eliminate(state, discount, limit)
        yield int(state.tally[WORK]) * NANOSECONDS_PER_STEP
    if state.tally[STATUS] == GAVE_UP:
        return None
    is_root = np.ones(state.tally[CLUSTERS], np.bool_)
    is_root[state.children[cover.candidates : len(is_root)]] = False
    _merge_roots(state, np.flatnonzero(is_root))
    start, items = state.boundary
    return Tree(Sparse(start, items[: start[-1]]), state.children), float(state.estimated_work[-1])
