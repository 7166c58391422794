"""Propagation in the lane engine: the two cheapest reduction rules, applied to 32 search nodes at once.

Each SIMD lane holds one node, and a *mask* has one bit for each lane. A candidate (column) is *open* in a
node if it is neither chosen nor ruled out, and a target (row) if it is still to be covered. The others are
*closed*. The *degree* of a candidate is its number of open targets, and that of a target its number of open
candidates. The rules are numbered as in `reduce/rules_1_to_4.py`:

- Rule 1: if a target has degree 1, choose its candidate.
- Rule 2: if a candidate has degree 1, and another that costs no more covers its target, rule it out.

The search works in *rounds*: it propagates, takes some steps towards each node's LP solution, and then prunes
or branches. Each rule makes one pass per round, not a loop to a fixed point: what it misses, the next round
finds. The LPs are solved by a primal-dual gradient method (PDHG) in 16-bit fixed point. Its diagonal
preconditioner gives each candidate and target a step size that is inversely proportional to its degree, so
the same passes set those.

A *layout* (`layout.py`) is a packed copy of the columns or of the rows. It holds at least those that are open
in some lane, and lists them in `owners[:size[0]]`.
"""

from pards_nb.cover import Cover
from pards_nb.engines.lanes.layout import multiply
from pards_nb.engines.lanes.state import SHORT_MAX, Lanes, Side
from pards_nb.lowlevel.bits import entries, lowest_bit
from pards_nb.lowlevel.jit import jit_inline, jit_internal
from pards_nb.lowlevel.simd import (
    Vector,
    floats,
    lanes_above,
    lanes_below,
    load,
    maximum,
    minimum,
    select,
    shorts,
    store,
)


@jit_inline
def choose(cover: Cover, lanes: Lanes, candidate: int, mask: int) -> None:
    """Choose a candidate in the lanes of `mask`, and add its cost to what they have paid.

    This closes the candidate, its targets, and its *conflicts*: the candidates that cannot be chosen with it.
    """
    lanes.candidates.open[candidate] &= ~mask
    lanes.chosen[candidate] |= mask
    for target in entries(cover.columns, candidate):
        lanes.targets.open[target] &= ~mask
    for other in entries(lanes.conflicts, candidate):
        lanes.candidates.open[other] &= ~mask
    while mask:
        lanes.paid[lowest_bit(mask)] += cover.cost[candidate]
        mask &= mask - 1


@jit_inline
def _set_step(side: Side, owner: int, degree: Vector) -> None:
    """Set the step size of `owner`, a candidate or a target, to its `base_step` divided by its degree.

    In the lanes where it is closed, its step size and its variable of the LP (primal for a candidate, dual
    for a target) become 0.
    """
    step = minimum(floats(side.base_step[owner]) / floats(maximum(degree, 1)), SHORT_MAX)
    store(side.step, owner, select(side.open[owner], shorts(step), 0))
    store(side.value, owner, select(side.open[owner], load(side.value, owner), 0))


@jit_internal
def propagate_targets(cover: Cover, lanes: Lanes) -> tuple[int, int]:
    """Apply Rule 1, and set the targets' step sizes.

    Returns two masks: the lanes that still have an open target, and those found to have a target without an
    open candidate. Leaves `lanes.operand` at 1 for each open target and 0 for each closed one.
    """
    candidates, targets = lanes.candidates, lanes.targets
    for position in range(candidates.layout.size[0]):
        candidate = candidates.layout.owners[position]
        store(lanes.operand, candidate, select(candidates.open[candidate], shorts(1), 0))
    multiply(targets.layout, lanes.operand, lanes.sums)
    # `sums` now holds the targets' degrees. The choices below can only lower the true degrees, so these stay
    # upper bounds, on which the rule is still right.
    unfinished = infeasible = 0
    for position in range(targets.layout.size[0]):
        target = targets.layout.owners[position]
        if lanes_below(load(lanes.sums, target), 2) & targets.open[target]:
            for candidate in entries(cover.rows, target):
                forced = lanes_below(load(lanes.sums, target), 2) & targets.open[target]
                if forced & candidates.open[candidate]:
                    choose(cover, lanes, candidate, forced & candidates.open[candidate])
            infeasible |= lanes_below(load(lanes.sums, target), 1) & targets.open[target]
    for position in range(targets.layout.size[0]):
        target = targets.layout.owners[position]
        unfinished |= targets.open[target]
        _set_step(targets, target, load(lanes.sums, target))
        store(lanes.operand, target, select(targets.open[target], shorts(1), 0))
    return unfinished, infeasible


@jit_internal
def propagate_candidates(cover: Cover, lanes: Lanes) -> None:
    """Rule out the candidates of degree 0, apply Rule 2, and set the candidates' step sizes.

    Must directly follow `propagate_targets`, which marks the open targets in `lanes.operand`.
    """
    candidates, targets = lanes.candidates, lanes.targets
    multiply(candidates.layout, lanes.operand, lanes.degree)
    for position in range(candidates.layout.size[0]):
        candidate = candidates.layout.owners[position]
        degree = load(lanes.degree, candidate)
        candidates.open[candidate] &= lanes_above(degree, 0)
        single = lanes_below(degree, 2) & candidates.open[candidate]
        # Rule 2 is not valid with conflicts: the replacement might conflict with another chosen candidate.
        if single and not len(lanes.conflicts.items):
            for target in entries(cover.columns, candidate):
                if single & targets.open[target]:
                    replaceable = 0
                    for other in entries(cover.rows, target):
                        if other != candidate and cover.cost[other] <= cover.cost[candidate]:
                            replaceable |= candidates.open[other]
                    candidates.open[candidate] &= ~(single & targets.open[target] & replaceable)
        _set_step(candidates, candidate, degree)
