"""A network with lengths, and the two searches on it: from each source within a radius, and from all at once.

Both are Dijkstra's algorithm on integer lengths. A sum of floats would gather error along a path, and would
depend on the end at which the search starts, so that u could reach v in an undirected graph without v
reaching u.

A road network may have "zones", which are its first vertices (`EdgeData.zones`). A zone stands for a whole
district, so a path may start or end there but not pass through it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.graph import Graph
from pards_nb.lowlevel.heap import ABSENT, Heap, discard, empty_heap, set_key
from pards_nb.lowlevel.jit import kernel

BITS = 62  # A radius is below 2**BITS and each length at most that, so their sum fits in an int64.
TOO_FAR = 1 << BITS
PAIRS_AT_ONCE = 1 << 19  # found between two returns to Python, where Ctrl-C is noticed


class Arcs(NamedTuple):
    """Adjacency lists in CSR form."""

    start: np.ndarray  # vertex -> its first outgoing arc
    head: np.ndarray  # arc -> the vertex that it leads to
    length: np.ndarray  # arc -> its length


class Network(NamedTuple):
    """A graph with lengths. Some of its vertices are sites, which can be chosen, and some are targets."""

    n: int
    ends: np.ndarray  # edge -> (tail, head)
    lengths: np.ndarray  # edge -> its length, as a float
    is_two_way: np.ndarray | bool  # by edge, or for all
    sites: np.ndarray  # site -> its vertex; no two have the same
    targets: np.ndarray  # likewise
    zones: int = 0

    @classmethod
    def of(cls, graph: Graph, lengths: np.ndarray) -> "Network":
        """The graph itself, in which each vertex is both a site and a target."""
        vertices, zones = np.arange(graph.n, dtype=np.int32), graph.edge_data.zones if graph.edge_data else 0
        is_two_way = graph.mutual if graph.directed else True
        return cls(graph.n, graph.ends, lengths, is_two_way, vertices, vertices, zones)

    def arcs(self, lengths: np.ndarray, forwards: bool) -> Arcs:
        """The arcs with these lengths, or with `forwards` false their reverses. A two-way edge gives two."""
        tail, head = self.ends.T if forwards else self.ends.T[::-1]
        is_two_way = np.broadcast_to(self.is_two_way, len(tail))
        tail, head = np.append(tail, head[is_two_way]), np.append(head, tail[is_two_way])
        order = np.sort(tail.astype(np.int64) << 32 | np.arange(len(tail))) & 0xFFFFFFFF  # a fast argsort
        start = np.append(0, np.cumsum(np.bincount(tail, minlength=self.n)))
        return Arcs(start, head[order].astype(INDEX), np.append(lengths, lengths[is_two_way])[order])

    def position_in(self, vertices: np.ndarray) -> np.ndarray:
        """vertex -> its position in `vertices`, or -1."""
        position = np.full(self.n, -1, np.int32)
        position[vertices] = np.arange(len(vertices))
        return position

    def components(self, is_strong: bool = False) -> np.ndarray:
        """vertex -> the number of its connected component. An edge of infinite length connects nothing."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        start, head, is_finite = self.arcs(np.isfinite(self.lengths), forwards=True)
        matrix = csr_array((is_finite, head.astype(np.int32), start.astype(np.int32)), (self.n, self.n))
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
        return connected_components(matrix, connection="strong" if is_strong else "weak")[1]


def _integer_heap(n: int) -> Heap:
    """key[0] is the heap's sentinel, which must be below every distance."""
    return empty_heap(n)._replace(key=np.full(n + 2, -1, np.int64))


