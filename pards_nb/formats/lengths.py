"""What a file or an object says about its edges. It is read only when a radius or a value asks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pards_nb.errors import InputError, listing, quote
from pards_nb.formats.headings import LENGTH_WORDS, WEIGHT_WORDS, has_word
from pards_nb.formats.numbers import Cells, reals, scanned_reals
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.spelling import option

# Names for lengths that stand in no column
CELLS = "the cells"  # of a wide table
GEOMETRY = "the lines"  # of a map


def is_length(name: Any) -> bool:
    return has_word(name, LENGTH_WORDS)


def no_lengths() -> str:
    return (
        f"{option('radius')} needs lengths, but the edges have none ({option('distance')} counts steps, "
        f"{option('format', 'points')} reads points)"
    )


def named(wanted: Any, names: Sequence[Any], noun: str) -> Any:
    """The name itself, or the only one that differs from it in case. `noun` says what the names are."""
    alike = [name for name in names if str(name).strip().casefold() == str(wanted).strip().casefold()]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"there is no {noun} {quote(wanted)}; there are {listing(names) or 'none'}")
    return wanted if wanted in names else alike[0]


@dataclass(kw_only=True)
class EdgeData:
    columns: Mapping[Any, Any]  # name -> edge -> value
    lines: Sequence[int] | None = None  # edge -> its line
    own: str | None = None  # the column that the format itself has for lengths
    unit: str = ""  # of that column, if the format has one
    zones: int = 0  # A path may start or end at the first so many vertices, but not pass through them.
    places: Any = None  # the `Places` of all points on the edges, if those are a map's lines
    spans: np.ndarray | None = None  # edge -> its first and its last point among those
    crs: Any = None  # the coordinate system that a graph names for its vertices, as OSMnx's do
    # The rest is for tables, whose rows may be finished trips rather than streets.
    is_table: bool = False
    ends: Sequence[str] = field(default_factory=list)  # the headings of the tail and the head
    are_ends_given: bool = False  # whether the user has named those columns
    format: str | None = None  # "edges" or "pairs", if that is known

    @property
    def noun(self) -> str:
        return "column" if self.is_table else "edge attribute"

    @property
    def has_lines(self) -> bool:
        """Whether the edges come with the lines along which they run."""
        return self.spans is not None or "geometry" in self.columns

    def cells(self, name: Any) -> Sequence[Any]:
        return self.columns[name]

    def numbers(self, name: Any, notes: list[str]) -> np.ndarray:
        """edge -> its number in this column, or NaN."""
        return reals(self.cells(name), notes)

    def line(self, edge: int) -> int | None:
        return None if self.lines is None else int(self.lines[edge])

    def evident_lengths(self) -> list[Any]:
        """The columns whose names say that they are lengths."""
        return [self.own] if self.own and is_length(self.own) else [*filter(is_length, self.columns)]

    def find_length(self, wanted: Any, notes: list[str], values: Any = None) -> Any:
        """The column with the lengths, or None.

        `wanted` is the user's choice, and `values` the column of values.
        """
        if wanted is not None:
            return named(wanted, list(self.columns), self.noun)
        found = [self.own] if self.own else self.evident_lengths()
        if not found:
            numeric = [name for name in self.columns if np.isfinite(self.numbers(name, [])).any()]
            numeric = [name for name in numeric if name != values] or numeric
            weights = [name for name in numeric if str(name).lower() in WEIGHT_WORDS]
            found = numeric if self.is_table else weights
            if len(found) == 1 and not weights and not str(found[0]).isdigit():
                notes.append(
                    f"the column {quote(found[0])} was taken as the length; {option('length')} says so"
                )
        if len(found) > 1:
            both = f"{quote(found[0])} and {quote(found[1])}"
            raise InputError(f"{both} could both be the length; {option('length')} names one")
        return found[0] if found else None

    def length_name(self, wanted: Any, notes: list[str], values: Any = None) -> Any:
        """`find_length`, for where there must be lengths."""
        if (name := self.find_length(wanted, notes, values)) is None:
            others = f"; {option('length')} names one of {quote(list(self.columns))}" * bool(self.columns)
            raise InputError(no_lengths() + others)
        return name


@dataclass(kw_only=True)
class ScannedData(EdgeData):
    """Fields that are scanned when they are asked for. `columns` maps each name to its place in a row."""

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
        return Cells(scan.texts(scan.codes[self.rows, 0]), scan.dialect.separator)

    def numbers(self, name: Any, notes: list[str]) -> np.ndarray:
        scan = self._scan(self.columns[name])
        return scanned_reals(scan, scan.codes[self.rows, 0], notes)

    def line(self, edge: int) -> int | None:
        scan = self._scan(0)
        return scan.line_of(np.arange(len(scan))[self.rows][edge])


def third_column(scan: Scan, rows: np.ndarray | None = None, place: int = 2) -> EdgeData | None:
    """The weights of a format that puts them after the ends; None if no row has one."""
    has_weights = scan.widths.max(initial=0) > place
    return ScannedData.beside(scan, {"weight": place}, rows, own="weight") if has_weights else None
