"""Multi_LP (Algorithm 1): tries to show that no cover has exactly k = ceil(LP) candidates.

Fix the sum of x to k and deal the candidates into k random groups. For each group in turn, minimise
its sum, and demand that minimum, rounded up, from then on. A cover of size k would meet every demand,
so an LP without a solution proves that there is none. Each demand and the final contradiction are
confirmed in integers.
"""

import numpy as np

from pards_nb.bounds.lagrangian import exact_lagrangian, grid_unit, on_grid
from pards_nb.bounds.lp import PRIMAL, Relaxation, Status
from pards_nb.cover import Cover, State

NEAR_MISS = 1.1
LEAST_PAID = 8
LARGEST_MULTIPLIER = 1 << 12
ZERO = 1e-9


def worth_trying(state: State, value: float, size: int, paid: int, best: int) -> bool:
    """The paper's trigger, for an LP of `value` that rounds up to `size`."""
    if not (size > 0 and size + paid < best and value + paid > best - NEAR_MISS and paid >= LEAST_PAID):
        return False
    degrees = state.candidate_degree[state.candidate_flags()]
    return bool(len(degrees) / size <= degrees.mean() ** 2)


class _Program:
    """The node's LP with rows added: the size first, and then the demands."""

    def __init__(self, relaxation: Relaxation, cover: Cover, state: State) -> None:
        self.highs, self.cover, self.state = relaxation.highs, cover, state
        self.added: list[tuple[np.ndarray, int]] = []
        self.columns = np.arange(cover.candidates, dtype=np.int32)

    def add(self, members: np.ndarray, least: int, most: int) -> None:
        self.highs.addRow(least, most, len(members), members, np.ones(len(members)))
        self.added.append((members, least))

    def set_objective(self, cost: np.ndarray) -> None:
        self.highs.changeColsCost(len(cost), self.columns, cost.astype(np.float64))

    def proved_minimum(self, objective: np.ndarray, duals: np.ndarray) -> int:
        """The least whole value that the objective can have, as far as these multipliers show."""
        targets, unit = self.cover.targets, grid_unit(self.cover, 8 * LARGEST_MULTIPLIER)
        multipliers = on_grid(duals, LARGEST_MULTIPLIER, unit)
        multipliers[targets] -= on_grid(-duals[targets], LARGEST_MULTIPLIER, unit)  # an equation: either sign
        cost, constant = objective * unit, 0
        for (members, least), multiplier in zip(self.added, multipliers[targets:].tolist(), strict=True):
            if multiplier:
                cost[members] -= multiplier
                constant += multiplier * least
        return -(-(constant + exact_lagrangian(self.cover, self.state, multipliers[:targets], cost)) // unit)

    def proved_infeasible(self) -> bool:
        _, found, ray = self.highs.getDualRay()
        if not found or not np.any(ray):
            return False
        ray = ray / np.abs(ray).max()
        return any(self.proved_minimum(np.zeros_like(self.cover.cost), sign * ray) > 0 for sign in (1, -1))

    def restore(self) -> None:
        self.highs.deleteRows(
            len(self.added), self.cover.targets + np.arange(len(self.added), dtype=np.int32)
        )
        self.set_objective(self.cover.cost)


def multi_lp(
    relaxation: Relaxation, cover: Cover, state: State, size: int, random: np.random.Generator
) -> bool:
    """Whether it is proved that no cover has `size` candidates. `relaxation` has just solved this state."""
    program = _Program(relaxation, cover, state)
    candidates = np.flatnonzero(state.candidate_flags()).astype(np.int32)
    relaxation.highs.setOptionValue("objective_bound", np.inf)
    program.add(candidates, size, size)
    feasible = None  # a solution of all the rows so far
    try:
        for group in np.array_split(random.permutation(candidates), size):
            # A new row leaves the basis dual feasible and a new objective leaves it primal feasible,
            # so each change is followed by the simplex method that suits it.
            if feasible is None:
                status = relaxation.optimise()
                if status != Status.kOptimal or relaxation.run.pulse():
                    return bool(status == Status.kInfeasible) and program.proved_infeasible()
                feasible = np.array(relaxation.highs.getSolution().col_value)
            if feasible[group].sum() < ZERO:
                continue  # Its minimum is 0, which demands nothing.
            objective = np.zeros_like(cover.cost)
            objective[group] = 1
            program.set_objective(objective)
            if relaxation.optimise(PRIMAL) != Status.kOptimal:
                return False
            solution = relaxation.highs.getSolution()
            feasible = np.array(solution.col_value)
            if (least := program.proved_minimum(objective, np.array(solution.row_dual))) > 0:
                program.add(np.sort(group), least, len(group) + 1)
                feasible = None
        return False
    finally:
        program.restore()
