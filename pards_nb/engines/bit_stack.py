"""The depth-first search stack that the dense and the clique engine share, and its conversion from `Nodes`.

Both engines (`dense.py` and `cliques.py`) solve a set cover by branch and bound on bit sets: arrays of int64
words, with one bit for each candidate (column) or target (row). A candidate is *open* in a node if it is
neither chosen nor ruled out, and a target if it is still to be covered.

A node may have many branches, one for each of some candidates. When a branch is taken, its child is pushed
and the candidate is no longer open in the parent. So the nodes on the stack always describe disjoint parts of
the remaining search, and can be handed back as independent nodes whenever a call ends. Between calls they are
kept as `Nodes` (`search/nodes.py`), whose arrays `primal` and `dual` have a code for each candidate and each
target: CHOSEN, CLOSED, or a value from 0 up if it is open.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pards_nb.cover import Sparse, owner_of_each_item
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import CHOSEN, CLOSED, ROOT_RANK, Nodes

UNEXPANDED = -1  # in `BitStack.untried_count`: the node's branches have not been listed yet

# Entries of the tally, the array of integers that a kernel reads and updates
STACK_SIZE = 0  # nodes on the stack
CUTOFF = 1  # only solutions that cost less are sought; falls to the cost of each one found
BRANCHINGS = 2  # children made in this call
WORK = 3  # counted operations of this call, scaled to nanoseconds


class BitStack(NamedTuple):
    """One node at each level. The node on top is searched first."""

    candidates: np.ndarray  # [level, word] -> bit set of the open candidates
    targets: np.ndarray  # [level, word] -> bit set of the open targets
    chosen: np.ndarray  # [level, word] -> bit set of the chosen candidates
    paid: np.ndarray  # level -> the cost of the chosen candidates (in the clique engine, plus the open ones)
    # [level, k] -> the branches not yet taken, as the engine encodes them; the last is next
    untried: np.ndarray
    untried_count: np.ndarray  # level -> the number of those branches, or UNEXPANDED


def pack_rows(flags: np.ndarray) -> np.ndarray:
    """A boolean matrix as one bit set for each row."""
    words = np.zeros((len(flags), (flags.shape[1] + 63) // 64), np.int64)
    words.view(np.uint8)[:, : (flags.shape[1] + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
    return words


def unpack_rows(words: np.ndarray, count: int) -> np.ndarray:
    """The inverse of `pack_rows`, for a matrix of `count` columns."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=count, bitorder="little").view(np.bool_)


def bit_matrix(matrix: Sparse, width: int) -> np.ndarray:
    """A sparse matrix whose items are below `width`, as one bit set for each of its lists."""
    flags = np.zeros((matrix.size, width), np.bool_)
    flags[owner_of_each_item(matrix), matrix.items] = True
    return pack_rows(flags)


class BitEngine:
    """Runs a compiled search, `kernel(data, stack, tally, solution, budget)`, on batches of nodes.

    `data` is the engine's own form of the cover. The kernel searches until the stack is empty or the budget
    of work is spent. If it lowers the cut-off, it writes the bit set of that solution to `solution`.
    """

    def __init__(
        self,
        name: str,
        kernel: Callable[..., None],
        data: Any,
        bit_of_candidate: np.ndarray,
        incumbent: Incumbent,
        run: Run,
    ) -> None:
        """`name` is the row of `--profile` that is charged for the time.

        `bit_of_candidate` maps each candidate of the cover to its number in `data` and in the nodes.
        """
        self.name, self.kernel, self.data = name, kernel, data
        self.bit_of_candidate, self.incumbent, self.run = bit_of_candidate, incumbent, run

    def search(self, nodes: Nodes, budget: int) -> tuple[Nodes, int]:
        """Search the nodes for about `budget` of work. Returns the unfinished nodes, and the work done."""
        candidates, targets = len(self.bit_of_candidate), nodes.dual.shape[1]
        capacity = nodes.size + candidates + 1  # each level of depth closes at least one candidate
        given = (*map(pack_rows, (nodes.primal >= 0, nodes.dual >= 0, nodes.primal == CHOSEN)), nodes.paid)
        stack = BitStack._make(
            [
                *(np.empty((capacity, *array.shape[1:]), np.int64) for array in given),
                np.empty((capacity, 2 * (candidates + 1)), np.int64),
                np.full(capacity, UNEXPANDED),
            ]
        )
        for array, values in zip(stack, given, strict=False):
            array[: nodes.size] = values
        cutoff = self.incumbent.cutoff
        tally, solution = np.array([nodes.size, cutoff, 0, 0]), np.empty_like(stack.chosen[0])
        with self.run.timed(self.name):
            self.kernel(self.data, stack, tally, solution, budget)
        if tally[CUTOFF] < cutoff:
            chosen = unpack_rows(solution[None], candidates)[0, self.bit_of_candidate]
            self.incumbent.offer(chosen, tally[CUTOFF])
        self.run.count("nodes", tally[BRANCHINGS])

        # Hand back the nodes that are unexpanded or have untried branches. Their lists of branches are
        # dropped and made again later. These engines prove no bound per node, so each gets the least bound of
        # the nodes that came in. Age and rank matter only to the engine in `lanes/`.
        left = np.flatnonzero(stack.untried_count[: tally[STACK_SIZE]])
        primal = np.where(unpack_rows(stack.candidates[left], candidates), np.int16(0), np.int16(CLOSED))
        primal[unpack_rows(stack.chosen[left], candidates)] = CHOSEN
        dual = np.where(unpack_rows(stack.targets[left], targets), np.int16(0), np.int16(CLOSED))
        bound, age, rank = (np.full(len(left), value) for value in (nodes.least_bound, 0, ROOT_RANK))
        return Nodes(primal, dual, stack.paid[left], bound, age, rank), int(tally[WORK])
