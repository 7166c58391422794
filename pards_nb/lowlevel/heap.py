"""An indexed binary min-heap and a sort, for our Numba-compiled code, which cannot allocate.

The heap's *items* are the integers 0 to n - 1. Each has a key, by default a float, which may change while it
is in the heap. Indices are cast to unsigned types so that Numba emits no code for negative ones.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.lowlevel.jit import jit_inline, jit_internal

ABSENT = -1


class Heap(NamedTuple):
    """A *place* is a position in the heap's array. The root is place 1, and p has children 2p and 2p + 1.

    So `item[1]` is the item with the least key, and `item[0]` is free to hold the number of items.
    """

    key: np.ndarray  # place -> the key of the item there; key[0] is -inf, which stops a sift at the root
    item: np.ndarray  # place -> the item there; item[0] is the heap's size
    place: np.ndarray  # item -> its place, or ABSENT


def empty_heap(items: int) -> Heap:
    """An empty heap for the items 0 to `items` - 1."""
    return Heap(np.full(items + 2, -np.inf), np.zeros(items + 2, np.int32), np.full(items, ABSENT, np.int32))


@jit_inline
def _move(heap: Heap, source: int, place: int) -> None:
    """Move the item at the place `source` to `place`."""
    item = heap.item[np.uint32(source)]
    heap.key[np.uint32(place)], heap.item[np.uint32(place)] = heap.key[np.uint32(source)], item
    heap.place[np.uint32(item)] = place


@jit_internal
def _sift(heap: Heap, item: int, key: float, place: int) -> None:
    """Put the item into the heap, starting at the vacant `place` and sifting up or down as its key needs."""
    while key < heap.key[np.uint32(place >> 1)]:
        _move(heap, place >> 1, place)
        place >>= 1
    while 2 * place <= heap.item[0]:
        child = 2 * place
        child += (child < heap.item[0]) & (heap.key[np.uint32(child + 1)] < heap.key[np.uint32(child)])
        if heap.key[np.uint32(child)] >= key:
            break
        _move(heap, child, place)
        place = child
    heap.key[np.uint32(place)], heap.item[np.uint32(place)], heap.place[np.uint32(item)] = key, item, place


@jit_inline
def set_key(heap: Heap, item: int, key: float) -> None:
    """Change the item's key, or insert the item if it is absent."""
    place = heap.place[np.uint32(item)]
    if place == ABSENT:
        heap.item[0] += 1
        place = heap.item[0]
    _sift(heap, item, key, place)


@jit_inline
def discard(heap: Heap, item: int) -> None:
    """Remove the item if it is in the heap."""
    place, last = heap.place[item], heap.item[0]
    if place != ABSENT:
        heap.item[0] -= 1
        heap.place[item] = ABSENT
        if place != last:
            _sift(heap, heap.item[last], heap.key[last], place)


@jit_internal
def sort_along(keys: np.ndarray, items: np.ndarray, count: int) -> None:
    """Sort the first `count` keys in ascending order, and permute `items` in the same way.

    This is Shellsort, with gaps that shrink by Tokuda's ratio of 9/4. It is not stable.
    """
    gap = count
    while gap > 1:
        gap = (gap * 4 // 9) | 1
        for first in range(gap, count):
            key, item, place = keys[first], items[first], first
            while place >= gap and keys[np.uint64(place - gap)] > key:
                keys[np.uint64(place)] = keys[np.uint64(place - gap)]
                items[np.uint64(place)] = items[np.uint64(place - gap)]
                place -= gap
            keys[place], items[place] = key, item
