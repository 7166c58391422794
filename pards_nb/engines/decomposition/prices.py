"""Finds prices that raise a forest's bound. `forest.py` defines the terms.

The bound is a sum of minima, on which coordinate ascent would stall. So each minimum is softened: at a
temperature T, a state gets the *Boltzmann weight* exp(-excess / T), which makes its table a probability
distribution. The best price of a row, given the others, is then the one at which it is covered once in
expectation. The temperature falls in stages, and in the early ones the most violated pairs are added as rows.

All that is in floating point, and only proposes. At the end the prices are rounded to integers, and the
excesses and the bound are computed anew from the states' costs. They hold for any prices y >= 0.

A table is stored here by columns, in vectors of 32 states: a *plane* has one bit of the mask for every state.
A *term* is one (row, holder) combination. A state covers a target if its bit in that target's plane is set.
It covers a pair if the OR of the two targets' bits is set in one holder, and if their AND is in the other.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.bounds.lagrangian import MAX_SUM
from pards_nb.cover import select_lists, starts_of
from pards_nb.engines.decomposition.forest import (
    BOUND,
    COST,
    EXCESS,
    MASK,
    ONE,
    OTHER,
    PRICE,
    SIDE,
    USED,
    Forest,
)
from pards_nb.lowlevel.bits import lowest_bit
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.lowlevel.simd import LANES, floats, load, maximum, select, square_root, store, total
from pards_nb.search.engine import Steps

FIRST_TEMPERATURE = 0.2  # in units of the mean cost of a chosen candidate
COOLING = 1.5  # divides the temperature at each stage, as `_cool` does by turning w into w sqrt(w)
STAGES, SWEEPS = 10, 4  # A sweep moves each price once.
PAIRING_STAGES = (0, 2, 4, 6)  # the stages after which pairs are added
MIN_VIOLATION = 0.02  # of a new pair, as a probability
# A price moves this many times as far as would be best for it alone, since its neighbours will follow. One
# move is at most MAX_MOVE temperatures, and one of less than MIN_MOVE is not worth a pass over the weights.
OVER_RELAXATION, MAX_MOVE, MIN_MOVE = 1.4, 2.0, 1e-3
MIN_WEIGHT = 1e-20  # keeps the weights clear of subnormal numbers, on which processors are slow
NANOSECONDS_PER_TERM, NANOSECONDS_PER_VECTOR, NANOSECONDS_PER_CALL = 30, 2, 30_000

# The columns of `Rows.terms`: the holder's first vector of weights, and its number of vectors; where the two
# planes start; and -1 if one of them suffices, or else 0. A target's term has the same plane twice.
VECTOR, VECTORS, PLANE, OTHER_PLANE, EITHER = range(5)


class Rows(NamedTuple):
    """The open targets, followed by the pairs."""

    start: np.ndarray  # row -> its first term; a last element gives the number of terms
    terms: np.ndarray  # A row's terms are in the order of their holders' ranks.
    planes: np.ndarray  # all planes end to end, as a uint32 for each vector


@jit_inline
def _covering(rows: Rows, term: int, vector: int) -> int:
    """The lanes of the holder's vector whose states cover the row."""
    one = rows.planes[np.uint64(rows.terms[term, PLANE] + vector)]
    other = rows.planes[np.uint64(rows.terms[term, OTHER_PLANE] + vector)]
    return one & other | (one | other) & rows.terms[term, EITHER]


@kernel
def _fill_planes(states: np.ndarray, count: np.ndarray, plane_start: np.ndarray, planes: np.ndarray) -> None:
    """Transposes the masks of tables that lie end to end in `states`, and have `count` states each."""
    state = 0
    for table in range(len(count)):
        vectors = (count[table] + LANES - 1) // LANES
        for place in range(count[table]):
            for word in range(states.shape[1] - MASK):
                mask = states[state, MASK + word]
                while mask:
                    at = plane_start[table] + (64 * word + lowest_bit(mask)) * vectors + place // LANES
                    planes[np.uint64(at)] |= 1 << (place % LANES)
                    mask &= mask - 1
            state += 1


