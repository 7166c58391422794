"""The lanes' lower bound: the primal-dual hybrid gradient method (PDHG) on the LP, in 16-bit fixed point.

Each of the 32 SIMD lanes holds one search node. Its LP is min c.x subject to A x >= 1 and 0 <= x <= 1, over
the candidates (columns) and targets (rows) that are *open* there: not yet decided, or not yet covered. The
others are *closed*. y holds the dual values of the rows. One iteration (Chambolle and Pock, 2011), with the
step sizes tau and sigma of `state.py`, is

    x' = clip(x + tau (A^T y - c), 0, 1)
    y' = max(0, y + sigma (1 - A (x' + (x' - x) / 4)))

A closed candidate or target has value 0 and step size 0, so all lanes can run the same instructions.

For any y >= 0, the Lagrangian

    L(y) = sum(y) + sum over the open candidates of min(0, c - A^T y)

is a lower bound. The iterations only propose y, so rounding and saturation in them do no harm. L(y) itself is
evaluated exactly, in integers.

A *layout* (`layout.py`) is a packed copy of the matrix's columns or of its rows, which the loops take in
*groups* of four. It holds `size[0]` of them in `size[1]` groups, and its `owners` are their candidates or
targets. In fixed point, X_ONE stands for x = 1, and `scale(a, b)` is a * b / 32768. `shorts` and `ints`
convert to SIMD vectors of int16 and int32.
"""

import numpy as np

from pards_nb.engines.lanes.layout import GROUP, add_entries
from pards_nb.engines.lanes.state import ESTIMATE, EXTRAPOLATION, LAGRANGIAN, SHORT_MAX, X_ONE, Lanes, Side
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.lowlevel.simd import (
    Vector,
    add_saturated,
    ints,
    lanes_above,
    load,
    maximum,
    minimum,
    scale,
    select,
    shorts,
    store,
)

# Iterations in a round, that is, between two evaluations of the bound. The rest of a round costs about as
# much as six iterations. More iterations prune more nodes, but waste more on those that are decided early.
ITERATIONS = 16


@jit_inline
def _step_primal(
    x: np.ndarray,
    step: np.ndarray,
    minus_extrapolated: np.ndarray,
    candidate: int,
    minus_reduced_cost: Vector,
) -> None:
    """Update one candidate's x. Also store -(x' + (x' - x) / 4), which the dual step sums over each row."""
    old = load(x, candidate)
    new = minimum(maximum(add_saturated(old, scale(minus_reduced_cost, load(step, candidate))), 0), X_ONE)
    store(x, candidate, new)
    store(minus_extrapolated, candidate, scale(old - new, shorts(EXTRAPOLATION)) - new)


@jit_inline
def _step_dual(y: np.ndarray, step: np.ndarray, target: int, shortfall: Vector) -> None:
    """Update one target's y. `shortfall` is 1 minus the sum of the extrapolated x over its row."""
    store(y, target, maximum(add_saturated(load(y, target), scale(shortfall, load(step, target))), 0))


@jit_inline
def _minus_reduced_costs(
    side: Side, minus_cost: np.ndarray, y: np.ndarray, group: int, cursor: int
) -> Vector:
    """A^T y - c for the four candidates of a group, whose nonzeros begin at `cursor` in the layout."""
    owners, at = side.layout.owners, np.uint64(GROUP * group)
    return add_entries(
        side.layout.offsets,
        cursor,
        side.layout.end[group],
        y,
        shorts(minus_cost[owners[at]]),
        shorts(minus_cost[owners[at + np.uint64(1)]]),
        shorts(minus_cost[owners[at + np.uint64(2)]]),
        shorts(minus_cost[owners[at + np.uint64(3)]]),
    )


@jit_internal
def iterate(candidates: Side, targets: Side, minus_cost: np.ndarray, operand: np.ndarray) -> None:
    """Run ITERATIONS iterations in all lanes. `operand` is scratch for the negated, extrapolated x."""
    x, y, one = candidates.value, targets.value, shorts(X_ONE)
    columns, rows = candidates.layout, targets.layout
    for _ in range(ITERATIONS):
        cursor = 0
        for group in range(columns.size[1]):
            a, b, c, d = _minus_reduced_costs(candidates, minus_cost, y, group, cursor)
            at = np.uint32(GROUP * group)
            _step_primal(x, candidates.step, operand, columns.owners[at], a)
            _step_primal(x, candidates.step, operand, columns.owners[at + 1], b)
            _step_primal(x, candidates.step, operand, columns.owners[at + 2], c)
            _step_primal(x, candidates.step, operand, columns.owners[at + 3], d)
            cursor = columns.end[group]
        cursor = 0
        for group in range(rows.size[1]):
            end = rows.end[group]
            a, b, c, d = add_entries(rows.offsets, cursor, end, operand, one, one, one, one)
            at = np.uint32(GROUP * group)
            _step_dual(y, targets.step, rows.owners[at], a)
            _step_dual(y, targets.step, rows.owners[at + 1], b)
            _step_dual(y, targets.step, rows.owners[at + 2], c)
            _step_dual(y, targets.step, rows.owners[at + 3], d)
            cursor = end


@jit_internal
def evaluate(lanes: Lanes) -> int:
    """Write L(y) and an estimate of the LP's optimum to `lanes.report`, and A^T y - c to `lanes.sums`.

    Returns the mask of the lanes in which a sum saturated. Their L(y) is not exact and must not be used.
    """
    candidates, targets = lanes.candidates, lanes.targets
    columns = candidates.layout
    cursor = 0
    for group in range(columns.size[1]):
        a, b, c, d = _minus_reduced_costs(candidates, lanes.minus_cost, targets.value, group, cursor)
        store(lanes.sums, columns.owners[GROUP * group], a)
        store(lanes.sums, columns.owners[GROUP * group + 1], b)
        store(lanes.sums, columns.owners[GROUP * group + 2], c)
        store(lanes.sums, columns.owners[GROUP * group + 3], d)
        cursor = columns.end[group]
    # total = sum(y), excess = sum(max(0, A^T y - c)) and x_weighted = x.(A^T y - c), all in int32.
    total, excess, x_weighted, largest = ints(0), ints(0), ints(0), shorts(0)
    for position in range(targets.layout.size[0]):
        total = total + ints(load(targets.value, targets.layout.owners[position]))
    for position in range(columns.size[0]):
        candidate = columns.owners[position]
        minus_reduced_cost = select(candidates.open[candidate], load(lanes.sums, candidate), 0)
        largest = maximum(largest, minus_reduced_cost)
        excess = excess + ints(maximum(minus_reduced_cost, 0))
        x_weighted = x_weighted + ints(scale(minus_reduced_cost, load(candidates.value, candidate)))
    store(lanes.report, LAGRANGIAN, total - excess)
    # The estimate is c.x + y.(1 - A x). It is not a bound, but it converges faster than L(y), since its error
    # is the product of the errors of x and y.
    store(lanes.report, ESTIMATE, total - x_weighted * (32768 // X_ONE))
    # Only non-negative y were added to -c, so a sum that saturated has stayed at SHORT_MAX.
    return lanes_above(largest, SHORT_MAX - 1)
