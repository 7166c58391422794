"""Finds a text's header, and the titles above it. Every table that comes from text uses these rules."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from pards_nb.formats import headings
from pards_nb.formats.headings import coordinate_pairs, has_word, named_ends, words_of
from pards_nb.formats.numbers import is_amount
from pards_nb.formats.table.column import (
    ENOUGH_ROWS,
    Column,
    Rows,
    column_of,
    is_entry,
    is_flag,
    without_empty_left,
)
from pards_nb.formats.table.splitting import NAME_COLUMNS, IsName, SplitText
from pards_nb.formats.table.table import usual_width
from pards_nb.formats.text import is_count, is_number
from pards_nb.words import canonical

MAX_TITLES = 10
_FRACTION = re.compile(r"-.*|[1-9]\d*[.,]\d+|0[.,]\d+")  # a number that is no id
KNOWN_WORDS = headings.VERTEX_WORDS | headings.ATTRIBUTE_WORDS | headings.MEMBER_WORDS
# Headings of the vertices in a side file. Short words are left out, as they may be misspelt names.
LIST_WORDS = headings.VERTEX_WORDS - {"v", "x", "var", "col", "column", "end"} | {
    *("label", "target", "include", "exclude"),
    *headings.SITE_WORDS,
    *headings.DEMAND_WORDS,
}


class Top(NamedTuple):
    """What stands above a table's data."""

    titles: int  # how many rows
    has_header: bool  # whether the row after the titles is one
    is_certain: bool = True


class Verdict(NamedTuple):
    is_header: bool
    is_certain: bool


HEADER, DATA = Verdict(True, True), Verdict(False, True)


def comparable(name: object) -> str:
    """A name without what R changes when it becomes a heading: `1 a` turns into `X1.a`."""
    return re.sub(r"^X(?=[\d_.])|\W", "", canonical(str(name))).casefold()


def _shape(cell: str) -> str:
    """The cell with "a" for each run of letters, and "9" for each run of digits."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", cell))


def _recurs(cells: list[str], below: Rows) -> bool:
    wanted = set(cells) - {""}
    return any(not wanted.isdisjoint(row) for row in below)


def _has_siblings(cell: str, below: Rows) -> bool:
    """Whether it is one of a series of names: node1 above node3, GeneA above GeneC, u above w."""
    series = re.fullmatch(r"(.*?)(\d+|[A-Za-z])", cell, re.S)
    if not series or (len(cell) > 1 and words_of(cell)[-1:] != (series[2].lower(),)):
        return False
    sibling = re.compile(re.escape(series[1]) + (r"[a-z]" if series[2].islower() else r"(\d+|[A-Z])"))
    return any(sibling.fullmatch(other) and not is_count(other) for row in below for other in row[:3])


def _names_ends(row: list[str], below: Rows) -> bool:
    return any(not _has_siblings(row[tail], below) for tail, _ in named_ends(row)[:1])


def _names_coordinates(row: list[str], below: Rows) -> bool:
    pairs = coordinate_pairs(row)[:1]
    return any(column_of(below, y).is_numeric or (not below and len(row) > 2) for _, y in pairs)


def _lists_row_numbers(first: list[str], below: Rows) -> bool:
    """Whether a row of numbers heads a matrix: it lacks the corner cell, and has the rows' own names."""
    fits = len(first) > 3 and len(below) > 2 and all(len(row) == len(first) + 1 for row in below[:-1])
    return fits and [row[0] for row in below] == first[: len(below)]


def _judge_numbers(first: list[str], columns: list[Column], below: Rows, separator: bytes) -> Verdict:
    """For a first row of nothing but numbers. pandas calls unnamed columns 0, 1, 2 and so on."""
    if first != [str(place) for place in range(usual_width(below))]:
        return Verdict(_lists_row_numbers(first, below), True)
    if len(first) > 3:  # They may also start a square of distances, or be the list of vertex 0.
        is_square, goes_on = len(below) + 1 == len(first), columns[0].sample[:3] == ["1", "2", "3"]
        return Verdict(
            bool(separator) and not (is_square or goes_on), not (is_square or goes_on) or not separator
        )
    could_be_ids = [column.is_numeric and not column.has_fractions for column in columns]
    if not any(could_be_ids[:2]):
        return Verdict(True, False)
    if separator == b"," and len(first) == 3 and (not could_be_ids[2] or columns[2].is_flags):
        return Verdict(True, False)
    return Verdict(False, separator != b"," or _recurs(["0"], below))


