"""Finds a *plan* for the decomposition DP: a binary tree of small width over a set cover's candidates.

The dynamic program (DP) in `tables.py` fills a table of *states*, or partial solutions, at each tree node.

A *cluster* is a node of the tree, and stands for the candidates (columns) below it. Clusters 0 to n - 1 are
the n single candidates, and each merge of two clusters takes the next number. A cluster's *boundary* is the
targets (rows) that have candidates both inside and outside it, and its *width* is their number. The tree is
thus a branch decomposition of the hypergraph whose vertices are the targets and whose edges are the
candidates. The DP's work at a cluster is exponential in its width.

The tree is built bottom up by greedy elimination, like the minimum-degree heuristic for treewidth. To
*eliminate* a target is to merge all the current clusters that have it in their boundary. The next target to
eliminate is the one with the least key:

    (width of the merged cluster - discount * width of the widest cluster that goes into it) * noise

The discount and the noise are random, so that repeated attempts give different trees. Any tree gives the
right optimum; a good one only gives it sooner.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.heap import Heap, discard, empty_heap, set_key, sort_along
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

MAX_WIDTH = 62  # the DP stores a subset of a boundary in one int64
# Once dominated states are dropped, the DP's table for a cluster of width w has about 2^(0.39 w) states:
# 2,000 for w = 28.
STATE_BITS_PER_TARGET = 0.39
# A plan draws one of these discounts. A high one favours growing a wide cluster over starting a new one.
DISCOUNTS = (0.4, 0.6, 0.75, 0.85)
# A plan draws one of these levels, and each target then draws its noise from [1, 1 + level].
NOISE_LEVELS = (0.03, 0.1, 0.25)
# Work is counted in steps and scaled to nanoseconds, not timed, so that runs repeat. A step is about one
# visit to a target of a boundary.
NANOSECONDS_PER_STEP = 4

# Entries of Plan.tally
RANDOM = 0  # the state of the random generator; `next_random` expects it at index 0
CLUSTERS = 1  # clusters so far, which is also the number of the next one
NEXT_TO_KEY = 2  # the targets below this have been given their first key
WORK = 3  # steps in this call
STATUS = 4
WIDTH = 5  # the greatest width so far; at least the length of the longest column

# Values of STATUS: unfinished; finished; given up, for exceeding MAX_WIDTH or the limit on estimated work
RUNNING, DONE, GAVE_UP = range(3)


class Plan(NamedTuple):
    """The tree so far, and the state of the elimination. A *current* cluster is one with no parent yet."""

    boundary: Sparse  # cluster -> the targets of its boundary, in no particular order
    children: np.ndarray  # [cluster, 0 or 1] -> its two children; the first has the greater estimated work
    estimated_work: np.ndarray  # cluster -> nanoseconds that the DP is expected to take for its subtree
    clusters_of: Sparse  # target -> the current clusters that contain one of its candidates
    cluster_count: np.ndarray  # target -> how many items at the front of its list in `clusters_of` are valid
    seen: np.ndarray  # scratch: target -> in how many boundaries it has been met; all 0 between uses
    queue: Heap  # the targets that are still in some current cluster's boundary, by key
    noise: np.ndarray  # target -> the random factor of its key
    scratch: np.ndarray  # two rows, for sorting one target's clusters by width
    tally: np.ndarray  # the integers named above


@jit_inline
def _width(plan: Plan, cluster: int) -> int:
    return plan.boundary.start[cluster + 1] - plan.boundary.start[cluster]


@jit_internal
def _update_key(plan: Plan, target: int, discount: float) -> None:
    """Compute the target's key from its current clusters, and put it in the queue with that key."""
    clusters, width, widest = entries(plan.clusters_of, target)[: plan.cluster_count[target]], 0, 0
    for cluster in clusters:
        for other in entries(plan.boundary, cluster):
            plan.seen[other] += 1
            # A target joins the merged boundary when first met, and leaves if all its clusters are merged.
            width += (plan.seen[other] == 1) - (plan.seen[other] == plan.cluster_count[other])
        widest = max(widest, _width(plan, cluster))
        plan.tally[WORK] += 4 + _width(plan, cluster)
    for cluster in clusters:
        for other in entries(plan.boundary, cluster):
            plan.seen[other] = 0
    # The penalty puts a merge that would be too wide behind all others.
    set_key(plan.queue, target, (width - discount * widest) * plan.noise[target] + 1e6 * (width > MAX_WIDTH))
    plan.tally[WORK] += 15


@jit_internal
def _merge(plan: Plan, first: int, second: int) -> int:
    """Make a new cluster from two current ones, with its boundary and estimated work. Returns its number."""
    merged, boundary = plan.tally[CLUSTERS], plan.boundary
    end = boundary.start[merged]
    # In each target's list, the new cluster replaces the first child met. If the other child is there too,
    # the list's last item replaces it, and the list gets shorter.
    for cluster in first, second:
        for target in entries(boundary, cluster):
            clusters, position = entries(plan.clusters_of, target), 0
            while clusters[position] != cluster:
                position += 1
            plan.seen[target] += 1
            plan.cluster_count[target] -= plan.seen[target] - 1
            clusters[position] = merged if plan.seen[target] == 1 else clusters[plan.cluster_count[target]]
    # A target that another cluster shares is in the new boundary. The others are now interior.
    for cluster in first, second:
        for target in entries(boundary, cluster):
            if plan.seen[target] and plan.cluster_count[target] > 1:
                boundary.items[end] = target
                end += 1
            elif plan.seen[target]:
                discard(plan.queue, target)
            plan.seen[target] = 0
    boundary.start[merged + 1] = end
    width, child_widths = _width(plan, merged), _width(plan, first) + _width(plan, second)
    # The DP pairs the children's states, and then compares the new states with each other for dominance.
    pairs, comparisons = 2.0 ** (STATE_BITS_PER_TARGET * child_widths), 4.0 ** (STATE_BITS_PER_TARGET * width)
    plan.estimated_work[merged] = (
        plan.estimated_work[first] + plan.estimated_work[second] + 1000 + pairs / 4 + comparisons
    )
    is_ordered = plan.estimated_work[first] >= plan.estimated_work[second]
    plan.children[merged, 0], plan.children[merged, 1] = (first, second) if is_ordered else (second, first)
    plan.tally[CLUSTERS] += 1
    plan.tally[WORK] += 30 + 4 * child_widths
    plan.tally[WIDTH] = max(plan.tally[WIDTH], width)
    return merged


