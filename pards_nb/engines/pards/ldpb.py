"""LDPB, lexicographic degree-priority branching: the ParDS algorithm's branching rule for set cover.

It is from Zhu, Bao, Zhang, Liu and Wu, "Exact Optimization for Minimum Dominating Sets" (AAAI 2026). It looks
only at degrees, and not at the LP. It picks a candidate (column) that covers the most targets (rows), and
breaks ties so that the reduction rules are likely to fire in the children, which pays on sparse graphs. The
choice affects only the size of the tree.

A candidate is *open* if it is neither chosen nor ruled out, and a target if it is still to be covered. Only
open ones count here. The *degree* of a candidate is its number of targets, and that of a target its number of
candidates. Let d be the greatest degree of a candidate. A target is *tight* if it has a candidate of degree
d, and at most one candidate of another degree. The pick always has degree d:

RANDOM      d >= 4, and no target is tight. Pick at random.
TIGHT       d >= 4 otherwise. Take a tight target of least degree. Among its candidates of degree d, pick the
            one whose targets' degrees, in ascending order, are lexicographically least.
DESCENDING  d = 3, and some candidate of degree 3 has a target of degree 4 or more. Pick the candidate whose
            targets' degrees, in descending order, are lexicographically greatest.
MOST_PAIRS  d = 3 otherwise. Pick the candidate with the most targets of degree 2.

A cover with d <= 2 is solved by matching (`reduce/rule_7.py`) before it gets here, unless that rule is
switched off or the costs differ. Then MOST_PAIRS is used.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit, next_random
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

RANDOM, TIGHT, DESCENDING, MOST_PAIRS = range(4)


@jit_inline
def _has_degree(state: State, candidate: int, degree: int) -> bool:
    return state.candidate_degree[candidate] == degree and has_bit(state.open_candidates, candidate)


@jit_internal
def _least_tight_target(cover: Cover, state: State, degree: int) -> int:
    """A tight target of least degree, or -1 if there is none. `degree` is d."""
    best = -1
    for target in range(len(state.target_degree)):
        if has_bit(state.open_targets, target) and (
            best < 0 or state.target_degree[target] < state.target_degree[best]
        ):
            of_greatest_degree = 0
            for candidate in entries(cover.rows, target):
                of_greatest_degree += _has_degree(state, candidate, degree)
            if of_greatest_degree >= max(state.target_degree[target] - 1, 1):
                best = target
    return best


@jit_internal
def _write_key(cover: Cover, state: State, candidate: int, case: int, key: np.ndarray) -> None:
    """Write a number for each of the candidate's open targets into `key`, by insertion sort.

    The numbers are chosen so that, in every case, the candidate with the lexicographically least key wins.
    """
    count = 0
    for target in entries(cover.columns, candidate):
        if has_bit(state.open_targets, target):
            degree = np.int64(state.target_degree[target])
            value = degree if case == TIGHT else -degree if case == DESCENDING else int(degree != 2)
            place = count
            while place and key[place - 1] > value:
                key[place] = key[place - 1]
                place -= 1
            key[place] = value
            count += 1


@kernel
def _select(
    cover: Cover, state: State, random: np.ndarray, keys: np.ndarray, eligible: np.ndarray
) -> tuple[int, int]:
    """The compiled part of `ldpb`, with the same result.

    `keys` is scratch for two sort keys, and `eligible[:count]` for the candidates that may still be picked.
    """
    degree = count = 0
    for candidate in range(len(cover.cost)):
        if has_bit(state.open_candidates, candidate) and state.candidate_degree[candidate] >= degree:
            count = count if state.candidate_degree[candidate] == degree else 0
            degree, eligible[count] = state.candidate_degree[candidate], candidate
            count += 1
    case = MOST_PAIRS
    if degree >= 4:
        tight = _least_tight_target(cover, state, degree)
        if tight < 0:
            return eligible[next_random(random, count)], RANDOM
        case, count = TIGHT, 0
        for candidate in entries(cover.rows, tight):
            if _has_degree(state, candidate, degree):
                eligible[count] = candidate
                count += 1
    elif degree == 3:
        for place in range(count):
            for target in entries(cover.columns, eligible[place]):
                if has_bit(state.open_targets, target) and state.target_degree[target] >= 4:
                    case = DESCENDING
    best, best_key, key = -1, keys[0], keys[1]
    for place in range(count):
        _write_key(cover, state, eligible[place], case, key)
        first_difference = 0
        while first_difference < degree and key[first_difference] == best_key[first_difference]:
            first_difference += 1
        if best < 0 or (first_difference < degree and key[first_difference] < best_key[first_difference]):
            best, best_key, key = eligible[place], key, best_key
    return best, case


def ldpb(cover: Cover, state: State, random: np.ndarray) -> tuple[int, int]:
    """The candidate to branch on, and the case that chose it. `random[0]` is the random state."""
    return _select(
        cover, state, random, np.zeros((2, cover.targets), np.int64), np.empty(cover.candidates, np.int64)
    )
