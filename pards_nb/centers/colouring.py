"""Decides whether a few columns can cover all rows, by colouring the rows as DSATUR colours a graph.

Each column of a solution is a *colour*, and the rows that it covers get that colour. The search never picks
the columns. It keeps each colour's *domain*: the columns that cover all rows of that colour so far. A row
*may take* a colour if some column of the domain covers it, and is *covered* once all of them do.

A node takes a row that may take the fewest colours (Brélaz, 1979). One branch gives it the first of them, and
keeps only the columns of that domain that cover the row. The other branch keeps only those that do not. A row
with one colour left takes it without branching, and a row with none prunes the node. Unused colours are all
alike, so a row takes one only if it may take no other.

It is right because the two branches split a domain in two, and no other step loses a solution.

It wins where the columns are discs on a map, and a solution has up to about 30. Thousands of columns then
differ but little, so that branching on a single one gains nothing, whereas a branch here halves the region in
which a site may lie. It needs no LP, and a node takes microseconds.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.centers.columns import BitMatrix
from pards_nb.cover import INDEX
from pards_nb.lowlevel.bits import lowest_bit
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

SAMPLE = 24  # columns of a domain, from which the share that covers a row is estimated
NANOSECONDS_PER_OPERATION = 1.5

# Entries of `_State.tally`: the depth of the current node; what the search has come to; and its counts
DEPTH, OUTCOME, NODES, OPERATIONS = range(4)
UNDECIDED, SOLVED, REFUTED = range(3)
# Columns of `_State.path`: the number of colours in use; and the row and the colour that the node branched on
USED, ROW, COLOUR = range(3)
# The bit sets in `_State.reach`: the rows that some column of a domain covers, and those that all do
SOME, ALL = range(2)
LEVELS = 4  # Rows are told apart by whether they may take 0, 1, 2, 3 or more colours.


class _State(NamedTuple):
    """The arrays with a `depth` are the explicit stack. A child only reorders within its parent's domain."""

    columns: np.ndarray  # [column, word] -> bit set of its rows
    rows: np.ndarray  # bit set of the rows that must be covered
    density: np.ndarray  # row -> the share of all columns that cover it
    domains: np.ndarray  # colour -> all columns, of which the first sizes[depth, colour] are its domain
    sizes: np.ndarray  # [depth, colour]
    reach: np.ndarray  # [depth, colour, SOME or ALL, word]
    path: np.ndarray  # [depth, USED or ROW or COLOUR]
    at_most: np.ndarray  # [k, word] -> bit set of the uncovered rows that may take at most k colours
    wanted: np.ndarray  # scratch: a bit set of rows
    tally: np.ndarray


@jit_internal
def _restrict(state: _State, colour: int, must_cover: bool) -> bool:
    """Keeps the domain's columns that cover all the `wanted` rows, or else those that do not.

    Returns whether any are left. Some row must be wanted.
    """
    depth, domain, wanted = state.tally[DEPTH], state.domains[colour], state.wanted
    first, last = 0, len(wanted) - 1
    while not wanted[first]:
        first += 1
    while not wanted[last]:
        last -= 1
    some, every = state.reach[depth, colour, SOME], state.reach[depth, colour, ALL]
    for word in range(len(wanted)):
        some[word], every[word] = 0, -1
    kept, size = 0, state.sizes[depth, colour]
    for place in range(size):
        column, missed = domain[place], 0
        for word in range(np.uint32(first), np.uint32(last + 1)):
            missed |= wanted[word] & ~state.columns[column, word]
        if (missed == 0) == must_cover:
            domain[place], domain[np.uint32(kept)] = domain[np.uint32(kept)], column
            kept += 1
            for word in range(len(wanted)):
                some[word] |= state.columns[column, word]
                every[word] &= state.columns[column, word]
    state.sizes[depth, colour] = kept
    state.tally[OPERATIONS] += size * (3 + last - first) + kept * len(wanted) // 2
    return kept > 0


@jit_inline
def _restrict_by_row(state: _State, colour: int, row: int, must_cover: bool) -> bool:
    for word in range(len(state.wanted)):
        state.wanted[word] = 0
    state.wanted[row >> 6] = 1 << (row & 63)
    return _restrict(state, colour, must_cover)


@jit_internal
def _count_colours(state: _State) -> bool:
    """Fills `at_most`, in which the unused colours count as one. Returns whether each row may take some."""
    depth, is_alive = state.tally[DEPTH], True
    used = state.path[depth, USED]
    for word in range(len(state.rows)):
        # The rows that may take over 0, over 1, over 2 and over 3 colours
        over_0, over_1, over_2, over_3 = -1 if used < len(state.domains) else 0, 0, 0, 0
        left = state.rows[word]
        for colour in range(used):
            some = state.reach[depth, colour, SOME, word]
            over_3 |= over_2 & some
            over_2 |= over_1 & some
            over_1 |= over_0 & some
            over_0 |= some
            left &= ~state.reach[depth, colour, ALL, word]
        for level, over in enumerate((over_0, over_1, over_2, over_3, 0)):
            state.at_most[level, word] = left & ~over
        is_alive &= not state.at_most[0, word]
    state.tally[OPERATIONS] += 2 * len(state.rows) * (used + LEVELS)
    return is_alive


