"""The set cover that a subset of the targets poses at one radius. Its columns are called *candidates*.

The included sites are no candidates, and a row needs only what those leave to be done. A row that needs
nothing more is *closed*. Sites that other sites dominate are no candidates either.
"""

import numpy as np

from pards_nb.centers.columns import BitMatrix, without_subsets
from pards_nb.centers.subset import Block, Subset
from pards_nb.cover import INDEX, Cover, Sparse, renumbering, starts_of, transposed
from pards_nb.lowlevel.jit import jit_inline, kernel
from pards_nb.model import Model

MAX_WORDS = 1 << 24  # of the bit matrix of all sites, which is held twice
NANOSECONDS_PER_PAIR, NANOSECONDS_PER_COMPARISON, NANOSECONDS_PER_SITE = 4, 3, 100
NANOSECONDS_PER_CALL = 200_000


@jit_inline
def _read_distance(block: Block, at: int, cursor: int) -> tuple[float, int]:
    """The distance of entry `at`, and the advanced cursor into `block.distances`. Read the entries in order.

    A distance that is not stored counts as 0, since its pair is in reach at every radius that is tried.
    """
    distance, is_stored = block.distances[np.uint32(cursor)], block.has_distance[at]
    return distance if is_stored else 0.0, cursor + is_stored


@kernel
def _survey(
    block: Block,
    first: int,
    radius: float,
    is_open: np.ndarray,
    planes: np.ndarray,
    below: float,
    above: float,
) -> tuple[float, float]:
    """Raises `below` to the greatest distance within the radius, and lowers `above` to the least beyond it.

    Also sets the bit of each open row in the columns of its sites within the radius. The block's rows begin
    at `first`. planes[word, site] is a word of that column. If the words are too few, rows share bits.
    """
    start, sites, cursor = block.sites.start, block.sites.items, 0
    for place in range(len(start) - 1):
        row = first + place
        plane, bit = planes[(row >> 6) % len(planes)], np.int64(is_open[row]) << (row & 63)
        for at in range(np.uint32(start[place]), np.uint32(start[place + 1])):
            distance, cursor = _read_distance(block, at, cursor)
            is_near = distance <= radius
            plane[sites[at]] |= bit & -np.int64(is_near)
            if (below < distance) & (distance < above):
                below, above = (distance, above) if is_near else (below, distance)
    return below, above


@kernel
def _select(
    block: Block,
    first: int,
    radius: float,
    is_open: np.ndarray,
    column: np.ndarray,
    lengths: np.ndarray,
    items: np.ndarray,
) -> int:
    """Lists column[site] for the open rows' sites within the radius, unless it is -1. Returns how many."""
    start, sites, count, cursor = block.sites.start, block.sites.items, 0, 0
    for place in range(len(start) - 1):
        before, is_open_row = count, is_open[first + place]
        for at in range(np.uint32(start[place]), np.uint32(start[place + 1])):
            distance, cursor = _read_distance(block, at, cursor)
            items[np.uint32(count)] = column[sites[at]]
            count += is_open_row & (distance <= radius) & (column[sites[at]] >= 0)
        lengths[first + place] = count - before
    return count


class Relaxation:
    """It is the same at every radius from `radius` to just below `next_radius`."""

    def __init__(self, subset: Subset, radius: float) -> None:
        """The radius must be below `subset.upper`, but so large that all sites cover the targets."""
        problem, size = subset.problem, len(subset.problem.allowed)
        self.subset, need = subset, problem.need[subset.targets]
        # Another thread may have raised the lower bound since the radius was chosen.
        self.radius = float(max(radius, subset.lower))
        if problem.included.any():
            need = need - self._matrix(need > 0, problem.included).lengths()
        self._is_open, words = need > 0, len(need) // 64 + 1
        self.targets = subset.targets[self._is_open]  # row -> its target
        self.need = need[self._is_open]  # row -> how many candidates it needs
        self._is_multicover = need.max(initial=0) > 1

        # A row that needs several sites may need a column as well as its superset.
        drops_subsets = not self._is_multicover and words * size <= MAX_WORDS
        columns = self._columns(words if drops_subsets else 1)
        # The candidates' columns as bit sets over all targets of the subset; None unless `drops_subsets`
        self.bits: BitMatrix | None = None
        if drops_subsets:
            self.bits, superset, comparisons = without_subsets(BitMatrix(columns, subset.row_lengths()))
        else:
            superset, comparisons = np.where(columns[:, 0], np.arange(size), -1), 0
        self._is_candidate = superset == np.arange(size)
        self.sites = np.flatnonzero(self._is_candidate)  # candidate -> its site
        # site -> a candidate that covers all its rows, or -1 if it covers none
        self.candidate_of = np.append(renumbering(self._is_candidate), -1)[superset]
        # The time that all this takes, in nanoseconds
        self.work = NANOSECONDS_PER_CALL + NANOSECONDS_PER_SITE * size
        self.work += NANOSECONDS_PER_PAIR * subset.pairs + NANOSECONDS_PER_COMPARISON * comparisons

    def _columns(self, words: int) -> np.ndarray:
        """site -> the bit set of its open rows. Also sets `radius` and `next_radius`."""
        subset, included = self.subset, self.subset.problem.included
        planes = np.zeros((words, len(included)), np.int64)
        bounds = float(subset.lower), float(subset.upper)
        for block, first in subset.numbered_blocks():
            bounds = _survey(block, first, self.radius, self._is_open, planes, *bounds)
        self.radius, self.next_radius = bounds
        planes[:, included] = 0
        return np.ascontiguousarray(planes.T)

    def _matrix(self, is_open: np.ndarray, is_column: np.ndarray) -> Sparse:
        """target of the subset -> the flagged sites within the radius, numbered from 0, if it `is_open`."""
        lengths, parts = np.zeros(len(is_open), np.int32), [np.zeros(0, INDEX)]
        column = renumbering(is_column)
        for block, first in self.subset.numbered_blocks():
            items = np.empty(len(block.sites.items) + 1, INDEX)
            parts.append(items[: _select(block, first, self.radius, is_open, column, lengths, items)].copy())
        return Sparse(starts_of(lengths), np.concatenate(parts))

    def rows(self) -> Sparse:
        """open row -> its candidates."""
        rows = self._matrix(self._is_open, self._is_candidate)
        return rows._replace(start=starts_of(rows.lengths()[self._is_open]))

    def model(self) -> Model:
        """The set cover of the open rows by the candidates, at unit costs. Each call builds it anew."""
        rows, count = self.rows(), len(self.sites)
        cover = Cover(transposed(rows, count), rows, np.ones(count, np.int64))
        return Model(cover, self.need if self._is_multicover else None)

    def candidates_for(self, sites: np.ndarray) -> np.ndarray:
        """Flags of candidates that cover all that these sites do."""
        flags = np.zeros(len(self.sites) + 1, np.bool_)
        flags[self.candidate_of[sites]] = True
        return flags[:-1]
