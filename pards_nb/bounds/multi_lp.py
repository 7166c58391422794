"""Multi_LP: a series of LPs that may raise the LP bound of a set cover with unit costs by one.

It is Algorithm 1 of the paper by Zhu, Bao, Zhang, Liu and Wu, "Exact Optimization for Minimum Dominating
Sets" (AAAI 2026). Let k be the LP bound, rounded up. The aim is to show that no solution has k *members*,
that is, chooses k of the candidates (columns):

1. Add the row sum(x) <= k, and split the candidates into k random groups.
2. For each group G in turn, minimise the sum of x over G. If the minimum is m > 0, add the row
   "the sum of x over G is at least ceil(m)".
3. If the LP becomes infeasible, the bound is k + 1.

A solution with k members has a whole number of them in each group, so it satisfies every added row. So an
infeasible LP shows that there is no such solution. `certify` proves each ceil(m), and the infeasibility.
The paper's first row is sum(x) = k; the inequality is enough, since no solution has fewer members.

It costs up to 2k LPs, and succeeds mostly where the LP's value is just below k, so that the first row leaves
little freedom. `worth_trying` picks those nodes.
"""

import numpy as np

from pards_nb.bounds.inequalities import one_inequality
from pards_nb.bounds.lagrangian import certify
from pards_nb.bounds.simplex import DUAL, PRIMAL, Simplex, Status
from pards_nb.cover import State

# The paper's thresholds for trying Multi_LP at a node.
MAX_GAP = 1.1  # between the node's LP value and the incumbent's cost
MIN_PAID = 8  # members chosen on the way to the node

ZERO = 1e-9  # a smaller sum of LP values counts as 0


def worth_trying(state: State, value: float, size: int, paid: int, best: int) -> bool:
    """The paper's test for running Multi_LP at a node.

    `state` is the part of the cover that the node leaves undecided (open). Its LP has the optimum `value`,
    which rounds up to `size`. The chosen candidates cost `paid`, and the incumbent costs `best`.
    """
    is_unpruned = size > 0 and paid + size < best
    is_nearly_pruned = paid + value > best - MAX_GAP
    if not (is_unpruned and is_nearly_pruned and paid >= MIN_PAID):
        return False
    degrees = state.candidate_degree[state.candidate_flags()]
    group_size = len(degrees) / size
    return bool(group_size <= degrees.mean() ** 2)


def multi_lp(lp: Simplex, is_open: np.ndarray, size: int, random: np.random.Generator) -> bool:
    """Whether it is proved that no solution has at most `size` members among the open candidates.

    `lp` is the node's LP, in which all other candidates are fixed at 0. Its rows and costs are put back
    afterwards, but its basis is not.
    """
    cost, own_rows = lp.cost, lp.rows.size
    try:
        return _becomes_infeasible(lp, is_open, size, random)
    finally:
        lp.delete(np.arange(lp.rows.size) >= own_rows)
        lp.set_cost(cost)


def _becomes_infeasible(lp: Simplex, is_open: np.ndarray, size: int, random: np.random.Generator) -> bool:
    lower, upper = np.zeros_like(is_open), is_open
    no_cost = np.zeros_like(lp.cost)
    lp.add(one_inequality(-is_open.astype(np.int64), -size))
    has_new_row = True
    for group in np.array_split(random.permutation(np.flatnonzero(is_open)), size):
        # A new row leaves the basis dual feasible and a new objective leaves it primal feasible, so each
        # change is followed by the simplex method that can start from there.
        if has_new_row:
            status = lp.solve_to_end(method=DUAL)
            if status == Status.kInfeasible:
                return certify(lp.rows, no_cost, lp.ray(), lower, upper).value > 0
            if status != Status.kOptimal or lp.run.poll_stop():
                return False
            has_new_row = False
        if lp.x[group].sum() < ZERO:
            continue  # The current solution shows that the group's minimum is 0, which gives no row.
        in_group = no_cost.copy()
        in_group[group] = 1
        lp.set_cost(in_group)
        if lp.solve_to_end(method=PRIMAL) != Status.kOptimal:
            return False
        minimum = certify(lp.rows, in_group, lp.duals, lower, upper).ceiling
        if minimum > 0:
            lp.add(one_inequality(in_group, minimum))
            has_new_row = True
    return False
