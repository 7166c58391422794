"""Whatever a caller passes as a graph, as a `Graph`.

An object of a library's class means that the caller has imported that library, so none is imported here.
"""

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.arrays import doubt_about_square, from_matrix, is_instance, is_sparse, number_pairs
from pards_nb.formats.lengths import EdgeData
from pards_nb.formats.measured import read_measured
from pards_nb.formats.parsed import Found, Request
from pards_nb.graph import Columns, Graph, Points, directed_as
from pards_nb.spelling import option

OBJECT_FORMATS = ("points", "distances", "lists")  # those that also say what an array or a mapping means


def _from_frame(frame: Any, request: Request) -> Found:
    from pards_nb.formats.gis import from_map, is_map
    from pards_nb.formats.guesser.interpret import interpret
    from pards_nb.formats.table.frame import FrameTable

    return from_map(frame, request) if is_map(frame) else interpret(FrameTable(frame), request)


def _refuse_options_for_files(value: Any, request: Request, encoding: str | None, is_frame: bool) -> None:
    given: dict[str, Any] = {"header": request.header, "encoding": encoding}
    if not is_frame:
        given |= {
            "format": None if request.format in OBJECT_FORMATS else request.format,
            "columns": request.columns,
        }
    for name in (name for name, setting in given.items() if setting is not None):
        raise InputError(f"{option(name)} is for files, not for a {type(value).__name__}")


def as_graph(
    graph: Any, request: Request, directed: bool | None = None, encoding: str | None = None
) -> Graph:
    """`directed` overrules what the object says of itself. The result's notes have not been shown yet."""
    if isinstance(graph, str | os.PathLike):
        from pards_nb.formats.files import read_one
        from pards_nb.formats.source import display_name

        read = read_one(graph, request, encoding, bool(directed))
        read.notes = [f"{display_name(graph)}: {note}" for note in read.notes]
        return read
    is_frame = is_instance(graph, "pandas", "DataFrame") or is_instance(graph, "geopandas", "GeoSeries")
    _refuse_options_for_files(graph, request, encoding, is_frame)
    found: Found
    if isinstance(graph, Graph):
        found = copy(graph)
        found.notes = [] if graph.has_warned else graph.notes
    elif is_frame:
        found = read_measured(partial(_from_frame, graph), request)
    elif request.format == "points":
        found = _as_points(graph, request)
    elif request.cover or request.format:
        from pards_nb.formats.covers import from_cover

        found = from_cover(graph, request)
    else:
        found = _convert(graph, request, directed)
    if not isinstance(found, Graph):
        return (found[0] if isinstance(found, list) else found).graph(
            bool(directed), request.radius is not None and directed is None
        )
    return found if directed is None else directed_as(found, bool(directed))


def _from_square(matrix: Any, request: Request, directed: bool | None) -> Graph:
    graph = from_matrix(matrix)
    if request.cover is not None or directed is not None:
        return graph  # The user has said that it is a graph.
    is_full = len(graph.ends) >= graph.n * (graph.n - 1) and graph.n > 2
    if request.radius is None:
        graph.notes += doubt_about_square(graph.ends)
    elif is_full or (matrix != matrix.T).sum():
        other = f"{option('cover', True)} or solve_cover takes it as a table of distances"
        graph.notes.append(
            f"the matrix was taken as the lengths of a graph's edges, which are chained; {other}"
        )
    return graph


def _convert(graph: Any, request: Request, directed: bool | None) -> Graph:
    if is_instance(graph, "networkx", "Graph"):
        names, ends = number_pairs(graph.edges(), graph)
        attributes = Columns([values for _, values in graph.nodes(data=True)])
        converted = Graph(names, ends, graph.is_directed(), not graph.is_directed(), attributes)
        columns = Columns(graph.edges(data=True), lambda edge: edge[2])
        converted.edge_data = EdgeData(columns=columns, crs=graph.graph.get("crs"))
        return converted
    if is_instance(graph, "igraph", "Graph"):
        return _from_igraph(graph)
    is_array_of_pairs = isinstance(graph, np.ndarray) and graph.shape[1:] == (2,) and graph.dtype.kind != "b"
    if is_array_of_pairs and (len(graph) != 2 or graph.dtype.kind in "SU"):  # 2 x 2 numbers are a matrix.
        if graph.dtype.kind == "f" and (graph != graph.round()).any():
            advice = f"{option('format', 'points')} with {option('radius')} takes them as such"
            raise InputError(f"these pairs look like coordinates; {advice}")
        return Graph(*number_pairs(np.asarray(graph).tolist()))
    if isinstance(graph, np.ndarray) or is_sparse(graph):
        return _from_square(graph, request, directed)
    if isinstance(graph, Mapping) and not isinstance(graph, Set) and _is_adjacency(graph):
        converted = _from_adjacency(graph)
        if request.cover is None and directed is None and converted.edge_data is None:
            _doubt_about_sets(graph, converted)
        return converted
    if not isinstance(graph, Iterable):
        raise InputError(f"expected a graph, a path or pairs of vertices, not {quote(graph)}")
    if isinstance(graph, Mapping) and not isinstance(graph, Set):
        return _from_keys(graph)
    edges = graph if request.radius is None else list(graph)
    if request.radius is not None and all(
        isinstance(edge, tuple | list) and len(edge) == 3 for edge in edges
    ):
        converted = Graph(*number_pairs(edge[:2] for edge in edges))
        return _with_data(converted, [edge[2] for edge in edges])
    return Graph(*number_pairs(edges))


