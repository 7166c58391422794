"""Proposes to read a table as distances, or as 0 and 1, from sites in its columns to demands in its rows."""

from collections.abc import Iterator
from functools import partial

from pards_nb.formats import headings
from pards_nb.formats.builders.distances import build_distances
from pards_nb.formats.builders.grid import Grid
from pards_nb.formats.guesser.advice import naming
from pards_nb.formats.guesser.counts import below_counts
from pards_nb.formats.guesser.ends import NUMBERS_OVERLAP, tally
from pards_nb.formats.guesser.grids import (
    are_of_one_quantity,
    find_grids,
    is_hollow_square,
    is_named_by_index,
    is_sorted,
)
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.headings import coordinate_pairs, has_only, has_word, is_series, named_ends
from pards_nb.formats.lengths import is_length
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import FEW_ROWS, Column
from pards_nb.formats.table.header import comparable
from pards_nb.formats.table.table import Table
from pards_nb.spelling import is_command, option, options

EDGE_COLUMNS = 3  # two ends and a length


def _read(table: Table, grid: Grid, request: Request) -> Parsed:
    parsed = build_distances(table, grid, request.radius)
    parsed.how[:0] = table.how
    if table.is_text and table.header is None and not is_hollow_square(grid):
        parsed.notes.append("there is no header, and the columns were taken as the sites")
    elif grid.names and has_word(grid.names.heading, headings.SITE_WORDS):
        are_own = {*map(comparable, grid.names.values)}.isdisjoint(map(comparable, grid.headings))
        if are_own and not any(has_word(heading, headings.SITE_WORDS) for heading in grid.headings):
            rows = f"if the rows under {grid.names.title} are the sites, transpose the table"
            parsed.notes.append(f"the columns were taken as the sites; {rows}")
    return parsed


def given_distances(table: Table, request: Request) -> Parsed:
    """The user has said that the table is wide."""
    table = below_counts(table)
    grid, *rivals = find_grids(table, request)
    parsed = _read(table, grid, request)
    if table.header and not request.columns and _has_row_per_pair(table, grid):
        parsed.notes.append(
            f"the table seems to have a row for each pair; {option('format', 'pairs')} reads that"
        )
    for first, *_, last in (rival.entries for rival in rivals):
        other = option("columns", naming(table, first, last))
        parsed.notes.append(f"column {first.title} was taken as the rows' names; {other} takes it as a site")
    return parsed


def _is_called_length(column: Column) -> bool:
    return is_length(column.heading) or has_only(column.heading or "", headings.WEIGHT_WORDS)


def _has_row_per_pair(table: Table, grid: Grid) -> bool:
    """Whether the table has a row for each pair, and not for each demand."""
    entries, names = set(grid.places), grid.names
    if ends := named_ends(table.header or []):
        # Beside a column of names, site_1 and site_2 are two sites.
        are_sites = is_series(grid.headings) or (names is not None and not names.is_numeric)
        if not (are_sites and all(map(entries.issuperset, ends))):
            return True
    texts = [column for column in grid.others if not column.holds_entries]
    if texts and (
        (names is None and table.is_text) or any(names and column.overlap(names) for column in texts)
    ):
        return True
    # Among a few columns, one that is called the distance shows that the others are something else.
    others = [column for column in grid.entries if column.has_values and not _is_called_length(column)]
    has_length = any(_is_called_length(column) and column.is_numeric for column in grid.entries + grid.others)
    has_names = not names.is_row_index if names else is_named_by_index(table)
    are_all_lengths = all(map(is_length, grid.headings))
    return has_length and not are_all_lengths and len(others) + has_names <= EDGE_COLUMNS


def _is_stated(table: Table, grid: Grid, request: Request) -> bool:
    """Whether the headings are those of sites: a series, the rows' own names, or any after "zone", say."""
    if coordinate_pairs(grid.headings):
        return False
    if not table.is_text and request.cover:
        return True  # `solve_cover` promises that a DataFrame's columns are the sites.
    if table.header is None:
        return False
    rows = grid.names.values if grid.names else table.row_labels()[: len(table.rows)]
    rows_are_sites = {*map(comparable, rows)} <= {*map(comparable, grid.headings)}
    is_titled = grid.names is not None and has_only(grid.names.heading or "", headings.DEMAND_WORDS)
    is_long_series = is_series(grid.headings) and len(grid.entries) > 2
    return rows_are_sites or is_long_series or (is_titled and are_of_one_quantity(grid.entries))


