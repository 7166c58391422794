"""Files that say something about a graph's vertices, one vertex a line."""

import csv
import re
from collections.abc import Callable
from functools import partial

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.solution import unspell
from pards_nb.formats.source import Path, display_name, load
from pards_nb.formats.text import decode
from pards_nb.graph import Graph

HEADING = re.compile(
    r"#?\s*(vertex|vertices|nodes?|ids?|names?|labels?|genes?|proteins?|sites?)([\s_.-]?(id|name))?", re.I
)
QUOTED_OR_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|\S+')
SAMPLE_LINES = 200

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


def read_rows(
    path: Path, graph: Graph, fields: int, is_heading: Callable[[Row, list[Row]], bool]
) -> list[Row]:
    """The rows under the header, split in the way that names the most vertices."""
    known = graph._index
    lines = [
        (n, line)
        for n, line in enumerate(decode(load(path)).data.decode().split("\n"), 1)
        if line.strip(' \t,;"')
    ]

    def fit(split: Callable[[str], list[str]]) -> tuple[int, int]:
        rows = [split(line) for _, line in lines[:SAMPLE_LINES]]
        named = [row for row in rows if len(row) >= fields and row[0] in known]
        return len(named), sum(len(row) == fields for row in named)

    split = max(_splitters(fields), key=fit)
    rows = [(number, split(line)) for number, line in lines]
    first = next((at for at, (_, row) in enumerate(rows) if row[0] in known), len(rows))
    # A header is the last row before the first vertex; whatever stands above it is a title.
    if first and (HEADING.fullmatch(rows[first - 1][1][0]) or is_heading(rows[first - 1], rows[first:])):
        rows = rows[first:]
    rows = [(number, row) for number, row in rows if row[0] in known or not row[0].startswith(("#", "%"))]
    for number, row in rows:
        with located(line=number):
            graph._vertex(row[0])
    return rows


def read_values(
    path: Path, graph: Graph, what: str, is_heading: Callable[[Row, list[Row]], bool]
) -> dict[str, tuple[str, int]]:
    """vertex -> its value as text, and the line that gives it. Every vertex must have exactly one."""
    values: dict[str, tuple[str, int]] = {}
    number = 1
    for number, (name, *rest) in read_rows(path, graph, 2, is_heading):
        if not (rest and rest[0]):
            raise InputError(f"vertex {quote(name)} has no {what}", line=number)
        earlier, line = values.setdefault(name, (rest[0], number))
        if earlier != rest[0]:
            cause = (
                f"vertex {quote(name)} has {what} {quote(rest[0])} here, but {quote(earlier)} on line {line}"
            )
            raise InputError(cause, line=number)
    for name in graph.labels:
        if name not in values:
            raise InputError(f"the file ends here without a {what} for vertex {quote(name)}", line=number)
    return values


def read_parts(path: Path, graph: Graph) -> dict[str, str]:
    def is_heading(row: Row, below: list[Row]) -> bool:
        fields = row[1]
        return not any(map(str.isdigit, fields)) and all(fields[1:2] != other[1:2] for _, other in below)

    with located(display_name(path)):
        return {name: part for name, (part, _) in read_values(path, graph, "part", is_heading).items()}
