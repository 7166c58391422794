"""Finds the nearest place on any of many straight segments, for each of many points.

The segments go into a bounding volume hierarchy: a complete binary tree in which each node has the box around
all segments below it. A search skips each box that is farther away than the nearest segment so far.

Points have three coordinates, so that unit vectors can stand for longitudes and latitudes. A segment is then
a chord, which dips below the globe by 2 cm if it is 1 km long.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pards_nb.lowlevel.jit import jit_inline, kernel

LEAF_SIZE = 4  # segments
POINTS_AT_ONCE = 1 << 16  # between two returns to Python, where Ctrl-C is noticed


class _Tree(NamedTuple):
    """The root is node 1, and node k has the children 2k and 2k + 1. The second half are the leaves."""

    boxes: np.ndarray  # node -> (its lowest corner, its highest)
    segments: np.ndarray  # (first point, last point), in the order of the leaves
    numbers: np.ndarray  # position in `segments` -> the segment's number for the caller


def spatial_order(points: np.ndarray) -> np.ndarray:
    """The points' numbers in an order in which neighbours mostly follow each other."""
    return cKDTree(points, LEAF_SIZE, compact_nodes=False, balanced_tree=False).indices


def _tree_of(segments: np.ndarray, order: np.ndarray) -> _Tree:
    leaves, segments = 1 << ((len(order) - 1) // LEAF_SIZE).bit_length(), segments.take(order, axis=0)
    boxes, firsts = np.empty((2 * leaves, 2, 3)), np.arange(0, len(order), LEAF_SIZE)
    for corner, extreme, empty in (0, np.minimum, np.inf), (1, np.maximum, -np.inf):
        level, corners = leaves, boxes[:, corner]
        corners[leaves:] = empty
        corners[leaves : leaves + len(firsts)] = extreme.reduceat(
            extreme(segments[:, 0], segments[:, 1]), firsts
        )
        while level := level // 2:
            children = corners[2 * level : 4 * level]
            corners[level : 2 * level] = extreme(children[::2], children[1::2])
    return _Tree(boxes, segments, order)


@jit_inline
def _squared_distance_to_box(tree: _Tree, node: int, point: np.ndarray) -> float:
    total = 0.0
    for axis in range(3):
        outside = max(tree.boxes[node, 0, axis] - point[axis], point[axis] - tree.boxes[node, 1, axis], 0.0)
        total += outside * outside
    return total


@jit_inline
def _project(segment: np.ndarray, point: np.ndarray) -> tuple[float, float]:
    """The segment's nearest place, from 0 at its first point to 1 at its last; and the squared distance."""
    product = squared_length = total = 0.0
    for axis in range(3):
        step = segment[1, axis] - segment[0, axis]
        product += step * (point[axis] - segment[0, axis])
        squared_length += step * step
    share = 0.0 if product <= 0 else min(product / squared_length, 1.0)
    for axis in range(3):
        place = segment[0, axis] + share * (segment[1, axis] - segment[0, axis])
        total += (point[axis] - place) * (point[axis] - place)
    return share, total


@kernel
def _snap(
    tree: _Tree,
    points: np.ndarray,
    which: np.ndarray,
    stack: np.ndarray,
    segment: np.ndarray,
    share: np.ndarray,
) -> None:
    """Fills `segment` and `share` for the points whose numbers are in `which`."""
    leaves = len(tree.boxes) // 2
    for number in which:
        point, least, size = points[number], np.inf, 1
        stack[0] = 1
        while size:
            size -= 1
            node = stack[size]
            if _squared_distance_to_box(tree, node, point) > least:
                continue
            if node < leaves:
                left = _squared_distance_to_box(tree, 2 * node, point)
                nearer = 2 * node + (_squared_distance_to_box(tree, 2 * node + 1, point) < left)
                stack[size], stack[size + 1], size = nearer ^ 1, nearer, size + 2
                continue
            first = (node - leaves) * LEAF_SIZE
            for at in range(first, min(first + LEAF_SIZE, len(tree.numbers))):
                along, distance = _project(tree.segments[at], point)
                if distance < least or (distance == least and tree.numbers[at] < segment[number]):
                    least, segment[number], share[number] = distance, tree.numbers[at], along


def snap(segments: np.ndarray, order: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """point -> its nearest segment, or the first of several; and -> the nearest place on that, from 0 to 1.

    segments[k] is (first point, last point), and `order` is their `spatial_order`.
    """
    tree, stack, queue = _tree_of(segments, order), np.empty(64, np.int64), spatial_order(points)
    segment, share = np.zeros(len(points), np.int64), np.zeros(len(points))
    for first in range(0, len(points), POINTS_AT_ONCE):
        _snap(tree, points, queue[first : first + POINTS_AT_ONCE], stack, segment, share)
    return segment, share
