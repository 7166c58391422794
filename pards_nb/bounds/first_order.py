"""An approximate LP solver that needs only matrix-vector products: primal-dual hybrid gradient (PDHG).

The variant is the reflected one of Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (2024). To
minimise cost . x subject to A x >= need and 0 <= x <= 1, a step from the point z = (x, y) computes

    x' = clip(x + tau (A^T y - cost), 0, 1)
    y' = max(y + sigma (need - A (2 x' - x)), 0)
    next z = anchor + (k + 1) / (k + 2) (2 z' - z - anchor),   k steps after the anchor was set.

When the steps have become short enough, z' becomes the new anchor; Lu and Yang call that a restart. The
step sizes are diagonal, with a guess s[i] of the size of each row's dual and a primal weight w:

    tau[j] = 1 / (w sum over i of |A[i, j]| s[i])        sigma[i] = w s[i] / sum over j of |A[i, j]|

The guesses come from the costs, which lets float32 cope with costs of very different sizes. As in sifting,
only a working set of variables takes part, and those with a high reduced cost stay at 0.

It wins over the simplex method on large LPs: a step takes linear time, nothing is factorised, and rough duals
already give most of the bound. It need not converge to be right, since its duals are only proposals for
`lagrangian.certify`, which proves a bound from any y >= 0.
"""

import math
from typing import NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import Inequalities, stacked
from pards_nb.lowlevel.ellpack import HEIGHT, Ellpack, blank_ellpack, multiply
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

# The residual |z' - z| is measured after the first step from an anchor, and then at this interval of steps.
CHECK_INTERVAL = 40
# The anchor is renewed in any of three cases:
SUFFICIENT_DECAY = 0.2  # the residual has fallen to this share of the first one;
NECESSARY_DECAY = 0.8  # it has fallen to this share, and is growing again;
MAX_ANCHOR_AGE = 0.36  # the anchor has lasted for this share of all steps since the rows last changed.
# The primal weight w is fixed. If it is adapted at each restart, it keeps growing, and the duals get noisy.
PRIMAL_WEIGHT = 2.5
GUESSED_DUAL_SCALE = 0.1  # a row whose dual the caller has guessed gets s = this times the guess
# The size of the working set, as a multiple of the number of variables with x > 0 or a reduced cost <= 0.
WORKING_SET_FACTOR = 1.15
SHRINK_BELOW = 0.7  # the matrices are rebuilt for a smaller working set if it is below this share of the old
# Time is estimated from counts, and called *work*. A step takes this long for each entry (nonzero) of A and
# of A^T, and for each coordinate of z, which is a variable or a row's dual.
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_COORDINATE = 0.4, 3
CACHED_COORDINATES = 200_000  # with more, z outgrows the processor's cache, and an entry takes twice as long
SETUP_NANOSECONDS_PER_ENTRY, SETUP_NANOSECONDS_PER_ROW = 12, 150  # of changing rows and building the matrices


class Side(NamedTuple):
    """The primal or the dual half of the iteration, in float32.

    The primal side has a coordinate for each variable of the working set, and its matrix is A^T. The dual
    side has a coordinate for each row, and its matrix is A.
    """

    matrix: Ellpack
    product: np.ndarray  # the matrix times the other side's point
    offset: np.ndarray  # coordinate -> the variable's cost, or the row's need
    step: np.ndarray  # coordinate -> tau or sigma, for w = 1
    anchor: np.ndarray
    point: np.ndarray  # z, where the next step starts; it may be out of bounds
    value: np.ndarray  # z' of the last step, which is within bounds
    reflected: np.ndarray  # 2 z' - z of the last step


@jit_internal
def _half_step(
    side: Side, other: np.ndarray, scale: np.float32, upper: np.float32, reflected_share: np.float32
) -> None:
    """Compute this side of z', reflect z about it, and pull the result towards the anchor.

    `other` is the other side's vector. `scale` is 1 / w on the primal side and -w on the dual side, and
    `reflected_share` is (k + 1) / (k + 2).
    """
    multiply(side.matrix, other, side.product)
    for i in range(len(side.value)):
        value = side.point[i] + scale * side.step[i] * (side.product[i] - side.offset[i])
        side.value[i] = min(max(value, np.float32(0)), upper)
    # Two loops, since the compiler vectorises only those that write few arrays.
    for i in range(len(side.value)):
        side.reflected[i] = reflected = side.value[i] + side.value[i] - side.point[i]
        side.point[i] = side.anchor[i] + reflected_share * (reflected - side.anchor[i])


