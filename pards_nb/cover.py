"""A set cover instance, a `Cover`: which candidates (columns) cover which targets (rows), and at what cost.

The matrix is kept twice in CSR form, by columns and by rows, and never changes. What a search has decided is
kept apart from it, as bit sets in a `State`. Elsewhere a subset is given as "flags": a boolean array.

A `@kernel` is compiled by Numba and cannot allocate, so its caller passes in the arrays to be filled.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.lowlevel.bits import empty_bits, pack_bits, unpack_bits
from pards_nb.lowlevel.jit import kernel

INDEX = np.uint32
CHECKED_AT_ONCE = 1 << 15  # targets in a block of `uncovered`, few enough for its sums to stay in the cache


class Sparse(NamedTuple):
    """`size` ascending lists of indices in CSR form: list i is items[start[i]:start[i + 1]].

    The number i is called the *owner* of the items in list i.
    """

    start: np.ndarray  # int32
    items: np.ndarray  # uint32

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def lengths(self) -> np.ndarray:
        return self.start[1:] - self.start[:-1]


NO_LISTS = Sparse(np.zeros(1, np.int32), np.zeros(0, INDEX))  # stands in for None where a kernel takes lists


class Cover(NamedTuple):
    columns: Sparse  # candidate -> the targets that it covers
    rows: Sparse  # target -> the candidates that cover it
    cost: np.ndarray  # candidate -> int64, not negative

    @property
    def candidates(self) -> int:
        return self.columns.size

    @property
    def targets(self) -> int:
        return self.rows.size


class State(NamedTuple):
    """What has been decided about a cover."""

    open_candidates: np.ndarray  # bit set: neither chosen nor ruled out
    open_targets: np.ndarray  # bit set: still to be covered
    chosen: np.ndarray  # bit set of candidates
    candidate_degree: np.ndarray  # open candidate -> number of its open targets
    target_degree: np.ndarray  # open target -> number of its open candidates

    def copy(self) -> "State":
        return State(*(array.copy() for array in self))

    def candidate_flags(self) -> np.ndarray:
        return unpack_bits(self.open_candidates, len(self.candidate_degree))

    def target_flags(self) -> np.ndarray:
        return unpack_bits(self.open_targets, len(self.target_degree))

    def chosen_flags(self) -> np.ndarray:
        return unpack_bits(self.chosen, len(self.candidate_degree))


def initial_state(cover: Cover) -> State:
    return State(
        pack_bits(np.ones(cover.candidates, np.bool_)),
        pack_bits(np.ones(cover.targets, np.bool_)),
        empty_bits(cover.candidates),
        cover.columns.lengths(),
        cover.rows.lengths(),
    )


@kernel
def _compress(keys: np.ndarray, out: Sparse) -> int:
    """Fills `out` from sorted keys `owner << 32 | item`, and returns the number of distinct keys."""
    count, owner, previous = 0, 0, -1
    for key in keys:
        if key != previous:
            while owner <= key >> 32:
                out.start[owner] = count
                owner += 1
            out.items[count], previous = key & 0xFFFFFFFF, key
            count += 1
    for rest in range(owner, len(out.start)):
        out.start[rest] = count
    return count


def sparse_from_keys(keys: np.ndarray, size: int) -> Sparse:
    """List i gets the item of each key `i << 32 | item`. Sorts `keys` in place; repeats merge."""
    keys.sort()
    start, items = np.empty(size + 1, np.int32), np.empty(len(keys), INDEX)
    return Sparse(start, items[: _compress(keys, Sparse(start, items))])


def sparse_from_pairs(owner: np.ndarray, item: np.ndarray, size: int) -> Sparse:
    """List owner[k] gets item[k]."""
    keys = owner.astype(np.int64)
    keys <<= 32
    keys |= item
    return sparse_from_keys(keys, size)


def cover_from_pairs(
    candidate: np.ndarray, target: np.ndarray, cost: np.ndarray, targets: int | np.integer
) -> Cover:
    """The cover in which candidate[k] covers target[k]."""
    return Cover(
        sparse_from_pairs(candidate, target, len(cost)),
        sparse_from_pairs(target, candidate, int(targets)),
        cost,
    )


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """The array `start` for lists of these lengths."""
    start = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=start[1:])
    return start


def owner_of_each_item(matrix: Sparse) -> np.ndarray:
    """position in `items` -> the list that it belongs to."""
    return np.repeat(np.arange(matrix.size, dtype=INDEX), matrix.lengths())


def transposed(matrix: Sparse, size: int) -> Sparse:
    """item -> the owners of the lists that have it, for the items 0 to `size` - 1."""
    # Not `sparse_from_pairs`: the array of owners would stay alive through it, at 4 more bytes an entry.
    keys = matrix.items.astype(np.int64)
    keys <<= 32
    keys |= owner_of_each_item(matrix)
    return sparse_from_keys(keys, size)


def uncovered(cover: Cover, chosen: np.ndarray) -> np.ndarray:
    """The targets that the flagged candidates miss.

    The final check of a solution relies on this, so it uses NumPy alone and none of our compiled code.
    """
    (start, items), missed = cover.rows, [np.zeros(0, np.int64)]
    for first in range(0, cover.targets, CHECKED_AT_ONCE):
        edges = start[first : first + CHECKED_AT_ONCE + 1]
        hits = np.zeros(edges[-1] - edges[0] + 1, np.int32)
        np.cumsum(chosen[items[edges[0] : edges[-1]]], dtype=np.int32, out=hits[1:])
        before = hits[edges - edges[0]]
        missed.append(first + np.flatnonzero(before[1:] == before[:-1]))
    return np.concatenate(missed)


def hits(cover: Cover, chosen: np.ndarray) -> np.ndarray:
    """target -> how many of the flagged candidates cover it."""
    before = np.zeros(len(cover.rows.items) + 1, np.int32)
    np.cumsum(chosen[cover.rows.items], dtype=np.int32, out=before[1:])
    return np.diff(before[cover.rows.start])


def select_lists(matrix: Sparse, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entries of the lists whose numbers are in `which`, as (position in `which`, item)."""
    first = matrix.start[which]
    length = matrix.start[which + 1] - first
    owner = np.repeat(np.arange(len(which), dtype=np.int32), length)
    shift = first - (np.cumsum(length, dtype=np.int32) - length)
    return owner, matrix.items[shift[owner] + np.arange(len(owner), dtype=np.int32)]