def _judge_ids(first: list[str], columns: list[Column], below: Rows) -> Verdict:
    """For a first row of words and numbers, whose numbers may be the ids of sites or of vertices."""
    ids = [cell for cell in first if is_amount(cell)]
    words = [at for at, cell in enumerate(first) if cell and not is_amount(cell)]
    if len(set(ids)) < len(ids) or len(first) < 3 or any(_FRACTION.fullmatch(id_) for id_ in ids):
        return DATA
    corner = first[words[0]]
    if words[0] or _recurs([corner], below) or _has_siblings(corner, below):
        return DATA
    is_known = has_word(corner, LIST_WORDS | KNOWN_WORDS | headings.ROW_NUMBER_WORDS)
    if len(ids) > 1 and is_known and len(corner) > 1 and "9" not in _shape(corner):
        return HEADER
    sites = [column for cell, column in zip(first, columns, strict=True) if is_amount(cell)]
    are_unlike_data = all(column.has_fractions for column in sites) or all(
        column.is_flags for column in sites
    )
    are_row_names = any(len(ids) > 1 and column.sample[: len(ids)] == ids for column in columns[:2])
    are_consecutive = len(ids) > 2 and column_of([[id_] for id_ in ids], 0).counts_rows
    stands_out = "9" not in _shape(corner) and all("9" in _shape(cell) for cell in columns[0].values)
    if len(ids) > 1 and (
        (are_unlike_data and not all(map(is_flag, ids))) or are_row_names or are_consecutive
    ):
        return Verdict(True, stands_out or len(ids) > 3)
    return Verdict(stands_out and len(first) > 3, not stands_out)


def _has_series(first: list[str], below: Rows) -> bool:
    """Whether it has headings like item1, item2, item3, and the cells below have no such names."""
    series = [cell for cell in first if cell.endswith("1")]
    stems = [cell[:-1] for cell in series if cell[:-1] and {cell[:-1] + "2", cell[:-1] + "3"} <= set(first)]
    return any(not _has_siblings(stem + "1", below) for stem in stems)


def _judge_words(first: list[str], columns: list[Column], below: Rows, separator: bytes) -> Verdict:
    """For a first row without numbers: a header, or an edge between names."""
    if _has_series(first, below):
        return HEADER
    is_known = [has_word(cell, KNOWN_WORDS) for cell in first]
    # A word above a column of numbers or flags is a heading, unless it is a vertex among numbered ones.
    words_above_numbers = [
        c
        for c, column in zip(first, columns, strict=True)
        if column.has_values and column.holds_entries and not is_entry(c)
    ]
    is_evident = len(words_above_numbers) > 1 or any(
        has_word(cell, KNOWN_WORDS | headings.LENGTH_WORDS) for cell in words_above_numbers
    )
    if (
        len(first) > 2
        and words_above_numbers
        and (is_evident or not _recurs(first[:2] + words_above_numbers, below))
    ):
        return HEADER
    if _recurs(first[:2], below) or (_recurs(first, below) and not words_above_numbers):
        return DATA
    if len(below) > 1 and any(column.values and all(map(is_number, column.values)) for column in columns):
        return Verdict(True, any(is_known))
    if _has_siblings(first[0], below):
        return DATA
    if any(has_word(cell, KNOWN_WORDS) and len(cell) > 2 and _shape(cell) in ("a", "a a") for cell in first):
        return Verdict(True, sum(is_known) > 1)
    # What is left is a row of new names: a header, or an edge that touches no other.
    degree = Counter(cell for row in below for cell in row[:2])
    lone_edges = sum(all(degree[cell] == 1 for cell in row[:2]) for row in below)
    shapes = set(map(_shape, degree))
    stands_out = all(_shape(cell) not in shapes and "9" not in _shape(cell) for cell in first[:2])
    are_codes = len(below) > 1 and len(shapes) == 1 and "9" in "".join(shapes)  # such as v1, v2 and v3
    if (stands_out and are_codes) or (
        len(below) >= ENOUGH_ROWS and (stands_out or (separator and not lone_edges))
    ):
        return Verdict(True, False)
    return Verdict(False, 4 * lone_edges > len(below) and not stands_out)


def _judge(rows: Rows, separator: bytes) -> Verdict:
    """Whether the first row is a header."""
    _, (first, *below) = without_empty_left(rows)
    if _names_ends(first, below):
        return Verdict(True, not all(_recurs([first[end]], below) for end in named_ends(first)[0]))
    if not below:
        return Verdict(_names_coordinates(first, below), True)
    columns = [column_of(below, place) for place in range(len(first))]
    has_blank_corner = not first[0] and (len(first) > 2 or columns[0].is_key)
    if has_blank_corner or (_names_coordinates(first, below) and not _recurs(first, below)):
        return HEADER
    if all(map(is_amount, filter(None, first))):
        return _judge_numbers(first, columns, below, separator)
    if any(map(is_amount, first)):
        return _judge_ids(first, columns, below)
    return _judge_words(first, columns, below, separator)


def _stated_header(rows: Rows, separator: bytes, wanted: Collection[str]) -> int | None:
    """The first row that names ends, coordinates or the `wanted` columns, unless data stands above it."""
    width = usual_width(rows)
    found = [len({cell.casefold() for cell in row}.intersection(wanted)) for row in rows[:MAX_TITLES]]
    if found[0] or len(wanted) in filter(None, found):
        return found.index(max(found))
    for at, row in enumerate(rows[:MAX_TITLES]):
        below = rows[at + 1 :]
        # Between blanks, any title may have the words "from" and "to".
        if separator or len(row) >= width - 1:
            is_new = at == 0 or (max(map(len, row)) > 1 and not _recurs(row, below))
            if _names_coordinates(row, below) or (_names_ends(row, rows[:at] + below) and is_new):
                return at
        if is_number(row[0]):  # The first row may be one of counts.
            is_data = at > 0 and len(row) >= width and all(map(is_number, row))
        else:
            names = [cell for cell in row[: 1 + (len(row) == width)] if not is_number(cell)]
            is_data = _recurs(names, [other for other in below if len(other) > 1])
        if is_data:
            break
    return None


