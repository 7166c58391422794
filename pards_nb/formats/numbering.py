"""Turns the scanner's codes into vertices and numbers.

A file either declares its vertices, which are then numbered from 1 to n, or has just those in its rows.
"""

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.scanner import EMPTY, Scan
from pards_nb.formats.text import describe_error, is_count, is_error, is_number
from pards_nb.graph import check_size
from pards_nb.words import canonical

CELL_WORDS = {"true": 1.0, "false": 0.0, "na": 0.0, "nan": 0.0, "-": 0.0, ".": 0.0}


def numbered(count: int, first: int = 1) -> np.ndarray:
    """The labels of vertices that a file numbers, in the compact form that `Labels` takes."""
    return np.arange(first, first + count, dtype=np.int32)


def two_sides(left: int, right: int) -> list[str]:
    """Names for a bipartite graph whose sides share numbers."""
    return [*(f"L{number + 1}" for number in range(left)), *(f"R{number + 1}" for number in range(right))]


def as_integers(scan: Scan, codes: np.ndarray) -> np.ndarray:
    """The whole numbers that the codes stand for, or -1. Where labels are numbers, 007 and 7.0 are 7."""
    if not codes.size or codes.min() >= 0:
        return codes
    whole = (word.partition(".")[0] if word.rstrip("0").endswith(".") else word for word in scan.words())
    value = np.array([-1, *(int(word) if is_count(word) else -1 for word in whole)])
    return np.where(codes < 0, value[-1 - np.minimum(codes, -1)], codes)


def as_reals(scan: Scan, codes: np.ndarray) -> np.ndarray:
    """The numbers that the codes stand for, or NaN. A cell that marks absence is 0."""
    value = [
        float(word.replace(",", ".")) if is_number(word) else CELL_WORDS.get(word.lower(), np.nan)
        for word in ["0", *scan.words()]
    ]
    return np.where(codes < 0, np.array(value)[-1 - np.minimum(codes, -1)], codes)


def as_declared(
    scan: Scan, vertices: int | np.ndarray, first: int = 1, where: np.ndarray | None = None
) -> np.ndarray:
    """The codes, or those at some positions, as vertices of a file that numbers them from `first`."""
    codes = scan.codes if where is None else scan.codes.ravel()[where]
    numbers = as_integers(scan, codes)
    if numbers.size and (numbers.min() < first or numbers.max() >= first + np.min(vertices)):
        last = np.broadcast_to(first + vertices - 1, numbers.shape)
        for position in np.flatnonzero((numbers < first) | (numbers > last))[:1].tolist():
            text = scan.texts(codes.ravel()[position : position + 1])[0]
            cause = f"{quote(text)} is not a vertex number"
            if text.removeprefix("-").isdigit():
                cause = f"vertex {text[:40]} is outside {first}..{last.flat[position]}"
            raise InputError(cause, line=scan.line_of_code(position if where is None else where[position]))
    ends = numbers.astype(INDEX)
    ends -= first
    return ends


def check_count(scan: Scan, declared: int, header_line: int, what: str = "edges", advice: str = "") -> None:
    """Refuses a scan that has more or fewer rows than its header declares."""
    found = len(scan)
    if found > declared:
        cause = f"the header declares {declared} {what}, but there are {found}{advice}"
        raise InputError(cause, line=scan.line_of(declared))
    if found < declared:
        cause = f"the header declares {declared} {what}, but there are only {found}; is the file cut off?"
        raise InputError(cause + advice, line=header_line)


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
    if (codes == EMPTY).any():
        raise InputError(
            "an edge lacks one of its ends", line=scan.line_of_code(int((scan.codes == EMPTY).argmax()))
        )
    is_word = codes < 0
    numbers, number_rank = _ranks(codes[~is_word])
    used, word_rank = _ranks(-2 - codes[is_word])
    words = scan.words()
    ends = np.empty(codes.shape, INDEX)
    ends[~is_word], ends[is_word] = number_rank, word_rank + len(numbers)
    labels = [*map(str, numbers.tolist()), *(words[word] for word in used.tolist())]
    for word in used.tolist() if b"#" in scan.data else ():
        if is_error(words[word]):
            line = scan.line_of_code(int((scan.codes == -2 - word).argmax()))
            raise InputError(
                f"an edge lacks one of its ends: the cell has {describe_error(words[word])}", line=line
            )
    # To the scanner, "a""b" and a"b are two words, and so are the two ways to store é.
    if b'""' in scan.data or not scan.data.isascii():
        first: dict[str, int] = {}
        same = [first.setdefault(canonical(label), vertex) for vertex, label in enumerate(labels)]
        if len(first) < len(labels):
            kept, place = np.unique(same, return_inverse=True)
            return [labels[vertex] for vertex in kept.tolist()], place.astype(INDEX)[ends]
    return labels, ends


def declared_graph(format: str, scan: Scan, left: int, right: int | None = None) -> Parsed:
    """The rows as edges on so many vertices, or between two sides, numbered from 1 or from 0."""
    check_size(left + (right or 0), len(scan))
    scan.require(2)
    if right is not None:
        ends = as_declared(scan, np.array([left, right]))
        ends[:, 1] += left
        return Parsed(format, two_sides(left, right), ends, how=["two sides, L and R"])
    first = 0 if (scan.codes == 0).any() and scan.codes.max() < left else 1
    ends = as_declared(scan, left, first)
    return Parsed(format, numbered(left, first), ends)


def cell_values(scan: Scan, codes: np.ndarray, where: np.ndarray | None = None) -> np.ndarray:
    """`as_reals`, but text is an error. `where` has the codes' positions in the scan, if they are a part."""
    values = as_reals(scan, codes)
    for position in np.flatnonzero(np.isnan(values))[:1].tolist():
        cause = f"{quote(scan.texts(codes.ravel()[[position]])[0])} is not a number"
        raise InputError(cause, line=scan.line_of_code(position if where is None else where[position]))
    return values


def matrix_entries(scan: Scan) -> tuple[np.ndarray, bool]:
    """The (row, column) of every cell that is not 0, and whether any of those is not 1."""
    starts = scan.row_starts()
    where = np.flatnonzero(scan.codes)
    row = np.searchsorted(starts, where, side="right") - 1
    ends = np.column_stack([row, where - starts[row]])
    values = cell_values(scan, scan.codes[where], where)
    return ends[values != 0].astype(INDEX), not np.isin(values, [0, 1]).all()
