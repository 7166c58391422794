"""Files that say something about a graph's vertices, one vertex a line."""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import partial

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.headings import VERTEX_WORDS, words_of
from pards_nb.formats.solution import side_text, unspell
from pards_nb.formats.source import Path, display_name
from pards_nb.formats.text import is_count, is_number
from pards_nb.graph import Graph
from pards_nb.problems.weights import exact_weight

NAME_WORDS = VERTEX_WORDS - {"v", "x", "var", "col", "column", "end"} | {
    "label",
    "target",
    "include",
    "exclude",
}
VALUE_WORDS = {
    "weight": {"weight", "cost", "price"},
    "part": {"part", "group", "class", "partition", "community"},
}
QUOTED_OR_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|\S+')
SAMPLE_LINES = 200
NAME_COLUMNS = 3  # the vertex is in one of the first so many

Row = tuple[int, list[str]]  # a line's number and its fields


def _separated(separator: str, line: str) -> list[str]:
    try:
        return [
            field.strip() for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _splitters(fields: int) -> list[Callable[[str], list[str]]]:
    """The ways in which a line may hold its fields, likeliest first."""
    whole = [lambda line: [unspell(line.strip())]] if fields == 1 else []
    return [
        *whole,
        *(partial(_separated, separator) for separator in "\t;,|"),
        lambda line: [unspell(word) for word in QUOTED_OR_WORD.findall(line)],
        lambda line: [unspell(word) for word in line.strip().rsplit(None, 1)],  # spaces in the name
    ]


def _is_titled(name: str, words: Collection[str]) -> bool:
    found = words_of(name)
    return not any(map(is_count, found)) and any(
        word in words or word.removesuffix("s") in words for word in found
    )


class SideFiles:
    def __init__(self, graph: Graph, encoding: str | None) -> None:
        self.graph, self.encoding = graph, encoding
        self.notes: list[str] = []

    def _table(self, path: Path, fields: int) -> tuple[list[Row], int]:
        """The rows, split in the way that names the most vertices, and the column that names them."""
        has = self.graph._has
        lines = [
            (n, line)
            for n, line in enumerate(side_text(path, self.encoding).split("\n"), 1)
            if line.strip(' \t,;"')
        ]

        def fit(split: Callable[[str], list[str]], column: int) -> tuple[int, int]:
            rows = [split(line) for _, line in lines[:SAMPLE_LINES]]
            named = [row for row in rows if len(row) >= max(fields, column + 1) and has(row[column])]
            # Under a blank heading stand R's or pandas' row numbers, whatever they look like.
            if column == 0 and rows and len(rows[0]) > fields and not rows[0][0]:
                return 0, 0
            # One unknown vertex must not make another column the better fit.
            return len(named) // (1 + 2 * (column > 0)), sum(len(row) == fields for row in named) - column

        ways = [(split, column) for column in range(NAME_COLUMNS) for split in _splitters(fields)]
        split, column = max(ways, key=lambda way: fit(*way))
        return [(number, [*split(line), *[""] * column]) for number, line in lines], column

    def _body(self, path: Path, what: str | None) -> list[Row]:
        """The rows under the header, each with its vertex first and its value second."""
        rows, column = self._table(path, 1 + bool(what))
        has = self.graph._has
        rows = [
            row for at, row in enumerate(rows) if has(row[1][column]) or not row[1][0].startswith(("#", "%"))
        ]
        first = next((at for at, (_, row) in enumerate(rows) if has(row[column])), min(len(rows), 1))
        # A header is the last row before the first vertex; whatever stands above it is a title.
        header = (
            rows[first - 1][1]
            if first and self._is_header(rows[first - 1][1], column, rows[first:], what)
            else []
        )
        titles = next(
            at
            for at, (_, row) in enumerate([*rows, (0, ["", ""])])
            if len(row) > 1 or has(row[0]) or at == len(rows)
        )
        rows = rows[first if header else titles if what and titles < len(rows) else 0 :]
        if header and len(header) > 1:
            column = next(
                (
                    at
                    for at, name in enumerate(header)
                    if _is_titled(name, NAME_WORDS)
                    and all(len(row) > at and has(row[at]) for _, row in rows[:SAMPLE_LINES])
                ),
                column,
            )
        others = [
            at
            for at in range(max(len(header), column + 2))
            if at != column and not (at == 0 and header and not header[0])
        ]
        value = next(
            (
                at
                for at, name in enumerate(header)
                if at != column and _is_titled(name, VALUE_WORDS.get(what or "", ()))
            ),
            others[0],
        )
        for number, row in rows:
            with located(line=number):
                self.graph._vertex(row[column])
                extra = list(filter(None, row[max(len(header), 1 + bool(what), column + 1) :]))
                if extra and (
                    is_count(extra[0]) and len(row) > value and is_count(row[value])
                    if what == "weight"
                    else not what and all(map(has, extra))
                ):
                    expected = f"a vertex and its {what}; quote a decimal comma" if what else "one vertex"
                    if what or len(rows) > 1:
                        raise InputError(
                            f"the line of vertex {quote(row[column])} has more fields than {expected}"
                        )
                    return [(number, [name, ""]) for name in row if name]
        return [(number, [row[column], row[value] if len(row) > value else ""]) for number, row in rows]

    def _is_header(self, row: list[str], column: int, below: list[Row], what: str | None) -> bool:
        if self.graph._has(row[column]):
            return False
        if not what and len(row) == 1 and row[0] == str(len(below)):  # an answer's count
            return True
        if any(map(is_number, row)):
            return False
        if _is_titled(row[column], NAME_WORDS) or (
            below and all(is_number(other[column]) for _, other in below)
        ):
            return True
        return (
            bool(what)
            and len(row) > 1
            and all(row[1:2] != other[1:2] for _, other in below)
            and (what == "part" or not row[1].lower().startswith(("na", "inf", "null")))
        )

    def _values(self, path: Path, what: str) -> dict[str, tuple[str, int]]:
        """vertex -> its value as text, and the line that gives it. Every vertex must have exactly one."""
        values: dict[int, tuple[str, int]] = {}
        number = 1
        for number, (name, value) in self._body(path, what):
            if not value:
                raise InputError(f"vertex {quote(name)} has no {what}", line=number)
            earlier, line = values.setdefault(self.graph._vertex(name), (value, number))
            if earlier != value:
                cause = f"vertex {quote(name)} has {what} {quote(value)}, but {quote(earlier)} on line {line}"
                raise InputError(cause, line=number)
        for vertex in range(self.graph.n):
            if vertex not in values:
                raise InputError(
                    f"the file ends here without a {what} for vertex {self.graph._name(vertex)}", line=number
                )
        return {label: values[vertex] for vertex, label in enumerate(self.graph.labels)}

    def parts(self, path: Path) -> dict[str, str]:
        with located(display_name(path)):
            return {name: part for name, (part, _) in self._values(path, "part").items()}

    def weights(self, path: Path) -> dict[str, Fraction | int]:
        weights = {}
        with located(display_name(path)):
            values = self._values(path, "weight")
            marks = Counter(mark for text, _ in values.values() for mark in ".," if mark in text)
            for name, (text, line) in values.items():
                with located(line=line):
                    if len(marks) > 1 and "," in text:
                        raise InputError(
                            f"the weight of vertex {quote(name)} has a comma, but others have a point"
                        )
                    weights[name] = exact_weight(text, partial(quote, name))
        commas = [text for text, _ in values.values() if "," in text]
        if commas and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) for text in commas):
            self.notes.append(f"the comma in the weight {commas[0]} was taken as a decimal mark")
        return weights

    def vertices(self, path: Path) -> dict[str, int]:
        """vertex -> the line that lists it."""
        with located(display_name(path)):
            rows = self._body(path, None)
        if (
            len(rows) > 1
            and rows[0][1][0] == str(len(rows) - 1)
            and sorted(rows[0][1][:1] + rows[1][1][:1], key=lambda n: (len(n), n))[0] != rows[0][1][0]
        ):
            self.notes.append(f"the first line of {display_name(path)} was taken as a vertex, not as a count")
        return {name: number for number, (name, _) in rows}

    def earlier_answer(self, path: Path) -> list[str]:
        """As the command prints it, with or without --json. The graph may have lost some of its vertices."""
        with located(display_name(path)):
            text = side_text(path, self.encoding)
            if re.match(r'\s*\{\s*"', text):
                try:
                    return [str(name) for name in json.loads(text)["vertices"]]
                except (ValueError, KeyError, TypeError, RecursionError):
                    raise InputError("expected the JSON of one answer, with its vertices") from None
        names = [unspell(line.strip()) for line in text.split("\n") if line.strip()]
        names = [name for name in names if self.graph._has(name) or not re.match(r"c\s|[#%]", name)]
        return names[1:] if names[:1] == [str(len(names) - 1)] else names
