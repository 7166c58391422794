"""METIS: "n m [fmt [ncon]]", and then a line of neighbours for each vertex. A blank line is a vertex too."""

from dataclasses import replace

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, located
from pards_nb.formats.lengths import EdgeData
from pards_nb.formats.numbering import as_declared, as_reals, numbered
from pards_nb.formats.parsed import Parsed
from pards_nb.formats.scanner import Scan
from pards_nb.formats.table.delimited import TextTable
from pards_nb.graph import check_size

# The digits of fmt say whether a line has a vertex size, vertex weights, and a weight after each neighbour.
FMT_CODES = (0, 1, 10, 11, 100, 101, 110, 111)


def is_metis_header(counts: list[int]) -> bool:
    return 2 <= len(counts) <= 4 and [*counts, 0][2] in FMT_CODES


def build_metis(table: TextTable) -> Parsed:
    text = table.text
    with located(line=table.first_line):
        if not is_metis_header(table.counts):
            raise InputError("expected METIS's header 'VERTICES EDGES [FMT [NCON]]'")
        check_size(*table.counts[:2])
        n, m, fmt, constraints = [*table.counts, 0, 0][:4]
        scan = table.below(1).scan(None)
        if len(scan) != n:
            scan = Scan(text.data, text.offset_of(table.titles), replace(text.dialect, keep_blank=True), None)
            scan.drop(1)
        sizes, weights, step = fmt // 100, fmt // 10 % 10 * max(constraints, 1), 1 + fmt % 10
        lead = sizes + weights  # the fields before the first neighbour
        filled = len(np.trim_zeros(scan.widths, "b"))
        # Editors strip the blank lines of the last vertices, if they have no neighbour.
        if filled > n or (filled < n and (lead or len(scan.codes) != 2 * m * step)):
            cause = f"METIS's header declares {n} vertices, but there are lines for {filled}"
            raise InputError(cause + "; is the file cut off?" * (filled < n))
        widths = scan.widths[:filled].astype(np.int64)
        for row in np.flatnonzero((widths < lead) | ((widths - lead) % step != 0))[:1].tolist():
            raise InputError("the line lacks a weight that METIS's header promises", line=scan.line_of(row))
        degrees, starts = (widths - lead) // step, np.cumsum(widths) - widths
        if degrees.sum() != 2 * m:
            raise InputError(f"METIS's header declares {m} edges, but the lines hold {degrees.sum() / 2:g}")
        tails = np.repeat(np.arange(filled), degrees)
        where = starts[tails] + lead + step * (np.arange(len(tails)) - (np.cumsum(degrees) - degrees)[tails])
        heads = as_declared(scan, n, where=where).astype(np.int64)
        forth, back = tails * n + heads, heads * n + tails
        if not np.array_equal(np.sort(forth), np.sort(back)):
            lone = int(np.isin(forth, back).argmin())
            cause = f"vertex {tails[lone] + 1} lists {heads[lone] + 1}, but not the other way round"
            raise InputError(cause, line=scan.line_of(tails[lone]))
    ends = np.column_stack([tails, heads]).astype(INDEX)
    parsed = Parsed("METIS", numbered(n), ends, from_both_ends=True, edge_weights=step > 1)
    if step > 1:
        parsed.edge_data = EdgeData(columns={"weight": as_reals(scan, scan.codes[where + 1])}, own="weight")
    if weights:
        parsed.attributes = {"weight": scan.texts(scan.codes[starts + sizes])}
    return parsed
