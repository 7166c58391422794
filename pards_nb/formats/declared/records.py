"""Builds a graph from records: a node is an id with attributes, and an edge refers to two such ids.

GML, GraphML, GEXF, JSON, EPANET and MATPOWER are read this way. An edge may come before its nodes.
"""

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import EdgeData
from pards_nb.formats.parsed import Parsed, display_names
from pards_nb.graph import Columns

NAME_ATTRIBUTES = ("name", "label", "shared name")  # Where one of these is unique, it replaces the ids.


class Records:
    def __init__(self, format: str) -> None:
        self.format = format
        self.vertices: dict[str, dict[str, str]] = {}  # id -> attributes
        self.edges: list[tuple[str, str, bool | None, int | None]] = []  # tail, head, whether directed, line
        self.edge_attributes: list[dict[str, str]] = []  # in the order of `edges`
        self.edge_weights = False  # whether to tell the user that weights were dropped
        self.crs: str | None = None  # the coordinate system of the vertices, which OSMnx notes

    def add_vertex(self, id_: str | None, attributes: dict[str, str], line: int | None) -> None:
        if id_ is None:
            raise InputError("the node has no id", line=line)
        if id_ in self.vertices:
            raise InputError(f"two nodes have the id {quote(id_)}", line=line)
        self.vertices[id_] = attributes

    def add_edge(
        self,
        tail: str | None,
        head: str | None,
        directed: bool | None,
        line: int | None,
        attributes: dict[str, str] | None = None,
    ) -> None:
        """`directed` is None if the file does not say. As in an edge list, the user's option then decides."""
        if tail is None or head is None:
            raise InputError("the edge lacks its source or its target", line=line)
        self.edges.append((tail, head, directed, line))
        self.edge_attributes.append({} if attributes is None else attributes)

    def parsed(self) -> Parsed:
        index = {id_: vertex for vertex, id_ in enumerate(self.vertices)}
        for tail, head, _, line in self.edges:
            for end in tail, head:
                if end not in index:
                    raise InputError(f"the edge ends at {quote(end)}, which is no node's id", line=line)
        ends = np.array([(index[tail], index[head]) for tail, head, _, _ in self.edges], INDEX).reshape(-1, 2)
        mutual = np.array([directed is False for _, _, directed, _ in self.edges], np.bool_)
        has_arcs = any(directed for _, _, directed, _ in self.edges)
        parsed = Parsed(self.format, [], ends, has_arcs, mutual, edge_weights=self.edge_weights)
        parsed.attributes = Columns(list(self.vertices.values()))
        lines = [line or 0 for *_, line in self.edges]
        parsed.edge_data = EdgeData(
            columns=Columns(self.edge_attributes), lines=lines if all(lines) else None, crs=self.crs
        )
        by_lower_case = {name.lower(): name for name in parsed.attributes}
        choices = [
            parsed.attributes[by_lower_case[name]] for name in NAME_ATTRIBUTES if name in by_lower_case
        ]
        parsed.names = display_names(list(index), *choices)
        return parsed
