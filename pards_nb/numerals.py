"""Prints numeric labels without making a Python string for each."""

from collections.abc import Iterator

import numpy as np

AT_ONCE = 1 << 15  # numbers in a block, few enough for their digits to stay in the CPU cache


class Numerals:
    """A substitute for a list of labels that are all non-negative integers, written as strings.

    After a time limit or Ctrl-C the answer must appear promptly, and making millions of strings is slow.
    """

    def __init__(self, numbers: np.ndarray) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return map(repr, self._numbers.data)  # Unlike `tolist`, the buffer yields one number at a time.

    def each_followed_by(self, ending: str) -> str:
        """All labels in one string, with `ending` after each."""
        blocks = (self._numbers[first : first + AT_ONCE] for first in range(0, len(self), AT_ONCE))
        return "".join(_as_text(block, ending.encode()) for block in blocks)


def _as_text(numbers: np.ndarray, ending: bytes) -> str:
    """Fills a table with one row of digits for each number. Leading zeros are NUL bytes, deleted last."""
    width = len(str(numbers.max()))
    text = np.empty((len(numbers), width + len(ending)), np.uint8)
    text[:, width:] = list(ending)
    for place in reversed(range(width)):
        rest = numbers // 10
        is_written = (numbers > 0) | (place == width - 1)  # The number 0 keeps its last digit.
        text[:, place] = (numbers - 10 * rest + ord("0")) * is_written
        numbers = rest
    return text.tobytes().translate(None, b"\0").decode()
