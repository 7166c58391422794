"""What a reader is asked, and what it finds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pards_nb.graph import Graph
from pards_nb.spelling import option
from pards_nb.words import counted, with_details


@dataclass(frozen=True)
class Request:
    """The user's options that bear on what an input means. None stands for one that was not given."""

    format: str | None = None
    columns: tuple[str | int, str | int] | None = None  # headings, or numbers from 1
    header: bool | None = None
    radius: float | None = None  # With one, a table may hold points or distances. Infinite if it is sought.
    cover: bool | None = None  # whether the input says which sites cover which demands
    value_column: str | None = None
    length: Any = None  # the column or edge attribute that the radius measures
    crs: Any = None  # the coordinate system of points that name none
    is_streets: bool = False  # whether the input is the network along which other points are measured

    @property
    def seeks_radius(self) -> bool:
        return self.radius == math.inf

    def for_sites(self, has_streets: bool) -> "Request":
        """What the reader of the main input needs to know. Beside streets, it has points and no lengths."""
        return replace(self, length=None) if has_streets else self

    def for_streets(self) -> "Request":
        """What the reader of the streets needs to know. The format and the columns are those of the sites."""
        return Request(radius=self.radius, length=self.length, crs=self.crs, is_streets=True)


@dataclass
class Parsed:
    """A graph as a reader found it. The user's choice of directions then makes a `Graph` of it."""

    format: str  # in words
    names: Sequence[Any] | np.ndarray
    ends: np.ndarray  # edge -> (tail, head)
    directed: bool = False  # whether the file says so
    mutual: np.ndarray | bool = False  # edge -> whether the file says that it goes both ways
    from_both_ends: bool = False  # whether the format lists every edge twice
    edge_weights: bool = False
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # name -> vertex -> value or None
    edge_data: Any = None  # the `EdgeData` of `ends`
    sides: tuple[range, range] | None = None  # the sites and the demands of a bipartite graph
    is_cover: bool = False  # whether it stands for a set cover, and not for a graph to be dominated
    demand_attributes: Mapping[Any, Sequence[Any]] = field(default_factory=dict)  # name -> demand -> value
    has_header: bool = True  # False for formats of lists, which drop the table's notes on its header
    how: list[str] = field(default_factory=list)  # the columns' roles, and the lines that were skipped
    notes: list[str] = field(default_factory=list)  # guesses, each with the option that overrules it

    def graph(self, directed: bool, is_measured: bool = False) -> Graph:
        """`is_measured` says that a radius will use the edge weights."""
        graph = Graph(self.names, self.ends, directed, self.mutual, self.attributes)
        graph.notes, graph.edge_data, graph.sides = self.notes, self.edge_data, self.sides
        graph.is_cover, graph.demand_attributes = self.is_cover, self.demand_attributes
        graph.format, graph.how = self.format, self.how
        looped = self.ends[self.ends[:, 0] == self.ends[:, 1], 0]
        loops, start = len(looped), graph.closed.start
        repeats = len(self.ends) - loops - graph.m
        # A loop is how an edge list names a vertex without neighbours, so say that the vertex is not lost.
        is_alone = not directed and (start[looped + 1] - start[looped] == 1).any()
        kept = f" (but not {'its vertex' if loops == 1 else 'their vertices'})" * bool(is_alone)
        dropped = [counted(loops, "loop") + kept] * (loops > 0)
        if repeats > 0 and not self.from_both_ends:
            dropped.append(counted(repeats, "repeated edge"))
        if self.directed and not directed:
            dropped.append(f"directions (the file is directed; {option('directed', True)} keeps them)")
            if is_measured and repeats < graph.m:  # Some arc has no reverse.
                self.notes.append(
                    f"one-way edges were taken both ways; {option('directed', True)} keeps to them"
                )
        dropped += ["edge weights"] * (self.edge_weights and not is_measured)
        size = f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'arc' if directed else 'edge')}"
        graph.description = (
            f"{with_details(self.format, self.how)}: {size}"
            + f"; dropped {', '.join(dropped)}" * bool(dropped)
        )
        return graph


# What a reader returns. Points and set covers are a `Graph` at once, as they have no directions.
Found = Parsed | Graph | list[Parsed]


def display_names(ids: Sequence[str], *choices: Sequence[str | None] | None) -> list[str]:
    """The first choice that tells all vertices apart, with the id for any that it leaves unnamed."""
    for choice in choices:
        if choice and any(choice):
            names = [name or id_ for name, id_ in zip(choice, ids, strict=True)]
            if len(set(names)) == len(names):
                return names
    return list(ids)
