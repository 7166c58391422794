"""Pajek: `*Vertices`, and then any number of sections of edges (undirected) or arcs (directed).

    *Vertices 3
    1 "a" 0.1 0.5     optional: a vertex's name and position
    *Edges            or *Arcs
    1 2 7             the ends, and perhaps a weight
    *Arcslist         or *Edgeslist
    1 2 3             a vertex and its neighbours

A section may also be a `*Matrix`. "*Vertices 5 2" declares a two-mode (bipartite) network, whose matrix has
the first 2 vertices as rows and the others as columns. A project file may hold several networks.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.errors import InputError, located, quote
from pards_nb.formats.lengths import EdgeData, third_column
from pards_nb.formats.numbering import as_declared, matrix_entries, numbered
from pards_nb.formats.parsed import Parsed, Request, display_names
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.text import count_in, is_count, is_number, line_at
from pards_nb.graph import check_size

SECTION = re.compile(rb"^[ \t]*\*[ \t]*(\w+)(.*)\n", re.M)
# groups: the number, a quoted name, a bare name, and the rest of the line
VERTEX = re.compile(r'\s*(\S+)(?:\s+(?:"(.*?)"(?=\s|$)|(\S+)))?(.*)')
DIALECT = Dialect(comments=b"%#")
# Parts of a project file that are not networks. Each has a *Vertices line of its own, which is skipped.
OTHER_DATA = (b"partition", b"vector", b"permutation", b"cluster", b"hierarchy")


def read_pajek(data: bytes, _: Request) -> list[Parsed]:
    sections = list(SECTION.finditer(data))
    networks: list[_Network] = []
    skipping = False
    for section, end in zip(sections, [*(s.start() for s in sections[1:]), len(data)], strict=False):
        kind = section[1].lower()
        if kind == b"network" or kind in OTHER_DATA:
            skipping = kind != b"network"
        elif not skipping:
            with located(line=line_at(data, section.start())):
                if kind == b"vertices":
                    networks.append(_Network(section[2].split(), data, section.end(), end))
                elif not networks:
                    raise InputError("expected *Vertices first")
                else:
                    networks[-1].add(kind, data, section.end(), end)
    if not networks:
        raise InputError("there is no *Vertices line")
    return [network.parsed() for network in networks]


class _Weights(Mapping[str, list[str]]):
    """The weights of all sections as one column, "weight". They are read only when they are asked for."""

    def __init__(self, network: "_Network") -> None:
        self._sections = [
            (data, len(ends)) for data, (ends, _) in zip(network.weights, network.sections, strict=True)
        ]

    def __getitem__(self, name: str) -> list[str]:
        return [
            cell for data, count in self._sections for cell in (data.cells(name) if data else [""] * count)
        ]

    def __iter__(self) -> Iterator[str]:
        return iter(["weight"])

    def __len__(self) -> int:
        return 1


class _Network:
    """Collects the sections of one network."""

    def __init__(self, counts: list[bytes], data: bytes, start: int, end: int) -> None:
        """`counts` are the words after *Vertices, and data[start:end] are the lines of the vertices."""
        self.n = count_in(counts[0] if counts else b"", "the number of vertices")
        check_size(self.n, 0)
        is_two_mode = len(counts) > 1 and is_count(counts[1])
        self.first_mode = int(counts[1]) if is_two_mode else 0  # the vertices on the first side
        # section -> its edges, and whether they are two-way
        self.sections: list[tuple[np.ndarray, bool]] = []
        self.weights: list[EdgeData | None] = []  # section -> its weights, if it has any
        self.directed = self.weighted = self.has_matrix = False
        # attribute -> vertex -> value
        self.fields: dict[str, dict[int, str]] = {"label": {}, "x": {}, "y": {}}
        for number, line in enumerate(data[start:end].decode().split("\n"), line_at(data, start)):
            if (match := VERTEX.match(line)) and match[1][0] not in "%#":
                with located(line=number):
                    self._add_vertex(match)

    def _add_vertex(self, match: re.Match[str]) -> None:
        vertex = count_in(match[1].encode(), "a vertex's number") - 1
        if not 0 <= vertex < self.n:
            raise InputError(f"vertex {vertex + 1} is outside 1..{self.n}")
        if vertex in self.fields["label"]:
            raise InputError(f"vertex {vertex + 1} is listed twice; is a line *Edges missing?")
        if (match[3] or "").startswith('"'):
            raise InputError("a quoted name is not closed")
        self.fields["label"][vertex] = match[2] or match[3]
        place = match[4].split()[:2]
        if len(place) == 2 and all(map(is_number, place)):
            self.fields["x"][vertex], self.fields["y"][vertex] = place

    def add(self, kind: bytes, data: bytes, start: int, end: int) -> None:
        """Adds the section in data[start:end]. `kind` is its keyword, in lower case."""
        if kind in (b"edges", b"arcs"):
            scan = Scan(data, start, DIALECT, end=end)
            scan.require(2)
            ends = as_declared(scan, self.n)
            self.weighted |= bool((scan.widths > 2).any())
        elif kind in (b"edgeslist", b"arcslist"):
            scan = Scan(data, start, DIALECT, None, end)
            vertices, starts = as_declared(scan, self.n), scan.row_starts()
            ends = np.column_stack(
                [np.repeat(vertices[starts], scan.widths - 1), np.delete(vertices, starts)]
            )
        elif kind == b"matrix":
            scan = Scan(data, start, DIALECT, None, end)
            rows, columns = self.first_mode or self.n, self.n - self.first_mode
            if len(scan.codes) != rows * columns:
                raise InputError(f"the matrix needs {rows} x {columns} cells, but has {len(scan.codes)}")
            places, weighted = matrix_entries(scan)
            # A row of the matrix may take several lines, so cells are counted from the section's start.
            flat = scan.row_starts()[places[:, 0]] + places[:, 1]
            ends = np.column_stack(
                [flat // max(columns, 1), flat % max(columns, 1) + self.first_mode]
            ).astype(INDEX)
            self.weighted, self.has_matrix = self.weighted | weighted, True
        else:
            raise InputError(f"Pajek has no section {quote('*' + kind.decode())}")
        self.directed |= kind.startswith(b"arcs") and len(ends) > 0
        self.weights.append(third_column(scan) if kind in (b"edges", b"arcs") else None)
        self.sections.append((ends, kind.startswith(b"edges")))

    def parsed(self) -> Parsed:
        if not self.sections and 0 < len(self.fields["label"]) < self.n:
            raise InputError("the file ends among the vertices; is it cut off?")
        ends = np.concatenate([np.zeros((0, 2), INDEX), *(ends for ends, _ in self.sections)])
        mutual = np.repeat(
            np.array([both for _, both in self.sections], np.bool_), [len(e) for e, _ in self.sections]
        )
        parsed = Parsed(
            "Pajek", numbered(self.n), ends, self.directed, mutual, self.has_matrix, self.weighted
        )
        if any(self.weights):
            parsed.edge_data = EdgeData(columns=_Weights(self), own="weight")
        parsed.attributes = {
            name: [*map(given.get, range(self.n))] for name, given in self.fields.items() if given
        }
        if labels := parsed.attributes.get("label"):
            parsed.names = display_names([str(vertex + 1) for vertex in range(self.n)], labels)
        return parsed
