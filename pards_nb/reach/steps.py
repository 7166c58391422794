"""Finds the pairs of vertices within a number of steps (edges) of each other, by breadth-first search.

Each pair becomes an entry of the set cover's matrix. MAX_PAIRS limits their number, both here and in the
searches within a radius (`euclidean.py` and `paths.py`).
"""

import numpy as np

from pards_nb.cover import Sparse, sparse_from_keys
from pards_nb.errors import InputError
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import kernel

MAX_PAIRS = 100_000_000  # about 2 GB while the cover is built
ARCS_AT_ONCE = 20_000_000  # visited between two returns to Python, where Ctrl-C is noticed

# Indices into `cursor`, which keeps the search's progress between calls: the position of the next source,
# and the number of pairs found so far.
SOURCE, PAIRS = range(2)


def too_many_pairs(limit: str) -> InputError:
    """The error for exceeding MAX_PAIRS. `limit` is the user's option in words, such as "distance 3"."""
    return InputError(
        f"at {limit} more than {MAX_PAIRS:,} pairs of vertices are in reach, "
        "which is the limit (about 2 GB of memory); try a smaller one or fewer targets"
    )


@kernel
def _breadth_first(
    graph: Sparse,
    sources: np.ndarray,
    distance: int,
    scratch: np.ndarray,
    keys: np.ndarray,
    cursor: np.ndarray,
) -> None:
    """Searches from one source after another, and writes each pair to `keys` as position << 32 | vertex.

    `position` is the source's index in `sources`. If `keys` is empty, the pairs are only counted. The call
    returns after about ARCS_AT_ONCE arcs, and the next one goes on from `cursor`.

    `scratch` has two rows with an entry for each vertex: `seen_from` and the queue. seen_from[vertex] is the
    position of the last source that reached the vertex, so it needs no clearing.
    """
    seen_from, queue, arcs_visited = scratch[0], scratch[1], 0
    while cursor[SOURCE] < len(sources) and arcs_visited < ARCS_AT_ONCE:
        position = cursor[SOURCE]
        queue[0], seen_from[sources[position]] = sources[position], position
        # queue[:found] are the vertices reached, and queue[:done] those whose neighbours were visited.
        # A full queue holds every vertex, so the search can stop early.
        done, found, depth = 0, 1, 0
        while done < found < len(queue) and depth < distance:
            level_end = found
            while done < level_end and found < len(queue):
                for neighbour in entries(graph, queue[done]):
                    if seen_from[neighbour] != position:
                        seen_from[neighbour], queue[found] = position, neighbour
                        found += 1
                arcs_visited += len(entries(graph, queue[done]))
                done += 1
            depth += 1
        for place in range(found if len(keys) else 0):
            keys[cursor[PAIRS] + place] = position << 32 | queue[place]
        cursor[SOURCE] += 1
        cursor[PAIRS] += found


def within(graph: Sparse, sources: np.ndarray, distance: int) -> Sparse:
    """position in `sources` -> the vertices at most `distance` steps away."""

    def run(keys: np.ndarray) -> int:
        scratch, cursor = np.full((2, graph.size), -1, np.int32), np.zeros(2, np.int64)
        while cursor[SOURCE] < len(sources):
            _breadth_first(graph, sources, min(distance, graph.size), scratch, keys, cursor)
            if cursor[PAIRS] > MAX_PAIRS:
                raise too_many_pairs(f"distance {distance}")
        return int(cursor[PAIRS])

    # The first pass only counts, so that too many pairs are refused before any memory is taken.
    keys = np.empty(run(np.empty(0, np.int64)), np.int64)
    run(keys)
    return sparse_from_keys(keys, len(sources))
