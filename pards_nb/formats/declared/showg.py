"""The default output of nauty's showg and listg: for each graph a title, and each vertex's neighbours.

    Graph 1, order 3.
      0 : 1 2;
      1 : 0;
      2 : 0;

A list may take several lines. The other layouts, such as those of -e and -a, are refused.
"""

import re

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError
from pards_nb.formats.numbering import numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.text import line_at

_TITLE = re.compile(rb"^[ \t]*Graph \d+, order (\d{1,9})\.[ \t]*$", re.M)
_LIST = re.compile(rb"\s*(\d{1,9}) ?:((?:\s+\d{1,9})*+)\s*")


def _graph(n: int, body: bytes) -> Parsed:
    """The graph on `n` vertices whose lists are in `body`, the text between two titles."""
    *statements, rest = body.split(b";")
    lists = [found for statement in statements if (found := _LIST.fullmatch(statement))]
    if n and not lists:
        raise InputError("of showg's layouts only the default is read; give the graph6 itself")
    first = int(lists[0][1]) if lists else 0  # The user of showg may choose the first vertex's number.
    lists_each_in_order = [int(found[1]) - first for found in lists] == [*range(len(lists))]
    if rest.strip() or not (len(statements) == len(lists) == n and lists_each_in_order):
        raise InputError(f"expected a list for each of {n} vertices; is the file cut off?")
    pairs = [(tail, int(head) - first) for tail, found in enumerate(lists) for head in found[2].split()]
    if not all(0 <= head < n for _, head in pairs):
        raise InputError(f"a neighbour is outside {first}..{first + n - 1}")
    return Parsed("showg", numbered(n, first), np.array(pairs, INDEX).reshape(-1, 2), from_both_ends=True)


def read_showg(data: bytes, _: Request) -> list[Parsed]:
    titles, graphs = list(_TITLE.finditer(data)), []
    if not titles:
        raise InputError("there is no line like 'Graph 1, order 8.'")
    for title, end in zip(titles, [*(later.start() for later in titles[1:]), len(data)], strict=True):
        try:
            graphs.append(_graph(int(title[1]), data[title.end() : end]))
        except InputError as error:
            error.line = line_at(data, title.start())
            raise
    return graphs
