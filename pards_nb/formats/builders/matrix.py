"""Adjacency matrices. Any entry but 0 is an edge."""

from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.builders.grid import Grid, check_distinct
from pards_nb.formats.numbering import numbered
from pards_nb.formats.numbers import FLAG_WORDS, TRUTH_WORDS
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.table.header import comparable
from pards_nb.formats.table.table import Table
from pards_nb.spelling import option


def _parsed(table: Table, grid: Grid) -> Parsed:
    """The edges as (row, column), still without names."""
    # Among numbers, an x is a damaged cell and no tick.
    words = TRUTH_WORDS if any(column.is_numeric for column in grid.entries) else FLAG_WORDS
    entries = table.entries(grid.places, words, [])
    table.check_rectangle()
    if not table.is_text and np.isnan(entries).any():
        raise InputError("the matrix holds NaN, which is neither an entry nor none")
    is_edge = (entries > 0) | (entries < 0)  # An empty cell is NaN, and so neither.
    parsed = Parsed("adjacency matrix", [], np.argwhere(is_edge).astype(INDEX), from_both_ends=True)
    parsed.edge_weights = bool((entries[is_edge] != 1).any())
    return parsed


def _rows_of_columns(rows: list[Any], columns: list[Any], line: int | None) -> np.ndarray:
    """column -> the row with its name."""
    if set(rows) != set(columns):
        rows, columns = [*map(comparable, rows)], [*map(comparable, columns)]
    row_of = {name: row for row, name in enumerate(rows)}
    if set(row_of) != set(columns) or len(row_of) < len(rows):
        raise InputError("the matrix names its columns and its rows differently", line=line)
    return np.array([row_of[name] for name in columns], INDEX)


def build_matrix(table: Table, grid: Grid, by_name: bool) -> Parsed:
    """A square matrix. `by_name` matches columns to rows by their names, and not by their order."""
    parsed, size = _parsed(table, grid), len(grid.entries)
    if len(table) != size:
        advice = f"{option('format', 'edges')} reads one edge a row"
        cause = f"the matrix has {size} columns but {len(table)} rows; is the file cut off? ({advice})"
        raise InputError(cause, line=table.line(max(len(table) - 1, 0)))
    if table.header is None and grid.names is None:
        parsed.names = numbered(size) if table.is_text else range(size)
        return parsed
    is_named_by_rows = by_name or table.header is None
    parsed.names = names = grid.row_names(table) if is_named_by_rows else grid.column_names(table)
    if "" in names:
        raise InputError("a row of the matrix has no name", line=table.line(names.index("")))
    check_distinct(names, "rows" if is_named_by_rows else "columns", table.first_line)
    if by_name:
        parsed.ends[:, 1] = _rows_of_columns(names, grid.column_names(table), table.first_line)[
            parsed.ends[:, 1]
        ]
    parsed.how = [
        f"vertices named by column {grid.names.title}"
        if is_named_by_rows and grid.names
        else "named by the header"
    ]
    return parsed


def build_two_mode_matrix(table: Table, grid: Grid) -> Parsed:
    """A bipartite graph, whose rows and columns are different vertices."""
    parsed = _parsed(table, grid)
    rows, columns = grid.row_names(table), grid.column_names(table)
    parsed.format, parsed.names = "two-mode matrix", [*rows, *columns]
    check_distinct(list(parsed.names), "rows or columns", table.first_line)
    parsed.ends[:, 1] += len(rows)
    parsed.sides = range(len(rows), len(parsed.names)), range(len(rows))
    parsed.how = grid.roles("one side", "the other side")
    return parsed
