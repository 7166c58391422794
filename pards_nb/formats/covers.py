"""Set covers as callers hold them: a matrix, a mapping from names to elements, or a list of sets."""

from collections.abc import Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.arrays import is_instance, is_sparse, nonzero_cells
from pards_nb.formats.builders.distances import sites_and_demands
from pards_nb.formats.builders.lists import build_sets_from_mapping, two_sided
from pards_nb.formats.lengths import CELLS, EdgeData
from pards_nb.formats.numbers import reals
from pards_nb.formats.parsed import Parsed, Request


def _is_list_of_sets(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(one, Set) for one in value)


def is_evidently_cover(value: Any, request: Request) -> bool:
    """Whether it is far likelier a set cover than a graph."""
    if isinstance(value, np.ndarray) or is_sparse(value):
        rows, columns = value.shape if len(value.shape) == 2 else (0, 0)
        may_be_pairs = columns == 2 and not is_sparse(value) and value.dtype.kind != "b"
        return rows != columns and not may_be_pairs
    if isinstance(value, Mapping) and not isinstance(value, Set):
        lists = [one for one in value.values() if isinstance(one, Set | list | tuple | range)]
        with suppress(TypeError):
            return len(lists) == len(value) and not any(element in value for one in lists for element in one)
    if is_instance(value, "pandas", "DataFrame"):
        return value.shape[0] != value.shape[1] and len(value) > 3 and value.isin([0, 1]).all(axis=None)
    if isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        are_flags = request.radius is None and all(cell in (0, 1) for row in value for cell in row)
        return len(value[0]) > 3 or (len(value[0]) == 3 and are_flags)  # Three may be an edge and its length.
    return _is_list_of_sets(value) and any(len(one) != 2 for one in value)


def _with_cells(site: np.ndarray, demand: np.ndarray, cells: np.ndarray, shape: tuple[int, int]) -> Parsed:
    parsed = two_sided("matrix", range(shape[1]), range(shape[0]), site, demand)
    parsed.edge_data = EdgeData(columns={CELLS: cells}, own=CELLS, is_table=True)
    return parsed


def _from_distances(matrix: Any, radius: float) -> Parsed:
    if is_sparse(matrix):  # Its stored entries are its distances, 0 too.
        stored = matrix.tocoo()
        return _with_cells(stored.col, stored.row, stored.data, matrix.shape)
    try:
        if getattr(matrix, "dtype", None) == np.float32:
            cells = np.where(np.ma.getmaskarray(matrix), np.nan, reals(np.asarray(matrix), []))
        else:
            cells = np.ma.filled(np.ma.asarray(matrix, np.float64), np.nan)
        rows, columns = cells.shape
    except (TypeError, ValueError):
        raise InputError("expected a matrix of numbers, with rows of one length") from None
    return sites_and_demands(cells, range(columns), range(rows), radius)


def from_cover(value: Any, request: Request) -> Parsed:
    """In a matrix, rows are demands and columns are sites."""
    if isinstance(value, Mapping) or _is_list_of_sets(value):
        return build_sets_from_mapping(value)
    if request.radius is not None:
        return _from_distances(value, request.radius)
    places, cells, shape = nonzero_cells(value)
    if isinstance(value, list | tuple) and (cells != 1).any():
        raise InputError(f"expected rows of 0 and 1, or sets, not lists of columns: {quote(value)}")
    return _with_cells(places[:, 1], places[:, 0], np.abs(cells).astype(np.float64), shape)
