"""The tokenizer: splits text into rows and fields, and gives each field an integer code.

A whole number without a sign or leading zeros is its own code, and an empty field has the code EMPTY. Any
other field, such as `007` or `0.5`, is a "word". Equal words share a code: the k-th distinct word has -2 - k.
So no Python string is made for a field unless a reader asks for its text.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.text import line_at
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

EMPTY = -1
NEWLINE, QUOTE, ZERO = b'\n"0'
LARGEST_NUMBER_DIGITS = 18
ROWS_PER_CALL = 1 << 20  # between two returns to Python, where Ctrl-C is noticed

# The classes of bytes, in the array `meaning`
ORDINARY, BLANK, SEPARATOR, LINE_END = range(4)
# The entries of `cursor`, with which a scan goes on: the offset in the text; how many rows, codes and
# distinct words are stored; and the offset of the latest row.
POSITION, ROWS, FIELDS, WORDS, ROW_START = range(5)


class Words(NamedTuple):
    slots: np.ndarray  # a hash table of word number + 1, with 0 for a free slot
    spans: np.ndarray  # word -> where it first starts and ends


@jit_inline
def _number(data: np.ndarray, first: int, end: int) -> int:
    """The value of data[first:end] if that is its own code, or else EMPTY."""
    if end == first or end - first > (1 if data[first] == ZERO else LARGEST_NUMBER_DIGITS):
        return EMPTY
    number = 0
    for position in range(first, end):
        digit = data[np.uint64(position)] - ZERO
        if not 0 <= digit <= 9:
            return EMPTY
        number = 10 * number + digit
    return number


@jit_internal
def _word_code(data: np.ndarray, first: int, end: int, words: Words, cursor: np.ndarray) -> int:
    """Looks data[first:end] up by linear probing, and adds it if it is new."""
    digest = 0
    for position in range(first, end):
        digest = (digest ^ data[position]) * 0x100000001B3 + 1
    slot = digest * 0x2545F4914F6CDD1D >> 24
    while True:
        slot = (slot + 1) & (len(words.slots) - 1)
        word = words.slots[slot] - 1
        if word < 0:
            word = cursor[WORDS]
            cursor[WORDS] = words.slots[slot] = word + 1
            words.spans[word, 0], words.spans[word, 1] = first, end
            return -2 - word
        known, same = words.spans[word, 0], 0
        if words.spans[word, 1] - known == end - first:
            while first + same < end and data[known + same] == data[first + same]:
                same += 1
            if first + same == end:
                return -2 - word


class Output(NamedTuple):
    place: np.ndarray  # field -> its place among a row's codes, or -1; empty to keep every field
    codes: np.ndarray  # row after row
    widths: np.ndarray  # row -> its fields, up to the last that is not empty


@kernel
def _scan(
    data: np.ndarray,
    meaning: np.ndarray,
    comment: np.ndarray,
    settings: np.ndarray,
    output: Output,
    words: Words,
    cursor: np.ndarray,
) -> bool:
    """Scans from the cursor on. `data` ends in a line end. Returns False at a quote that is not closed.

    comment[byte] is 1 if the byte starts a comment, and 2 if it does so only as a field by itself. `stride`
    is the number of codes that are kept of each row, or 0 to keep all.
    """
    last_row, stride, blanks_separate, keep_blank = settings[0], settings[1], settings[2], settings[3]
    place, codes, widths = output
    at, row, stored = cursor[POSITION], cursor[ROWS], cursor[FIELDS]
    while at < len(data) and row < last_row:
        row_start = at
        while meaning[data[np.uint64(at)]] == BLANK:
            at += 1
        skip = comment[data[at]] == 1 or (comment[data[at]] == 2 and meaning[data[at + 1]] != ORDINARY)
        fields, width, more = 0, 0, not skip and data[at] != NEWLINE
        while more:
            if data[at] == QUOTE:
                first = at = at + 1
                while at < len(data) - 1 and (data[at] != QUOTE or data[at + 1] == QUOTE):
                    at += 1 + (data[at] == QUOTE)
                end, at = at, at + 1
                after = at
                while after < len(data) and not blanks_separate and meaning[data[after]] == BLANK:
                    after += 1
                if after >= len(data) or meaning[data[after]] == ORDINARY:
                    cursor[ROW_START], cursor[ROWS], cursor[FIELDS] = row_start, row, stored
                    return False
            else:
                first = at
                while meaning[data[np.uint64(at)]] <= (ORDINARY if blanks_separate else BLANK):
                    at += 1
                end = at
                while end > first and meaning[data[np.uint64(end - 1)]] == BLANK:
                    end -= 1
            slot = fields if not stride else place[fields] if fields < len(place) else -1
            if slot >= 0:
                code = _number(data, first, end)
                if code == EMPTY and end > first:
                    code = _word_code(data, first, end, words, cursor)
                codes[np.uint64(stored + slot)] = code
            fields += 1
            if end > first:
                width = fields
            while meaning[data[np.uint64(at)]] == BLANK:
                at += 1
            more = data[at] != NEWLINE
            if meaning[data[at]] == SEPARATOR:
                at += 1
                while meaning[data[np.uint64(at)]] == BLANK:
                    at += 1
        while data[np.uint64(at)] != NEWLINE:
            at += 1
        at += 1
        if width or (keep_blank and not skip):
            for missing in range(fields, len(place)):
                if place[missing] >= 0:
                    codes[stored + place[missing]] = EMPTY
            cursor[ROW_START], widths[row] = row_start, width
            stored += stride if stride else width
            row += 1
    cursor[POSITION], cursor[ROWS], cursor[FIELDS] = at, row, stored
    return True


@dataclass(frozen=True)
class Dialect:
    separator: bytes = b""  # If it is empty, any run of blanks separates.
    comments: bytes = b"#%"  # a row that starts with one of these is skipped
    lone_comments: bytes = b""  # likewise, if it is a field by itself
    keep_blank: bool = False  # whether a blank line is a row


@dataclass
class Scan:
    """Some columns of the rows of data[start:end], which ends in a line end."""

    data: bytes
    start: int = 0
    dialect: Dialect = Dialect()
    columns: tuple[int, ...] | None = (0, 1)
    end: int | None = None
    strict: bool = True  # otherwise a broken quote just ends the rows
    codes: np.ndarray = field(init=False)  # [row, position in `columns`]; without columns, all in one run
    widths: np.ndarray = field(init=False)  # row -> its fields, up to the last that is not empty
    broken: bool = False  # whether a broken quote has ended the rows
    dropped: int = 0  # the rows that `drop` has removed

    def __post_init__(self) -> None:
        codes, self.widths, self._spans, _ = self._run(self.data.count(b"\n", self.start, self.end))
        self.codes = codes.reshape(-1, len(self.columns)) if self.columns else codes

    def _run(self, rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Scans at most so many rows. Returns codes, widths, the words' spans and the last row's offset."""
        dialect, columns = self.dialect, self.columns or ()
        data = np.frombuffer(self.data, np.uint8)[: self.end]
        meaning, comment = np.zeros((2, 256), np.uint8)
        meaning[list(b" \t\v\f")], meaning[NEWLINE] = BLANK, LINE_END
        meaning[list(dialect.separator)] = SEPARATOR
        comment[list(dialect.comments)], comment[list(dialect.lone_comments)] = 1, 2
        place = np.full(max(columns, default=-1) + 1, -1)
        place[list(columns)] = range(len(columns))
        # The tables are sized for a new word in every field. Pages that stay untouched cost nothing.
        if columns:
            size = rows * len(columns)
        else:
            size = sum(
                self.data.count(mark, self.start, self.end) for mark in {*b" \t\v\f\n", *dialect.separator}
            )
        output = Output(place, np.empty(size, np.int64), np.empty(rows, np.int32))
        words = Words(np.zeros(1 << (size * 3 // 2).bit_length(), np.int32), np.empty((size, 2), np.int64))
        cursor = np.array([self.start, 0, 0, 0, 0])
        while cursor[POSITION] < len(data) and cursor[ROWS] < rows:
            last_row = min(cursor[ROWS] + ROWS_PER_CALL, rows)
            settings = np.array([last_row, len(columns), not dialect.separator, dialect.keep_blank])
            if not _scan(data, meaning, comment, settings, output, words, cursor):
                if self.strict:
                    cause = "a quoted name is not closed, or goes on after its closing quote"
                    raise InputError(cause, line=line_at(self.data, cursor[ROW_START]))
                self.broken = True
                break
        found = output.codes[: cursor[FIELDS]], output.widths[: cursor[ROWS]], words.spans[: cursor[WORDS]]
        return *found, int(cursor[ROW_START])

    def __len__(self) -> int:
        return len(self.widths)

    def row_starts(self) -> np.ndarray:
        """row -> the position of its first field in `codes`, for a scan that keeps every field."""
        return np.cumsum(self.widths) - self.widths

    def drop(self, rows: int) -> None:
        """Removes so many rows from the top."""
        self.codes = self.codes[rows if self.columns else self.widths[:rows].sum() :]
        self.widths, self.dropped = self.widths[rows:], self.dropped + rows

    def require(self, fewest: int, most: int = 1 << 30) -> None:
        """Refuses a row with fewer or more fields than these."""
        if len(self) and (self.widths.min() < fewest or self.widths.max() > most):
            row = int(((self.widths < fewest) | (self.widths > most)).argmax())
            cause = f"expected {most} fields, but the line has more"
            if self.widths[row] < fewest:
                cause = f"expected {fewest} fields, but the line has fewer"
                cause += "; is the file cut off?" * (row == len(self) - 1)
            raise InputError(cause, line=self.line_of(row))

    def offset_of(self, row: int) -> int:
        """Where the row starts in `data`. Offsets are not stored, so this scans again up to the row."""
        return self._run(self.dropped + int(row) + 1)[3]

    def line_of(self, row: int) -> int:
        return line_at(self.data, self.offset_of(row))

    def line_of_code(self, position: int) -> int:
        """`position` is in `codes`, flattened."""
        if self.columns:
            return self.line_of(position // len(self.columns))
        return self.line_of(int(np.searchsorted(np.cumsum(self.widths), position, side="right")))

    def words(self) -> list[str]:
        """k -> the text of the k-th distinct word."""
        data = self.data
        found = [data[first:end].decode() for first, end in self._spans.tolist()]
        if found and b'""' in data:
            for word, first in enumerate(self._spans[:, 0].tolist()):
                if data[first - 1] == QUOTE:
                    found[word] = found[word].replace('""', '"')
        return found

    def texts(self, codes: np.ndarray) -> list[str]:
        words = ["", *self.words()]
        return [str(code) if code >= 0 else words[-1 - code] for code in codes.tolist()]

    def rows(self) -> list[list[str]]:
        """The rows as text, for a scan that keeps every field."""
        texts, ends = self.texts(self.codes), np.cumsum(self.widths).tolist()
        return [texts[end - width : end] for end, width in zip(ends, self.widths.tolist(), strict=True)]
