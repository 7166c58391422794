"""Tells a long table of finished trips from a network of streets. Both have two ends and a length in a row.

Streets are chained into paths, and go both ways unless the graph is directed. Trips do neither. The question
comes up only with a radius, which a graph from `read` may get later, so it is asked of the graph's edges.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pards_nb.errors import quote
from pards_nb.formats import headings
from pards_nb.formats.builders.pairs import Trips
from pards_nb.formats.guesser.rule import Reading, decide
from pards_nb.formats.headings import has_word
from pards_nb.formats.lengths import EdgeData
from pards_nb.graph import Graph
from pards_nb.spelling import option

MIN_HALF_MATRIX = 4  # With fewer places, a ring of streets lists each pair once.


class _Rows:
    """Counts of the pairs that the rows list."""

    def __init__(self, graph: Graph) -> None:
        tail, head = graph.ends.T
        is_tail, is_head, has_loop = np.zeros((3, graph.n), np.bool_)
        is_tail[tail] = is_head[head] = has_loop[tail[tail == head]] = True
        self.places, self.shared = graph.n, int((is_tail & is_head).sum())
        # A junction has no street to itself, whereas a router lists the trip from each place to itself.
        self.lists_own_trips = 2 * int(has_loop.sum()) > self.shared > 1
        # The ordered pairs of two places: those that the two columns allow, and those that are listed
        self.possible = int(is_tail.sum()) * int(is_head.sum()) - self.shared
        self.listed = len(tail) - int((tail == head).sum())
        self.is_half_matrix = False  # whether they are the half of a matrix above or below its diagonal
        if self.shared and 3 * self.listed > self.possible:  # Only then is it worth leaving out repeats.
            tail, head = graph.ends[tail != head].astype(np.int64).T
            pairs = np.unique(tail << 32 | head)
            self.listed, degrees = len(pairs), np.sort(np.bincount(pairs >> 32, minlength=graph.n))
            is_one_way = not np.isin(pairs, head << 32 | tail).any()
            self.is_half_matrix = (
                graph.n >= MIN_HALF_MATRIX and is_one_way and bool((degrees == range(graph.n)).all())
            )

    @property
    def are_too_many_for_streets(self) -> bool:
        """Whether all pairs are listed, or most. A short street has most too, but only two for each place."""
        is_complete = self.listed == self.possible and self.shared == self.places > 2
        are_most = 2 * self.listed > self.possible and not self.is_half_matrix
        return is_complete or (are_most and self.listed > 2 * self.places)


def _site_end(data: EdgeData, notes: list[str]) -> int:
    """The first end is the site, unless the headings call it the demand and the second the site."""
    first, second = data.ends
    if (
        data.are_ends_given
        or has_word(first, headings.SITE_WORDS)
        or not has_word(second, headings.SITE_WORDS)
    ):
        return 0
    if has_word(first, headings.DEMAND_WORDS):
        return 1
    notes.append(f"the sites were taken from {quote(first)}; {option('columns')} names the sites first")
    return 0


def _propose(graph: Graph, notes: list[str]) -> Iterator[Reading[Trips | None]]:
    data, rows = graph.edge_data, _Rows(graph)
    are_two_kinds = sum(has_word(end, headings.SITE_WORDS) for end in data.ends) == 1

    def trips() -> Trips:
        is_mirrored = rows.is_half_matrix and not (are_two_kinds or graph.directed)
        return Trips(_site_end(data, notes), not are_two_kinds, is_mirrored)

    as_trips = Reading("finished trips", option("format", "pairs"), trips)
    as_streets = Reading("streets", option("format", "edges"), lambda: None)
    is_called_so = headings.are_called_trips(data.ends)
    are_junctions = all(has_word(end, headings.JUNCTION_WORDS) for end in data.ends)
    signs = [is_called_so and not are_junctions, rows.lists_own_trips, rows.are_too_many_for_streets]
    if data.format == "pairs" or not rows.shared:
        yield as_trips
    elif data.format == "edges":
        yield as_streets
    elif sum(signs) > 1 or (is_called_so and are_two_kinds):
        yield as_trips
    elif any(signs):
        yield from (replace(as_trips, is_default=True), as_streets)
    else:
        yield replace(as_streets, is_default=True)
        if is_called_so or rows.is_half_matrix or 2 * rows.listed > rows.places * (rows.places - 1) > 2:
            yield as_trips


def guess_trips(graph: Graph, keeps_sides_apart: bool, notes: list[str]) -> Trips | None:
    """How to take the rows of the table from which the graph was read; None if they are streets."""
    if keeps_sides_apart:
        return Trips(_site_end(graph.edge_data, notes))
    return decide(_propose(graph, notes), notes) if len(graph.ends) else None
