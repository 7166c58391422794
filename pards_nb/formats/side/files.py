"""Files that say something about a graph's vertices: weights, values, parts, lists and earlier answers."""

import json
import re
from fractions import Fraction
from functools import partial
from typing import Any

from pards_nb.errors import ISOLATED_VERTEX, InputError, located, quote
from pards_nb.formats.amounts import exact_weight
from pards_nb.formats.numbers import UnclearNumberError, plain_numbers
from pards_nb.formats.side.solution import side_text, unspell
from pards_nb.formats.side.table import Entry, SideTable, read_side_table
from pards_nb.formats.source import Path, display_name
from pards_nb.formats.table.margins import TOTAL
from pards_nb.formats.text import is_count
from pards_nb.graph import Graph
from pards_nb.spelling import option

# what a file gives for each vertex -> the words in the heading of that column
HEADING_WORDS = {
    "weight": frozenset(["weight", "cost", "price"]),
    "value": frozenset(["value", "demand", "population", "pop", "weight"]),
    "part": frozenset(["part", "group", "class", "community"]),
}


class SideFiles:
    def __init__(self, graph: Graph, encoding: str | None) -> None:
        self.graph, self.encoding = graph, encoding
        self.notes: list[str] = []
        self.roles: list[str] = []  # for the "Read ..." line

    def _read(self, path: Path, what: str = "", column: str | None = None) -> SideTable:
        """The file's entries, each of which names a vertex."""
        has, flag = self.graph.names.has, option(f"{what}_column") if what in ("weight", "value") else ""
        text = side_text(path, self.encoding, self.notes)
        side = read_side_table(text, has, what, HEADING_WORDS.get(what, frozenset()), column, flag)
        entries, file = side.entries, display_name(path)
        self.notes += [f"in {file}, {note}" for note in side.notes]
        while entries and not has(last := entries[-1].name) and TOTAL.fullmatch(last):
            self.notes.append(f"line {side.line(entries.pop())} of {file}, {quote(last)}, was skipped")
        # An answer starts with its size.
        if not what and entries and entries[0].name == str(len(entries) - 1) and not has(entries[0].name):
            del entries[0]
        for entry in entries:
            if not has(entry.name):
                name = entry.name if what or side.table.separator else " ".join([entry.name, *entry.extra])
                advice = f"; {ISOLATED_VERTEX}" * (what in ("weight", "part"))
                raise InputError(f"the graph has no vertex {quote(name)}{advice}", line=side.line(entry))
        if side.values and side.values.heading:
            self.roles.append(f"{what}s from column {side.values.title} of {file}")
        return side

    def _one_each(self, side: SideTable, what: str) -> dict[str, Entry]:
        """vertex -> its entry, in the order of the vertices. Only a value may be left out."""
        found: dict[int, Entry] = {}
        for entry in side.entries:
            name, value = quote(entry.name), entry.value
            first = found.setdefault(self.graph.names.vertex(entry.name), entry)
            if not value:
                cause = f"vertex {name} has no {what}"
            elif what != "part" and entry.extra and is_count(value) and is_count(entry.extra[0]):
                cause = f"the line of vertex {name} has more fields than a vertex and its {what}"
                cause += "; quote a decimal comma, or add a header"
            elif first.value != value:
                earlier = f"{quote(first.value)} on line {side.line(first)}"
                cause = f"vertex {name} has {what} {quote(value)}, but {earlier}"
            else:
                continue
            raise InputError(cause, line=side.line(entry))
        if (
            what != "value"
            and (missing := next((v for v in range(self.graph.n) if v not in found), None)) is not None
        ):
            cause = f"the file ends here without a {what} for vertex {self.graph.names.quoted(missing)}"
            raise InputError(cause, line=side.line(side.entries[-1]) if side.entries else 1)
        return {label: found[vertex] for vertex, label in enumerate(self.graph.labels) if vertex in found}

    def parts(self, path: Path) -> dict[str, str]:
        with located(display_name(path)):
            return {
                name: entry.value for name, entry in self._one_each(self._read(path, "part"), "part").items()
            }

    def weights(
        self, path: Path, what: str = "weight", column: str | None = None
    ) -> dict[str, Fraction | int]:
        with located(display_name(path)):
            side = self._read(path, what, column)
            by_name = self._one_each(side, what)
            entries, weights = list(by_name.values()), {}
            try:
                texts = plain_numbers(side.cells(entries), self.notes)
            except UnclearNumberError as error:
                entry = entries[error.position]
                cause = f"the {what} of vertex {quote(entry.name)} {error.fault}"
                raise InputError(cause, line=side.line(entry)) from None
            for (name, entry), text in zip(by_name.items(), texts, strict=True):
                try:
                    weights[name] = exact_weight(text, partial(quote, name), what)
                except InputError as error:
                    raise InputError(error.cause, line=side.line(entry)) from None
        return weights

    def vertices(self, path: Path) -> dict[str, Any]:
        """vertex -> a function that gives the line that lists it."""
        with located(display_name(path)):
            side = self._read(path)
            for entry in side.entries:
                if entry.extra and all(map(self.graph.names.has, entry.extra)):
                    if len(side.entries) == 1:  # all vertices on one line
                        return dict.fromkeys([entry.name, *entry.extra], partial(side.line, entry))
                    cause = f"the line of vertex {quote(entry.name)} has more fields than one vertex"
                    raise InputError(cause, line=side.line(entry))
        # In a graph of numbers, the size at the top of an answer looks like a vertex out of order.
        names = [entry.name for entry in side.entries]
        if (
            len(names) > 1
            and names[0] == str(len(names) - 1)
            and is_count(names[1])
            and int(names[1]) <= int(names[0])
        ):
            self.notes.append(f"the first line of {display_name(path)} was taken as a vertex, not as a count")
        return {entry.name: partial(side.line, entry) for entry in side.entries}

    def earlier_answer(self, path: Path) -> list[str]:
        """As the command prints it, as text or as JSON. The graph may have lost some of its vertices."""
        with located(display_name(path)):
            text = side_text(path, self.encoding, self.notes)
            if re.match(r'\s*\{\s*"', text):
                try:
                    return [str(name) for name in json.loads(text)["vertices"]]
                except (ValueError, KeyError, TypeError, RecursionError):
                    raise InputError("expected the JSON of one answer, with its vertices") from None
        names = [unspell(line.strip()) for line in text.split("\n") if line.strip()]
        names = [name for name in names if self.graph.names.has(name) or not re.match(r"c\s|[#%]", name)]
        return names[1:] if names[:1] == [str(len(names) - 1)] else names
