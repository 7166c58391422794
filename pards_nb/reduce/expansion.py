"""Rewrites set cover rows that need several chosen columns as rows that need one, if few rows are added.

"At least k of S" is the same as "at least one of T" for every subset T of S with |S| - k + 1 elements.
Once every target (row) of a connected component needs just one candidate (column), the component can
go to the solver in `tiny.py` and to the combinatorial searches. On small covers those are far faster
than branch and cut.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from pards_nb.cover import cover_from_pairs, initial_state
from pards_nb.model import Model
from pards_nb.reduce.components import split_model
from pards_nb.reduce.fixing import Step
from pards_nb.run import Run

# The most rows that one component may gain. With more, branch and cut on the original rows is faster.
MAX_NEW_TARGETS = 150


def expand_needs(model: Model, _: Run) -> Step | None:
    """Rewrites the components that stay within MAX_NEW_TARGETS. Returns None if no row changes."""
    if model.need is None:
        return None
    from scipy.special import comb

    cover, lengths = model.cover, model.cover.rows.lengths()
    parts = split_model(model, initial_state(cover))
    assert parts is not None
    # By component: the rows that it would gain. A row S with need k becomes C(|S|, k - 1) rows.
    new_targets = np.add.reduceat((comb(lengths, model.need - 1) - 1)[parts.targets], parts.target_start[:-1])
    is_expanded = np.zeros(cover.targets, np.bool_)
    is_expanded[parts.targets] = np.repeat(new_targets <= MAX_NEW_TARGETS, np.diff(parts.target_start))
    is_expanded &= model.need > 1
    if not is_expanded.any():
        return None
    # The new rows, in blocks: their candidates end to end, and their lengths. The first block has the
    # unchanged rows. Each later one expands all rows of one `shape`, which is a length and a need packed
    # into an integer.
    candidates, widths = [cover.rows.items[np.repeat(~is_expanded, lengths)]], [lengths[~is_expanded]]
    shape = lengths.astype(np.int64) << 32 | model.need
    for key in np.unique(shape[is_expanded]).tolist():
        length, need = divmod(key, 1 << 32)
        subsets = np.array(list(combinations(range(length), length - need + 1)))
        first = cover.rows.start[:-1][is_expanded & (shape == key)]
        candidates.append(cover.rows.items[(first[:, None, None] + subsets).ravel()])
        widths.append(np.full(len(first) * len(subsets), subsets.shape[1]))
    width = np.concatenate(widths)
    needs = np.ones(len(width), np.int64)
    needs[: len(widths[0])] = model.need[~is_expanded]
    expanded = cover_from_pairs(
        np.concatenate(candidates), np.repeat(np.arange(len(width)), width), cover.cost, len(width)
    )
    return Step(replace(model, cover=expanded, need=needs if (needs > 1).any() else None))