@jit_internal
def _propagate(state: _State) -> bool:
    """Gives each row with one colour left that colour, if it is in use. Returns False to prune the node."""
    depth, has_changed = state.tally[DEPTH], True
    while has_changed:
        if not _count_colours(state):
            return False
        has_changed = False
        for colour in range(state.path[depth, USED]):
            any_wanted = 0
            for word in range(len(state.rows)):
                state.wanted[word] = state.at_most[1, word] & state.reach[depth, colour, SOME, word]
                any_wanted |= state.wanted[word]
            if any_wanted and not _restrict(state, colour, True):
                return False
            has_changed |= any_wanted != 0
    return True


@jit_inline
def _may_take(state: _State, row: int, colour: int) -> bool:
    return bool(state.reach[state.tally[DEPTH], colour, SOME, row >> 6] >> (row & 63) & 1)


@jit_internal
def _ease(state: _State, row: int) -> float:
    """The share of each domain that covers the row, summed over the colours. The unused count as one."""
    depth = state.tally[DEPTH]
    total = state.density[row] if state.path[depth, USED] < len(state.domains) else 0.0
    for colour in range(state.path[depth, USED]):
        if _may_take(state, row, colour):
            size, hits = state.sizes[depth, colour], 0
            sample = min(size, SAMPLE)
            for place in range(0, size // sample * sample, size // sample):
                hits += state.columns[state.domains[colour, np.uint32(place)], row >> 6] >> (row & 63) & 1
            total += (hits + 0.5) / sample
            state.tally[OPERATIONS] += sample + 10
    state.tally[OPERATIONS] += state.path[depth, USED]
    return total


@jit_internal
def _hardest_row(state: _State) -> int:
    """Of the rows that may take the fewest colours, the one with the least `_ease`; -1 if all are covered."""
    best, least = -1, np.inf
    for level in range(1, LEVELS + 1):
        for word in range(len(state.rows)):
            rows = state.at_most[level, word]
            while rows:
                row, rows = 64 * word + lowest_bit(rows), rows & (rows - 1)
                ease = _ease(state, row)
                if ease < least:
                    best, least = row, ease
        if best >= 0:
            break
    return best


@jit_internal
def _descend(state: _State, row: int) -> None:
    """Gives the row its first colour. That makes a child node, unless the row may take only an unused one."""
    depth, colour = state.tally[DEPTH], 0
    used = state.path[depth, USED]
    while colour < used and not _may_take(state, row, colour):
        colour += 1
    if colour == used:
        state.sizes[depth, colour], state.path[depth, USED] = len(state.columns), used + 1
    else:
        state.path[depth, ROW], state.path[depth, COLOUR], state.path[depth + 1, USED] = row, colour, used
        for other in range(used):
            state.sizes[depth + 1, other] = state.sizes[depth, other]
            for word in range(len(state.rows)):
                for kind in SOME, ALL:
                    state.reach[depth + 1, other, kind, word] = state.reach[depth, other, kind, word]
        state.tally[DEPTH] += 1
    _restrict_by_row(state, colour, row, True)


@kernel
def _search(state: _State, budget: int) -> None:
    """Goes on for about `budget` operations."""
    tally = state.tally
    tally[NODES] = tally[OPERATIONS] = 0
    while tally[OPERATIONS] < budget and tally[OUTCOME] == UNDECIDED:
        tally[NODES] += 1
        if _propagate(state):
            row = _hardest_row(state)
            if row < 0:
                tally[OUTCOME] = SOLVED
            else:
                _descend(state, row)
        elif tally[DEPTH] == 0:
            tally[OUTCOME] = REFUTED
        else:  # The parent becomes its own second child. The row was not covered, so some columns are left.
            tally[DEPTH] -= 1
            _restrict_by_row(state, state.path[tally[DEPTH], COLOUR], state.path[tally[DEPTH], ROW], False)


class Colouring:
    def __init__(self, matrix: BitMatrix, colours: int) -> None:
        """A row without columns need not be covered."""
        (count, words), lengths = matrix.columns.shape, matrix.row_lengths
        depths = len(lengths) + 1  # Each child covers one more row.
        self._state = _State(
            matrix.columns,
            np.bitwise_or.reduce(matrix.columns, axis=0),
            lengths / max(count, 1),
            np.tile(np.arange(count, dtype=INDEX), (colours, 1)),
            np.zeros((depths, colours), np.int64),
            np.empty((depths, colours, 2, words), np.int64),
            np.zeros((depths, 3), np.int64),
            np.zeros((LEVELS + 1, words), np.int64),
            np.zeros(words, np.int64),
            np.zeros(4, np.int64),
        )

    def advance(self, budget: int) -> tuple[int, int]:
        """Searches for about `budget` nanoseconds. Returns the work done, and the number of nodes."""
        _search(self._state, int(budget / NANOSECONDS_PER_OPERATION) + 1)
        return int(self._state.tally[OPERATIONS] * NANOSECONDS_PER_OPERATION), int(self._state.tally[NODES])

    @property
    def is_refuted(self) -> bool:
        return bool(self._state.tally[OUTCOME] == REFUTED)

    def solution(self) -> np.ndarray | None:
        """Flags of columns that cover the rows, once the search has found some."""
        state = self._state
        if state.tally[OUTCOME] != SOLVED:
            return None
        chosen = np.zeros(len(state.columns), np.bool_)
        chosen[state.domains[: state.path[state.tally[DEPTH], USED], :1]] = True
        return chosen
