"""Proposes to read a table as an adjacency matrix, which is square or has two sides."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.arrays import doubt_about_square
from pards_nb.formats.builders.grid import Grid
from pards_nb.formats.builders.matrix import build_matrix, build_two_mode_matrix
from pards_nb.formats.guesser.advice import forcing_edges
from pards_nb.formats.guesser.counts import below_counts
from pards_nb.formats.guesser.grids import find_grids, is_hollow_square, leading_square
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.headings import named_ends
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import Column, is_flag
from pards_nb.formats.table.frame import FrameTable
from pards_nb.formats.table.header import comparable
from pards_nb.formats.table.table import Table
from pards_nb.spelling import option

SURELY_WIDE = 4  # A table of edges with so many columns is square only by rare chance.


def _is_named_twice(table: Table, grid: Grid) -> bool:
    """Whether the rows have the names of the columns. Most are enough, so that damage is reported."""
    if table.header is None:
        return False
    if isinstance(table, FrameTable) and table.has_same_labels_on_both_axes:
        return True
    columns = {comparable(column.heading) for column in grid.entries}
    by_index = [] if table.is_text else table.row_labels()
    rows = set(map(comparable, grid.names.values if grid.names else by_index))
    shared = len(rows & columns)
    return shared > 1 and (2 * shared > len(rows) if len(columns) >= SURELY_WIDE else rows == columns)


def _equals_transpose(square: np.ndarray) -> bool:
    return bool((square == square.T).all())


def _looks_square(table: Table, grid: Grid) -> bool:
    """Whether the entries are meant as a square matrix, even if a file of them is cut off."""
    size, rows = len(grid.entries), len(table.rows)
    if not table.is_text:
        if len(table) != size or grid.are_flags or size >= SURELY_WIDE:
            return len(table) == size and (grid.are_flags or table.header is None)
    elif not table.shows_empty_cells and len({len(row) for row in table.rows[:-1]}) > 1:
        return False
    if size < 3:
        return False
    if grid.are_flags:
        return size >= SURELY_WIDE or rows >= size
    if rows != size and (table.is_all_sampled or rows > size) and size < SURELY_WIDE**2:
        return False
    square = leading_square(grid)
    is_hollow, is_symmetric = not np.diagonal(square).any(), _equals_transpose(square)
    if size < SURELY_WIDE:
        return is_hollow or (is_symmetric and not table.is_text)
    is_sparse = bool(3 * np.count_nonzero(square == 0) > square.size)
    return is_hollow or is_symmetric or is_sparse or not grid.entries[0].is_whole


def _is_two_mode(table: Table, grid: Grid, names: Column) -> bool:
    if not table.is_text or len(grid.entries) < 2 or named_ends(table.header or []):
        return False
    has_blank_corner = names.heading == ""
    if grid.are_flags:
        return has_blank_corner or not names.is_numeric
    return has_blank_corner and not names.is_numeric and len(grid.entries) >= SURELY_WIDE


def _without_spare_columns(table: Table, grid: Grid) -> Grid:
    """Leaves out the empty columns that are no vertices, such as one for remarks."""
    empty = [column for column in grid.entries if not column.has_values]
    if not empty or len(grid.entries) <= len(table):
        return grid
    rows = set(map(comparable, grid.row_names(table)))
    spare = [
        c for c in empty if comparable(c.heading) not in rows and all(map(is_absent, table.cells(c.place)))
    ]
    return grid._replace(entries=[column for column in grid.entries if column not in spare])


def _read(table: Table, grid: Grid, request: Request, by_name: bool, is_two_mode: bool = False) -> Parsed:
    grid = _without_spare_columns(table, grid) if table.header and not is_two_mode else grid
    parsed = build_two_mode_matrix(table, grid) if is_two_mode else build_matrix(table, grid, by_name)
    parsed.how[:0] = table.how
    if request.format is not None:
        return parsed
    size = len(grid.entries)
    is_full = len(parsed.ends) >= size * (len(table) - (not is_two_mode))
    if parsed.edge_weights and is_full and size >= SURELY_WIDE:
        cause = "this looks like a table of distances, since every cell would be an edge"
        advice = f"{option('radius')} measures it, and {option('format', 'matrix')} takes it as a graph"
        if table.is_text:
            raise InputError(f"{cause}; {advice}", line=table.first_line)
        parsed.notes.append(f"{cause}; {advice}")
    elif is_two_mode:
        other = f"{option('radius')} takes the cells as distances"
        other = other if parsed.edge_weights else f"{option('cover', True)} lets the columns cover the rows"
        parsed.notes.append(f"rows and columns were taken as two sides of a graph; {other}")
    elif not by_name and request.cover is None:
        parsed.notes += doubt_about_square(parsed.ends)
    return parsed


def given_matrix(table: Table, request: Request) -> Parsed:
    """The user has said that the table is a matrix."""
    table = below_counts(table)
    grid = find_grids(table, request)[0]
    by_name = _is_named_twice(table, grid)
    is_two_mode = not by_name and table.header is not None and grid.names is not None
    return _read(table, grid, request, by_name, is_two_mode)


def _is_damaged_matrix(table: Table) -> bool:
    cells = [cell for row in table.rows[1:20] for cell in row]
    return len(table.columns) > SURELY_WIDE**2 and 10 * sum(map(is_flag, cells)) > 9 * len(cells) > 0


def propose_matrix(table: Table, request: Request) -> Iterator[Proposal[Parsed]]:
    if request.radius is not None or request.cover or not table.rows:
        return  # Those make a wide table of it.
    body = below_counts(table)
    grid = find_grids(body, request)[0]
    if not grid.entries:
        return
    forcing, read = option("format", "matrix"), partial(_read, body, grid, request)
    # A row index beside a symmetric matrix does not name its vertices: pandas has only saved it.
    has_index = grid.names is not None and grid.names.counts_rows
    is_beside_index = has_index and is_hollow_square(grid) and _equals_transpose(leading_square(grid))
    is_all_entries = all(column.is_row_index or column.is_empty for column in grid.others)
    is_bare = is_all_entries and body is table and table.is_text and table.header is None
    if _is_named_twice(body, grid):
        yield Reading("a matrix", forcing, partial(read, True), is_stated=True, is_default=True)
    elif grid.names and body.header and not is_beside_index:
        if _is_two_mode(body, grid, grid.names):
            yield Reading("a matrix with two sides", forcing, partial(read, False, True), True, True)
    elif grid.names and grid.names.is_numeric and not is_beside_index:
        return  # Its numbers may be the first ends of edges.
    elif is_all_entries and _looks_square(body, grid):
        is_evident = len(grid.entries) >= SURELY_WIDE or body is not table or not table.is_text
        if not named_ends(body.header or []) or (is_evident and grid.are_flags):
            yield Reading("a matrix", forcing, partial(read, False), is_stated=is_evident, is_default=True)
    elif _is_damaged_matrix(body):
        raise InputError(f"this looks like a matrix, but some cells are no numbers ({forcing_edges()})")
    elif (
        is_bare
        and table.is_all_sampled
        and len(table.rows) == min(map(len, table.rows)) == len(grid.entries) > 2
    ):
        yield Reading("a matrix", forcing, None)
