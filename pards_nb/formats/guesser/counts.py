"""Proposes to read a first line of whole numbers as counts of the vertices and edges below it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.builders.edges import build_numbered_edges, keep_last_of_repeats
from pards_nb.formats.guesser.advice import unrecognised
from pards_nb.formats.guesser.edges import propose_edges, read_edges
from pards_nb.formats.guesser.ends import Ends
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.numbering import as_integers, check_count
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import ENOUGH_ROWS
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table, usual_width
from pards_nb.formats.text import is_count
from pards_nb.spelling import option

MAX_COUNT_LINES = 3
MAX_ISOLATED = 10  # A count of vertices is implausible above so many times the highest one on an edge.


def below_counts(table: Table) -> Table:
    """The table without short lines of numbers at its top, if one of those counts its rows or its columns."""
    if not isinstance(table, TextTable) or table.header:
        return table
    width = usual_width(table.rows[1:])
    lines = next(
        (at for at, row in enumerate(table.rows) if len(row) >= width or not all(map(is_count, row))), 0
    )
    if not 0 < lines <= MAX_COUNT_LINES:
        return table
    body = table.below(lines)
    return body if {int(cell) for row in table.rows[:lines] for cell in row} & {width, len(body)} else table


class _Layout(NamedTuple):
    """What the counts above an edge list would mean."""

    n: int  # the vertices
    m: int | None  # the edges, if there is a second count
    right: int | None = None  # the vertices of a bipartite graph's second side
    is_usual: bool = True  # False for the rarer orders, which need more evidence


def _layouts(counts: list[int]) -> list[_Layout]:
    """n; n m, or m n; Matrix Market's rows, columns and entries; or n m and more, as in p-median files."""
    if len(counts) == 1:
        return [_Layout(counts[0], None)]
    n, m = counts[:2]
    if len(counts) == 2:
        return [_Layout(n, m), _Layout(m, n, is_usual=False)]
    sizes = [_Layout(n, counts[2], None if n == m else m)] if len(counts) == 3 else []
    return [*sizes, _Layout(n, m, is_usual=False)]


class _CountLine:
    """The first line, or two lines of one number, compared with the edges below.

    The counts `agree` if they have the number of edges, and `fit` if no vertex is beyond their n. The line
    `stands_out` if it has another number of fields than every row below.
    """

    def __init__(self, table: TextTable, request: Request) -> None:
        self.table, self.request, self.counts = table, request, table.counts
        table.scan((0, 1))  # The body shares this scan, and so will the reading without counts.
        self.body = table.below(1)
        self.is_alone = len(self.counts) == 1
        if self.is_alone and self.body.rows and len(second := self.body.rows[0]) == 1 and is_count(second[0]):
            self.counts, self.body = [*self.counts, int(second[0])], table.below(2)
        self.scan = self.body.scan((0, 1))
        self.rows, widths = len(self.scan), self.scan.widths
        self.numbers = as_integers(self.scan, self.scan.codes)  # -1 for a name that is no number
        self.highest, self.are_numbers = int(self.numbers.max(initial=0)), self.numbers.min(initial=0) >= 0
        self.stands_out = self.is_alone or (
            self.rows > 1 and len(self.counts) != widths.min() == widths.max()
        )
        layouts = _layouts(self.counts)
        self.layout = max(
            layouts,
            key=lambda one: (self._agrees(one) and (one.is_usual or self._is_tight(one)), one.is_usual),
        )
        self.agrees = self._agrees(self.layout)
        self.fits = self.are_numbers and self.highest <= max(self.layout.n, self.layout.right or 0)

    def _agrees(self, layout: _Layout) -> bool:
        if layout.m is None or layout.m == self.rows:
            return True
        # Otherwise each edge must be listed in both directions.
        if 2 * layout.m != self.rows or not self.are_numbers:
            return False
        return np.array_equal(np.unique(self.numbers, axis=0), np.unique(self.numbers[:, ::-1], axis=0))

    def _is_tight(self, layout: _Layout) -> bool:
        """Whether the highest vertex is the n-th, counted from 1 or from 0."""
        return self.are_numbers and layout.n - self.highest in (0, 1)

    def build(self) -> Parsed:
        n, m, right, is_usual = self.layout
        if not self.agrees and m is not None:
            advice = f" ({option('format', 'edges')} takes that line as an edge)"
            check_count(self.scan, m, self.table.first_line, advice=advice)
        if self._leaves_names_free:
            parsed = read_edges(self.body, Ends(self.body.column(0), self.body.column(1)), self.request)
        else:
            parsed = build_numbered_edges(self.body, n, right)
            parsed.how[:0] = self.body.how
            if len(self.counts) == 3 and not is_usual and parsed.edge_data:
                keep_last_of_repeats(parsed, self.body)
        parsed.from_both_ends = m is not None and self.rows == 2 * m
        return parsed

    @property
    def _leaves_names_free(self) -> bool:
        """Whether the counts are right, but the vertices are not numbered from 1 to n."""
        if self.layout.m is None and self.layout.n == self.rows and not self._is_tight(self.layout):
            return True  # The one number counts the edges.
        return self.agrees and not self.fits and len(np.unique(self.scan.codes)) == self.layout.n

    def could_be_triples(self) -> bool:
        """A Steiner triple system looks like edges with small weights."""

        def is_triple(row: list[str]) -> bool:
            return len(set(row)) == len(row) == 3 and is_count(row[2]) and 1 <= int(row[2]) <= self.layout.n

        return len(self.counts) == 2 and bool(self.body.rows) and all(map(is_triple, self.body.rows))

    def is_no_edge(self) -> bool:
        """Whether the line cannot be an edge, even if its counts are wrong."""
        n, m = self.layout.n, self.layout.m or 0
        if self.is_alone or self.stands_out:
            is_square = self.layout.right is None
            is_plausible = is_square and (self.fits or self.agrees) and (len(self.counts) == 3 or m > 1)
            return self.is_alone or is_plausible or (self.agrees and self.fits) or self.rows >= ENOUGH_ROWS
        # As an edge, it would join two vertices that both lie at or past the end of all others.
        lies_beyond = self.fits and self.layout.right is None and m > n + 1 and n <= 2 * self.highest
        return lies_beyond and not self.agrees and self.rows >= ENOUGH_ROWS

    def is_likely(self) -> bool:
        """For counts that agree with the number of rows: whether that is more than chance."""
        n, _, right, is_usual = self.layout
        is_long = self.rows >= ENOUGH_ROWS
        if not self.fits:
            are_new = not np.isin(self.scan.codes, self.counts[:2]).any()
            has_room = len(np.unique(self.scan.codes)) <= n
            return (is_long or not self.are_numbers) and has_room and (self._leaves_names_free or are_new)
        if not is_usual:  # As an edge, it would have a vertex beyond all others.
            return max(self.counts[:2]) > self.highest
        return (is_long or right is None) and 0 < n <= MAX_ISOLATED * (self.highest + 1)


