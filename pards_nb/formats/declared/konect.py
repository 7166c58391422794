"""The edge lists of the KONECT collection.

    % sym unweighted     sym is undirected, asym directed and bip bipartite
    % 2 3 3              optional: the edges, and the vertices on each side
    1 2                  an edge, perhaps followed by a weight and a time
    2 3

In a bipartite graph, each side numbers its vertices from 1.
"""

import re

import numpy as np

from pards_nb.errors import InputError, located
from pards_nb.formats.lengths import third_column
from pards_nb.formats.numbering import as_found, as_reals, check_count, declared_graph
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Scan
from pards_nb.formats.text import line_at
from pards_nb.words import counted

HEADER = re.compile(
    rb"\s*% ?(sym|asym|bip)\b.*\n\s*(?:%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})[ \t]*\n)?", re.I
)


def read_konect(data: bytes, _: Request) -> Parsed:
    header = HEADER.match(data)
    if not header:
        raise InputError("expected '% sym', '% asym' or '% bip'", line=1)
    kind = header[1].lower()
    scan = Scan(data.replace(b",", b" ") if b"," in data else data)
    scan.require(2)
    if header[2]:
        line = line_at(data, header.start(2))
        m, left, right = map(int, header.groups()[1:])
        # In a multigraph, the header may give the sum of the multiplicities, or count the distinct edges.
        if len(scan) != m and m not in (_sum_of_weights(scan), len(np.unique(scan.codes, axis=0))):
            check_count(scan, m, line)
        with located(line=line):
            parsed = declared_graph("KONECT", scan, left, right if kind == b"bip" else None)
    elif kind == b"bip":
        (left_names, tails), (right_names, heads) = (as_found(scan, side) for side in scan.codes.T)
        names = [*(f"L{name}" for name in left_names), *(f"R{name}" for name in right_names)]
        parsed = Parsed(
            "KONECT", names, np.column_stack([tails, heads + len(left_names)]), how=["two sides, L and R"]
        )
    else:
        parsed = Parsed("KONECT", *as_found(scan, scan.codes))
    parsed.directed, parsed.mutual = kind == b"asym", kind == b"sym"
    parsed.edge_weights = bool(scan.widths.max(initial=0) > 2)
    parsed.edge_data = third_column(scan)
    rest_of_first_line = data[header.end(1) : data.index(b"\n", header.end(1))]
    if b"dynamic" in rest_of_first_line.lower():
        _keep_the_last_state(parsed, scan)
    return parsed


def _keep_the_last_state(parsed: Parsed, scan: Scan) -> None:
    """Keeps the edges of a dynamic network that are there at the end.

    Each row is an event. Its third column is 1 to add the edge or -1 to remove it, and its fourth, if there
    is one, is the time.
    """
    events = Scan(scan.data, columns=(2, 3))
    change, time = as_reals(events, events.codes).T
    ends = (np.sort(parsed.ends, axis=1) if parsed.mutual else parsed.ends).astype(np.int64)
    latest_first = np.argsort(time, kind="stable")[::-1]
    # For each distinct edge, the row of its last event
    last = latest_first[np.unique((ends[:, 0] << 32 | ends[:, 1])[latest_first], return_index=True)[1]]
    parsed.ends, parsed.edge_data, parsed.edge_weights = parsed.ends[last[~(change[last] < 0)]], None, False
    if removed := len(last) - len(parsed.ends):
        parsed.notes.append(f"the last state in time was taken, without {counted(removed, 'removed edge')}")


def _sum_of_weights(scan: Scan) -> int:
    """The sum of the third column, in which a missing value counts as 1."""
    return int(Scan(scan.data, columns=(2,)).codes.clip(1).sum())
