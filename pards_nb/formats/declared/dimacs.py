"""PACE and DIMACS graphs. Both start with a problem line, "p KIND VERTICES EDGES", and `c` starts a comment.

PACE        DIMACS
p ds 3 2    p edge 3 2
1 2         e 1 2        an edge
2 3         a 2 3        an arc
            n 1 5        a vertex and its weight
"""

import re
from typing import NamedTuple

import numpy as np

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.lengths import third_column
from pards_nb.formats.numbering import as_declared, check_count, numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.text import count_in, line_at, lines
from pards_nb.graph import check_size

COMMENT = re.compile(rb"c(\s|$)|[#%]")
PROBLEM = re.compile(rb"p\s+((ds|hs|edges?|col)\s+\S|[a-z]+\s+\d+\s+\d+$)", re.I)
TITLE_LINES = 3  # how many lines that are not comments may come before the problem line
DIALECT = Dialect(comments=b"c#%")


class Problem(NamedTuple):
    """The problem line."""

    kind: bytes  # in lower case
    n: int
    m: int
    line: int
    end: int  # the offset in the file at which the line ends


def find_problem(data: bytes) -> Problem | None:
    """The problem line, if there is one before the data."""
    titles = 0
    for line, _, end in lines(data):
        if PROBLEM.match(line):
            number, words = line_at(data, end), line.split()
            with located(line=number):
                if len(words) != 4:
                    raise InputError(f"the header must read 'p {words[1].decode()} VERTICES EDGES'")
                n, m = count_in(words[2], "the number of vertices"), count_in(words[3], "the number of edges")
                check_size(n, m)
            return Problem(words[1].lower(), n, m, number, end)
        titles += not COMMENT.match(line)
        if titles > TITLE_LINES or line[:1].isdigit():
            break
    return None


def require_problem(data: bytes) -> Problem:
    if problem := find_problem(data):
        return problem
    raise InputError("the file does not start with a line 'p KIND VERTICES EDGES'")


def read_dimacs(data: bytes, _: Request) -> Parsed:
    problem = require_problem(data)
    if problem.kind in (b"cnf", b"wcnf", b"hs"):
        raise InputError(f"'p {problem.kind.decode()}' declares no graph", line=problem.line)
    first = next((line for line, _, _ in lines(data, problem.end) if line[:1] not in b"c#%"), b"")
    # After "p ds", a first word other than "e" is more likely a mistyped vertex than a DIMACS tag.
    is_tagged = first[:1].isalpha() and (problem.kind != b"ds" or first.split()[0] == b"e")
    if is_tagged:
        return _read_tagged(data, problem)
    scan = Scan(data, problem.end, DIALECT)
    scan.require(2, 2)
    ends = as_declared(scan, problem.n)
    check_count(scan, problem.m, problem.line)
    return Parsed("PACE", numbered(problem.n), ends)


def _read_tagged(data: bytes, problem: Problem) -> Parsed:
    """Reads DIMACS, in which a letter at the start of each line says what the line is."""
    scan = Scan(data, problem.end, DIALECT, (0, 1, 2))
    tags, row_tag = np.unique(scan.codes[:, 0], return_inverse=True)
    letters = np.array([tag.lower() for tag in scan.texts(tags)])[row_tag]  # row -> its letter
    # d, v and x are the format's optional descriptors, and s is the solution that some files append.
    for row in np.flatnonzero(~np.isin(letters, list("eandvxs")))[:1].tolist():
        cause = f"expected a line that starts with e, a or n, not {quote(str(letters[row]))}"
        raise InputError(cause, line=scan.line_of(row))
    edges, weighted = np.flatnonzero(np.isin(letters, ["e", "a"])), np.flatnonzero(letters == "n")
    # The scan keeps three fields a row, so field k of row r is at 3 * r + k.
    ends = as_declared(scan, problem.n, where=(3 * edges[:, None] + [1, 2]).ravel()).reshape(-1, 2)
    parsed = Parsed("DIMACS", numbered(problem.n), ends, directed=bool((letters == "a").any()))
    parsed.mutual = letters[edges] == "e"
    parsed.edge_weights = bool((scan.widths[edges] > 3).any())
    parsed.edge_data = third_column(scan, edges, 3) if parsed.edge_weights else None
    if len(ends) != problem.m and not _counts_each_twice(ends, problem.m):
        cause = f"the header declares {problem.m} edges, but there are {len(ends)}"
        raise InputError(cause + "; is the file cut off?" * (len(ends) < problem.m), line=problem.line)
    if len(weighted):
        vertices = as_declared(scan, problem.n, where=3 * weighted + 1).tolist()
        given = dict(zip(vertices, scan.texts(scan.codes[weighted, 2]), strict=True))
        parsed.attributes = {"weight": [given.get(vertex, "1") for vertex in range(problem.n)]}
    return parsed


def _counts_each_twice(ends: np.ndarray, declared: int) -> bool:
    """Whether the header counts each edge twice, or the file lists each twice. Published files do both."""
    distinct = len(np.unique(np.sort(ends, axis=1), axis=0))
    return (len(ends), declared) in ((distinct, 2 * distinct), (2 * distinct, distinct))