def _is_title(row: list[str], below: Rows, separator: bytes) -> bool:
    """Whether a leading row does not fit the table below it."""
    width, next_row = usual_width([row, *below]), below[0]
    may_be_header = len(below) > 2 and len(next_row) >= width - 1 and not all(map(is_number, next_row))
    verdict = _judge(below, separator) if may_be_header else DATA
    is_above_header = verdict == HEADER and len(row) < len(next_row)
    if is_number(row[0]):  # Counts are a title only above a header. Otherwise the guesser judges them.
        has_row_count = verdict.is_header and str(len(below) - 1) in row
        if all(map(is_count, row)):
            return is_above_header or has_row_count
        # GeoDa's GWT starts with counts and names: a row of another length, with a word above numbers.
        has_word_above_numbers = any(
            cell.isalpha() and column_of(below, at).is_numeric and not is_entry(cell)
            for at, cell in enumerate(row)
        )
        is_only_misfit = len(row) != width and all(len(other) == width for other in below)
        return has_word_above_numbers and is_only_misfit and len(below) > 1
    if sum(map(bool, row)) == 1:
        return True
    if separator and len(row) > width:  # A header is longer than rows whose last cells are empty.
        return verdict == HEADER and not any(map(is_amount, next_row))
    is_uniform = len({len(other) for other in below[len(below) // 2 :]}) == 1
    is_misfit = len(row) not in (width, width - 1) and is_uniform and len(below) > 1
    return (is_misfit or is_above_header) and not _recurs(row[:2], below)


def _count_titles(rows: Rows, separator: bytes) -> int:
    for at, row in enumerate(rows[: MAX_TITLES + 1]):
        below = rows[at + 1 :]
        if not (any(len(other) > 1 for other in below) and _is_title(row, below, separator)):
            return at
    return 0


def _heads_vertices(row: list[str], below: Rows) -> bool:
    has_known_word = any(
        has_word(cell.removesuffix("s"), LIST_WORDS) and "9" not in _shape(cell) for cell in row
    )
    heads_numbers = bool(below) and all(is_number(other[0]) for other in below)
    heads_values = len(row) > 1 and usual_width(below) > 1 and all(row[1:2] != other[1:2] for other in below)
    return has_known_word or heads_numbers or heads_values


def _above_vertices(rows: Rows, is_name: IsName) -> Top:
    """In a side file the data starts at the first vertex. A row above it may also be a misspelt vertex."""
    if not rows[0][0] and len(rows) > 1 and rows[1][0]:
        return Top(0, True)  # pandas calls an unnamed column 0, which may be a vertex too.
    first = next((at for at, row in enumerate(rows) if any(map(is_name, row[:NAME_COLUMNS]))), 1)
    if not first:
        return Top(0, False)
    below = rows[first:]
    for at in reversed(range(first)):
        row = rows[at]
        if not any(map(is_amount, row)) and _heads_vertices(row, below):
            return Top(at, True)
    are_titles = usual_width(below) > 1 and all(sum(map(bool, other)) == 1 for other in rows[:first])
    return Top(first if are_titles else 0, False)


def find_top(text: SplitText, header: bool | None, wanted: Collection[str], is_name: IsName | None) -> Top:
    """`header` is what the user said, and `wanted` the headings that the user named, in lower case."""
    rows, separator = text.rows, text.dialect.separator
    if not rows:
        return Top(0, False)
    if is_name:
        return _above_vertices(rows, is_name)
    stated = _stated_header(rows, separator, wanted)
    titles = _count_titles(rows, separator) if stated is None else stated
    verdict = _judge(rows[titles:], separator)
    is_below_header = (
        titles > 0 and sum(map(bool, rows[titles - 1])) > 1 and any(map(is_amount, rows[titles]))
    )
    if header and is_below_header and not verdict.is_header:
        return Top(titles - 1, True)  # The user's header is the last row without data.
    if header is not None:
        return Top(titles, header)
    return Top(titles, True) if wanted and stated is not None else Top(titles, *verdict)


def commented_header(text: SplitText, rows: Rows, is_certain_header: bool) -> list[str] | None:
    """The last comment above the rows, if it has a heading for each column.

    Where blanks separate, any sentence may have the right number of words, so it
    must name ends or coordinates.
    """
    if not (text.comments and text.dialect.comments and rows) or named_ends(rows[0]):
        return None
    names = text.split(text.comments[-1].lstrip("#% \t"))
    is_plain = bool(text.dialect.separator) and len(names) > 2 and not any(map(is_number, names))
    is_telling = named_ends(names) or coordinate_pairs(names) or (is_plain and not is_certain_header)
    return names if len(names) == usual_width(rows) and is_telling else None