@kernel
def _dijkstra(
    arcs: Arcs,
    sources: np.ndarray,
    position: int,
    radius: int,
    zones: int,
    number: np.ndarray,
    heap: Heap,
    seen_from: np.ndarray,
    found: np.ndarray,
) -> tuple[int, int]:
    """Searches from sources[position], then from the next source, until it has visited PAIRS_AT_ONCE pairs.

    Each pair whose vertex has a `number` of 0 or more gets a column of `found`: the key position << 32 |
    number, above the distance. seen_from[vertex] is the position of the last source that reached the vertex,
    so it needs no clearing. Returns the position at which to go on, and the number of columns.
    """
    count = visited = 0
    while position < len(sources) and visited < PAIRS_AT_ONCE:
        set_key(heap, sources[position], 0)
        seen_from[sources[position]] = position
        while heap.item[0]:  # the heap's size
            vertex, distance = heap.item[1], heap.key[1]
            discard(heap, vertex)
            found[0, count], found[1, count] = position << 32 | number[vertex], distance
            count, visited = count + (number[vertex] >= 0), visited + 1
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


def pairs_within(
    network: Network, arcs: Arcs, sources: np.ndarray, ends: np.ndarray, radius: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The paths of at most `radius` from the vertices `sources` to the vertices `ends`, in batches.

    A batch has the keys `position in sources << 32 | position in ends`, and their distances.
    """
    order = np.argsort(sources)  # Vertices with near numbers are mostly near, which suits the cache.
    sources, number = sources[order].astype(np.int32), network.position_in(ends)
    heap, seen_from = _integer_heap(network.n), np.full(network.n, -1, np.int32)
    found, position = np.empty((2, PAIRS_AT_ONCE + network.n), np.int64), 0
    yield found[0, :0], found[1, :0]  # so that there is always a batch to concatenate
    while position < len(sources):
        position, count = _dijkstra(
            arcs, sources, position, radius, network.zones, number, heap, seen_from, found
        )
        keys, distances = found[:, :count]
        yield order[keys >> 32] << 32 | keys & 0xFFFFFFFF, distances.copy()


@kernel
def _label(
    arcs: Arcs,
    sources: np.ndarray,
    zones: int,
    heap: Heap,
    settled: np.ndarray,
    source_of: np.ndarray,
    distance_to: np.ndarray,
) -> None:
    """Fills each vertex's row of `source_of` and `distance_to` with its nearest sources, the nearest first.

    An entry of a row is a *label*. The first settled[vertex] labels are final, and the heap holds the vertex
    with the distance of the next one.
    """
    last = source_of.shape[1] - 1
    for source in range(len(sources)):
        source_of[sources[source], 0], distance_to[sources[source], 0] = source, 0
        set_key(heap, sources[source], 0)
    while heap.item[0]:
        vertex, distance = heap.item[1], heap.key[1]
        source = source_of[vertex, settled[vertex]]
        settled[vertex] += 1
        if settled[vertex] <= last and source_of[vertex, settled[vertex]] >= 0:
            set_key(heap, vertex, distance_to[vertex, settled[vertex]])
        else:
            discard(heap, vertex)
        if vertex < zones and vertex != sources[source]:
            continue
        for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
            head, via_vertex = arcs.head[arc], distance + arcs.length[arc]
            slot = 0  # that of the label to replace: the source's own, or else the worst
            while slot < last and source_of[head, slot] != source:
                slot += 1
            if via_vertex >= distance_to[head, slot]:
                continue
            while slot and via_vertex < distance_to[head, slot - 1]:
                source_of[head, slot] = source_of[head, slot - 1]
                distance_to[head, slot] = distance_to[head, slot - 1]
                slot -= 1
            source_of[head, slot], distance_to[head, slot] = source, via_vertex
            set_key(heap, head, distance_to[head, settled[head]])


def nearest_sources(
    network: Network, arcs: Arcs, sources: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """vertex -> its `count` nearest sources, as positions in `sources`; and vertex -> their distances.

    Where fewer sources lead to a vertex, its row ends with -1 and TOO_FAR.
    """
    source_of, distance_to = np.full((network.n, count), -1, np.int32), np.full((network.n, count), TOO_FAR)
    heap, settled = _integer_heap(network.n), np.zeros(network.n, np.int32)
    _label(arcs, sources.astype(np.int32), network.zones, heap, settled, source_of, distance_to)
    return source_of, distance_to