@kernel
def _eliminate(plan: Plan, discount: float, limit: float, budget: int) -> None:
    """Give every target its first key, then eliminate targets, for about `budget` steps.

    Gives up as soon as a cluster is wider than MAX_WIDTH or its estimated work exceeds `limit`.
    """
    tally = plan.tally
    tally[WORK] = 0
    while tally[WORK] < budget and tally[STATUS] == RUNNING:
        if tally[NEXT_TO_KEY] < len(plan.cluster_count):
            if plan.cluster_count[tally[NEXT_TO_KEY]] > 1:
                _update_key(plan, tally[NEXT_TO_KEY], discount)
            tally[NEXT_TO_KEY] += 1
            continue
        # A heap keeps its size in `item[0]`, and the item with the least key in `item[1]`.
        if not plan.queue.item[0]:
            tally[STATUS] = DONE
            break
        target = plan.queue.item[1]
        # Merge the target's clusters one by one, narrowest first, with ties broken at random.
        widths, clusters, count = plan.scratch[0], plan.scratch[1], plan.cluster_count[target]
        for position in range(count):
            clusters[position] = entries(plan.clusters_of, target)[position]
            widths[position] = _width(plan, clusters[position]) * 4 + next_random(tally, 4)
        sort_along(widths, clusters, count)
        merged = int(clusters[0]) + 0  # adding 0 makes Numba type it as int64, like the result of `_merge`
        for position in range(1, count):
            merged = _merge(plan, merged, clusters[position])
            if tally[WIDTH] > MAX_WIDTH or plan.estimated_work[merged] > limit:
                tally[STATUS] = GAVE_UP
                return
        for other in entries(plan.boundary, merged):
            _update_key(plan, other, discount)


@kernel
def _merge_roots(plan: Plan, roots: np.ndarray) -> None:
    """Merge the clusters that are left at the end, one for each connected component, into a single tree."""
    merged = roots[0]
    for root in roots[1:]:
        merged = _merge(plan, merged, root)


class Planner:
    """One randomised attempt at a plan, which can be paused.

    It gives up, with status GAVE_UP, once the DP's estimated work exceeds `limit` nanoseconds.
    """

    def __init__(self, cover: Cover, random: np.random.Generator, limit: float) -> None:
        n, m, cluster_count = cover.candidates, cover.targets, cover.rows.lengths()
        # A single candidate's boundary is those of its targets that have another candidate too.
        is_shared = (cluster_count > 1)[cover.columns.items]
        start = np.zeros(2 * n + 1, np.int32)
        start[: n + 1] = np.append(0, np.cumsum(is_shared))[cover.columns.start]
        items = np.empty(start[n] + (n + 2) * MAX_WIDTH, INDEX)
        items[: start[n]] = cover.columns.items[is_shared]
        self._discount, self._limit = float(random.choice(DISCOUNTS)), limit
        self.plan = Plan(
            boundary=Sparse(start, items),
            children=np.zeros((2 * n, 2), np.int32),
            estimated_work=np.zeros(2 * n),
            clusters_of=Sparse(cover.rows.start, cover.rows.items.copy()),
            cluster_count=cluster_count,
            seen=np.zeros(m, np.int32),
            queue=empty_heap(m),
            noise=random.uniform(1, 1 + random.choice(NOISE_LEVELS), m),
            scratch=np.empty((2, cluster_count.max()), INDEX),
            tally=np.array([random.integers(1 << 62), n, 0, 0, RUNNING, cover.columns.lengths().max()]),
        )

    @property
    def status(self) -> int:
        """RUNNING, DONE or GAVE_UP."""
        return int(self.plan.tally[STATUS])

    @property
    def estimated_work(self) -> float:
        """The DP's estimated work in nanoseconds: for the whole tree, once the status is DONE."""
        return float(self.plan.estimated_work[self.plan.tally[CLUSTERS] - 1])

    def advance(self, budget: int) -> int:
        """Continue planning for about `budget` nanoseconds of work. Returns the work done."""
        plan = self.plan
        _eliminate(plan, self._discount, self._limit, budget // NANOSECONDS_PER_STEP + 1)
        if self.status == DONE:
            # A root is no cluster's child. Merged clusters are numbered from n, and the arrays have 2n rows.
            is_root = np.ones(plan.tally[CLUSTERS], np.bool_)
            is_root[plan.children[len(plan.estimated_work) // 2 : len(is_root)]] = False
            _merge_roots(plan, np.flatnonzero(is_root))
        return int(plan.tally[WORK]) * NANOSECONDS_PER_STEP
