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

    A pair whose distance is at most the lower bound on the radius is in reach at every radius that is still
    tried, so its distance is not stored. Once the bounds are close, that holds for most new pairs.
    """

    # target of the block -> the allowed sites that were within the best radius when it was added
    sites: Sparse
    has_distance: np.ndarray  # entry of `sites` -> whether its distance is stored
    # The stored distances, in the order of their entries. A sentinel follows, since kernels load the next
    # distance before they know whether the entry has one.
    distances: np.ndarray


class Subset(NamedTuple):
    """It never changes, so several threads may use it."""

    problem: CenterProblem
    targets: np.ndarray = np.zeros(0, np.int64)
    blocks: tuple[Block, ...] = ()
    # The bounds on the radius when the last targets were added. Every pair with a distance of at most `upper`
    # is listed, and its distance is stored if it exceeds `lower`.
    lower: float = 0
    upper: float = math.inf
    pairs: int = 0  # the number of listed pairs

    def numbered_blocks(self) -> Iterator[tuple[Block, int]]:
        """Each block, with the position of its first target."""
        return zip(
            self.blocks, accumulate((block.sites.size for block in self.blocks), initial=0), strict=False
        )

    def row_lengths(self) -> np.ndarray:
        """position in `targets` -> the number of its pairs."""
        return np.concatenate([np.zeros(0, np.int32), *(block.sites.lengths() for block in self.blocks)])

    def extended(self, targets: np.ndarray, lower: float, upper: float) -> "Subset":
        """The subset with these new targets too. It requires self.lower <= lower <= upper <= self.upper."""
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
