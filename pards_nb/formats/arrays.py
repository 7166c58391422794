"""Pairs of labels and matrices as arrays of edges, for the readers of objects and of pandas tables."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import EdgeData
from pards_nb.graph import Graph
from pards_nb.spelling import option


def is_instance(value: Any, module: str, name: str) -> bool:
    """`isinstance` for a class of a library that may not have been imported, and then has no objects."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: Any) -> bool:
    return is_instance(value, "scipy.sparse", "sparray") or is_instance(value, "scipy.sparse", "spmatrix")


def number_pairs(pairs: Iterable[Any], vertices: Iterable[Any] = ()) -> tuple[list[Any], np.ndarray]:
    """The labels, `vertices` first and then in order of appearance; and the pairs as positions among them."""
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
    if any(isinstance(label, float) and label != label for label in index):
        raise InputError("an edge lacks one of its ends: it is NaN")
    return list(index), np.array(ends, INDEX).reshape(-1, 2)


def nonzero_cells(matrix: Any) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """The (row, column) of each cell but 0 of a dense or sparse matrix, their values, and its shape."""
    try:
        if is_sparse(matrix):
            matrix = matrix.tocoo(copy=True)
            matrix.sum_duplicates()
            values = matrix.data
        else:
            values = matrix = np.asarray(np.ma.filled(matrix, 0))
            if values.dtype.kind == "O":
                values = matrix = matrix.astype(float)
    except (TypeError, ValueError):
        raise InputError("expected a matrix of numbers, with rows of one length") from None
    if len(matrix.shape) != 2 or values.dtype.kind not in "biufc":
        raise InputError(
            f"expected a matrix of numbers, not an array of {values.dtype} with shape {matrix.shape}"
        )
    if np.isnan(values).any():
        raise InputError("the matrix holds NaN, which is neither an entry nor none")
    return np.column_stack(matrix.nonzero()).astype(INDEX), values[values != 0], matrix.shape


def is_symmetric(ends: np.ndarray) -> bool:
    """Whether each pair (u, v) is listed as often as (v, u)."""
    tail, head = ends.astype(np.int64).T
    return np.array_equal(np.sort(tail << 32 | head), np.sort(head << 32 | tail))


def doubt_about_square(ends: np.ndarray) -> list[str]:
    """A note, if a square matrix with these (row, column) entries may be a set cover rather than a graph.

    The matrix of an undirected graph is symmetric, or is one triangle without the diagonal.
    """
    row, column = ends.T
    if (row < column).all() or (row > column).all() or is_symmetric(ends):
        return []
    return [f"the matrix is not symmetric; if its columns are to cover its rows, use {option('cover', True)}"]


def from_matrix(matrix: Any) -> Graph:
    ends, values, (rows, columns) = nonzero_cells(matrix)
    if rows != columns:
        advice = f"{option('cover', True)} or solve_cover chooses columns that cover the rows"
        raise InputError(f"an adjacency matrix must be square, not {rows} x {columns}; {advice}")
    graph = Graph(range(rows), ends)
    if values.dtype.kind in "iuf":
        graph.edge_data = EdgeData(columns={"weight": values}, own="weight")
    return graph
