"""Postsolve: maps a solution of a reduced set cover back to the original cover.

Most reductions only mark candidates (columns) and targets (rows) as decided. But Rules 5 and 6 *fold* paths
v1 - u1 - u - u2 - v2 in the bipartite graph of candidates and targets, by removing the inner three and
merging v1 with v2 (`rules_5_and_6.py`). In Rule 5, u, v1 and v2 are targets; in Rule 6 they are candidates.

Folding needs a *rebuild*: a new, smaller cover with new numbers. Each rebuild leaves an `Origin`, and these
form a chain from the latest cover back to the original. To *lift* a solution is to undo them, latest first.

Solutions are *flags*: boolean arrays by candidate. A removed candidate or target has the new number -1, so
`np.append(array, default)[numbers]` gives it the default.
"""

from dataclasses import dataclass

import numpy as np

from pards_nb.cover import Sparse, select_lists
from pards_nb.reduce.rules_5_and_6 import U1, U2, V1, U


@dataclass(frozen=True)
class Origin:
    """The record of one rebuild, from an old cover to a new one. A merged pair shares its new number."""

    earlier: "Origin | None"  # the rebuild that made the old cover; None if that is the original
    chosen: np.ndarray  # old candidate -> whether it was chosen before the rebuild
    new_candidate: np.ndarray  # old candidate -> its number in the new cover, or -1
    new_target: np.ndarray  # old target -> its number in the new cover, or -1
    rule: int  # 5 or 6
    folds: np.ndarray  # [fold, U or U1 or U2 or V1 or V2] -> that vertex of the path, by its old number
    rows: Sparse  # of the old cover; undoing Rule 5 looks up the candidates of v1 here

    def undo(self, new_chosen: np.ndarray) -> np.ndarray:
        """A solution of the old cover, from a solution of the new one."""
        chosen = self.chosen | np.append(new_chosen, False)[self.new_candidate]
        folds = self.folds
        if self.rule == 5:
            # The solution covers v1 or v2. If v1 is covered, add u2, which covers u and v2; else add u1.
            fold_index, candidate = select_lists(self.rows, folds[:, V1])
            v1_covered = np.bincount(fold_index, chosen[candidate], len(folds)) > 0
            chosen[np.where(v1_covered, folds[:, U2], folds[:, U1])] = True
        else:
            # The merged candidate stands for both v1 and v2. Without it, u is needed.
            chosen[folds[:, U]] = ~chosen[folds[:, V1]]
        return chosen


def lift(origin: Origin | None, chosen: np.ndarray) -> np.ndarray:
    """A solution of the original cover, from one of the cover that the rebuild `origin` made."""
    while origin is not None:
        chosen, origin = origin.undo(chosen), origin.earlier
    return chosen


def renumbered_since(then: Origin | None, now: Origin | None) -> tuple[np.ndarray, np.ndarray]:
    """Maps the candidates, and the targets, of the cover that `then` made to those of the one `now` made.

    The number is -1 if it has been removed. `then` must come before `now` in the chain; None stands for the
    original cover.
    """
    assert now is not None
    candidate, target = now.new_candidate, now.new_target
    while now.earlier is not None and now.earlier is not then:
        now = now.earlier
        candidate, target = np.append(candidate, -1)[now.new_candidate], np.append(target, -1)[now.new_target]
    return candidate, target


def project(origin: Origin | None, flags: np.ndarray) -> np.ndarray:
    """Carry flags of the original candidates forward, to the cover that the rebuild `origin` made.

    Removed candidates are dropped, and a merged one is flagged if either part is. The result need not be a
    cover.
    """
    if origin is None:
        return flags
    number = renumbered_since(None, origin)[0]
    projected = np.zeros(origin.new_candidate.max(initial=-1) + 1, np.bool_)
    projected[number[flags & (number >= 0)]] = True
    return projected
