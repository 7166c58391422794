"""How far the user's numbers are trusted when a distance is compared with the radius.

Floats hold 0.1 and 40/60 only approximately, yet 0.1 + 0.2 must be within 0.3. So a whole number is taken as
exact, every other number may be off by a small error, and two places count as within the radius if such
errors could bring them within it. An error depends only on the number itself and on the radius, so no
unrelated point or edge can change that decision. docs/planning.md states the rule for users.
"""

import numpy as np

# The relative error of a length or a radius. It is far above that of one rounding (1e-16), because such
# numbers are often the result of a long calculation, or were saved with fewer digits than a float has.
LENGTH_ERROR = 1e-12
# The relative error of a coordinate: a few roundings. Coordinates can be far larger than the distances
# between them, so LENGTH_ERROR would be too generous here.
COORDINATE_ERROR = 5e-16
# Metres. Rounding the degrees, and then their sines and cosines, changes a distance by less than this.
GLOBE_ERROR = 5e-8
# From here on a float has hardly any digits after the point, so being whole is no sign of being exact.
EXACT_BELOW = 1e15


def _is_exact(numbers: np.ndarray | float) -> np.ndarray:
    return (np.floor(numbers) == numbers) & (np.abs(numbers) < EXACT_BELOW)


def largest_radius(radius: float) -> float:
    """The largest value that the radius may stand for."""
    return radius if _is_exact(radius) else radius * (1 + LENGTH_ERROR)


def smallest_lengths(lengths: np.ndarray) -> np.ndarray:
    """The smallest value that each length may stand for."""
    return np.where(_is_exact(lengths), lengths, lengths * (1 - LENGTH_ERROR))


def coordinate_errors(xy: np.ndarray, radius: float) -> np.ndarray:
    """How far each coordinate may be off.

    The term with the radius is for computed grids. In linspace(-10, 10, 201) the coordinates near 0 are
    differences of larger numbers, and their errors are large for their own size.
    """
    return np.where(_is_exact(xy), 0, COORDINATE_ERROR * np.abs(xy) + LENGTH_ERROR * radius)
