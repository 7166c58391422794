"""What a file or an object says about its edges. It is read only when a radius asks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.amounts import Cells, doubtful_mark
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.tables.headings import words_of
from pards_nb.formats.text import is_number

LENGTH_WORDS = {
    *("length", "len", "distance", "dist", "time", "traveltime", "duration", "impedance", "km", "kilometers"),
    *(
        "kilometres",
        "m",
        "meters",
        "metres",
        "mi",
        "miles",
        "ft",
        "feet",
        "min",
        "mins",
        "minutes",
        "seconds",
    ),
}
PLAIN_WORDS = {"weight", "weights", "w", "cost", "value"}
ABSENT = {"", "na", "n/a", "nan", "<na>", "null", "none", "-", "."}


def _real(cell: Any) -> float:
    if isinstance(cell, str):
        cell = cell.strip().replace("\u2212", "-")
        if not (is_number(cell) or cell.lower() in ("inf", "infinity")):
            return np.nan
        cell = cell.replace(",", ".")
    try:
        return (
            np.nan if isinstance(cell, bool) else float(str(cell) if isinstance(cell, np.float32) else cell)
        )
    except (TypeError, ValueError, OverflowError):
        return np.nan


def reals(cells: Sequence[Any] | np.ndarray, notes: list[str]) -> np.ndarray:
    """NaN for what is no number. A comma is a decimal mark."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        # A float32 stands for the decimal that it prints as.
        return (cells.astype(str) if cells.dtype == np.float32 else cells).astype(np.float64)
    commas = [cell for cell in cells if isinstance(cell, str) and "," in cell and is_number(cell)]
    if commas and any(isinstance(cell, str) and "." in cell and is_number(cell) for cell in cells):
        raise InputError(f"the number {quote(commas[0])} has a comma, but others have a point")
    if note := doubtful_mark(cells, getattr(cells, "separator", None)):
        notes.append(note)
    return np.fromiter(map(_real, cells), np.float64, len(cells))


def cells_of(scan: Scan, texts: list[str]) -> Cells:
    cells = Cells(texts)
    cells.separator = scan.dialect.separator
    return cells


def scanned_reals(scan: Scan, codes: np.ndarray, notes: list[str]) -> np.ndarray:
    if not codes.size or codes.min() >= 0:
        return codes.astype(np.float64)
    words, place = ["", *scan.words()], -1 - np.minimum(codes, -1)
    used = np.flatnonzero(np.bincount(place.ravel(), minlength=1))
    value = np.zeros(len(words))
    whole = [str(codes.max())] * bool(codes.max() >= 0)  # evidence of how the others are written
    value[used] = reals(cells_of(scan, [*(words[word] for word in used.tolist()), *whole]), notes)[
        : len(used)
    ]
    return np.where(codes < 0, value[place], codes)


def is_absent(cell: Any) -> bool:
    return str(cell).strip().lower() in ABSENT


def is_length(name: Any) -> bool:
    return not LENGTH_WORDS.isdisjoint(words_of(str(name)))


def named(wanted: Any, names: Sequence[Any], noun: str) -> Any:
    """The name itself, or the only one that differs in case."""
    alike = [name for name in names if str(name).strip().casefold() == str(wanted).strip().casefold()]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"there is no {noun} {quote(wanted)}; there are {quote(list(names))}")
    return wanted if wanted in names else alike[0]


@dataclass(kw_only=True)
class EdgeData:
    columns: Mapping[Any, Any]  # name -> edge -> value
    lines: Sequence[int] | None = None  # edge -> its line
    own: str | None = None  # what the format calls the length
    unit: str = ""
    zones: int = 0  # A path may start or end at the first so many vertices, but not pass through them.
    is_table: bool = False
    ends: Sequence[str] = field(default_factory=list)  # the headings of a table's ends

    @property
    def noun(self) -> str:
        return "column" if self.is_table else "edge attribute"

    def cells(self, name: Any) -> Sequence[Any]:
        return self.columns[name]

    def numbers(self, name: Any, notes: list[str]) -> np.ndarray:
        return reals(self.cells(name), notes)

    def line(self, edge: int) -> int | None:
        return None if self.lines is None else int(self.lines[edge])

    def evident_lengths(self) -> list[Any]:
        return [self.own] if self.own and is_length(self.own) else [*filter(is_length, self.columns)]

    def length_name(self, wanted: Any, notes: list[str]) -> Any:
        if wanted is not None:
            return named(wanted, list(self.columns), self.noun)
        found = [self.own] if self.own else self.evident_lengths()
        if not found:
            numeric = [name for name in self.columns if np.isfinite(self.numbers(name, [])).any()]
            plain = [name for name in numeric if str(name).lower() in PLAIN_WORDS]
            found = numeric if self.is_table else plain
            if len(found) == 1 and not plain and not str(found[0]).isdigit():
                notes.append(f"the column {quote(found[0])} was taken as the length; --length says so")
        if len(found) > 1:
            raise InputError(
                f"{quote(found[0])} and {quote(found[1])} could both be the length; --length names one"
            )
        if not found:
            others = f"; --length names one of {quote(list(self.columns))}" * bool(self.columns)
            raise InputError(NO_LENGTHS + others)
        return found[0]


NO_LENGTHS = (
    "a radius needs lengths, but the edges have none (--distance counts steps, --format points reads points)"
)


@dataclass(kw_only=True)
class ScannedData(EdgeData):
    """`columns` gives each name's place in a row."""

    source: tuple[bytes, int, int | None, Dialect]  # the data, start, end and dialect of a scan
    rows: np.ndarray | slice  # those that are edges

    @classmethod
    def beside(
        cls, scan: Scan, columns: Mapping[Any, int], rows: np.ndarray | None = None, **more: Any
    ) -> "ScannedData":
        """Other columns of the scan's rows, or of those with these numbers."""
        kept = slice(scan.dropped, None) if rows is None else rows + scan.dropped
        return cls(columns=columns, source=(scan.data, scan.start, scan.end, scan.dialect), rows=kept, **more)

    def _scan(self, place: int) -> Scan:
        data, start, end, dialect = self.source
        return Scan(data, start, dialect, (place,), end)

    def cells(self, name: Any) -> Sequence[Any]:
        scan = self._scan(self.columns[name])
        return cells_of(scan, scan.texts(scan.codes[self.rows, 0]))

    def numbers(self, name: Any, notes: list[str]) -> np.ndarray:
        scan = self._scan(self.columns[name])
        return scanned_reals(scan, scan.codes[self.rows, 0], notes)

    def line(self, edge: int) -> int | None:
        scan = self._scan(0)
        return scan.line_of(np.arange(len(scan))[self.rows][edge])


def third_column(scan: Scan, rows: np.ndarray | None = None, place: int = 2) -> EdgeData | None:
    """The weights of a format that puts them after the ends."""
    return (
        ScannedData.beside(scan, {"weight": place}, rows, own="weight")
        if scan.widths.max(initial=0) > place
        else None
    )
