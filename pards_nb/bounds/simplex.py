"""The simplex method of HiGHS, on an LP that changes a little between one solve and the next.

The LP is to minimise cost . x, subject to `Inequalities` and to bounds of 0 or 1 on each variable. Each solve
starts from the basis at which the last one ended, or from one that the caller has kept.

*Work* is deterministic time in nanoseconds; the scheduler uses it in place of the clock.

The results are floating point and prove nothing until `lagrangian.certify` has checked them. This is the only
module that imports highspy. Solve only inside `search.native`, which keeps signals away from foreign code.
"""

import math
import time
from collections.abc import Generator
from typing import Any, TypeAlias

import highspy
import numpy as np

from pards_nb.bounds.inequalities import NO_INEQUALITIES, Inequalities, stacked
from pards_nb.run import Run

Status: TypeAlias = highspy.HighsModelStatus
Basis: TypeAlias = Any  # a `highspy.HighsBasis`, which other modules only keep and hand back

OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # off: `Simplex` scales the rows and the costs itself
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge, which HiGHS would drop on short solves
    "threads": 1,
}
DUAL, PRIMAL = 1, 4  # values of HiGHS's option "simplex_strategy"

# A long solve is made of calls into HiGHS of this many pivots, and can be paused or stopped between them.
# Fewer would stop sooner, but each call has a fixed cost.
PIVOTS_AT_ONCE = 200
MIN_ROW_SCALE = 8  # a row whose mean absolute coefficient is at least this is divided by that mean

# The work of a pivot is a constant, plus a term for each entry of the matrix, plus a term for each cell of
# the dense part of the basis. That part is taken to be k by k, for k fractional variables.
NANOSECONDS_PER_PIVOT, NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_DENSE_CELL = 35_000, 1.9, 1.5
MAX_DENSE_CELLS = 2e6
# The fixed work of a call: that of this many pivots, plus reading each variable's value.
PIVOTS_PER_CALL, NANOSECONDS_PER_VARIABLE = 15, 200


def _median_cost(cost: np.ndarray) -> float:
    return float(np.median(cost[cost > 0])) if cost.any() else 1


