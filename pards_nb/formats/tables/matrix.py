"""Adjacency matrices: bare, labelled, or under a line of counts. Any cell but 0 is an edge."""

import re
from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.numbering import CELL_WORDS, matrix_entries, numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.tables.headings import Rows, are_flags, coordinate_pairs, named_ends
from pards_nb.formats.tables.sheet import Sheet
from pards_nb.formats.text import is_count, is_number
from pards_nb.words import canonical

FORMAT = "adjacency matrix"
AS_EDGES = "--format edges reads one edge a row"
SURELY_WIDE = 4  # columns; a table of edges with so many may be square only by chance


class _Frame(NamedTuple):
    """What stands around the cells."""

    top: int  # rows above them
    side: int  # columns before them
    size: int  # columns of cells
    header: list[str] | None = None


def _is_cell(text: str) -> bool:
    return not text or is_number(text) or text.lower() in CELL_WORDS


def _plain(name: str) -> str:
    """R turns the heading `1 a` into `X1.a`."""
    return re.sub(r"^X(?=[\d_.])|\W", "", canonical(name)).casefold()


def _find_frame(sheet: Sheet, request: Request) -> _Frame | None:
    rows, forced = sheet.rows, request.format == "matrix"
    if request.header is not False and len(rows) > 1 and (frame := _named_twice(rows[0], rows[1:])):
        return frame
    strays = [not _is_cell(cell) for row in rows[1:20] for cell in row[1:]]
    if not forced and any(strays):
        if (
            len(rows[-1]) > 4 * SURELY_WIDE
            and 10 * sum(strays) < len(strays)
            and are_flags([row[3:-3] for row in rows[-9:]])
        ):
            cause = f"this looks like a matrix, but some cells are no numbers ({AS_EDGES})"
            raise InputError(cause, line=sheet.line_of(0))
        return None
    if request.header is not False and len(rows) > 1:
        width, counts = max(map(len, rows[1:])), sheet.counts
        if (
            len(counts) in (1, 2)
            and width == counts[0] > len(counts)
            and (forced or _is_square(sheet, rows[1:]))
        ):
            return _Frame(1, 0, width)
        if frame := _under_names(sheet, forced):
            return frame
    side = int(not all(_is_cell(row[0]) for row in rows))
    cells = [row[side:] for row in rows]
    fits = all(map(_is_cell, cells[0])) and (not side or len({row[0] for row in rows}) == len(rows))
    return _Frame(0, side, max(map(len, cells))) if forced or (fits and _is_square(sheet, cells)) else None


def _named_twice(first: list[str], body: Rows) -> _Frame | None:
    """The rows have the names of the columns, which follow a corner cell or none."""
    width, cells = max(map(len, body)), [cell for row in body[:20] for cell in row[1:]]
    header = first if len(first) == width - 1 and first[0] else first[1:]
    size, labels = len(header), {_plain(row[0]) for row in body}
    shared = len(labels.intersection(map(_plain, header)))
    # A row of numbers is a header only if it lacks the corner.
    if (all(map(is_number, first)) and not size == len(first) >= SURELY_WIDE) or width < 3:
        return None
    if size < SURELY_WIDE:
        fits = shared == len(body) == size and all(map(_is_cell, cells))
    else:  # A damaged matrix must be refused, not read as a table of edges.
        fits = shared > 1 and 2 * shared > len(body) and 4 * sum(map(_is_cell, cells)) > 3 * len(cells)
    return _Frame(1, 1, size, header) if fits else None


def _under_names(sheet: Sheet, forced: bool) -> _Frame | None:
    """The rows have no names, or other names than the columns."""
    first, body = sheet.rows[0], sheet.rows[1:]
    width, labels = max(map(len, body)), {row[0] for row in body}
    if all(map(_is_cell, first)) or (
        coordinate_pairs(first)
        and len(first) < 2 * SURELY_WIDE
        and not forced
        and not are_flags([row[1:] for row in body])
    ):
        return None
    if all(map(_is_cell, labels)) and first[0] and width <= len(first):
        fits = _is_square(sheet, body) and (
            not named_ends(first) or (are_flags(body) and len(first) >= SURELY_WIDE)
        )
        return _Frame(1, 0, len(first), first) if forced or fits else None
    header = first[1:] if len(first) >= width else first
    is_measured = not first[0] and not any(map(is_count, labels)) and width > SURELY_WIDE
    fits = (
        width > 2
        and len(labels) == len(body)
        and not named_ends(first)
        and not any(map(is_number, first[:1]))
    )
    if forced or (fits and (is_measured or are_flags([row[1:] for row in body]))):
        return _Frame(1, 1, len(header), header)
    return None