def given_count_line(table: TextTable, request: Request) -> Parsed:
    if not table.counts:
        raise InputError("expected a count line 'VERTICES EDGES'", line=table.first_line)
    return _CountLine(table, request).build()


def propose_edges_under_counts(table: Table, request: Request) -> Iterator[Proposal[Parsed]]:
    """The edge list with its first line as counts, as an edge, or both."""
    if not isinstance(table, TextTable) or request.header is False or not 0 < len(table.counts) <= 4:
        yield from propose_edges(table, request)
        return
    line = _CountLine(table, request)
    counted = Reading("edges under a line of counts", option("format", "gset"), line.build, is_default=True)
    is_empty_graph = not line.rows and line.counts[1:] in ([0], [line.counts[0], 0])
    if not (line.rows or is_empty_graph) or (request.header and not line.agrees):
        yield from propose_edges(table, request)
    elif line.is_no_edge() or request.header:
        yield from _under_certain_counts(line, counted)
    elif line.agrees and (line.fits or line.rows >= ENOUGH_ROWS or line.is_likely()):
        is_likely = line.is_likely() or is_empty_graph
        yield replace(counted, is_default=is_likely)
        for one in propose_edges(table, request):
            if isinstance(one, Reading) and one.build:
                one = replace(one, meaning="edges from the first line on")
            yield one
    else:
        yield from propose_edges(table, request)


def _under_certain_counts(line: _CountLine, counted: Reading[Parsed]) -> Iterator[Proposal[Parsed]]:
    widths = line.scan.widths
    if line.rows and widths.min() < widths.max() > 3:
        names = "metis, orlib, rail and sets say what does not fit"
        why = "rows of differing length stand under a line of counts"
        yield unrecognised(line.table, why, f"{option('format')} names its format ({names})")
        return
    if line.layout.m is None:  # One number says little: points or distances may follow it as well.
        for one in propose_edges(line.body, line.request):
            if isinstance(one, Reading) and one.build:
                one = replace(counted, is_default=one.is_default)
            yield one
        return
    try:
        parsed = line.build()
    except InputError as error:
        yield error
        return
    yield replace(counted, build=lambda: parsed, is_stated=True)
    if line.could_be_triples():
        yield Reading("triples to be hit", option("format", "steiner"), None, is_stated=True)
