"""A map's scale bar."""

import math
from typing import Any

from pards_nb.words import rounded

MAX_SHARE = 0.25  # of the map's width


def add_scale_bar(axes: Any, metres: float, ink: str) -> Any:
    """Adds a bar of a round length at the lower left, and returns it. The limits of the axes must be final.

    `metres` is the length of a unit of x. If it is 0, the bar is in that unit.
    """
    from matplotlib.font_manager import FontProperties
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    longest = MAX_SHARE * (right - left) * (metres or 1)
    power = 10 ** math.floor(math.log10(longest))
    length = max(step for step in (1, 2, 5) if step == 1 or step * power <= longest) * power
    label = f"{rounded(length, 1)} {'m' if metres else 'units'}"
    if metres and length >= 1000:
        label = f"{rounded(length / 1000, 1)} km"
    bar = AnchoredSizeBar(
        axes.transData,
        length / (metres or 1),
        label,
        "lower left",
        pad=0.3,
        borderpad=0.4,
        sep=3,
        size_vertical=(top - bottom) / 250,
        color=ink,
        label_top=True,
        fontproperties=FontProperties(size=9),
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    bar.set_zorder(7)
    return axes.add_artist(bar)
