"""A first solution and a first lower bound for every component of a set cover, in nearly linear time.

The solution is the greedy one (Chvatal 1979): take the candidate (column) that covers most new targets (rows)
for its cost. In place of a heap, each pass takes all candidates that are nearly as good as the best. This
method is for covers without side constraints.

The bound spreads each candidate's cost evenly over its targets, and lets each target pay the least such
*share* among its candidates.

Both see only what presolve has left *open*: undecided candidates and uncovered targets. *Flags* are boolean
arrays. Long loops call `stopped` now and then, and settle for a cruder answer once the run has stopped, as
at the time limit. The default for `stopped` is `bool`, which returns False.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pards_nb.cover import NO_LISTS, Cover, State, initial_state
from pards_nb.lowlevel.bits import clear_bit, count_bits, entries, has_bit, lowest_bit, pack_bits
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import CONFLICTS, MULTIPLE, Model
from pards_nb.reduce.components import Components, unsplit
from pards_nb.reduce.tiny import INFINITY, Answers

# The features under which `cost_sharing_bounds` may be used. Every target must need covering, and the bound
# cannot be written to a proof.
BOUND_SUPPORTS = MULTIPLE | CONFLICTS
# Each pass takes every candidate within this factor of the best gain per cost. Nearer to 1 is
# closer to the true greedy method, and needs more passes.
PASS_FACTOR = 0.8
# Rows or columns between two calls of `stopped`. A loop over no more than this is never cut short.
BLOCK = 200_000


class Greedy(NamedTuple):
    chosen: np.ndarray  # candidate -> whether it is chosen
    hits: np.ndarray  # target -> how many chosen candidates cover it
    gain: np.ndarray  # candidate -> how many of its open targets no chosen candidate covers


@kernel
def _take(cover: Cover, state: State, candidates: np.ndarray, greedy: Greedy, threshold: float) -> float:
    """One pass, which chooses each of the `candidates` whose gain per cost reaches `threshold`.

    An infinite threshold chooses nothing new, but updates `hits` and `gain` for the candidates that are
    flagged as chosen already. Returns the best gain per cost among the candidates that it passed over.
    """
    best_left = 0.0
    for candidate in candidates:
        ratio = greedy.gain[candidate] / (cover.cost[candidate] + 1e-3)
        if ratio < threshold and not (threshold == np.inf and greedy.chosen[candidate]):
            best_left = max(best_left, ratio)
            continue
        greedy.chosen[candidate] = True
        for target in entries(cover.columns, candidate):
            greedy.hits[target] += 1
            if greedy.hits[target] == 1 and has_bit(state.open_targets, target):
                for other in entries(cover.rows, target):
                    greedy.gain[other] -= 1
    return best_left


@kernel
def _drop_needless(cover: Cover, state: State, candidates: np.ndarray, greedy: Greedy) -> None:
    """Removes each of the chosen `candidates` whose open targets are all covered by other chosen ones."""
    for candidate in candidates:
        needed = False
        for target in entries(cover.columns, candidate):
            needed |= greedy.hits[target] == 1 and has_bit(state.open_targets, target)
        if not needed:
            greedy.chosen[candidate] = False
            for target in entries(cover.columns, candidate):
                greedy.hits[target] -= 1


@kernel
def _least_shares(
    cover: Cover, state: State, targets: np.ndarray, upper: int, unit: int, shares: np.ndarray
) -> None:
    """Sets shares[k] to the least share of targets[k], times `unit`. Costs are capped at `upper`."""
    for place in range(len(targets)):
        shares[place] = INFINITY
        for candidate in entries(cover.rows, targets[place]):
            if has_bit(state.open_candidates, candidate):
                share = min(cover.cost[candidate], upper) * unit // state.candidate_degree[candidate]
                shares[place] = min(shares[place], share)


@kernel
def _cover_in_one_pass(cover: Cover, state: State, waiting: np.ndarray, chosen: np.ndarray) -> None:
    """The crude fallback for a run that has stopped, which ignores costs.

    Each target in the bit set `waiting` that is not yet covered takes its candidate of highest degree.
    """
    for word in range(len(waiting)):
        while waiting[word]:
            pick = -1
            for candidate in entries(cover.rows, 64 * word + lowest_bit(waiting[word])):
                if has_bit(state.open_candidates, candidate) and (
                    pick < 0 or state.candidate_degree[candidate] >= state.candidate_degree[pick]
                ):
                    pick = int(candidate)
            chosen[pick] = True
            for covered in entries(cover.columns, pick):
                clear_bit(waiting, covered)


def compile_one_pass(cover: Cover) -> None:
    """Compiles the fallback of a stopped run in advance, because after Ctrl-C nothing is compiled."""
    state = initial_state(Cover(NO_LISTS, NO_LISTS, cover.cost[:0]))
    _cover_in_one_pass(cover, state, state.open_targets, np.zeros(0, np.bool_))


def answer_in_one_pass(cover: Cover, state: State) -> tuple[np.ndarray, int]:
    """For a run that has stopped: flags of candidates that cover all open targets, and a lower bound."""
    chosen = np.zeros(cover.candidates, np.bool_)
    _cover_in_one_pass(cover, state, state.open_targets.copy(), chosen)
    targets, widest = count_bits(state.open_targets), int(state.candidate_degree.max())
    return chosen, -(-targets // max(widest, 1)) * int(cover.cost.min())


def _blocks(count: int, stopped: Callable[[], bool]) -> Iterator[slice]:
    """Slices of length BLOCK over range(count). If there are several, they end early once `stopped`."""
    for first in range(0, count, BLOCK):
        if count > BLOCK and stopped():
            return
        yield slice(first, first + BLOCK)


def _contents(parts: Components, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The candidates and the targets of the flagged components."""
    if which.all():
        return parts.candidates, parts.targets
    return (
        parts.candidates[np.repeat(which, np.diff(parts.candidate_start))],
        parts.targets[np.repeat(which, np.diff(parts.target_start))],
    )