def _is_square(sheet: Sheet, cells: Rows) -> bool:
    """Whether the cells are meant as a square matrix, even if they were cut off."""
    size = max(map(len, cells))
    if size < 3 or (len({len(row) for row in cells[:-1]}) > 1 and not sheet.dialect.separator):
        return False
    if are_flags(cells):
        return size >= SURELY_WIDE or len(cells) >= size
    if len(cells) != size and (sheet.whole or len(cells) > size) and size < 4 * SURELY_WIDE:
        return False
    grid = [[*row, *[""] * size][: len(cells)] for row in cells[:size]]
    symmetric = grid == [list(column) for column in zip(*grid, strict=True)]
    zeros = [not is_number(cell) or float(cell.replace(",", ".")) == 0 for row in grid for cell in row]
    hollow = all(zeros[:: len(grid[0]) + 1])
    if size < SURELY_WIDE:
        return hollow
    return symmetric or hollow or 3 * sum(zeros) > len(zeros) or not all(is_count(row[0]) for row in cells)


def read_matrix(data: bytes, request: Request, sheet: Sheet | None = None) -> Parsed | None:
    """None if no format was asked for and this is no matrix."""
    sheet = sheet or Sheet(data)
    if not sheet.rows:
        return Parsed(FORMAT, [], np.zeros((0, 2), INDEX)) if request.format else None
    frame = _find_frame(sheet, request)
    if frame is None:
        if (
            sheet.whole
            and len(sheet.rows) > 2
            and all(len(row) == len(sheet.rows) and all(map(is_number, row)) for row in sheet.rows)
        ):
            sheet.notes.append("the rows were taken as edges; --format matrix takes them as a square matrix")
        return None
    scan = sheet.scan(frame.top, None)
    full = frame.side + frame.size
    scan.require(1 if sheet.dialect.separator else full, full)
    ends, weighted = matrix_entries(scan, frame.side)
    parsed = Parsed(
        FORMAT, frame.header or numbered(frame.size), ends, from_both_ends=True, edge_weights=weighted
    )
    if frame.side:
        parsed.names = scan.texts(scan.codes[np.cumsum(scan.widths) - scan.widths])
    if frame.side and frame.header and not set(map(_plain, parsed.names)) & set(map(_plain, frame.header)):
        ends[:, 1] += len(parsed.names)
        parsed.names, parsed.format = [*parsed.names, *frame.header], "two-mode matrix"
        parsed.sides = range(len(scan), len(parsed.names)), range(len(scan))
        other = (
            "--radius takes the cells as distances" if weighted else "--cover lets the columns cover the rows"
        )
        parsed.notes.append(
            f"rows and columns were taken as two sides of a graph; {other}, and --columns reads edges"
        )
    elif len(scan) != frame.size:
        cause = f"the matrix has {frame.size} columns but {len(scan)} rows; is the file cut off? ({AS_EDGES})"
        raise InputError(cause, line=scan.line_of(max(len(scan) - 1, 0)))
    elif frame.side and frame.header:
        ends[:, 1] = _rows_of_columns(list(parsed.names), frame.header, sheet.line_of(0))[ends[:, 1]]
    if isinstance(parsed.names, list) and len(set(parsed.names) - {""}) < len(parsed.names):
        raise InputError("a name in the matrix is empty or repeated", line=sheet.line_of(0))
    is_full = len(ends) >= frame.size * (len(scan) - (not parsed.sides))
    if weighted and is_full and frame.size >= SURELY_WIDE and request.format is None:
        cause = "this looks like a table of distances, since every cell would be an edge"
        raise InputError(
            f"{cause}; --radius measures it, and --format matrix takes it as a graph", line=sheet.line_of(0)
        )
    if not (frame.side or request.format or sheet.counts[: frame.top] or _is_mirrored_or_triangular(ends)):
        parsed.notes.append("the matrix is not symmetric; if its columns are to cover its rows, use --cover")
    if frame.size < SURELY_WIDE and not frame.side and request.format is None:
        parsed.notes.append(f"the rows were taken as a matrix; {AS_EDGES}")
    return parsed


def _is_mirrored_or_triangular(ends: np.ndarray) -> bool:
    row, column = ends.astype(np.int64).T
    is_triangular = (row <= column).all() or (row >= column).all()
    return bool(is_triangular) or np.array_equal(row << 32 | column, np.sort(column << 32 | row))


def _rows_of_columns(labels: list[str], header: list[str], line: int) -> np.ndarray:
    if set(labels) != set(header):
        labels, header = [*map(_plain, labels)], [*map(_plain, header)]
    row = {label: place for place, label in enumerate(labels)}
    if set(row) != set(header) or len(row) < len(labels):
        raise InputError("the matrix names its columns and its rows differently", line=line)
    return np.array([row[name] for name in header], INDEX)
