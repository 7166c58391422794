"""The arrays of the lane engine, their fixed-point scales, and the step sizes of its LP iteration.

The engine holds 32 branch-and-bound nodes of one set cover, one in each SIMD *lane*. In a node, a candidate
(column) is *open* if it is neither chosen nor ruled out, and a target (row) is open if it is still to be
covered. A *mask* has one bit for each lane. The *degree* of a candidate is its number of open targets, and
that of a target its number of open candidates.

Each node has a primal value x for each candidate and a dual value y for each target, for the LP min c.x
subject to A x >= 1. The primal-dual hybrid gradient method (PDHG, in `pdhg.py`) improves them. All are int16,
so that 32 fit in a 512-bit register. The step sizes, tau for x and sigma for y, are diagonal, as in Pock and
Chambolle (2011), and also follow the costs:

    tau[j]   = STEP_FACTOR / PRIMAL_WEIGHT / (mean of cheapest[i] over the targets i of j) / degree[j]
    sigma[i] = STEP_FACTOR * PRIMAL_WEIGHT * cheapest[i] / degree[i]

Here cheapest[i] is the cost of the cheapest candidate of target i, which is the scale of y[i].
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.engines.lanes.layout import Layout, empty_layout
from pards_nb.lowlevel.simd import LANES, aligned_zeros

X_ONE = 4096  # x = 1 in fixed point. The sum of x over a row can reach 8 before it saturates.
# Costs are scaled so that the greatest is about this, and y has the same scale. A^T y - c then saturates only
# when the sum of y over a column is 2 to 3 times the greatest cost.
COST_ONE = 16384
SHORT_MAX = 32767  # the greatest int16

# The balance of dual against primal steps. A larger value makes y converge sooner, and x later.
PRIMAL_WEIGHT = 0.14
# theta, in units of 1/32768: the dual step uses x' + theta (x' - x), where x' is x after the primal step.
# Standard PDHG has theta = 1. A smaller theta allows longer steps.
EXTRAPOLATION = 32768 // 4
# Both step sizes, relative to standard PDHG's. The iteration diverges if this factor reaches
# sqrt(4 / (1 + 2 theta)) = 1.63.
STEP_FACTOR = 1.6
# sigma[i] in fixed point, for cheapest[i] = 1 and degree[i] = 1
DUAL_STEP_PER_COST = 32768 * STEP_FACTOR * PRIMAL_WEIGHT / X_ONE


class Side(NamedTuple):
    """One side of the matrix: the candidates with their x and columns, or the targets with their y and rows.

    An *owner* is a candidate on the one side and a target on the other. Except for `base_step`, the arrays
    are as long as the larger side, plus one last *dummy* entry. The dummy is always closed and holds zeros;
    the layout uses it for padding.
    """

    layout: Layout  # the columns, or the rows, that are open in some lane
    open: np.ndarray  # owner -> mask of the lanes in which it is open
    in_layout: np.ndarray  # owner -> nonzero if `layout` contains it
    value: np.ndarray  # [owner, lane] -> x or y; 0 where closed
    step: np.ndarray  # [owner, lane] -> tau or sigma, in units of 1/32768; 0 where closed
    base_step: np.ndarray  # owner -> its step size before the division by its degree


class Lanes(NamedTuple):
    """The nodes that are in the lanes, and the scratch arrays for working on them."""

    candidates: Side
    targets: Side
    conflicts: Sparse  # candidate -> the candidates that cannot be chosen with it, if there are any
    chosen: np.ndarray  # candidate -> mask of the lanes that have chosen it
    minus_cost: np.ndarray  # candidate -> minus its cost in fixed point; the cost is rounded down
    cost_scale: np.ndarray  # [factor, divisor]: a cost c is c // divisor * factor in fixed point
    degree: np.ndarray  # [owner, lane]: scratch for degrees, plain or weighted, and for `transfer.encode`
    operand: np.ndarray  # [owner, lane]: scratch for a vector that the matrix is about to multiply
    # [owner, lane]: scratch for a product and for `transfer.encode`; holds A^T y - c after `pdhg.evaluate`
    sums: np.ndarray
    pack_scratch: np.ndarray  # two rows of scratch for `layout.pack`; the second is zero between uses
    paid: np.ndarray  # lane -> the cost of its chosen candidates
    bound: np.ndarray  # lane -> a proved lower bound, `paid` included
    age: np.ndarray  # lane -> the rounds of PDHG iterations that its node has had; see `Nodes.age`
    rank: np.ndarray  # lane -> its node's place in depth-first order; see `Nodes.rank`
    report: np.ndarray  # [row, lane] -> an int32 result of the current round, for the rows named below


# Rows of Lanes.report. The first three are costs in fixed point, and leave out `paid`.
LAGRANGIAN = 0  # the Lagrangian lower bound L(y)
ESTIMATE = 1  # an estimate of the LP's optimum, which is not a bound
SLACK = 2  # how far L(y) may still rise without pruning the node
BRANCH = 3  # the candidate to branch on, or -1 if none is open


def allocate(cover: Cover, conflicts: Sparse | None = None) -> Lanes:
    """Empty lanes for a cover, with its costs and step sizes converted to fixed point."""
    length = max(cover.candidates, cover.targets) + 1
    greatest_cost = max(int(cover.cost.max()), 1)
    # Large costs are divided and small ones multiplied. Rounding a cost down keeps every bound valid.
    divisor = -(-greatest_cost // COST_ONE)
    factor = COST_ONE // (greatest_cost // divisor)
    minus_cost = np.zeros(length, np.int16)
    minus_cost[: cover.candidates] = -(cover.cost // divisor * factor)

    # The step sizes of the module's docstring, before the division by the degrees.
    fixed_cost = np.maximum(-minus_cost[: cover.candidates], 1).astype(np.float64)
    cheapest = np.minimum.reduceat(fixed_cost[cover.rows.items], cover.rows.start[:-1])
    mean_cheapest = (
        np.add.reduceat(cheapest[cover.columns.items], cover.columns.start[:-1]) / cover.columns.lengths()
    )
    primal_step = 32768 * STEP_FACTOR / PRIMAL_WEIGHT * X_ONE / mean_cheapest
    dual_step = DUAL_STEP_PER_COST * cheapest

    vectors = aligned_zeros(7, length)  # x, tau, y, sigma, and the three scratch arrays
    sides = [
        Side(
            empty_layout(matrix),
            np.zeros(length, np.uint32),
            np.zeros(length, np.uint32),
            vectors[at],
            vectors[at + 1],
            step.astype(np.float32),
        )
        for matrix, step, at in ((cover.columns, primal_step, 0), (cover.rows, dual_step, 2))
    ]
    return Lanes(
        sides[0],
        sides[1],
        conflicts or Sparse(np.zeros(length, np.int32), np.zeros(0, INDEX)),
        chosen=np.zeros(length, np.uint32),
        minus_cost=minus_cost,
        cost_scale=np.array([factor, divisor]),
        degree=vectors[6],
        operand=vectors[4],
        sums=vectors[5],
        pack_scratch=np.zeros((2, length), np.uint32),
        paid=np.zeros(LANES, np.int64),
        bound=np.zeros(LANES, np.int64),
        age=np.zeros(LANES, np.int64),
        rank=np.zeros(LANES, np.int64),
        report=np.zeros((4, LANES), np.int32),
    )
