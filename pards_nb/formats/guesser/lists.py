"""Ways to write a list that neighbours and sets share: after a colon, in one cell, or in padded columns."""

import re
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.guesser.grids import rank_as_names
from pards_nb.formats.headings import series_stem
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.table import Table
from pards_nb.formats.text import is_count, lines

SAMPLE_LINES = 50
# A name and a colon at the start of a line. With a blank after that colon, the name may have colons itself.
HEAD = re.compile(rb"^[ \t]*([^\s,;#%\"][^\n\t,;\"]*?) ?:(?=[\s;]|$)", re.M)
TIGHT_HEAD = re.compile(rb"^[ \t]*([^\s:,;#%\"]+):(?=[^:\n]*$)", re.M)
_COUNT_LINE = re.compile(rb"^[ \t]*\d+([ \t]+\d+)?[ \t]*$", re.M)
_IN_CELL = re.compile(r"[,;|\[\]{}()'\"]")  # what separates or encloses the members of a list in a cell


def head_pattern(data: bytes) -> re.Pattern[bytes] | None:
    """The pattern of a name and its colon, if the first lines start so. Counts may stand above them."""
    first = [line for line, _, _ in islice(lines(data), SAMPLE_LINES) if line[:1] not in b"#%"]
    if first and _COUNT_LINE.fullmatch(first[0]):
        first = [line for line in first if not _COUNT_LINE.fullmatch(line)]
    has_head = [bool(HEAD.match(line)) for line in first]
    if len(first) > 1 and all(has_head[:3]) and 2 * sum(has_head) > len(first):
        return HEAD
    # Without a blank, the colon may be part of a name such as GO:0005634. Then the lines are of one length.
    heads = {head[1] for line in first if (head := TIGHT_HEAD.match(line))}
    lengths = {len(re.split(rb"[\s,;]+", line)) for line in first}
    return TIGHT_HEAD if len(heads) == len(first) and len(lengths) > 1 else None


def scan_with_heads(data: bytes, head: re.Pattern[bytes]) -> Scan:
    """Each row has a name, and then the members of its list."""
    data = _COUNT_LINE.sub(b"", data) if _COUNT_LINE.match(data.lstrip()) else data
    return Scan(head.sub(rb'"\1" ', data).replace(b",", b" ").replace(b";", b" "), 0, Dialect(), None)


def members_of(cell: str) -> list[str]:
    members = _IN_CELL.split(cell) if _IN_CELL.search(cell) else cell.split()
    return [*filter(None, map(str.strip, members))]


class ListColumns(NamedTuple):
    """A table with a name in each row, and its list in one cell or spread over several columns."""

    names: Column
    members: list[Column]

    @property
    def sampled_members(self) -> set[str]:
        if len(self.members) == 1:
            return {member for cell in self.members[0].filled for member in members_of(cell)}
        return {_label(cell) for column in self.members for cell in column.filled if not is_absent(cell)}


def _label(cell: Any) -> Any:
    """pandas turns whole numbers into floats where it pads a column, so 7.0 stands for 7."""
    if isinstance(cell, str):
        return cell.removesuffix(".0") if is_count(cell.removesuffix(".0")) else cell
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _in_one_cell(table: Table) -> ListColumns | None:
    """Such as "2, 5, 7", in a table of just two columns."""
    columns = [column for column in table.filled_columns if column.heading != ""]
    if not table.is_text or len(columns) != 2 or not columns[0].is_key or columns[1].has_fractions:
        return None
    lists = [*map(members_of, columns[1].filled)]
    members = [member for one in lists for member in one]
    # The words of names such as "New York" are neither vertices nor numbers, and recur less than the names.
    recur = 2 * len(set(members)) < len(members) and 2 * len(columns[1].values) > len(lists)
    are_members = columns[0].values.issuperset(members) or all(map(is_count, members)) or recur
    return ListColumns(columns[0], columns[1:]) if are_members and len(set(map(len, lists))) > 1 else None


def _padded(table: Table) -> ListColumns | None:
    """Under headings such as item1, item2, item3, with empty cells at the end of the shorter lists only."""
    stems = [series_stem(column.heading or "") for column in table.columns]
    stem = max(set(stems) - {None}, key=stems.count, default=None)
    members = [column for column, own in zip(table.columns, stems, strict=True) if own == stem is not None]
    if (
        len(members) < 2
        or any(column.has_fractions for column in members)
        or all(c.is_flags for c in members)
    ):
        return None
    is_there = np.array([[not is_absent(cell) for cell in column.sample] for column in members]).T
    is_padded = not (is_there[:, 1:] > is_there[:, :-1]).any() and len(set(is_there.sum(axis=1))) > 1
    keys = [column for column in table.filled_columns if column.is_key and column not in members]
    names = next((key for key in keys if not key.is_numeric), None) or max(
        keys, key=rank_as_names, default=None
    )
    return ListColumns(names, members) if is_padded and names else None


def columns_of_lists(table: Table) -> ListColumns | None:
    return _in_one_cell(table) or _padded(table)


def read_lists(table: Table, columns: ListColumns) -> tuple[dict[Any, list[Any]], list[str]]:
    """name -> its members; and the columns' roles."""
    cells = [table.cells(column.place) for column in columns.members]
    if len(cells) == 1:
        lists, where = [*map(members_of, cells[0])], columns.members[0].title
    else:
        lists = [[_label(cell) for cell in row if not is_absent(cell)] for row in zip(*cells, strict=True)]
        where = f"{columns.members[0].title} to {columns.members[-1].title}"
    mapping = dict(zip(table.cells(columns.names.place), lists, strict=True))
    if len(mapping) < len(table):
        raise InputError(f"a name in column {columns.names.title} has two rows")
    return mapping, [*table.how, f"names in column {columns.names.title}", f"lists in {where}"]
