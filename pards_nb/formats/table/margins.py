"""What people put around a table: Markdown, a row of units, repeated headers, totals and a footer."""

import re

from pards_nb.errors import quote
from pards_nb.formats.numbers import is_amount
from pards_nb.formats.table.column import Rows
from pards_nb.formats.table.splitting import SplitText
from pards_nb.formats.table.table import usual_width
from pards_nb.formats.text import is_error, is_number, lines

WINDOW = 1 << 13  # the bytes at either end of a file that are searched
MAX_CLOSING_LINES = 5

_FENCE = re.compile(rb"^[ \t]*(```|~~~)[\w-]*[ \t]*$", re.M)
_RULE = re.compile(rb"^[ \t]*\|?[ \t]*:?-{2,}:?[ \t]*([|+][ \t]*:?-{2,}:?[ \t]*)+\|?[ \t]*$", re.M)
_OUTER_BARS = re.compile(rb"^[ \t]*\||\|[ \t]*$", re.M)
_BRACKETED_PAIR = re.compile(
    rb"""^[ \t]*[(\[]\s*(['"]?)([^,()\[\]\n]+?)\1, ?(['"]?)([^,()\[\]\n]+?)\3\s*[)\]],?[ \t]*$""", re.M
)
_STATEMENT = re.compile(rb"[^;:]+;")
_SEPARATOR_HINT = re.compile(rb'"?sep=.?"?[,;\t]*\n')
TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|insgesamt|totale|totaal|mean|average)\b( \w+)?:?", re.I
)
_FOOTER = re.compile(
    r"\W*((sources?|notes?|data|quelle|fuente)\s*:|(generated|exported|created|printed|downloaded|retrieved|"
    r"copyright|last updated|end of|page \d)\b.)|©|\*+ ?\w+ \w|[(\[]?\d[\d,]* (rows?|records?|edges?)\b|"
    r"[-=_]{3,}$",
    re.I,
)
_UNIT = re.compile(
    r"[(\[].{0,12}[)\]]|-*|[kc]?m|mi|ft|s|sec|min|h|kg|%|°|[$€£]|deg(rees)?|(kilo)?met(er|re)s|miles|feet|"
    r"minutes|seconds|hours|eur|usd|gbp|units?|km/h|mph|id|name|text",
    re.I,
)


def _without_markdown(data: bytes, notes: list[str]) -> bytes:
    if fence := _FENCE.search(data, 0, WINDOW):
        closing = _FENCE.search(data, fence.end())
        if closing and _FENCE.search(data, closing.end()):
            return data
        if closing is None and data[: fence.start()].strip():
            data = data[: fence.start()]
        else:
            inside = data[fence.end() : closing.start() if closing else None]
            data = b"\n" * data.count(b"\n", 0, fence.end()) + inside
        notes.append("a Markdown fence, and any text outside it, was skipped")
    if (rule := _RULE.search(data, 0, WINDOW)) and b"|" in data[: rule.start()]:
        data = _OUTER_BARS.sub(b"", data[: rule.start()] + data[rule.end() :])
        notes.append("the rule under a Markdown table's header was skipped")
    return data


def without_markup(data: bytes, notes: list[str], may_be_matrix: bool) -> bytes:
    """The text without Markdown, Excel's line "sep=;", brackets around pairs, and a ";" that ends each line.

    The digits of a packed 0/1 matrix are set apart. Line numbers stay as they were.
    """
    if hint := _SEPARATOR_HINT.match(data):
        data = data[hint.end() - 1 :]
    data = _without_markdown(data, notes)
    first = [line for (line, _, _), _ in zip(lines(data), range(3), strict=False)]
    if (
        may_be_matrix
        and len(first) > 2
        and len(first[0]) > 3
        and re.fullmatch(rb"(\s*[01]{%d}[ \t]*\n)++\s*" % len(first[0]), data)
    ):
        return data.replace(b"0", b"0 ").replace(b"1", b"1 ")  # a 0/1 matrix without separators
    if first and all(map(_BRACKETED_PAIR.fullmatch, first)):  # as Python prints them
        return _BRACKETED_PAIR.sub(rb"\2\t\4", data)
    if len(first) > 1 and all(map(_STATEMENT.fullmatch, first)):
        return re.sub(rb";[ \t]*\n", b"\n", data)
    return data


def without_repeats(data: bytes, start: int) -> bytes:
    """Blanks the later copies of the header that begins at `start`. Files that were joined have them."""
    end = data.index(b"\n", start)
    repeat = b"\n" + data[start : end + 1]
    return data[:end] + data[end:].replace(repeat, b"\n\n") if data.find(repeat, end) >= 0 else data


def is_row_of_units(row: list[str], below: Rows) -> bool:
    def is_above_numbers(place: int) -> bool:
        cells = [other[place] for other in below[:20] if len(other) > place]
        return bool(cells) and all(map(is_amount, cells))

    return (
        all(map(_UNIT.fullmatch, row))
        and any(cell and is_above_numbers(place) for place, cell in enumerate(row))
        and not any(row[0] and other[0] == row[0] for other in below)
    )


def _is_closing(text: SplitText, line: str, start: int, is_apart: bool) -> bool:
    """Whether the line at offset `start` is a total or a footer. `is_apart`: a blank line stands above it."""
    cells, body = text.split(line), text.rows[1:-1] or text.rows[:1]
    filled, width = [cell for cell in cells if cell], usual_width(body)
    if not filled:
        return False
    are_sums = all(
        is_amount(cell) or is_error(cell) or len(cell.split()) == 2 or cell == "-" for cell in filled[1:]
    )
    if TOTAL.fullmatch(filled[0]) and are_sums:
        is_vertex = re.search(rb"(?<!\w)" + re.escape(filled[0].encode()) + rb"(?!\w)", text.data[:start])
        return not is_vertex and (len(filled) > 1 or width > 1)
    below_numbers = all(is_number(cell) for row in body for cell in row[:2])
    is_footer = bool(_FOOTER.match(line))
    if text.dialect.separator:
        is_prose = len(filled[0].split()) > (1 if is_apart else 3) or (below_numbers and " " in filled[0])
        return (len(filled) == 1 and is_prose) or (is_footer and (len(filled) < width or ":" in filled[0]))
    is_prose = below_numbers and len(cells) > 2 and not any(map(is_number, cells[:2]))
    return is_prose or (is_footer and (len(cells) != width or below_numbers))


def end_of_rows(text: SplitText, notes: list[str]) -> int:
    """The offset at which the closing lines start, or the text's length. The first two rows always stay."""
    data, end = text.data, len(text.data)
    for _ in range(MAX_CLOSING_LINES):
        window = max(end - WINDOW, 0)
        above, line_end, last = data[window:end].rstrip(b" \t\n,;").rpartition(b"\n")
        start = window + len(above) + 1
        is_apart = not above.rpartition(b"\n")[2].strip(b" \t,;")
        line = last.decode(errors="replace") if line_end else ""
        is_in_quotes = line.count('"') % 2
        if (
            len(text.rows) < 3
            or start <= text.offset_of(1)
            or is_in_quotes
            or not _is_closing(text, line, start, is_apart)
        ):
            break
        notes.append(f"the closing line {quote(line.strip())} was skipped")
        end = start
    return end
