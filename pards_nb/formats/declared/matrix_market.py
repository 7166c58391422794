"""Matrix Market. Each entry other than 0 is an edge, and a matrix that is not square is a bipartite graph.

    %%MatrixMarket matrix coordinate real symmetric
    3 3 2        the size: rows, columns and entries
    2 1 0.5      row, column and value
    3 2 1.5

With "array" in place of "coordinate", the size has two numbers and all values follow, column by column.
Files from Network Repository may have only one % in the banner, or the size in a comment. Both are accepted.
"""

import re

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, located
from pards_nb.formats.lengths import EdgeData, third_column
from pards_nb.formats.numbering import as_found, cell_values, check_count, declared_graph, numbered, two_sides
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.text import is_count, line_at, lines
from pards_nb.graph import check_size
from pards_nb.words import counted

BANNER = re.compile(rb"\s*%+ ?MatrixMarket(.*)", re.I)
COMMENTED_SIZE = re.compile(rb"%+\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})")
FORMAT = "Matrix Market"


def read_matrix_market(data: bytes, _: Request) -> Parsed:
    banner = BANNER.match(data)
    traits = set(banner[1].lower().decode().split() if banner else [])
    symmetric = not traits.isdisjoint(["symmetric", "skew-symmetric", "hermitian"])
    # `first` is the first line that is no comment. `commented` is a size in a comment, with its line number.
    commented, first, start, end = None, b"", len(data), len(data)
    for line, line_start, line_end in lines(data):
        if not line.startswith(b"%"):
            first, start, end = line, line_start, line_end
            break
        if size := COMMENTED_SIZE.fullmatch(line):
            commented = [*map(int, size.groups())], line_at(data, line_start)
    words = first.replace(b",", b" ").split()
    stated = [*map(int, words)] if all(map(is_count, words)) else [], line_at(data, start)
    if "array" in traits:
        parsed = _read_array(Scan(data, end, columns=None), *stated, traits, symmetric)
    else:
        second = next(lines(data, end), (b"",))[0]
        dialect = Dialect(b"," if b"," in first and b"," in second else b"")
        parsed = _read_entries(data, start, dialect, stated, commented, traits)
    parsed.mutual = symmetric
    return parsed


def _read_entries(
    data: bytes,
    start: int,
    dialect: Dialect,
    stated: tuple[list[int], int],
    commented: tuple[list[int], int] | None,
    traits: set[str],
) -> Parsed:
    """Reads the coordinate layout.

    `stated` has the numbers on the first line that is no comment, and `commented` those of a comment that
    looks like a size. Each comes with its line number. If the size is in the comment, `stated` is an entry.
    """
    scan = Scan(data, start, dialect)
    stated_fits = stated[0][2:] == [len(scan) - 1] and (scan.codes[1:] <= stated[0][:2]).all()
    commented_fits = commented is not None and commented[0][2] == len(scan)
    if len(stated[0]) == 3 and (stated_fits or not commented_fits):
        scan.drop(1)
        size, line = stated
    elif commented:
        size, line = commented
    else:
        scan.require(2)
        return Parsed(
            FORMAT,
            *as_found(scan, scan.codes),
            notes=["there is no size line, so only vertices on edges count"],
        )
    with located(line=line):
        parsed = declared_graph(FORMAT, scan, size[0], None if size[0] == size[1] else size[1])
    check_count(scan, size[2], line, "entries")
    if size[0] != size[1]:
        parsed.sides = range(size[0], size[0] + size[1]), range(size[0])
    if "pattern" not in traits and len(scan) and scan.widths.min() > 2:
        values = Scan(data, scan.offset_of(0), dialect, (2, 3) if "complex" in traits else (2,))
        cells = cell_values(values, values.codes)
        present = cells.any(axis=1)
        parsed.edge_weights = bool((cells[present] != 1).any())
        parsed.edge_data = third_column(scan, np.flatnonzero(present))
        if not present.all():
            parsed.ends = parsed.ends[present]
            parsed.notes.append(
                f"{counted(int((~present).sum()), 'entry', 'entries')} of value 0 made no edge"
            )
    return parsed


def _read_array(scan: Scan, size: list[int], line: int, traits: set[str], symmetric: bool) -> Parsed:
    """Reads the array layout. A complex value has two parts, and a skew-symmetric matrix has no diagonal."""
    if len(size) != 2 or (symmetric and size[0] != size[1]):
        raise InputError("expected the size line 'ROWS COLUMNS'", line=line)
    rows, columns = size
    skew, parts = "skew-symmetric" in traits, 1 + ("complex" in traits)
    expected = rows * (rows + 1 - 2 * skew) // 2 if symmetric else rows * columns
    if len(scan.codes) != parts * expected:
        raise InputError(
            f"the size calls for {parts * expected} values, but there are {len(scan.codes)}", line=line
        )
    with located(line=line):
        check_size(rows + columns, 0)
    cells = cell_values(scan, scan.codes)
    present = np.flatnonzero(cells.reshape(-1, parts).any(axis=1))
    if symmetric:  # Only the lower triangle is stored, column by column.
        column, row = (index[present] for index in np.triu_indices(rows, int(skew)))
    else:
        column, row = np.divmod(present, max(rows, 1))
    names = numbered(rows) if rows == columns else two_sides(rows, columns)
    ends = np.column_stack([row, column + rows * (rows != columns)]).astype(INDEX)
    parsed = Parsed(
        FORMAT, names, ends, from_both_ends=not symmetric, edge_weights=not np.isin(cells, [0, 1]).all()
    )
    parsed.edge_data = EdgeData(columns={"weight": cells[present]}, own="weight") if parts == 1 else None
    parsed.sides = None if rows == columns else (range(rows, rows + columns), range(rows))
    return parsed