@kernel
def _iterate(x: Side, y: Side, age: int, steps: int) -> None:
    """Take `steps` steps. `age` steps have been taken since the anchor was set."""
    primal, dual = np.float32(1 / PRIMAL_WEIGHT), np.float32(-PRIMAL_WEIGHT)
    for done in range(age, age + steps):
        reflected_share = np.float32((done + 1) / (done + 2))
        _half_step(x, y.point, primal, np.float32(1), reflected_share)
        _half_step(y, x.reflected, dual, np.float32(np.inf), reflected_share)


@kernel
def _count_entries(rows: Inequalities, place: np.ndarray, by_column: np.ndarray, by_row: np.ndarray) -> None:
    """Count the working set's entries. `place` maps a variable to its column in the working set, or to -1."""
    for row in range(len(rows.need)):
        for at in range(np.uint32(rows.start[row]), np.uint32(rows.start[row + 1])):
            column = place[rows.items[at]]
            if column >= 0:
                by_column[column] += 1
                by_row[row] += 1


@jit_inline
def _append(side: Side, free: np.ndarray, coordinate: int, item: int, coef: int) -> None:
    """Add an entry to the coordinate's matrix row. In ELLPACK, a row's entries lie HEIGHT apart."""
    at = np.uint64(free[coordinate])
    side.matrix.items[at], free[coordinate] = item, at + np.uint64(HEIGHT)
    if len(side.matrix.coefs):
        side.matrix.coefs[at] = coef


@kernel
def _fill(
    rows: Inequalities,
    place: np.ndarray,
    dual_scale: np.ndarray,
    x: Side,
    x_free: np.ndarray,
    y: Side,
    y_free: np.ndarray,
) -> None:
    """Write the working set's matrix into both sides, and add 1 / tau and 1 / sigma to their zeroed `step`.

    `x_free` and `y_free` map a coordinate to its next free entry.
    """
    for row in range(len(rows.need)):
        total = 0.0
        for at in range(np.uint32(rows.start[row]), np.uint32(rows.start[row + 1])):
            column, coef = place[rows.items[at]], rows.coefs[at]
            if column >= 0:
                _append(x, x_free, column, row, coef)
                _append(y, y_free, row, column, coef)
                x.step[column] += abs(coef) * dual_scale[row]
                total += abs(coef)
        y.step[row] = total / dual_scale[row]


def _side(
    lengths: np.ndarray, has_coefs: bool, offset: np.ndarray, value: np.ndarray
) -> tuple[Side, np.ndarray]:
    """A side whose matrix is still to be filled; and each coordinate's first entry."""
    matrix, first = blank_ellpack(lengths, has_coefs)
    vectors = (v.astype(np.float32) for v in (offset, np.zeros(len(value)), value, value, value, value))
    return Side(matrix, np.empty(len(first), np.float32), *vectors), first


def _norm(side: Side, move: np.ndarray) -> float:
    """The length of a move, in the norm that the step sizes define."""
    return math.sqrt(float((move * move / side.step).sum(dtype=np.float64)))


