"""Numbers as people write them: 0,5 and 1.200,25 and $1,200.50.

What a comma or a point means is decided once for a whole column. If one cell shows that thousands are set
off, or is a sum of money, the column has the one convention that fits all its cells. Otherwise a mark is a
decimal mark, with a note or a refusal where it could as well set off thousands.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.scanner import Scan
from pards_nb.formats.text import is_count, is_number

ABSENT = {"", "na", "n/a", "nan", "<na>", "null", "none", "-", "."}
INFINITE = {"inf", "infinity"}
TRUTH_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
FLAG_WORDS = TRUTH_WORDS | {"x": 1.0}
POINT_CURRENCIES = "$£¥₹"  # Sums in these have a decimal point.

_CURRENCY = re.compile(r"^(-?)([$€£¥₹]|(?:USD|EUR|GBP|CHF) )\s*|\s*([$€£¥₹]| (?:USD|EUR|GBP|CHF))$")
_SPACES = " \xa0\u202f'\u2019"  # These set off thousands in either convention.
# decimal mark -> the numbers in its convention
_CONVENTIONS = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(\2\d{{3}})*)([{mark}]\d+)?", re.A)
    for mark, other in (".,", ",.")
}
_THREE_PLACES = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # such as 1,200, which both conventions have
_AMBIGUOUS_MARK = "has a mark that may set off thousands or decimals; remove it"
_NOT_PLAIN = re.compile(r"[^0-9.\n+-]|\.[0-9]+\.")


class Cells(list[Any]):
    """A column of a text file. The file's separator hints at its decimal mark: ";" goes with a comma."""

    def __init__(self, cells: Sequence[Any], separator: bytes | None) -> None:
        super().__init__(cells)
        self.separator = separator


class UnclearNumberError(InputError):
    """The cell at `position` has marks that can be read in two ways, or that clash with those of others."""

    position: int
    fault: str  # a predicate for the number, such as "has a comma, but others have a point"


def _unclear(cells: Sequence[Any], cell: str, fault: str) -> UnclearNumberError:
    error = UnclearNumberError(f"the number {quote(cell)} {fault}")
    error.position, error.fault = list(cells).index(cell), fault
    return error


def is_absent(cell: Any) -> bool:
    return str(cell).strip().lower() in ABSENT


def _digits(text: str) -> str:
    """The text without blanks around it and without a currency, and with a plain minus."""
    return _CURRENCY.sub(r"\1", text.strip().replace("\u2212", "-"))


def is_amount(text: str) -> bool:
    """Whether it is a number in some convention."""
    if is_number(text):
        return True
    digits = _digits(text)
    return is_number(digits) or any(pattern.fullmatch(digits) for pattern in _CONVENTIONS.values())


def _check_lone_marks(cells: Sequence[Any], numbers: list[str], notes: list[str]) -> None:
    """For a column in which no cell shows that thousands are set off."""
    with_comma = next((text for text in numbers if "," in text), None)
    if with_comma and any("." in text for text in numbers):
        raise _unclear(cells, with_comma, "has a comma, but others have a point")
    marked = [text for text in numbers if not (is_count(text) and len(text) < 4)]
    if not marked or not all(map(_THREE_PLACES.fullmatch, marked)):
        return
    separator = getattr(cells, "separator", None)
    if (separator == b";") == bool(with_comma):
        return  # It is the usual decimal mark of such a file.
    if separator == b"," or (separator == b";" and len(marked) < len(numbers)):
        raise _unclear(cells, marked[0], _AMBIGUOUS_MARK)
    notes.append(f"the mark in {marked[0]} was taken as a decimal mark; if it sets off thousands, remove it")


def _decimal_mark(cells: Sequence[Any], digits: dict[str, str]) -> str:
    """For a column with money or with thousands set off. `digits` maps each number to its `_digits`."""
    currencies = {"".join(found.groups("")[1:]).strip(): t for t in digits if (found := _CURRENCY.search(t))}
    if len(currencies) > 1:
        raise _unclear(cells, list(currencies.values())[1], "is in another currency than those before it")
    marks = set(_CONVENTIONS)
    for text, number in digits.items():
        marks = {mark for mark in marks if _CONVENTIONS[mark].fullmatch(number)}
        if not marks:
            raise _unclear(cells, text, "uses commas and points in another way than those before it")
    marked = [text for text, number in digits.items() if _THREE_PLACES.fullmatch(number)]
    if len(marks) == 1 or not marked or set(currencies) & set(POINT_CURRENCIES):
        return max(marks)  # the point, if both fit
    if currencies and len(marked) < len(digits):  # Beside whole sums, 1.200 € has no three decimal places.
        return "," if "." in marked[0] else "."
    raise _unclear(cells, marked[0], _AMBIGUOUS_MARK)


def plain_numbers(cells: Sequence[Any], notes: list[str]) -> Sequence[Any]:
    """The cells, with each number that is text rewritten as Python reads it. Other cells stay as they are."""
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    if not _NOT_PLAIN.search("\n".join(texts)):  # The usual column needs no look at each cell.
        if all(len(text) < 4 or _THREE_PLACES.fullmatch(text) for text in texts):
            _check_lone_marks(cells, [*filter(is_number, texts)], notes)
        return cells
    digits = {text: _digits(text) for text in texts if is_amount(text)}
    if all(is_number(number) and not _CURRENCY.search(text) for text, number in digits.items()):
        _check_lone_marks(cells, list(digits), notes)
        plain = {text: number.replace(",", ".") for text, number in digits.items()}
    else:
        mark = _decimal_mark(cells, digits)
        marks = str.maketrans(dict.fromkeys(_SPACES + ".,") | {mark: "."})
        plain = {text: number.translate(marks) for text, number in digits.items()}
    return [plain.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]


def _real(cell: Any) -> float:
    if isinstance(cell, bool) or (
        isinstance(cell, str) and not (is_number(cell) or cell.lower() in INFINITE)
    ):
        return np.nan
    try:
        return float(str(cell) if isinstance(cell, np.float32) else cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def reals(cells: Sequence[Any] | np.ndarray, notes: list[str]) -> np.ndarray:
    """The cells as floats, with NaN for what is no number. A float32 counts as the decimal that it prints."""
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "iuf":
            return (cells.astype(str) if cells.dtype == np.float32 else cells).astype(np.float64)
        cells = list(cells)
    cells = plain_numbers(cells, notes)
    with suppress(TypeError, ValueError):
        if not _NOT_PLAIN.search("\n".join(cells)):  # The usual column of a file is converted in bulk.
            return np.array([cell or "nan" for cell in cells], np.float64)
    return np.fromiter(map(_real, cells), np.float64, len(cells))


def scanned_reals(scan: Scan, codes: np.ndarray, notes: list[str]) -> np.ndarray:
    """`reals` for a scan's codes, of any shape. Each distinct text is converted once."""
    if not codes.size or codes.min() >= 0:
        return codes.astype(np.float64)
    texts, text_of = ["", *scan.words()], -1 - np.minimum(codes, -1)
    used = np.flatnonzero(np.bincount(text_of.ravel(), minlength=1))
    # The largest whole number is added as evidence: beside 1500, the mark in 1.200 sets off no thousands.
    whole = [str(codes.max())] * bool(codes.max() >= 0)
    cells = Cells([*(texts[text] for text in used.tolist()), *whole], scan.dialect.separator)
    value = np.zeros(len(texts))
    value[used] = reals(cells, notes)[: len(used)]
    return np.where(codes < 0, value[text_of], codes)
