"""Finds the pairs of a site and a target that are "in reach": joined by a path no longer than a radius.

Dijkstra's algorithm (`network.py`) runs backwards from each target, and stops at the radius. The sites that
it finds can cover the target. Where the sites are fewer, it runs forwards from each of them instead.

A length that is not an integer is first lowered by a tiny relative tolerance, and such a radius is raised
(`reach/rounding.py`). Lengths are then rounded down to a multiple of a *unit*, a power of two below 5e-19
times the radius. So no pair in reach is lost, and this rounding shortens a path of k edges by less than k
units. Integer lengths stay exact.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pards_nb.cover import Sparse, sparse_from_keys
from pards_nb.reach import steps
from pards_nb.reach.network import BITS, TOO_FAR, Network, pairs_within
from pards_nb.reach.rounding import largest_radius, smallest_lengths


class _FixedPoint(NamedTuple):
    """The lengths and the radius as integers, in units of 2**exponent."""

    lengths: np.ndarray  # edge -> int64
    radius: int
    exponent: int


class ShortestPaths:
    """Shortest paths from sites to targets. It implements the protocol `PathMetric` of `graph.py`."""

    def __init__(self, network: Network, radius: float) -> None:
        self.network, self.radius = network, radius

    @cached_property
    def _fixed_point(self) -> _FixedPoint:
        lengths, radius = smallest_lengths(self.network.lengths), largest_radius(self.radius)
        is_usable = lengths <= radius
        lengths[~is_usable] = 0
        # No path is longer than the sum of all lengths, which is doubled here to be safe from rounding. A
        # huge radius is cut to that, which keeps the unit fine enough to tell near sites from far ones.
        radius = min(radius, 2 * float(lengths.sum()))
        exponent = math.frexp(radius)[1] - BITS
        in_units = np.ldexp(lengths, -exponent).astype(np.int64)
        in_units[~is_usable] = TOO_FAR
        return _FixedPoint(in_units, int(math.ldexp(radius, -exponent)), exponent)

    def _pairs(
        self, starts: np.ndarray, ends: np.ndarray, forwards: bool
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The batches of `pairs_within`, between these vertices."""
        (lengths, radius, _), total = self._fixed_point, 0
        for batch in pairs_within(self.network, self.network.arcs(lengths, forwards), starts, ends, radius):
            if (total := total + len(batch[0])) > steps.MAX_PAIRS:
                raise steps.too_many_pairs(f"radius {self.radius:g}")
            yield batch

    def rows(self, targets: np.ndarray) -> Sparse:
        """k -> the sites from which targets[k] is in reach."""
        sites, targets = self.network.sites, self.network.targets[targets]
        if len(sites) < len(targets):  # The halves of each key change places.
            keys = np.concatenate([keys << 32 | keys >> 32 for keys, _ in self._pairs(sites, targets, True)])
        else:
            keys = np.concatenate([keys for keys, _ in self._pairs(targets, sites, False)])
        return sparse_from_keys(keys, len(targets))

    def distances(self, site: np.ndarray, target: np.ndarray) -> np.ndarray:
        """k -> the distance from site[k] to target[k]; infinite if the pair is not in reach.

        Such pairs come from a cover that was built by counting steps, since steps may pass through zones.
        """
        sites, position = np.unique(site, return_inverse=True)
        batches = self._pairs(self.network.sites[sites], self.network.targets, forwards=True)
        keys, in_units = map(np.concatenate, zip(*batches, strict=True))
        order = np.argsort(keys)
        wanted = position << 32 | target
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, np.ldexp(in_units[found], self._fixed_point.exponent), np.inf)

    def nearest(self, targets: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        network = self.network
        start, head, length = network.arcs(network.lengths, forwards=True)
        sources, ends, n = network.sites[allowed], network.targets[targets], network.n
        if network.zones:  # A path may leave a zone only if it starts there.
            tail = np.repeat(np.arange(n), np.diff(start))
            length = np.where((tail < network.zones) & ~np.isin(tail, sources), np.inf, length)
        matrix = csr_array((length, head.astype(np.int32), start.astype(np.int32)), (n, n))
        distance, _, source = dijkstra(matrix, indices=sources, min_only=True, return_predecessors=True)
        site = network.position_in(network.sites)[source[ends].clip(0)]
        return np.where(distance[ends] < np.inf, site, -1), distance[ends]
