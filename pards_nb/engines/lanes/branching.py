"""What a lane does with its bound: prune, iterate on, or drop dear candidates and branch."""

from pards_nb.engines.lanes.layout import multiply
from pards_nb.engines.lanes.state import (
    BRANCH,
    COST_ONE,
    DUAL_STEP_PER_PRICE,
    ESTIMATE,
    LAGRANGIAN,
    SHORT_MAX,
    SLACK,
    X_ONE,
    Lanes,
)
from pards_nb.lowlevel.bits import lowest_bit
from pards_nb.lowlevel.jit import routine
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

PATIENCE = 12  # rounds that a node gets while a prune looks possible
MARGIN = COST_ONE // 100  # how far below a prune the LP's estimate must be, to branch without waiting

# A candidate's score is (x + 0.018) (x + 0.63) (1.01 - x) times the square of its targets' weight. A target
# weighs much if it has few live options, and more if its dual value shows that it binds. The numbers come
# from a search for the smallest trees on generated random graphs, with and without costs.
OPTION_ONE = 128  # in fixed point
# An open candidate counts as so many options; as more if its reduced cost is low; and as more for its x.
ANY_OPTION, CHEAP_OPTION, USED_OPTION = 0.1, 0.85, 3.0
CHEAP_BELOW = 0.38  # of its cost
SCARCITY, BINDING_SCARCITY, PLENTY = 260, 130, 13  # the first two over the options, less the third
BINDING = 4
BINDS_FULLY_AT = 1 / 4  # of its cheapest candidate's cost


@routine
def judge(lanes: Lanes, busy: int, inexact: int, best: int) -> tuple[int, int]:
    """Raise the bounds and report each lane's slack. Returns the lanes that live on, and those to branch."""
    factor, quantum = lanes.cost_scale[0], lanes.cost_scale[1]
    ripe, waiting = 0, busy
    while waiting:
        lane = lowest_bit(waiting)
        waiting &= waiting - 1
        room = (best - 1 - lanes.paid[lane]) // quantum * factor
        lagrangian, slack = 0, SHORT_MAX
        if not inexact >> lane & 1:
            lagrangian = lanes.report[LAGRANGIAN, lane]
            slack = min(room - lagrangian, SHORT_MAX)
        lanes.report[SLACK, lane] = slack
        lanes.bound[lane] = max(
            lanes.bound[lane], lanes.paid[lane] + max(-(-lagrangian // factor), 0) * quantum
        )
        lanes.age[lane] += 1
        if lanes.bound[lane] >= best:
            busy &= ~(1 << lane)
        elif lanes.age[lane] >= PATIENCE or (
            lanes.age[lane] > 0 and lanes.report[ESTIMATE, lane] + MARGIN < room
        ):
            ripe |= 1 << lane
    return busy, ripe


@routine
def _weigh_targets(lanes: Lanes) -> None:
    """Leaves the weights in `work`."""
    candidates, targets = lanes.candidates, lanes.targets
    for place in range(candidates.layout.size[0]):
        candidate = candidates.layout.lines[place]
        per_gain = CHEAP_OPTION * OPTION_ONE / (CHEAP_BELOW * max(-lanes.minus_cost[candidate], 1))
        cheap = floats(minimum(load(lanes.sums, candidate), 0)) * per_gain + CHEAP_OPTION * OPTION_ONE
        used = scale(load(candidates.value, candidate), int(USED_OPTION * OPTION_ONE * 32768 / X_ONE))
        options = shorts(maximum(cheap, 0)) + used + int(ANY_OPTION * OPTION_ONE)
        store(lanes.work, candidate, select(candidates.open[candidate], options, 0))
    multiply(targets.layout, lanes.work, lanes.degree)
    for place in range(targets.layout.size[0]):
        target = targets.layout.lines[place]
        per_dual = DUAL_STEP_PER_PRICE / BINDS_FULLY_AT / targets.full_step[target]
        binding = minimum(floats(load(targets.value, target)) * per_dual, 1)
        others = floats(maximum(load(lanes.degree, target) - OPTION_ONE // 2, OPTION_ONE))
        scarcity = (binding * (BINDING_SCARCITY * OPTION_ONE) + SCARCITY * OPTION_ONE) / others
        weight = maximum(scarcity - PLENTY, 0) + binding * BINDING
        store(lanes.work, target, select(targets.open[target], shorts(weight) + 1, 0))


@routine
def drop_and_score(lanes: Lanes) -> None:
    """Drop the candidates whose reduced cost exceeds the lane's slack; report the best one to branch on."""
    candidates = lanes.candidates
    _weigh_targets(lanes)
    multiply(candidates.layout, lanes.work, lanes.degree)

    least_gain = shorts(0) - shorts(load(lanes.report, SLACK))
    best_score, best = floats(-1), ints(-1)
    for place in range(candidates.layout.size[0]):
        candidate = candidates.layout.lines[place]
        candidates.open[candidate] &= ~lanes_below(load(lanes.sums, candidate), least_gain)
        x = floats(load(candidates.value, candidate)) * (1 / X_ONE)
        weight = floats(load(lanes.degree, candidate))
        score = (x + 0.018) * (x + 0.63) * (floats(1.01) - x) * weight * weight
        better = lanes_above(score, best_score) & candidates.open[candidate]
        best_score, best = select(better, score, best_score), select(better, ints(candidate), best)
    store(lanes.report, BRANCH, best)