@jit_internal
def _best_move(inside: np.ndarray, outside: np.ndarray, holders: int) -> float:
    """The change of a row's price, in temperatures, after which it is covered once in expectation.

    `inside` and `outside` are each holder's weight of the states that cover the row, and of the others.
    """
    if holders == 2:
        return np.log(outside[0] * outside[1] / (inside[0] * inside[1])) / 2
    move = 0.0
    for _ in range(3):  # Newton's method
        factor, expected, slope = np.exp(move), 0.0, 1e-9
        for holder in range(holders):
            chance = inside[holder] * factor / (inside[holder] * factor + outside[holder])
            expected, slope = expected + chance, slope + chance * (1 - chance)
        move += min(max((1 - expected) / slope, -1.0), 1.0)
    return move


@kernel
def _sweep(rows: Rows, weights: np.ndarray, price: np.ndarray, temperature: float, sums: np.ndarray) -> None:
    """Moves each price once, and scales the weights to match. `sums` is scratch, with two rows by holder."""
    inside, outside = sums[0], sums[1]
    for row in range(len(price)):
        first, holders = rows.start[row], rows.start[row + 1] - rows.start[row]
        for holder in range(holders):
            term, covering, others = first + holder, floats(MIN_WEIGHT), floats(MIN_WEIGHT)
            for vector in range(rows.terms[term, VECTORS]):
                lanes = _covering(rows, term, vector)
                weight = load(weights, rows.terms[term, VECTOR] + vector)
                covering = select(lanes, covering + weight, covering)
                others = select(lanes, others, others + weight)
            inside[holder], outside[holder] = total(covering), total(others)
        move = min(max(OVER_RELAXATION * _best_move(inside, outside, holders), -MAX_MOVE), MAX_MOVE)
        move = max(move, -price[row] / temperature)
        if abs(move) < MIN_MOVE:
            continue
        price[row], factor = max(price[row] + move * temperature, 0.0), np.exp(move)
        for holder in range(holders):
            term, scale = first + holder, 1 / (factor * inside[holder] + outside[holder])  # to a sum of 1
            for vector in range(rows.terms[term, VECTORS]):
                at = rows.terms[term, VECTOR] + vector
                scales = select(_covering(rows, term, vector), floats(factor * scale), scale)
                store(weights, at, maximum(load(weights, at) * scales, MIN_WEIGHT))


@kernel
def _cool(weights: np.ndarray, vector_start: np.ndarray) -> None:
    """Turns the weights into those of the next temperature, with a sum of 1 in each table."""
    for table in range(len(vector_start) - 1):
        sums = floats(0)
        for at in range(vector_start[table], vector_start[table + 1]):
            weight = load(weights, at) * square_root(load(weights, at))
            store(weights, at, weight)
            sums = sums + weight
        scale = 1 / total(sums)
        for at in range(vector_start[table], vector_start[table + 1]):
            store(weights, at, maximum(load(weights, at) * scale, MIN_WEIGHT))


@jit_internal
def _chance_of_both(rows: Rows, weights: np.ndarray, one: int, other: int) -> float:
    """The weight of the states that cover the rows of both terms, which are in the same holder."""
    sums = floats(0)
    for vector in range(rows.terms[one, VECTORS]):
        lanes = _covering(rows, one, vector) & _covering(rows, other, vector)
        sums = select(lanes, sums + load(weights, rows.terms[one, VECTOR] + vector), sums)
    return total(sums)


@kernel
def _find_pairs(
    rows: Rows, weights: np.ndarray, held_by_two: np.ndarray, chance: np.ndarray, pairs: np.ndarray
) -> int:
    """Finds each target's most violated pair with a later one. Returns the number of vectors visited.

    `held_by_two` lists the rows of the targets with two holders, sorted by those. A pair goes to the same
    place in `pairs`, with its targets given as rows; other places are left alone. `chance` is scratch.
    """
    terms, visited = rows.terms, 0
    for place, row in enumerate(held_by_two):
        for side in range(2):
            term = rows.start[row] + side
            chance[place, side] = _chance_of_both(rows, weights, term, term)
    for place, row in enumerate(held_by_two):
        one, greatest = rows.start[row], MIN_VIOLATION
        # A target that is all but sure to be covered by one holder is in no violated pair.
        if max(chance[place, 0], chance[place, 1]) > 1 - MIN_VIOLATION:
            continue
        for later in range(place + 1, len(held_by_two)):
            other = rows.start[held_by_two[later]]
            if (
                terms[one, VECTOR] != terms[other, VECTOR]
                or terms[one + 1, VECTOR] != terms[other + 1, VECTOR]
            ):
                break
            if max(chance[later, 0], chance[later, 1]) > 1 - MIN_VIOLATION:
                continue
            both = (
                _chance_of_both(rows, weights, one, other),
                _chance_of_both(rows, weights, one + 1, other + 1),
            )
            visited += terms[one, VECTORS] + terms[one + 1, VECTORS] + 10
            for side in range(2):
                violation = 1 - (chance[place, side] + chance[later, side] - both[side]) - both[1 - side]
                if violation > greatest:
                    pairs[place, ONE], pairs[place, OTHER], pairs[place, SIDE] = row, held_by_two[later], side
                    greatest = violation
    return visited


