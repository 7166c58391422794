"""Turns one sheet of an Excel workbook (.xlsx) into CSV, which is then read like any other text.

A workbook is a zip of XML files, one for each sheet. Three kinds of cell need care, as each could pass for an
empty cell or a name and so change the answer:

- A formula counts as the value that was saved with it. Libraries that write workbooks save none.
- An error, such as #N/A, is no value.
- A merged range keeps its value only in its top left cell.

The first two become the text of an error, which is refused wherever a name or a number is needed.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.parsers import expat

from pards_nb.errors import InputError, quote
from pards_nb.formats.text import NO_VALUE, describe_error, is_error, is_number

MAX_UNPACKED = 256 << 20
MAX_CELLS = 30_000_000  # This counts the empty cells before a row's last, and those that merged ranges fill.

Rows = list[list[str]]  # row -> column -> text, both counted from 0

_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[\s/>]")
_RECALCULATES = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class _Range(NamedTuple):
    rows: range
    columns: range


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Refuses a workbook that could exhaust memory. `zipfile` unpacks no more than an entry declares."""
    members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED:
        raise InputError(
            f"the workbook unpacks past the limit of {MAX_UNPACKED >> 20} MiB; save the sheet as CSV"
        )
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the workbook uses a compression other than deflate; save the sheet as CSV")
        if member.filename.endswith((".xml", ".rels")):
            with archive.open(member) as part:
                if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                    raise InputError("a workbook whose XML defines its own entities is not read")


def _check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the sheet has more than the limit of {MAX_CELLS:,} cells; save it as CSV")


def _text(value: Any) -> str:
    """A cell's value as text. Times stay text, since a number for them would have to guess the unit."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())  # Excel stores a date as its midnight.
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


class _Markup:
    """What openpyxl's streaming reader does not tell of a sheet: its merged ranges and unsaved formulas."""

    def __init__(self, xml: bytes, is_stale: bool) -> None:
        """`is_stale` says that the workbook asks to be recalculated when it is opened."""
        self.merged: list[_Range] = []
        self.unsaved: list[tuple[int, int]] = []  # (row, column) of each formula without a saved value
        self._is_stale = is_stale
        self._row = self._column = -1
        self._type, self._has_formula = "", False  # of the current cell
        self._value: list[str] | None = None  # the pieces of its saved value, if it has an element for one
        if _FORMULA_OR_MERGE.search(xml.replace(b"\0", b"")):  # Most sheets have neither.
            self._parser = expat.ParserCreate()
            self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
            self._parser.Parse(xml, True)

    def _start(self, name: str, fields: dict[str, str]) -> None:
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        tag = name.rpartition(":")[2]
        # A row or a cell without a position "r" follows the one before it.
        if tag == "row":
            self._row, self._column = int(float(fields["r"])) - 1 if "r" in fields else self._row + 1, -1
        elif tag == "c":
            self._column = coordinate_to_tuple(fields["r"])[1] - 1 if "r" in fields else self._column + 1
            self._type, self._has_formula, self._value = fields.get("t", "n"), False, None
        elif tag == "f":
            self._has_formula = True
        elif tag in ("v", "is"):
            self._value = []
            self._parser.CharacterDataHandler = self._value.append
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(fields["ref"])
            self.merged.append(_Range(range(top - 1, bottom), range(left - 1, right)))

    def _end(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag in ("v", "is"):
            self._parser.CharacterDataHandler = None
        elif tag == "c" and self._has_formula:
            value = "".join(self._value or [])
            is_empty_string = self._value is not None and self._type == "str"  # the result of =""
            is_placeholder = self._is_stale and value == "0"  # XlsxWriter saves 0 for every formula.
            if is_placeholder or not (value or is_empty_string):
                self.unsaved.append((self._row, self._column))


def _set(rows: Rows, row: int, column: int, text: str) -> None:
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = text


def _filled_cells(row: list[str]) -> int:
    return len(row) - row.count("")


def _read_sheet(sheet: Any, is_stale: bool) -> tuple[Rows, list[_Range]]:
    """The sheet's cells, without the empty ones at the end of each row, and its merged ranges."""
    rows, cells = [], 0
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for values in sheet.iter_rows(values_only=True):
        cells += len(values) + 1
        _check_cells(cells)
        row = [*map(_text, values)]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    with sheet._get_source() as source:
        markup = _Markup(source.read(), is_stale)
    for at, column in markup.unsaved:
        _set(rows, at, column, NO_VALUE)
    return rows, markup.merged


def _are_headings(areas: list[_Range], rows: Rows) -> bool:
    """Whether the merged ranges that start in the table's first row belong to a header of several rows.

    If not, the table has no header, and its first row has a name that stands for the next rows too.
    """
    if len(areas) != 1 or len(areas[0].columns) > 1:
        return True
    first_row, row_below = rows[areas[0].rows.start], rows[min(areas[0].rows.stop, len(rows) - 1)]
    return not any(map(is_number, first_row)) and any(map(is_number, row_below))


def _ranges_of_data(rows: Rows, merged: list[_Range]) -> Iterator[tuple[_Range, str]]:
    """The merged ranges that repeat a value, each with that value. The others are titles and headings."""
    counts = [*map(_filled_cells, rows)]
    first_row = next((at for at, count in enumerate(counts) if count > 1), None)  # of the table
    if first_row is None:
        return
    has_merged_headings = _are_headings([area for area in merged if area.rows[0] == first_row], rows)
    for area in merged:
        row, column = area.rows[0], area.columns[0]
        if not first_row <= row < len(rows) or column >= len(rows[row]) or not rows[row][column]:
            continue
        is_caption = counts[row] == 1 and len(area.columns) > 1  # a subtitle or a footer
        is_heading = row == first_row and has_merged_headings
        if is_number(rows[row][column]) or not (is_caption or is_heading):
            yield area, rows[row][column]


def _fill_merged(rows: Rows, merged: list[_Range]) -> None:
    """Copies the value of each merged range of data into its other cells.

    A row or a column with no value of its own stays empty, as it only makes its neighbour look larger.
    """
    used_rows = [at for at, row in enumerate(rows) if row]
    used_columns = sorted({at for row in rows for at, cell in enumerate(row) if cell})
    cells, characters = sum(map(len, rows)), 0
    for area, value in list(_ranges_of_data(rows, merged)):
        area_rows, area_columns = (
            used[bisect_left(used, span.start) : bisect_left(used, span.stop)]
            for used, span in ((used_rows, area.rows), (used_columns, area.columns))
        )
        characters += len(area_rows) * len(area_columns) * len(value)
        if characters > MAX_UNPACKED:
            raise InputError(f"the merged cells unpack past the limit of {MAX_UNPACKED >> 20} MiB")
        for row in area_rows:
            cells += max(area_columns[-1] + 1 - len(rows[row]), len(area_columns))
            _check_cells(cells)
            for column in area_columns:
                _set(rows, row, column, value)


def _note_on_errors(rows: Rows) -> list[str]:
    from openpyxl.utils.cell import get_column_letter

    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row, 1):
            if is_error(cell):
                return [
                    f"cell {get_column_letter(column)}{number} has {describe_error(cell)}; it was not used"
                ]
    return []


