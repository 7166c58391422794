"""The targets that the search has met so far, and their distances to the sites.

Most targets are covered once those at the rims of the sites' regions are. So the search keeps a subset, and
adds a target only when a solution misses it. If the subset needs too many sites at some radius, so do all
targets. This is row generation, known for p-centers as the relaxation method (Chen and Chen, 2009).
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pards_nb.centers.problem import CenterProblem
from pards_nb.cover import INDEX, Sparse, starts_of

BLOCK_PAIRS = 1 << 19  # A block with more takes no further rows, so that adding some copies little.


class Block(NamedTuple):
    """Some consecutive targets of the subset.

    A site within the lower bound is in reach at every radius that is still tried. That holds for most
    pairs, so their distances are not kept.
    """

    # target of the block -> the allowed sites that were within the best radius when it was added
    sites: Sparse
    has_distance: np.ndarray  # entry of `sites` -> whether it lay beyond the lower bound then
    distances: np.ndarray  # of those entries, in their order; then a 0, so that kernels may always read one


class Subset(NamedTuple):
    """It never changes, so several threads may use it."""

    problem: CenterProblem
    targets: np.ndarray = np.zeros(0, np.int64)
    blocks: tuple[Block, ...] = ()
    lower: float = 0  # Every listed pair beyond this has its distance kept.
    upper: float = math.inf  # Every pair up to this distance is listed.
    pairs: int = 0  # the number of those that are listed

    def numbered_blocks(self) -> Iterator[tuple[Block, int]]:
        """Each block, with the position of its first target."""
        return zip(
            self.blocks, accumulate((block.sites.size for block in self.blocks), initial=0), strict=False
        )

    def row_lengths(self) -> np.ndarray:
        """position in `targets` -> the number of its pairs."""
        return np.concatenate([np.zeros(0, np.int32), *(block.sites.lengths() for block in self.blocks)])

    def extended(self, targets: np.ndarray, lower: float, upper: float) -> "Subset":
        """The subset with these new targets too, for radii between the bounds. Those may only narrow."""
        keys, distances = self.problem.distances.within(targets, upper)
        order = np.flatnonzero(self.problem.allowed[keys & 0xFFFFFFFF])
        order = order[np.argsort(keys[order])]
        keys, distances, blocks = keys[order], distances[order], self.blocks
        if (pairs := self.pairs + len(keys)) > np.iinfo(np.int32).max:  # the limit of a `Sparse`
            raise MemoryError
        lengths, sites = np.bincount(keys >> 32, minlength=len(targets)), keys.astype(INDEX)
        has_distance = distances > lower
        distances = np.append(distances[has_distance], 0)
        if blocks and len(blocks[-1].has_distance) < BLOCK_PAIRS:
            blocks, last = blocks[:-1], blocks[-1]
            lengths, sites = np.append(last.sites.lengths(), lengths), np.append(last.sites.items, sites)
            has_distance = np.append(last.has_distance, has_distance)
            distances = np.append(last.distances[:-1], distances)
        block = Block(Sparse(starts_of(lengths), sites), has_distance, distances)
        return Subset(self.problem, np.append(self.targets, targets), (*blocks, block), lower, upper, pairs)
