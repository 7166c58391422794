"""A sparse 0/1 matrix, laid out for fast products with vectors of 32 SIMD lanes.

The matrix is a set of *lists*: the columns of a set cover's matrix, or its rows. A list's *owner* is the
index of that column or row, and its *items* are the indices of its nonzeros. Each lane holds its own search
node, in which only some owners and items are *open*, that is, still part of the problem. Those that are
closed in every lane are left out.

The lists are sorted by length and cut into *groups* of four. A group's lists are padded to the same length
and interleaved, as in the sliced ELLPACK format. The product then computes four independent sums at once,
which hides the latency of an addition and needs only one loop counter. Padding refers to the *dummy*: an
extra last index, at which every array of vectors holds zeros. Those arrays have one length for rows and
columns, so the dummy serves as an owner and as an item.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Sparse
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.lowlevel.simd import ALIGNMENT, Vector, add_saturated, load_at, shorts, store

GROUP = 4  # lists in a group; the loops that read a layout are unrolled for this number


class Layout(NamedTuple):
    """A *position* is a list's place in the sorted order. Group g has the positions 4g to 4g + 3."""

    owners: np.ndarray  # position -> owner, longest list first; the dummy fills up the last group
    end: np.ndarray  # group -> where its items end in `offsets`, and the next group's begin
    offsets: np.ndarray  # the groups' items, interleaved, each times ALIGNMENT, a vector's size in bytes
    size: np.ndarray  # [0] is the number of lists in the layout, and [1] the number of groups


def empty_layout(matrix: Sparse) -> Layout:
    """A layout with no lists yet, and with room for the whole matrix."""
    # The lists are sorted, so the padding of all groups together is less than GROUP times the longest list.
    padded = len(matrix.items) + GROUP * (int(matrix.lengths().max()) + 1)
    return Layout(
        np.zeros(matrix.size + GROUP, INDEX),
        np.zeros(matrix.size // GROUP + 1, INDEX),
        np.zeros(padded, INDEX),
        np.zeros(2, np.int64),
    )


@jit_internal
def pack(
    layout: Layout, matrix: Sparse, owner_lanes: np.ndarray, item_lanes: np.ndarray, scratch: np.ndarray
) -> None:
    """Rebuild the layout from the part of `matrix` that is open in some lane.

    `owner_lanes` and `item_lanes` give, for each owner and each item, the mask of the lanes in which it is
    open. `scratch` has two rows; the second must be all zero, and is left so.
    """
    dummy = len(owner_lanes) - 1
    length, next_position = scratch[0], scratch[1]
    # Counting sort of the open lists, by falling number of open items. `next_position[k]` first counts the
    # lists of length k, and then says where the next of them goes.
    longest = 0
    for owner in range(len(matrix.start) - 1):
        if owner_lanes[owner]:
            count = 0
            for item in entries(matrix, owner):
                count += item_lanes[item] != 0
            length[owner] = count
            next_position[count] += 1
            longest = max(longest, count)
    used = 0
    for count in range(longest, -1, -1):
        next_position[count], used = used, used + next_position[count]
    for owner in range(len(matrix.start) - 1):
        if owner_lanes[owner]:
            layout.owners[next_position[length[owner]]] = owner
            next_position[length[owner]] += 1
    for count in range(longest + 1):
        next_position[count] = 0
    groups = (used + GROUP - 1) // GROUP
    layout.size[0], layout.size[1] = used, groups
    # Write each group's items. Its first list is its longest, and so sets the length of all four.
    end = 0
    for group in range(groups):
        first = end
        end += GROUP * length[layout.owners[GROUP * group]]
        layout.end[group] = end
        for position in range(GROUP * group, GROUP * group + GROUP):
            cursor = first + position % GROUP
            if position < used:
                for item in entries(matrix, layout.owners[position]):
                    # To avoid a branch, a closed item is written too, and then overwritten. After the last
                    # group, it stays in the spare room at the end of `offsets`.
                    layout.offsets[np.uint64(cursor)] = item * ALIGNMENT
                    cursor += GROUP * (item_lanes[item] != 0)
            else:
                layout.owners[position] = dummy
            while cursor < end:
                layout.offsets[np.uint64(cursor)] = dummy * ALIGNMENT
                cursor += GROUP


@jit_inline
def add_entries(
    offsets: np.ndarray,
    cursor: int,
    end: int,
    values: np.ndarray,
    a: Vector,
    b: Vector,
    c: Vector,
    d: Vector,
) -> tuple[Vector, Vector, Vector, Vector]:
    """Add `values[item]`, over the items of a group's four lists, to the sums a, b, c and d.

    The group is `offsets[cursor:end]`. The sums saturate at the limits of int16.
    """
    while cursor < end:
        a = add_saturated(a, load_at(values, offsets, cursor))
        b = add_saturated(b, load_at(values, offsets, cursor + 1))
        c = add_saturated(c, load_at(values, offsets, cursor + 2))
        d = add_saturated(d, load_at(values, offsets, cursor + 3))
        cursor += GROUP
    return a, b, c, d


@jit_internal
def multiply(layout: Layout, values: np.ndarray, sums: np.ndarray) -> None:
    """The matrix-vector product in each lane: sums[owner] = the saturating sum of values[item]."""
    cursor, zero = 0, shorts(0)
    for group in range(layout.size[1]):
        end = layout.end[group]
        a, b, c, d = add_entries(layout.offsets, cursor, end, values, zero, zero, zero, zero)
        store(sums, layout.owners[GROUP * group], a)
        store(sums, layout.owners[GROUP * group + 1], b)
        store(sums, layout.owners[GROUP * group + 2], c)
        store(sums, layout.owners[GROUP * group + 3], d)
        cursor = end
