"""Set covers under a line of counts: the OR-Library's two layouts, one set a line, and Steiner triples."""

import numpy as np

from pards_nb.cover import sparse_from_pairs
from pards_nb.errors import InputError, located
from pards_nb.formats.declared.hitting_sets import hitting_set
from pards_nb.formats.numbering import as_declared, as_integers, check_count, numbered
from pards_nb.formats.table.delimited import TextTable
from pards_nb.graph import SetSystem, check_size
from pards_nb.spelling import option
from pards_nb.words import counted


def _two_counts(table: TextTable, what: str) -> list[int]:
    with located(line=table.first_line):
        if len(table.counts) != 2:
            raise InputError(f"expected the counts '{what}'")
        check_size(max(table.counts), 0)
    return table.counts


def build_steiner(table: TextTable) -> SetSystem:
    n, m = _two_counts(table, "POINTS TRIPLES")
    scan = table.below(1).scan(None)
    scan.require(3, 3)
    return hitting_set("Steiner triples", scan, n, m, table.first_line)


def build_or_library(table: TextTable, rows_start_lines: bool = False) -> SetSystem:
    """The counts, the columns' costs, and for each row the number of its columns and those columns.

    Lines may break anywhere, unless `rows_start_lines` asks that each row start a new one.
    """
    m, n = _two_counts(table, "ROWS COLUMNS")
    scan = table.below(1).scan(None)
    numbers, at = as_integers(scan, scan.codes), n
    heads: list[int] = []  # row -> the position of its count among the numbers
    while len(heads) < m and at < len(numbers):
        if numbers[at] < 0:
            raise InputError("expected the number of a row's columns", line=scan.line_of_code(at))
        heads.append(at)
        at += int(numbers[at]) + 1
    if len(heads) < m or at != len(numbers):
        cause = "more numbers follow" if at < len(numbers) else "the numbers end early; is the file cut off?"
        raise InputError(f"the header declares {m} rows and {n} columns, but {cause}", line=table.first_line)
    if rows_start_lines and not np.isin(heads, np.cumsum(scan.widths)).all():
        cause = f"a row of the set cover starts within a line; use {option('format', 'orlib')}"
        raise InputError(cause, line=table.first_line)
    members = as_declared(scan, n, where=np.setdiff1d(np.arange(n, at), heads))
    rows = sparse_from_pairs(np.repeat(np.arange(m), numbers[heads]), members, m)
    system = SetSystem(numbered(n), rows, "row", scan.texts(scan.codes[:n]))
    system.description = f"OR-Library set cover: {counted(n, 'column')} with costs, {counted(m, 'row')}"
    return system


def build_priced_sets(table: TextTable, is_rail: bool) -> SetSystem:
    """The counts, then a line for each set: its cost, and its elements from 0.

    In the OR-Library's rail layout, the cost is followed by the number of elements, and those are from 1.
    """
    m, n = _two_counts(table, "ELEMENTS SETS")
    scan = table.below(1).scan(None)
    check_count(scan, n, table.first_line, "sets")
    starts = scan.row_starts()
    if is_rail:
        second = as_integers(scan, np.append(scan.codes, 0))[starts + 1]
        for row in np.flatnonzero((scan.widths < 2) | (second != scan.widths - 2))[:1].tolist():
            raise InputError("expected a cost, a number of rows, and so many rows", line=scan.line_of(row))
    first = int(is_rail)  # the number of the first set, and of the first element
    listed = np.delete(np.arange(len(scan.codes)), np.concatenate([starts, starts + first]))
    elements = as_declared(scan, m, first, listed)
    rows = sparse_from_pairs(elements, np.repeat(np.arange(n), scan.widths - 1 - first), m)
    noun, format = ("row", "rail set cover") if is_rail else ("element", "one set a line")
    system = SetSystem(
        numbered(n, first), rows, noun, scan.texts(scan.codes[starts]), range(first, m + first)
    )
    system.description = f"{format}: {counted(n, 'set')} with costs, {counted(m, 'element')}"
    return system
