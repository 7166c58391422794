"""A file's text, however it was saved, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator

from pards_nb.errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = bytes([*range(9), *range(14, 26), *range(27, 32)])
_LINE = re.compile(rb"[^\n]+")


def decode(data: bytes) -> bytes:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"this is a binary file, or text that is not {encoding}") from error
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if found := [at for byte in _CONTROL if (at := data.find(byte)) >= 0]:
        raise InputError("this is a binary file, not text", line=line_at(data, min(found)))
    return data


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def lines(data: bytes, start: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """The lines that are not blank, stripped, each with where it starts and ends."""
    for match in _LINE.finditer(data, start):
        if line := match.group().strip():
            yield line, match.start(), match.end()


def count_in(word: bytes, what: str) -> int:
    if not word.isdigit() or len(word) > 30:
        raise InputError(f"{what} must be a whole number, not {quote(word.decode())}")
    return int(word)
