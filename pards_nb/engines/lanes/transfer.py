"""Moves search nodes between the stack and the SIMD lanes, and keeps the matrix layout up to date.

On the stack (`Nodes`), a node has one int16 *code* for each candidate (column) and each target (row). The
code is CHOSEN, or CLOSED for a candidate that is ruled out or a target that is covered. All others are
*open*, and their code is their LP value, which is never negative. In the lanes the same facts are split into
masks, with one bit for each lane, and vectors of values. A *side* is all candidates or all targets, and an
*owner* is one of them.

The *layout* is the copy of the matrix that the inner loops read. It must contain every owner that is open in
some lane, and the fewer others it contains, the faster the loops run.
"""

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.lanes.layout import pack
from pards_nb.engines.lanes.state import Lanes, Side
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.search.nodes import CHOSEN, CLOSED, Nodes

# The layout is rebuilt when less than this share of its owners is open in some lane. A higher value keeps the
# layout smaller, but each rebuild costs as much as a few LP iterations.
REPACK_BELOW = 0.94


@jit_internal
def _load_side(side: Side, codes: np.ndarray, lane: int) -> bool:
    """Copy one side of a node into a lane. Returns whether it has an open owner that the layout lacks."""
    missing = np.uint32(0)
    for owner in range(len(codes)):
        bit = np.uint32(codes[owner] >= 0)
        side.open[owner] = side.open[owner] & ~(1 << lane) | bit << lane
        missing |= bit & (side.in_layout[owner] == 0)
    for owner in range(len(codes)):
        # This copies the negative codes too. Propagation (`rules.py`) zeroes them before they are used.
        side.value[owner, np.uint32(lane)] = codes[owner]
    return missing != 0


@jit_internal
def _save_side(side: Side, codes: np.ndarray, lane: int) -> None:
    """Write one side of a lane to `codes`: an open owner's value, and CLOSED for the others."""
    for owner in range(len(codes)):
        codes[owner] = side.value[owner, np.uint32(lane)]
    for owner in range(len(codes)):
        codes[owner] = codes[owner] if side.open[owner] >> lane & 1 else CLOSED


@jit_inline
def load_node(lanes: Lanes, stack: Nodes, node: int, lane: int) -> bool:
    """Copy row `node` of the stack into a lane. Returns whether the layout lacks a part of that node."""
    primal = stack.primal[node]
    for candidate in range(len(primal)):
        lanes.chosen[candidate] = (
            lanes.chosen[candidate] & ~(1 << lane) | (primal[candidate] == CHOSEN) << lane
        )
    lanes.paid[lane], lanes.bound[lane] = stack.paid[node], stack.bound[node]
    lanes.age[lane], lanes.rank[lane] = stack.age[node], stack.rank[node]
    return _load_side(lanes.candidates, primal, lane) | _load_side(lanes.targets, stack.dual[node], lane)


@jit_internal
def save_node(lanes: Lanes, stack: Nodes, order: np.ndarray, stack_size: int, lane: int, rank: int) -> int:
    """Copy a lane to a free row of the stack, with the given rank, and return that row.

    A node's rank is its place in depth-first order. `order[:stack_size]` lists the rows in use by falling
    rank, and the rest of `order` the free rows. The new row is inserted in that order, and the caller then
    adds 1 to its `stack_size`. Taking the lowest rank first keeps all lanes close together in the tree, where
    they share most of what is closed, and so keeps the layout small.
    """
    node = order[stack_size]
    while stack_size and stack.rank[order[stack_size - 1]] < rank:
        order[stack_size] = order[stack_size - 1]
        stack_size -= 1
    order[stack_size] = node
    stack.rank[node] = rank
    primal = stack.primal[node]
    _save_side(lanes.candidates, primal, lane)
    _save_side(lanes.targets, stack.dual[node], lane)
    for candidate in range(len(primal)):
        primal[candidate] = CHOSEN if lanes.chosen[candidate] >> lane & 1 else primal[candidate]
    stack.paid[node], stack.bound[node] = lanes.paid[lane], lanes.bound[lane]
    stack.age[node] = lanes.age[lane]
    return node


@jit_internal
def _close_idle_lanes(side: Side, busy: int) -> int:
    """Close everything in the lanes outside the mask `busy`. Returns how many owners are still open."""
    count = 0
    for owner in range(len(side.open)):
        side.open[owner] &= busy
        count += side.open[owner] != 0
    return count


@jit_inline
def fit_layout(cover: Cover, lanes: Lanes, busy: int, layout_is_incomplete: bool) -> None:
    """Rebuild the layouts of columns and rows if they lack an open owner, or hold too many closed ones."""
    candidates, targets = lanes.candidates, lanes.targets
    in_use = _close_idle_lanes(candidates, busy) + _close_idle_lanes(targets, busy)
    if layout_is_incomplete or in_use < REPACK_BELOW * (candidates.layout.size[0] + targets.layout.size[0]):
        for owner in range(len(candidates.open)):
            candidates.in_layout[owner] = candidates.open[owner]
            targets.in_layout[owner] = targets.open[owner]
        pack(candidates.layout, cover.columns, candidates.in_layout, targets.in_layout, lanes.pack_scratch)
        pack(targets.layout, cover.rows, targets.in_layout, candidates.in_layout, lanes.pack_scratch)
