"""PACE's `.gr`: `c` starts a comment, `p ds n m` comes first, and then one edge a line."""

import re

import numpy as np

from pards_nb.errors import InputError, located
from pards_nb.formats.numbering import as_declared, check_count
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.text import count_in, line_at, lines
from pards_nb.graph import check_size

COMMENT = re.compile(rb"c(\s|$)|[#%]")


def find_header(data: bytes) -> tuple[list[bytes], int] | None:
    """The words of the problem line, and where it ends."""
    for line, _, end in lines(data):
        if not COMMENT.match(line):
            words = line.split()
            return (words, end) if words[:2] == [b"p", b"ds"] else None
    return None


def read_pace(data: bytes, header: list[bytes], start: int) -> tuple[np.ndarray, np.ndarray]:
    header_line = line_at(data, start)
    with located(line=header_line):
        if len(header) != 4:
            raise InputError("the header must read 'p ds VERTICES EDGES'")
        n, m = count_in(header[2], "the number of vertices"), count_in(header[3], "the number of edges")
        check_size(n, m)
    scan = Scan(data, start, Dialect(comments=b"c#%"), most=2)
    ends = as_declared(scan, n)
    check_count(scan, m, header_line)
    return np.arange(1, n + 1, dtype=np.int32), ends
