"""The input as it was read: a graph, a set of points or a set system, with the user's labels.

Each kind becomes a set cover later. Its candidates (columns), also called sites, are what can be chosen, and
its targets (rows) are what must be covered. The user may give a radius: a site then covers the targets
within that distance, and such a pair is "in reach".
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from pards_nb.cover import INDEX, Sparse, owner_of_each_item, sparse_from_keys
from pards_nb.errors import InputError, quote
from pards_nb.labels import Labels

# The adjacency lists have up to vertices + 2 * edges entries, and their offsets must fit in an int32.
MAX_VERTICES = 100_000_000
MAX_EDGES = 500_000_000


def check_size(vertices: int, edges: int) -> None:
    for count, limit, name in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{count:,} {name} are more than the limit of {limit:,}")


class Columns(Mapping[Any, Sequence[Any]]):
    """Records, such as NetworkX's dict for each vertex or edge, seen as columns: attribute -> its values.

    A record that lacks the attribute gives None. If the entries are not the records themselves, `record_of`
    gets the record from an entry.
    """

    def __init__(
        self, entries: Iterable[Any], record_of: Callable[[Any], Mapping[Any, Any]] | None = None
    ) -> None:
        self._entries, self._record_of = entries, record_of

    @property
    def _records(self) -> Iterable[Mapping[Any, Any]]:
        return self._entries if self._record_of is None else map(self._record_of, self._entries)

    @cached_property
    def _keys(self) -> dict[Any, None]:
        return dict.fromkeys(key for record in self._records for key in record)

    def __getitem__(self, name: Any) -> Sequence[Any]:
        if name not in self._keys:
            raise KeyError(name)
        return [record.get(name) for record in self._records]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


class Places(NamedTuple):
    """The coordinates of points."""

    xy: np.ndarray  # point -> (x, y)
    is_geographic: bool  # whether x and y are longitude and latitude, in degrees
    system: Any = None  # the coordinate reference system, if one is named; see `formats/coordinates.py`


class Metric(Protocol):
    """Distances from sites to targets, when the user gives a radius. See `pards_nb.reach`.

    A site is a vertex. A target is a vertex too, or in a `SetSystem` a row.
    """

    radius: float

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        """k -> the distance from site[k] to target[k]. Every such pair must be in reach."""

    def nearest(self, targets: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """k -> the site nearest to targets[k], in reach or not; and k -> its distance.

        `allowed` flags the sites to consider. Where none of them has a known distance, the site is -1 and the
        distance infinite. The results are only shown to the user, so rounding does no harm.
        """


@runtime_checkable
class PathMetric(Metric, Protocol):
    """Measures along the graph's edges. Here an edge does not mean "covers", so `rows` gives the cover."""

    def rows(self, targets: np.ndarray) -> Sparse:
        """k -> the vertices from which targets[k] is in reach."""


@runtime_checkable
class PointMetric(Metric, Protocol):
    """Measures between points, which have coordinates and so can be plotted."""

    sites: Places
    targets: Places
    courses: Any  # the `Courses` of the streets along which it measures; None for straight lines
    unit: str  # of the radius, such as "m"; empty if it is not known


class Graph:
    """What `read` returns and `solve` takes.

    Attributes
    ----------
    n, m : int
        The numbers of vertices and of distinct edges, loops aside.
    labels : list
        The vertices' names. A table that was read as a set cover has its sites first, and then its targets.
    directed : bool
        Whether the edges are arcs.
    description : str
        How its file was read.
    notes : list of str
        What the reader had to guess.

    Notes
    -----
    `edges` lists the edges. Every other attribute is internal.
    """

    has_warned = False  # whether the user has already been shown the notes
    edge_data: Any = None  # the edges' attributes, as an `EdgeData` in the order of `ends`
    # A table with sites on one axis and targets on the other is read as a bipartite graph. These are then its
    # two sides, as ranges of vertices: (the sites, the targets).
    sides: tuple[range, range] | None = None
    is_cover = False  # whether those sides, or the two ends of a table's rows, stand for a set cover
    # name -> demand -> value, if the targets have other attributes than the sites
    demand_attributes: Mapping[Any, Sequence[Any]] = MappingProxyType({})
    format = ""  # in words, as `description` starts
    how: Sequence[str] = ()  # the details that follow there, such as the columns' roles
    metric: Metric | None = None  # set once a radius has been applied

    def __init__(
        self,
        names: Sequence[Any] | np.ndarray,
        ends: np.ndarray,
        directed: bool = False,
        mutual: np.ndarray | bool = False,
        attributes: Mapping[Any, Sequence[Any]] | None = None,
    ) -> None:
        """Internal: users get a graph from `read`.

        `names` are the vertices' labels, as `Labels` takes them. ends[k] is the (tail, head) of edge k.
        `mutual` flags the edges that go both ways even if the graph is directed.
        """
        check_size(len(names), len(ends))
        self.names, self.ends, self.mutual = Labels(names), ends, mutual
        self.attributes = {} if attributes is None else attributes
        self.n, self.directed, self.description = len(names), directed, ""
        self.notes: list[str] = []
        # vertex -> its closed neighbourhood: itself and the heads of its outgoing arcs
        self.closed = _closed_neighbourhoods(self.n, ends, mutual if directed else True)
        self.m = (len(self.closed.items) - self.n) // (1 if directed else 2)

    def __repr__(self) -> str:
        return f"<Graph with {self.n} vertices and {self.m} edges>"

    @property
    def labels(self) -> list[Any]:
        return self.names.of(np.arange(self.n))

    @property
    def target_names(self) -> Labels:
        return self.names

    @property
    def target_attributes(self) -> Mapping[Any, Sequence[Any]]:
        return self.demand_attributes or self.attributes

    def edges(self) -> list[tuple[Any, Any]]:
        """Each edge once, as a pair of labels."""
        first, second = owner_of_each_item(self.closed), self.closed.items
        once = first != second if self.directed else first < second
        return list(zip(self.names.of(first[once]), self.names.of(second[once]), strict=True))


