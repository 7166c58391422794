"""Proposes to read each line as a vertex and its neighbours: adjacency lists, SIF, and GeoDa's GAL."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.arrays import is_symmetric, number_pairs
from pards_nb.formats.builders.lists import build_neighbours, build_sif
from pards_nb.formats.guesser import lists
from pards_nb.formats.guesser.ends import by_content
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import ENOUGH_ROWS, RELATION, Rows, column_of
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.splitting import SAMPLE_BYTES, SplitText
from pards_nb.formats.table.table import Table
from pards_nb.formats.text import is_count, is_number
from pards_nb.spelling import option

# Lines without a blank one between them. A line with only a count starts a block.
_BLOCK = re.compile(rb"(?:[ \t]*\d+[ \t]*\n)?(?:(?![ \t]*\d+[ \t]*\n)[ \t]*\S.*\n)+")


def _read_with_heads(data: bytes, head: re.Pattern[bytes]) -> list[Parsed]:
    """Lines of "vertex: neighbours". A block whose first vertex already has a line starts a new graph."""
    starts, seen = [0], set[bytes]()
    for block in _BLOCK.finditer(data):
        heads = head.findall(block[0])
        if heads and heads[0] in seen:
            starts.append(block.start())
            seen.clear()
        seen.update(heads)
    graphs = []
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        try:
            graphs.append(build_neighbours(lists.scan_with_heads(data[start:end], head)))
        except InputError as error:
            error.line = error.line and error.line + data.count(b"\n", 0, start)
            raise
        graphs[-1].from_both_ends = True
    return graphs


def _from_mapping(format: str, neighbours: dict[str, list[str]]) -> Parsed:
    pairs = [(vertex, other) for vertex, others in neighbours.items() for other in others]
    return Parsed(format, *number_pairs(pairs, neighbours), from_both_ends=True)


def _read_columns(table: Table, columns: lists.ListColumns) -> Parsed:
    mapping, how = lists.read_lists(table, columns)
    return replace(_from_mapping("adjacency list", mapping), how=how)


# SIF


def sif_text(data: bytes) -> SplitText:
    """SIF splits at tabs if the file has any, else at spaces, and at nothing else."""
    return SplitText(data, b"\t" if b"\t" in data else b"")


def is_sif(table: TextTable) -> bool:
    """Whether the second field is a relation: a known one, or any word if the lines differ in length."""
    if table.column(1).is_whole and not table.separator.strip():
        return False
    text, separator = table.uncut, b"\t" * (b"\t" in table.uncut.data[:SAMPLE_BYTES])
    has_own_separator = text.dialect.separator == separator
    lines = (text if has_own_separator else SplitText(text.data, separator)).rows
    rows = [row for row in lines if len(row) > 1]
    # The last line may be cut off, which the builder reports.
    if not rows or any(len(row) == 2 for row in rows[:-1] or rows) or any(is_number(row[1]) for row in rows):
        return False
    further = {cell for row in rows for cell in row[3:]}
    names = {cell for row in lines for cell in row[0:3:2]}
    are_scores = all(map(is_number, further)) and not any(map(is_number, names))
    if further and (are_scores or (len(set(map(len, rows))) == 1 and not further & names)):
        return False  # A fourth column of attributes would become vertices.
    has_header = table.header is not None and table.is_header_certain and has_own_separator
    if all(row[1][:1].isalpha() and RELATION.fullmatch(row[1]) for row in rows):
        return not (has_header and rows[0][1] not in {row[1] for row in rows[1:]})
    if has_header or not has_own_separator or len(set(map(len, lines))) == 1:
        return False
    ends = by_content([column_of(rows, place) for place in range(3)])
    return (ends.tail.place, ends.head.place) == (0, 2) and not column_of(rows, 1).values & names


# GeoDa's GAL: a line of counts; then for each vertex "id count" and, unless that is 0, its neighbours


def _gal_lists(rows: Rows) -> dict[str, list[str]] | None:
    """vertex -> its neighbours, from the rows below the counts; None if they do not alternate."""
    neighbours, rest = {}, iter(rows)
    for row in rest:
        if len(row) != 2 or not is_count(row[1]):
            return None
        neighbours[row[0]] = listed = next(rest, []) if int(row[1]) else []
        if listed and len(listed) != int(row[1]):
            return None
    return neighbours


def _gal(text: SplitText) -> Parsed | None:
    first = text.rows[0] if text.rows else [""]
    declared = first[0] if len(first) == 1 else first[1] if first[0] == "0" else ""
    if not is_count(declared) or not any((_gal_lists(text.rows[1:]) or {}).values()):
        return None
    neighbours = _gal_lists(text.scan_all(1).rows()) or {}
    parsed = _from_mapping("GeoDa's neighbour lists", neighbours)
    if len(neighbours) == len(parsed.names) == int(declared):
        return replace(parsed, has_header=False)
    if len(text.rows) < ENOUGH_ROWS:
        return None  # So few edges may alternate by chance.
    cause = f"GeoDa's header declares {declared} vertices, each with its list; is the file cut off?"
    raise InputError(cause, line=text.line_of(0))


# Plain lists


def _lists_both_directions(ends: np.ndarray) -> bool:
    """Whether each edge is listed from both of its ends. Loops alone do not show that."""
    return bool((ends[:, 0] != ends[:, 1]).any()) and is_symmetric(ends)


def _may_be_lists(text: SplitText, rows: Rows, first: int) -> bool:
    """A test on the sample, before the whole file is scanned. `first` is the place of the first neighbour."""
    heads, widths = column_of(rows, 0), set(map(len, rows))
    if not heads.is_key or max(widths, default=0) < 3:
        return False
    if any(len(set(row[first:])) < len(row[first:]) for row in rows):
        return False
    if text.is_all_sampled:
        return all(heads.values.issuperset(filter(None, row[first:])) for row in rows)
    return len(widths) > 1 or (heads.is_ascending and all(map(is_count, rows[0])))


def _plain_lists(table: TextTable) -> Reading[Parsed] | None:
    """They account for the file if each vertex has one line, so that every neighbour also starts a line."""
    text, forcing = table.text, option("format", "adjlist")
    header = table.header or [""]
    has_header = len(header) > 1 and table.is_header_certain and header[0] not in table.column(0).values
    # A lone number above the lists counts them, unless it is a vertex that has no other line.
    is_counted = table.counts == [len(table.rows) - 1] and not table.column(0).is_key
    top = table.titles + 1 if has_header or is_counted else 0
    rows = text.rows[top:]
    widths = set(map(len, rows))
    has_degrees = len(widths) > 1 and len(rows) > 2 and all(row[1:2] == [str(len(row) - 2)] for row in rows)
    # NetworkX starts its lists with a comment that has the time.
    is_networkx = len(widths) > 1 and any(comment.startswith("# GMT ") for comment in text.comments[:2])
    if not (is_networkx or _may_be_lists(text, rows, 1 + has_degrees)):
        return None
    try:
        parsed = build_neighbours(scan := text.scan_all(top), 1 + (has_degrees and not is_networkx))
    except InputError:
        return None
    if len(parsed.names) != len(scan):
        return None
    parsed.from_both_ends, parsed.notes = _lists_both_directions(parsed.ends), list(table.closing_notes)
    is_stated = is_networkx or parsed.from_both_ends or has_degrees
    # A last column of weights has few values, whereas the vertices' last neighbours are all over the graph.
    is_spread = len(rows) >= ENOUGH_ROWS and 4 * len({row[-1] for row in rows}) > len(rows)
    may_be_weights = max(widths) == 3 and is_number(rows[0][0])
    is_likely = 1 in widths or len(widths) > 2 or (not may_be_weights and (is_spread or len(widths) > 1))
    return Reading("lists of neighbours", forcing, lambda: parsed, is_stated, is_stated or is_likely)


def given_neighbours(table: TextTable, request: Request) -> Parsed | list[Parsed]:
    """The user has said that each line has a vertex and its neighbours."""
    if head := lists.head_pattern(table.uncut.data):
        return _read_with_heads(table.uncut.data, head)
    if columns := lists.columns_of_lists(table):
        return _read_columns(table, columns)
    if gal := _gal(table.uncut):
        return gal
    if (reading := _plain_lists(table)) and reading.build:
        return reading.build()
    return build_neighbours(table.uncut.scan_all(table.titles + 1 if request.header else 0))


def _propose_in_columns(table: Table, columns: lists.ListColumns) -> Iterator[Reading[Parsed]]:
    """The members are neighbours if most are also the names of rows. A sample cannot show that."""
    members, forcing = columns.sampled_members, option("format", "adjlist") * table.is_text
    if 2 * len(members & columns.names.values) > len(members) or not table.is_all_sampled:
        build = partial(_read_columns, table, columns)
        yield Reading("lists of neighbours", forcing, build, is_stated=table.is_all_sampled, is_default=True)
    else:
        yield Reading("sets and their elements", option("cover", True), None)


def _propose_in_lines(table: TextTable, request: Request) -> Iterator[Reading[Parsed | list[Parsed]]]:
    """The layouts that cannot be anything else. With a radius, they are refused for having no lengths."""
    data, forcing = table.uncut.data, option("format", "adjlist")
    stated = partial(Reading, is_stated=True, is_default=True)
    if head := lists.head_pattern(data):
        if not request.cover:
            graphs = _read_with_heads(data, head)
            yield stated("lists of neighbours", forcing, lambda: graphs)
            tails, heads = graphs[0].ends.T
            if len(np.unique(tails)) > 1 and not np.isin(heads, tails).any():
                yield stated("sets and their elements", option("cover", True), None)
    elif not request.header and request.radius is None and is_sif(table):
        yield stated("SIF", option("format", "sif"), lambda: build_sif(sif_text(data).scan_all()))
    elif not request.cover and (gal := _gal(table.uncut)):
        yield stated("GeoDa's neighbour lists", forcing, lambda: gal)


def propose_neighbours(table: Table, request: Request) -> Iterator[Proposal[Parsed | list[Parsed]]]:
    if isinstance(table, TextTable) and (evident := list(_propose_in_lines(table, request))):
        yield from evident
    elif request.cover or request.radius is not None:
        return
    elif columns := lists.columns_of_lists(table):
        yield from _propose_in_columns(table, columns)
    elif isinstance(table, TextTable):
        yield from filter(None, [_plain_lists(table)])
