"""Separation of zero-half cuts: find sets of rows whose sum gives a cut that the LP's solution x violates.

`zero_half` derives a cut by adding up rows of A x >= need, halving the sum and rounding. That cut is violated
by (1 - weight) / 2 if the sum is *odd*:

    weight = the sum of the rows' slacks + the sum of min(x[j], 1 - x[j]) over the odd coefficients j
    odd    = the right-hand side is odd, once every variable with x[j] > 1/2 is replaced by 1 - x[j]

So the aim is an odd sum of weight below 1, and only the rows mod 2 matter. Finding the lightest is NP-hard.
The heuristic here is Gaussian elimination mod 2, after Koster, Zymolka and Kutschka, "Algorithms to separate
{0, 1/2}-Chvatal-Gomory cuts" (ESA 2007). Eliminating a variable makes its coefficient even, which takes it
out of the weight, and every sum met on the way is tested. One elimination meets few of the good sums, so it
is repeated in random orders that favour the most fractional variables and the short, tight rows.

It works best on sparse rows, where a few of them cancel each other's fractional variables. Nothing here has
to be exact: any set of rows gives a valid cut, and a poor set only gives a useless one.

A set of rows is returned as a *recipe*: an array that holds their count, and then their numbers.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import Inequalities
from pards_nb.cover import INDEX, Sparse, owner_of_each_item, transposed
from pards_nb.lowlevel.bits import WORDS_AT_ONCE, clear_bit, entries, lowest_bit, popcount, set_bit, xor_into
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

MAX_ROWS = 24  # in one sum
MAX_SLACK = 0.5  # a row with this much slack is left out
MAX_WEIGHT = 0.98  # a heavier sum gives a cut that is hardly violated
MAX_COEFFICIENT = 1 << 20  # a row with a number this large is left out, so that no sum can overflow
WHOLE = 1e-4  # an LP value this close to 0 or 1 counts as whole
SLACK_PER_VARIABLE = 0.003  # when rows are sorted by slack, each of a row's variables adds this much
VARIABLE_NOISE, ROW_NOISE = 10, 2  # a sort key is multiplied by a random number from 1 to 1 + noise
# The variables are split into *windows*, which are searched separately, and a row that spans two is left out.
# Small windows make a step cheap, and keep a sum's rows near each other. So the first of these sizes is taken
# that keeps MIN_KEPT_SHARE of the rows, or else the last. Memory grows with the square of the size.
WINDOW_SIZES, MIN_KEPT_SHARE = (500, 4096), 0.3
# A window does not grow along a row that would fill more than this share of it. Such a row, as that of a
# budget, would lead to variables from all over.
MAX_ROW_SHARE = 0.25
# Time is estimated from counts, and called *work*. A step is one pass of the inner loop of `_eliminate`, a
# word is 64 bits of a bit set, and an entry is a nonzero of A.
NANOSECONDS_PER_STEP, NANOSECONDS_PER_WORD, NANOSECONDS_PER_ENTRY = 25, 0.7, 4
NANOSECONDS_PER_ELIMINATION = 30_000


class OddRows(NamedTuple):
    """The rows mod 2, on the variables that are fractional in x. Those are numbered from 0 on."""

    variables: Sparse  # row -> its fractional variables with an odd coefficient, in any order
    is_odd: np.ndarray  # row -> whether it is odd, as defined above for a sum
    slack: np.ndarray  # row -> its slack at x (float64), or infinity if it is left out


class Pivots(NamedTuple):
    """The echelon form that one elimination builds.

    A variable's *rank* is its place in the order of elimination. Pivot r is a sum of rows whose first odd
    variable has rank r. It is one new row plus pivots of lower rank, so r also serves as a number for that
    row. As in an LU factorisation done in place, one bit set then holds two things: the sum's bits below
    r are its other rows, and those above r its other odd variables. Bit r itself is left at 0.
    """

    bits: np.ndarray  # rank -> the pivot's bit set. One more at the end is the sum that is being reduced.
    size: np.ndarray  # rank -> the number of rows in the pivot (int32)
    row: np.ndarray  # rank -> the pivot's new row (int32), or -1 if there is no such pivot yet
    is_odd: np.ndarray  # rank -> whether the pivot is an odd sum
    slack: np.ndarray  # rank -> the slack of the pivot's new row
    distance: np.ndarray  # rank -> min(x, 1 - x) of the variable


class BestSums(NamedTuple):
    """For each row, the best odd sum that was met while that row was being reduced, in any elimination."""

    recipe: np.ndarray  # row -> the sum's recipe. One more at the end is scratch.
    score: np.ndarray  # row -> (1 - weight)^1.5 / the number of rows in the sum; 0 if there is none


@kernel
def _take_mod_2(rows: Inequalities, x: np.ndarray, place: np.ndarray, odd: OddRows) -> None:
    """Fills `odd`. `place` maps a variable to its number among the fractional ones, or to -1.

    A row that is left out gets an infinite slack and no variables.
    """
    end = 0
    for row in range(len(rows.need)):
        first, slack, parity, largest = end, -float(rows.need[row]), rows.need[row], abs(rows.need[row])
        for at in range(np.uint32(rows.start[row]), np.uint32(rows.start[row + 1])):
            coef, variable = rows.coefs[at], rows.items[at]
            slack += coef * x[variable]
            odd.variables.items[np.uint32(end)] = place[variable]
            end += coef & (place[variable] >= 0)
            parity ^= coef & (x[variable] > 0.5)
            largest |= abs(coef)  # as good as a maximum, since the limit is a power of 2
        is_zero_mod_2 = end == first and not parity & 1
        if largest >= MAX_COEFFICIENT or slack >= MAX_SLACK or is_zero_mod_2:
            end, slack = first, np.inf
        odd.variables.start[row + 1], odd.is_odd[row], odd.slack[row] = end, parity & 1, max(slack, 0.0)


@jit_inline
def _weigh(bits: np.ndarray, word_index: int, word: int, distance: np.ndarray, total: float) -> float:
    """`total` plus the distances of the variables in `word`, which is what is left of bits[word_index], and
    in all later words. It stops adding once MAX_WEIGHT is passed."""
    while True:
        while word:
            total += distance[np.uint32(64 * word_index + lowest_bit(word))]
            if total > MAX_WEIGHT:
                return total
            word &= word - 1
        word_index += 1
        if word_index == len(bits):
            return total
        word = bits[np.uint32(word_index)]


@jit_inline
def _count_rows(bits: np.ndarray, word_index: int, word: int) -> int:
    """The number of rows in the sum that is being reduced: its new row, and one for each bit that is a row.

    Those are the bits of bits[: word_index + 1], except the ones in `word`, which are odd variables.
    """
    count = 1 - popcount(word)
    for earlier in bits[: np.uint32(word_index + 1)]:
        count += popcount(earlier)
    return count


@jit_internal
def _keep_if_best(best: BestSums, row: int, weight: float, count: int, pivots: Pivots) -> None:
    """Offer the sum that is being reduced: `row`, and the rows that its lowest count - 1 bits stand for.

    `weight` still lacks the slack of those rows.
    """
    recipe, bits, word_index = best.recipe[-1], pivots.bits[-1], 0
    recipe[0], recipe[count], word = count, row, bits[0]
    for at in range(1, count):
        while not word:
            word_index += 1
            word = bits[word_index]
        rank = 64 * word_index + lowest_bit(word)
        recipe[at], weight, word = pivots.row[rank], weight + pivots.slack[rank], word & (word - 1)
    score = (1 - weight) * np.sqrt(abs(1 - weight)) / count
    if weight <= MAX_WEIGHT and score > best.score[row]:
        best.score[row] = score
        for at in range(count + 1):
            best.recipe[row, at] = recipe[at]


@kernel
def _eliminate(odd: OddRows, order: np.ndarray, rank: np.ndarray, pivots: Pivots, best: BestSums) -> int:
    """One elimination of the rows in `order`. `rank` maps a variable to its rank. Returns the steps taken.

    Each row is reduced by adding the pivot of its first odd variable, again and again. That ends when there
    is no such pivot yet, and the sum becomes that pivot; or when no odd variable is left; or when the sum has
    more than MAX_ROWS rows.
    """
    current, steps = pivots.bits[-1], 0
    pivots.row[:] = -1
    for row in order:
        current[:] = 0
        for variable in entries(odd.variables, row):
            set_bit(current, rank[variable])
        # The sum's odd variables are the bits of `word`, a part of current[word_index], and of later words.
        # It has at most `count` rows. A row added twice cancels, but the exact number is counted only
        # when it matters.
        is_odd, count, word_index, word = odd.is_odd[row], 1, 0, current[0]
        while count <= MAX_ROWS:
            steps += 1
            while not word and word_index + 1 < len(current):
                word_index += 1
                word = current[np.uint32(word_index)]
            if is_odd:
                weight = _weigh(current, word_index, word, pivots.distance, odd.slack[row])
                if weight <= MAX_WEIGHT:
                    _keep_if_best(best, row, weight, _count_rows(current, word_index, word), pivots)
            if not word:
                break
            lead = np.uint32(64 * word_index + lowest_bit(word))
            pivot = pivots.bits[lead]
            if pivots.row[lead] < 0:
                pivots.row[lead], pivots.is_odd[lead], pivots.slack[lead] = row, is_odd, odd.slack[row]
                pivots.size[lead] = _count_rows(current, word_index, word)
                pivot[:] = 0
                xor_into(pivot, current)
                clear_bit(pivot, int(lead))
                break
            # Bit `lead` stays set, and now stands for the pivot's row. word ^ -word are the bits above it.
            word = (word ^ pivot[np.uint32(word_index)]) & (word ^ -word)
            xor_into(current, pivot)
            is_odd, count = is_odd ^ pivots.is_odd[lead], count + pivots.size[lead]
            if count > MAX_ROWS:
                count = _count_rows(current, word_index, word)
    return steps


@kernel
def _grow_windows(
    variables: Sparse, rows: Sparse, seeds: np.ndarray, size: int, listed: np.ndarray, window: np.ndarray
) -> None:
    """Split the variables into windows of `size`, by breadth-first search from each unvisited seed in turn.

    `variables` maps a row to its variables, and `rows` a variable to its rows. `listed` receives the
    variables, window after window. `window` starts at -1, and receives each variable's window.
    """
    count = 0
    for seed in seeds:
        if window[seed] < 0:
            head, full = count, (count // size + 1) * size
            listed[count], window[seed] = seed, count // size
            count += 1
            while head < count < full:
                for row in entries(rows, listed[head]):
                    if len(entries(variables, row)) > MAX_ROW_SHARE * size:
                        continue
                    for variable in entries(variables, row):
                        if window[variable] < 0 and count < full:
                            listed[count], window[variable] = variable, window[seed]
                            count += 1
                head += 1


def windows(
    odd: OddRows, count: int, max_size: int, random: np.random.Generator
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Split the `count` fractional variables into windows: groups of at most `max_size` that share rows.

    Returns each window's variables and rows. A row with variables in several windows belongs to none.
    """
    useful = np.flatnonzero(odd.slack < MAX_SLACK)
    if count <= max_size:
        return [(np.arange(count), useful)]
    groups = -(-count // max_size)
    size, row_of = -(-count // groups), owner_of_each_item(odd.variables)
    listed, window = np.empty(count, np.int64), np.full(count, -1)
    _grow_windows(
        odd.variables, transposed(odd.variables, count), random.permutation(count), size, listed, window
    )
    # home: row -> the window of all its variables, or `groups` if they are in several
    home, of_entry = np.zeros(len(odd.slack), np.int64), window[odd.variables.items]
    home[row_of] = of_entry
    home[row_of[home[row_of] != of_entry]] = groups
    useful = useful[np.argsort(home[useful])]
    by_window = np.split(useful, np.searchsorted(home[useful], np.arange(1, groups + 1)))
    return [(listed[group * size : (group + 1) * size], by_window[group]) for group in range(groups)]


def survey(rows: Inequalities, x: np.ndarray) -> tuple[OddRows, np.ndarray]:
    """The rows mod 2, and min(x, 1 - x) for each fractional variable."""
    distance = np.minimum(x, 1 - x)
    is_fractional = distance > WHOLE
    start, items = np.zeros(rows.size + 1, np.int32), np.empty(len(rows.items), INDEX)
    odd = OddRows(Sparse(start, items), np.empty(rows.size, np.bool_), np.empty(rows.size))
    _take_mod_2(rows, x, np.where(is_fractional, np.cumsum(is_fractional, dtype=np.int32) - 1, -1), odd)
    return odd._replace(variables=Sparse(start, items[: start[-1]])), distance[is_fractional]


def _noisy_argsort(keys: np.ndarray, noise: float, random: np.random.Generator) -> np.ndarray:
    return np.argsort(keys * (1 + noise * random.random(len(keys), np.float32)))


def odd_sums(
    rows: Inequalities, x: np.ndarray, budget: int, random: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Recipes of light odd sums, the best score first; and the work done.

    Every window gets at least one elimination, even if that exceeds the budget.
    """
    odd, distance = survey(rows, x)
    best = BestSums(np.zeros((rows.size + 1, MAX_ROWS + 1), np.int32), np.zeros(rows.size))
    rank, lengths = np.empty(len(distance), INDEX), odd.variables.lengths()
    passes = 1  # over the rows; finding several windows takes three more
    for max_size in WINDOW_SIZES:
        groups = windows(odd, len(distance), max_size, random)
        passes += 3 * (len(groups) > 1)
        kept = sum(len(its_rows) for _, its_rows in groups)
        if kept >= MIN_KEPT_SHARE * np.count_nonzero(odd.slack < MAX_SLACK):
            break
    total = NANOSECONDS_PER_ENTRY * len(rows.items) * passes
    for variables, its_rows in groups:
        count, work = len(variables), 0
        words = (count // (64 * WORDS_AT_ONCE) + 1) * WORDS_AT_ONCE
        bits, (size, row) = np.empty((count + 1, words), np.int64), np.empty((2, count), np.int32)
        pivots = Pivots(bits, size, row, np.empty(count, np.bool_), *np.empty((2, count)))
        variable_keys = -np.sqrt(distance[variables], dtype=np.float32)
        row_keys = (odd.slack[its_rows] + SLACK_PER_VARIABLE * (lengths[its_rows] + 1)).astype(np.float32)
        setup_entries = int(lengths[its_rows].sum() + 16 * len(its_rows))  # sorting a row counts as 16
        setup = NANOSECONDS_PER_ELIMINATION + NANOSECONDS_PER_ENTRY * setup_entries
        while work <= budget // len(groups):
            ranked = variables[_noisy_argsort(variable_keys, VARIABLE_NOISE, random)]
            rank[ranked], pivots.distance[:] = np.arange(count), distance[ranked]
            steps = _eliminate(odd, its_rows[_noisy_argsort(row_keys, ROW_NOISE, random)], rank, pivots, best)
            work += setup + int(steps * (NANOSECONDS_PER_STEP + NANOSECONDS_PER_WORD * words))
        total += work
    with_sum = np.flatnonzero(best.score)
    return best.recipe[with_sum[np.argsort(-best.score[with_sum])]], total
