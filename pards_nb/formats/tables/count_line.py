"""Edge lists under a line of counts: Gset's "n m", a bare Matrix Market size line, or "n" alone."""

import numpy as np

from pards_nb.errors import located
from pards_nb.formats.lengths import third_column
from pards_nb.formats.numbering import (
    as_found,
    as_integers,
    check_count,
    declared_graph,
)
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Scan
from pards_nb.formats.tables.evidence import unrecognised
from pards_nb.formats.tables.headings import ENOUGH_ROWS
from pards_nb.formats.tables.sheet import Sheet
from pards_nb.formats.text import is_count

AS_EDGE = "--format edges takes that line as an edge"


def under_count_line(sheet: Sheet, scan: Scan, request: Request) -> Parsed | None:
    """The graph, if the first row of `scan` holds counts rather than an edge."""
    counts, skip = sheet.counts, 1
    if len(counts) == 1 and len(sheet.rows) > 1 and len(sheet.rows[1]) == 1 and is_count(sheet.rows[1][0]):
        counts, skip = [counts[0], int(sheet.rows[1][0])], 2
    forced = request.format == "gset"
    if len(counts) > 3 or (len(scan) == skip and not forced and counts[1:] not in ([0], [counts[0], 0])):
        return None
    n, m, rows, widths = counts[0], counts[-1], len(scan) - skip, scan.widths[skip:]
    stands_out = scan.widths[0] == 1 or (rows > 1 and scan.widths[0] != widths.min() == widths.max())
    numbers = as_integers(scan, scan.codes[skip:])
    highest = int(numbers.max(initial=0))
    fits = highest <= max(counts[:-1] or counts) and numbers.min(initial=0) >= 0
    agrees = len(counts) == 1 or m == rows or (2 * m == rows and fits and _lists_both_ways(numbers))
    is_square = len(counts) < 3 or n == counts[1]
    if not (forced or scan.widths[0] == 1):
        has_evidence = stands_out or rows >= ENOUGH_ROWS or numbers.min(initial=0) < 0
        if (
            agrees
            and has_evidence
            and not fits
            and len(counts) == 2
            and len(np.unique(scan.codes[skip:])) == n
        ):
            scan.drop(skip)
            scan.require(2)
            return _noted(
                Parsed("edge list under a count line", *as_found(scan, scan.codes)), sheet, scan, stands_out
            )
        if agrees and fits:
            is_count_line = stands_out or (
                n <= 10 * highest + 10 and (is_square or rows >= ENOUGH_ROWS) and n > 0
            )
            if not is_count_line and rows:
                sheet.notes.append("the first line was taken as an edge; --format gset takes it as counts")
        elif stands_out:
            is_count_line = is_square and (fits or agrees) and (len(counts) == 3 or m > 1)
        else:  # As an edge, it would join two vertices that both lie past all others.
            is_count_line = fits and is_square and rows >= ENOUGH_ROWS and m > n + 1 and n <= 2 * highest
        if not is_count_line or (request.header and not agrees):
            return None
    line = sheet.line_of(0)
    if not forced and len(counts) == 1 and rows and widths.min() < widths.max() > 3:
        raise unrecognised("rows of differing length stand under a single number")
    scan.drop(skip)
    if len(counts) == 1 and n == rows and not (fits and n - highest <= 1):
        scan.require(2)
        return Parsed("edge list under its count of edges", *as_found(scan, scan.codes))
    if not agrees:
        check_count(scan, m, line, advice=f" ({AS_EDGE})")
    with located(line=line):
        parsed = declared_graph("edge list under a count line", scan, n, None if is_square else counts[1])
    if len(counts) > 1 and rows == 2 * m:
        parsed.from_both_ends = True
    return _noted(parsed, sheet, scan, stands_out or forced or bool(request.header))


def _lists_both_ways(numbers: np.ndarray) -> bool:
    return np.array_equal(np.unique(numbers, axis=0), np.unique(numbers[:, ::-1], axis=0))


def _noted(parsed: Parsed, sheet: Sheet, scan: Scan, certain: bool) -> Parsed:
    triples = [row for row in sheet.rows[1:] if len(row) == 3]
    parsed.edge_weights = len(sheet.rows) > 1 and len(sheet.rows[-1]) > 2
    parsed.edge_data = third_column(scan)
    if not certain:
        parsed.notes.append(f"the first line was taken as the counts of vertices and edges; {AS_EDGE}")
    n = len(parsed.names)
    could_be_vertices = all(
        is_count(row[2]) and 1 <= int(row[2]) <= n and len(set(row)) == 3 for row in triples
    )
    if triples and could_be_vertices and len(sheet.counts) == 2:
        parsed.notes.append(
            "the third column was taken as edge weights; for triples to be hit, use --format steiner"
        )
    return parsed
