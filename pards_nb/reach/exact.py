"""Distances for the search for the smallest radius. Each class implements `centers.distances.Distances`.

A given radius is compared with a tolerance (`rounding.py`), but that search tells all distances apart. So it
matters that equal distances get equal floats. Numbers with few decimals, such as 0.1, are therefore scaled to
integers first, which makes 0.1 + 0.2 equal to 0.3.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from pards_nb.centers.distances import Distances
from pards_nb.cover import Sparse, select_lists, starts_of
from pards_nb.formats.coordinates import EARTH_RADIUS
from pards_nb.graph import Graph, Places
from pards_nb.reach.euclidean import EPSILON, Euclidean, arc_lengths, unit_vectors
from pards_nb.reach.network import BITS, TOO_FAR, Network, nearest_sources, pairs_within
from pards_nb.reach.paths import ShortestPaths
from pards_nb.reach.snapping import spatial_order
from pards_nb.reach.streets import StreetPaths
from pards_nb.reach.tables import DistanceTable

Pairs = tuple[np.ndarray, np.ndarray]

MAX_DECIMALS = 12
PAIRS_AT_ONCE = 1 << 20  # listed by one query of the k-d tree, at about 100 bytes each
# Lengths that had to be rounded are rounded anew once the radius is this many times below their limit.
REFINEMENT = 64


def decimal_scale(numbers: np.ndarray) -> float | None:
    """The least power of ten that turns the numbers, as they are written, into integers that floats hold."""
    for scale in 10.0 ** np.arange(MAX_DECIMALS + 1):
        if np.abs(numbers).max(initial=0) * scale > 2**53:
            break
        if all((np.round(part * scale) / scale == part).all() for part in (numbers[:100], numbers)):
            return float(scale)
    return None


class PointDistances(Distances):
    """Straight lines in the plane, or great circles in metres."""

    def __init__(self, sites: Places, targets: Places) -> None:
        self._is_geographic, xy = sites.is_geographic, np.vstack([sites.xy, targets.xy])
        if self._is_geographic:
            points = unit_vectors(xy)
        elif scale := decimal_scale(xy):
            points, self._scale = np.round(xy * scale), scale
        else:  # A power of two changes no digit, and keeps the squares of tiny numbers from vanishing.
            self._scale = math.ldexp(1, min(-math.frexp(np.abs(xy).max())[1], 500) + 400)
            points = xy * self._scale
        self._sites, self._targets = np.split(points, [len(sites.xy)])
        self._tree = cKDTree(self._sites, balanced_tree=False)
        self._order = spatial_order(self._targets)  # Queries are far faster in this order.
        self.components = np.zeros(len(targets.xy), np.int32)

    def _between(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        one, other = self._sites.take(site, axis=0), self._targets.take(target, axis=0)
        if self._is_geographic:
            return arc_lengths(one, other)
        dx, dy = (one - other).T
        return np.sqrt(dx * dx + dy * dy) / self._scale

    def within(self, targets: np.ndarray, radius: float) -> Pairs:
        if self._is_geographic:
            chord = 2 * math.sin(min(radius / EARTH_RADIUS, math.pi) / 2) + 16 * EPSILON
        else:
            chord = radius * self._scale * (1 + 16 * EPSILON)
        points, keys, distances = self._targets[targets], [np.zeros(0, np.int64)], [np.zeros(0)]
        batch = np.cumsum(self._tree.query_ball_point(points, chord, return_length=True)) // PAIRS_AT_ONCE
        for positions in np.split(np.arange(len(targets)), np.flatnonzero(np.diff(batch)) + 1):
            listed = cKDTree(points[positions]).sparse_distance_matrix(
                self._tree, chord, output_type="ndarray"
            )
            position, site = positions[listed["i"]], listed["j"]
            distance = self._between(site, targets[position])
            keys.append((position << 32 | site)[distance <= radius])
            distances.append(distance[distance <= radius])
        return np.concatenate(keys), np.concatenate(distances)

    def nearest(self, sites: np.ndarray, count: int) -> Pairs:
        """Of two sites whose distances differ only by rounding, the k-d tree may take the farther."""
        targets, found = np.arange(len(self._targets)), min(count, len(sites))
        site, distance = np.full((len(targets), count), -1), np.full((len(targets), count), np.inf)
        if found:
            tree = cKDTree(self._sites[sites], balanced_tree=False)
            ranks = list(range(1, found + 1))
            site[self._order, :found] = sites[tree.query(self._targets.take(self._order, axis=0), ranks)[1]]
        for rank in range(found):
            distance[:, rank] = self._between(site[:, rank], targets)
        return site, np.maximum.accumulate(distance, axis=1)


class PathDistances(Distances):
    """Shortest paths. Those longer than `limit` may count as infinite.

    Lengths are added as integers. If they have too many decimals for that, each is rounded up by less than
    1e-18 times the limit.
    """

    def __init__(self, network: Network, limit: float = math.inf) -> None:
        is_usable = np.isfinite(network.lengths) & (network.lengths <= limit)
        lengths = np.where(is_usable, network.lengths, 0)
        self._network, self._limit = network, min(limit, float(lengths.sum()))
        scale = decimal_scale(lengths)
        self._is_exact = scale is not None and 2 * self._limit * scale < TOO_FAR
        self._scale = math.ldexp(1, min(BITS - 1 - math.frexp(self._limit)[1], 1000))
        if scale is not None and self._is_exact:
            self._scale, in_units = scale, np.round(lengths * scale)
        else:
            in_units = np.ceil(lengths * self._scale)
        in_units = np.where(is_usable, in_units.astype(np.int64), TOO_FAR)
        self._forwards, self._backwards = (network.arcs(in_units, forwards) for forwards in (True, False))
        self.components = network.components()[network.targets]

    def within(self, targets: np.ndarray, radius: float) -> Pairs:
        network, in_units = self._network, int(min(radius * self._scale * (1 + 4 * EPSILON), TOO_FAR / 1.01))
        batches = pairs_within(network, self._backwards, network.targets[targets], network.sites, in_units)
        keys, distances = map(np.concatenate, zip(*batches, strict=True))
        distances = distances / self._scale
        return keys[distances <= radius], distances[distances <= radius]

    def nearest(self, sites: np.ndarray, count: int) -> Pairs:
        network = self._network
        labels = nearest_sources(network, self._forwards, network.sites[sites], count)
        position, distance = (rows[network.targets] for rows in labels)
        return np.append(sites, -1)[position], np.where(position < 0, np.inf, distance / self._scale)

    def is_too_coarse_for(self, radius: float) -> bool:
        return not self._is_exact and REFINEMENT * radius < self._limit

    def refined(self, radius: float) -> "PathDistances":
        return PathDistances(self._network, 2 * radius)


class TableDistances(Distances):
    """Listed distances: distance[k] is from site[k] to target[k]. Repeats take the minimum."""

    def __init__(
        self, site: np.ndarray, target: np.ndarray, distance: np.ndarray, sites: int, targets: int
    ) -> None:
        order = np.flatnonzero(distance < np.inf)
        order = order[np.lexsort((distance[order], target[order]))]  # by target, and then the nearest first
        keys = target[order].astype(np.int64) << 32 | site[order]
        order = order[np.sort(np.unique(keys, return_index=True)[1])]
        self._sites = sites
        self._site, self._target, self._distance = site[order], target[order], distance[order]
        # target -> the positions of its pairs in those arrays
        self._rows = Sparse(starts_of(np.bincount(self._target, minlength=targets)), np.arange(len(order)))
        ends, vertices = np.column_stack([self._site, sites + self._target]), np.arange(sites + targets)
        network = Network(len(vertices), ends, self._distance, False, vertices[:sites], vertices[sites:])
        self.components = network.components()[sites:]

    def within(self, targets: np.ndarray, radius: float) -> Pairs:
        position, pair = select_lists(self._rows, targets)
        is_near = self._distance[pair] <= radius
        return (position.astype(np.int64) << 32 | self._site[pair])[is_near], self._distance[pair][is_near]

    def nearest(self, sites: np.ndarray, count: int) -> Pairs:
        is_listed = np.zeros(self._sites, np.bool_)
        is_listed[sites] = True
        pair = np.flatnonzero(is_listed[self._site])
        target, shape = self._target[pair], (self._rows.size, count)
        rank = np.arange(len(pair)) - starts_of(np.bincount(target, minlength=shape[0]))[target]
        site, distance, is_kept = np.full(shape, -1), np.full(shape, np.inf), rank < count
        cells, pair = (target[is_kept], rank[is_kept]), pair[is_kept]
        site[cells], distance[cells] = self._site[pair], self._distance[pair]
        return site, distance


def exact_distances(graph: Graph) -> Distances:
    """The distances of the graph's metric; or if it has none, the numbers of edges on shortest paths."""
    metric = graph.metric
    if isinstance(metric, Euclidean):
        return PointDistances(metric.sites, metric.targets)
    if isinstance(metric, DistanceTable):
        return TableDistances(metric.site, metric.target, metric.distance, graph.n, graph.target_names.n)
    if isinstance(metric, ShortestPaths | StreetPaths):
        return PathDistances(metric.network)
    return PathDistances(Network.of(graph, np.ones(len(graph.ends))))
