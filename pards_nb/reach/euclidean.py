"""Finds the pairs of points that are "in reach": within a radius, in the plane or on the globe.

A pair is a site, which can be chosen, and a target, which is to be covered. There are two steps. SciPy's k-d
tree searches slightly beyond the radius, and so lists every pair that could be in reach. Compiled code then
tests each listed pair, allowing for the rounding error of its own coordinates as `rounding.py` sets out.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pards_nb.cover import INDEX, Sparse, sparse_from_keys
from pards_nb.formats.coordinates import EARTH_RADIUS, metres_per_unit, symbol_of
from pards_nb.graph import Places
from pards_nb.lowlevel.jit import jit_inline, kernel
from pards_nb.reach import steps
from pards_nb.reach.rounding import GLOBE_ERROR, coordinate_errors, largest_radius

EPSILON = 2.0**-52  # the distance from 1 to the next float
SAMPLE_ONE_IN = 64  # About one target in this many is sampled to estimate the number of pairs.
PAIRS_AT_ONCE = 1 << 22  # SciPy needs up to 48 bytes for each pair of a site and a target that it lists
LINEAR_RANGE = 2.0**36  # in radii; see `_search_in_plane`
SMALLEST_RADIUS = 1e-100  # stands in for a radius of 0 as a divisor


class _Search(NamedTuple):
    """The input of the k-d tree. Every pair in reach is within `radius` in these coordinates."""

    sites: np.ndarray
    targets: np.ndarray
    radius: float


class _PairTest(NamedTuple):
    """The input of the test that decides whether a pair is in reach."""

    is_geographic: bool
    # point -> (x, y, error of x, error of y) in the plane, or its unit vector (x, y, z) on the globe
    sites: np.ndarray
    targets: np.ndarray
    radius: float  # with its allowance for rounding; on the globe, an angle of at most pi


def unit_vectors(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    from_axis = np.cos(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)])


def arc_lengths(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """k -> the metres on the globe between the unit vectors a[k] and b[k]."""
    return 2 * EARTH_RADIUS * np.arctan2(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))


def _search_on_globe(sites: np.ndarray, targets: np.ndarray, radius: float) -> tuple[_Search, _PairTest]:
    site_vectors = unit_vectors(sites)
    target_vectors = site_vectors if targets is sites else unit_vectors(targets)
    angle = min((radius + GLOBE_ERROR) / EARTH_RADIUS, math.pi)
    chord = 2 * math.sin(angle / 2) + 16 * EPSILON
    return _Search(site_vectors, target_vectors, chord), _PairTest(True, site_vectors, target_vectors, angle)


def _search_in_plane(sites: np.ndarray, targets: np.ndarray, radius: float) -> tuple[_Search, _PairTest]:
    """The inputs of the tree and of the pair test, for points in the plane.

    The tree searches with one radius for all, but the error of a coordinate c grows with |c|. One point at
    1e38 would force a radius at which all other points are listed as pairs.

    So the tree gets asinh(c / scale), with scale = LINEAR_RANGE * radius. That is linear for ordinary
    coordinates and logarithmic for huge ones. Its slope is at most 1 / scale, so points within `radius` end
    up within 1 / LINEAR_RANGE. The error of any coordinate becomes a few rounding errors of the result.
    """
    scale = LINEAR_RANGE * max(radius, SMALLEST_RADIUS)
    point_sets = [sites] if targets is sites else [sites, targets]
    shrunk = [np.arcsinh(xy / scale) for xy in point_sets]
    with_errors = [np.ascontiguousarray(np.hstack([xy, coordinate_errors(xy, radius)])) for xy in point_sets]
    largest = max(np.abs(xy).max(initial=0) for xy in shrunk)
    # The 1e-9 is ample for the errors that `rounding.py` allows in proportion to the radius.
    search_radius = (1 + 1e-9) / LINEAR_RANGE + 16 * EPSILON * largest
    limit = largest_radius(radius) * (1 + 2 * EPSILON)  # The test itself rounds, too.
    return (
        _Search(shrunk[0], shrunk[-1], search_radius),
        _PairTest(False, with_errors[0], with_errors[-1], limit),
    )


@jit_inline
def _is_near_in_plane(test: _PairTest, site: int, target: int) -> bool:
    """Each axis has its own errors, so that a huge x does not blur the difference in y."""
    a, b = test.sites[np.uint32(site)], test.targets[np.uint32(target)]
    dx, dy = abs(a[0] - b[0]), abs(a[1] - b[1])
    if dx * dx + dy * dy < test.radius * test.radius:
        return True  # Nearly all listed pairs are in reach without any allowance.
    dx, dy = max(dx - (a[2] + b[2]), 0.0), max(dy - (a[3] + b[3]), 0.0)
    # The second condition matters only at a radius of 0, where a tiny difference has a square of 0.
    return (dx * dx + dy * dy <= test.radius * test.radius) & (max(dx, dy) <= test.radius)


@jit_inline
def _is_near_on_globe(test: _PairTest, site: int, target: int, sine: float, cosine: float) -> bool:
    """`sine` and `cosine` are those of half the angle `test.radius`.

    For unit vectors a and b, tan(angle / 2) = |a - b| / |a + b|. This is accurate at every angle, whereas
    the chord |a - b| alone hardly changes in the last metre before the antipode.
    """
    difference_squared = sum_squared = 0.0
    for axis in range(3):
        a, b = test.sites[np.uint32(site), axis], test.targets[np.uint32(target), axis]
        difference_squared += (a - b) * (a - b)
        sum_squared += (a + b) * (a + b)
    return difference_squared * (cosine * cosine) <= sum_squared * (sine * sine)


@kernel
def _keep_in_reach(test: _PairTest, listed: np.ndarray, first: int, stride: int, kept: np.ndarray) -> int:
    """Writes the listed pairs that are in reach to `kept`, as rows (site, target), and returns their number.

    A row of `listed` begins with a site and a number k, which stands for the target first + k * stride.
    """
    # Written as a sine, the cosine is exactly 0 at a radius of pi.
    sine, cosine = math.sin(test.radius / 2), math.sin((math.pi - test.radius) / 2)
    count = 0
    for pair in range(len(listed)):
        site, target = listed[pair, 0], first + listed[pair, 1] * stride
        kept[np.uint32(count), 0], kept[np.uint32(count), 1] = site, target
        if test.is_geographic:
            count += _is_near_on_globe(test, site, target, sine, cosine)
        else:
            count += _is_near_in_plane(test, site, target)
    return count


def _tree(points: np.ndarray) -> cKDTree:
    return cKDTree(points, balanced_tree=False)


class Euclidean:
    """Distances between points (a `PointMetric`): straight in the plane, or great circles in metres."""

    is_directed, courses = False, None

    def __init__(self, sites: Places, targets: Places, radius: float) -> None:
        self.sites, self.targets, self.radius = sites, targets, radius
        self.unit = symbol_of(metres_per_unit(sites))

    def _prepare(self) -> tuple[_Search, _PairTest]:
        prepare = _search_on_globe if self.sites.is_geographic else _search_in_plane
        return prepare(self.sites.xy, self.targets.xy, float(self.radius))

    def _estimate_pairs(self, search: _Search, site_tree: cKDTree, harmless: int) -> float:
        """Roughly the number of pairs in reach; 0 if even all pairs together are at most `harmless`.

        Raises an error if there are more than MAX_PAIRS. Counting all pairs takes as long as listing them, so
        that is done only if the estimate from a sample is near this limit.
        """
        targets = len(search.targets)
        if targets * len(search.sites) <= min(harmless, steps.MAX_PAIRS):
            return 0
        drawn = np.random.default_rng(0).integers(targets, size=min(targets // SAMPLE_ONE_IN + 1000, targets))
        sampled_pairs = _tree(search.targets[drawn]).count_neighbors(site_tree, search.radius)
        estimate = sampled_pairs / len(drawn) * targets
        if steps.MAX_PAIRS / 2 < estimate <= 2 * steps.MAX_PAIRS:
            estimate = _tree(search.targets).count_neighbors(site_tree, search.radius)
        if estimate > steps.MAX_PAIRS:
            raise steps.too_many_pairs(f"radius {self.radius:g}")
        return estimate

    def edges(self) -> np.ndarray:
        """Each pair of different points in reach, once, as a row. The sites must also be the targets."""
        search, test = self._prepare()
        tree = _tree(search.sites)
        self._estimate_pairs(search, tree, steps.MAX_PAIRS)
        listed = tree.query_pairs(search.radius, output_type="ndarray")
        kept = np.empty((len(listed), 2), INDEX)
        return kept[: _keep_in_reach(test, listed, 0, 1, kept)]

    def sites_in_reach(self) -> Sparse:
        """target -> the sites in reach of it."""
        search, test = self._prepare()
        tree = _tree(search.sites)
        batches = int(self._estimate_pairs(search, tree, PAIRS_AT_ONCE)) // PAIRS_AT_ONCE + 1

        def keys_of_batch(first: int) -> np.ndarray:
            # The targets go to the batches round-robin, which spreads a dense region over all of them.
            targets = _tree(search.targets[first::batches])
            records = tree.sparse_distance_matrix(targets, search.radius, output_type="ndarray")
            listed = records.view(np.int64).reshape(-1, 3)  # site, target, and a distance that is not used
            kept = np.empty((len(listed), 2), INDEX)
            count = _keep_in_reach(test, listed, first, batches, kept)
            return kept[:count].view(np.int64).ravel()  # As an int64, a row is target << 32 | site.

        keys = keys_of_batch(0) if batches == 1 else np.concatenate([*map(keys_of_batch, range(batches))])
        return sparse_from_keys(keys, len(search.targets))

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        """k -> the distance from site[k] to target[k]."""
        if not self.sites.is_geographic:
            return np.hypot(*(self.sites.xy[site] - self.targets.xy[target]).T)
        return arc_lengths(unit_vectors(self.sites.xy)[site], unit_vectors(self.targets.xy)[target])

    def nearest(self, targets: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sites = np.flatnonzero(allowed)
        if not len(sites):
            return np.full(len(targets), -1), np.full(len(targets), np.inf)
        # On the globe, the shortest chord belongs to the shortest arc.
        in_space = unit_vectors if self.sites.is_geographic else np.asarray
        site = sites[_tree(in_space(self.sites.xy[sites])).query(in_space(self.targets.xy[targets]))[1]]
        return site, self.distances(site, targets)
