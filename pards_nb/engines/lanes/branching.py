"""What the lane engine does after a round of LP iterations: prune, fix by reduced cost, and branch.

Each SIMD lane holds one search node, with approximate LP values x for its candidates (columns) and y for its
targets (rows), and the Lagrangian bound L(y) from `pdhg.py`. A is the set cover's matrix. A candidate is
*open* if it is neither chosen nor ruled out, and a target if it is still to be covered. A *mask* has one bit
for each lane. A node's *allowance* is the most that a better solution can still spend: the cut-off, less 1,
less what the node has paid for its chosen candidates. Its *slack* is the allowance less L(y).

A node with negative slack is pruned. Choosing a candidate raises L(y) by its reduced cost, so one whose
reduced cost exceeds the slack is ruled out.

The branching rule prefers a fractional candidate whose targets are hard to cover otherwise. It takes the open
candidate j of the highest score, where r is the reduced cost and c the cost:

    cheap[j]    = clip(1 - r[j] / (CHEAP_BELOW c[j]), 0, 1)
    options[j]  = OPTIONS_IF_OPEN + OPTIONS_IF_CHEAP cheap[j] + OPTIONS_PER_X x[j]
    options[i]  = max((sum of options[j] over the open candidates j of target i) - 1/2, 1)
    binding[i]  = min(y[i] / (BINDS_FULLY_AT * the cost of i's cheapest candidate), 1)
    scarcity[i] = (SCARCITY_WEIGHT + BINDING_SCARCITY binding[i]) / options[i]
    weight[i]   = floor(max(scarcity[i] - SCARCITY_OFFSET, 0) + BINDING_WEIGHT binding[i]) + 1
    score[j]    = (x[j] + 0.018) (x[j] + 0.63) (1.01 - x[j]) (sum of weight[i] over j's open targets)^2

So `options` is a soft count of the candidates that could plausibly cover a target, and `binding` says how
much its row matters to the LP. The numbers come from a search for the smallest trees on generated random
graphs, with and without costs. They affect only the size of the tree, never the result.

`state.py` describes the arrays of `Lanes`. A *layout* is a packed copy of the matrix's columns or of its
rows, and its `owners[:size[0]]` are the candidates or targets that it holds. `shorts`, `ints` and `floats`
convert to SIMD vectors of int16, int32 and float32.
"""

from pards_nb.engines.lanes.layout import multiply
from pards_nb.engines.lanes.state import (
    BRANCH,
    COST_ONE,
    DUAL_STEP_PER_COST,
    ESTIMATE,
    LAGRANGIAN,
    SHORT_MAX,
    SLACK,
    X_ONE,
    Lanes,
)
from pards_nb.lowlevel.bits import lowest_bit
from pards_nb.lowlevel.jit import jit_internal
from pards_nb.lowlevel.simd import (
    floats,
    ints,
    lanes_above,
    lanes_below,
    load,
    maximum,
    minimum,
    scale,
    select,
    shorts,
    store,
)

# A node whose LP might still prune it gets up to this many rounds before it branches. More rounds give a
# smaller tree at a higher price per node.
MAX_ROUNDS = 12
# A node branches without further rounds if the estimate of its LP optimum is more than this below its
# allowance: about 1% of the greatest cost.
MARGIN = COST_ONE // 100

# The parameters of the branching score; see the formulas above.
OPTION_ONE = 128  # one option, in fixed point
OPTIONS_IF_OPEN, OPTIONS_IF_CHEAP, OPTIONS_PER_X = 0.1, 0.85, 3.0
CHEAP_BELOW = 0.38  # a candidate counts as cheap while its reduced cost is below this share of its cost
SCARCITY_WEIGHT, BINDING_SCARCITY, SCARCITY_OFFSET = 260, 130, 13
BINDING_WEIGHT = 4
BINDS_FULLY_AT = 1 / 4  # a row binds fully once y reaches this share of its cheapest candidate's cost


