"""Reduction Rules 1-4 for a set cover, run to a fixed point from the propagation queue.

A candidate (column) is *open* if it is neither chosen nor ruled out, and a target (row) if it is still to be
covered. A candidate and a target that it covers are neighbours, and the *degree* of either is its number of
open neighbours. The rules see only what is open, and are numbered as in ParDS (Zhu et al., AAAI 2026).

- Rule 1 (singleton row). If a target has one candidate, choose it, as every solution must.
- Rule 2 (singleton column). Rule out a candidate that has one target, if another candidate that costs no more
  covers that target.
- Rule 3 (dominated column). Rule out a candidate if another that costs no more covers all its targets, since
  the other can replace it.
- Rule 4 (dominated row). Drop a target whose candidates include all those of another target, since covering
  the other covers it too.

Rules 2-4 are one search. A *list* is a column or a row, its *owner* is that candidate or target, and its
*items* are the owner's neighbours. Given a list, the search looks for others that contain all its open items.
Their owners are all neighbours of any one of those items, so it scans the neighbours of the rarest item.
"""

import numpy as np

from pards_nb.cover import Cover, Sparse, State
from pards_nb.lowlevel.bits import entries, has_bit, prefetch, ticks
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel
from pards_nb.reduce.queue import END, FORCED_COUNT, Queue, choose, close_candidate, close_target, pop

# At most this many lists are tested as supersets of one list. The limit matters only where even the rarest
# item has very many neighbours, and there a full scan would take quadratic time.
SCAN_LIMIT = 2048
LOOK_AHEAD = 6  # how many lists ahead to prefetch, and how many items of each

# Outcomes: the queue is empty; the budget is spent; some open target has no open candidate
EXHAUSTED, PAUSED, INFEASIBLE = range(3)

# Rows of the tally, whose columns are the rules' numbers: how often a rule applied, and its processor ticks
FIRED, TICKS = range(2)


@jit_inline
def first_at_least(items: np.ndarray, low: int, item: int) -> int:
    """Binary search: the first index from `low` on with `items[index] >= item`, or else `len(items)`."""
    size = len(items) - low
    while size > 0:
        half = size >> 1
        below = items[np.uint64(low + half)] < item
        low, size = (low + half + 1, size - half - 1) if below else (low, half)
    return low


@jit_internal
def includes(items: np.ndarray, wanted: np.ndarray, count: int) -> bool:
    """Whether `items` contains all of `wanted[:count]`. Both must be in ascending order."""
    position = 0
    for index in range(count):
        position = first_at_least(items, position, wanted[index])
        if position == len(items) or items[position] != wanted[index]:
            return False
    return True


@jit_internal
def _collect_open_items(items: np.ndarray, is_open: np.ndarray, transpose: Sparse, found: np.ndarray) -> int:
    """Copy the open items to `found`. Returns the rarest: the one whose list in `transpose` is shortest."""
    count, rarest, least = 0, 0, 1 << 62
    for item in items:
        if has_bit(is_open, item):
            found[count] = item
            count += 1
            if len(entries(transpose, item)) < least:
                rarest, least = item, len(entries(transpose, item))
    return rarest


@jit_inline
def _prefetch_ahead(matrix: Sparse, transpose: Sparse, owner: int) -> None:
    """Prefetch the neighbours' lists for the owners that will probably be checked soon.

    Owners mostly leave the queue in ascending order, but on a large cover their neighbours are scattered in
    memory. So a list's `start` entry is prefetched first, and its items LOOK_AHEAD owners later.
    """
    if owner + 2 * LOOK_AHEAD < len(matrix.start) - 1:
        far, near = entries(matrix, owner + 2 * LOOK_AHEAD), entries(matrix, owner + LOOK_AHEAD)
        for index in range(min(len(far), LOOK_AHEAD)):
            prefetch(transpose.start, far[index])
        for index in range(min(len(near), LOOK_AHEAD)):
            prefetch(transpose.items, transpose.start[near[index]])


@kernel
def apply_rules_1_to_4(
    cover: Cover,
    state: State,
    queue: Queue,
    enabled: int,
    scratch: np.ndarray,
    tally: np.ndarray,
    budget: int,
    exchanges: np.ndarray | None,
) -> int:
    """Apply the rules until the queue is empty, or about `budget` matrix entries have been visited.

    Rule r is used if bit r of `enabled` is set. `scratch` must have room for the longest list. Returns one of
    the outcomes above; after PAUSED, call it again to continue.

    For a proof, row k of `exchanges` gets the candidate that Rules 2 and 3 rule out k-th, and the one that
    dominates it. With None, Numba compiles the kernel without that.
    """
    clock = ticks()
    while budget > 0:
        if queue.pointers[FORCED_COUNT]:  # The stack `forced`, of targets of degree 0 or 1, comes first.
            queue.pointers[FORCED_COUNT] -= 1
            target = queue.forced[queue.pointers[FORCED_COUNT]]
            if not has_bit(state.open_targets, target):
                continue
            if state.target_degree[target] == 0:
                return INFEASIBLE
            rule = 1
            for candidate in entries(cover.rows, target):
                if enabled & 1 << rule and has_bit(state.open_candidates, candidate):
                    choose(cover, state, queue, candidate)
                    tally[FIRED, rule] += 1
                    budget -= 8 * len(entries(cover.columns, candidate))
        else:
            owner = pop(queue)
            if owner == END:
                return EXHAUSTED
            # The queue numbers the candidates first, and the targets after them.
            if owner < len(cover.cost):
                matrix, transpose, degree = cover.columns, cover.rows, state.candidate_degree
                is_open, item_is_open = state.open_candidates, state.open_targets
                rule = 2 if degree[owner] <= 1 and enabled & 1 << 2 else 3
            else:
                matrix, transpose, degree = cover.rows, cover.columns, state.target_degree
                is_open, item_is_open = state.open_targets, state.open_candidates
                owner -= len(cover.cost)
                rule = 4
            _prefetch_ahead(matrix, transpose, owner)
            if not has_bit(is_open, owner):
                continue
            if degree[owner] == 0 and rule == 4:
                return INFEASIBLE
            if not enabled & 1 << rule:
                continue
            if degree[owner] == 0:
                close_candidate(cover, state, queue, owner)
                continue
            others = entries(
                transpose, _collect_open_items(entries(matrix, owner), item_is_open, transpose, scratch)
            )
            # Scan cyclically, from just after the owner. In a run of identical lists the next is then found
            # at once, without passing again over those already closed.
            position = first_at_least(others, 0, owner)
            for _ in range(min(len(others) - 1, SCAN_LIMIT)):
                position = position + 1 if position + 1 < len(others) else 0
                other = others[position]
                budget -= 2
                if (
                    has_bit(is_open, other)
                    and degree[other] >= degree[owner]
                    and (rule == 4 or cover.cost[other] <= cover.cost[owner])
                    and includes(entries(matrix, other), scratch, degree[owner])
                ):
                    tally[FIRED, rule] += 1
                    # Of two columns the subset goes; of two rows, the superset.
                    if rule != 4:
                        if exchanges is not None:
                            latest = exchanges[tally[FIRED, 2] + tally[FIRED, 3] - 1]
                            latest[0], latest[1] = owner, other
                        close_candidate(cover, state, queue, owner)
                        break
                    close_target(cover, state, queue, other)
                    budget -= len(entries(matrix, other))
            budget -= 4 + len(entries(matrix, owner))
        now = ticks()
        # The 1 makes this a count of steps on processors where `ticks` is always 0.
        tally[TICKS, rule] += now - clock + 1
        clock = now
    return PAUSED
