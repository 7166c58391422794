"""Two ways to write a list that neighbours and sets share: after a name and a colon, or in one cell."""

import re
from itertools import islice

from pards_nb.errors import InputError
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


def columns_of_lists(table: Table) -> tuple[Column, Column] | None:
    """A column of names, and one whose cells are lists such as "2, 5, 7"; if the table has just those."""
    columns = [column for column in table.filled_columns if column.heading != ""]
    if len(columns) != 2 or not columns[0].is_key or columns[1].has_fractions:
        return None
    lists = [*map(members_of, columns[1].filled)]
    members = [member for one in lists for member in one]
    # The words of names such as "New York" are neither vertices nor numbers, and recur less than the names.
    recur = 2 * len(set(members)) < len(members) and 2 * len(columns[1].values) > len(lists)
    are_members = columns[0].values.issuperset(members) or all(map(is_count, members)) or recur
    return (columns[0], columns[1]) if are_members and len(set(map(len, lists))) > 1 else None


def lists_in_cells(table: Table, names: Column, lists: Column) -> tuple[dict[str, list[str]], list[str]]:
    """name -> its members; and the two columns' roles."""
    mapping = dict(zip(table.cells(names.place), map(members_of, table.cells(lists.place)), strict=True))
    if len(mapping) < len(table):
        raise InputError(f"a name in column {names.title} has two rows")
    return mapping, [*table.how, f"names in column {names.title}", f"lists in {lists.title}"]