def restrict(cover: Cover, candidates: np.ndarray, new_target: np.ndarray, targets: int) -> Cover:
    """The cover on the listed candidates, in that order, with `targets` targets.

    Target t becomes new_target[t], or is left out if that is -1.
    """
    candidate, target = select_lists(cover.columns, candidates)
    target = new_target[target]
    kept = target >= 0
    return cover_from_pairs(candidate[kept], target[kept], cover.cost[candidates], targets)


def renumbering(kept: np.ndarray) -> np.ndarray:
    """old number -> new number, or -1, when only the flagged ones stay."""
    return np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, -1)


@kernel
def _filter(matrix: Sparse, lists: np.ndarray, new_item: np.ndarray, out: Sparse) -> int:
    """Writes the result of `filtered` to `out`, and returns the number of its entries."""
    count = size = 0
    for owner in range(len(lists)):
        if lists[owner]:
            for at in range(matrix.start[owner], matrix.start[owner + 1]):
                if new_item[matrix.items[at]] >= 0:
                    out.items[count] = new_item[matrix.items[at]]
                    count += 1
            size += 1
            out.start[size] = count
    return count


def filtered(matrix: Sparse, lists: np.ndarray, new_item: np.ndarray) -> Sparse:
    """The flagged lists, with each item renumbered as `new_item` says, or left out where that is -1.

    The renumbering must keep the order, so that nothing needs sorting.
    """
    out = Sparse(
        np.zeros(np.count_nonzero(lists) + 1, np.int32), np.empty(matrix.lengths()[lists].sum(), INDEX)
    )
    return out._replace(items=out.items[: _filter(matrix, lists, new_item, out)])


def submatrix(matrix: Sparse, lists: np.ndarray, items: np.ndarray) -> Sparse:
    """The flagged lists with only the flagged items, both renumbered from 0."""
    return filtered(matrix, lists, renumbering(items))


def without_entries(matrix: Sparse, item: np.ndarray) -> Sparse:
    """Removes item[i] from list i, for each i. Every list must contain its item."""
    kept = matrix.items != np.repeat(item.astype(INDEX), matrix.lengths())
    return Sparse(matrix.start - np.arange(len(matrix.start), dtype=np.int32), matrix.items[kept])


def subcover(cover: Cover, candidates: np.ndarray, targets: np.ndarray) -> Cover:
    """The cover on the flagged candidates and targets."""
    columns, rows = submatrix(cover.columns, candidates, targets), submatrix(cover.rows, targets, candidates)
    return Cover(columns, rows, cover.cost[candidates])


def with_rows(cover: Cover, row: np.ndarray, candidate: np.ndarray, rows: int, barred: np.ndarray) -> Cover:
    """The cover with `rows` more targets at its end, and with empty columns for the `barred` candidates.

    candidate[k] covers the new target row[k], where the new targets are counted from 0.
    """
    new = sparse_from_pairs(row, candidate.astype(INDEX), rows)
    start = np.append(cover.rows.start, cover.rows.start[-1] + new.start[1:])
    matrix = Sparse(start, np.append(cover.rows.items, new.items))
    if barred.any():
        kept = np.where(barred, -1, np.arange(cover.candidates, dtype=np.int32))
        matrix = filtered(matrix, np.ones(matrix.size, np.bool_), kept)
    return Cover(transposed(matrix, cover.candidates), matrix, cover.cost)


def with_decisions(cover: Cover, forced: np.ndarray, barred: np.ndarray) -> Cover:
    """The cover with the candidates flagged in `forced` fixed to 1, and those in `barred` made useless.

    Each forced candidate gets a new target that only it covers, and a barred one covers nothing.
    """
    if not (forced.any() or barred.any()):
        return cover
    members = np.flatnonzero(forced)
    return with_rows(cover, np.arange(len(members)), members, len(members), barred)
