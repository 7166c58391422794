"""Draws the graph or the map with Matplotlib, and marks the chosen vertices.

A site is a vertex that can be chosen, and a target is a vertex or point that is to be covered. A line, called
an assignment, joins each covered target to the nearest chosen site that covers it. A set cover without
coordinates is drawn as the graph that joins each site to its targets.
"""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from pards_nb.cover import owner_of_each_item
from pards_nb.graph import Graph, PointMetric, SetSystem
from pards_nb.problems.question import Question
from pards_nb.result import Coverage, Result, has_set
from pards_nb.views.map import Positions, positions_of
from pards_nb.words import one_line

MAX_VERTICES = 5000  # if a layout must be computed, which takes quadratic time and memory
MAX_POINTS = 50_000  # if the input has coordinates
MAX_EDGES = 200_000
MAX_NAMES = 60  # All vertices are labelled if they are no more than this. Else the chosen ones are, or none.
LONGEST_NAME = 40  # characters; a longer label is cut
LETTER_WIDTH = 0.55  # of an average letter, as a share of the font size
# Colours. OTHER is for covered targets, EDGE also for minor markers, and INK for text and uncovered targets.
CHOSEN, ASSIGNMENT, OTHER, EDGE, INK = "#d1361f", "#ec8a3c", "#2b6cb0", "#9aa5b1", "#1a202c"
REACH, RIM = "#d1361f10", "#d1361f70"  # the inside and the outline of the circle around a chosen site
LITERAL_TEXT = {"text.parse_math": False, "text.usetex": False}  # A name is never read as a formula.


def obstacle(question: Question) -> str | None:
    """Why the input cannot be drawn, or None if it can."""
    graph = question.graph
    if max(graph.n, graph.target_names.n) <= MAX_POINTS and positions_of(question) is not None:
        return None
    is_cover = isinstance(graph, SetSystem)
    vertices, edges = (graph.n + graph.m, len(question.cover.rows.items)) if is_cover else (graph.n, graph.m)
    if vertices <= MAX_VERTICES and edges <= MAX_EDGES:
        return None
    limit = f"{MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges"
    return f"a picture shows at most {limit}, or {MAX_POINTS:,} vertices with positions"


def caption(question: Question, result: Result) -> str:
    """The picture's title: what was chosen, and what is proved."""
    if not has_set(result):
        return "no solution exists" if result.status == "infeasible" else "no set was found"
    best = "cheapest" if question.weighted else "minimum"
    proof = f"proved {best}" if result.cost == result.lower_bound else f"not proved {best}"
    cost = f", cost {result.cost}" * question.weighted
    if isinstance(result, Coverage):
        cost += f", covering {result.covered}"
        if result.upper_bound is not None:  # There is a budget, so the value covered is maximised.
            proof = "not proved best" if result.gap else "proved best"
    return f"{result.size:,} of {question.counted_sites(question.graph.n)}{cost}, {proof}"


def _edges(graph: Graph) -> np.ndarray:
    """The edges to draw, each once, as rows (site, target). Points with a radius get circles instead."""
    if isinstance(graph.metric, PointMetric) or graph.m > MAX_EDGES:
        return np.zeros((0, 2), np.int64)
    if isinstance(graph, SetSystem):
        return np.column_stack([graph.rows.items, owner_of_each_item(graph.rows)]).astype(np.int64)
    edges = np.column_stack([owner_of_each_item(graph.closed), graph.closed.items]).astype(np.int64)
    return np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)


def _laid_out(graph: Graph, edges: np.ndarray, assignments: np.ndarray) -> Positions:
    """Positions for an input that has none. `edges` and `assignments` are rows of (site, target)."""
    from pards_nb.views.layout import lay_out

    first_target = graph.n if isinstance(graph, SetSystem) else 0  # its number among the points to place
    count, shift = first_target + graph.target_names.n, np.array([0, first_target])
    key = [count, 1]  # (u, v) @ key = u * count + v identifies a pair
    is_assignment = np.isin((edges + shift) @ key, np.sort(assignments + shift, axis=1) @ key)
    xy = lay_out(count, edges + shift, is_assignment) if count else np.zeros((0, 2))
    return Positions(xy[: graph.n], xy[first_target:])


def _figure_size(positions: Positions) -> tuple[float, float]:
    """In inches. The width grows with the number of targets, and the height follows the drawing's shape."""
    width = float(np.clip(6 + len(positions.targets) ** 0.5 / 5, 7, 18))
    points = np.vstack([positions.sites, positions.targets])
    wide, high = np.ptp(points, axis=0) + 1e-9 if len(points) else (1, 1)
    return width, width * float(np.clip(positions.aspect * high / wide, 0.6, 1.15))