@jit_internal
def update_bounds(lanes: Lanes, busy: int, saturated: int, cutoff: int) -> tuple[int, int]:
    """Raise each busy lane's bound from its L(y), and write its slack to `lanes.report`.

    `busy` is the mask of the lanes that hold a node. Each node's age, its count of rounds, rises by 1.
    `saturated` is the mask of the lanes in which a 16-bit sum has saturated, so that L(y) is no proof; they
    get no new bound and no fixing. Returns the mask of the lanes that are not pruned, and the mask of those
    that should branch now.
    """
    factor, divisor = lanes.cost_scale[0], lanes.cost_scale[1]  # fixed-point cost = cost // divisor * factor
    to_branch, remaining = 0, busy
    while remaining:
        lane = lowest_bit(remaining)
        remaining &= remaining - 1
        allowance = (cutoff - 1 - lanes.paid[lane]) // divisor * factor
        lagrangian, slack = 0, SHORT_MAX
        if not saturated >> lane & 1:
            lagrangian = lanes.report[LAGRANGIAN, lane]
            slack = min(allowance - lagrangian, SHORT_MAX)
        lanes.report[SLACK, lane] = slack
        # Convert L(y) from fixed point. Every solution's scaled cost is a multiple of `factor`: round up.
        lanes.bound[lane] = max(
            lanes.bound[lane], lanes.paid[lane] + max(-(-lagrangian // factor), 0) * divisor
        )
        lanes.age[lane] += 1
        if lanes.bound[lane] >= cutoff:
            busy &= ~(1 << lane)
        # The root starts with a negative age, which gives it extra rounds, since its bound serves all nodes.
        elif lanes.age[lane] >= MAX_ROUNDS or (
            lanes.age[lane] > 0 and lanes.report[ESTIMATE, lane] + MARGIN < allowance
        ):
            to_branch |= 1 << lane
    return busy, to_branch


@jit_internal
def _weigh_targets(lanes: Lanes) -> None:
    """Compute weight[i] for every target, into `lanes.operand`. `lanes.sums` must hold A^T y - c."""
    candidates, targets = lanes.candidates, lanes.targets
    for position in range(candidates.layout.size[0]):
        candidate = candidates.layout.owners[position]
        per_cost = OPTIONS_IF_CHEAP * OPTION_ONE / (CHEAP_BELOW * max(-lanes.minus_cost[candidate], 1))
        cheap = floats(minimum(load(lanes.sums, candidate), 0)) * per_cost + OPTIONS_IF_CHEAP * OPTION_ONE
        # `scale(a, b)` is a * b / 32768.
        used = scale(load(candidates.value, candidate), int(OPTIONS_PER_X * OPTION_ONE * 32768 / X_ONE))
        options = shorts(maximum(cheap, 0)) + used + int(OPTIONS_IF_OPEN * OPTION_ONE)
        store(lanes.operand, candidate, select(candidates.open[candidate], options, 0))
    multiply(targets.layout, lanes.operand, lanes.degree)  # `degree` is scratch: each target's options
    for position in range(targets.layout.size[0]):
        target = targets.layout.owners[position]
        # `base_step`, a step size for y, is DUAL_STEP_PER_COST times the cost of the cheapest candidate.
        per_dual = DUAL_STEP_PER_COST / BINDS_FULLY_AT / targets.base_step[target]
        binding = minimum(floats(load(targets.value, target)) * per_dual, 1)
        target_options = floats(maximum(load(lanes.degree, target) - OPTION_ONE // 2, OPTION_ONE))
        scarcity = (binding * (BINDING_SCARCITY * OPTION_ONE) + SCARCITY_WEIGHT * OPTION_ONE) / target_options
        weight = maximum(scarcity - SCARCITY_OFFSET, 0) + binding * BINDING_WEIGHT
        store(lanes.operand, target, select(targets.open[target], shorts(weight) + 1, 0))


@jit_internal
def fix_and_score(lanes: Lanes) -> None:
    """Rule out the candidates whose reduced cost exceeds the slack, and pick one to branch on in each lane.

    `lanes.sums` must hold A^T y - c, the negated reduced costs, as `pdhg.evaluate` leaves it. Each lane's
    candidate of the highest score goes to `lanes.report[BRANCH]`.
    """
    candidates = lanes.candidates
    _weigh_targets(lanes)
    multiply(candidates.layout, lanes.operand, lanes.degree)  # `degree` is scratch: each candidate's weight

    minus_slack = shorts(0) - shorts(load(lanes.report, SLACK))
    best_score, best = floats(0), ints(-1)
    for position in range(candidates.layout.size[0]):
        candidate = candidates.layout.owners[position]
        candidates.open[candidate] &= ~lanes_below(load(lanes.sums, candidate), minus_slack)
        x = floats(load(candidates.value, candidate))
        # An open candidate has a weight of at least 1, so only the closed ones get the score 0.
        weight = floats(select(candidates.open[candidate], load(lanes.degree, candidate), 0))
        score = (x + 0.018 * X_ONE) * (x + 0.63 * X_ONE) * (floats(1.01 * X_ONE) - x) * weight * weight
        best = select(lanes_above(score, best_score), ints(candidate), best)
        best_score = maximum(score, best_score)
    store(lanes.report, BRANCH, best)
