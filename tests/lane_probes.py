"""A way into the lanes' inner routines, which Python cannot call."""

import numba

from pards_nb.engines.lanes.branching import drop_and_score
from pards_nb.engines.lanes.pdhg import evaluate, iterate
from pards_nb.engines.lanes.transfer import fit_layout
from pards_nb.lowlevel.simd import ALL_LANES


@numba.njit(_nrt=False)
def bound_all_lanes(cover, lanes, busy):
    fit_layout(cover, lanes, busy, True)
    iterate(lanes.candidates, lanes.targets, lanes.minus_cost, lanes.work)
    return evaluate(lanes)


@numba.njit(_nrt=False)
def score_all_lanes(cover, lanes):
    fit_layout(cover, lanes, ALL_LANES, True)
    drop_and_score(lanes)
