"""Paints the layers of a picture: edges or streets, circles, assignments and markers.

An *assignment* is the line from a covered target to the nearest chosen site that covers it. On a map with
many targets such lines would fill the page, so there the targets of each site share a colour instead.
"""

from typing import Any

import numpy as np

from pards_nb.graph import SetSystem
from pards_nb.problems.question import Question
from pards_nb.views.positions import Positions

MAX_ASSIGNMENTS = 400  # that are drawn as lines on a map
# Colours. OTHER is for covered targets, EDGE also for non-targets, and INK for text and uncovered targets.
CHOSEN, ASSIGNMENT, OTHER, EDGE, INK = "#d1361f", "#ec8a3c", "#2b6cb0", "#9aa5b1", "#1a202c"
OTHER_SITE = "#718096"
REACH, RIM = "#d1361f0c", "#d1361fb0"  # the inside and the outline of the circle around a chosen site
# For the targets of neighbouring sites. They are light, so that circles and names stand out.
REGIONS = np.array(["#6ba3d6", "#7cc08a", "#e9bd5c", "#b39ad6", "#62c4c4", "#e69fb8"])
NEIGHBOURS = 8  # A site's colour differs from those of so many nearest sites, where it can.
# From the bottom up. Circles lie above the targets, which would hide them where they are dense.
EDGES, ASSIGNMENTS, PLACES, CIRCLES, CHOSEN_SITES = range(1, 6)


def _region_colours(sites: np.ndarray) -> np.ndarray:
    """site -> a colour: the first that no neighbour has yet, or else that of the farthest neighbour."""
    from scipy.spatial import cKDTree

    colour = np.full(len(sites) + 1, -1)  # The tree gives len(sites) for a neighbour that does not exist.
    for site, near in enumerate(cKDTree(sites).query(sites, NEIGHBOURS + 1)[1]):
        used = [one for one in dict.fromkeys(colour[near].tolist()) if one >= 0]
        colour[site] = next((one for one in range(len(REGIONS)) if one not in used), used[-1] if used else 0)
    return REGIONS[colour[:-1]]


def paint(
    axes: Any,
    question: Question,
    positions: Positions,
    edges: np.ndarray,
    assignments: np.ndarray,
    chosen: np.ndarray,
) -> float:
    """`edges` and `assignments` are rows of (site, target). Returns a chosen site's radius, in points."""
    from matplotlib.collections import LineCollection, PolyCollection

    sites, targets, is_map = positions.sites, positions.targets, positions.metres is not None

    def lines(pairs: np.ndarray) -> np.ndarray:
        return np.stack([sites[pairs[:, 0]], targets[pairs[:, 1]]], axis=1)

    def add(collection: Any) -> None:
        axes.add_collection(collection, autolim=False)

    # The more there is to draw, the smaller the markers, the thinner the lines and the fainter the edges.
    n, count = max(len(targets), 1), max(int(np.count_nonzero(chosen)), 1)
    area, stroke = np.clip(2500 / n**0.7, 10, 70), np.clip(6 / n**0.3, 0.4, 1.8)
    chosen_area = 2 * area
    if is_map:
        area, chosen_area = np.clip(600 / n**0.55, 1, 36), np.clip(250 / count**0.5, 6, 70)
    if (streets := positions.streets) is not None:
        # One line with gaps, which is far faster than a line for each piece
        x, y = np.append(streets, np.full((len(streets), 1, 2), np.nan), axis=1).reshape(-1, 2).T
        width = np.clip(8 / max(len(streets), 1) ** 0.3, 0.2, 1.5)
        axes.plot(x, y, color=EDGE, linewidth=width, zorder=EDGES, label="street", scalex=False, scaley=False)
    opacity = np.clip(1.2 * (n / max(len(edges), 1)) ** 0.8, 0.06, 0.6)
    add(LineCollection(lines(edges), colors=EDGE, linewidths=stroke / 2, alpha=opacity, zorder=EDGES))
    if positions.circles:
        circles, width = positions.circles(sites[chosen]), np.clip(2.5 / count**0.3, 0.3, 1.2)
        add(PolyCollection(circles, facecolors=REACH, edgecolors=RIM, linewidths=width, zorder=CIRCLES))

    verb, participle = ("covers", "covered") if question.has_sites else ("dominates", "dominated")
    (is_target, is_covered), are_apart = question.target_flags(chosen), isinstance(question.graph, SetSystem)
    is_shown = np.ones(len(targets), np.bool_) if are_apart else ~chosen
    colour: Any = OTHER
    if is_map and len(assignments) > MAX_ASSIGNMENTS:
        colour = np.full(len(targets), OTHER)
        colour[assignments[:, 1]] = _region_colours(sites[chosen])[np.cumsum(chosen)[assignments[:, 0]] - 1]
        colour, participle = colour[is_shown & is_covered], f"{participle} (a colour for each site)"
    else:
        width = stroke * (0.5 if is_map else 1)
        add(
            LineCollection(
                lines(assignments), colors=ASSIGNMENT, linewidths=width, zorder=ASSIGNMENTS, label=verb
            )
        )
    layers = [
        (targets[is_shown & ~is_target], area, EDGE, "o", "not a target"),
        (targets[is_shown & is_covered], area, colour, "o", participle),
        (targets[is_target & ~is_covered], 1.8 * area, INK, "X", "uncovered"),
    ]
    others = sites[~chosen & are_apart]
    other_area = np.clip(100 / max(len(others), 1) ** 0.45, 1, 30) if is_map else 1.3 * area
    # Of the targets and the other sites, the fewer lie on top.
    layers.insert(len(layers) * (len(others) < n), (others, other_area, OTHER_SITE, "D", "other site"))
    for places, size, fill, marker, label in [*layers, (sites[chosen], chosen_area, CHOSEN, "D", "chosen")]:
        if len(places):
            style = {"marker": marker, "edgecolors": "white", "linewidths": 0.6 * (size > 9), "label": label}
            axes.scatter(*places.T, size, fill, zorder=CHOSEN_SITES if label == "chosen" else PLACES, **style)
    return float(np.sqrt(chosen_area / 2))
