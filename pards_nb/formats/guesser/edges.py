"""Proposes to read a table as one edge a row.

Almost any table has two columns, so this reading needs evidence: headings that name the ends, or values that
recur as vertices do. Where there is little, the readings that fit as well are proposed beside it.
"""

import re
from collections.abc import Iterator
from functools import partial

from pards_nb.errors import InputError
from pards_nb.formats.builders.edges import CYTOSCAPE_NAME, build_edges, build_edges_from_names
from pards_nb.formats.guesser.advice import naming
from pards_nb.formats.guesser.ends import (
    Ends,
    attributes_beside,
    find_ends,
    link_of,
    tally,
)
from pards_nb.formats.guesser.not_edges import (
    are_records,
    as_records,
    has_inline_data,
    is_contradicted,
    rival_reading,
    wrong_shape,
    wrong_types,
)
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.headings import named_ends
from pards_nb.formats.lengths import is_length, no_lengths
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.spelling import option

GEPHI_TYPES = {"directed", "undirected", "mutual"}
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})", re.I)
_SAYS_DIRECTED = re.compile(r"#\s*Directed\b", re.I)


def _direction(table: Table) -> Column | None:
    """The column that says of each edge whether it is directed: Gephi's "Type", or "directed" or "oneway"."""
    for column in table.filled_columns:
        is_gephi = column.words == ("type",) and {*map(str.lower, column.values)} <= GEPHI_TYPES
        if is_gephi or ("".join(column.words) in ("directed", "oneway") and column.is_flags):
            return column
    return None


def _account_for_extra_fields(table: TextTable, notes: list[str]) -> None:
    widths = table.widths
    if not len(widths) or widths.min() == widths.max():
        return
    if table.header and table.separator:
        table.check_widths()
    elif not any(map(has_inline_data, table.rows)):
        notes.append(
            f"the rows differ in length (line {table.line(int(widths.argmax()))}); extra fields were left "
            f"out. Quote names with separators, or use {option('format', 'adjlist')} for lists of neighbours"
        )


def _account_for_snap_comments(table: TextTable, parsed: Parsed) -> None:
    for line, comment in enumerate(table.text.comments[:20], 1):
        parsed.directed |= bool(_SAYS_DIRECTED.match(comment))
        if counts := _SNAP_COUNTS.match(comment):
            n, m, found = int(counts[1]), int(counts[2]), len(parsed.ends)
            parsed.format = "SNAP edge list"
            if found < m != 2 * found:
                cause = f"the comment declares {m} edges, but there are only {found}; is the file cut off?"
                raise InputError(f"{cause} ({option('format', 'edges')} takes it as it is)", line=line)
            if n != len(parsed.names):
                parsed.notes.append(f"the comment declares {n:,} vertices, but only those on edges are named")


def read_edges(table: Table, ends: Ends, request: Request) -> Parsed:
    parsed = build_edges(table, ends.tail, ends.head, attributes_beside(table, ends), _direction(table))
    parsed.how[:0] = table.how
    parsed.edge_data.format, parsed.edge_data.are_ends_given = request.format, bool(request.columns)
    parsed.is_cover = bool(request.cover) or (request.format == "pairs" and request.radius is None)
    if isinstance(table, TextTable) and not request.columns:
        _account_for_extra_fields(table, parsed.notes)
    if isinstance(table, TextTable) and request.format is None:
        _account_for_snap_comments(table, parsed)
    if not len(parsed.ends):
        parsed.notes.append(f"the {'file' if table.is_text else 'table'} has no edges")
    return parsed


def _cytoscape(table: Table) -> Reading[Parsed] | None:
    by_words = {column.words: column for column in table.filled_columns}
    names = by_words.get(("name",)) or by_words.get(("shared", "name"))
    if (
        not names
        or named_ends(table.header or [])
        or not all(map(CYTOSCAPE_NAME.fullmatch, names.sample[:5]))
    ):
        return None
    build = partial(build_edges_from_names, table, names, by_words.get(("interaction",)))
    return Reading("Cytoscape's edges", option("format", "edges"), build, is_stated=True, is_default=True)


def given_edges(table: Table, request: Request) -> Parsed:
    """The user has said that the rows are edges or pairs, or has named the ends."""
    if request.columns:
        return read_edges(table, Ends(*table.find_two(request.columns)), request)
    if (reading := _cytoscape(table)) and reading.build:
        return reading.build()
    ends = find_ends(table)
    if not table.is_text and (objection := wrong_shape(table, ends)):
        raise objection
    parsed = read_edges(table, ends, request)
    if ends.rival:
        rival = option("columns", naming(table, *ends.rival))
        parsed.notes.append(f"other columns could be the ends too; {rival} takes them")
    return parsed


def _readings(table: Table, ends: Ends, request: Request, is_stated: bool) -> Iterator[Proposal[Parsed]]:
    lengths = [
        column for column in attributes_beside(table, ends) if column.is_numeric or is_length(column.heading)
    ]
    if request.radius is not None and table.rows and not (lengths or request.length):
        yield InputError(no_lengths(), line=table.first_line)
        return
    # Under a radius, several columns of numbers without a length among them may as well be distances.
    has_length = request.length is not None or len(lengths) == 1 or any(is_length(c.heading) for c in lengths)
    is_default = request.radius is None or is_stated or has_length
    build, meaning = partial(read_edges, table, ends, request), "pairs" if request.cover else "edges"
    if ends.rival is None:
        yield Reading(meaning, option("format", "edges"), build, is_stated, is_default)
        return
    for (tail, head), how in (ends[:2], build), (ends.rival, None):
        between = f"{meaning} between columns {tail.title} and {head.title}"
        yield Reading(between, option("columns", naming(table, tail, head)), how, is_stated, is_default)


def _propose_between(table: Table, ends: Ends, request: Request) -> Iterator[Proposal[Parsed]]:
    if ends.is_named and not is_contradicted(table, ends):
        yield from _readings(table, ends, request, is_stated=True)
    elif objection := wrong_shape(table, ends):
        yield objection
    else:
        counts = tally(table, ends.tail, ends.head)
        link = link_of(ends.tail, ends.head, counts)
        if are_records(table, ends, link, request):
            yield as_records(table, request)
        elif objection := wrong_types(table, ends, link):
            yield objection
        else:
            yield from _readings(table, ends, request, is_stated=False)
            yield from filter(None, [rival_reading(table, ends, counts, link)])


def propose_edges(table: Table, request: Request) -> Iterator[Proposal[Parsed]]:
    if reading := _cytoscape(table):
        yield reading
        return
    try:
        yield from _propose_between(table, find_ends(table), request)
    except InputError as error:  # Counting the names in all rows has found one without its ends.
        yield error