class Simplex:
    """One LP in HiGHS.

    `rows` and `cost` are the LP as it stands. `x`, `duals` and `value` are from the last solve that reached
    an optimum, its cutoff or its limit of pivots, and are in the caller's units. `last_work` is the work of
    the last solve.
    """

    def __init__(self, rows: Inequalities, cost: np.ndarray, run: Run) -> None:
        self.run, self._highs = run, highspy.Highs()
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self.last_work, self._last_seconds = 0, 0.0
        self.load(rows, cost, cost_scale=_median_cost(cost))

    def load(self, rows: Inequalities, cost: np.ndarray, cost_scale: float) -> None:
        """Replace the whole LP, which is quicker than making a new `Simplex`. All bounds become [0, 1].

        HiGHS sees cost / cost_scale. Its tolerances are absolute, so it overlooks differences of cost below
        about 1e-7 cost_scale.
        """
        n = len(cost)
        self._highs.clearModel()
        self._highs.addVars(n, np.zeros(n), np.ones(n))
        self._lower, self._upper = np.zeros(n, np.bool_), np.ones(n, np.bool_)
        self._cost_scale, self._row_scale = max(cost_scale, 1), np.zeros(0)
        self._current_basis: Basis | None = None  # what `basis` last returned, while HiGHS still has it
        self.rows, self.x, self.duals, self.value = NO_INEQUALITIES, np.zeros(n), np.zeros(0), 0.0
        self.set_cost(cost)
        self.add(rows)

    def add(self, rows: Inequalities) -> None:
        """Append rows."""
        if not rows.size:
            return
        lengths = rows.lengths()
        scale = rows.sums(np.abs(rows.coefs).astype(np.float64)) / np.maximum(lengths, 1)
        scale[scale < MIN_ROW_SCALE] = 1
        sides = rows.need / scale, np.full(rows.size, np.inf)
        entries = rows.start[:-1], rows.items.view(np.int32), rows.coefs / np.repeat(scale, lengths)
        self._highs.addRows(rows.size, *sides, len(rows.items), *entries)
        self.rows, self._row_scale = stacked(self.rows, rows), np.append(self._row_scale, scale)
        self.duals, self._current_basis = np.append(self.duals, np.zeros(rows.size)), None

    def delete(self, flags: np.ndarray) -> None:
        """Remove the flagged rows. The others keep their order."""
        if flags.any():
            self._highs.deleteRows(np.count_nonzero(flags), np.flatnonzero(flags).astype(np.int32))
            kept = np.flatnonzero(~flags)
            self.rows, self._row_scale = self.rows.take(kept), self._row_scale[kept]
            self.duals, self._current_basis = self.duals[kept], None

    def set_cost(self, cost: np.ndarray, rescale: bool = False) -> None:
        """`rescale` is for costs of another size than the old ones."""
        self._cost_scale = _median_cost(cost) if rescale else self._cost_scale
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost / self._cost_scale)
        self.cost = cost

    def set_bounds(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Set the variables' bounds, given as boolean arrays."""
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, lower[changed] * 1.0, upper[changed] * 1.0)
        self._lower, self._upper = lower.copy(), upper.copy()

    def set_need(self, need: np.ndarray) -> None:
        """Set the right-hand sides of all rows."""
        # Each row also gets an upper bound that no x can reach. With all bounds finite, HiGHS makes any
        # basis dual feasible just by flipping bounds, so the basis of a distant node needs no phase 1.
        unreachable = self.rows.sums(np.maximum(self.rows.coefs, 0)) + 1
        numbers = np.arange(len(need), dtype=np.int32)
        self._highs.changeRowsBounds(
            len(need), numbers, need / self._row_scale, unreachable / self._row_scale
        )
        self.rows = self.rows._replace(need=need)

    def basis(self) -> Basis | None:
        """The current basis, if there is one, for a later `set_basis` on an LP of the same shape."""
        self._current_basis = basis = self._highs.getBasis()
        return basis if basis.valid else None

    def set_basis(self, basis: Basis) -> None:
        # Setting the basis that HiGHS already has would only make it discard its factorisation.
        if basis is not self._current_basis:
            self._highs.setBasis(basis)
            self._current_basis = None

    def start_near(self, x: np.ndarray, duals: np.ndarray) -> None:
        """Guess a basis from an approximate solution, which saves about half the pivots of a cold start.

        At an optimum, a variable that is strictly between its bounds is basic, and a basic variable has the
        reduced cost 0. Likewise a row with slack is basic, and a basic row has the dual value 0. The
        variables and rows that come nearest to this are made basic.
        """
        rows, y = self.rows, duals / self._cost_scale
        priced = np.bincount(rows.items, rows.coefs * np.repeat(y, rows.lengths()), len(x))
        variable_score = np.minimum(x, 1 - x) - abs(self.cost / self._cost_scale - priced)
        row_score = np.maximum(rows.slack(x), 0) / self._row_scale - y * self._row_scale
        is_basic = np.zeros(len(x) + rows.size, np.bool_)
        # Rows come first, and so win ties: a basis with more of them is sparser.
        is_basic[np.argsort(-np.append(row_score, variable_score), kind="stable")[: rows.size]] = True
        self.set_need(rows.need)  # It bounds the rows from above, so that the guess needs no phase 1.
        self.set_basis(_guessed_basis(is_basic[rows.size :], is_basic[: rows.size]))

    def solve(
        self, cutoff: float, max_pivots: int | None = None, method: int = DUAL
    ) -> Generator[int, None, Status]:
        """Yields the work of each call into HiGHS, and returns the status.

        The dual method may end with `kObjectiveBound` once the value passes `cutoff`. `kIterationLimit` is
        returned only if `max_pivots` is given. If the warm start fails, the LP is solved once more from
        nothing; any status may come of that.
        """
        self._highs.setOptionValue("simplex_strategy", method)
        self._highs.setOptionValue("objective_bound", cutoff / self._cost_scale)
        self._highs.setOptionValue("simplex_iteration_limit", max_pivots or PIVOTS_AT_ONCE)
        self.run.count("lp_solves")
        self.last_work, self._last_seconds, self._current_basis = 0, 0.0, None
        is_cold = False
        while True:
            status, work = self._call_highs()
            self.last_work += work
            yield work
            if status == Status.kIterationLimit:
                if max_pivots:
                    return status
            elif is_cold or status in (Status.kOptimal, Status.kObjectiveBound, Status.kInfeasible):
                return status
            else:
                self._highs.clearSolver()
                is_cold = True

    def solve_to_end(self, cutoff: float = math.inf, method: int = DUAL) -> Status:
        """`solve`, for a caller that cannot pause. Returns `kInterrupt` if the run stops first.

        The time inside HiGHS is added to the phase "highs" of `--profile`.
        """
        calls = self.solve(cutoff, method=method)
        try:
            while True:
                next(calls)
                if self.run.stopped:
                    return Status.kInterrupt
        except StopIteration as end:
            return end.value
        finally:
            self.run.spend("highs", self._last_seconds)

    def ray(self) -> np.ndarray:
        """After `kInfeasible`: duals with which `certify`, on costs of 0, should prove infeasibility."""
        _, exists, ray = self._highs.getDualRay()
        return np.asarray(ray) / self._row_scale if exists else np.zeros(self.rows.size)

    def _call_highs(self) -> tuple[Status, int]:
        """Pivot until HiGHS is done or reaches its limit of pivots. Returns its status and the work."""
        started = time.perf_counter()
        self._highs.run()
        self._last_seconds += time.perf_counter() - started
        status = self._highs.getModelStatus()
        # After a failed call HiGHS has no count, and the value that comes with its warning is arbitrary.
        validity, count = self._highs.getInfoValue("simplex_iteration_count")
        pivots = max(count, 0) if validity == highspy.HighsStatus.kOk else 0
        self.run.count("lp_pivots", pivots)
        if status in (Status.kOptimal, Status.kObjectiveBound, Status.kIterationLimit):
            self._read_solution()
        return status, self._work(pivots)

    def _read_solution(self) -> None:
        solution = self._highs.getSolution()
        duals = solution.row_dual
        if len(duals) == self.rows.size:
            x = np.fromiter(solution.col_value, np.float64)
            self._keep_solution(
                np.fmin(np.fmax(x, self._lower), self._upper),  # NaN becomes the lower bound
                np.fromiter(duals, np.float64) * self._cost_scale / self._row_scale,
                self._highs.getObjectiveValue() * self._cost_scale,
            )

    def _keep_solution(self, x: np.ndarray, duals: np.ndarray, value: float) -> None:
        self.x, self.duals, self.value = x, duals, value

    def _work(self, pivots: int) -> int:
        fractional = int(np.count_nonzero((self.x > 1e-6) & (self.x < 1 - 1e-6)))
        sparse_part = NANOSECONDS_PER_ENTRY * len(self.rows.items)
        dense_part = NANOSECONDS_PER_DENSE_CELL * min(fractional**2, MAX_DENSE_CELLS)
        per_pivot = NANOSECONDS_PER_PIVOT + (sparse_part + dense_part)
        return int((pivots + PIVOTS_PER_CALL) * per_pivot) + NANOSECONDS_PER_VARIABLE * len(self.x)


