"""A Lagrangian heuristic for partial covers: local search on the cover without its limit.

A partial cover may leave targets (rows) uncovered, losing their *value*, and has a *limit* on either that
loss or the cost. Lagrangian relaxation moves the limit into the objective (Fisher, "The Lagrangian relaxation
method for solving integer programming problems", 1981). The multiplier is the limit's dual value in the *root
LP*, the LP relaxation that another engine solves. What is left is a plain set cover, in which each target has
one more column, that of leaving it uncovered. The local search of `heuristics/swaps.py` works on that
cover. At intervals its set is fitted to the limit, by a greedy pass and a short annealing. The columns on
which the result differs from the incumbent fall into independent groups, and the incumbent takes the better
side of each as far as the limit allows (`heuristics/crossover.py`).

It wins on large covers with equal costs, for two reasons. The swap search raises the weights of rows that
stay uncovered, and so leaves local optima far sooner than simulated annealing on the partial cover itself.
And with equal costs, many columns gain exactly as much as they cost in the relaxation. Adding or removing
those can take an optimum of the relaxation to the limit, where it is an optimum of the partial cover.

It proves nothing, and every set is checked against the limit before it becomes the incumbent.

*Work* is deterministic time in nanoseconds. A *slice* is one call of `advance`.
"""

import math
from fractions import Fraction

import numpy as np

from pards_nb.bounds.formulation import Formulation
from pards_nb.bounds.lagrangian import MAX_DUAL
from pards_nb.cover import Cover, Sparse, transposed
from pards_nb.heuristics.swaps import Swaps
from pards_nb.model import Model
from pards_nb.search.engine import Report, SequentialEngine

# The multiplier is rounded to a power of two times a fraction with at most this denominator. The noise of the
# LP's solver then neither breaks ties between sets, nor makes the search start over at every new dual value.
MAX_DENOMINATOR = 16
COST_BITS = 50  # The relaxation's costs are scaled to integers whose sum has this many bits.
SEARCH_PER_FIT = 4  # The search gets this many times as much work as fitting its sets to the limit.
SETUP_NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_SLICE = 100, 40_000


def simple_multiplier(dual: float) -> Fraction:
    """The dual value, rounded to 2**e * p / q with q <= MAX_DENOMINATOR. NaN or a negative one gives 0."""
    mantissa, exponent = math.frexp(min(dual, MAX_DUAL) if dual > 0 else 0)
    return Fraction(mantissa).limit_denominator(MAX_DENOMINATOR) * Fraction(2) ** exponent


def relaxed_cover(formulation: Formulation, multiplier: Fraction) -> Cover:
    """The Lagrangian relaxation. Its columns are the model's, and after them one for each target.

    Its costs are proportional to `formulation.cost + multiplier * formulation.limit_coefs`. After presolve,
    any target of a partial cover may stay uncovered.
    """
    start = formulation.rows.start[: formulation.limit_row + 1]  # the rows A x + z >= 1, before the limit's
    rows = Sparse(start, formulation.rows.items[: start[-1]])
    cost = (
        float(multiplier.denominator) * formulation.cost
        + float(multiplier.numerator) * formulation.limit_coefs
    )
    cost = np.ldexp(cost, COST_BITS - math.frexp(cost.sum())[1]).astype(np.int64)
    return Cover(transposed(rows, len(cost)), rows, cost)


class LagrangianSearch(SequentialEngine):
    phase = "local_search"  # its name in `--profile`
    _multiplier: Fraction | None = None  # None until the first slice

    def advance(self, budget: int) -> Report:
        """Searches for about `budget` work, from the incumbent again if the multiplier has changed."""
        root, work = self.component.root, NANOSECONDS_PER_SLICE
        assert root is not None
        multiplier = simple_multiplier(float(root.duals[self.component.formulation.limit_row]))
        if multiplier != self._multiplier:
            work += self._start(multiplier)
        searched = self._swaps.advance(budget)
        self._until_fit -= searched
        return Report(work + searched + (self._fit() if self._until_fit <= 0 else 0))

    def _start(self, multiplier: Fraction) -> int:
        """Sets up the relaxation and its search. Returns the work done."""
        self._multiplier = multiplier
        self._relaxation = Model(relaxed_cover(self.component.formulation, multiplier))
        self._swaps = Swaps(self._relaxation, self._relaxed_incumbent(), self.run.seed)
        self._until_fit = 0  # the work that the search has left before the next call of `_fit`
        self._fitted_cost = self._swaps.cost  # of the search's best set, when that was last fitted
        return SETUP_NANOSECONDS_PER_ENTRY * len(self.cover.rows.items)

    def _fit(self) -> int:
        """Fits the search's sets to the limit, and improves the incumbent with them. Returns the work."""
        swaps = self._swaps
        sets = [swaps.current, swaps.best] if swaps.cost < self._fitted_cost else [swaps.current]
        # `offer_rounded` takes each set as a 0/1 vector, fits it to the limit, and does the crossover.
        work = sum(self.component.offer_rounded(chosen * 1.0, self.run.seed) for chosen in sets)
        self._fitted_cost, self._until_fit = swaps.cost, SEARCH_PER_FIT * work
        solution = self._relaxed_incumbent()
        # If the search's best set costs more than the incumbent, the search may continue from the incumbent.
        swaps.follow(solution, self._relaxation.cost(solution))
        return work

    def _relaxed_incumbent(self) -> np.ndarray:
        """The incumbent as a solution of the relaxation, with the column of each target that it misses."""
        chosen, is_missed = self.incumbent.chosen, np.zeros(self.cover.targets, np.bool_)
        is_missed[self.model.missed(chosen)] = True
        return np.append(chosen, is_missed)


create = LagrangianSearch
