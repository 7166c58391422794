"""Reads graphs from a file."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.detect import parse
from pards_nb.formats.measured import read_measured
from pards_nb.formats.parsed import Found, Parsed, Request
from pards_nb.formats.source import Path, display_name, is_map_file, load, reading, unpacked, with_companions
from pards_nb.formats.text import Text, decode, guessed_encoding
from pards_nb.graph import Graph, Points
from pards_nb.options import check_columns, check_format
from pards_nb.spelling import option


def read_text(path: Path, encoding: str | None, data: bytes | None = None) -> Text:
    """`data` are the file's bytes, if they have been read. A GeoPackage or a shapefile stays binary."""
    if encoding is not None and not isinstance(encoding, str):
        raise InputError(f"expected the name of an encoding, not {quote(encoding)}")
    notes: list[str] = []
    with reading():
        data = (
            load(path, notes)
            if data is None
            else unpacked(data if path == "-" else with_companions(data, path), notes)
        )
    return Text(data, False) if is_map_file(data) else decode(data, encoding)._replace(notes=tuple(notes))


def _parse(data: bytes, encoding: str | None, request: Request) -> Found:
    if not is_map_file(data):
        return parse(data, request)
    from pards_nb.formats.gis import read_map

    return read_map(data, request, encoding)


def read_one(path: Path, request: Request, encoding: str | None, directed: bool) -> Graph:
    graphs = read_graphs(path, request, encoding, directed)
    if len(graphs) > 1:
        raise InputError(f"the file holds {len(graphs)} graphs; read_all gives them all", display_name(path))
    return graphs[0]


def read_graphs(
    path: Path, request: Request, encoding: str | None, directed: bool, text: Text | None = None
) -> list[Graph]:
    """`text` is the file's, if that has been read already."""
    with located(display_name(path) if isinstance(path, str) or hasattr(path, "__fspath__") else None):
        data, guessed, notes = text or read_text(path, encoding)
        try:
            found = read_measured(partial(_parse, data, encoding), request)
        except InputError as error:  # The cause may be that the wrong sheet of a workbook was read.
            error.cause += "".join(f". Also, {note}" for note in notes)
            raise
        del data, text
        if (
            isinstance(found, Points)
            and request.radius is None
            and request.format not in ("points", "tsplib")
        ):
            raise InputError(
                f"these are points, which have no edges; {option('radius')} says how far a site reaches"
            )
        graphs = [
            one.graph(directed, request.radius is not None) if isinstance(one, Parsed) else one
            for one in (found if isinstance(found, list) else [found])
        ]
    graphs[0].notes += [*notes, *[guessed_encoding()] * guessed]
    return graphs


def _warn(graph: Graph, path: Path) -> None:
    graph.has_warned = True
    for note in graph.notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=3)


def read_all(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
    cover: bool | None = None,
    crs: Any = None,
) -> list[Graph]:
    """Read a file that may hold several graphs, such as lines of graph6.

    Parameters
    ----------
    path : str or os.PathLike
        The file, or "-" for standard input.
    format, columns, header, encoding, directed, cover, crs
        As in `read`.

    Returns
    -------
    list of Graph

    Examples
    --------
    >>> with open("two.g6", "w") as file:
    ...     print("Bw", "Cs", sep="\\n", file=file)
    >>> pards_nb.read_all("two.g6")
    [<Graph with 3 vertices and 3 edges>, <Graph with 4 vertices and 3 edges>]
    """
    graphs = read_graphs(
        path,
        Request(check_format(format), check_columns(columns), header, cover=cover, crs=crs),
        encoding,
        directed,
    )
    _warn(graphs[0], path)
    return graphs


def read(
    path: Path,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
    cover: bool | None = None,
    crs: Any = None,
) -> Graph:
    """Read a graph file, whose format is recognised by its content.

    `solve` takes a path too. Use this to see how a file is read, or to read it once for several solves.

    Parameters
    ----------
    path : str or os.PathLike
        The file, which may be compressed; or "-" for standard input.
    format : str, optional
        How to read it, such as "edges", "points" or "distances".
    columns : pair of str or int, optional
        The two columns that hold an edge's ends, or a point's x and y: by name, or by number from 1.
    header : bool, optional
        Whether the first row is a header.
    encoding : str, optional
        The text's encoding, such as "cp1251". UTF-8, UTF-16 and Windows-1252 are recognised.
    directed : bool, default False
        Whether an edge goes only from its first end to its second.
    cover : bool, optional
        Read a table as a set cover, whose rows are targets and whose columns are sites.
    crs : int or str, optional
        The coordinate system of points that name none, such as 4326 for degrees.

    Returns
    -------
    Graph
        Its labels are strings, and its `description` says what was read.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the cause, and the line if there is one.

    Warns
    -----
    UserWarning
        If the file could be read in two ways. The graph's `notes` say so too.

    Examples
    --------
    >>> with open("links.csv", "w") as file:
    ...     print("from,to", "a,b", "b,c", sep="\\n", file=file)
    >>> graph = pards_nb.read("links.csv")
    >>> graph.labels, graph.edges()
    (['a', 'b', 'c'], [('a', 'b'), ('b', 'c')])
    """
    graph = read_one(
        path,
        Request(check_format(format), check_columns(columns), header, cover=cover, crs=crs),
        encoding,
        directed,
    )
    _warn(graph, path)
    return graph
