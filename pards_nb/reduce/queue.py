"""Closing candidates and targets, and the queue of those that the rules must look at again."""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse, State
from pards_nb.lowlevel.bits import clear_bit, entries, has_bit, set_bit
from pards_nb.lowlevel.jit import helper, kernel, routine

# A hub loses neighbours one by one. It waits until all shorter lines are done, or checking it after
# each loss would take quadratic time.
LONG_LINE = 256
VERY_LONG_LINE = 16384
LEVELS = 3

END = -1
NOT_QUEUED = -2

# Entries of Queue.marks
HEAD, TAIL, FORCED = 0, LEVELS, 2 * LEVELS


class Queue(NamedTuple):
    """Linked first-in-first-out lists, one a level. Item j is candidate j; targets come after them."""

    following: np.ndarray  # item -> the next in its list, END, or NOT_QUEUED
    forced: np.ndarray  # a stack of the targets that are down to one candidate
    marks: np.ndarray  # each level's head, each level's tail, and the height of `forced`


def empty_queue(cover: Cover) -> Queue:
    return Queue(
        np.full(cover.candidates + cover.targets, NOT_QUEUED, np.int32),
        np.empty(cover.targets, np.int32),
        np.array([END] * (2 * LEVELS) + [0]),
    )


@helper
def push(queue: Queue, item: int, matrix: Sparse, line: int) -> None:
    if queue.following[item] == NOT_QUEUED:
        length = matrix.start[line + 1] - matrix.start[line]
        level = int(length > LONG_LINE) + int(length > VERY_LONG_LINE)
        if queue.marks[HEAD + level] == END:
            queue.marks[HEAD + level] = item
        else:
            queue.following[queue.marks[TAIL + level]] = item
        queue.marks[TAIL + level] = item
        queue.following[item] = END


@helper
def pop(queue: Queue) -> int:
    for level in range(LEVELS):
        item = queue.marks[HEAD + level]
        if item != END:
            queue.marks[HEAD + level] = queue.following[item]
            queue.following[item] = NOT_QUEUED
            return item
    return END


@helper
def _push_forced(queue: Queue, target: int) -> None:
    queue.forced[queue.marks[FORCED]] = target
    queue.marks[FORCED] += 1


@kernel
def push_everything(cover: Cover, state: State, queue: Queue) -> None:
    candidates = len(cover.cost)
    for candidate in range(candidates):
        if has_bit(state.open_candidates, candidate):
            push(queue, candidate, cover.columns, candidate)
    for target in range(len(state.target_degree)):
        if has_bit(state.open_targets, target):
            push(queue, candidates + target, cover.rows, target)
            if state.target_degree[target] <= 1:
                _push_forced(queue, target)


@routine
def close_candidate(cover: Cover, state: State, queue: Queue, candidate: int) -> None:
    clear_bit(state.open_candidates, candidate)
    for target in entries(cover.columns, candidate):
        if has_bit(state.open_targets, target):
            state.target_degree[target] -= 1
            if state.target_degree[target] == 1:
                _push_forced(queue, target)
            push(queue, len(cover.cost) + target, cover.rows, target)


@routine
def close_target(cover: Cover, state: State, queue: Queue, target: int) -> None:
    clear_bit(state.open_targets, target)
    for candidate in entries(cover.rows, target):
        if has_bit(state.open_candidates, candidate):
            state.candidate_degree[candidate] -= 1
            push(queue, candidate, cover.columns, candidate)


@helper
def choose(cover: Cover, state: State, queue: Queue, candidate: int) -> None:
    clear_bit(state.open_candidates, candidate)
    set_bit(state.chosen, candidate)
    for target in entries(cover.columns, candidate):
        if has_bit(state.open_targets, target):
            close_target(cover, state, queue, target)


@kernel
def decide(cover: Cover, state: State, queue: Queue, candidates: np.ndarray, include: bool) -> None:
    """Choose the candidates, or rule them out."""
    for candidate in candidates:
        if has_bit(state.open_candidates, candidate):
            if include:
                choose(cover, state, queue, candidate)
            else:
                close_candidate(cover, state, queue, candidate)