@kernel
def _subtract_prices(rows: Rows, price: np.ndarray, reduced: np.ndarray) -> None:
    """Turns costs into reduced costs, in integers. `reduced` has an element for each lane of each vector."""
    for row in range(len(price)):
        for term in range(rows.start[row], rows.start[row + 1] if price[row] else 0):
            for vector in range(rows.terms[term, VECTORS]):
                lanes, first = _covering(rows, term, vector), LANES * (rows.terms[term, VECTOR] + vector)
                for lane in range(LANES):
                    reduced[np.uint64(first + lane)] -= price[row] * (lanes >> lane & 1)


class _Pricing:
    """A forest's tables by columns, and its rows with their prices in floating point."""

    def __init__(self, forest: Forest) -> None:
        forest.compact()
        self.forest, tables, clusters = forest, forest.tables, forest.clusters()
        self.states = tables.states[: tables.tally[USED]]  # the tables, end to end
        self.count = tables.length[clusters]  # table -> its number of states
        self.vector_start = starts_of((self.count + LANES - 1) // LANES)  # table -> its first vector
        # state -> its lane, counted through all vectors
        padding = LANES * self.vector_start[:-1] - tables.start[clusters]
        self.lane = np.arange(len(self.states)) + np.repeat(padding, self.count)
        self.targets, self._target_rows = self._open_targets(clusters)

        # The rows of the targets that can form pairs, sorted by their two holders
        start, terms, _ = self._target_rows
        held_by_two = np.flatnonzero(np.diff(start) == 2)
        first_holder, second_holder = (terms[start[held_by_two] + side, VECTOR] for side in (0, 1))
        self.held_by_two = held_by_two[np.lexsort((second_holder, first_holder))]

        # The ascent starts from the forest's prices, and from its pairs whose holders are not yet joined.
        pairs = tables.pairs[np.isin(tables.pairs[:, ONE], self.targets)]
        pairs[:, :SIDE] = np.searchsorted(self.targets, pairs[:, :SIDE])
        self.price = tables.price[self.targets].astype(float)
        self._set_pairs(pairs[:, :PRICE], pairs[:, PRICE])

    def _open_targets(self, clusters: np.ndarray) -> tuple[np.ndarray, Rows]:
        """The open targets in rising order, and a row for each."""
        boundary, vectors = self.forest.plan.boundary, np.diff(self.vector_start)
        width = boundary.lengths()[clusters]
        plane_start = starts_of(vectors * width)  # table -> where its first plane starts
        planes = np.zeros(plane_start[-1], np.uint32)
        _fill_planes(self.states, self.count, plane_start, planes)
        holder, target = select_lists(boundary, clusters)  # by term
        bit = np.arange(len(holder)) - starts_of(width)[holder]
        plane = plane_start[holder] + bit * vectors[holder]
        terms = np.column_stack([self.vector_start[holder], vectors[holder], plane, plane, 0 * plane])
        targets, holders = np.unique(target, return_counts=True)
        return targets, Rows(starts_of(holders), terms[np.argsort(target, kind="stable")], planes)

    def _set_pairs(self, pairs: np.ndarray, price: np.ndarray) -> None:
        """`pairs` is like `Tables.pairs`, but has rows for targets, and no prices."""
        start, terms, planes = self._target_rows
        sides = np.arange(2)
        new = terms[start[pairs[:, [ONE]]] + sides]  # [pair, side, column]
        new[:, :, OTHER_PLANE] = terms[start[pairs[:, [OTHER]]] + sides, PLANE]
        new[:, :, EITHER] = np.where(pairs[:, [SIDE]] == sides, -1, 0)
        start = np.append(start, start[-1] + 2 * np.arange(1, len(pairs) + 1))
        self.rows = Rows(start, np.concatenate([terms, new.reshape(-1, terms.shape[1])]), planes)
        self.pairs, self.price = pairs, np.append(self.price[: len(self.targets)], price)

    @property
    def sweep_work(self) -> int:
        terms = self.rows.terms
        return NANOSECONDS_PER_TERM * len(terms) + NANOSECONDS_PER_VECTOR * int(terms[:, VECTORS].sum())

    def weights_at(self, temperature: float) -> np.ndarray:
        weights = np.zeros(LANES * self.vector_start[-1], np.float32)
        weights[self.lane] = np.exp(np.maximum(self.states[:, EXCESS] / -temperature, np.log(MIN_WEIGHT)))
        return weights.reshape(-1, LANES)

    def change_pairs(self, weights: np.ndarray) -> int:
        """Drops the pairs without a price, and adds violated ones. Returns the work."""
        found, price = np.full((len(self.held_by_two), PRICE), -1), self.price[len(self.targets) :]
        visited = _find_pairs(self.rows, weights, self.held_by_two, np.empty((len(found), 2)), found)
        pairs = np.concatenate([self.pairs[price > 0], found[found[:, ONE] >= 0]])
        price = np.append(price[price > 0], np.zeros(len(pairs) - np.count_nonzero(price > 0)))
        keys = 2 * (pairs[:, ONE] * len(self.targets) + pairs[:, OTHER]) + pairs[:, SIDE]
        distinct = np.unique(keys, return_index=True)[1]  # Of two equal pairs, this takes the old one.
        self._set_pairs(pairs[distinct], price[distinct])
        return 4 * NANOSECONDS_PER_CALL + NANOSECONDS_PER_VECTOR * visited

    def apply(self) -> None:
        """Rounds the prices, and gives the forest those, and the exact excesses and bound that follow."""
        forest, tables, targets = self.forest, self.forest.tables, len(self.targets)
        price = np.nan_to_num(self.price, posinf=0)
        all_terms = float(price @ (np.diff(self.rows.start) + 1))  # No sum below can be greater.
        price = (price * min(MAX_SUM / max(all_terms, 1), 1)).astype(np.int64)
        reduced = np.zeros(LANES * self.vector_start[-1], np.int64)
        _subtract_prices(self.rows, price, reduced)
        reduced = reduced[self.lane] + self.states[:, COST] * forest.unit
        least = np.minimum.reduceat(reduced, starts_of(self.count)[:-1])
        self.states[:, EXCESS] = reduced - np.repeat(least, self.count)
        tables.tally[BOUND] = price.sum() + least.sum()
        tables.price[self.targets] = price[:targets]
        pairs = np.column_stack([self.targets[self.pairs[:, :SIDE]], self.pairs[:, SIDE], price[targets:]])
        pairs = pairs[pairs[:, PRICE] > 0]
        pair_start = starts_of(np.bincount(pairs[:, ONE], minlength=len(tables.price)))
        forest.tables = tables._replace(pairs=pairs, pair_start=pair_start)


def reprice(forest: Forest, member_cost: float) -> Steps[None]:
    """Gives the forest better prices. `member_cost` is the mean cost of a chosen candidate."""
    pricing, temperature = _Pricing(forest), FIRST_TEMPERATURE * member_cost * forest.unit
    weights = pricing.weights_at(temperature)
    sums = np.empty((2, np.diff(pricing.rows.start).max(initial=0)))
    yield 10 * (NANOSECONDS_PER_CALL + pricing.sweep_work)
    for stage in range(STAGES):
        work = pricing.sweep_work
        for _ in range(SWEEPS):
            _sweep(pricing.rows, weights, pricing.price, temperature, sums)
            yield work
        _cool(weights, pricing.vector_start)
        temperature /= COOLING
        if stage in PAIRING_STAGES:
            yield pricing.change_pairs(weights)
    pricing.apply()
    yield 5 * (NANOSECONDS_PER_CALL + pricing.sweep_work)
