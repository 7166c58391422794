"""A file's text, however it was saved, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.spelling import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.I)
_CONTROL = bytes([*range(9), *range(14, 32)])
_BLOCK = 1 << 18  # bytes that are searched for them while they are in the cache
_LINE = re.compile(rb"[^\n]+")
# What pasting and concatenating leave at a field's edge: a no-break or zero-width space, a byte-order mark
_PADDING = re.compile("(?<![^\n\t,; ])[\xa0\u200b\ufeff]+|[\xa0\u200b\ufeff]+(?![^\n\r\t,; ])")
NO_VALUE = "#NO_SAVED_VALUE!"  # stands in for a workbook's formula that has none
_ERROR = re.compile(r"#(N/A|GETTING_DATA|DIV/0!|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC|NO_SAVED_VALUE)!)")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Text(NamedTuple):
    data: bytes  # ends in a line end
    guessed: bool  # whether its encoding is a guess
    notes: tuple[str, ...] = ()  # from unpacking


def guessed_encoding() -> str:
    return f"the text is not UTF-8 and was taken as Windows-1252; {option('encoding')} names another"


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) // 8 + 4 * min(even, odd) and len(data) % 2 == 0:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared else None


def _as_utf8(data: bytes, encoding: str) -> bytes:
    try:
        text = data.decode(encoding)
        if any(padding in text for padding in "\xa0\u200b\ufeff"):
            text = _PADDING.sub(lambda padding: " " * padding[0].count("\xa0"), text.lstrip("\ufeff"))
        return text.encode()
    except LookupError:
        raise InputError(f"there is no text encoding called {quote(encoding)}") from None
    except ValueError as error:
        cause = f"this is a binary file, or text that is not {encoding}; {option('encoding')} names another"
        raise InputError(cause, line=line_at(data, getattr(error, "start", 0))) from error


def decode(data: bytes, encoding: str | None = None) -> Text:
    encoding, guessed = encoding or _marked_encoding(data), False
    if encoding:
        data = _as_utf8(data, encoding)
    elif not data.isascii():
        try:
            data = _as_utf8(data, "utf-8")
        except InputError as error:
            # With both kinds of text in one file, one name could turn into two.
            readable = data.decode(errors="replace")
            if len(readable) - len(readable.encode("ascii", "ignore")) > 2 * readable.count("\ufffd"):
                error.cause = (
                    f"the text is UTF-8 but for a damaged or cut-off part; {option('encoding')} names another"
                )
                raise
            data, guessed = _as_utf8(data, "windows-1252"), True
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        data = data.removesuffix(b"\x1a") + b"\n"
    for start in range(0, len(data), _BLOCK):
        if found := [at for byte in _CONTROL if (at := data.find(byte, start, start + _BLOCK)) >= 0]:
            raise InputError("this is a binary file, not text", line=line_at(data, min(found)))
    return Text(data, guessed)


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def lines(data: bytes, start: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """The lines that are not blank, stripped, each with where it starts and ends."""
    for match in _LINE.finditer(data, start):
        if line := match.group().strip():
            yield line, match.start(), match.end()


def is_count(word: str | bytes) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def is_error(cell: str) -> bool:
    """Whether it is what a spreadsheet shows in place of a value, such as #N/A."""
    return cell.startswith("#") and bool(_ERROR.fullmatch(cell))


def describe_error(cell: str) -> str:
    if cell == NO_VALUE:
        return "a formula with no saved value (recalculate and save the workbook in Excel)"
    return f"the error {cell}"


def count_in(word: bytes, what: str) -> int:
    if not word.isdigit() or len(word) > 30:
        raise InputError(f"{what} must be a whole number, not {quote(word.decode())}")
    return int(word)


def is_number(word: str) -> bool:
    return (word.isdigit() and word.isascii()) or _NUMBER.fullmatch(word) is not None
