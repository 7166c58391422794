"""Zero-half cuts: the Chvatal-Gomory cuts whose multipliers are all 0 or 1/2.

They are from Caprara and Fischetti, "{0, 1/2}-Chvatal-Gomory cuts" (Mathematical Programming 74, 1996). To
derive one:

1. Add up some rows of A x >= need.
2. Make each odd coefficient even, by adding x[j] >= 0 or -x[j] >= -1, whichever is tighter at the LP's x.
3. Halve the sum, and round its right-hand side up.

The halved left-hand side is an integer for every 0/1 solution, so rounding up loses no solution. For example,
x + y >= 1, y + z >= 1 and z + x >= 1 add up to 2 (x + y + z) >= 3, which gives x + y + z >= 2.

They win on set covers with local structure, such as those of street networks, where the LP's gap is the sum
of many small gaps and a few neighbouring rows close each. `odd_sums` proposes which rows to add, as
*recipes*: recipes[i, 0] is the number of rows in sum i, and their indices follow it. The cut is derived here
in integers, so it is valid whichever rows were proposed.
"""

import numpy as np

from pards_nb.bounds.inequalities import NO_CUTS, Cuts, Inequalities
from pards_nb.bounds.odd_sums import MAX_ROWS, WHOLE, odd_sums
from pards_nb.cover import INDEX
from pards_nb.lowlevel.jit import kernel

# Cuts made of the same rows do much the same. So a cut is skipped if its rows are already part of more than
# this many better cuts, on average.
MAX_USES = 1.0
MIN_DEPTH = 1e-4  # a cut with a smaller depth (efficacy; see `derive`) is not worth a row
# Time is estimated from counts, in nanoseconds, and called *work*. An entry is a nonzero of a row.
MAX_BUDGET = 100_000_000  # the most work in one search for recipes, since it cannot be interrupted
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_CALL = 18, 300_000


@kernel
def _flag_diverse(
    recipes: np.ndarray, order: np.ndarray, uses: np.ndarray, max_uses: float, taken: np.ndarray
) -> None:
    """Sets taken[i] if recipe order[i] is kept. `uses` starts at 0: row -> the kept recipes that have it."""
    for place, cut in enumerate(order):
        used = 0
        for row in recipes[cut, 1 : 1 + recipes[cut, 0]]:
            used += uses[row]
        taken[place] = used <= max_uses * recipes[cut, 0]
        for row in recipes[cut, 1 : 1 + recipes[cut, 0]]:
            uses[row] += taken[place]


@kernel
def _derive(
    rows: Inequalities,
    recipes: np.ndarray,
    x: np.ndarray,
    total: np.ndarray,
    out: Inequalities,
    depth: np.ndarray,
) -> int:
    """Writes a cut for each recipe to `out`, and its depth to `depth`, until `out` is full. Returns how many.

    `total` is scratch and starts at 0. total[j, 0] is the coefficient of variable j in the sum of the rows.
    It is valid only while total[j, 1] is cut + 1, so that nothing needs clearing between cuts.
    """
    for cut in range(len(recipes)):
        # Add up the rows, and list each of their variables once in out.items[first:end].
        first = end = out.start[cut]
        need = 0
        for row in recipes[cut, 1 : 1 + recipes[cut, 0]]:
            if end + rows.start[row + 1] - rows.start[row] > len(out.items):
                return cut
            need += rows.need[row]
            for at in range(np.uint32(rows.start[row]), np.uint32(rows.start[row + 1])):
                variable = rows.items[at]
                is_new = total[variable, 1] != cut + 1
                total[variable, 0] = total[variable, 0] * (not is_new) + rows.coefs[at]
                total[variable, 1], out.items[np.uint32(end)] = cut + 1, variable
                end += is_new
        # Halve the coefficients, and drop those that become 0. An odd one is rounded down if its variable
        # is nearer to 1, which adds -x >= -1 to the sum, and otherwise up, which adds x >= 0.
        listed, end, negative = end, first, 0  # `negative` sums the absolute values of negative coefficients
        for variable in out.items[first:listed]:
            rounds_down = total[variable, 0] & (x[variable] > 0.5)
            coef = (total[variable, 0] + 1 - rounds_down) >> 1
            out.items[np.uint32(end)], out.coefs[np.uint32(end)] = variable, coef
            need, negative, end = need - rounds_down, negative - min(coef, 0), end + (coef != 0)
        need = (need + 1) >> 1
        violation, squared_norm = float(need), 1e-9
        for at in range(np.uint32(first), np.uint32(end)):
            # Coefficient tightening: with the coefficient need + negative, this variable at 1 satisfies the
            # cut whatever the others are, so a larger one would only weaken the LP.
            out.coefs[at] = coef = min(out.coefs[at], max(need + negative, 1))
            violation -= coef * x[out.items[at]]
            squared_norm += coef * coef * (x[out.items[at]] > WHOLE)
        out.start[cut + 1], out.need[cut], depth[cut] = end, need, violation / np.sqrt(squared_norm)
    return len(recipes)


def derive(
    rows: Inequalities, recipes: np.ndarray, x: np.ndarray, room: int
) -> tuple[Inequalities, np.ndarray]:
    """The cuts of as many recipes, from the first on, as fit in `room` entries; and their depths.

    A cut's depth, or efficacy, is its violation at x divided by the Euclidean norm of its coefficients. Only
    the variables with x > 0 count in the norm.
    """
    out = Inequalities(
        np.zeros(len(recipes) + 1, np.int32),
        np.empty(room, INDEX),
        np.empty(room, np.int64),
        np.empty(len(recipes), np.int64),
    )
    depth = np.empty(len(recipes))
    count = _derive(rows, recipes, x, np.zeros((len(x), 2), np.int64), out, depth)
    end = out.start[count]
    cuts = Inequalities(out.start[: count + 1], out.items[:end], out.coefs[:end], out.need[:count])
    return cuts, depth[:count]


def _diverse(recipes: np.ndarray, order: np.ndarray, rows: int, max_uses: float) -> np.ndarray:
    """Filters `order`. A recipe goes if its rows are already in over `max_uses` kept recipes, on average."""
    taken = np.empty(len(order), np.bool_)
    _flag_diverse(recipes, order, np.zeros(rows, np.int32), max_uses, taken)
    return order[taken]


def zero_half_cuts(
    rows: Inequalities, x: np.ndarray, limit: int, budget: int, random: np.random.Generator
) -> Cuts:
    """At most `limit` cuts that x violates, the deepest first and with few rows in common."""
    recipes, work = odd_sums(rows, x, min(budget, MAX_BUDGET), random)
    work += NANOSECONDS_PER_CALL
    if not len(recipes):
        return NO_CUTS._replace(work=work)
    # Depths are known only once the cuts are derived, so first make a generous shortlist of the recipes.
    recipes = recipes[_diverse(recipes, np.arange(len(recipes)), rows.size, 4 * MAX_USES)[: 3 * limit]]
    cuts, depth = derive(rows, recipes, x, 4 * len(rows.items) + MAX_ROWS * len(x))
    _, distinct = np.unique(cuts.fingerprints(), return_index=True)
    distinct = distinct[depth[distinct] > MIN_DEPTH]
    deepest = _diverse(recipes, distinct[np.argsort(-depth[distinct])], rows.size, MAX_USES)[:limit]
    return Cuts(cuts.take(deepest), recipes[deepest], work + NANOSECONDS_PER_ENTRY * len(cuts.items))
