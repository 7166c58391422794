"""Splits a presolved set cover into its connected components, which can be solved one by one.

Only the *open* part counts: the candidates (columns) that are neither chosen nor ruled out, and the targets
(rows) that are still to be covered. Two candidates are in the same component if they share an open target or
*conflict*, that is, may not both be chosen.

Long loops call `stopped` now and then, and give up if it returns true. Its default, `bool`, never does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pards_nb.cover import (
    INDEX,
    Cover,
    Sparse,
    State,
    initial_state,
    owner_of_each_item,
    renumbering,
    select_lists,
    sparse_from_pairs,
    with_rows,
)
from pards_nb.lowlevel.bits import clear_bit, count_bits, entries, has_bit
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import CONFLICTS, LOGGED, MULTIPLE, Model

# The side constraints (a model's `features`) that allow a split: rows that need several candidates (`need`
# says how many), and conflicts. The other two tie all candidates together into one component: a partial
# cover's limit on the total cost or uncovered value, and the requirement that the solution be connected.
# In a proof (LOGGED), the components' bounds are simply added up.
SUPPORTS = MULTIPLE | CONFLICTS | LOGGED

# How many rows the search visits, and how many rows or columns are copied, between two calls of `stopped`
VISITED_AT_ONCE = 100_000
COPIED_AT_ONCE = 50_000


class Components(NamedTuple):
    """The candidates and targets of each component, in CSR form."""

    candidates: np.ndarray  # the open candidates that have an open target, component by component
    targets: np.ndarray  # the open targets, likewise
    candidate_start: np.ndarray  # component -> where its candidates begin; one more entry at the end
    target_start: np.ndarray  # likewise for its targets
    candidate_place: np.ndarray  # candidate -> its number within its component, or -1 if it is in none
    target_place: np.ndarray  # likewise for a target

    @property
    def size(self) -> int:
        return len(self.target_start) - 1

    def candidates_of(self, component: int) -> np.ndarray:
        return self.candidates[self.candidate_start[component] : self.candidate_start[component + 1]]

    def targets_of(self, component: int) -> np.ndarray:
        return self.targets[self.target_start[component] : self.target_start[component + 1]]

    def extract(self, model: Model, component: int, stopped: Callable[[], bool] = bool) -> Model | None:
        """The component as a model of its own. None if it is large and `stopped` cuts the copying short."""
        if model.features not in SUPPORTS:
            return model
        cover, candidates, targets = model.cover, self.candidates_of(component), self.targets_of(component)
        columns = _copy_lists(cover.columns, candidates, self.target_place, stopped)
        rows = columns and _copy_lists(cover.rows, targets, self.candidate_place, stopped)
        if not (columns and rows):
            return None
        need = None if model.need is None else model.need[targets]
        conflicts = model.conflicts and _copy_lists(model.conflicts, candidates, self.candidate_place, bool)
        return Model(Cover(columns, rows, cover.cost[candidates]), need, conflicts=conflicts)


def _copy_lists(
    matrix: Sparse, which: np.ndarray, place: np.ndarray, stopped: Callable[[], bool]
) -> Sparse | None:
    """The rows or columns `which` of `matrix`, with each index i in them renumbered to `place[i]`.

    Indices whose place is -1 are left out. Returns None if `stopped` cuts the copying short.
    """
    start, items = np.zeros(len(which) + 1, np.int32), [np.zeros(0, INDEX)]
    for first in range(0, len(which), COPIED_AT_ONCE):
        if first and stopped():
            return None
        block = which[first : first + COPIED_AT_ONCE]
        owner, item = select_lists(matrix, block)
        item = place[item]
        kept = item >= 0
        copy = sparse_from_pairs(owner[kept], item[kept], len(block))
        start[first : first + len(block) + 1] = start[first] + copy.start
        items.append(copy.items)
    return Sparse(start, np.concatenate(items))


# Indices of `cursor`, the array in which the breadth-first search keeps its position between calls. No target
# below FIRST is unseen. COMPONENTS, CANDIDATES and TARGETS count what is listed in the result so far, and
# VISITED counts the listed targets whose candidates have been scanned.
FIRST, COMPONENTS, CANDIDATES, TARGETS, VISITED = range(5)


@kernel
def _breadth_first(
    cover: Cover,
    unseen_candidates: np.ndarray,
    unseen_targets: np.ndarray,
    out: Components,
    cursor: np.ndarray,
    limit: int,
) -> None:
    """Visits up to `limit` more targets, and lists what it reaches in `out`.

    `out.targets` serves as the queue. The two `unseen` bit sets hold what is open and not yet listed.
    """
    first, components, candidates = cursor[FIRST], cursor[COMPONENTS], cursor[CANDIDATES]
    targets, visited = cursor[TARGETS], cursor[VISITED]
    while visited < min(len(out.targets), cursor[VISITED] + limit):
        if visited == targets:
            while not has_bit(unseen_targets, first):
                first += 1
            clear_bit(unseen_targets, first)
            out.targets[targets] = first
            targets += 1
        out.target_place[out.targets[visited]] = visited - out.target_start[components]
        for candidate in entries(cover.rows, out.targets[visited]):
            if has_bit(unseen_candidates, candidate):
                clear_bit(unseen_candidates, candidate)
                out.candidates[candidates] = candidate
                out.candidate_place[candidate] = candidates - out.candidate_start[components]
                candidates += 1
                for target in entries(cover.columns, candidate):
                    if has_bit(unseen_targets, target):
                        clear_bit(unseen_targets, target)
                        out.targets[targets] = target
                        targets += 1
        visited += 1
        if visited == targets:
            components += 1
            out.candidate_start[components], out.target_start[components] = candidates, targets
    cursor[FIRST], cursor[COMPONENTS], cursor[CANDIDATES] = first, components, candidates
    cursor[TARGETS], cursor[VISITED] = targets, visited


def split(cover: Cover, state: State, stopped: Callable[[], bool] = bool) -> Components | None:
    """The components of a cover. None if it is large and `stopped` cuts the search short."""
    candidates, targets = count_bits(state.open_candidates), count_bits(state.open_targets)
    if targets > VISITED_AT_ONCE and stopped():
        return None
    out = Components(
        np.empty(candidates, INDEX),
        np.empty(targets, INDEX),
        np.zeros(targets + 1, np.int32),
        np.zeros(targets + 1, np.int32),
        np.full(cover.candidates, -1, np.int32),
        np.full(cover.targets, -1, np.int32),
    )
    unseen = state.open_candidates.copy(), state.open_targets.copy()
    cursor = np.zeros(VISITED + 1, np.int64)
    while cursor[VISITED] < targets:
        if cursor[VISITED] and stopped():
            return None
        _breadth_first(cover, *unseen, out, cursor, VISITED_AT_ONCE)
    return out._replace(
        candidates=out.candidates[: cursor[CANDIDATES]],
        candidate_start=out.candidate_start[: cursor[COMPONENTS] + 1],
        target_start=out.target_start[: cursor[COMPONENTS] + 1],
    )


def unsplit(state: State) -> Components:
    """Everything open as one component."""
    candidates, targets = np.flatnonzero(state.candidate_flags()), np.flatnonzero(state.target_flags())
    return Components(
        candidates.astype(INDEX),
        targets.astype(INDEX),
        np.array([0, len(candidates)], np.int32),
        np.array([0, len(targets)], np.int32),
        renumbering(state.candidate_flags()),
        renumbering(state.target_flags()),
    )


def split_model(model: Model, state: State, stopped: Callable[[], bool] = bool) -> Components | None:
    """The components of a presolved model, or None if `stopped` cuts the search short.

    If the model has side constraints, everything in `state` must be open, and `stopped` is ignored.
    """
    if not model.features:
        return split(model.cover, state, stopped)
    if model.features not in SUPPORTS:
        return unsplit(state)
    if model.conflicts is None:
        return split(model.cover, state)
    # Each candidate gets a temporary target, covered by itself and by the candidates that it conflicts with.
    cover, own = model.cover, np.arange(model.cover.candidates)
    links = np.append(own, owner_of_each_item(model.conflicts)), np.append(own, model.conflicts.items)
    linked = with_rows(cover, *links, len(own), np.zeros(len(own), np.bool_))
    parts = split(linked, initial_state(linked))
    assert parts is not None
    # Take the temporary targets out again.
    is_real = parts.targets < cover.targets
    targets = parts.targets[is_real]
    start = np.append(0, np.cumsum(is_real))[parts.target_start].astype(np.int32)
    place = np.empty(cover.targets, np.int32)
    place[targets] = np.arange(len(targets)) - np.repeat(start[:-1], np.diff(start))
    return parts._replace(targets=targets, target_start=start, target_place=place)
