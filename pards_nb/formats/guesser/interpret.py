"""From a `Table` to a graph, points or a set cover: by the user's format, or else by the rule."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, located
from pards_nb.formats.builders.lists import build_sif
from pards_nb.formats.builders.metis import build_metis
from pards_nb.formats.builders.set_covers import build_or_library, build_priced_sets, build_steiner
from pards_nb.formats.guesser import counted_lists, counts, distances, edges, matrix, neighbours, points, sets
from pards_nb.formats.guesser.advice import forcing_edges
from pards_nb.formats.guesser.rule import Proposal, Reading, decide
from pards_nb.formats.headings import named_ends
from pards_nb.formats.parsed import Found, Parsed, Request
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.spelling import option

# In the order of their defaults: if two defaults fit a table, the earlier is taken. Edges come last.
PROPOSERS: tuple[Callable[[Table, Request], Iterable[Proposal[Found]]], ...] = (
    counted_lists.propose_lists_under_counts,
    sets.propose_sets,
    neighbours.propose_neighbours,
    matrix.propose_matrix,
    points.propose_points,
    distances.propose_distances,
)

# format -> its reader, for any table. "table" has two ends a row, which may be streets or trips.
ANY_TABLE: dict[str, Callable[[Table, Request], Found]] = {
    "edges": edges.given_edges,
    "table": edges.given_edges,
    "pairs": edges.given_edges,
    "points": points.given_points,
    "matrix": matrix.given_matrix,
    "distances": distances.given_distances,
}
# format -> its reader, for text only
TEXT_ONLY: dict[str, Callable[[TextTable, Request], Found]] = {
    "gset": counts.given_count_line,
    "adjlist": neighbours.given_neighbours,
    "lists": sets.given_sets,
    "sif": lambda table, _: build_sif(neighbours.sif_text(table.uncut.data).scan_all()),
    "metis": lambda table, _: build_metis(table),
    "orlib": lambda table, _: build_or_library(table),
    "steiner": lambda table, _: build_steiner(table),
    "rail": lambda table, _: build_priced_sets(table, True),
    "sets": lambda table, _: build_priced_sets(table, False),
}


def _found(table: Table, request: Request, notes: list[str]) -> Found:
    if request.is_streets:
        from pards_nb.formats.guesser.streets import given_streets

        return given_streets(table, request)
    format = request.format
    if format is None and request.columns:
        are_points = request.radius is not None and points.are_coordinates(table, request.columns, request)
        format = "points" if are_points else "table"
    if format in ANY_TABLE:
        return ANY_TABLE[format](table, request)
    if format is not None:
        if not isinstance(table, TextTable) or format not in TEXT_ONLY:
            raise InputError(f"{option('format', format)} is for files, not for a DataFrame")
        if request.columns and format not in ("gset", "lists"):
            raise InputError(f"{option('columns')} is for tables, but this file is read as {format}")
        return TEXT_ONLY[format](table, request)
    proposals: list[Proposal[Found]] = []
    for propose in PROPOSERS:
        proposals += propose(table, request)
    # Evidence for edges may take a pass over all rows, and is of no use if another reading is stated.
    is_stated = any(isinstance(one, Reading) and one.is_stated for one in proposals)
    if not is_stated or named_ends(table.header or []):
        proposals += counts.propose_edges_under_counts(table, request)
    with located(line=table.first_line):
        return decide(proposals, notes, forcing_edges())


def interpret(table: Table, request: Request) -> Found:
    notes: list[str] = []
    found = _found(table, request, notes)
    table.forget_scan()
    first = found[0] if isinstance(found, list) else found
    text_notes = table.uncut.notes if isinstance(table, TextTable) else []
    header_notes = table.notes if getattr(first, "has_header", True) else []
    first.notes = list(dict.fromkeys(text_notes + header_notes + notes + first.notes))
    return found


def _without_banner(table: TextTable, request: Request) -> Parsed | None:
    """Matrix Market that has lost its banner, but has its size in the last comment."""
    from pards_nb.formats.declared.matrix_market import COMMENTED_SIZE, read_matrix_market

    size = COMMENTED_SIZE.fullmatch(table.text.comments[-1].encode())
    with suppress(InputError):
        return read_matrix_market(table.text.data, request) if size and size[1] == size[2] else None
    return None


def read_table(data: bytes, request: Request) -> Found:
    """Reads text that does not declare its format."""
    is_edge_list = request.format in ("edges", "table")
    table = TextTable(data, request.header, request.columns or (), keep_margins=is_edge_list)
    is_empty = not table.text.rows and not len(table)  # The scan refuses a first row with a broken quote.
    if is_empty and request.format in (None, "edges", "table", "matrix", "adjlist", "sif"):
        what = "has nothing but comments" if table.text.comments else "is empty"
        empty = Parsed("edge list", [], np.zeros((0, 2), INDEX), notes=[f"the file {what}"])
        return replace(empty, sides=(range(0), range(0)), is_cover=True) if request.cover else empty
    is_guess = request.format is None and not request.columns
    return (is_guess and table.text.comments and _without_banner(table, request)) or interpret(table, request)
