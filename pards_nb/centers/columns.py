"""Finds the dominated columns of a set cover that has far more columns than rows.

A few hundred targets tell few sites apart, so nearly all columns are subsets of others. Presolve would remove
them too (Rule 3), but it compares lists, and keeps no record of what replaces a column. Here the columns are
bit sets. They are taken from the longest down, and each is compared only with those that were kept.
"""

import mmap
from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Sparse, starts_of
from pards_nb.lowlevel.bits import entries, lowest_bit
from pards_nb.lowlevel.jit import jit_inline, kernel


class BitMatrix(NamedTuple):
    columns: np.ndarray  # [column, word] -> the bit set of its rows
    row_lengths: np.ndarray  # row -> the number of its columns


@jit_inline
def _is_subset(columns: np.ndarray, column: int, other: int, first: int, last: int) -> bool:
    """The column has no bits outside its words from `first` to `last`."""
    outside = 0
    for word in range(np.uint32(first), np.uint32(last + 1)):
        outside = columns[np.uint32(column), word] & ~columns[np.uint32(other), word]
        if outside:
            break
    return not outside


@kernel
def _find_supersets(
    columns: np.ndarray, order: np.ndarray, kept: Sparse, lengths: np.ndarray, superset: np.ndarray
) -> int:
    """Fills `superset`, and returns the number of comparisons.

    The first lengths[row] items of a row's list in `kept` are the columns kept so far that cover it.
    """
    comparisons = 0
    for column in order:
        rarest, fewest, first, last = 0, len(order), -1, 0
        for word in range(columns.shape[1]):
            bits = columns[column, word]
            if bits:
                first, last = word if first < 0 else first, word
            while bits:
                row, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
                if lengths[np.uint32(row)] < fewest:
                    rarest, fewest = row, lengths[np.uint32(row)]
        superset[column], others = column, entries(kept, rarest)
        for place in range(fewest):
            other = others[place]
            comparisons += 1
            if _is_subset(columns, column, other, first, last):
                superset[column] = other
                others[place], others[place >> 1] = others[place >> 1], other  # It is met sooner next time.
                break
        if superset[column] == column:
            for word in range(first, last + 1):
                bits = columns[column, word]
                while bits:
                    row, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
                    kept.items[kept.start[row] + lengths[row]] = column
                    lengths[row] += 1
    return comparisons


def _reserved(count: int) -> np.ndarray:
    """An array of `count` indices, of which only the pages that are written become resident.

    For a large array, `np.empty` asks Linux for huge pages, so a single write makes 2 MB resident.
    """
    try:  # One index more is mapped, since a mapping cannot be empty.
        memory = mmap.mmap(-1, (count + 1) * np.dtype(INDEX).itemsize, access=mmap.ACCESS_COPY)
    except OSError as error:
        raise MemoryError from error
    return np.frombuffer(memory, INDEX, count)


def without_subsets(matrix: BitMatrix) -> tuple[BitMatrix, np.ndarray, int]:
    """The columns that are kept, in their old order. The given `row_lengths` may be too high.

    Also returns column -> the old number of a kept column that covers all its rows, or -1 if it covers none;
    and the number of comparisons.
    """
    columns, starts = matrix.columns, starts_of(matrix.row_lengths)
    # column -> the number of its rows. A product with ones would first copy all the counts to int64.
    sizes = np.einsum("cw->c", np.bitwise_count(columns.view(np.uint64)), dtype=np.int64)
    order = (np.sort(-sizes << 32 | np.arange(len(sizes))) & 0xFFFFFFFF)[: np.count_nonzero(sizes)]
    superset, lengths = np.full(len(columns), -1, np.int32), np.zeros(len(starts) - 1, np.int32)
    # row -> the kept columns that cover it. Each list has room for all the row's columns, but few are kept.
    kept = Sparse(starts, _reserved(int(starts[-1])))
    comparisons = _find_supersets(columns, order, kept, lengths, superset)
    return BitMatrix(columns[superset == np.arange(len(columns))], lengths), superset, comparisons
