"""Numbered vertices as text, without a Python string for each."""

from collections.abc import Iterator

import numpy as np

AT_ONCE = 1 << 15  # numbers; so few that their digits stay in the cache


class Numerals:
    """Stands for a list of labels that are whole numbers, none negative.

    Making millions of strings, only to print them, would take longer than a stopped run may.
    """

    def __init__(self, numbers: np.ndarray) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return map(repr, self._numbers.data)  # `tolist` would first hold every number

    def each_followed_by(self, ending: str) -> str:
        blocks = (self._numbers[first : first + AT_ONCE] for first in range(0, len(self), AT_ONCE))
        return "".join(_spell(block, ending.encode()) for block in blocks)


def _spell(numbers: np.ndarray, ending: bytes) -> str:
    width = len(str(numbers.max()))
    text = np.empty((len(numbers), width + len(ending)), np.uint8)  # a leading zero is a zero byte
    text[:, width:] = list(ending)
    for place in reversed(range(width)):
        rest = numbers // 10
        text[:, place] = (numbers - 10 * rest + ord("0")) * ((numbers > 0) | (place == width - 1))
        numbers = rest
    return text.tobytes().translate(None, b"\0").decode()
