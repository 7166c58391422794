"""The tree over which the dynamic program (DP) runs, and the estimate by which trees are compared.

A *cluster* is a node of a binary tree, and stands for the candidates (columns) below it. Clusters 0 to n - 1
are the n single candidates, and the last of the 2n - 1 is the root. A cluster's *boundary* is the targets
(rows) that have candidates both inside and outside it, and its *width* is their number. The tree is thus a
branch decomposition of the hypergraph whose vertices are the targets and whose edges are the candidates.

The DP has a table of states for each cluster, whose size is exponential in the width. How fast it grows
depends on the cover: where columns are long, one candidate settles many targets of a boundary at once. So
each target has a number of *bits*, and a boundary whose targets have b bits in all has about 2^b states.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse
from pards_nb.lowlevel.jit import jit_inline

MAX_WIDTH = 320  # On wider covers, cuts have been ahead of the DP.
# A target whose candidates cover 4 targets on average has BITS_AT_4 bits, and they fall with this power of
# that average. Both numbers are fitted to streets, grids and points in the plane.
BITS_AT_4, BITS_EXPONENT = 0.35, -0.65
NANOSECONDS_PER_JOIN, NANOSECONDS_PER_STATE = 1000, 100  # of the DP, if it prunes nothing by its bound


class Tree(NamedTuple):
    boundary: Sparse  # cluster -> the targets of its boundary, in no particular order
    children: np.ndarray  # [cluster, 0 or 1] -> its two children; unused for a single candidate


def width_limit(cover: Cover) -> int:
    """The greatest width that is worth trying. A boundary with a quarter of all targets is no separator."""
    return min(max(cover.targets // 4, 64), MAX_WIDTH)


def target_bits(cover: Cover) -> np.ndarray:
    """target -> its bits. No row may be empty."""
    covered = np.add.reduceat(cover.columns.lengths()[cover.rows.items], cover.rows.start[:-1], dtype=float)
    return BITS_AT_4 * (covered / cover.rows.lengths() / 4) ** BITS_EXPONENT


@jit_inline
def join_work(first: float, second: float, merged: float) -> float:
    """The DP's estimated nanoseconds for one cluster, given the bits of its children and of itself.

    It counts the cluster's states, and the pairs of child states that fit together. The latter depend on the
    union of the children's boundaries, each of whose targets is on two or three of the three boundaries.
    """
    states, pairs = np.exp2(merged), np.exp2((first + second + merged) / 2)
    return NANOSECONDS_PER_JOIN + NANOSECONDS_PER_STATE * (states + pairs)
