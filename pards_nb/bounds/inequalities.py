"""The rows of an LP: sparse inequalities A x >= need, with integer coefficients, over 0/1 variables."""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Sparse, starts_of


class Inequalities(NamedTuple):
    """Row i: the sum of coefs[k] x[items[k]], for k in start[i]:start[i + 1], is at least need[i]."""

    start: np.ndarray  # row -> its first entry (int32); a last element gives the number of entries
    items: np.ndarray  # entry -> its variable (uint32); a row lists a variable at most once
    coefs: np.ndarray  # entry -> its coefficient (int64)
    need: np.ndarray  # row -> its right-hand side (int64)

    @property
    def size(self) -> int:
        return len(self.need)

    def lengths(self) -> np.ndarray:
        return self.start[1:] - self.start[:-1]

    def take(self, which: np.ndarray) -> "Inequalities":
        """The rows with these numbers, in this order."""
        length = self.start[which + 1] - self.start[which]
        start = starts_of(length)
        at = np.repeat(self.start[which] - start[:-1], length) + np.arange(start[-1], dtype=np.int32)
        return Inequalities(start, self.items[at], self.coefs[at], self.need[which])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """row -> the sum of `values` over its entries. `values` has one element for each entry."""
        lengths = self.lengths()
        if lengths.all():
            return np.add.reduceat(values, self.start[:-1]) if self.size else values[:0]
        # For an empty row, `reduceat` gives the next element, which the last factor turns into 0. The
        # appended element keeps the index of an empty last row in bounds.
        return np.add.reduceat(np.append(values, 0), self.start[:-1]) * (lengths > 0)

    def fingerprints(self) -> np.ndarray:
        """row -> a 64-bit hash, whatever the order of its entries. The products are meant to overflow."""
        mixed = (self.items.astype(np.int64) + 1) * -7046029254386353131
        return self.sums((mixed ^ (mixed >> 29)) * mixed * self.coefs) + self.need

    def distinct(self) -> "Inequalities":
        """One row for each hash. A collision loses a row, so use this only on optional rows such as cuts."""
        return self.take(np.unique(self.fingerprints(), return_index=True)[1])

    def slack(self, x: np.ndarray) -> np.ndarray:
        """row -> A x - need, which is negative where x violates it. It is exact if x is an array of flags."""
        return self.sums(self.coefs * x[self.items]) - self.need


def inequalities_of(matrix: Sparse, need: np.ndarray | int = 1, coef: int = 1) -> Inequalities:
    """An inequality for each row of the matrix: `coef` times the sum of its variables is at least `need`."""
    return Inequalities(*matrix, np.full(len(matrix.items), coef), np.zeros(matrix.size, np.int64) + need)


def one_inequality(coefs: np.ndarray, need: int) -> Inequalities:
    """The single row coefs . x >= need. `coefs` is dense: it has an element for every variable."""
    items = np.flatnonzero(coefs)
    return Inequalities(
        np.array([0, len(items)], np.int32), items.astype(INDEX), coefs[items], np.array([need])
    )


NO_INEQUALITIES = inequalities_of(Sparse(np.zeros(1, np.int32), np.zeros(0, INDEX)))


class Cuts(NamedTuple):
    """What one separation of zero-half cuts has found; see `zero_half.py`."""

    rows: Inequalities
    recipes: np.ndarray  # cut -> the number of rows that were added up for it, and then their indices
    work: int  # the estimated time, in nanoseconds


NO_CUTS = Cuts(NO_INEQUALITIES, np.zeros((0, 1), np.int32), 0)


def stacked(*blocks: Inequalities) -> Inequalities:
    """The rows of all the blocks, in order."""
    blocks = tuple(block for block in blocks if block.size) or (NO_INEQUALITIES,)
    if len(blocks) == 1:
        return blocks[0]
    _, items, coefs, need = map(np.concatenate, zip(*blocks, strict=True))
    return Inequalities(starts_of(np.concatenate([block.lengths() for block in blocks])), items, coefs, need)