_NONBASIC_OR_BASIC = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)


def _guessed_basis(basic_variables: np.ndarray, basic_rows: np.ndarray) -> Basis:
    """A basis from flags. It may be singular or of the wrong size, so it is marked as "alien", which tells
    HiGHS to repair it."""
    basis = highspy.HighsBasis()
    basis.col_status = _NONBASIC_OR_BASIC[basic_variables.view(np.int8)].tolist()
    basis.row_status = _NONBASIC_OR_BASIC[basic_rows.view(np.int8)].tolist()
    basis.alien = basis.valid = True
    return basis


def renumbered_basis(basis: Basis, new_variable: np.ndarray, new_row: np.ndarray) -> Basis:
    """A basis for an LP whose variables and rows have been renumbered, merged or dropped.

    The arrays map an old number to the new one, or to -1.
    """

    def renumbered(statuses: list[highspy.HighsBasisStatus], number: np.ndarray) -> np.ndarray:
        was_basic = np.fromiter(map(int, statuses), np.int8) == int(highspy.HighsBasisStatus.kBasic)
        is_basic = np.zeros(number.max() + 1, np.bool_)
        is_basic[number[was_basic & (number >= 0)]] = True
        return is_basic

    return _guessed_basis(renumbered(basis.col_status, new_variable), renumbered(basis.row_status, new_row))
