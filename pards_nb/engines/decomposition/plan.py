"""A *plan*: a tree for the dynamic program (DP), with its leaves in order. `tree.py` defines the terms."""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Sparse
from pards_nb.engines.decomposition.tree import Tree, join_work
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import kernel


class Plan(NamedTuple):
    """The candidates of a cluster have consecutive *ranks*, and those of its first child come first."""

    boundary: Sparse  # cluster -> the targets of its boundary. Bit i of a state's mask is the i-th of them.
    children: np.ndarray  # [cluster, 0 or 1] -> its two children; the first has the greater estimated work
    parent: np.ndarray  # cluster -> its parent, or -1 for the root
    rank: np.ndarray  # cluster -> the least rank of its candidates
    size: np.ndarray  # cluster -> the number of its candidates
    estimated_work: np.ndarray  # cluster -> the DP's nanoseconds for its subtree, if the bound prunes nothing


@kernel
def _complete(plan: Plan, target_bits: np.ndarray, bits: np.ndarray, top_down: np.ndarray) -> None:
    """Fills in all that follows from `boundary` and `children`. The last two arguments are scratch."""
    children, work, leaves = plan.children, plan.estimated_work, (len(bits) + 1) // 2
    top_down[0], listed = len(bits) - 1, 1
    for cluster in top_down:
        if cluster >= leaves:
            top_down[listed], top_down[listed + 1] = children[cluster, 0], children[cluster, 1]
            listed += 2
    for place in range(len(bits) - 1, -1, -1):
        cluster = top_down[place]
        for target in entries(plan.boundary, cluster):
            bits[cluster] += target_bits[target]
        if cluster >= leaves:
            first, second = children[cluster, 0], children[cluster, 1]
            work[cluster] = work[first] + work[second] + join_work(bits[first], bits[second], bits[cluster])
            plan.size[cluster] = plan.size[first] + plan.size[second]
            # A tie in dominance can be used only towards later ranks, and the larger tables gain more by it.
            if work[first] < work[second]:
                children[cluster, 0], children[cluster, 1] = second, first
    for cluster in top_down:
        if cluster >= leaves:
            first, second = children[cluster, 0], children[cluster, 1]
            plan.parent[first] = plan.parent[second] = cluster
            plan.rank[first], plan.rank[second] = plan.rank[cluster], plan.rank[cluster] + plan.size[first]


def plan_of(tree: Tree, target_bits: np.ndarray) -> Plan:
    clusters = len(tree.children)
    parent, rank, size = (np.full(clusters, value, np.int32) for value in (-1, 0, 1))
    plan = Plan(tree.boundary, tree.children.copy(), parent, rank, size, np.zeros(clusters))
    _complete(plan, target_bits, np.zeros(clusters), np.empty(clusters, np.int32))
    return plan
