"""Whatever a caller passes as a graph, as a `Graph`."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.graph import Graph


def as_graph(graph: Any) -> Graph:
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        from pards_nb.formats.files import read

        return read(graph)
    if not isinstance(graph, Iterable):
        raise InputError(f"expected a graph, a path or pairs of vertices, not {quote(graph)}")
    return from_pairs(graph)


def from_pairs(pairs: Iterable[Any], vertices: Iterable[Any] = ()) -> Graph:
    index = {label: vertex for vertex, label in enumerate(vertices)}
    ends = []
    for pair in pairs:
        try:
            first, second = [pair] if isinstance(pair, str | bytes) else pair
            ends += [index.setdefault(first, len(index)), index.setdefault(second, len(index))]
        except (TypeError, ValueError):
            raise InputError(
                f"edge {len(ends) // 2 + 1} is not a pair of hashable vertices: {quote(pair)}"
            ) from None
    return Graph(list(index), np.array(ends, INDEX).reshape(-1, 2))
