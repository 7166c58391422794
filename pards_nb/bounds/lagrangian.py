"""The exact check that turns dual values from floating point into a proved lower bound.

The problem is to minimise cost . x, subject to A x >= need and lower <= x <= upper. By Lagrangian
relaxation, for any y >= 0 every solution costs at least

    L(y) = y . need + sum over j of min(r[j] lower[j], r[j] upper[j]),   where r = cost - A^T y.

This holds whether or not y is optimal, or even feasible, for the dual LP. `certify` rounds y to fixed point
and evaluates L(y) in integers. An error of the LP solver can therefore weaken a bound, but not falsify it.

The same check proves infeasibility: if all costs are 0 and L(y) > 0, there is no solution (Farkas' lemma).
"""

from typing import NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import Inequalities
from pards_nb.lowlevel.jit import kernel

# In fixed point, the costs add up to at most this, and so do the absolute values of all terms that contain
# a dual. An int64 holds 8 times as much, so no partial sum can overflow.
MAX_SUM = 2.0**60
MAX_DUAL = 1e30  # larger duals, and infinite ones, are cut to this so that their sum stays finite


class Bound(NamedTuple):
    """L(y), the reduced costs r and y itself, in fixed point: the integer `unit` stands for a cost of 1."""

    value: int
    # variable -> r. Setting an unfixed variable to 1 raises the bound by r if r > 0, and setting it to 0
    # raises the bound by -r if r < 0.
    reduced_cost: np.ndarray
    unit: int
    duals: np.ndarray  # row -> y, as it was rounded

    @property
    def ceiling(self) -> int:
        """The bound in units of cost. It may be rounded up, since every solution has a whole cost."""
        return -(-self.value // self.unit)

    def fixings(self, max_cost: int, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Reduced-cost fixing: returns tighter boolean bounds `lower` and `upper` for the variables.

        Every solution within the old bounds that costs at most `max_cost` is also within the new ones.
        """
        gap = min(max(int(max_cost) * self.unit - self.value, 0), 1 << 62)
        return lower | (upper & (self.reduced_cost < -gap)), upper & (lower | (self.reduced_cost <= gap))


@kernel
def _sum_of_dual_terms(rows: Inequalities, y: np.ndarray) -> float:
    """The sum of y[i] (|need[i]| + sum over j of |A[i, j]|). An empty row counts as y[i], which must fit
    in an integer too."""
    total = 0.0
    for row in range(len(y)):
        if y[row] > 0:
            size = abs(float(rows.need[row]))
            for at in range(rows.start[row], rows.start[row + 1]):
                size += abs(float(rows.coefs[at]))
            total += y[row] * max(size, 1.0)
    return total


@kernel
def _lagrangian(
    rows: Inequalities, y: np.ndarray, lower: np.ndarray, upper: np.ndarray, cost: np.ndarray
) -> int:
    """L(y) for integer y. Overwrites `cost` with the reduced costs."""
    total = 0
    for row in range(len(y)):
        if y[row] > 0:
            total += y[row] * rows.need[row]
            for at in range(np.uint32(rows.start[row]), np.uint32(rows.start[row + 1])):
                cost[rows.items[at]] -= y[row] * rows.coefs[at]
    for variable in range(len(cost)):
        total += cost[variable] * (upper[variable] if cost[variable] < 0 else lower[variable])
    return total


def certify(
    rows: Inequalities, cost: np.ndarray, duals: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Bound:
    """The bound that `duals` prove. They may be any numbers: negative ones and NaN count as 0.

    `cost` is int64 and not negative. `lower` and `upper` are the variables' bounds, as boolean arrays.
    """
    y = np.fmin(np.fmax(duals, 0.0, dtype=np.float64), MAX_DUAL)
    dual_terms = _sum_of_dual_terms(rows, y)
    # Take the finest unit that cannot overflow. If the duals are too large even for a unit of 1, shrink
    # them all by one factor: the bound gets weaker, but holds as for any y >= 0.
    unit = max(int(MAX_SUM / max(float(cost.sum()), dual_terms, 1)), 1)
    y *= min(unit, MAX_SUM / max(dual_terms, 1))
    reduced, whole_y = cost * unit, y.astype(np.int64)
    return Bound(int(_lagrangian(rows, whole_y, lower, upper, reduced)), reduced, unit, whole_y)
