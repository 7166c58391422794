"""Gives each column of a matrix or a wide table its role: the rows' names, the numbers, or neither."""

from collections import Counter

import numpy as np

from pards_nb.formats import headings
from pards_nb.formats.builders.grid import Grid
from pards_nb.formats.headings import has_only, is_latitude, is_longitude, is_series, series_stem
from pards_nb.formats.numbers import reals
from pards_nb.formats.parsed import Request
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.frame import FrameTable
from pards_nb.formats.table.header import comparable
from pards_nb.formats.table.table import Table

MAX_RATIO = 10  # Columns of one quantity have medians within this factor of their common median.
MAX_COMPARED = 50  # columns, taken at even steps
MIN_PATTERN = 5  # So many numbers are neither consecutive nor sorted by chance.
# Words in the heading of the rows' names
ROW_WORDS = headings.DEMAND_WORDS | headings.ID_WORDS | {"name", "label", "node", "vertex"}
PLACE_WORDS = headings.VERTEX_WORDS | headings.SITE_WORDS


def are_of_one_quantity(columns: list[Column]) -> bool:
    """Whether the numbers are of one size, as distances are. A few sites of many may be far off."""
    some = columns[:: 1 + len(columns) // MAX_COMPARED]
    medians = [
        positive[len(positive) // 2] for column in some if (positive := [x for x in column.numbers if x > 0])
    ]
    middle = sorted(medians)[len(medians) // 2] if medians else 0
    return 5 * sum(not middle / MAX_RATIO <= one <= middle * MAX_RATIO for one in medians) < max(
        len(medians), 1
    )


def leading_square(grid: Grid) -> np.ndarray:
    """The largest square of entries at the top left of the sample, with 0 for what is no number."""
    side = min(len(grid.entries), len(grid.entries[0].sample))
    cells = [cell.replace(",", ".") for column in grid.entries[:side] for cell in column.sample[:side]]
    return np.nan_to_num(reals(cells, [])).reshape(side, side).T


def is_hollow_square(grid: Grid) -> bool:
    """Whether the entries form a square with 0 on its diagonal, as the distances among places do."""
    return (
        len(grid.entries) == len(grid.entries[0].sample) > 2 and not np.diagonal(leading_square(grid)).any()
    )


def is_sorted(column: Column) -> bool:
    """Whether it ascends. That suggests ids, though a table may also be sorted by its first site."""
    return column.is_ascending and len(column.sample) >= MIN_PATTERN


def _is_id(column: Column) -> bool:
    """Whether its heading calls it an id, as `zip_code` does."""
    return bool(column.words) and column.words[-1] in headings.ID_WORDS and not column.has_fractions


def _is_quantity(column: Column) -> bool:
    heading = column.heading or ""
    # A year, as in "population 2020", does not change what a heading means.
    words = frozenset(word for word in column.words if not (word.isdigit() and len(word) == 4))
    is_coordinate = len(words) == 1 and (is_longitude(heading) or is_latitude(heading))
    return is_coordinate or (bool(words) and words <= headings.QUANTITY_WORDS)


def _names_rows(first: Column, rest: list[Column], follows_index: bool) -> bool | None:
    """Whether a first column of numbers names the rows. None if it may as well have entries."""
    if not first.is_key or first.has_fractions or not first.is_numeric:
        return False
    if first.has_leading_zeros or (first.counts_rows and len(first.sample) > 2):
        # Without a header, it has entries if the table is square with it.
        return first.heading is not None or len(first.sample) != len(rest) + 1
    have_fractions, are_flags = all(c.has_fractions for c in rest), all(c.is_flags for c in rest)
    has_other_type = bool(rest) and (have_fractions or (are_flags and not first.is_flags))
    if first.heading is None:
        return has_other_type or not are_of_one_quantity([first, *rest[:3]])
    others = [column.heading or "" for column in rest]
    if is_series([first.heading, *others]):
        return False
    # After a row index, a heading such as "Station" is likelier a site than the rows' names.
    is_titled = has_only(first.heading, ROW_WORDS if follows_index else ROW_WORDS | PLACE_WORDS)
    are_listed = len(others) > 1 and {*map(comparable, others)} <= {*map(comparable, first.values)}
    # Numbers without a gap, in any order
    is_run = (
        first.is_whole and max(first.numbers) - min(first.numbers) + 1 == len(first.sample) >= MIN_PATTERN
    )
    if is_titled or are_listed or is_run or has_other_type or is_series(others):
        return True
    return None if are_of_one_quantity([first, *rest[:3]]) else True


def _own_columns(table: Table) -> list[Column]:
    """Without a DataFrame's index, and without margins and gaps that have neither a heading nor a cell."""
    columns = table.columns[: table.own_columns] if isinstance(table, FrameTable) else table.columns
    if table.header is not None:
        return [column for column in columns if column.heading or not column.is_empty]
    first = table.filled_columns[0] if table.filled_columns else None
    return columns[first.place :] if first and not first.holds_entries else columns


def is_named_by_index(table: Table) -> bool:
    if not isinstance(table, FrameTable):
        return False
    return table.index_names_rows or (table.header is not None and table.has_same_labels_on_both_axes)


def rank_as_names(column: Column) -> tuple[bool, bool, bool, bool]:
    """How well a key column would name the rows. A row index comes last."""
    return (
        not column.is_numeric,
        not column.has_blank_heading,
        not column.is_row_index,
        column.words == ("id",),
    )


def _given_grid(table: Table, wanted: tuple[str | int, str | int]) -> Grid:
    """The user has named the first and the last column of entries."""
    first, last = sorted(table.find(column).place for column in wanted)
    others = [column for column in table.filled_columns if not first <= column.place <= last]
    keys = [column for column in others if column.is_key and not column.has_fractions]
    names = None if is_named_by_index(table) else max(keys, key=rank_as_names, default=None)
    return Grid(names, table.columns[first : last + 1], [column for column in others if column is not names])


def _attributes(table: Table, numbers: list[Column], names: Column | None, request: Request) -> list[Column]:
    """Those columns of numbers that are ids, a row index or properties of the rows."""
    rows = names.values if names else table.row_labels() if is_named_by_index(table) else ()
    row_names = set(map(comparable, rows))
    stems = Counter(series_stem(column.heading or "") for column in numbers)
    values, has_amounts = request.value_column, request.radius is not None

    def is_attribute(column: Column) -> bool:
        if values is not None and str(values).strip().casefold() == str(table.label(column)).casefold():
            return True
        stem = series_stem(column.heading or "")
        is_in_series = stem is not None and stems[stem] > 1 and "unnamed" not in column.words
        if is_in_series or (column.heading and comparable(column.heading) in row_names):
            return False
        if column.heading == "" and column is not numbers[0]:
            # Only a leading column can be an index without a heading. This one is refused later.
            return False
        is_before_names = names is not None and column.place < names.place
        numbers_rows = column.is_row_index or (is_before_names and column.counts_rows)
        says_yes_or_no = has_amounts and column.has_values and not column.is_numeric and column.is_flags
        return numbers_rows or says_yes_or_no or _is_id(column) or _is_quantity(column)

    return [*filter(is_attribute, numbers)]


def find_grids(table: Table, request: Request) -> list[Grid]:
    """The likeliest roles. There are two grids if the first column may have names or entries."""
    if request.columns:
        return [_given_grid(table, request.columns)]
    columns, is_named = _own_columns(table), is_named_by_index(table)
    texts = (column for column in columns if not column.holds_entries and column.is_key)
    names = None if is_named else next(texts, None)
    numbers = [column for column in columns if column.holds_entries]
    attributes = set(_attributes(table, numbers, names, request))
    entries = [column for column in numbers if column not in attributes]
    verdict: bool | None = False
    if names is None and not is_named:
        # A heading such as "area" or "demand" is a quantity, but in first place it heads the rows' names.
        ids = [c for c in numbers if c in attributes and (c.is_row_index or _is_id(c) or c is columns[0])]
        names = max((c for c in ids if c.is_key and not c.has_fractions), key=rank_as_names, default=None)
        filled = [column for column in entries if column.has_values]
        if filled and filled[0] is entries[0] and (names is None or names.is_row_index):
            verdict = _names_rows(filled[0], filled[1:], follows_index=names is not None)
    used = {names, *entries}
    others = [column for column in columns if column not in used]
    as_entries = Grid(names, entries, others)
    has_index = names is not None or not table.is_text
    if verdict is False or (verdict is None and has_index and not is_sorted(entries[0])):
        return [as_entries]  # In doubt, the index names the rows.
    as_names = Grid(entries[0], entries[1:], [*filter(None, [names]), *others])
    return [as_names] if verdict else [as_names, as_entries]
