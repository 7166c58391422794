"""The record that carries a solution of a rebuilt, smaller cover back to the cover it came from."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Origin:
    earlier: "Origin | None"
    chosen: np.ndarray  # old candidate -> whether it was chosen before the rebuild
    new_candidate: np.ndarray  # old candidate -> its number in the new cover, or -1


def lift(origin: Origin | None, chosen: np.ndarray) -> np.ndarray:
    """Flags of the first cover's candidates, from flags of the last one's."""
    while origin is not None:
        chosen = origin.chosen | np.append(chosen, False)[origin.new_candidate]
        origin = origin.earlier
    return chosen