def answer_greedily(
    cover: Cover, state: State, parts: Components, answers: Answers, stopped: Callable[[], bool] = bool
) -> None:
    """Fills in `answers` with a solution and its cost, for each component that has none yet (cost INFINITY).

    The greedy method starts from the candidates that are already flagged in `answers.chosen`.
    """
    left = answers.cost == INFINITY
    if not left.any():
        return
    candidates, targets = _contents(parts, left)
    greedy = Greedy(answers.chosen, np.zeros(cover.targets, np.int32), state.candidate_degree.copy())
    threshold, useful = np.inf, candidates
    while threshold > 0:
        gains = [
            _take(cover, state, useful[block], greedy, threshold) for block in _blocks(len(useful), stopped)
        ]
        if len(gains) * BLOCK < len(useful):  # The run has stopped in the middle of the pass.
            waiting = np.zeros(cover.targets, np.bool_)
            waiting[targets] = True
            _cover_in_one_pass(cover, state, pack_bits(waiting & (greedy.hits == 0)), answers.chosen)
            break
        threshold, useful = max(gains, default=0) * PASS_FACTOR, useful[greedy.gain[useful] > 0]
    else:
        taken = candidates[answers.chosen[candidates]]
        for block in _blocks(len(taken), stopped):
            _drop_needless(cover, state, taken[block], greedy)
    widths = np.diff(parts.candidate_start)[left]
    answers.cost[left] = np.add.reduceat(
        cover.cost[candidates] * answers.chosen[candidates], np.cumsum(widths) - widths
    )


def cost_sharing_bounds(
    model: Model, state: State, parts: Components, which: np.ndarray, upper: int, stopped: Callable[[], bool]
) -> np.ndarray:
    """A lower bound for each component that is flagged in `which`: the sum of its targets' least shares.

    `upper` is at least the sum of those components' optima; an infeasible one counts with all its costs. A
    target that needs k candidates pays k times. The bound holds for any model in which all targets must be
    covered, since side constraints only add to the cost.
    """
    cover, (candidates, targets) = model.cover, _contents(parts, which)
    # Shares are in fixed point, with `unit` for 1. It is the finest scale at which a sum of up
    # to `upper` fits.
    unit = INFINITY // (upper + 1)
    cheapest, widest = int(cover.cost[candidates].min()), max(int(state.candidate_degree.max()), 1)
    # Start from a lower bound on all shares. If the run stops, the targets not yet visited keep it.
    shares = np.full(len(targets), cheapest * unit // widest)
    for block in _blocks(len(targets), stopped):
        _least_shares(cover, state, targets[block], upper, unit, shares[block])
    if model.need is not None:
        shares *= model.need[targets]
    heights = np.diff(parts.target_start)[which]
    return -(-np.add.reduceat(shares, np.cumsum(heights) - heights) // unit)


def repair(cover: Cover, start: np.ndarray) -> np.ndarray:
    """Makes a solution of the candidates flagged in `start`: adds greedily, then drops the redundant ones."""
    state = initial_state(cover)
    answers = Answers(start.copy(), np.full(1, INFINITY), np.zeros(1, np.int64))
    answer_greedily(cover, state, unsplit(state), answers)
    return answers.chosen
