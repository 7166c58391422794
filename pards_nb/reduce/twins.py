"""Merges twins in a set cover: rows with the same columns, and columns with the same conflicts.

A candidate is a column, and a target is a row, which *needs* some number of chosen candidates. A candidate's
*rivals* are those that it conflicts with, which may not be chosen with it. Each of the two presolve
reductions returns the smaller model as a `Step`, or None if it merges nothing.
"""

from dataclasses import replace

import numpy as np

from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.cover import (
    Sparse,
    cover_from_pairs,
    owner_of_each_item,
    renumbering,
    select_lists,
    sparse_from_pairs,
    submatrix,
)
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import Model
from pards_nb.reduce.fixing import CandidateMap, Step, fix
from pards_nb.reduce.rules_1_to_4 import includes
from pards_nb.run import Run


def first_twins(matrix: Sparse, tag: np.ndarray) -> np.ndarray:
    """For each row of a CSR matrix, the first row with the same entries and the same integer in `tag`.

    That may be the row itself. Rows are grouped by a hash and then compared in full, so a collision can only
    cause a twin to be missed.
    """
    hashes = inequalities_of(matrix, tag).fingerprints()  # the hash of a row with `tag` as right-hand side
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    proposed, lengths = first[group], matrix.lengths()
    is_alike = (lengths[proposed] == lengths) & (tag[proposed] == tag)
    twin = np.where(is_alike, proposed, np.arange(matrix.size))
    owner, items = select_lists(matrix, twin)
    differing = owner[items != matrix.items]
    twin[differing] = differing
    return twin


def merge_twin_targets(model: Model, _: Run) -> Step | None:
    """In a partial cover, merges the targets that have the same candidates and the same need.

    A partial cover may leave targets out, at the loss of their value. Twins are covered together or not at
    all, so the first of them takes the value of all.
    """
    if model.partial is None:
        return None
    twin = first_twins(model.cover.rows, model.needs)
    if (twin == np.arange(len(twin))).all():
        return None
    value = np.zeros_like(model.partial.value)
    np.add.at(value, twin, model.partial.value)
    merged = replace(model, partial=model.partial._replace(value=value))
    # No candidate is fixed here. `fix` only drops the targets whose value is now 0.
    return fix(merged, allowed=model.allowed, forced=np.zeros_like(model.allowed))


@kernel
def _find_own_targets(
    columns: Sparse, rows: Sparse, closed: Sparse, candidates: np.ndarray, has_own_target: np.ndarray
) -> None:
    """Flags each of the `candidates` that has a target which only it and its rivals cover.

    `closed` holds the closed neighbourhoods of the conflict graph: each candidate with its rivals.
    """
    for candidate in candidates:
        for target in entries(columns, candidate):
            row, around = entries(rows, target), entries(closed, candidate)
            if len(row) <= len(around) and includes(around, row, len(row)):  # `row` is a subset of `around`
                has_own_target[candidate] = True
                break


def merge_twin_candidates(model: Model, _: Run) -> Step | None:
    """Merge candidates that have the same conflicts, if each has a target that only it and its rivals cover.

    Choosing one twin rules out the rivals of all, and then each other twin is the only candidate left
    for that target of its own. So the twins are chosen all or none, and become one candidate with the
    sum of their costs. In independent domination a vertex is its own target, so this merges all vertices
    with the same neighbours.

    The argument holds only if every target needs exactly one candidate. Presolve therefore calls this only
    on models whose one side constraint is conflicts.
    """
    cover, conflicts = model.cover, model.conflicts
    if conflicts is None:
        return None
    own = np.arange(cover.candidates)
    twin = first_twins(conflicts, np.zeros_like(own))
    has_twin = np.bincount(twin)[twin] > 1
    if not has_twin.any():
        return None
    closed = sparse_from_pairs(
        np.append(own, owner_of_each_item(conflicts)), np.append(own, conflicts.items), len(own)
    )
    may_merge = np.zeros(len(own), np.bool_)
    _find_own_targets(cover.columns, cover.rows, closed, np.flatnonzero(has_twin), may_merge)
    first, group = np.unique(twin[may_merge], return_index=True, return_inverse=True)[1:]
    representative = own.copy()
    representative[may_merge] = own[may_merge][first[group]]
    stays = representative == own
    if stays.all():
        return None
    new_candidate, cost = renumbering(stays)[representative], np.zeros(np.count_nonzero(stays), np.int64)
    np.add.at(cost, new_candidate, cover.cost)
    merged = cover_from_pairs(
        new_candidate[cover.rows.items], owner_of_each_item(cover.rows), cost, cover.targets
    )
    none_forced = np.zeros_like(stays)
    return Step(
        Model(merged, conflicts=submatrix(conflicts, stays, stays)),
        CandidateMap(new_candidate, none_forced),
    )
