"""Tells whether an input has lengths. Where it has none, the smallest radius is counted in steps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.lengths import CELLS, no_lengths
from pards_nb.formats.parsed import Found, Parsed, Request
from pards_nb.graph import Graph


def has_lengths(graph: Graph | Parsed, request: Request) -> bool:
    data = graph.edge_data
    return request.length is not None or (data is not None and data.find_length(None, []) is not None)


def _is_table_of_flags(found: Found) -> bool:
    data = found.edge_data if isinstance(found, Parsed) else None
    return data is not None and data.own == CELLS and bool(np.isin(data.columns[CELLS], [0, 1]).all())


def read_measured(read: Callable[[Request], Found], request: Request) -> Found:
    """`read(request)`. But if the radius is sought, the input may also be a graph without lengths.

    With a radius, the readers refuse a table of edges that has no lengths, and take an adjacency matrix for a
    table of distances. Such an input is read again, as it would be without a radius.
    """
    if not request.seeks_radius or request.is_streets or request.format == "distances":
        return read(request)
    refusal = None
    try:
        if not _is_table_of_flags(found := read(request)):
            return found
    except InputError as error:
        refusal = error
    try:
        plain = read(replace(request, radius=None))
        first = plain[0] if isinstance(plain, list) else plain
        if isinstance(first, Parsed) and (refusal is None or not has_lengths(first, request)):
            return plain
    except InputError:
        if refusal and refusal.cause == no_lengths():  # The lack of lengths is then not the fault.
            raise
    if refusal:
        raise refusal
    return found
