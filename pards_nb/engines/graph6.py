"""Minimum dominating sets of many small graphs in graph6 format, decoded, solved and checked in bulk.

A stream from a graph generator has millions of graphs that take microseconds each, so setting up presolve and
a search for each would take nearly all of the time. They go straight to the branch and bound of
`reduce/tiny.py`, which works on bit masks of one machine word.
"""

import numpy as np

from pards_nb.check import verify
from pards_nb.cover import INDEX, Cover, Sparse
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import Model
from pards_nb.reduce.tiny import (
    COLUMN,
    COST,
    NODE_LIMIT,
    OPEN_CANDIDATES,
    OPEN_TARGETS,
    ROW,
    blank_table,
    search_masks,
)

LEFT_OPEN = -1  # marks a graph that was not solved here, and that the caller must solve in the usual way
MAX_VERTICES = 62  # the greatest n that graph6 writes in one byte; a set of so many fits in a machine word
# A graph6 line is a byte for the number of vertices n, and then the adjacency matrix's upper triangle column
# by column, six bits to a byte. Each byte has OFFSET added, to make it printable.
OFFSET = 63


@kernel
def _solve(data: np.ndarray, ends: np.ndarray, table: np.ndarray, found: np.ndarray) -> None:
    """Set `found[g]` to (a minimum dominating set as a bit mask, its size, n, the number of edges).

    Graph g is the bytes of `data` after ends[g - 1] and before ends[g]. If it is not solved, `found[g]` stays
    as it was. `table` is scratch for `search_masks`, and holds the graph as a set cover: ROW and COLUMN both
    map a vertex to the mask of its closed neighbourhood.
    """
    start = 0
    for graph, end in enumerate(ends):
        n, is_graph6 = data[start] - OFFSET, True
        for at in range(start, end):
            is_graph6 &= OFFSET <= data[at] <= OFFSET + 63
        if is_graph6 and 0 < n <= MAX_VERTICES and end - start == 1 + (n * (n - 1) // 2 + 5) // 6:
            bit, edges = 0, 0
            for column in range(n):
                table[ROW, column], table[COST, column] = 1 << column, 1
                for row in range(column):
                    is_edge = (data[start + 1 + bit // 6] - OFFSET) >> (5 - bit % 6) & 1
                    table[ROW, row] |= is_edge << column
                    table[ROW, column] |= is_edge << row
                    bit, edges = bit + 1, edges + is_edge
            for vertex in range(n):
                table[COLUMN, vertex] = table[ROW, vertex]
            # At the root of the search, all n vertices are still to be dominated, and any may be chosen.
            table[OPEN_TARGETS, 0], table[OPEN_CANDIDATES, 0] = ~(-1 << n), -1
            nodes, size, chosen = search_masks(table)
            if nodes < NODE_LIMIT:
                found[graph, 0], found[graph, 1], found[graph, 2], found[graph, 3] = chosen, size, n, edges
        start = end + 1


def _disjoint_union(data: np.ndarray, starts: np.ndarray, n: int) -> Model:
    """One domination model for all the graphs of n vertices whose bytes begin at `starts`, for the check.

    The graphs are decoded again, in NumPy, so that the check does not rely on the decoding in `_solve`.
    """
    later, earlier = np.tril_indices(n, -1)
    codes = data[starts[:, None] + 1 + np.arange((len(later) + 5) // 6)] - np.uint8(OFFSET)
    bits = np.unpackbits(codes[:, :, None] << 2, axis=2, count=6).reshape(len(starts), -1)[:, : len(later)]
    adjacent = np.tile(np.eye(n, dtype=np.bool_), (len(starts), 1, 1))
    adjacent[:, later, earlier] = adjacent[:, earlier, later] = bits
    vertex = np.arange(len(starts) * n, dtype=INDEX).reshape(-1, 1, n)
    start = np.append(0, np.cumsum(adjacent.sum(2, dtype=np.uint8))).astype(np.int32)
    closed = Sparse(start, np.broadcast_to(vertex, adjacent.shape)[adjacent])
    return Model(Cover(closed, closed, np.ones(closed.size, np.int64)))


def solve_graph6(lines: list[bytes]) -> np.ndarray:
    """One row for each line: (a minimum dominating set as a bit mask, number of vertices, number of edges).

    All three are LEFT_OPEN for a line that is too large, too hard, damaged or of another format.
    """
    data, found = np.frombuffer(b"\n".join([*lines, b""]), np.uint8), np.full((len(lines), 4), LEFT_OPEN)
    ends = np.flatnonzero(data == ord("\n"))
    _solve(data, ends, blank_table(), found)
    starts, (masks, sizes, vertices, _) = np.append(0, ends[:-1] + 1), found.T
    for n in np.unique(vertices[vertices != LEFT_OPEN]).tolist():
        alike = vertices == n
        chosen = (masks[alike, None] >> np.arange(n) & 1).astype(np.bool_).ravel()
        verify(_disjoint_union(data, starts[alike], n), chosen, int(sizes[alike].sum()))
    return found[:, [0, 2, 3]]
