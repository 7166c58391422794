"""Removes dominated columns and implied rows from a set cover with side constraints.

A candidate is a column, and a target is a row, which *needs* some number of chosen candidates. The two
reductions generalise Rules 3 and 4 of `rules_1_to_4.py` to needs above 1. Each returns the smaller model as a
`Step`, or None if it removes nothing.
"""

import numpy as np

from pards_nb.cover import Sparse
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import Model
from pards_nb.reduce.fixing import Step, fix
from pards_nb.reduce.rules_1_to_4 import SCAN_LIMIT, includes
from pards_nb.run import Run

ENTRIES_AT_ONCE = 200_000  # nonzeros of the matrix scanned between two checks for a stop


@kernel
def _scan_supersets(
    matrix: Sparse, transpose: Sparse, rank: np.ndarray, need: np.ndarray, kept: np.ndarray, which: np.ndarray
) -> None:
    """For each list (column or row) in `which`, finds the kept lists that include it and have no higher rank.

    It drops a list by clearing its entry in `kept`. An empty list is always dropped.

    - Columns: `rank` is the cost, and `need` holds each target's need. A column is dropped if it has as many
      such supersets as the largest need among its targets.
    - Rows: `rank` is the row's need, and the array `need` is empty. All such supersets are dropped.
    """
    for subset in which:
        own, wanted = entries(matrix, subset), 0
        if not (kept[subset] and len(own)):
            kept[subset] = False
            continue
        rarest = own[0]
        for item in own:
            if len(entries(transpose, item)) < len(entries(transpose, rarest)):
                rarest = item
            wanted = max(wanted, need[item] if len(need) else 0)
        # Every superset has the rarest item too. Testing at most SCAN_LIMIT lists avoids quadratic time.
        others = entries(transpose, rarest)
        for place in range(min(len(others), SCAN_LIMIT)):
            other = others[len(others) - 1 - place]
            if other == subset or not kept[other] or rank[other] > rank[subset]:
                continue
            if len(entries(matrix, other)) >= len(own) and includes(entries(matrix, other), own, len(own)):
                wanted -= 1
                kept[other] = len(need) > 0  # A superset stays if it is a column, and goes if it is a row.
                if wanted == 0:  # never true for rows, where `wanted` starts at 0
                    kept[subset] = False
                    break


def _kept(matrix: Sparse, transpose: Sparse, rank: np.ndarray, need: np.ndarray, run: Run) -> np.ndarray:
    """Flags of the lists that `_scan_supersets` keeps. If the run stops, the rest are not scanned."""
    kept = np.ones(matrix.size, np.bool_)
    for which in np.array_split(np.arange(matrix.size), len(matrix.items) // ENTRIES_AT_ONCE + 1):
        if not run.poll_stop():
            _scan_supersets(matrix, transpose, rank, need, kept, which)
    return kept


def undominated_candidates(model: Model, run: Run) -> np.ndarray:
    return _kept(model.cover.columns, model.cover.rows, model.cover.cost, model.needs, run)


def unimplied_targets(model: Model, run: Run) -> np.ndarray:
    return _kept(model.cover.rows, model.cover.columns, model.needs, np.zeros(0, np.int64), run)


def drop_dominated_candidates(model: Model, run: Run) -> Step | None:
    """Drop candidate j if k others dominate it, where k is the largest need among its targets.

    A candidate dominates j if it covers all the targets of j and costs no more. In a solution with j, either
    one of the k is not chosen and can take its place, or all are chosen and j is redundant. If some pairs of
    candidates may not both be chosen, the exchange could be forbidden, so the rule does not hold.
    """
    kept = undominated_candidates(model, run)
    return None if kept.all() else fix(model, kept, np.zeros_like(kept))


def drop_implied_targets(model: Model, run: Run) -> Step | None:
    """Drop target t if it has all the candidates of another target s, and s needs at least as many as t.

    Whatever covers s then covers t. A partial cover may leave s uncovered, so the rule does not hold there.
    """
    kept = unimplied_targets(model, run)
    return None if kept.all() else fix(model, model.allowed, ~model.allowed, kept)
