"""The tables that the dynamic program (DP) holds at one time, and the lower bound that they prove.

A *state* of a cluster is a choice of its candidates that covers every target whose candidates are all inside.
It is known by its cost and its *mask*, the bit set of the boundary's targets that it covers. A cluster's
*table* lists states with distinct masks. The clusters that have a table partition the candidates, and are the
roots of a *forest*. A target on their boundaries is *open*, and the tables that have it are its *holders*.

A solution takes one state from each table, so that each open target is covered. Relax that condition with a
Lagrange multiplier, or *price*, y >= 0 on each open target. A state's *reduced cost* is its cost less the
prices of its mask, and its *excess* is its reduced cost less the least in its table. Then

    bound = sum of y + sum over the tables of their least reduced costs
    cost of a solution = bound + sum of its states' excesses + sum of y (times that it is covered - 1)

and no term is negative. So if only solutions that cost at most a *goal* are wanted, a state whose excess is
above the *gap*, goal - bound, can be dropped.

A *pair* is one more row that is priced like a target. If tables A and B are the only holders of two targets,
then A covers at least one of them, or B covers both. The pair has the same two holders until they are joined.

Prices, excesses, the bound and the goal are integers, in which `Forest.unit` stands for a cost of 1.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.decomposition.plan import Plan
from pards_nb.lowlevel.jit import jit_inline, kernel

# The columns of an array of states. The mask takes as many words from MASK on as the widest cluster needs.
# TRACE names the state's set of candidates: 0 is the empty set, j + 1 is candidate j alone, and any greater
# number is an index into `Tables.trace`.
COST, EXCESS, TRACE, MASK = range(4)
# The columns of `Tables.pairs`. SIDE is the holder that need cover only one target: 0 for that of lower rank.
ONE, OTHER, SIDE, PRICE = range(4)
# Entries of `Tables.tally`: the bound; the goal; the rows of `states` in use; the entries of `trace` in use
BOUND, GOAL, USED, TRACED = range(4)

MAX_UNIT = 1 << 20
MAX_TOTAL_COST = 1 << 52  # The unit is lowered so that all costs together, times the unit, stay below this.


class Tables(NamedTuple):
    """The arrays of a forest, for compiled code."""

    states: np.ndarray  # The tables' rows. Those of joined tables are left in place until `compact`.
    start: np.ndarray  # cluster -> the first row of its table
    length: np.ndarray  # cluster -> the number of states in its table, or 0 if it has none
    trace: np.ndarray  # the name of a set -> the names of its two parts, packed as first << 32 | second
    price: np.ndarray  # open target -> its price
    pairs: np.ndarray  # [pair, ONE or OTHER or SIDE or PRICE], sorted by the target ONE
    pair_start: np.ndarray  # target -> the first pair whose target ONE is this one or a later one
    tally: np.ndarray  # the integers named above


@jit_inline
def get_bit(state: np.ndarray, first_word: int, bit: int) -> int:
    """A bit, as 0 or 1, of the bit set that starts in the column `first_word` of a state's row."""
    return state[np.uint64(first_word + (bit >> 6))] >> (bit & 63) & 1


@jit_inline
def or_bit(state: np.ndarray, first_word: int, bit: int, value: int) -> None:
    """Sets that bit if `value` is 1, and does nothing if it is 0."""
    state[np.uint64(first_word + (bit >> 6))] |= value << (bit & 63)


@kernel
def _copy_within_gap(tables: Tables, clusters: np.ndarray, out: np.ndarray) -> None:
    """Moves the tables to `out`, end to end, without the states whose excess is above the gap."""
    states, gap, used = tables.states, max(tables.tally[GOAL] - tables.tally[BOUND], 0), 0
    for cluster in clusters:
        old, tables.start[cluster] = tables.start[cluster], used
        for state in range(old, old + tables.length[cluster]):
            if states[state, EXCESS] <= gap:
                for column in range(states.shape[1]):
                    out[used, column] = states[state, column]
                used += 1
        tables.length[cluster] = used - tables.start[cluster]
    tables.tally[USED] = used


@kernel
def _expand(trace: np.ndarray, candidates: int, is_part: np.ndarray) -> None:
    """Flags the parts of the flagged sets, down to single candidates. Parts have the lower names."""
    for name in range(len(is_part) - 1, candidates, -1):
        if is_part[name]:
            is_part[trace[name] >> 32] = is_part[trace[name] & 0xFFFFFFFF] = True


