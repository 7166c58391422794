"""Edge lists: one edge a row, with its ends in two columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.arrays import number_pairs
from pards_nb.formats.lengths import EdgeData, third_column
from pards_nb.formats.numbering import declared_graph
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.formats.text import is_count
from pards_nb.words import canonical, counted

CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*\) (?!\([^()]*\) )(.+)", re.S)
MAX_NAMES_COMPARED = 20_000


@dataclass(kw_only=True)
class TableData(EdgeData):
    """A table's other columns. Edge k is row k, and `columns` maps a column's label to its place."""

    table: Table

    def cells(self, name: Any) -> Sequence[Any]:
        return self.table.cells(self.columns[name])

    def numbers(self, name: Any, notes: list[str]) -> np.ndarray:
        numbers = self.table.numbers([self.columns[name]], notes)[:, 0]
        self.table.forget_scan()
        return numbers

    def line(self, edge: int) -> int | None:
        return self.table.line(edge)


def _look_alikes(names: list[str]) -> tuple[str, str] | None:
    """Two names that may be one name, typed in two ways."""
    first: dict[str, str] = {}
    for name in names[:MAX_NAMES_COMPARED]:
        key = normalize("NFKC", name).removesuffix(".0")
        if len(name) > 3 and not is_count(key):
            key = "".join(key.casefold().replace("\u2019", "'").split()).rstrip(".")
        if first.setdefault(key, name) != name:
            return first[key], name
    return None


def are_one_way(cells: Sequence[Any]) -> np.ndarray:
    """edge -> whether its cell in a column of directions says that it is directed."""
    return np.array(
        [str(cell).lower() in ("directed", "true", "yes", "1", "1.0") for cell in cells], np.bool_
    )


def build_edges(
    table: Table, tail: Column, head: Column, attributes: Sequence[Column], direction: Column | None = None
) -> Parsed:
    """`attributes` are the columns that may hold lengths or values. `direction` flags one-way edges."""
    parsed = Parsed("edge list", *table.ends(tail.place, head.place))
    parsed.how = [f"ends in columns {tail.title} and {head.title}"]
    places = table.places(attributes)
    about: dict[str, Any] = {"is_table": True, "ends": [tail.heading or "", head.heading or ""]}
    # Without other columns the table is not kept, which frees the file's text.
    parsed.edge_data = (
        TableData(columns=places, table=table, **about) if places else EdgeData(columns={}, **about)
    )
    parsed.edge_weights = any(
        column.is_numeric or "weight" in "".join(column.filled[:1])
        for column in attributes
        if column is not direction
    )
    if direction:
        parsed.mutual = ~are_one_way(table.cells(direction.place))
        parsed.directed = not parsed.mutual.all()
        parsed.how.append(f"directions in {direction.title}")
    is_text = isinstance(table, TextTable) and isinstance(parsed.names, list)
    if is_text and (twins := _look_alikes(list(parsed.names))):
        parsed.notes.append(f"names are text, so {quote(twins[0])} and {quote(twins[1])} are two vertices")
    return parsed


def build_numbered_edges(table: TextTable, vertices: int, right: int | None = None) -> Parsed:
    """Edges between vertices that are numbered from 1 or from 0, and exist even if no edge touches them.

    With `right`, the graph is bipartite, and the second column numbers so many vertices of its own.
    """
    scan = table.scan((0, 1))
    with located(line=table.first_line):
        parsed = declared_graph("edge list", scan, vertices, right)
    parsed.edge_data = third_column(scan)
    parsed.edge_weights = parsed.edge_data is not None
    return parsed


def keep_last_of_repeats(parsed: Parsed, table: TextTable) -> None:
    """In the OR-Library's p-median files, a later line for an edge replaces the earlier length."""
    ends = np.sort(parsed.ends, axis=1).astype(np.int64)
    last = np.sort(len(ends) - 1 - np.unique((ends[:, 0] << 32 | ends[:, 1])[::-1], return_index=True)[1])
    if len(last) < len(ends):
        parsed.how.append(f"the last line counts for {counted(len(ends) - len(last), 'repeated edge')}")
        parsed.ends, parsed.edge_data = parsed.ends[last], third_column(table.scan((0, 1)), last)


def build_edges_from_names(table: Table, names: Column, interactions: Column | None) -> Parsed:
    """Cytoscape's edge table has both ends in one column, as "A (interaction) B"."""
    kinds = table.cells(interactions.place) if interactions else [""] * len(table)
    spelling: dict[str, str] = {}
    pairs = []
    for row, (name, kind) in enumerate(zip(map(str, table.cells(names.place)), kinds, strict=True)):
        pair = name.split(f" ({kind}) ")
        if len(pair) != 2:
            if not (match := CYTOSCAPE_NAME.fullmatch(name)):
                raise InputError(f"expected 'A (interaction) B', not {quote(name)}", line=table.line(row))
            pair = list(match.groups())
        pairs.append([spelling.setdefault(canonical(end), end) for end in pair])
    return Parsed("Cytoscape edge table", *number_pairs(pairs), how=[f"both ends in column {names.title}"])
