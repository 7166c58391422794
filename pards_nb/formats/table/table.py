"""The `Table` that files, workbooks, side files and DataFrames all become.

The guesser looks at `rows` and `columns`, which hold the first rows as text. The builders then read whole
columns through the methods, so a column that no reading uses costs nothing.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pards_nb.errors import InputError, listing, quote
from pards_nb.formats.lazy_columns import LazyColumns
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.table.column import Column, Rows, column_of
from pards_nb.formats.text import describe_error, is_count, is_error

Names = Sequence[Any] | np.ndarray  # as `Labels` takes them


def usual_width(rows: Rows) -> int:
    """The most frequent length of a row. On a tie the later rows win, since titles come first."""
    return Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0


class Table(ABC):
    is_text: bool  # whether it comes from a file, so that all its cells are strings
    header: list[str] | None
    rows: Rows  # the first rows below the header. A row of a file ends at its last cell that is not empty.
    is_all_sampled: bool  # whether `rows` are all rows
    how: list[str]  # for the "Read ..." line: the separator, and the lines that were skipped
    notes: list[str]  # on what was guessed

    @cached_property
    def columns(self) -> list[Column]:
        width = max(map(len, [self.header or [], *self.rows]))
        return [self.column(place) for place in range(width)]

    def column(self, place: int) -> Column:
        """The column at this place, which is empty if the rows end before it."""
        heading = None if self.header is None else "".join(self.header[place : place + 1])
        return column_of(self.rows, place, heading)

    @cached_property
    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if not column.is_empty]

    def find(self, wanted: Any) -> Column:
        """The column with this heading, in any case, or with this number from 1."""
        header = self.header or []
        folded = [heading.strip().casefold() for heading in header]
        if isinstance(wanted, str) and wanted in header:
            return self.columns[header.index(wanted)]
        if isinstance(wanted, str) and wanted.casefold() in folded:
            return self.columns[folded.index(wanted.casefold())]
        if is_count(str(wanted)) and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        named = f", named {listing(header)}" if header else ", with no header"
        raise InputError(
            f"there is no column {quote(wanted)}; the columns are 1 to {len(self.columns)}{named}",
            line=self.first_line,
        )

    def find_two(self, wanted: tuple[Any, Any]) -> tuple[Column, Column]:
        first, second = map(self.find, wanted)
        if first is second:
            raise InputError("the two columns must differ", line=self.first_line)
        return first, second

    def label(self, column: Column) -> Any:
        """What the user calls the column."""
        return column.heading or str(column.place + 1)

    def places(self, columns: Sequence[Column]) -> dict[Any, int]:
        """label -> place. Of columns with one label, the first counts."""
        places: dict[Any, int] = {}
        for column in columns:
            places.setdefault(self.label(column), column.place)
        return places

    def attributes(self, columns: Sequence[Column]) -> LazyColumns:
        """label -> cells."""
        return LazyColumns(self.places(columns), self.cells)

    def entries(self, places: Sequence[int], words: Mapping[str, float], notes: list[str]) -> np.ndarray:
        """[row, k] -> the number in column places[k], or NaN if the cell is empty.

        `words` gives the values of words, in lower case. Any other text is an error.
        """
        if not places:
            raise InputError("there is no column of numbers", line=self.first_line)
        numbers = self.numbers(places, notes)
        is_nan = np.isnan(numbers)
        for text, is_there in self._texts_where(places, is_nan).items() if is_nan.any() else ():
            if text.lower() in words:
                numbers.flat[is_there] = words[text.lower()]
            elif not is_absent(text):
                row, at = divmod(int(is_there[0]), len(places))
                fault = (
                    f"the cell has {describe_error(text)}"
                    if is_error(text)
                    else f"{quote(text)} is not a number"
                )
                raise InputError(f"{fault}, in column {self.column(places[at]).title}", line=self.line(row))
        return numbers

    @property
    def first_line(self) -> int | None:
        """The line of the header, or of the first row."""
        return None

    def line(self, row: int) -> int | None:
        return None

    # Only a file has rows that can differ in length, and a scan.

    def check_widths(self) -> None:  # noqa: B027
        """Refuses a row that has more cells than the table has columns."""

    def check_rectangle(self) -> None:  # noqa: B027
        """Also refuses a row with fewer, if no separator shows which of its cells are empty."""

    @property
    def shows_empty_cells(self) -> bool:
        """False between blanks, where a row with an empty cell is just shorter."""
        return True

    @property
    def may_be_cut_off(self) -> bool:
        """Whether the last row lacks separators that the others have."""
        return False

    def forget_scan(self) -> None:  # noqa: B027
        """Frees the memory of the columns that were read last."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def cells(self, place: int) -> Sequence[Any]:
        """A whole column: text from a file, and the objects themselves from a DataFrame."""

    @abstractmethod
    def numbers(self, places: Sequence[int], notes: list[str]) -> np.ndarray:
        """[row, k] -> the number in column places[k], or NaN."""

    @abstractmethod
    def _texts_where(self, places: Sequence[int], mask: np.ndarray) -> dict[str, np.ndarray]:
        """text -> its flat positions among those cells of the columns that `mask` flags and are not empty."""

    @abstractmethod
    def ends(self, tail: int, head: int) -> tuple[Names, np.ndarray]:
        """The names in two columns; and for each row, the positions of its two names among them."""

    @abstractmethod
    def row_labels(self) -> Names:
        """What names the rows if no column does."""
