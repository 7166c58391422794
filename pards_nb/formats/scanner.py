"""Splits rows of text into fields in bulk, and gives every field a code.

A plain number is its own code. Any other field, `007` too, is a word, and word k has the code -2 - k.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.text import line_at
from pards_nb.lowlevel.jit import helper, kernel, routine

EMPTY = -1
NEWLINE, QUOTE, ZERO = b'\n"0'
LARGEST_NUMBER_DIGITS = 18
ROWS_PER_CALL = 1 << 20

# What a byte means
ORDINARY, BLANK, SEPARATOR, LINE_END = range(4)
# Entries of the cursor
POSITION, ROWS, WORDS, ROW_START = range(4)
FINE, SHORT_ROW, LONG_ROW, OPEN_QUOTE = range(4)


class Words(NamedTuple):
    slots: np.ndarray  # a hash table of word number + 1, with 0 for a free slot
    spans: np.ndarray  # word -> where it first starts and ends


@helper
def _number(data: np.ndarray, first: int, end: int) -> int:
    if end == first or end - first > (1 if data[first] == ZERO else LARGEST_NUMBER_DIGITS):
        return EMPTY
    number = 0
    for position in range(first, end):
        digit = data[np.uint64(position)] - ZERO
        if not 0 <= digit <= 9:
            return EMPTY
        number = 10 * number + digit
    return number


@routine
def _word_code(data: np.ndarray, first: int, end: int, words: Words, cursor: np.ndarray) -> int:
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


@kernel
def _scan(
    data: np.ndarray,
    meaning: np.ndarray,
    comment: np.ndarray,
    place: np.ndarray,
    limits: np.ndarray,
    codes: np.ndarray,
    words: Words,
    cursor: np.ndarray,
) -> int:
    """`data` ends in a line end. Field f of a row goes to column place[f] of `codes`, unless that is -1."""
    fewest, most, last_row, blanks_separate = limits[0], limits[1], limits[2], limits[3]
    at, row = cursor[POSITION], cursor[ROWS]
    while at < len(data) and row < last_row:
        row_start = at
        while meaning[data[np.uint64(at)]] == BLANK:
            at += 1
        skip = comment[data[at]] == 1 or (comment[data[at]] == 2 and meaning[data[at + 1]] != ORDINARY)
        fields, filled, more = 0, False, not skip and data[at] != NEWLINE
        while more:
            if data[at] == QUOTE:
                first = at = at + 1
                while at < len(data) - 1 and (data[at] != QUOTE or data[at + 1] == QUOTE):
                    at += 1 + (data[at] == QUOTE)
                if at >= len(data) - 1 or meaning[data[at + 1]] == ORDINARY:
                    cursor[ROW_START] = row_start
                    return OPEN_QUOTE
                end, at = at, at + 1
            else:
                first = at
                while meaning[data[np.uint64(at)]] <= (ORDINARY if blanks_separate else BLANK):
                    at += 1
                end = at
                while end > first and meaning[data[np.uint64(end - 1)]] == BLANK:
                    end -= 1
            filled |= end > first
            if fields < len(place) and place[fields] >= 0:
                code = _number(data, first, end)
                if code == EMPTY and end > first:
                    code = _word_code(data, first, end, words, cursor)
                codes[row, place[fields]] = code
            fields += 1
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
        if filled:
            cursor[ROW_START] = row_start
            if fields < fewest or fields > most:
                return SHORT_ROW if fields < fewest else LONG_ROW
            row += 1
    cursor[POSITION], cursor[ROWS] = at, row
    return FINE


@dataclass(frozen=True)
class Dialect:
    separator: bytes = b""  # none: any run of blanks separates
    comments: bytes = b"#%"  # a row that starts with one of these is skipped; a letter must stand alone


@dataclass
class Scan:
    """Some columns of all rows from `start` on."""

    data: bytes
    start: int
    dialect: Dialect
    columns: tuple[int, ...] = (0, 1)
    fewest: int = 2
    most: int = 1 << 30
    codes: np.ndarray = field(init=False)  # [row, position in `columns`]

    def __post_init__(self) -> None:
        if not self.data.endswith(b"\n"):
            self.data += b"\n"
        self.codes, self._spans, _ = self._run(self.data.count(b"\n", self.start))

    def _run(self, rows: int) -> tuple[np.ndarray, np.ndarray, int]:
        meaning, comment = np.zeros((2, 256), np.uint8)
        meaning[list(b" \t\v\f")], meaning[NEWLINE] = BLANK, LINE_END
        meaning[list(self.dialect.separator)] = SEPARATOR
        for mark in self.dialect.comments:
            comment[mark] = 2 if chr(mark).isalpha() else 1
        place = np.full(max(self.columns) + 1, -1)
        place[list(self.columns)] = range(len(self.columns))
        # The tables are sized for a new word in every field. Pages that stay untouched cost nothing.
        codes = np.empty((rows, len(self.columns)), np.int64)
        words = Words(
            np.zeros(1 << (codes.size * 3 // 2).bit_length(), np.int32), np.empty((codes.size, 2), np.int64)
        )
        data, cursor = np.frombuffer(self.data, np.uint8), np.array([self.start, 0, 0, 0])
        while cursor[POSITION] < len(data) and cursor[ROWS] < rows:
            limits = np.array(
                [self.fewest, self.most, min(cursor[ROWS] + ROWS_PER_CALL, rows), not self.dialect.separator]
            )
            if fault := _scan(data, meaning, comment, place, limits, codes, words, cursor):
                raise InputError(self._describe(fault), line=line_at(self.data, cursor[ROW_START]))
        return codes[: cursor[ROWS]], words.spans[: cursor[WORDS]], int(cursor[ROW_START])

    def _describe(self, fault: int) -> str:
        if fault == SHORT_ROW:
            return f"expected {self.fewest} fields, but the line has fewer; is the file cut off?"
        if fault == LONG_ROW:
            return f"expected {self.most} fields, but the line has more"
        return "a quoted name is not closed, or goes on after its closing quote"

    def line_of(self, row: int) -> int:
        return line_at(self.data, self._run(row + 1)[2])

    def words(self) -> list[str]:
        data = self.data
        found = [data[first:end].decode() for first, end in self._spans.tolist()]
        if b'""' in data:
            for word, first in enumerate(self._spans[:, 0].tolist()):
                if data[first - 1] == QUOTE:
                    found[word] = found[word].replace('""', '"')
        return found

    def text_of(self, code: int) -> str:
        return str(code) if code >= 0 else "" if code == EMPTY else self.words()[-2 - code]
