"""Finds a text's separator and comment marks, and splits its first lines into fields."""

import re
from collections.abc import Callable
from dataclasses import replace

from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.table.column import Rows
from pards_nb.formats.table.table import usual_width
from pards_nb.formats.text import is_number, line_at, lines

SAMPLE_BYTES = 1 << 15
SAMPLE_LINES = 6  # So many lines are sampled beyond those bytes, however long they are.
SEPARATORS = {b"\t": "tabs", b";": "semicolons", b",": "commas", b"|": "bars", b"": "spaces"}
NAME_COLUMNS = 4  # A side file names its vertex in one of the first so many.

IsName = Callable[[str], bool]  # whether a text is a vertex of the graph that a side file is about

_TWO_NUMBERS = re.compile(r"\d+\s+\d+(\s|$)")
_MARKED_LINE = re.compile(rb"^[#%][^\s#%].*\n", re.M)


class SplitText:
    """`rows` are the first lines that are neither blank nor comments, including any title and header."""

    def __init__(self, data: bytes, separator: bytes | None = None, is_name: IsName | None = None) -> None:
        self.data = data
        self.notes: list[str] = []
        self.comments: list[str] = []  # those above the first row
        self._end = 0  # of the sample
        for line, _, self._end in lines(data):
            if line[:1] not in b"#%":
                break
            self.comments.append(line.decode())
        self._end += SAMPLE_BYTES
        for _ in range(SAMPLE_LINES):
            self._end = data.find(b"\n", self._end) + 1 or len(data)
        self.is_all_sampled = self._end == len(data)  # whether `rows` are all rows
        dialect = self._find_separator(Dialect(), is_name) if separator is None else Dialect(separator)
        self.dialect = dialect if is_name else self._find_comment_marks(dialect)
        self._sample = self._scan_sample(self.dialect)
        self.rows = self._sample.rows()

    def offset_of(self, row: int) -> int:
        """Where one of `rows` starts. Past the last is the end, or a broken quote that a scan reports."""
        return self._sample.offset_of(row) if row < len(self.rows) or self._sample.broken else len(self.data)

    def line_of(self, row: int) -> int:
        return line_at(self.data, self.offset_of(row))

    def scan_all(self, first_row: int = 0) -> Scan:
        """Every field of the whole text, from one of `rows` on."""
        return Scan(self.data, self.offset_of(first_row), self.dialect, None)

    def split(self, line: str) -> list[str]:
        rows = Scan(f"{line}\n".encode(), 0, Dialect(self.dialect.separator, b""), None, strict=False).rows()
        return rows[0] if rows else []

    def _scan_sample(self, dialect: Dialect) -> Scan:
        return Scan(self.data, 0, dialect, None, self._end, strict=False)

    def _find_separator(self, blanks: Dialect, is_name: IsName | None = None) -> Dialect:
        """The separator that splits the most rows; on a tie, one that makes names recur, or the first listed.

        In a side file, finding vertices comes before all that.
        """
        by_blanks = self._scan_sample(blanks).rows()
        merits = {blanks: (_vertices_found(by_blanks, is_name), True, False, 0.0, False)}
        for separator in filter(None, SEPARATORS):
            if self.data.find(separator, 0, self._end) < 0:
                continue
            scan = self._scan_sample(replace(blanks, separator=separator))
            rows = scan.rows()
            if not (split := [row for row in rows if len(row) > 1]):
                continue
            # A lone word among rows with tabs is not unsplit: in SIF it is a vertex without edges.
            is_unsplit = [
                len(row) == 1 and (separator != b"\t" or " " in row[0] or "," in row[0]) for row in rows
            ]
            below_titles = is_unsplit[len(rows) // 2 :]
            splits_most = 2 * sum(below_titles) < len(below_titles) + (len(rows) > 1)
            merits[scan.dialect] = (
                _vertices_found(rows, is_name),
                splits_most and not _is_part_of_fields(separator, rows, by_blanks),
                not scan.broken,
                1 - sum(is_unsplit) / len(rows),
                not {row[0] for row in split}.isdisjoint(row[1] for row in split),
            )
        return max(merits, key=merits.__getitem__)

    def _find_comment_marks(self, dialect: Dialect) -> Dialect:
        """Names may start with # or %, as hashtags do. Then only a mark by itself starts a comment."""
        if b"#" not in self.data and b"%" not in self.data:
            return dialect
        keeping = replace(dialect, comments=b"", lone_comments=b"#%")
        sample = self._scan_sample(dialect)
        rows = sample.rows()
        if not rows:
            keeping = self._find_separator(keeping)
            return keeping if any(map(_has_marked_head, self._scan_sample(keeping).rows())) else dialect
        # A spreadsheet's error at the start of a line is no comment.
        if dialect.separator and any(b"\n" + error in self.data for error in (b"#N/A", b"#REF!")):
            return keeping
        if all(is_number(cell) for row in rows[1:] or rows for cell in row[:2]):
            return dialect
        width, names = usual_width(rows), {cell for row in rows for cell in row[:2]}
        text = b"".join(_MARKED_LINE.findall(self.data, sample.offset_of(0))[:1000])
        marked = [row for row in Scan(text, 0, keeping, None, strict=False).rows() if len(row) == width > 1]

        def is_data(row: list[str]) -> bool:
            is_commented_out = row[0][1:] in names or row[0].endswith(":")
            return not is_commented_out and (bool(dialect.separator) or row[1] in names)

        if any(map(_has_marked_head, rows + marked)) or any(map(is_data, marked)):
            self.notes.append(
                "names that start with # or % were kept; a comment needs a space after its mark"
            )
            return keeping
        if marked:
            self.notes.append(
                f"lines like {marked[0][0][:20]!r} were skipped as comments; quote such a name to keep it"
            )
        return dialect


def _vertices_found(rows: Rows, is_name: IsName | None) -> tuple[int, int]:
    """How many rows start with a vertex, and how many have one in their first columns."""
    if is_name is None:
        return 0, 0
    return sum(is_name(row[0]) for row in rows), sum(any(map(is_name, row[:NAME_COLUMNS])) for row in rows)


def _has_marked_head(row: list[str]) -> bool:
    return len(row) > 1 and len(row[1]) > 1 and row[1][0] in "#%"


def _is_part_of_fields(separator: bytes, all_rows: Rows, by_blanks: Rows) -> bool:
    """Whether blanks separate, and this is a decimal comma, or part of a name or of NetworkX's attributes.

    `all_rows` are split at the separator. Only their later half counts, as titles stand in the first.
    """
    rows, unsplit = [row for row in all_rows if len(row) > 1], [row[0] for row in all_rows if len(row) == 1]
    if all(_TWO_NUMBERS.match(row[0]) or " {" in row[0] for row in rows[len(rows) // 2 :]):
        return True
    if separator == b"\t":  # Among numbers, tabs and spaces are often mixed.
        if not all(map(is_number, " ".join(rows[0]).split())) and not any(map(_TWO_NUMBERS.match, unsplit)):
            return False  # There is a header. Its names may have spaces, and its columns may be empty.
        return all(is_number(cell) for row in rows[1:] or rows for cell in row) and all(rows[0])
    by_blanks, mark = by_blanks[len(by_blanks) // 2 :], separator.decode()
    if len(set(map(len, by_blanks))) != 1 or len(by_blanks[0]) < 2:
        return False
    if any(cell.startswith(mark) or cell.endswith(mark) for row in by_blanks for cell in row):
        return False
    ends = [cell for row in by_blanks for cell in row[:2]]
    if all(mark in cell for cell in ends):  # such as sp|P04637, or (0,1)
        return mark == "|" or all(cell[0] in "([" for cell in ends)
    has_only_numbers_left = all(is_number(cell) for row in by_blanks for cell in row[2:])
    return has_only_numbers_left and not any(mark in cell for cell in ends)