def _is_rectangle_of_numbers(table: Table, grid: Grid) -> bool:
    """For headings that say nothing: whether the table is a rectangle of numbers of one kind."""
    columns = [column for column in table.filled_columns if column.heading != ""]
    has_text_names = grid.names is not None and not grid.names.is_numeric
    has_names = has_text_names or is_named_by_index(table) or (grid.names is not None and bool(table.header))
    if table.is_all_sampled and len(grid.headings) < 2:
        return False
    if len(columns) < EDGE_COLUMNS and not (
        has_names or (grid.are_flags and (table.header or not table.is_text))
    ):
        return False
    if table.header is None:
        is_ragged = len({len(row) for row in table.rows[:-1]}) > 1
        if is_ragged and not (table.shows_empty_cells and (has_text_names or grid.are_flags)):
            return False
        if len(columns) == EDGE_COLUMNS and not (has_names or grid.are_flags or is_hollow_square(grid)):
            return False
    attributes = [column for column in grid.others if column.is_numeric and not column.is_row_index]
    return len(attributes) < len(grid.entries) and are_of_one_quantity(grid.entries)


def _is_default(table: Table, grid: Grid) -> bool:
    """Whether distances are the default reading.

    They are not if a row could be a weighted edge or, with no header, a named point.
    """
    if grid.are_flags or is_hollow_square(grid):
        return True
    first, second = [*(c for c in table.columns if not c.is_row_index), *grid.entries][:2]
    are_whole = first.is_whole and second.is_whole
    if table.header is None:
        return len(grid.entries) > 2 and (len(table.rows) == len(grid.entries) or not are_whole)
    is_narrow = len(grid.headings) + (grid.names is first) <= EDGE_COLUMNS
    return is_named_by_index(table) or not (is_narrow and are_whole and tally(table, first, second).is_shared)


def _without_radius(table: Table, grid: Grid) -> Iterator[Reading[Parsed]]:
    """Says what the table would be with an option that the user has not given."""
    if sum(len(column.values) > 1 for column in grid.entries) < 2 and table.is_text:
        return
    if grid.are_flags and len(table.rows) > (FEW_ROWS if table.is_text else 1):
        cover = option("cover", True) + " or solve_cover" * (not is_command())
        yield Reading("0 and 1 that say which columns cover which rows", cover, None)
    elif not grid.are_flags and len(table.rows) > 1:
        first, second = table.filled_columns[:2]
        are_ends = first.is_whole and second.is_whole and first.overlap(second) > NUMBERS_OVERLAP
        if not (are_ends and len(grid.entries) <= EDGE_COLUMNS):
            yield Reading("distances", option("radius"), None)


def propose_distances(table: Table, request: Request) -> Iterator[Proposal[Parsed]]:
    if request.length is not None or (table.is_text and not table.rows):
        return
    table = below_counts(table)
    for grid in (grids := find_grids(table, request)):
        may_have_one_site = request.cover and not table.is_text and not grid.others
        if len(grid.entries) < (1 if may_have_one_site else 2) or _has_row_per_pair(table, grid):
            continue
        if sum(not column.holds_entries for column in grid.others) > max(len(grid.headings), 1):
            continue  # It is mostly text.
        is_stated = _is_stated(table, grid, request)
        if not (is_stated or _is_rectangle_of_numbers(table, grid)):
            continue
        if request.radius is None and not request.cover:
            yield from _without_radius(table, grid)
            return
        if request.radius is None and table.is_text and table.header is None and not grid.are_flags:
            continue  # Such numbers are the elements of sets.
        first, last, is_only = grid.entries[0], grid.entries[-1], len(grids) == 1
        is_likeliest = is_only or (grid is grids[0] and is_sorted(grids[1].entries[0]))
        yield Reading(
            f"a wide table with sites in columns {first.title} to {last.title}",
            options(format="distances", columns=naming(table, first, last)),
            partial(_read, table, grid, request),
            is_stated=is_only and is_stated,
            is_default=is_likeliest and (is_stated or _is_default(table, grid)),
        )
