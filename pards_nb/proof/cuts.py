"""Logs zero-half cuts, in the steps by which `bounds/zero_half.py` derives them."""

import numpy as np

from pards_nb.bounds.inequalities import Inequalities
from pards_nb.proof.writer import Constraint, Writer, sum_of


def rounded_down(rows: Inequalities, recipes: np.ndarray, x: np.ndarray) -> list[np.ndarray]:
    """For each recipe, the variables above 1/2 in x that have an odd coefficient in the sum of its rows."""
    sizes = recipes[:, 0]
    summed = rows.take(recipes[:, 1:][np.arange(recipes.shape[1] - 1) < sizes[:, None]])
    cut = np.repeat(np.repeat(np.arange(len(recipes)), sizes), summed.lengths())  # entry -> its recipe
    matters = (summed.coefs & 1 == 1) & (x[summed.items] > 0.5)
    keys, counts = np.unique(cut[matters] << 32 | summed.items[matters], return_counts=True)
    keys = keys[counts & 1 == 1]
    return np.split(keys & 0xFFFFFFFF, np.searchsorted(keys >> 32, np.arange(1, len(recipes))))


def log_cuts(
    writer: Writer,
    names: np.ndarray,
    rows: Inequalities,
    logged_rows: np.ndarray,
    recipes: np.ndarray,
    x: np.ndarray,
) -> list[Constraint]:
    """Writes the cut of each recipe, which is a count of rows followed by their indices in `rows`.

    `names` maps a variable to its name in the proof, and `logged_rows` a row to its constraint. x is the LP
    solution for which the cuts were derived.
    """
    if not len(recipes):
        return []
    cuts = []
    for recipe, variables in zip(recipes, rounded_down(rows, recipes, x), strict=True):
        summed = sum_of([*map(str, logged_rows[recipe[1 : 1 + recipe[0]]])])
        # Adding ~x >= 0 lowers an odd coefficient. The division by 2 rounds the other odd ones up, and
        # saturation (`s`) cuts each coefficient down to the right-hand side.
        lowered = "".join([f" ~{name} +" for name in names[variables]])
        cuts.append(writer.derive(f"pol {summed}{lowered} 2 d s"))
    return cuts
