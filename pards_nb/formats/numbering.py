"""From the scanner's codes to vertices."""

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.scanner import Scan


def as_declared(scan: Scan, vertices: int) -> np.ndarray:
    """The edges of a file that numbers its vertices from 1 to `vertices`."""
    codes = scan.codes
    if len(codes) and codes.min() < 0:
        # The scanner keeps 007 as a word, but where labels are numbers it is 7.
        value = [
            int(word) if word.isascii() and word.isdigit() and len(word) < 19 else -1 for word in scan.words()
        ]
        codes = np.where(codes < 0, np.array([-1, *value])[-1 - np.minimum(codes, -1)], codes)
    if len(codes) and (codes.min() < 1 or codes.max() > vertices):
        row, column = np.argwhere((codes < 1) | (codes > vertices))[0]
        text = scan.text_of(scan.codes[row, column])
        is_number = text.removeprefix("-").isdigit()
        cause = (
            f"vertex {text[:40]} is outside 1..{vertices}"
            if is_number
            else f"{quote(text)} is not a vertex number"
        )
        raise InputError(cause, line=scan.line_of(row))
    ends = codes.astype(INDEX)
    ends -= 1
    return ends


def check_count(scan: Scan, declared: int, header_line: int, what: str = "edges") -> None:
    found = len(scan.codes)
    if found > declared:
        raise InputError(
            f"the header declares {declared} {what}, but there are {found}", line=scan.line_of(declared)
        )
    if found < declared:
        cause = f"the header declares {declared} {what}, but there are only {found}; is the file cut off?"
        raise InputError(cause, line=header_line)


def _ranks(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct numbers, ascending, and each number's place among them."""
    if not numbers.size or numbers.max() > 4 * numbers.size + 1000:
        distinct, rank = np.unique(numbers, return_inverse=True)
        return distinct, rank.astype(INDEX).reshape(numbers.shape)
    present = np.zeros(numbers.max() + 1, np.bool_)
    present[numbers] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=INDEX) - INDEX(1))[numbers]


def as_found(scan: Scan, codes: np.ndarray) -> tuple[list[str] | np.ndarray, np.ndarray]:
    """The labels that occur in `codes`, numbers first, and `codes` as their positions."""
    if not codes.size or codes.min() >= 0:
        return _ranks(codes)
    is_word = codes < 0
    numbers, number_rank = _ranks(codes[~is_word])
    used, word_rank = _ranks(-2 - codes[is_word])
    words = scan.words()
    ends = np.empty(codes.shape, INDEX)
    ends[~is_word], ends[is_word] = number_rank, word_rank + len(numbers)
    labels = [*map(str, numbers.tolist()), *(words[word] for word in used.tolist())]
    if b'""' in scan.data:  # "a""b" and a"b are two words to the scanner
        place: dict[str, int] = {}
        ends = np.array([place.setdefault(label, len(place)) for label in labels], INDEX)[ends]
        labels = list(place)
    return labels, ends
