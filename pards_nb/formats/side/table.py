"""Finds the vertices, and a value for each, in a table that may have a title, a header and other columns."""

import re
from typing import NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.formats.headings import has_word
from pards_nb.formats.lengths import named
from pards_nb.formats.numbers import Cells
from pards_nb.formats.side.solution import unspell
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.header import LIST_WORDS
from pards_nb.formats.table.splitting import IsName

_LAST_FIELD = re.compile(r"(.+?)(\s+\S+|[,;|][^,;|]*)")


class Entry(NamedTuple):
    row: int
    name: str
    value: str
    extra: list[str]  # the fields that no header accounts for


class SideTable(NamedTuple):
    table: TextTable
    entries: list[Entry]
    values: Column | None
    notes: list[str]

    def line(self, entry: Entry) -> int:
        return self.table.line(entry.row)

    def cells(self, entries: list[Entry]) -> Cells:
        return Cells([entry.value for entry in entries], self.table.separator)


def _with_quoted_name(line: str, is_name: IsName, has_value: bool) -> str:
    """The line with its vertex in CSV's quotes, if it is spelt as an answer spells it and needs them.

    So a name may have blanks or separators, start with #, or be a JSON string.
    """
    text, rest = line.strip(), ""
    if has_value and (fields := _LAST_FIELD.fullmatch(text)):
        text, rest = fields[1], fields[2]
    if text.isalnum() or not is_name(name := unspell(text)):
        return line
    return '"' + name.replace('"', '""') + '"' + rest


def _is_titled(column: Column, words: frozenset[str]) -> bool:
    heading = column.heading or ""
    return has_word(heading, words) or has_word(heading.removesuffix("s"), words)


def _name_column(table: TextTable, is_name: IsName, titled: list[Column]) -> Column:
    """The column with the vertices. Row numbers and the columns `titled` as values come last."""

    def rank(column: Column) -> tuple[bool, ...]:
        found, rows = sum(map(is_name, column.sample)), len(column.sample)
        return (
            2 * found > rows,
            not column.has_blank_heading,
            column not in titled,
            found == rows,
            _is_titled(column, LIST_WORDS),
        )

    columns = table.filled_columns or [table.column(0)]
    return max(columns, key=rank) if table.header else columns[0]


def _value_column(table: TextTable, names: Column, what: str, flag: str, notes: list[str]) -> Column:
    """For a table in which no heading says where the values are."""
    others = [
        c
        for c in table.columns
        if c is not names and not c.is_empty and not (table.header and c.is_row_index and c.counts_rows)
    ]
    if what != "part" and table.header:
        others = [column for column in others if column.is_numeric] or others
    if len(others) > 1 and table.header:
        notes.append(
            f"the {what}s were taken from column {others[0].title}" + f"; {flag} names another" * bool(flag)
        )
    return others[0] if others else table.column(names.place + 1)


def read_side_table(
    text: str,
    is_name: IsName,
    what: str = "",
    words: frozenset[str] = frozenset(),
    wanted: str | None = None,
    flag: str = "",
) -> SideTable:
    """A list of vertices; or with `what`, such as "weight", a value for each.

    The values' heading has one of the `words`, or is `wanted`, which the user gives by the option `flag`.
    """
    lines = (_with_quoted_name(line, is_name, bool(what)) for line in text.split("\n"))
    table = TextTable("\n".join(lines).encode(), is_name=is_name)
    notes, values = table.text.notes + table.notes, None
    titled = [column for column in table.columns if _is_titled(column, words)]
    if wanted is not None:
        if not table.header:
            raise InputError(
                f"there is no column {quote(wanted)}, as the file has no header", line=table.first_line
            )
        titled = [table.columns[table.header.index(named(wanted, table.header, "column"))]]
    # pandas saves a Series as its index, under a blank heading, and its values.
    is_series = bool(what) and len(table.filled_columns) == 2 and table.filled_columns[0].heading == ""
    names = table.filled_columns[0] if is_series else _name_column(table, is_name, titled)
    titled = [column for column in titled if column is not names]  # "demand" may also head the names.
    titled = [column for column in titled if column.is_numeric or what == "part"] or titled
    if what:
        values = titled[0] if titled else _value_column(table, names, what, flag, notes)
        if len(titled) > 1 and flag:
            notes.append(f"the {what}s were taken from column {values.title}; {flag} names another")
    width = max(len(table.header or []), names.place + 1, values.place + 1 if values else 0)
    entries = []
    for at, row in enumerate(table.scan(None).rows()):
        row += [""] * (width - len(row))
        entries.append(
            Entry(at, row[names.place], row[values.place] if values else "", [*filter(None, row[width:])])
        )
    return SideTable(table, entries, values, notes)
