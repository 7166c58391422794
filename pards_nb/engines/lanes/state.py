"""The arrays of the lane engine, and their fixed-point scales."""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.engines.lanes.layout import Layout, empty_layout
from pards_nb.lowlevel.simd import LANES, aligned_zeros

X_ONE = 4096  # x = 1. Leaves room for a row's sum to reach 8.
COST_ONE = 16384  # the dearest candidate, at most. Leaves room for a column's sum to reach 3 times that.
SHORT_MAX = 32767

# Dual steps against primal ones. Larger settles y sooner, and x later.
OMEGA = 0.14
EXTRAPOLATION = 32768 // 4  # of x's last step. The textbook takes all of it, and so needs shorter steps.
# Both steps, against the textbook's. The iteration diverges from sqrt(4 / (1 + 2 extrapolation)) on.
STRETCH = 1.6
DUAL_STEP_PER_PRICE = 32768 * STRETCH * OMEGA / X_ONE


class Side(NamedTuple):
    """Candidates with their primal values x, or targets with their dual values y.

    Every array has one last, blank line, which is closed and holds zeros.
    """

    layout: Layout
    open: np.ndarray  # line -> mask of the lanes in which it is open
    packed: np.ndarray  # line -> nonzero if the layout has it
    value: np.ndarray  # [line, lane] -> x or y; 0 where closed
    step: np.ndarray  # [line, lane] -> step size, in 32768ths; 0 where closed
    full_step: np.ndarray  # line -> its step size if its degree were 1


class Lanes(NamedTuple):
    candidates: Side
    targets: Side
    conflicts: Sparse  # candidate -> those that cannot be chosen along with it; no items in a plain cover
    chosen: np.ndarray  # candidate -> mask of the lanes that have chosen it
    minus_cost: np.ndarray  # candidate -> minus its cost in fixed point, rounded towards zero
    cost_scale: np.ndarray  # [a, b]: a cost c is c // b * a in fixed point
    degree: np.ndarray  # [candidate, lane] -> its open targets, counted or weighed; also scratch
    work: np.ndarray  # [line, lane]: scratch
    sums: np.ndarray  # [line, lane]: scratch
    scratch: np.ndarray  # [2, line]: scratch for `pack`; the second row is zero between uses
    paid: np.ndarray  # lane -> as in Nodes
    bound: np.ndarray
    age: np.ndarray
    rank: np.ndarray
    report: np.ndarray  # [row, lane] -> int32, for the rows named below


# Rows of Lanes.report
LAGRANGIAN, ESTIMATE, SLACK, BRANCH = range(4)


def allocate(cover: Cover, conflicts: Sparse | None = None) -> Lanes:
    lines = max(cover.candidates, cover.targets) + 1
    dearest = max(int(cover.cost.max()), 1)
    quantum = -(-dearest // COST_ONE)
    factor = COST_ONE // (dearest // quantum)
    minus_cost = np.zeros(lines, np.int16)
    minus_cost[: cover.candidates] = -(cover.cost // quantum * factor)

    # A target's dual value is of the order of what its candidates cost, so the steps follow that.
    fixed_cost = np.maximum(-minus_cost[: cover.candidates], 1).astype(np.float64)
    price = np.minimum.reduceat(fixed_cost[cover.rows.items], cover.rows.start[:-1])
    mean_price = (
        np.add.reduceat(price[cover.columns.items], cover.columns.start[:-1]) / cover.columns.lengths()
    )
    primal_step = 32768 * STRETCH / OMEGA * X_ONE / mean_price
    dual_step = DUAL_STEP_PER_PRICE * price

    vectors = aligned_zeros(7, lines)
    sides = [
        Side(
            empty_layout(matrix),
            np.zeros(lines, np.uint32),
            np.zeros(lines, np.uint32),
            vectors[at],
            vectors[at + 1],
            step.astype(np.float32),
        )
        for matrix, step, at in ((cover.columns, primal_step, 0), (cover.rows, dual_step, 2))
    ]
    return Lanes(
        sides[0],
        sides[1],
        conflicts or Sparse(np.zeros(lines, np.int32), np.zeros(0, INDEX)),
        chosen=np.zeros(lines, np.uint32),
        minus_cost=minus_cost,
        cost_scale=np.array([factor, quantum]),
        degree=vectors[6],
        work=vectors[4],
        sums=vectors[5],
        scratch=np.zeros((2, lines), np.uint32),
        paid=np.zeros(LANES, np.int64),
        bound=np.zeros(LANES, np.int64),
        age=np.zeros(LANES, np.int64),
        rank=np.zeros(LANES, np.int64),
        report=np.zeros((4, LANES), np.int32),
    )
