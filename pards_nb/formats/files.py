"""Reads graphs from a file."""

import warnings
from collections.abc import Sequence

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.detect import parse
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.source import Path, display_name, load
from pards_nb.formats.text import GUESSED_ENCODING, decode
from pards_nb.graph import Graph
from pards_nb.options import check_columns, check_format


def read_graphs(path: Path, request: Request, encoding: str | None, directed: bool) -> list[Graph]:
    with located(display_name(path) if isinstance(path, str) or hasattr(path, "__fspath__") else None):
        if encoding is not None and not isinstance(encoding, str):
            raise InputError(f"expected the name of an encoding, not {quote(encoding)}")
        data, guessed = decode(load(path), encoding)
        found = parse(data, request)
        del data
        graphs = [
            one.graph(directed) if isinstance(one, Parsed) else one
            for one in (found if isinstance(found, list) else [found])
        ]
    graphs[0].notes += [GUESSED_ENCODING] * guessed
    return graphs


def read_all(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
) -> list[Graph]:
    """Like `read`, for a file that may hold several graphs."""
    graphs = read_graphs(
        path, Request(check_format(format), check_columns(columns), header), encoding, directed
    )
    for note in graphs[0].notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=2)
    return graphs


def read(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
) -> Graph:
    """Read a graph file, whose format is recognised by its content. `"-"` is standard input.

    `columns` are the two that hold an edge's ends, by name or by number from 1. The graph's `description`
    says what was read. A guess between two plausible readings is a warning, and in its `notes`.
    Raises `InputError`.
    """
    graphs = read_all(
        path, format=format, columns=columns, header=header, encoding=encoding, directed=directed
    )
    if len(graphs) > 1:
        raise InputError(f"the file holds {len(graphs)} graphs; read_all gives them all", display_name(path))
    return graphs[0]
