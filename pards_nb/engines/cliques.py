"""The clique engine: branch and bound for set covers in which every row has exactly two columns.

Such a cover is a weighted vertex cover of the graph whose vertices are the candidates (columns) and whose
edges are the targets (rows). The candidates that are *left out* form an independent set, and their cost is
the *saving* against choosing all. So the engine looks for an independent set of the greatest saving.

The bound comes from a greedy partition of the open (undecided) vertices into cliques. An independent set has
at most one vertex of each clique, so it saves at most the sum of the cliques' greatest costs. This is the
colouring bound of maximum clique solvers, applied to the complement graph, on bit sets as in San Segundo,
Rodriguez-Losada and Jimenez, "An exact bit-parallel algorithm for the maximum clique problem" (2011).

The first vertices of the partition cannot save enough by themselves to beat the cut-off, so every better
solution leaves out one of the later ones. The node branches on those, from the last to the first: a child
leaves one out and chooses its neighbours, and the later siblings choose it. Thus no better solution is lost.

It wins on dense graphs. Their cliques are large, while the LP bound is useless, since x = 1/2 is feasible.

A node's chosen and open candidates together are always a cover, and its `paid` is the cost of that cover. In
the other tree searches, `paid` counts only the chosen ones.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.bit_stack import (
    BRANCHINGS,
    CUTOFF,
    STACK_SIZE,
    UNEXPANDED,
    WORK,
    BitEngine,
    BitStack,
    pack_rows,
)
from pards_nb.lowlevel.bits import clear_bit, lowest_bit, set_bit
from pards_nb.lowlevel.jit import jit_inline, kernel
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import Nodes, blank_nodes
from pards_nb.search.tree_engine import TreeEngine

# Work is deterministic time in nanoseconds. This is the charge for placing one vertex in a clique.
NANOSECONDS_PER_VERTEX = 18


class Cliques(NamedTuple):
    """The graph, with its vertices numbered in the order in which the partition takes them."""

    adjacent: np.ndarray  # [vertex, word] -> bit set of its neighbours
    cost: np.ndarray  # vertex -> its cost
    unplaced: np.ndarray  # scratch: bit set of the open vertices that are in no clique yet
    extensions: np.ndarray  # scratch: bit set of the unplaced vertices adjacent to all of the current clique


@jit_inline
def _list_branches(
    data: Cliques, candidates: np.ndarray, needed: int, untried: np.ndarray
) -> tuple[int, int]:
    """Partition the open vertices, `candidates`, into cliques, and list the vertices to branch on.

    Each vertex gets a bound on what it and the vertices placed before it can save. It is a branch if
    that bound reaches `needed`, the least saving that beats the cut-off. Branch k is stored as
    `untried[2k]` = the vertex and `untried[2k + 1]` = its bound. Returns the number of branches, and the
    number of vertices placed.
    """
    words, unplaced, extensions = len(candidates), data.unplaced, data.extensions
    for word in range(words):
        unplaced[word] = candidates[word]
    count = saving = placed = 0  # `saving` is the sum of the greatest costs of the finished cliques
    for first_word in range(words):
        # Each turn of this loop builds one clique, always adding the lowest vertex that extends it.
        while unplaced[first_word]:
            for word in range(words):
                extensions[word] = unplaced[word]
            greatest_cost = 0
            for word in range(first_word, words):
                left = extensions[word]
                while left:
                    vertex = 64 * word + lowest_bit(left)
                    unplaced[word] &= ~(left & -left)
                    left &= data.adjacent[np.uint64(vertex), word]
                    for later in range(word + 1, words):
                        extensions[np.uint64(later)] &= data.adjacent[np.uint64(vertex), np.uint64(later)]
                    greatest_cost = max(greatest_cost, data.cost[np.uint64(vertex)])
                    # The pair is always written, and kept only if `count` then moves on.
                    untried[np.uint64(2 * count)], untried[np.uint64(2 * count + 1)] = (
                        vertex,
                        saving + greatest_cost,
                    )
                    count += saving + greatest_cost >= needed
                    placed += 1
            saving += greatest_cost
    return count, placed


@kernel
def _search(data: Cliques, stack: BitStack, tally: np.ndarray, solution: np.ndarray, budget: int) -> None:
    """Search depth first until the stack is empty or the budget is spent. See `bit_stack.BitEngine`."""
    level, cutoff, work = tally[STACK_SIZE] - 1, tally[CUTOFF], 0
    # Stop only at an unexpanded node, and after at least one branching. Lists of branches do not outlive the
    # call, so otherwise a small budget could be spent on making the same list again and again.
    while level >= 0 and (work < budget or stack.untried_count[level] != UNEXPANDED or not tally[BRANCHINGS]):
        paid = stack.paid[level]
        if stack.untried_count[level] == UNEXPANDED:
            if paid < cutoff:
                cutoff = paid
                for word in range(len(solution)):
                    solution[word] = stack.chosen[level, word] | stack.candidates[level, word]
            needed = paid - cutoff + 1
            count, placed = _list_branches(data, stack.candidates[level], needed, stack.untried[level])
            stack.untried_count[level] = count
            work += NANOSECONDS_PER_VERTEX * (placed + 4)
        position = stack.untried_count[level] - 1
        # The branches' bounds rise with their position, so if the last cannot beat the cut-off, none can.
        if position < 0 or paid - stack.untried[level, 2 * position + 1] >= cutoff:
            level -= 1
            continue
        # Push the child that leaves the candidate out. The node itself chooses it from now on.
        stack.untried_count[level] = position
        candidate = stack.untried[level, 2 * position]
        clear_bit(stack.candidates[level], candidate)
        for word in range(len(solution)):
            forced = stack.candidates[level, word] & data.adjacent[candidate, word]
            stack.candidates[level + 1, word] = stack.candidates[level, word] & ~forced
            stack.chosen[level + 1, word] = stack.chosen[level, word] | forced
        set_bit(stack.chosen[level], candidate)
        level += 1
        stack.paid[level], stack.untried_count[level] = paid - data.cost[candidate], UNEXPANDED
        tally[BRANCHINGS] += 1
    tally[STACK_SIZE], tally[CUTOFF], tally[WORK] = level + 1, cutoff, work


def _root(cover: Cover) -> Nodes:
    """The root in this engine's form: every candidate is open and paid for, and no targets are stored."""
    root = blank_nodes(cover, 1)
    root.paid[0] = cover.cost.sum()
    return root._replace(dual=np.zeros((1, 0), np.int16))


def new_searcher(model: Model, incumbent: Incumbent, run: Run) -> BitEngine:
    """The clique engine for a cover whose rows all have two candidates."""
    cover = model.cover
    first, second = cover.rows.items[0::2], cover.rows.items[1::2]
    adjacent = np.zeros((cover.candidates, cover.candidates), np.bool_)
    adjacent[first, second] = adjacent[second, first] = True
    # Number the vertices by repeatedly removing one of the greatest degree and putting it last. This is the
    # degeneracy order of the complement graph, in which the greedy partitions come out best.
    degree, order = adjacent.sum(axis=1), np.empty(cover.candidates, np.int64)
    for position in reversed(range(cover.candidates)):
        order[position] = last = degree.argmax()
        degree -= adjacent[last]
        degree[last] = -1
    words = pack_rows(adjacent[np.ix_(order, order)])
    data = Cliques(words, cover.cost[order], np.zeros_like(words[0]), np.zeros_like(words[0]))
    return BitEngine("cliques", _search, data, np.argsort(order), incumbent, run)


def create(component: Component) -> TreeEngine:
    root = _root(component.model.cover)
    return TreeEngine(component, "cliques", "a vertex cover of a dense graph", root, new_searcher)
