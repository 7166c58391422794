"""Long tables: a row for each pair of a site and a demand, with the length of the finished trip between them.

The rows arrive as the edges of a graph, since a table from `read` may get its radius only later. Unlike
streets, trips are never chained, and never reversed.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import EdgeData
from pards_nb.formats.numbers import Cells, is_absent
from pards_nb.graph import Graph


class Trips(NamedTuple):
    """How to take the rows."""

    site_end: int = 0  # 0 if a row's first end is the site, and 1 if its second is
    one_kind: bool = False  # whether a name that is both a site and a demand means one place
    mirrored: bool = False  # whether the table is one triangle of a symmetric one


class Pairs(NamedTuple):
    """Pair k joins the vertices sites[site[k]] and demands[demand[k]] of the graph."""

    sites: np.ndarray
    demands: np.ndarray
    site: np.ndarray
    demand: np.ndarray
    lengths: np.ndarray | None
    site_attributes: Mapping[Any, Sequence[Any]]
    demand_attributes: Mapping[Any, Sequence[Any]]


class _ByOwner(Mapping[Any, Sequence[Any]]):
    """The table's columns as attributes of the sites, or of the demands: column -> owner -> value.

    owner[row] is the row's site or demand. Reading a column in which an owner's rows disagree is an error.
    """

    def __init__(self, data: EdgeData, owner: np.ndarray, names: Sequence[Any]) -> None:
        self._data, self._owner, self._names = data, owner, names

    def __getitem__(self, name: Any) -> Sequence[Any]:
        found: dict[int, Any] = {}
        cells = self._data.cells(name)
        for row, (owner, cell) in enumerate(zip(self._owner.tolist(), cells, strict=True)):
            if not is_absent(cell) and found.setdefault(owner, cell) != cell:
                both = f"{quote(found[owner])} and {quote(cell)}"
                cause = f"{quote(self._names[owner])} has both {both} as its {quote(name)}"
                raise InputError(cause, line=self._data.line(row))
        return Cells([*map(found.get, range(len(self._names)))], getattr(cells, "separator", None))

    def __contains__(self, name: object) -> bool:
        return name in self._data.columns

    def __iter__(self) -> Iterator[Any]:
        return iter(self._data.columns)

    def __len__(self) -> int:
        return len(self._data.columns)


def build_pairs(graph: Graph, lengths: np.ndarray | None, trips: Trips) -> Pairs:
    """lengths[k] is that of the graph's edge k, and NaN for a pair that is out of reach."""
    from_, to = graph.ends[:, trips.site_end], graph.ends[:, 1 - trips.site_end]
    rows, lists_own_trips = len(from_), bool((from_ == to).any())
    if trips.mirrored:
        from_, to = np.append(from_, to), np.append(to, from_)
        lengths = None if lengths is None else np.tile(lengths, 2)
    if trips.one_kind and not lists_own_trips:  # A place is at distance 0 from itself.
        both = np.intersect1d(from_, to)
        from_, to = np.append(from_, both), np.append(to, both)
        lengths = None if lengths is None else np.append(lengths, np.zeros(len(both)))
    (sites, site), (demands, demand) = (np.unique(end, return_inverse=True) for end in (from_, to))
    of_sites = _ByOwner(graph.edge_data, site[:rows], graph.names.of(sites))
    of_demands = _ByOwner(graph.edge_data, demand[:rows], graph.names.of(demands))
    return Pairs(sites, demands, site, demand, lengths, of_sites, of_demands)


def pairs_of_sides(graph: Graph, sides: tuple[range, range], lengths: np.ndarray | None) -> Pairs:
    """The same for a bipartite graph, such as a wide table, whose `sides` are its sites and its demands."""
    sites, demands = (np.arange(side.start, side.stop) for side in sides)
    site, demand = (graph.ends if sides[0].start == 0 else graph.ends[:, ::-1]).T
    site, demand = site - np.uint32(sides[0].start), demand - np.uint32(sides[1].start)
    return Pairs(sites, demands, site, demand, lengths, {}, graph.demand_attributes)
