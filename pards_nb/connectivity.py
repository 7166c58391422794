"""The graph in which the chosen candidates must be connected.

A subset of its vertices is given as "flags": a boolean array.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pards_nb.cover import Cover, Sparse, owner_of_each_item, select_lists


class Connectivity:
    """An undirected graph whose vertices are a model's candidates (the columns of its set cover).

    `is_classic` says that this is classic connected domination: every vertex is also a target (a row), and
    only itself or a neighbour can cover it. A solution then has a vertex in every vertex cut of the graph.
    """

    def __init__(self, closed: Sparse, is_classic: bool) -> None:
        """`closed` is symmetric: vertex -> itself and its neighbours."""
        self.closed, self.n, self.is_classic = closed, closed.size, is_classic
        self.tails, self.heads = owner_of_each_item(closed).view(np.int32), closed.items.view(np.int32)
        # The cuts and clauses that searches have learnt. They are valid under any costs and fixings, so each
        # of the many searches of `classify` and `all_minimum` starts with those of the earlier ones.
        self.cuts: dict[bytes, np.ndarray] = {}  # vertex cuts, keyed by their bytes to avoid repeats
        self.clauses: list[list[int]] = []  # SAT clauses, in which variable v + 1 says that v is chosen

    def around(self, vertices: np.ndarray) -> np.ndarray:
        """Flags of the vertices and their neighbours."""
        flags = np.zeros(self.n, np.bool_)
        flags[select_lists(self.closed, vertices)[1]] = True
        return flags

    def induced(self, inside: np.ndarray, length: np.ndarray | None = None) -> csr_array:
        """The subgraph on the flagged vertices. An arc into vertex v has the length `length[v]`, or 1."""
        kept = inside[self.tails] & inside[self.heads]
        start = np.concatenate([[0], np.cumsum(kept)]).astype(np.int32)[self.closed.start]
        heads = self.heads[kept]
        return csr_array(
            (np.ones(len(heads)) if length is None else length[heads], heads, start), (self.n, self.n)
        )

    def components(self, inside: np.ndarray) -> tuple[np.ndarray, int]:
        """The components of the subgraph on the flagged vertices.

        Returns vertex -> its component, or -1 if it is not flagged; and the number of components.
        """
        number = np.full(self.n, -1)
        if not inside.any():
            return number, 0
        label = connected_components(self.induced(inside), connection="strong")[1]
        distinct, number[inside] = np.unique(label[inside], return_inverse=True)
        return number, len(distinct)

    def edges_within(self, inside: np.ndarray) -> np.ndarray:
        """The edges between flagged vertices, one per row, with the lower end first."""
        kept = inside[self.tails] & inside[self.heads] & (self.tails < self.heads)
        return np.column_stack([self.tails[kept], self.heads[kept]])

    def best_component(self, cover: Cover, allowed: np.ndarray) -> np.ndarray:
        """Flags of the component of the allowed vertices that covers most targets.

        A connected set lies within one component. So if this one misses a target, there is no solution.
        """
        component, count = self.components(allowed)
        pairs = np.unique(component[cover.rows.items] * cover.targets + owner_of_each_item(cover.rows))
        covered = np.bincount(pairs // max(cover.targets, 1), minlength=count + 1)
        return (component == covered.argmax()) & allowed
