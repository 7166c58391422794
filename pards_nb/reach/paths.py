"""Finds the pairs of vertices that are "in reach": joined by a path no longer than a radius.

Dijkstra's algorithm runs backwards from each target (a vertex to be covered), and stops at the radius. The
vertices that it finds are the sites that can cover the target.

A road network may have "zones", which are its first vertices (`EdgeData.zones`). A zone stands for a whole
district, so a path may start or end there but not pass through it.

Lengths are added as 64-bit integers. A sum of floats would gather error along a path, and would depend on the
end at which the search starts, so that u could reach v in an undirected graph without v reaching u.

A length that is not an integer is first lowered by a tiny relative tolerance, and such a radius is raised
(`reach/rounding.py`). Lengths are then rounded down to a multiple of a *unit*, a power of two below 5e-19
times the radius. So no pair in reach is lost, and this rounding shortens a path of k edges by less than k
units. Integer lengths stay exact.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Sparse, sparse_from_keys
from pards_nb.graph import Graph
from pards_nb.lowlevel.heap import ABSENT, Heap, discard, empty_heap, set_key
from pards_nb.lowlevel.jit import kernel
from pards_nb.reach import steps
from pards_nb.reach.rounding import largest_radius, smallest_lengths

BITS = 62  # The radius is below 2**BITS units and each length at most that, so their sum fits in an int64.
PAIRS_AT_ONCE = 1 << 19  # found between two returns to Python, where Ctrl-C is noticed


class Arcs(NamedTuple):
    """Adjacency lists in CSR form."""

    start: np.ndarray  # vertex -> its first outgoing arc
    head: np.ndarray  # arc -> the vertex that it leads to
    length: np.ndarray  # arc -> its length


class _FixedPoint(NamedTuple):
    """The lengths and the radius as integers, in units of 2**exponent."""

    lengths: np.ndarray  # edge -> int64
    radius: int
    exponent: int


@kernel
def _dijkstra(
    arcs: Arcs,
    sources: np.ndarray,
    position: int,
    radius: int,
    zones: int,
    heap: Heap,
    seen_from: np.ndarray,
    keys: np.ndarray,
    distances: np.ndarray,
) -> tuple[int, int]:
    """Searches from sources[position], then from the next source, until it has PAIRS_AT_ONCE pairs or more.

    The vertices below `zones` are reached but not passed through.
    Each pair goes to `keys` as position << 32 | vertex, with its distance at the same index of `distances`.
    seen_from[vertex] is the position of the last source that reached the vertex, so it needs no clearing.
    Returns the position at which to go on, and the number of pairs.
    """
    count = 0
    while position < len(sources) and count < PAIRS_AT_ONCE:
        set_key(heap, sources[position], 0)
        seen_from[sources[position]] = position
        while heap.item[0]:  # the heap's size
            vertex, distance = heap.item[1], heap.key[1]
            discard(heap, vertex)
            keys[count], distances[count] = position << 32 | vertex, distance
            count += 1
            if vertex < zones and vertex != sources[position]:
                continue
            for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
                head, via_vertex = arcs.head[arc], distance + arcs.length[arc]
                if via_vertex > radius:
                    continue
                is_new, place = seen_from[head] != position, heap.place[head]
                if is_new or (place != ABSENT and via_vertex < heap.key[place]):
                    seen_from[head] = position
                    set_key(heap, head, via_vertex)
        position += 1
    return position, count


class ShortestPaths:
    """Shortest paths from sites to targets. It implements the protocol `PathMetric` of `graph.py`."""

    def __init__(self, graph: Graph, lengths: np.ndarray, radius: float) -> None:
        """lengths[k] is the length of edge k, whose (tail, head) is graph.ends[k]."""
        self.n, self.radius, self.ends, self.lengths = graph.n, radius, graph.ends, lengths
        self._mutual = graph.mutual if graph.directed else True  # which edges are two-way
        self._zones: int = 0 if graph.edge_data is None else graph.edge_data.zones

    def _arcs(self, forwards: bool, lengths: np.ndarray) -> Arcs:
        """The graph's arcs, or with `forwards` false the reversed arcs. A two-way edge gives two arcs."""
        tail, head = self.ends.T if forwards else self.ends.T[::-1]
        is_two_way = np.broadcast_to(self._mutual, len(tail))
        tail, head = np.append(tail, head[is_two_way]), np.append(head, tail[is_two_way])
        order = np.argsort(tail, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(tail, minlength=self.n)))
        return Arcs(start, head[order].astype(INDEX), np.append(lengths, lengths[is_two_way])[order])

    @cached_property
    def _fixed_point(self) -> _FixedPoint:
        lengths, radius = smallest_lengths(self.lengths), largest_radius(self.radius)
        is_usable = lengths <= radius
        lengths[~is_usable] = 0
        # No path is longer than the sum of all lengths, which is doubled here to be safe from rounding. A
        # huge radius is cut to that, which keeps the unit fine enough to tell near sites from far ones.
        radius = min(radius, 2 * float(lengths.sum()))
        exponent = math.frexp(radius)[1] - BITS
        in_units = np.ldexp(lengths, -exponent).astype(np.int64)
        in_units[~is_usable] = 1 << BITS
        return _FixedPoint(in_units, int(math.ldexp(radius, -exponent)), exponent)

    def _pairs(self, sources: np.ndarray, forwards: bool) -> tuple[np.ndarray, np.ndarray]:
        """The pairs in reach, as keys `position in sources << 32 | vertex`, and their distances in units.

        A backward search only builds the set cover's matrix, so its array of distances is left empty.
        """
        arcs, radius = self._arcs(forwards, self._fixed_point.lengths), self._fixed_point.radius
        # The heap gets integer keys. key[0] is its sentinel, which must be below every distance.
        heap = empty_heap(self.n)._replace(key=np.full(self.n + 2, -1, np.int64))
        sources, seen_from = sources.astype(np.int32, copy=False), np.full(self.n, -1, np.int32)
        keys, distances = np.empty((2, PAIRS_AT_ONCE + self.n), np.int64)
        all_keys, all_distances, position, total = [keys[:0]], [distances[:0]], 0, 0
        while position < len(sources):
            position, count = _dijkstra(
                arcs, sources, position, radius, self._zones, heap, seen_from, keys, distances
            )
            if (total := total + count) > steps.MAX_PAIRS:
                raise steps.too_many_pairs(f"radius {self.radius:g}")
            all_keys.append(keys[:count].copy())
            if forwards:
                all_distances.append(distances[:count].copy())
        return np.concatenate(all_keys), np.concatenate(all_distances)

    def rows(self, targets: np.ndarray) -> Sparse:
        """k -> the vertices from which targets[k] is in reach."""
        return sparse_from_keys(self._pairs(targets, forwards=False)[0], len(targets))

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        """k -> the distance from site[k] to target[k]; infinite if the pair is not in reach.

        Such pairs come from a cover that was built by counting steps, since steps may pass through zones.
        """
        sites, position = np.unique(site, return_inverse=True)
        keys, in_units = self._pairs(sites, forwards=True)
        order = np.argsort(keys)
        wanted = position << 32 | target
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, np.ldexp(in_units[found], self._fixed_point.exponent), np.inf)

    def nearest(self, targets: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        start, head, length = self._arcs(True, self.lengths)
        if self._zones:  # A path may leave a zone only if it starts there.
            tail = np.repeat(np.arange(self.n), np.diff(start))
            length = np.where((tail < self._zones) & ~allowed[tail], np.inf, length)
        matrix = csr_array((length, head.astype(np.int32), start.astype(np.int32)), (self.n, self.n))
        sites = np.flatnonzero(allowed)
        distance, _, site = dijkstra(matrix, indices=sites, min_only=True, return_predecessors=True)
        return np.where(distance < np.inf, site, -1)[targets], distance[targets]