class FirstOrder:
    """One LP and the state of its iteration. `x` and `duals` are the solution after the last `advance`."""

    def __init__(self, rows: Inequalities, cost: np.ndarray, guess: np.ndarray | None = None) -> None:
        """`guess` maps a row to a first value of its dual, or to 0.

        It is meant for rows with negative coefficients, such as a limit on the total cost. The size of
        their duals cannot be told from the costs.
        """
        self.rows, self.cost = rows, cost
        self.x, self.duals = np.zeros(len(cost)), np.zeros(rows.size) if guess is None else guess
        if guess is not None:
            cost = cost - np.bincount(rows.items, rows.coefs * np.repeat(guess, rows.lengths()), len(cost))
        self._reference_cost = cost + 1e-9  # `reprice` divides each reduced cost by this
        self.steps = self._steps_on_these_rows = 0
        self._working = np.ones(len(cost), np.bool_)  # variable -> whether it is in the working set
        self._sides: tuple[Side, Side] | None = None  # None when they have to be rebuilt
        rows_covered = np.bincount(rows.items, np.repeat(rows.need > 0, rows.lengths()), len(cost))
        typical = max(float(np.median(cost[cost > 0])) if cost.any() else 1, 1)
        # variable -> its cost divided among the rows that it covers. A cost of 0 would give a step size of
        # 0, so a small share of the typical cost stands in for it.
        self._cost_per_row = np.where(cost > 0, cost, typical / 8) / np.maximum(rows_covered, 1)
        self._dual_scale = np.where(self.duals > 0, GUESSED_DUAL_SCALE * self.duals, self._dual_scales(rows))

    def _dual_scales(self, rows: Inequalities) -> np.ndarray:
        """row -> s: the least cost per row among its variables, divided by its largest coefficient."""
        if not len(rows.items):
            return np.ones(rows.size)
        least = np.minimum.reduceat(np.append(self._cost_per_row[rows.items], np.inf), rows.start[:-1])
        largest = np.maximum.reduceat(np.append(np.abs(rows.coefs), 1), rows.start[:-1])
        return np.where(rows.lengths(), least / largest, 1)

    def change_rows(self, kept: np.ndarray, new: Inequalities) -> None:
        """Keep the rows whose numbers are in `kept`, with their duals, and append the `new` ones."""
        self.rows = stacked(self.rows.take(kept), new)
        self.duals = np.append(self.duals[kept], np.zeros(new.size))
        self._dual_scale = np.append(self._dual_scale[kept], self._dual_scales(new))
        self._sides, self._steps_on_these_rows = None, 0

    def reprice(self, reduced_cost: np.ndarray, allowed: np.ndarray) -> None:
        """Choose the working set among the `allowed` variables: first x > 0, then the least reduced costs.

        A change means rebuilding the matrices. So it is made only if the old set lacks a variable that could
        improve the solution, or if the new set is much smaller.
        """
        relative = reduced_cost / self._reference_cost
        sort_key = np.where(allowed, np.where(self.x > 0, -np.inf, relative), np.inf)
        count = min(int(WORKING_SET_FACTOR * np.count_nonzero(sort_key <= 0)), len(sort_key) - 1)
        wanted = allowed & (sort_key <= np.partition(sort_key, count)[count])
        lacks_improving = (~self._working & (sort_key < 0)).any()
        if lacks_improving or np.count_nonzero(wanted) < SHRINK_BELOW * np.count_nonzero(self._working):
            self._working, self._sides = wanted, None

    def _build(self) -> tuple[Side, Side]:
        rows, working = self.rows, self._working
        place = np.where(working, np.cumsum(working, dtype=np.int32) - 1, -1)
        by_column, by_row = np.zeros(np.count_nonzero(working), np.int32), np.zeros(rows.size, np.int32)
        _count_entries(rows, place, by_column, by_row)
        has_coefs = bool((rows.coefs != 1).any())
        x, x_free = _side(by_column, has_coefs, self.cost[working], self.x[working])
        y, y_free = _side(by_row, has_coefs, rows.need, self.duals)
        _fill(rows, place, self._dual_scale, x, x_free, y, y_free)
        x.step[:] = 1 / np.where(x.step > 0, x.step, self._cost_per_row[working])
        y.step[:] = 1 / np.where(y.step > 0, y.step, 1 / self._dual_scale)
        self._age = 0  # steps since the anchor was set
        self._first_residual, self._last_residual = 0.0, math.inf
        return x, y

    def advance(self, budget: int, max_steps: int) -> int:
        """Take as many steps as fit in `budget` nanoseconds, from 1 to `max_steps`. Returns the work done."""
        setup = (
            SETUP_NANOSECONDS_PER_ENTRY * len(self.rows.items) + SETUP_NANOSECONDS_PER_ROW * self.rows.size
        )
        setup *= self._sides is None
        x, y = self._sides = self._sides or self._build()
        coordinates = len(x.value) + len(y.value)
        per_entry = NANOSECONDS_PER_ENTRY * (1 + (coordinates > CACHED_COORDINATES))
        entries = len(x.matrix.items) + len(y.matrix.items)
        per_step = int(entries * per_entry + coordinates * NANOSECONDS_PER_COORDINATE) + 1000
        left = steps = max(min(budget // per_step, max_steps), 1)
        while left:
            count = min(left, CHECK_INTERVAL - self._age % CHECK_INTERVAL) if self._age else 1
            _iterate(x, y, self._age, count)
            left, self._age, self.steps = left - count, self._age + count, self.steps + count
            self._steps_on_these_rows += count
            if self._age == 1 or self._age % CHECK_INTERVAL == 0:
                self._renew_anchor_if_due(x, y)
        self.x = np.zeros(len(self.cost))
        self.x[self._working], self.duals = x.value, y.value.astype(np.float64)
        return setup + steps * per_step

    def _renew_anchor_if_due(self, x: Side, y: Side) -> None:
        """Measure the residual. If it is time, make z' the anchor."""
        residual = math.hypot(
            _norm(x, x.reflected - x.value) * PRIMAL_WEIGHT, _norm(y, y.reflected - y.value)
        )
        is_growing, self._last_residual = residual > self._last_residual, residual
        if self._age == 1:
            self._first_residual = residual
            return
        has_decayed = residual <= (NECESSARY_DECAY if is_growing else SUFFICIENT_DECAY) * self._first_residual
        is_old = self._age >= MAX_ANCHOR_AGE * self._steps_on_these_rows
        if has_decayed or is_old:
            for side in x, y:
                side.anchor[:] = side.point[:] = side.value
            self._age = 0