def _as_csv(rows: Rows) -> bytes:
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in rows if row)  # empty columns
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(row[margin:] for row in rows)
    return text.getvalue().encode()


def _choose_sheet(sheets: list[Any], is_stale: bool) -> tuple[str, Rows, list[_Range]]:
    """The first sheet with a table of several columns; else with a list of several cells; else with any."""
    best: tuple[str, Rows, list[_Range]] = ("", [], [])
    best_cells = 0
    for sheet in sheets:
        rows, merged = _read_sheet(sheet, is_stale)
        if any(_filled_cells(row) > 1 for row in rows):
            return sheet.title, rows, merged
        if best_cells < 2 and (cells := sum(map(_filled_cells, rows))) > best_cells:
            best, best_cells = (sheet.title, rows, merged), cells
    if not best_cells:
        raise InputError("every visible sheet of the workbook is empty")
    return best


def first_table(data: bytes) -> tuple[bytes, list[str]]:
    """The chosen sheet as CSV, and notes for the user."""
    try:
        import openpyxl
    except ImportError:
        raise InputError("a workbook needs openpyxl: pip install 'pards-nb[excel]'") from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(archive)
        is_stale = bool(_RECALCULATES.search(archive.read("xl/workbook.xml")))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it does not know.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            title, rows, merged = _choose_sheet(sheets, is_stale)
        if merged:
            _fill_merged(rows, merged)
        notes = _note_on_errors(rows)
        if len(sheets) > 1:
            notes.append(
                f"of {len(sheets)} sheets, {quote(title)} was read; save another as CSV to take that"
            )
        return _as_csv(rows), notes
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"the workbook is damaged: {error}") from error
