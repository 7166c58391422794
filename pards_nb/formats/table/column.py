"""A table's column, and what its heading and its first cells say about its type."""

import re
from functools import cached_property
from itertools import pairwise

from pards_nb.errors import InputError, quote
from pards_nb.formats.headings import ROW_NUMBER_WORDS, words_of
from pards_nb.formats.numbers import FLAG_WORDS, INFINITE, is_absent, is_amount, reals
from pards_nb.formats.text import is_count, is_error

Rows = list[list[str]]

ENOUGH_ROWS = 8  # With fewer, a pattern in a column may be chance.
FEW_ROWS = 4  # In up to this many rows any pattern may be chance, so none is a reason to refuse.
PROSE_WORDS = 6  # Cells with more words than this on average are sentences, not names.

# What stands between an edge's ends: Cytoscape's codes such as pp, an arrow, or a verb
RELATION = re.compile(
    r"p[pdrm]|rc|cr|gl|mp|<?[-=]+>?|.*interacts?.*|activates|inhibits|binds|regulates", re.I
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d)?")
_FRACTION, _LEADING_ZERO = re.compile(r"[.,]\d*[1-9]"), re.compile(r"0\d")
_COMPLEX = re.compile(r"\(.*\d[.e].*,.*\)|.*\d[-+][\d.]+[ij]")
_ZERO_OR_ONE = re.compile(r"0*[01]([.,]0*)?(e[-+]0+)?", re.I)


def is_flag(cell: str) -> bool:
    """Whether it can be a cell of a 0/1 matrix."""
    return bool(_ZERO_OR_ONE.fullmatch(cell)) or cell.lower() in FLAG_WORDS or is_absent(cell)


def is_entry(cell: str) -> bool:
    """Whether it can be a cell of a matrix or of distances. A spreadsheet's error is refused later."""
    return is_amount(cell) or is_flag(cell) or cell.lower() in INFINITE or is_error(cell)


class Column:
    def __init__(self, place: int, heading: str | None, sample: list[str]) -> None:
        self.place = place  # in the table, from 0
        self.heading = heading  # None if the table has no header
        self.sample = sample  # the cells of the table's first rows, with "" for an empty one
        self.words = words_of(heading or "")

    @property
    def title(self) -> str:
        """The column in a message: its heading, or its number from 1."""
        return quote(self.heading) if self.heading else str(self.place + 1)

    @property
    def has_blank_heading(self) -> bool:
        """Whether the header leaves it unnamed. pandas reads a blank heading back as "Unnamed: 0"."""
        return self.heading == "" or "unnamed" in self.words

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.sample if cell]

    @cached_property
    def values(self) -> set[str]:
        return set(self.filled)

    @property
    def is_empty(self) -> bool:
        return not self.values

    @cached_property
    def has_values(self) -> bool:
        """Whether any cell is neither empty nor a mark of absence such as NA."""
        return not all(map(is_absent, self.values))

    @property
    def is_sparse(self) -> bool:
        return 2 * len(self.filled) < len(self.sample)

    @property
    def is_key(self) -> bool:
        """Whether each row has a value of its own."""
        return len(self.values) == len(self.sample)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers, so that one damaged cell does not turn the column into text."""
        if self.is_whole:
            return True
        present = [cell for cell in self.filled if not (is_absent(cell) or is_error(cell))]
        return 2 * sum(map(is_amount, present)) > len(present)

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.values) and all(map(is_count, self.values))

    @cached_property
    def is_flags(self) -> bool:
        return all(map(is_flag, self.values))

    @cached_property
    def holds_entries(self) -> bool:
        """Whether it can be a column of a matrix or of a table of distances."""
        return self.is_numeric or all(map(is_entry, self.values))

    @cached_property
    def has_leading_zeros(self) -> bool:
        return any(map(_LEADING_ZERO.match, self.values))

    @cached_property
    def has_fractions(self) -> bool:
        """Whether it has fractions. Ids with decimals, as of census tracts, differ by their leading zeros."""
        if self.is_empty or not {"name", "id"}.isdisjoint(self.words):
            return False
        if all(map(_COMPLEX.fullmatch, self.values)):
            return True
        are_numbers = all(is_amount(cell) or is_absent(cell) for cell in self.values)
        return are_numbers and any(map(_FRACTION.search, self.values)) and not self.has_leading_zeros

    @property
    def is_dates(self) -> bool:
        return bool(self.values) and all(map(_DATE.fullmatch, self.values))

    @property
    def is_relations(self) -> bool:
        return bool(self.values) and all(map(RELATION.fullmatch, self.values))

    @property
    def is_prose(self) -> bool:
        return sum(len(cell.split()) for cell in self.filled) > PROSE_WORDS * len(self.sample)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes 0, 1, 2, ... or 1, 2, 3, ..."""
        first = int(self.sample[:1] == ["1"])
        return self.sample == [str(first + row) for row in range(len(self.sample))]

    @property
    def is_ascending(self) -> bool:
        return self.is_whole and all(int(one) < int(next_) for one, next_ in pairwise(self.filled))

    @cached_property
    def is_row_index(self) -> bool:
        """Whether its heading says that it only numbers the rows. pandas and R leave that heading blank."""
        if self.heading is None or self.is_empty:
            return False
        words = [word for word in self.words if not word.isdigit()]
        if not words and self.heading and not self.heading.startswith("..."):  # readr writes "...1"
            return False
        is_titled = ROW_NUMBER_WORDS.issuperset(words) or (words == ["x"] and self.counts_rows)
        return is_titled and (self.is_key or not words or "unnamed" in words) and self.is_whole

    @cached_property
    def numbers(self) -> list[float]:
        """The numbers in the sample, ascending; none if their marks may set off thousands."""
        cells, doubts = [*filter(is_amount, self.filled)], list[str]()
        try:
            numbers = sorted(reals(cells, doubts).tolist())
        except InputError:
            return []
        return [] if doubts and not all("." in cell for cell in cells) else numbers

    def overlap(self, other: "Column") -> float:
        """The share of the two columns' values that both have (the Jaccard index)."""
        return len(self.values & other.values) / max(len(self.values | other.values), 1)


def column_of(rows: Rows, place: int, heading: str | None = None) -> Column:
    """The column at this place, which is empty where a row ends before it."""
    return Column(place, heading, [row[place] if place < len(row) else "" for row in rows])


def without_empty_left(rows: Rows) -> tuple[int, Rows]:
    """How many columns at the left are empty, and the rows without them. Each row of a file has a cell."""
    left = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    return left, [row[left:] for row in rows]
