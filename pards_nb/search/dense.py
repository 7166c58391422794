"""The dense engine: bit sets alone, for nodes with only a few picks left.

With k picks left, a candidate's gain is the number of open targets it covers. A node is pruned when
the k largest gains fall short, and a candidate is dropped when the k - 1 largest cannot make up for
it. One of the picks must cover any given target, and one must have at least the mean gain: the node
branches on the smaller of these two sets, by falling gain. The last pick is an intersection of rows.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover
from pards_nb.lowlevel.bits import clear_bit, lowest_bit, popcount, set_bit
from pards_nb.lowlevel.jit import helper, kernel, routine
from pards_nb.run import Run
from pards_nb.search.bit_stack import (
    BEST,
    BRANCHINGS,
    FRESH,
    MAX_BITS,
    TOP,
    WORK,
    BitEngine,
    BitStack,
    bit_matrix,
)
from pards_nb.search.incumbent import Incumbent

# For counting work without a clock
NANOSECONDS_PER_NODE = 40
GAIN_WORDS_PER_NANOSECOND = 8


class Dense(NamedTuple):
    columns: np.ndarray  # [candidate, word] -> its targets
    transposed: np.ndarray  # [word, candidate], padded to whole words: the gains loop vectorises on it
    rows: np.ndarray  # [target, word] -> its candidates
    cost: np.ndarray
    least_cost: int
    gain: np.ndarray  # scratch by candidate
    with_gain: np.ndarray  # scratch: gain -> how many candidates have it
    branches: np.ndarray  # scratch: a bit set of candidates


@routine
def _last_pick(rows: np.ndarray, cost: np.ndarray, candidates: np.ndarray, targets: np.ndarray) -> int:
    """The cheapest candidate that covers all the targets, or -1."""
    best = -1
    for word in range(len(candidates)):
        common = candidates[word]
        for target_word in range(len(targets)):
            left = targets[target_word]
            while left and common:
                common &= rows[np.uint64(64 * target_word + lowest_bit(left)), word]
                left &= left - 1
            if not common:
                break
        while common:
            candidate = 64 * word + lowest_bit(common)
            common &= common - 1
            if best < 0 or cost[candidate] < cost[best]:
                best = candidate
    return best


@routine
def _count_gains(
    transposed: np.ndarray, gain: np.ndarray, candidates: np.ndarray, targets: np.ndarray
) -> int:
    """Returns the greatest."""
    for candidate in range(len(gain)):
        gain[candidate] = 0
    for word in range(len(targets)):
        is_open, covered = targets[word], transposed[word]
        if is_open:
            for candidate in range(len(gain)):
                gain[candidate] += popcount(covered[candidate] & is_open)
    greatest = 0
    for word in range(len(candidates)):
        is_open = candidates[word]
        for bit in range(64):
            greatest = max(greatest, gain[np.uint64(64 * word + bit)] & -(is_open >> bit & 1))
    return greatest


@routine
def _keep_gains(gain: np.ndarray, least: int, candidates: np.ndarray, kept: np.ndarray) -> int:
    """kept = the candidates with at least that gain. Returns how many."""
    count = 0
    for word in range(len(candidates)):
        enough = 0
        for bit in range(64):
            enough |= int(gain[np.uint64(64 * word + bit)] >= least) << bit
        kept[word] = candidates[word] & enough
        count += popcount(kept[word])
    return count


@helper
def _sum_of_largest(model: Dense, candidates: np.ndarray, greatest: int, count: int) -> int:
    for gain in range(greatest + 1):
        model.with_gain[gain] = 0
    for word in range(len(candidates)):
        left = candidates[word]
        while left:
            model.with_gain[model.gain[64 * word + lowest_bit(left)]] += 1
            left &= left - 1
    total = 0
    while count and greatest:
        taken = min(count, model.with_gain[greatest])
        total, count, greatest = total + taken * greatest, count - taken, greatest - 1
    return total


@routine
def _scarcest_target(rows: np.ndarray, candidates: np.ndarray, targets: np.ndarray, fewest: int) -> int:
    """The target with the fewest candidates, or -1 if none has fewer than `fewest`."""
    scarcest = -1
    for target_word in range(len(targets)):
        left = targets[target_word]
        while left:
            target = 64 * target_word + lowest_bit(left)
            left &= left - 1
            count = 0
            for word in range(len(candidates)):
                count += popcount(rows[np.uint64(target), word] & candidates[word])
            if count < fewest:
                scarcest, fewest = target, count
    return scarcest


@helper
def _list_branches(model: Dense, stack: BitStack, entry: int, picks: int, uncovered: int) -> int:
    candidates, targets, untried = stack.candidates[entry], stack.targets[entry], stack.untried[entry]
    greatest = _count_gains(model.transposed, model.gain, candidates, targets)
    if picks * greatest < uncovered:
        return 0
    others = greatest if picks == 2 else _sum_of_largest(model, candidates, greatest, picks - 1)
    _keep_gains(model.gain, max(uncovered - others, 1), candidates, candidates)
    count = _keep_gains(model.gain, (uncovered + picks - 1) // picks, candidates, model.branches)
    # Finding the scarcest target costs as much as a few last picks.
    scarcest = _scarcest_target(model.rows, candidates, targets, count) if picks > 2 or count > 12 else -1
    count = 0
    for word in range(len(candidates)):
        left = model.branches[word] if scarcest < 0 else model.rows[scarcest, word] & candidates[word]
        while left:
            candidate = 64 * word + lowest_bit(left)
            left &= left - 1
            branch, place = model.gain[candidate] * MAX_BITS + candidate, count
            while place and picks > 2 and untried[place - 1] > branch:
                untried[place] = untried[place - 1]
                place -= 1
            untried[place] = branch
            count += 1
    return count


@kernel
def _search(model: Dense, stack: BitStack, tally: np.ndarray, solution: np.ndarray, budget: int) -> None:
    entry, best, work = tally[TOP] - 1, tally[BEST], 0
    # Stopping only at a fresh node ensures progress, however small the budget.
    while entry >= 0 and (work < budget or stack.untried_count[entry] != FRESH or not tally[BRANCHINGS]):
        if stack.untried_count[entry] == FRESH:
            uncovered = 0
            for word in stack.targets[entry]:
                uncovered += popcount(word)
            room = best - 1 - stack.paid[entry]
            picks = min(room // model.least_cost, uncovered) if model.least_cost else uncovered
            stack.untried_count[entry] = 0
            work += NANOSECONDS_PER_NODE
            if room >= 0 and picks <= 1:
                last = (
                    _last_pick(model.rows, model.cost, stack.candidates[entry], stack.targets[entry])
                    if picks
                    else -1
                )
                if not uncovered or (last >= 0 and model.cost[last] <= room):
                    best = stack.paid[entry] + (model.cost[last] if uncovered else 0)
                    for word in range(len(solution)):
                        solution[word] = stack.chosen[entry, word]
                    if uncovered:
                        set_bit(solution, last)
            elif room >= 0:
                stack.untried_count[entry] = _list_branches(model, stack, entry, picks, uncovered)
                work += model.transposed.size // GAIN_WORDS_PER_NANOSECOND * (1 if picks == 2 else 8)
        if stack.untried_count[entry] == 0:
            entry -= 1
            continue
        stack.untried_count[entry] -= 1
        candidate = stack.untried[entry, stack.untried_count[entry]] % MAX_BITS
        clear_bit(stack.candidates[entry], candidate)
        for word in range(len(solution)):
            stack.candidates[entry + 1, word] = stack.candidates[entry, word]
            stack.chosen[entry + 1, word] = stack.chosen[entry, word]
        for word in range(stack.targets.shape[1]):
            stack.targets[entry + 1, word] = stack.targets[entry, word] & ~model.columns[candidate, word]
        entry += 1
        set_bit(stack.chosen[entry], candidate)
        stack.paid[entry], stack.untried_count[entry] = stack.paid[entry - 1] + model.cost[candidate], FRESH
        tally[BRANCHINGS] += 1
    tally[TOP], tally[BEST], tally[WORK] = entry + 1, best, work


def dense_engine(cover: Cover, incumbent: Incumbent, run: Run) -> BitEngine:
    columns, rows = bit_matrix(cover.columns, cover.targets), bit_matrix(cover.rows, cover.candidates)
    transposed = np.zeros((columns.shape[1], 64 * rows.shape[1]), np.int64)
    transposed[:, : cover.candidates] = columns.T
    gain, with_gain, branches = (
        np.zeros(n, np.int64) for n in (transposed.shape[1], cover.targets + 1, rows.shape[1])
    )
    model = Dense(columns, transposed, rows, cover.cost, int(cover.cost.min()), gain, with_gain, branches)
    return BitEngine("dense", _search, model, np.arange(cover.candidates), incumbent, run)
