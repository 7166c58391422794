"""Moves search nodes between the stack and the SIMD lanes, and keeps the matrix layout up to date.

On the stack (`Nodes`), a node has one int16 *code* for each candidate (column) and each target (row). The
code is CHOSEN, or CLOSED for a candidate that is ruled out or a target that is covered. All others are
*open*, and their code is their LP value, which is never negative. In the lanes the same facts are split into
masks, with one bit for each lane, and vectors of values. A *side* is all candidates or all targets, and an
*owner* is one of them. Nodes are copied lane by lane, but `encode` and `decode` convert all lanes at once.

The *layout* is the copy of the matrix that the inner loops read. It must contain every owner that is open in
some lane, and the fewer others it contains, the faster the loops run.
"""

import numpy as np

from pards_nb.cover import Cover
from pards_nb.engines.lanes.layout import pack
from pards_nb.engines.lanes.state import Lanes, Side
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.lowlevel.simd import lanes_above, lanes_below, load, select, shorts, store
from pards_nb.search.nodes import CHOSEN, CLOSED, Nodes

# The layout is rebuilt when less than this share of its owners is open in some lane. A higher value keeps the
# layout smaller, but each rebuild costs as much as a few LP iterations.
REPACK_BELOW = 0.94


@jit_internal
def _to_lane(codes: np.ndarray, vectors: np.ndarray, lane: int) -> None:
    for owner in range(len(codes)):
        vectors[owner, np.uint32(lane)] = codes[owner]


@jit_internal
def _from_lane(vectors: np.ndarray, lane: int, codes: np.ndarray) -> None:
    for owner in range(len(codes)):
        codes[owner] = vectors[owner, np.uint32(lane)]


@jit_inline
def load_node(lanes: Lanes, stack: Nodes, node: int, lane: int) -> None:
    """Copy row `node` of the stack into a lane. The lane's masks are stale until `decode` is called."""
    _to_lane(stack.primal[node], lanes.candidates.value, lane)
    _to_lane(stack.dual[node], lanes.targets.value, lane)
    lanes.paid[lane], lanes.bound[lane] = stack.paid[node], stack.bound[node]
    lanes.age[lane], lanes.rank[lane] = stack.age[node], stack.rank[node]


@jit_internal
def _decode_side(side: Side, owners: int, loaded: int) -> bool:
    """Set `side.open` in the lanes of the mask `loaded`. Returns whether the layout lacks an open owner."""
    missing = 0
    for owner in range(owners):
        opened = lanes_above(load(side.value, owner), CLOSED) & loaded
        side.open[owner] = side.open[owner] & ~loaded | opened
        missing |= 0 if side.in_layout[owner] else opened
    return missing != 0


@jit_internal
def decode(cover: Cover, lanes: Lanes, loaded: int) -> bool:
    """Set the masks in the lanes of `loaded` from their codes. Returns whether the layout must grow.

    The negative codes stay among the values. Propagation (`rules.py`) zeroes them before they are used.
    """
    candidates, targets = len(cover.columns.start) - 1, len(cover.rows.start) - 1
    for candidate in range(candidates):
        chosen = lanes_below(load(lanes.candidates.value, candidate), CLOSED) & loaded
        lanes.chosen[candidate] = lanes.chosen[candidate] & ~loaded | chosen
    return _decode_side(lanes.candidates, candidates, loaded) | _decode_side(lanes.targets, targets, loaded)


@jit_internal
def encode(cover: Cover, lanes: Lanes) -> None:
    """For `save_node`, write the candidates' codes to `lanes.sums`, and the targets' to `lanes.degree`."""
    candidates, targets = lanes.candidates, lanes.targets
    for candidate in range(len(cover.columns.start) - 1):
        closed = select(lanes.chosen[candidate], shorts(CHOSEN), CLOSED)
        codes = select(candidates.open[candidate], load(candidates.value, candidate), closed)
        store(lanes.sums, candidate, codes)
    for target in range(len(cover.rows.start) - 1):
        store(lanes.degree, target, select(targets.open[target], load(targets.value, target), CLOSED))


@jit_internal
def save_node(lanes: Lanes, stack: Nodes, order: np.ndarray, stack_size: int, lane: int, rank: int) -> int:
    """Copy a lane, as it was at the last `encode`, to a free row of the stack. Returns that row.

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
    _from_lane(lanes.sums, lane, stack.primal[node])
    _from_lane(lanes.degree, lane, stack.dual[node])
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
