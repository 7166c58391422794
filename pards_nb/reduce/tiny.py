"""Solves the tiny components of a set cover exactly, many in one compiled call.

A component is tiny if its candidates (columns) fit in the bits of one machine word, and so do its targets
(rows). Presolve often leaves thousands of them, and setting up the general search for each would take far
longer than solving it.

The method is depth-first branch and bound on bit masks. At a node, the *open* targets are those still
uncovered, and the open candidates those that may still be chosen. It branches on the candidates of the target
that has fewest. Its bound is a packing: targets that share no candidate each cost at least their cheapest
one. `--profile` lists this solver's time as `crumbs`.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import NO_LISTS, Cover, Sparse
from pards_nb.lowlevel.bits import entries, lowest_bit, popcount
from pards_nb.lowlevel.jit import jit_internal, kernel
from pards_nb.model import CONFLICTS, MULTIPLE, Model
from pards_nb.reduce.components import Components
from pards_nb.run import Run

# The side constraints that a model may have. CONFLICTS are pairs of candidates that may not both be chosen.
# MULTIPLE means that some targets need several candidates; components with such a target are skipped.
SUPPORTS = MULTIPLE | CONFLICTS
WIDTH = 63  # the most candidates, and the most targets, of a tiny component; the sign bit is not used
# The most nodes for one component. They take about as long as setting up the general search, to which a
# harder component is left.
NODE_LIMIT = 2000
NODES_AT_ONCE = 500_000  # nodes between two checks for a stop
INFINITY = 1 << 62  # above every cost


class Answers(NamedTuple):
    """The best that is known about each component."""

    chosen: np.ndarray  # candidate -> whether its component's best solution has it
    cost: np.ndarray  # component -> the cost of that solution; INFINITY until it has one
    bound: np.ndarray  # component -> proved lower bound; INFINITY if it has no solution


def blank_answers(cover: Cover, parts: Components) -> Answers:
    return Answers(
        np.zeros(cover.candidates, np.bool_), np.full(parts.size, INFINITY), np.zeros(parts.size, np.int64)
    )


# Rows of the table that holds one component and its search. Indexed by candidate: the mask of its
# targets, the mask of the candidates that it conflicts with, and its cost. Indexed by target: the mask
# of its candidates.
COLUMN, RIVALS, COST, ROW = range(4)
# Indexed by depth: the masks of the node's open targets, open candidates and chosen candidates, the cost of
# the chosen ones, and the mask of the candidates still to branch on.
OPEN_TARGETS, OPEN_CANDIDATES, CHOSEN, PAID, UNTRIED = range(4, 9)


def blank_table() -> np.ndarray:
    return np.zeros((UNTRIED + 1, WIDTH + 1), np.int64)


@jit_internal
def _branches(table: np.ndarray, targets: int, candidates: int, room: int) -> int:
    """The mask of the candidates to branch on: those of the open target that has fewest.

    `targets` and `candidates` are the open ones, and `room` is what a better solution may still spend.
    Returns 0, which prunes the node, if the packing bound exceeds `room`.
    """
    fewest, claimed = -1, 0  # the shortest row so far, and the union of the rows in the packing
    while targets:
        row = table[ROW, lowest_bit(targets)] & candidates
        targets &= targets - 1
        if popcount(row) < popcount(fewest):
            fewest = row
        if row and not row & claimed:
            claimed |= row
            cheapest = INFINITY
            while row:
                cheapest = min(cheapest, table[COST, lowest_bit(row)])
                row &= row - 1
            room -= cheapest
    return fewest if room >= 0 else 0


@jit_internal
def search_masks(table: np.ndarray) -> tuple[int, int, int]:
    """Solves the component in `table`, starting from its row OPEN_TARGETS at depth 0.

    OPEN_CANDIDATES at depth 0 must include every candidate, since the root branches without consulting it.

    Returns the nodes used, the least cost found or INFINITY, and the mask of that solution. The result is
    proved optimal if fewer than NODE_LIMIT nodes were used.
    """
    best, best_set, depth, nodes = INFINITY, 0, 0, 0
    table[UNTRIED, 0] = _branches(table, table[OPEN_TARGETS, 0], -1, best)
    while depth >= 0 and nodes < NODE_LIMIT:
        untried, targets = table[UNTRIED, depth], table[OPEN_TARGETS, depth]
        if not untried:
            depth -= 1
            continue
        pick = lowest_bit(untried)  # the untried candidate that covers most open targets
        while untried:
            other = lowest_bit(untried)
            if popcount(table[COLUMN, other] & targets) > popcount(table[COLUMN, pick] & targets):
                pick = other
            untried &= untried - 1
        table[UNTRIED, depth] &= ~(1 << pick)
        table[OPEN_CANDIDATES, depth] &= ~(1 << pick)
        nodes += 1
        targets &= ~table[COLUMN, pick]
        paid, chosen = table[PAID, depth] + table[COST, pick], table[CHOSEN, depth] | 1 << pick
        if targets:
            candidates = table[OPEN_CANDIDATES, depth] & ~table[RIVALS, pick]
            depth += 1
            table[OPEN_TARGETS, depth], table[OPEN_CANDIDATES, depth] = targets, candidates
            table[PAID, depth], table[CHOSEN, depth] = paid, chosen
            table[UNTRIED, depth] = _branches(table, targets, candidates, best - 1 - paid)
        elif paid < best:
            best, best_set = paid, chosen
    return nodes, best, best_set


@kernel
def _solve(
    cover: Cover, conflicts: Sparse, parts: Components, which: np.ndarray, answers: Answers, table: np.ndarray
) -> int:
    """Tries the components in `which` until NODES_AT_ONCE nodes are used. Returns how many it has tried."""
    tried, budget = 0, NODES_AT_ONCE
    while tried < len(which) and budget > 0:
        component = which[tried]
        first = parts.candidate_start[component]
        candidates = parts.candidate_start[component + 1] - first
        targets = parts.target_start[component + 1] - parts.target_start[component]
        for place in range(targets):  # A place is a number within the component, and a bit of the masks.
            table[ROW, place] = 0
        for place in range(candidates):
            candidate = parts.candidates[first + place]
            table[COLUMN, place], table[RIVALS, place], table[COST, place] = 0, 0, cover.cost[candidate]
            for target in entries(cover.columns, candidate):
                if parts.target_place[target] >= 0:
                    table[COLUMN, place] |= 1 << parts.target_place[target]
                    table[ROW, parts.target_place[target]] |= 1 << place
            if len(conflicts.items):
                for rival in entries(conflicts, candidate):
                    table[RIVALS, place] |= 1 << parts.candidate_place[rival]
        table[OPEN_TARGETS, 0], table[OPEN_CANDIDATES, 0] = ~(-1 << targets), -1
        nodes, cost, chosen = search_masks(table)
        tried, budget = tried + 1, budget - nodes
        if nodes < NODE_LIMIT:
            answers.cost[component] = answers.bound[component] = cost
            for place in range(candidates):
                answers.chosen[parts.candidates[first + place]] = chosen >> place & 1
    return tried


def solve_tiny(model: Model, parts: Components, answers: Answers, run: Run) -> None:
    """Fills in `answers` for the tiny components that it solves within NODE_LIMIT."""
    is_tiny = np.maximum(np.diff(parts.candidate_start), np.diff(parts.target_start)) <= WIDTH
    if model.need is not None:
        is_tiny &= np.maximum.reduceat(model.need[parts.targets], parts.target_start[:-1]) == 1
    which, table = np.flatnonzero(is_tiny), blank_table()
    while len(which) and not run.stopped:
        which = which[_solve(model.cover, model.conflicts or NO_LISTS, parts, which, answers, table) :]
