"""Proposes to read one set a line, with a name or without: the tests of a suite and what each covers, say."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pards_nb.formats.builders.lists import build_sets, build_sets_from_mapping
from pards_nb.formats.guesser import lists
from pards_nb.formats.guesser.neighbours import is_sif
from pards_nb.formats.guesser.rule import Proposal, Reading, decide
from pards_nb.formats.headings import is_series
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import ENOUGH_ROWS, Rows, column_of, is_flag, without_empty_left
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.formats.text import is_count, is_number
from pards_nb.spelling import option, options


def _is_description(rows: Rows) -> bool:
    """Whether the second field describes the set, as in GMT files: it is prose or a link, and no element."""
    second, elements = column_of(rows, 1), [cell for row in rows for cell in row[2:] if cell]
    if len(rows) < 2 or not elements or not second.values.isdisjoint(elements):
        return False

    def share_of_prose(cells: list[str]) -> float:
        return sum(" " in cell or "://" in cell or is_absent(cell) for cell in cells) / len(cells)

    elements_recur = len(rows) >= ENOUGH_ROWS and len(elements) > 2 * len(set(elements))
    is_own = second.is_key and not second.is_numeric and elements_recur
    return is_own or share_of_prose(second.sample) > 0.5 > share_of_prose(elements)


def _has_names(rows: Rows) -> bool | None:
    """Whether each line starts with the name of its set. None if that cannot be told."""
    heads, members = column_of(rows, 0), [cell for row in rows for cell in row[1:] if cell]
    elements = set(members)
    if not (rows and heads.is_key):
        return False
    if heads.is_ascending and len(rows) > 2:
        return None
    if heads.values & elements:
        return False
    prefix = heads.sample[0][:2].rstrip("0123456789")
    has_own_prefix = bool(prefix) and all(head.startswith(prefix) for head in heads.sample)
    has_own_prefix &= not any(element.startswith(prefix) for element in elements)
    differ_in_type = any(map(is_number, elements)) != any(map(is_number, heads.values))
    only_elements_recur = len(rows) >= ENOUGH_ROWS and len(members) > 2 * len(elements)
    return True if has_own_prefix or differ_in_type or only_elements_recur else None


def _first_set(table: TextTable, request: Request) -> int:
    """The row of the first set. A first line of words is a set too, unless it is evidently a header."""
    header = table.header or []
    is_above_numbers = any(column.is_numeric for column in table.columns) and not any(map(is_number, header))
    is_evident = (
        header[:1] == [""] or is_series(header[2:]) or (is_above_numbers and not _is_description(table.rows))
    )
    is_row = table.start > table.text.offset_of(table.titles)
    return table.titles + 1 if request.header or (is_row and table.is_header_certain and is_evident) else 0


def _named_or_not(table: TextTable, request: Request) -> Iterator[Reading[Parsed]]:
    first = _first_set(table, request)
    left, rows = without_empty_left(table.uncut.rows[first:])
    has_description, scan = _is_description(rows), table.uncut.scan_all(first)
    has_names = True if has_description else _has_names(rows)
    for is_named in (True, False) if has_names is None else (has_names,):
        meaning, columns = (
            ("named sets", f"{left + 1},{left + 2}") if is_named else ("sets without names", "0,1")
        )
        forcing = options(format="lists", columns=columns) if has_names is None else option("format", "lists")
        places = (left, left + 1 + has_description) if is_named else (None, 0)
        yield Reading(meaning, forcing, partial(build_sets, scan, *places))


def _read_columns(table: Table, columns: lists.ListColumns) -> Parsed:
    mapping, how = lists.read_lists(table, columns)
    return replace(build_sets_from_mapping(mapping), how=how)


def given_sets(table: TextTable, request: Request) -> Parsed:
    """The user has said that each line is a set. `columns` are the name's, or 0, and the first element's."""
    text = table.uncut
    if request.columns:
        name, element = (
            int(one) - 1 if is_count(str(one)) else table.find(one).place for one in request.columns
        )
        has_header = request.header or not all(is_count(str(one)) for one in request.columns)
        first = table.titles + 1 if has_header else _first_set(table, request)
        return build_sets(text.scan_all(first), None if name < 0 else name, max(element, 0))
    in_all_lines = [
        head for head in (lists.HEAD, lists.TIGHT_HEAD) if _names_all(head.findall(text.data), table)
    ]
    if head := lists.head_pattern(text.data) or next(iter(in_all_lines), None):
        return build_sets(lists.scan_with_heads(text.data, head), 0, 1)
    if columns := lists.columns_of_lists(table):
        return _read_columns(table, columns)
    return decide(_named_or_not(table, request), [])


def _names_all(heads: list[bytes], table: TextTable) -> bool:
    return len(set(heads)) == len(heads) >= max(len(table.uncut.rows), 1)


def _could_be_sets(table: TextTable, request: Request) -> bool:
    """Whether the elements would be whole numbers, or else nearly all words, and are no 0/1 matrix."""
    _, rows = without_empty_left(table.uncut.rows[_first_set(table, request) :])
    first = 1 + _is_description(rows)
    cells = [cell for row in rows for cell in row[first:] if cell]
    are_alike = all(map(is_count, cells)) or 20 * sum(map(is_number, cells)) < len(cells)
    is_table = table.header is not None and len(set(map(len, table.rows))) < 3
    are_flags = all(is_flag(cell) for row in table.rows for cell in row[1:])
    return max(map(len, rows), default=0) > 2 and are_alike and not (is_table or are_flags or is_sif(table))


def propose_sets(table: Table, request: Request) -> Iterator[Proposal[Parsed]]:
    if not request.cover or request.radius is not None:
        return
    forcing = option("format", "lists") * table.is_text
    if isinstance(table, TextTable) and lists.head_pattern(table.uncut.data):
        yield Reading(
            "named sets", forcing, partial(given_sets, table, request), is_stated=True, is_default=True
        )
    elif columns := lists.columns_of_lists(table):
        yield Reading(
            "named sets", forcing, partial(_read_columns, table, columns), is_stated=True, is_default=True
        )
    elif isinstance(table, TextTable) and _could_be_sets(table, request):
        # A short first line of numbers may be the counts of a set cover that is damaged.
        may_be_counts = 0 < len(table.counts) <= 2
        yield from (
            replace(one, build=None) if may_be_counts else one for one in _named_or_not(table, request)
        )