def draw(
    question: Question,
    chosen: np.ndarray,
    title: str,
    axes: Any = None,
    new_figure: Callable[..., Any] | None = None,
) -> Any:
    """Draws on `axes`, or else on a figure that `new_figure` makes, and returns the axes.

    `chosen` flags the vertices of the solution.
    """
    import matplotlib

    graph, assignments, edges = question.graph, question.assigned_pairs(chosen), _edges(question.graph)
    positions = positions_of(question) or _laid_out(graph, edges, assignments)
    if new_figure is not None:
        axes = new_figure(figsize=_figure_size(positions)).add_axes((0.03, 0.08, 0.94, 0.8))
    width = axes.bbox.width / axes.figure.dpi  # in inches
    with matplotlib.rc_context(LITERAL_TEXT):
        _paint(axes, question, positions, edges, assignments, chosen)
        _name_vertices(axes, graph, positions, chosen)
        _set_title(axes, title, width)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=5 if width > 6 else 2,
            frameon=False,
            fontsize=max(width + 1.5, 7),
            markerscale=max(width / 8.5, 1),
        )
    return axes


def _set_title(axes: Any, title: str, width: float) -> None:
    """`width` is that of the axes, in inches.

    The title is wrapped here because matplotlib's own `wrap=True` reads text between two dollar signs as a
    formula, even with text.parse_math off.
    """
    font_size = max(width + 3.5, 8)  # in points, of which an inch has 72
    letters_per_line = max(int(72 * width / (LETTER_WIDTH * font_size)), 1)
    lines = textwrap.wrap(one_line(title), letters_per_line, break_long_words=False, break_on_hyphens=False)
    # The axes made their title before LITERAL_TEXT applied.
    axes.set_title("\n".join(lines), fontsize=font_size, color=INK, pad=16, parse_math=False, usetex=False)


def _paint(
    axes: Any,
    question: Question,
    positions: Positions,
    edges: np.ndarray,
    assignments: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Draws the edges, circles, assignments (rows of site and target) and markers, in that order."""
    from matplotlib.collections import LineCollection, PolyCollection

    sites, targets, aspect, circles = positions

    def lines(pairs: np.ndarray) -> Any:
        return np.stack([sites[pairs[:, 0]], targets[pairs[:, 1]]], axis=1)

    n, has_separate_targets = max(len(targets), 1), isinstance(question.graph, SetSystem)
    # The more there is to draw, the smaller the markers, the thinner the lines and the fainter the edges.
    area, stroke = np.clip(2500 / n**0.7, 3 if n > MAX_VERTICES else 10, 70), np.clip(6 / n**0.3, 0.4, 1.8)
    opacity = np.clip(1.2 * (n / max(len(edges), 1)) ** 0.8, 0.06, 0.6)
    axes.add_collection(LineCollection(lines(edges), colors=EDGE, linewidths=stroke / 2, alpha=opacity))
    if circles:
        axes.add_collection(
            PolyCollection(circles(sites[chosen]), facecolors=REACH, edgecolors=RIM, linewidths=stroke / 2)
        )
    verb, participle = ("covers", "covered") if question.has_sites else ("dominates", "dominated")
    axes.add_collection(
        LineCollection(
            lines(assignments), colors=ASSIGNMENT, linewidths=stroke * (0.6 if circles else 1), label=verb
        )
    )
    is_target, is_covered = question.target_flags(chosen)
    is_shown = np.ones(len(targets), np.bool_) if has_separate_targets else ~chosen
    for places, size, colour, marker, label in (
        (targets[is_shown & ~is_target], area, EDGE, "o", "not a target"),
        (targets[is_shown & is_covered], area, OTHER, "o", participle),
        (targets[is_target & ~is_covered], 1.8 * area, INK, "X", "uncovered"),
        (sites[~chosen & has_separate_targets], 1.3 * area, EDGE, "D", "other site"),
        (sites[chosen], 2 * area, CHOSEN, "D", "chosen"),
    ):
        if len(places):
            axes.scatter(
                *places.T,
                size,
                colour,
                marker=marker,
                edgecolors="white",
                linewidths=stroke / 3,
                zorder=3,
                label=label,
            )
    axes.set_aspect(aspect, "datalim")
    axes.margins(0.04)
    axes.set_axis_off()


def _name_vertices(axes: Any, graph: Graph, places: Positions, chosen: np.ndarray) -> None:
    """Writes each label above its vertex, or below it if an earlier label above would be in the way."""
    labels, positions = graph.labels, places.sites
    if isinstance(graph, SetSystem) and graph.n + graph.m <= MAX_NAMES:
        labels, positions = [*labels, *graph.row_names], np.vstack([positions, places.targets])
        chosen = np.append(chosen, np.zeros(graph.m, np.bool_))
    named = np.ones(len(labels), np.bool_) if len(labels) <= MAX_NAMES else chosen
    if not 0 < named.sum() <= MAX_NAMES:
        return
    label_size = np.ptp(positions, axis=0).max() * np.array([0.1, 0.025])
    above: list[np.ndarray] = []  # the positions of the vertices that are labelled above
    for vertex in np.flatnonzero(named):
        name = one_line(str(labels[vertex]))
        crowded = any((np.abs(positions[vertex] - other) < label_size).all() for other in above)
        if not crowded:
            above.append(positions[vertex])
        axes.annotate(
            name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…",
            positions[vertex],
            xytext=(0, -7 if crowded else 7),
            textcoords="offset points",
            ha="center",
            va="top" if crowded else "bottom",
            fontsize=8,
            color=INK,
            fontweight="bold" if chosen[vertex] else "normal",
            bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.5},
            zorder=4 + chosen[vertex],
        )
