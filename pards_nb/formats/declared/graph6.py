"""nauty's graph6, sparse6 and digraph6: one graph a line, with vertices numbered from 0.

Each character from "?" to "~" holds six bits: its code less 63. A line starts with the number of vertices.

    Cs       graph6: then the upper triangle of the adjacency matrix, column by column
    &C[??    digraph6: then the whole matrix, row by row
    :Ccf     sparse6: then a list of edges
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, located
from pards_nb.formats.numbering import numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.text import lines

HEADERS = (b">>graph6<<", b">>sparse6<<", b">>digraph6<<")
LINE = re.compile(rb"(?:>>(?:graph|sparse|digraph)6<<)?([:&]?)([?-~]+)")  # groups: the kind, and the code
MAX_VERTICES = 2_000_000  # NetworkX, which reads sparse6, needs memory for a dict for each vertex.


def _vertices(code: bytes) -> tuple[int, int]:
    """The number of vertices, and how many bytes at the start of the code hold it."""
    first, end = (2, 8) if code.startswith(b"~~") else (1, 4) if code.startswith(b"~") else (0, 1)
    return sum((digit - 63) << 6 * place for place, digit in enumerate(reversed(code[first:end]))), end


def _length(kind: bytes, code: bytes) -> int:
    """How many bytes the code must have, in graph6 (`kind` is empty) or digraph6."""
    n, head = _vertices(code)
    return head + ((n * n if kind else n * (n - 1) // 2) + 5) // 6


def is_graph6(data: bytes) -> bool:
    """Whether the file is in one of these formats.

    A one-word title has the same alphabet. So the first line must also have the length that its number of
    vertices implies (sparse6 has none), and the second line must be in the alphabet too.
    """
    first = list(islice((line for line, _, _ in lines(data) if line[:1] not in b"#%"), 2))
    if not first or first[0].startswith(HEADERS):
        return bool(first)
    match = LINE.fullmatch(first[0])
    if not match:
        return False
    kind, code = match.groups()
    has_right_length = kind == b":" or len(code) == _length(kind, code)
    return has_right_length and bool(LINE.fullmatch(first[-1]))


def _sparse6(code: bytes) -> np.ndarray:
    import networkx

    try:
        return np.array(list(networkx.from_sparse6_bytes(b":" + code).edges()), INDEX).reshape(-1, 2)
    except (networkx.NetworkXError, IndexError, ValueError) as error:
        raise InputError(f"the graph is damaged or cut off: {error}") from error


def graph_of(line: bytes) -> Parsed:
    match = LINE.fullmatch(line)
    if not match:
        raise InputError("the line is not graph6, sparse6 or digraph6")
    kind, code = match.groups()
    n, head = _vertices(code)
    if n > MAX_VERTICES:
        raise InputError(f"the line declares more than this format's limit of {MAX_VERTICES:,} vertices")
    if kind == b":":
        return Parsed("sparse6", numbered(n, 0), _sparse6(code), mutual=True)
    if len(code) != _length(kind, code):
        raise InputError(
            f"the graph is damaged or cut off: {n} vertices take {_length(kind, code)} bytes, not {len(code)}"
        )
    bits = np.unpackbits(np.frombuffer(code[head:], np.uint8)[:, None] - np.uint8(63), axis=1)[:, 2:].ravel()
    if kind:
        ends = np.column_stack(np.divmod(np.flatnonzero(bits[: n * n]), max(n, 1)))
        return Parsed("digraph6", numbered(n, 0), ends.astype(INDEX), directed=True)
    # `place` lists the bits that are set, and first[j] is the bit at which column j of the triangle starts.
    place, first = np.flatnonzero(bits[: n * (n - 1) // 2]), np.cumsum(np.arange(n)) - np.arange(n)
    column = np.searchsorted(first, place, side="right") - 1
    return Parsed(
        "graph6", numbered(n, 0), np.column_stack([place - first[column], column]).astype(INDEX), mutual=True
    )


def graph_lines(data: bytes, first_line: int = 1) -> Iterator[tuple[int, bytes]]:
    """The lines that hold a graph, each after its line number."""
    for number, line in enumerate(map(bytes.strip, data.split(b"\n")), first_line):
        if line and line[0] not in b"#%" and line not in HEADERS:
            yield number, line


def read_graph6(data: bytes, _: Request) -> list[Parsed]:
    graphs = []
    for number, line in graph_lines(data):
        with located(line=number):
            graphs.append(graph_of(line))
    if not graphs:
        raise InputError("there is no graph")
    return graphs
