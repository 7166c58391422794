"""Compiled wrappers that let tests run the lane engine's inner routines, which Python cannot call."""

import numba

from pards_nb.engines.lanes.branching import fix_and_score
from pards_nb.engines.lanes.pdhg import evaluate, iterate
from pards_nb.engines.lanes.transfer import decode, encode, fit_layout, load_node, save_node
from pards_nb.lowlevel.simd import ALL_LANES


@numba.njit(_nrt=False)
def bound_all_lanes(cover, lanes, busy):
    """One round of LP iterations and the bound. Returns the mask of the lanes in which a sum saturated."""
    fit_layout(cover, lanes, busy, True)
    iterate(lanes.candidates, lanes.targets, lanes.minus_cost, lanes.operand)
    return evaluate(lanes)


@numba.njit(_nrt=False)
def score_all_lanes(cover, lanes):
    """Reduced-cost fixing and the choice of a branching candidate, from `lanes.sums` and the slacks."""
    fit_layout(cover, lanes, ALL_LANES, True)
    fix_and_score(lanes)


@numba.njit(_nrt=False)
def load_lanes(cover, lanes, nodes, into):
    """Node k goes into the lane into[k]. Returns whether the layout lacked a part of some node."""
    loaded = 0
    for node, lane in enumerate(into):
        load_node(lanes, nodes, node, lane)
        loaded |= 1 << lane
    is_incomplete = decode(cover, lanes, loaded)
    fit_layout(cover, lanes, ALL_LANES, is_incomplete)
    return is_incomplete


@numba.njit(_nrt=False)
def save_all_lanes(cover, lanes, nodes, order):
    encode(cover, lanes)
    for lane in range(len(order)):
        save_node(lanes, nodes, order, lane, lane, 0)
