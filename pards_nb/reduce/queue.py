"""The operations that change a set cover's `State`, and the propagation queue that they feed.

A candidate (column) is *open* if it is neither chosen nor ruled out, and a target (row) if it is still to be
covered. Otherwise it is *closed*. A candidate and a target that it covers are neighbours, and the *degree* of
either is its number of open neighbours. Closing one lowers its neighbours' degrees, which may let a reduction
apply to them, so they are queued for the singleton and dominance rules (`rules_1_to_4.py`).

The queue holds *items*: candidate j is item j, and target i is item i + the number of candidates. It has
three priority levels, by the length of the item's *list* (its column or row), and serves short lists first.
A long list waits because it may lose its entries one by one, and checking it after each loss would take
quadratic time.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse, State
from pards_nb.lowlevel.bits import clear_bit, entries, has_bit, set_bit
from pards_nb.lowlevel.jit import jit_inline, jit_internal, kernel

# An item waits at the second level if its list is longer than LONG_LIST, and at the third if it is longer
# than VERY_LONG_LIST.
LONG_LIST = 256
VERY_LONG_LIST = 16384
LEVELS = 3

# Values of Queue.next_item that are not items
END = -1
NOT_QUEUED = -2

# Indices of Queue.pointers. HEAD + level is that level's first item, or END, and TAIL + level its last.
# FORCED_COUNT is the number of targets in `forced`.
HEAD, TAIL, FORCED_COUNT = 0, LEVELS, 2 * LEVELS


class Queue(NamedTuple):
    """A first-in-first-out linked list for each level, and a stack of targets for the singleton-row rule."""

    next_item: np.ndarray  # item -> the next item of its level, END, or NOT_QUEUED
    forced: np.ndarray  # a stack of the targets whose degree has fallen to 1 or less
    pointers: np.ndarray  # the integers named above


def empty_queue(cover: Cover) -> Queue:
    return Queue(
        np.full(cover.candidates + cover.targets, NOT_QUEUED, np.int32),
        np.empty(cover.targets, np.int32),
        np.array([END] * (2 * LEVELS) + [0]),
    )


@jit_inline
def push(queue: Queue, item: int, matrix: Sparse, owner: int) -> None:
    """Queue the item, unless it is queued already. Its column or row is list number `owner` of `matrix`."""
    if queue.next_item[item] == NOT_QUEUED:
        length = matrix.start[owner + 1] - matrix.start[owner]
        level = int(length > LONG_LIST) + int(length > VERY_LONG_LIST)
        if queue.pointers[HEAD + level] == END:
            queue.pointers[HEAD + level] = item
        else:
            queue.next_item[queue.pointers[TAIL + level]] = item
        queue.pointers[TAIL + level] = item
        queue.next_item[item] = END


@jit_inline
def pop(queue: Queue) -> int:
    """Remove and return the first item of the lowest level that has one, or END if the queue is empty."""
    for level in range(LEVELS):
        item = queue.pointers[HEAD + level]
        if item != END:
            queue.pointers[HEAD + level] = queue.next_item[item]
            queue.next_item[item] = NOT_QUEUED
            return item
    return END


@jit_inline
def _push_forced(queue: Queue, target: int) -> None:
    queue.forced[queue.pointers[FORCED_COUNT]] = target
    queue.pointers[FORCED_COUNT] += 1


@kernel
def push_everything(cover: Cover, state: State, queue: Queue) -> None:
    """Queue all open candidates and targets, as the first round of reductions needs."""
    candidates = len(cover.cost)
    for candidate in range(candidates):
        if has_bit(state.open_candidates, candidate):
            push(queue, candidate, cover.columns, candidate)
    for target in range(len(state.target_degree)):
        if has_bit(state.open_targets, target):
            push(queue, candidates + target, cover.rows, target)
            if state.target_degree[target] <= 1:
                _push_forced(queue, target)


@jit_internal
def close_candidate(cover: Cover, state: State, queue: Queue, candidate: int) -> None:
    """Rule an open candidate out, and queue its open targets."""
    clear_bit(state.open_candidates, candidate)
    for target in entries(cover.columns, candidate):
        if has_bit(state.open_targets, target):
            state.target_degree[target] -= 1
            if state.target_degree[target] == 1:
                _push_forced(queue, target)
            push(queue, len(cover.cost) + target, cover.rows, target)


@jit_internal
def close_target(cover: Cover, state: State, queue: Queue, target: int) -> None:
    """Remove an open target, which is covered or implied by another, and queue its open candidates."""
    clear_bit(state.open_targets, target)
    for candidate in entries(cover.rows, target):
        if has_bit(state.open_candidates, candidate):
            state.candidate_degree[candidate] -= 1
            push(queue, candidate, cover.columns, candidate)


@jit_inline
def choose(cover: Cover, state: State, queue: Queue, candidate: int) -> None:
    """Put an open candidate into the solution, and close the targets that it covers."""
    clear_bit(state.open_candidates, candidate)
    set_bit(state.chosen, candidate)
    for target in entries(cover.columns, candidate):
        if has_bit(state.open_targets, target):
            close_target(cover, state, queue, target)


@kernel
def decide(cover: Cover, state: State, queue: Queue, candidates: np.ndarray, include: bool) -> None:
    """Choose the candidates if `include` is true, or else rule them out. Closed ones are skipped."""
    for candidate in candidates:
        if has_bit(state.open_candidates, candidate):
            if include:
                choose(cover, state, queue, candidate)
            else:
                close_candidate(cover, state, queue, candidate)