class Points(Graph):
    """Vertices with coordinates and no edges. Applying a radius gives a new graph or set system."""

    def __init__(
        self, names: Sequence[Any] | np.ndarray, places: Places, attributes: Mapping[Any, Sequence[Any]]
    ) -> None:
        super().__init__(names, np.zeros((0, 2), INDEX), attributes=attributes)
        self.places = places

    def __repr__(self) -> str:
        return f"<{self.n} points>"


class SetSystem(Graph):
    """A set cover or hitting set instance. Its `n` vertices are the candidates, and its `m` rows the targets.

    `rows` lists each target's candidates. `row_noun` is what messages call a target, such as "demand".
    """

    # Whether a "weight" or "cost" attribute applies without the option `weighted`. It does in a set-cover
    # file, but not in a cover that was built from points, whose table may have such a column by chance.
    has_own_costs = True

    def __init__(
        self,
        names: Sequence[Any] | np.ndarray,
        rows: Sparse,
        row_noun: str,
        costs: Sequence[Any] | None = None,
        row_names: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            names, np.zeros((0, 2), INDEX), attributes=None if costs is None else {"weight": costs}
        )
        self.rows, self._row_noun, self.m = rows, row_noun, rows.size
        self.row_names = range(1, self.m + 1) if row_names is None else row_names

    @cached_property
    def target_names(self) -> Labels:
        return Labels(self.row_names)

    @property
    def target_attributes(self) -> Mapping[Any, Sequence[Any]]:
        return self.demand_attributes

    def row_name(self, row: int) -> str:
        return f"{self._row_noun} {quote(self.row_names[row])}"

    def __repr__(self) -> str:
        return f"<Set cover with {self.n} columns and {self.m} rows>"


def directed_as(graph: Graph, directed: bool) -> Graph:
    """The same edges, taken as directed or as undirected. The given graph is not changed."""
    if graph.directed == directed:
        return graph
    if isinstance(graph, SetSystem):
        raise InputError("a set cover has no directions")
    if isinstance(graph, Points):
        return graph
    other = Graph(graph.names.given, graph.ends, directed, graph.mutual, graph.attributes)
    for name in "edge_data", "sides", "is_cover", "demand_attributes", "format", "how", "notes":
        setattr(other, name, getattr(graph, name))
    return other


def _closed_neighbourhoods(n: int, ends: np.ndarray, mutual: np.ndarray | bool) -> Sparse:
    """vertex -> itself and the heads of its arcs. `mutual` flags the two-way edges, or is a bool for all."""
    two_way = ends[mutual] if isinstance(mutual, np.ndarray) else ends if mutual else ends[:0]
    m, arcs = len(ends), len(ends) + len(two_way)
    # A row (head, tail) for each edge, each reversed two-way edge and each vertex with itself. Read as a
    # little-endian int64, a row is the key tail << 32 | head.
    pairs = np.empty((arcs + n, 2), INDEX)
    pairs[:m, 0], pairs[:m, 1], pairs[m:arcs] = ends[:, 1], ends[:, 0], two_way
    pairs[arcs:, 0] = pairs[arcs:, 1] = np.arange(n, dtype=INDEX)
    return sparse_from_keys(pairs.view(np.int64).ravel(), n)