def _leaf_tables(cover: Cover, plan: Plan, goal: int, unit: int) -> Tables:
    """A table for each candidate, and prices of 0."""
    n, width = cover.candidates, plan.boundary.lengths()
    words = max((int(width.max()) + 63) // 64, 1)
    # A candidate's first state chooses it. Its second does not, and exists only if no target depends on it.
    states = np.zeros((n, 2, MASK + words), np.int64)
    is_optional = width[:n] == cover.columns.lengths()
    states[:, 0, COST], states[:, 0, TRACE] = cover.cost, np.arange(1, n + 1)
    states[:, 0, EXCESS] = cover.cost * unit * is_optional
    for word in range(words):
        ones = np.clip(width[:n] - 64 * word, 0, 64).astype(np.int64)
        states[:, 0, MASK + word] = np.where(ones < 64, ~(-1 << (ones & 63)), -1)
    start, length = np.zeros((2, len(width)), np.int32)
    start[:n], length[:n] = 2 * np.arange(n), 1 + is_optional
    return Tables(
        states=states.reshape(2 * n, -1),
        start=start,
        length=length,
        trace=np.empty(n + 1, np.int64),
        price=np.zeros(cover.targets, np.int64),
        pairs=np.zeros((0, 4), np.int64),
        pair_start=np.zeros(cover.targets + 1, np.int32),
        tally=np.array([int(cover.cost[~is_optional].sum()) * unit, goal * unit, 2 * n, n + 1]),
    )


class Forest:
    """If some solution costs at most `goal`, then some optimum takes one state from each table."""

    def __init__(self, cover: Cover, plan: Plan, goal: int) -> None:
        self.cover, self.plan, total = cover, plan, int(cover.cost.sum())
        self.unit = min(max(MAX_TOTAL_COST // max(total, 1), 1), MAX_UNIT)
        self.tables = _leaf_tables(cover, plan, min(goal, total), self.unit)
        self.rounds = 0  # of joins that it has had

    def copy(self) -> "Forest":
        """A forest for a lower goal. It shares the trace, so it is void after this one's next join."""
        other, tables = copy(self), self.tables
        other.tables = tables._replace(
            start=tables.start.copy(),
            length=tables.length.copy(),
            price=tables.price.copy(),
            tally=tables.tally.copy(),
        )
        other.compact()
        return other

    @property
    def goal(self) -> int:
        return int(self.tables.tally[GOAL]) // self.unit

    def lower_goal(self, goal: int) -> None:
        self.tables.tally[GOAL] = min(goal, self.goal) * self.unit

    @property
    def bound(self) -> float:
        """The bound in units of cost, rounded to a float. It holds only up to the goal."""
        return int(self.tables.tally[BOUND]) / self.unit

    @property
    def proved_bound(self) -> int:
        """No solution costs less. It is the goal + 1 if the goal is refuted."""
        root = self._root_table[:, COST]
        bound = int(root.min()) if len(root) else -(-int(self.tables.tally[BOUND]) // self.unit)
        return min(bound, self.goal + 1)

    @property
    def _root_table(self) -> np.ndarray:
        return self.tables.states[self.tables.start[-1] :][: self.tables.length[-1]]

    @property
    def is_finished(self) -> bool:
        """Whether the goal is refuted, or the root has its table."""
        return bool(self.tables.tally[BOUND] > self.tables.tally[GOAL] or self.tables.length[-1])

    def clusters(self) -> np.ndarray:
        """The clusters that have a table, by rank."""
        clusters = np.flatnonzero(self.tables.length)
        return clusters[np.argsort(self.plan.rank[clusters])]

    def compact(self, spare: int = 0) -> None:
        """Prunes the tables by the gap, and moves them by rank into a new array, with `spare` more rows."""
        states = np.empty((self.tables.length.sum() + spare, self.tables.states.shape[1]), np.int64)
        _copy_within_gap(self.tables, self.clusters(), states)
        self.tables = self.tables._replace(states=states)

    def solution(self) -> np.ndarray | None:
        """The flags of the candidates in the root's cheapest state, or None if the root has no table."""
        tables, root, n = self.tables, self._root_table, self.cover.candidates
        if not len(root):
            return None
        is_part = np.zeros(tables.tally[TRACED], np.bool_)
        is_part[root[root[:, COST].argmin(), TRACE]] = True
        _expand(tables.trace, n, is_part)
        return is_part[1 : n + 1]
