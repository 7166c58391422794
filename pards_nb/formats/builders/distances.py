"""Wide tables: a column for each site, a row for each demand, and in a cell their distance, or 0 or 1."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.builders.grid import Grid, check_distinct
from pards_nb.formats.builders.lists import two_sided
from pards_nb.formats.lengths import CELLS, EdgeData
from pards_nb.formats.numbers import FLAG_WORDS
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.table.table import Table


def sites_and_demands(
    cells: np.ndarray,
    sites: Sequence[Any],
    demands: Sequence[Any],
    radius: float | None,
    line: Callable[[int], int | None] = lambda _: None,
) -> Parsed:
    """A bipartite graph with an edge for each pair that matters. cells[demand, site] is NaN if empty."""
    check_distinct(list(sites), "columns")
    check_distinct(list(demands), "rows")
    is_kept = ~np.isnan(cells)
    if radius is not None:
        for row, column in np.argwhere(cells < 0)[:1].tolist():
            cause = f"the distance from {quote(sites[column])} to {quote(demands[row])} is negative"
            raise InputError(cause, line=line(row))
        # Of the pairs out of reach, only each demand's nearest is of use, for a message.
        is_kept = cells <= np.fmax(np.fmin.reduce(cells, axis=1, initial=np.inf), radius * 1.001)[:, None]
    row, column = np.nonzero(is_kept)
    parsed = two_sided("wide table", sites, demands, column, row)
    parsed.edge_data = EdgeData(columns={CELLS: cells[row, column]}, own=CELLS, is_table=True)
    if radius is not None:
        parsed.notes += _doubts(cells, list(sites) == list(demands))
    return parsed


def _doubts(cells: np.ndarray, is_square: bool) -> list[str]:
    """A note, if 0 or an empty cell may be meant otherwise. `is_square`: the sites are also the demands."""
    zeros = np.count_nonzero(cells == 0) - (np.count_nonzero(np.diagonal(cells) == 0) if is_square else 0)
    if zeros > max(len(cells), cells.size // 4) or (is_square and zeros > cells.size // 5):
        return ["many cells are 0, which is in reach; a pair that is out of reach needs an empty cell"]
    is_empty = np.isnan(cells)
    if is_square and (np.diagonal(is_empty).any() or (is_empty != is_empty.T).sum() > cells.size // 2):
        return ["the diagonal or one half of the table is empty, and so out of reach"]
    return []


def build_distances(table: Table, grid: Grid, radius: float | None) -> Parsed:
    """Without a radius, words such as TRUE and x count as 1, and 0/1 cells keep only their ones."""
    notes: list[str] = []
    cells = table.entries(grid.places, FLAG_WORDS if radius is None else {}, notes)
    table.check_rectangle()
    if table.may_be_cut_off:
        notes.append(
            "the last row is shorter than the header; if the file is not cut off, its rest is out of reach"
        )
    are_flags = radius is None and bool(np.isin(cells[~np.isnan(cells)], [0, 1]).all())
    if are_flags:
        cells[cells == 0] = np.nan
    sites = grid.column_names(table)
    parsed = sites_and_demands(cells, sites, grid.row_names(table), radius, table.line)
    if are_flags:
        parsed.edge_data = None
    parsed.demand_attributes = table.attributes(grid.others)
    parsed.how, parsed.notes = grid.roles("sites", "demands"), notes + parsed.notes
    return parsed
