"""Improves a tree for the dynamic program (DP) by simulated annealing. `tree.py` defines the terms.

A *rotation* exchanges a grandchild of a cluster with its uncle: ((stays, rises), sinks) becomes ((stays,
sinks), rises). Only the inner cluster's boundary changes, so a move takes time linear in the width. It is
judged by the ratio of the estimated work of the two joins that it affects. Tensor networks are contracted in
orders found in the same way.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX, Sparse, owner_of_each_item, starts_of
from pards_nb.engines.decomposition.tree import MAX_WIDTH, Tree, join_work
from pards_nb.lowlevel.bits import entries, next_random
from pards_nb.lowlevel.jit import kernel
from pards_nb.search.engine import Steps

# The temperature falls linearly. At T, a move that doubles the work is taken with probability e^(-1/T).
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.02
MIN_BITS = 3.0  # A cluster with fewer bits costs the DP less than its rotations would.
NANOSECONDS_PER_CLUSTER, NANOSECONDS_PER_MOVE, NANOSECONDS_PER_TARGET = 5, 60, 2
SETUP_NANOSECONDS_PER_TARGET = 40


class Annealing(NamedTuple):
    children: np.ndarray  # as in `Tree`
    room: Sparse  # cluster -> its boundary, followed by room for that to grow
    width: np.ndarray  # cluster -> the length of its boundary
    bits: np.ndarray  # cluster -> the bits of its boundary
    target_bits: np.ndarray
    is_outside: np.ndarray  # scratch flags by target; all false between moves
    proposed: np.ndarray  # scratch: the inner cluster's boundary after the move
    random: np.ndarray  # the state of the random generator


@kernel
def _sweep(state: Annealing, temperature: float) -> int:
    """Tries one rotation at each cluster. Returns the work in nanoseconds."""
    children, bits, leaves = state.children, state.bits, (len(state.children) + 1) // 2
    work = NANOSECONDS_PER_CLUSTER * leaves
    for outer in range(leaves, len(children)):
        side, inner_side = next_random(state.random, 2), next_random(state.random, 2)
        side ^= children[outer, side] < leaves
        inner, sinks = children[outer, side], children[outer, 1 - side]
        if inner < leaves or bits[inner] < MIN_BITS:
            continue
        stays, rises = children[inner, inner_side], children[inner, 1 - inner_side]
        # A target of the new inner cluster is on its boundary if it has a candidate in `rises`, or outside
        # the outer cluster.
        outside = rises + 0, outer  # Adding 0 makes both int64, as Numba needs to loop over a tuple.
        for cluster in outside:
            for target in entries(state.room, cluster)[: state.width[cluster]]:
                state.is_outside[target] = True
        width, new_bits = 0, 0.0
        for cluster in stays, sinks:
            for target in entries(state.room, cluster)[: state.width[cluster]]:
                state.proposed[width] = target
                width += state.is_outside[target]
                new_bits += state.is_outside[target] * state.target_bits[target]
                state.is_outside[target] = False
        for cluster in outside:
            for target in entries(state.room, cluster)[: state.width[cluster]]:
                state.is_outside[target] = False
            work += NANOSECONDS_PER_MOVE // 2 + 2 * NANOSECONDS_PER_TARGET * state.width[cluster]
        before = join_work(bits[stays], bits[rises], bits[inner])
        before += join_work(bits[inner], bits[sinks], bits[outer])
        after = join_work(bits[stays], bits[sinks], new_bits) + join_work(new_bits, bits[rises], bits[outer])
        chance = (1 + next_random(state.random, 1 << 30)) / (1 << 30)
        fits = width <= state.room.start[inner + 1] - state.room.start[inner]
        if fits and np.log2(after / before) <= -temperature * np.log(chance):
            children[inner, 1 - inner_side], children[outer, 1 - side] = sinks, rises
            state.width[inner], bits[inner] = width, new_bits
            for place in range(width):
                state.room.items[state.room.start[inner] + place] = state.proposed[place]
    return work


def _is_used(room: Sparse, width: np.ndarray) -> np.ndarray:
    """Flags the items of `room` that are part of a boundary."""
    return np.arange(len(room.items), dtype=np.int32) < np.repeat(room.start[:-1] + width, room.lengths())


def annealed(tree: Tree, target_bits: np.ndarray, random: np.random.Generator, budget: float) -> Steps[Tree]:
    """The tree after rotations for about `budget` nanoseconds."""
    boundary, width = tree.boundary, tree.boundary.lengths()
    setup = SETUP_NANOSECONDS_PER_TARGET * len(boundary.items)
    if budget < 2 * setup:
        return tree
    start = starts_of(np.minimum(2 * width + 8, MAX_WIDTH))
    room = Sparse(start, np.empty(start[-1], INDEX))
    room.items[_is_used(room, width)] = boundary.items
    state = Annealing(
        children=tree.children.copy(),
        room=room,
        width=width,
        bits=np.bincount(owner_of_each_item(boundary), target_bits[boundary.items], boundary.size),
        target_bits=target_bits,
        is_outside=np.zeros(len(target_bits), np.bool_),
        proposed=np.empty(2 * MAX_WIDTH + 1, INDEX),
        random=random.integers(1 << 62, size=1),
    )
    spent = setup
    yield setup
    while spent < budget:
        work = _sweep(state, FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * spent / budget)
        spent += work
        yield work
    return Tree(Sparse(starts_of(width), room.items[_is_used(room, width)]), state.children)
