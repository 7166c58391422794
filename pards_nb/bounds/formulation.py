"""A presolved set cover with side constraints as a 0/1 program, for the root LP and for branch and cut.

There is a variable x for each candidate (column of A). A target (row of A) is covered once `need` of its
candidates are chosen. In a partial cover, a target may stay uncovered, which loses its `value`. The x are
then followed by one z for each target, which is 1 if the target is left out. The rows, in order:

    A x >= need                      or, in a partial cover, A x + need * z >= need
    the limit of a partial cover     cost.x <= limit if it is a budget, and else value.z <= limit
    clique inequalities              if some pairs of candidates conflict

The objective is cost.x or, under a budget, the value left out, value.z. Further rows are added lazily, when
the LP's solution violates them.
"""

import numpy as np

from pards_nb.bounds.inequalities import (
    NO_INEQUALITIES,
    Inequalities,
    inequalities_of,
    one_inequality,
    stacked,
)
from pards_nb.cover import INDEX, Sparse, hits, owner_of_each_item
from pards_nb.model import Model

MIN_VIOLATION = 1e-4
NANOSECONDS_PER_ENTRY = 20  # the time of `_violated_subsets`, for each nonzero of A


def marginal_rate(model: Model, chosen: np.ndarray) -> float:
    """An estimate of the value that one more unit of cost buys, for a partial cover near the set `chosen`.

    It is the lowest decile of value per cost among the chosen candidates. A candidate's value here is that of
    its targets that have no more chosen candidates than they need.
    """
    assert model.partial is not None
    cover = model.cover
    at_stake = model.partial.value * (hits(cover, chosen) <= model.needs)
    value = np.add.reduceat(at_stake[cover.columns.items], cover.columns.start[:-1])[chosen]
    rates = (value / np.maximum(cover.cost[chosen], 1))[value > 0]
    return float(np.quantile(rates, 0.1)) if len(rates) else 1.0


def _with_own_z(rows: Sparse, z: np.ndarray, need: np.ndarray) -> Inequalities:
    """Row i says: the sum of x over list i, plus need[i] times the variable z[i], is at least need[i]."""
    ends = rows.start[1:]
    items = np.insert(rows.items, ends, z.astype(INDEX))
    coefs = np.insert(np.ones(len(rows.items), np.int64), ends, need)
    return Inequalities(rows.start + np.arange(rows.size + 1, dtype=np.int32), items, coefs, need)


class Formulation:
    """Minimise `cost`.x subject to `rows` and to the lazy rows that `violated` finds.

    For a partial cover, the row with the index `limit_row` is `limit_coefs`.x <= limit.
    """

    def __init__(self, model: Model) -> None:
        self.model, cover, partial = model, model.cover, model.partial
        if partial is None:
            self.cost, self.rows = cover.cost, inequalities_of(cover.rows, model.needs)
        else:
            paid = np.append(cover.cost, np.zeros(cover.targets, np.int64))
            missed = np.append(np.zeros(cover.candidates, np.int64), partial.value)
            self.cost, self.limit_coefs = (missed, paid) if partial.is_budget else (paid, missed)
            covering = _with_own_z(cover.rows, cover.candidates + np.arange(cover.targets), model.needs)
            self.limit_row = covering.size
            self.rows = stacked(covering, one_inequality(-self.limit_coefs, -partial.limit))
        if model.conflicts is not None:
            from pards_nb.bounds.clique_cuts import first_cliques

            self.rows = stacked(self.rows, first_cliques(model.conflicts))

    def first_duals(self, chosen: np.ndarray) -> np.ndarray | None:
        """Starting duals for a partial cover, guessed from the good set `chosen`; None for other models.

        Only the limit's row gets a guess, since the LP solver cannot tell the size of its
        dual from the costs.
        """
        if self.model.partial is None:
            return None
        duals, rate = np.zeros(self.rows.size), marginal_rate(self.model, chosen)
        duals[self.limit_row] = rate if self.model.has_budget else 1 / rate
        return duals

    def violated(self, x: np.ndarray) -> tuple[Inequalities, int]:
        """Valid rows that the LP solution x (with its z) violates, and the estimated time in nanoseconds."""
        model, found, work = self.model, NO_INEQUALITIES, 0
        if model.conflicts is not None:
            from pards_nb.bounds.clique_cuts import violated_cliques

            found, work = violated_cliques(model.conflicts, x[: model.cover.candidates])
        if model.partial is not None and model.need is not None:
            found = stacked(found, self._violated_subsets(x))
            work += NANOSECONDS_PER_ENTRY * len(model.cover.rows.items)
        return found, work

    def _violated_subsets(self, x: np.ndarray) -> Inequalities:
        """Rows that stop the LP from counting a target with half its need as half covered.

        A covered target that needs k candidates has k - r of them among those that are left when any r < k
        are set aside: the sum of x over those is at least (k - r)(1 - z). The most violated such row sets
        aside the candidates with x > 1 - z.
        """
        cover = self.model.cover
        covered, target = 1 - x[cover.candidates :], owner_of_each_item(cover.rows)
        values = x[cover.rows.items]
        stays = values <= covered[target]
        rest = self.model.needs - np.bincount(target[~stays], minlength=cover.targets)
        supply = np.bincount(target[stays], values[stays], cover.targets)
        is_violated = (rest > 0) & (rest < self.model.needs) & (supply < rest * covered - MIN_VIOLATION)
        kept = stays & is_violated[target]
        start = np.append(0, np.cumsum(np.bincount(target[kept], minlength=cover.targets)[is_violated]))
        rows = Sparse(start.astype(np.int32), cover.rows.items[kept])
        return _with_own_z(rows, cover.candidates + np.flatnonzero(is_violated), rest[is_violated])