def _with_data(graph: Graph, data: list[Any]) -> Graph:
    """Each edge has a length, or a mapping of attributes."""
    graph.edge_data = EdgeData(
        columns=Columns(data, lambda one: one if isinstance(one, Mapping) else {"weight": one})
    )
    return graph


def _as_points(rows: Any, request: Request) -> Points:
    from pards_nb.formats.builders.points import places_of_cells

    cells = np.asarray(
        list(rows.values()) if isinstance(rows, Mapping) else rows, object if isinstance(rows, list) else None
    )
    if cells.shape[1:] != (2,):
        raise InputError(f"expected points, each an x and a y, not {quote(rows)}")
    names = list(rows) if isinstance(rows, Mapping) else range(len(cells))
    return Points(names, places_of_cells(list(cells.T), False, request.crs), {})


def _is_adjacency(mapping: Mapping[Any, Any]) -> bool:
    """Whether it maps vertices to their neighbours. Otherwise it maps edges to their attributes."""
    values = mapping.values()
    if not all(isinstance(value, Iterable) and not isinstance(value, str | bytes) for value in values):
        return False
    if not all(isinstance(key, tuple) and len(key) == 2 for key in mapping):
        return True
    return not all(
        isinstance(value, Mapping) and all(isinstance(name, str) and name not in mapping for name in value)
        for value in values
    )


def _from_keys(mapping: Mapping[Any, Any]) -> Graph:
    graph = _with_data(Graph(*number_pairs(mapping)), list(mapping.values()))
    if mapping and all(isinstance(value, Mapping) and not value for value in mapping.values()):
        graph.notes.append("the keys were taken as edges; networkx.Graph takes them as vertices")
    return graph


def _from_adjacency(neighbours: Mapping[Any, Any]) -> Graph:
    pairs = [(vertex, other) for vertex, others in neighbours.items() for other in others]
    graph = Graph(*number_pairs(pairs, neighbours))
    if all(isinstance(others, Mapping) for others in neighbours.values()):
        return _with_data(graph, [data for others in neighbours.values() for data in others.values()])
    if any(
        isinstance(other, tuple) and other not in neighbours and other[:1] and other[0] in neighbours
        for _, other in pairs
    ):
        raise InputError("the neighbours look like (vertex, weight); give each vertex a dict of them")
    return graph


def _doubt_about_sets(mapping: Mapping[Any, Any], graph: Graph) -> None:
    """A mapping in which no neighbour is a key may be a set cover. Sets of another type are refused."""
    if not len(graph.ends) or graph.ends[:, 1].min() < len(mapping):
        return
    are_texts = [isinstance(label, str) for label in graph.labels]
    differ_in_type = set(are_texts[: len(mapping)]).isdisjoint(are_texts[len(mapping) :])
    as_sets = f"sets whose elements are to be covered ({option('cover', True)}, or solve_cover)"
    if differ_in_type and all(isinstance(one, Set) for one in mapping.values()):
        raise InputError(
            f"this looks like {as_sets} or like neighbours in a graph ({option('cover', False)})"
        )
    if len(mapping) > 1 or isinstance(next(iter(mapping.values())), Set):
        graph.notes.append(
            f"the mapping was taken as neighbours ({option('cover', False)}), but it could be {as_sets}"
        )


def _from_igraph(graph: Any) -> Graph:
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    names: Sequence[Any] = attributes.get("name") or ()
    try:
        is_named = len(set(names) - {None}) == graph.vcount()
    except TypeError:
        is_named = False
    ends = np.array(graph.get_edgelist(), INDEX).reshape(-1, 2)
    names = names if is_named else range(graph.vcount())
    converted = Graph(names, ends, graph.is_directed(), not graph.is_directed(), attributes)
    converted.edge_data = EdgeData(columns={name: graph.es[name] for name in graph.es.attributes()})
    return converted
