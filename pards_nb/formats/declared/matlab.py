"""Splits MATLAB or Octave source into statements, for the reader of MATPOWER cases. Nothing is evaluated.

x = [1 2; 3 ...   a statement ends at a semicolon, a comma or a line end outside brackets
     4];          % and # start a comment, and the lines %{ and %} enclose one
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pards_nb.errors import InputError

# Replaces "..." and the line end after it. It is white space to `split` and `\s`, but ends no statement or
# row, and lines can still be counted. The file cannot contain it, as control characters are refused earlier.
CONTINUATION = "\x1f"

_BLOCK_MARK = re.compile(r"[ \t]*[%#]([{}])[ \t]*")
# A comment, a continuation or a string. An apostrophe right after a value transposes it and opens no string.
_NOT_CODE = re.compile(r"""[%#].*|\.\.\..*\n|"[^"\n]*"|'(?<![\w)\]}.']')(?:[^'\n]|'')*+'""")
_BRACKET = re.compile(r"[()\[\]{}]")
_BRACKET_OR_SEPARATOR = re.compile(r"[()\[\]{};,\n]")
_BRACKET_OR_ASSIGNMENT = re.compile(r"[()\[\]{}]|(?<![=<>~!])=(?!=)")
_BRACKET_OR_COMMA = re.compile(r"[()\[\]{},]")


class Statement(NamedTuple):
    target: str  # what stands left of the "="; empty if the statement assigns nothing
    value: str  # what stands right of the "=", or else the whole statement
    line: int


def count_lines(code: str) -> int:
    """How many line ends this piece of a statement had in the file."""
    return code.count("\n") + code.count(CONTINUATION)


def _without_block_comments(text: str) -> str:
    """The text with the lines of block comments emptied. Such comments may nest."""
    if "%{" not in text and "#{" not in text:
        return text
    kept, depth = [], 0
    for line in text.split("\n"):
        mark = _BLOCK_MARK.fullmatch(line)
        if mark:
            depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
        kept.append("" if mark or depth else line)
    return "\n".join(kept)


def _placeholder(not_code: re.Match[str]) -> str:
    """What replaces a comment, a continuation or a string, any of which could be mistaken for code."""
    first = not_code[0][0]
    return "" if first in "%#" else CONTINUATION if first == "." else "''"


def _split(code: str, marks: re.Pattern[str]) -> Iterator[str]:
    """Splits the code at the separators outside brackets. `marks` matches any bracket or separator."""
    start = position = depth = 0
    while mark := (_BRACKET if depth else marks).search(code, position):
        position = mark.end()
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth = max(depth - 1, 0)
        else:
            yield code[start : mark.start()]
            start = position
    yield code[start:]


def arguments(code: str) -> list[str]:
    """The parts of "a, f(b, c)" between the commas outside brackets."""
    return [part.strip() for part in _split(code, _BRACKET_OR_COMMA)]


def statements(text: str) -> Iterator[Statement]:
    """The statements in order, without comments and with every string emptied."""
    code = _NOT_CODE.sub(_placeholder, _without_block_comments(text))
    line, position = 1, 0
    for part in _split(code, _BRACKET_OR_SEPARATOR):
        if sum(map(part.count, "([{")) != sum(map(part.count, ")]}")):
            raise InputError("a matrix or a bracket is not closed; is the file cut off?", line=line)
        if part.strip():
            *targets, value = _split(part, _BRACKET_OR_ASSIGNMENT)
            yield Statement("=".join(targets).strip(), value.strip(), line)
        end = position + len(part) + 1  # past the separator
        line, position = line + count_lines(code[position:end]), end
