"""Open branch-and-bound nodes of a set cover, as plain arrays.

Three branch-and-bound engines take and return nodes in this form: the lane engine (LP bounds, one node in
each SIMD lane), the dense engine (enumeration on bit sets) and the clique engine (for vertex covers).
Distributed search sends nodes to workers, and checkpoints store them, so the fields' names, types and
meanings must stay compatible.

In a node, a candidate (column) is *open* if it is neither chosen nor ruled out, and a target (row) is open if
it is still to be covered. Only the lane engine uses `age`, `rank` and the LP warm starts. The clique engine
numbers the candidates in its own order, has no targets in `dual`, and includes the cost of the open
candidates in `paid`.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover

# Codes in `Nodes.primal` and `Nodes.dual`. Any value from 0 up means open.
CLOSED = -1  # a candidate that is ruled out, or a target that is covered
CHOSEN = -2

# The most candidates or targets that an engine takes:
MAX_BITS = 2048  # the dense and the clique engine, whose bit matrices grow with the square of this
MAX_LANE_SIDE = 65535  # the lane engine, whose bound could overflow an int32 with more
MAX_TREE_BYTES = 256 << 20  # A tree whose open nodes take more has no prospect of ending, and gives up.

ROOT_RANK = 1 << 62  # the middle of the range of `Nodes.rank`; nodes deeper than 62 levels share ranks


class Nodes(NamedTuple):
    """A stack of nodes of one cover; the last is searched first."""

    primal: np.ndarray  # [node, candidate] -> CLOSED, CHOSEN, or its LP value as a warm start (int16)
    dual: np.ndarray  # [node, target] -> CLOSED, or its dual value as a warm start (int16)
    paid: np.ndarray  # node -> cost of its chosen candidates
    bound: np.ndarray  # node -> proved lower bound, `paid` included
    # node -> the rounds of LP iterations that it has had. It may branch only at a positive age, so starting
    # it at -k gives it k extra rounds.
    age: np.ndarray
    # node -> its number in an in-order walk of the binary search tree, in which the child that chooses a
    # candidate comes first. Searching the lowest rank first is depth-first search.
    rank: np.ndarray

    @property
    def size(self) -> int:
        return len(self.paid)

    @property
    def least_bound(self) -> int:
        return int(self.bound.min())

    def take(self, which: slice | np.ndarray) -> "Nodes":
        """A copy of the selected nodes."""
        is_view = isinstance(which, slice)  # An array of indices makes a copy by itself.
        return Nodes(*(array[which].copy() if is_view else array[which] for array in self))

    def in_batches(self, limit: int) -> list["Nodes"]:
        """The stack as batches of at most `limit` nodes, in the same order.

        A stack above the limit is cut into half-full batches, so that they have room to grow.
        """
        if self.size <= limit:
            return [self] if self.size else []
        ends = reversed(range(self.size, 0, -(limit // 2)))
        return [self.take(slice(max(end - limit // 2, 0), end)) for end in ends]

    def is_like(self, other: "Nodes") -> bool:
        """Whether the arrays all have `size` rows, and the dtypes and row shapes of `other`'s."""
        return all(
            mine.dtype == theirs.dtype and mine.shape == (self.size, *theirs.shape[1:])
            for mine, theirs in zip(self, other, strict=True)
        )

    def write(self, position: int, nodes: "Nodes") -> None:
        """Overwrite the nodes from `position` on with `nodes`."""
        for mine, theirs in zip(self, nodes, strict=True):
            mine[position : position + nodes.size] = theirs


def joined(batches: list[Nodes]) -> Nodes:
    """The batches as one stack, with the last batch on top."""
    return Nodes(*map(np.concatenate, zip(*batches, strict=True)))


def batch_limit(cover: Cover) -> int:
    """The most nodes to give an engine at once. They are copied in and out, so aim for about 4 MB."""
    return min(max(2_000_000 // (cover.candidates + cover.targets), 64), 1024)


def room_for_nodes(cover: Cover, count: int) -> Nodes:
    """Arrays for `count` nodes, not initialised."""
    return Nodes(*(np.empty((count, *array.shape[1:]), array.dtype) for array in blank_nodes(cover, 0)))


def blank_nodes(cover: Cover, count: int) -> Nodes:
    """`count` copies of the root, in which everything is open."""
    return Nodes(
        np.zeros((count, cover.candidates), np.int16),
        np.zeros((count, cover.targets), np.int16),
        paid=np.zeros(count, np.int64),
        bound=np.zeros(count, np.int64),
        age=np.zeros(count, np.int64),
        rank=np.full(count, ROOT_RANK),
    )
