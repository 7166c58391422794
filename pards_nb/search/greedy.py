"""A first solution and a first bound for every component, in time linear in its size."""

import numpy as np

from pards_nb.cover import Cover, State, initial_state
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import kernel, routine
from pards_nb.reduce.components import Components, unsplit
from pards_nb.search.crumbs import UNKNOWN, Answers

# Each pass takes every candidate within this factor of the best gain per cost. Nearer to 1 is
# closer to the true greedy method, and needs more passes.
PASS_FACTOR = 0.8


@routine
def _cover_greedily(
    cover: Cover, state: State, candidates: np.ndarray, hits: np.ndarray, gain: np.ndarray, chosen: np.ndarray
) -> int:
    """Keeps what `chosen` has already, as far as that is needed."""
    threshold = np.inf
    while threshold > 0:
        best_left = 0.0
        for candidate in candidates:
            ratio = gain[candidate] / (cover.cost[candidate] + 1e-3)
            if ratio < threshold and not (threshold == np.inf and chosen[candidate]):
                best_left = max(best_left, ratio)
                continue
            chosen[candidate] = True
            for target in entries(cover.columns, candidate):
                hits[target] += 1
                if hits[target] == 1 and has_bit(state.open_targets, target):
                    for other in entries(cover.rows, target):
                        gain[other] -= 1
        threshold = best_left * PASS_FACTOR
    cost = 0
    for candidate in candidates:
        if chosen[candidate]:
            needed = False
            for target in entries(cover.columns, candidate):
                needed |= hits[target] == 1 and has_bit(state.open_targets, target)
            if needed:
                cost += cover.cost[candidate]
            else:
                chosen[candidate] = False
                for target in entries(cover.columns, candidate):
                    hits[target] -= 1
    return cost


@routine
def _share_bound(cover: Cover, state: State, targets: np.ndarray, upper: int) -> int:
    """Each candidate spreads its cost over its targets, and each target pays at least its least share."""
    unit = UNKNOWN // (upper + 1)  # as fine as the sum, which is at most `upper` units, allows
    total = 0
    for target in targets:
        least = upper * unit
        for candidate in entries(cover.rows, target):
            if has_bit(state.open_candidates, candidate):
                least = min(
                    least, min(cover.cost[candidate], upper) * unit // state.candidate_degree[candidate]
                )
        total += least
    return (total + unit - 1) // unit


@kernel
def _answer_all(
    cover: Cover, state: State, parts: Components, answers: Answers, hits: np.ndarray, gain: np.ndarray
) -> None:
    for component in range(len(answers.cost)):
        if answers.cost[component] == UNKNOWN:
            candidates = parts.candidates[
                parts.candidate_start[component] : parts.candidate_start[component + 1]
            ]
            targets = parts.targets[parts.target_start[component] : parts.target_start[component + 1]]
            answers.cost[component] = _cover_greedily(cover, state, candidates, hits, gain, answers.chosen)
            answers.bound[component] = _share_bound(cover, state, targets, answers.cost[component])


def answer_greedily(cover: Cover, state: State, parts: Components, answers: Answers) -> None:
    """Fill in the components that have no answer yet."""
    if (answers.cost == UNKNOWN).any():
        _answer_all(
            cover, state, parts, answers, np.zeros(cover.targets, np.int32), state.candidate_degree.copy()
        )


def repair(cover: Cover, start: np.ndarray) -> np.ndarray:
    """A solution that keeps the needed ones of the flagged candidates."""
    state = initial_state(cover)
    answers = Answers(start.copy(), np.full(1, UNKNOWN), np.zeros(1, np.int64))
    answer_greedily(cover, state, unsplit(state), answers)
    return answers.chosen
