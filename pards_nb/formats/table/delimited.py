"""A `Table` from delimited text."""

import re
from collections.abc import Collection, Sequence
from copy import copy
from typing import Any

import numpy as np

from pards_nb.errors import ISOLATED_VERTEX, InputError, quote
from pards_nb.formats.numbering import as_found, numbered
from pards_nb.formats.numbers import Cells, scanned_reals
from pards_nb.formats.scanner import EMPTY, Scan
from pards_nb.formats.table import margins
from pards_nb.formats.table.header import commented_header, find_top
from pards_nb.formats.table.splitting import SEPARATORS, IsName, SplitText
from pards_nb.formats.table.table import Names, Table, usual_width
from pards_nb.formats.text import is_count, is_number, lines
from pards_nb.spelling import option
from pards_nb.words import counted


class TextTable(Table):
    """The rows between a text's header and its closing lines.

    `text` has the titles and the header too, and `uncut` also the closing lines. Formats of lists use those.
    """

    is_text = True
    _scan: Scan | None  # the latest, since the guesser and the builder often need the same columns
    _ends: tuple[Scan, tuple[Names, np.ndarray]] | None = None  # likewise, with the scan that they are from

    def __init__(
        self,
        data: bytes,
        header: bool | None = None,
        wanted: Collection[Any] = (),
        keep_margins: bool = False,
        is_name: IsName | None = None,
    ) -> None:
        """`header` is whether the user said that there is one, and `wanted` the columns that the user named.

        `keep_margins` takes units, totals and footers as rows. `is_name` knows the vertices of a side file.
        """
        notes: list[str] = []
        data = data if keep_margins else margins.without_markup(data, notes, is_name is None)
        self.text = self.uncut = SplitText(data, None, is_name)
        self.uncut.notes[:0] = notes
        self.closing_notes: list[str] = []
        end = len(data) if keep_margins or is_name else margins.end_of_rows(self.text, self.closing_notes)
        if end < len(data):
            self.text = SplitText(data[:end])  # The closing lines may have hidden the separator.
        self.notes, self._scan = list(self.closing_notes), None
        headings = {name.casefold() for name in wanted if isinstance(name, str) and not is_count(name)}
        self._find_header(header, headings, is_name)
        row, *below = self.text.rows[self._first :] or [[]]
        if self._first > self.titles and not keep_margins and margins.is_row_of_units(row, below):
            self.notes.append(f"the row of units {quote(' '.join(row).strip())} was skipped")
            self._first += 1
        self.rows, self.is_all_sampled = self.text.rows[self._first :], self.text.is_all_sampled
        self._describe()

    def _find_header(self, header: bool | None, wanted: set[str], is_name: IsName | None) -> None:
        top = find_top(self.text, header, wanted, is_name)
        self.titles = self._first = top.titles  # `_first` is the first row of data, among those of `text`.
        self.header, self.is_header_certain = None, top.is_certain
        if header is None and not (top.has_header and wanted):
            self.header = commented_header(self.text, self.text.rows[top.titles :], top.has_header)
        if self.header:
            return
        if not top.is_certain:
            row, taken = ", ".join(self.text.rows[top.titles]), "a header" if top.has_header else "data"
            other = option("header", not top.has_header)
            self.notes.append(
                f"the first row, {quote(row)}, was taken as {taken}; if it is not, give {other}"
            )
        if top.has_header:
            self._first += 1
            self._read_header()

    def _read_header(self) -> None:
        text = self.text
        names, body = text.rows[self.titles], text.rows[self._first :]
        if len(names) == 1 and usual_width(body) > 1:  # The header has another separator than the rows.
            names = re.split(r"\s*[,;\t]\s*|\s+", names[0])
        if not text.dialect.separator and len(names) > usual_width(body):  # Wide gaps may set headings apart.
            line = next(lines(text.data, text.offset_of(self.titles)))[0].decode()
            names = apart if len(apart := re.split(r"\s{2,}", line)) == usual_width(body) else names
        if not text.dialect.separator:
            names = [name.strip(",;") for name in names]
        if self._lacks_first_heading(names, body):
            names = ["", *names]
        # Between blanks, headings of several words cannot be matched to their columns.
        if text.dialect.separator or len(names) <= max(usual_width(body), 2):
            self.header = names
        data = margins.without_repeats(text.data, text.offset_of(self.titles))
        if data is not text.data and not all(map(is_number, names)):
            self.text = SplitText(data, text.dialect.separator)

    def _lacks_first_heading(self, names: list[str], body: list[list[str]]) -> bool:
        """R's write.table gives its row names no heading, so the header is one field short."""
        text, firsts = self.text, [row[0] for row in body]
        if not body or max(map(len, body)) != len(names) + 1 or usual_width(body) != len(names) + 1:
            return False
        header_line = text.data[text.offset_of(self.titles) : text.offset_of(self._first)]
        if self.separator and header_line.replace(b'"', b"").rstrip(b" \n").endswith(self.separator):
            return False  # It is the last heading that is empty.
        if len(set(firsts)) < len(firsts) or not names[0]:
            return False
        is_quoted = text.data.startswith(b'"', text.offset_of(self._first))
        count_rows = firsts == [str(row + 1) for row in range(len(body))]
        are_names_of_entries = all(
            is_number(cell) or cell == "NA" for row in body for cell in row[1:] if cell
        )
        if all(map(is_number, firsts)):
            return is_quoted or (count_rows and (len(names) > 2 or not are_names_of_entries))
        return are_names_of_entries or (is_quoted and header_line.startswith(b'"'))

    def _describe(self) -> None:
        self.how = [SEPARATORS[self.separator]]
        if skipped := self.titles + (self._first > self.titles and not self.header):
            self.how.append(f"skipped {counted(skipped, 'title line')}")
        for row in self.text.rows[: self.titles]:
            if len(row) > 1 and all(map(is_count, row)):
                self.notes.append(f"the counts {quote(' '.join(row))} above the header were not used")
        if self._first == self.titles > 0 and not self.header:
            first = self.text.rows[0]
            if self.titles > 1:
                self.notes.append(f"the first {self.titles} lines do not fit the table, and were skipped")
            elif len(first) <= usual_width(self.rows) + 1:
                advice = f"; {option('format', 'adjlist')} takes it as a vertex" * (len(first) == 1)
                self.notes.append(f"{quote(' '.join(first).strip())} was taken as a title{advice}")

    @property
    def separator(self) -> bytes:
        return self.text.dialect.separator

    @property
    def counts(self) -> list[int]:
        """The row below the titles, if it has only whole numbers; else nothing."""
        first = self.text.rows[self.titles] if self.text.rows else []
        return [*map(int, first)] if all(map(is_count, first)) else []

    def below(self, rows: int) -> "TextTable":
        """The table without so many lines of counts at its top, of which the first may be its header."""
        table = copy(self)
        for cached in "columns", "filled_columns":
            vars(table).pop(cached, None)
        table.how = [*self.how, f"under {counted(rows, 'line')} of counts"]
        if self._first > self.titles:
            table.header, rows = None, rows - 1
        table._first, table.rows, table._scan = self._first + rows, self.rows[rows:], None
        if self._scan is not None:
            table._scan = copy(self._scan)
            table._scan.drop(rows)
        return table

    def scan(self, places: Sequence[int] | None) -> Scan:
        """These columns of all rows; or with None, all fields in one run."""
        columns = None if places is None else tuple(places)
        scan = self._scan  # A graph from `read` keeps its table, and several threads may use it at once.
        if scan is None or scan.columns != columns:
            scan = self._scan = self._ends = None  # So the old one is freed first.
            scan = self._scan = Scan(self.text.data, self.start, self.text.dialect, columns)
        return scan

    def forget_scan(self) -> None:
        self._scan = self._ends = None

    @property
    def start(self) -> int:
        """The offset of the first row."""
        return self.text.offset_of(self._first)

    @property
    def _any_scan(self) -> Scan:
        scan = self._scan
        return self.scan((0, 1)) if scan is None else scan

    @property
    def widths(self) -> np.ndarray:
        """row -> its number of fields, up to the last that is not empty."""
        return self._any_scan.widths

    def __len__(self) -> int:
        return len(self._any_scan)

    @property
    def first_line(self) -> int:
        return self.text.line_of(self.titles)

    def line(self, row: int) -> int:
        return self._any_scan.line_of(row)

    def check_widths(self) -> None:
        width = max(len(self.header or []), usual_width(self.rows)) if self.header else len(self.columns)
        if self.widths.max(initial=0) > width:
            limit = "is longer than the header" if self.header else "has more fields than the others"
            cause = f"the line {limit}; quote names with separators, and decimal commas"
            raise InputError(cause, line=self.line(int((self.widths > width).argmax())))

    def check_rectangle(self) -> None:
        self.check_widths()
        if not self.separator:
            self._any_scan.require(len(self.columns))

    @property
    def shows_empty_cells(self) -> bool:
        return bool(self.separator)

    @property
    def may_be_cut_off(self) -> bool:
        if not (self.separator and len(self)) or self.widths[-1] == len(self.columns):
            return False
        last = self._any_scan.offset_of(len(self) - 1)
        return self.text.data.count(self.separator, last) < len(self.columns) - 1

    def cells(self, place: int) -> Cells:
        scan = self.scan((place,))
        return Cells(scan.texts(scan.codes[:, 0]), self.separator)

    def numbers(self, places: Sequence[int], notes: list[str]) -> np.ndarray:
        scan = self.scan(places)
        return scanned_reals(scan, scan.codes, notes)

    def _texts_where(self, places: Sequence[int], mask: np.ndarray) -> dict[str, np.ndarray]:
        scan = self.scan(places)
        where = np.flatnonzero(mask & (scan.codes != EMPTY))
        codes = scan.codes.ravel()[where]
        order = np.argsort(codes, kind="stable")
        distinct, firsts = np.unique(codes[order], return_index=True)
        groups = zip(scan.texts(distinct), np.split(where[order], firsts[1:]), strict=False)
        return dict(sorted(groups, key=lambda group: group[1][0]))

    def ends(self, tail: int, head: int) -> tuple[Names, np.ndarray]:
        scan = self.scan((tail, head))
        if self._ends is not None and self._ends[0] is scan:
            return self._ends[1]
        if scan.codes.size and scan.codes.min() < 0 and (is_empty := (scan.codes == EMPTY).any(axis=1)).any():
            row = int(is_empty.argmax())
            cause = f"an edge lacks one of its ends; {ISOLATED_VERTEX}"
            cause += ". Or is the file cut off?" * (row == len(scan) - 1)
            raise InputError(cause, line=scan.line_of(row))
        self._ends = scan, as_found(scan, scan.codes)
        return self._ends[1]

    def row_labels(self) -> Names:
        return numbered(len(self))
