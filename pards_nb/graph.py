"""A graph: CSR adjacency and labels."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pards_nb.cover import INDEX, Sparse, line_of_each_item, sparse_from_keys
from pards_nb.errors import InputError, quote

# Together they keep every CSR position within an int32.
MAX_VERTICES = 100_000_000
MAX_EDGES = 500_000_000


def check_size(vertices: int, edges: int) -> None:
    for count, limit, name in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{count:,} {name} are more than the limit of {limit:,}")


class Graph:
    """What `read` returns and `solve` takes. It has `n` vertices, `m` distinct edges, and `labels`."""

    def __init__(self, names: Sequence[Any] | np.ndarray, ends: np.ndarray) -> None:
        """`names` has the labels; an array stands for its numbers as text. `ends` has an edge a row."""
        check_size(len(names), len(ends))
        self._names = names
        self.n = len(names)
        self._closed = _closed_neighbourhoods(self.n, ends)
        self.m = (len(self._closed.items) - self.n) // 2

    def __repr__(self) -> str:
        return f"<Graph with {self.n} vertices and {self.m} edges>"

    @property
    def labels(self) -> list[Any]:
        return self._labels_of(np.arange(self.n))

    def edges(self) -> list[tuple[Any, Any]]:
        """Each edge once, as a pair of labels."""
        first, second = line_of_each_item(self._closed), self._closed.items
        once = first < second
        return list(zip(self._labels_of(first[once]), self._labels_of(second[once]), strict=True))

    def _labels_of(self, vertices: np.ndarray) -> list[Any]:
        if isinstance(self._names, np.ndarray):
            return [str(number) for number in self._names[vertices].tolist()]
        return [self._names[vertex] for vertex in vertices.tolist()]

    def _name(self, vertex: int | np.integer) -> str:
        """The vertex as a message calls it."""
        return quote(self._labels_of(np.array([vertex]))[0])

    @cached_property
    def _index(self) -> dict[Any, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    def _vertex(self, label: Any) -> int:
        try:
            return self._index[label]
        except (KeyError, TypeError):
            hint = " (labels from a file are strings)" if str(label) in self._index else ""
            raise InputError(f"the graph has no vertex {quote(label)}{hint}") from None

    def _values(self, mapping: Mapping[Any, Any], what: str) -> list[Any]:
        """The mapping's values in the order of the vertices. It must have them all, and nothing else."""
        if not hasattr(mapping, "items"):
            raise InputError(f"expected a mapping from each vertex to its {what}, not {quote(mapping)}")
        values = {self._vertex(label): value for label, value in mapping.items()}
        for vertex in range(self.n):
            if vertex not in values:
                raise InputError(f"vertex {self._name(vertex)} has no {what}")
        return [values[vertex] for vertex in range(self.n)]

    def _flags(self, labels: Iterable[Any]) -> np.ndarray:
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise InputError(f"expected a collection of vertices, not {quote(labels)}")
        flags = np.zeros(self.n, np.bool_)
        flags[[self._vertex(label) for label in labels]] = True
        return flags


def _closed_neighbourhoods(n: int, ends: np.ndarray) -> Sparse:
    m = len(ends)
    pairs = np.empty((2 * m + n, 2), INDEX)
    pairs[:m], pairs[m : 2 * m, 0], pairs[m : 2 * m, 1] = ends, ends[:, 1], ends[:, 0]
    pairs[2 * m :, 0] = pairs[2 * m :, 1] = np.arange(n, dtype=INDEX)
    return sparse_from_keys(pairs.view(np.int64).ravel(), n)
