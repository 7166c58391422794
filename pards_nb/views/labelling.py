"""Writes names beside their places, so that none covers another name or a marker. Sizes are in pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pards_nb.words import one_line

LONGEST_NAME = 40  # characters; a longer name is cut
FONT_SIZE = 8  # points
# Where a name may stand, the best first: the direction from its place to the nearest edge of its box
DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """box -> how many of the others it overlaps. A box is (its lower left corner, its upper right)."""
    return ((boxes[:, None, 0] < others[:, 1]) & (others[:, 0] < boxes[:, None, 1])).all(axis=2).sum(axis=1)


def write_names(
    axes: Any,
    names: Sequence[Any],
    xy: np.ndarray,
    is_bold: np.ndarray,
    margin: float,
    taken: np.ndarray,
    ink: str,
) -> None:
    """The bold names go first, and a name for which there is no room is left out.

    The limits of the axes must be final. `margin` is the radius of a marker in points, and `taken` are boxes
    that must stay clear.
    """
    pixels_per_point = axes.figure.dpi / 72
    frame = axes.bbox.padded(FONT_SIZE * pixels_per_point).get_points()
    spots, reach = axes.transData.transform(xy), margin * pixels_per_point
    markers = np.stack([spots - reach, spots + reach], axis=1)
    for place in np.argsort(~is_bold, kind="stable").tolist():
        if not axes.bbox.contains(*spots[place]):
            continue
        name = one_line(str(names[place]))
        text = axes.annotate(
            name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…",
            xy[place],
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=FONT_SIZE,
            fontweight="bold" if is_bold[place] else "normal",
            color=ink,
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6},
            zorder=6,
        )
        half = text.get_window_extent().size / 2 + pixels_per_point
        diagonal = np.abs(DIRECTIONS).sum(axis=1, keepdims=True) == 2
        offsets = DIRECTIONS * (half + np.where(diagonal, 0.6 * reach, reach + 1))
        boxes = spots[place] + np.stack([offsets - half, offsets + half], axis=1)
        is_outside = ((boxes[:, 0] < frame[0]) | (boxes[:, 1] > frame[1])).any(axis=1)
        hidden = _overlaps(boxes, np.delete(markers, place, axis=0))
        is_free = (_overlaps(boxes, taken) == 0) & ((hidden == 0) | is_bold[place])
        if not is_free.any():
            text.remove()
            continue
        best = np.lexsort((hidden, is_outside, ~is_free))[0]
        text.xyann, taken = offsets[best] / pixels_per_point, np.append(taken, boxes[[best]], axis=0)
