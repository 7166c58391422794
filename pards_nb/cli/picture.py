"""`--plot`: draws the graph or the map, with the chosen vertices marked.

A site is a vertex that can be chosen, and a target is a vertex or point that is to be covered. A line, called
an assignment, joins each covered target to the nearest chosen site that covers it.
"""

import io
import os
import textwrap
import warnings
from typing import Any

import numpy as np

from pards_nb.cli.map import Positions, positions_of
from pards_nb.cli.output import writing
from pards_nb.cover import owner_of_each_item
from pards_nb.errors import InputError
from pards_nb.graph import Graph, PointMetric, SetSystem
from pards_nb.problems.question import Question
from pards_nb.words import one_line

KINDS = ("png", "svg", "pdf")
MAX_VERTICES = 5000  # if a layout must be computed, which takes quadratic time and memory
MAX_POINTS = 50_000  # if the input has coordinates
MAX_EDGES = 200_000
NAME_ALL_UP_TO = 60  # With at most this many vertices, all are labelled.
NAME_CHOSEN_UP_TO = 60  # Otherwise the chosen ones are, if there are at most this many.
LONGEST_NAME = 40  # characters; a longer label is cut
LETTER_WIDTH = 0.55  # of an average letter, as a share of the font size
# Colours. OTHER is for covered targets, EDGE also for minor markers, and INK for text and uncovered targets.
CHOSEN, ASSIGNMENT, OTHER, EDGE, INK = "#d1361f", "#ec8a3c", "#2b6cb0", "#9aa5b1", "#1a202c"
REACH, RIM = "#d1361f10", "#d1361f70"  # the inside and the outline of the circle around a chosen site
# The user's text is never read as a formula or as TeX, and it stays searchable text in SVG and PDF files.
STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "pdf.fonttype": 42}


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def check_picture(path: str) -> None:
    """Refuses an unknown file type or a missing matplotlib, before any time is spent on solving."""
    if _kind(path) not in KINDS:
        raise InputError("a picture's name must end in .png, .svg or .pdf", path)
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install 'pards-nb[plot]'") from None


def obstacle(question: Question) -> str | None:
    """Why the input cannot be drawn, or None if it can."""
    graph = question.graph
    points = max(graph.n, graph.target_names.n)
    has_positions = points <= MAX_POINTS and positions_of(question) is not None
    if isinstance(graph, SetSystem) and not isinstance(graph.metric, PointMetric):
        return "a set cover is no graph, and has no positions"
    if not has_positions and (points > MAX_VERTICES or graph.m > MAX_EDGES):
        limit = f"{MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges"
        return f"a picture shows at most {limit}, or {MAX_POINTS:,} vertices with positions"
    return None


def _edges(graph: Graph) -> np.ndarray:
    """The edges to draw, each once. Points with a radius get none, since circles show what a site covers."""
    if isinstance(graph.metric, PointMetric) or graph.m > MAX_EDGES:
        return np.zeros((0, 2), np.int64)
    edges = np.column_stack([owner_of_each_item(graph.closed), graph.closed.items]).astype(np.int64)
    return np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)


def draw(question: Question, chosen: np.ndarray, title: str, path: str) -> None:
    """Writes the picture to `path`. `chosen` flags the vertices of the solution."""
    import matplotlib.style
    from matplotlib.figure import Figure

    graph, assignments, edges = question.graph, question.assigned_pairs(chosen), _edges(question.graph)
    positions = positions_of(question) if graph.n else Positions(np.zeros((0, 2)), np.zeros((0, 2)))
    if positions is None:
        from pards_nb.cli.layout import lay_out

        key = [graph.n, 1]  # (u, v) @ key = u * n + v identifies a pair
        is_assignment = np.isin(edges @ key, np.sort(assignments, axis=1) @ key)
        laid_out = lay_out(graph.n, edges, is_assignment)
        positions = Positions(laid_out, laid_out)
    image = io.BytesIO()
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # matplotlib warns of each letter that the font lacks.
        # In inches. The width grows with the number of targets, and the height follows the drawing's shape.
        width = float(np.clip(6 + len(positions.targets) ** 0.5 / 5, 7, 18))
        spans = (
            np.ptp(np.vstack([positions.sites, positions.targets, positions.sites[:1] + 1e-9]), axis=0)
            if graph.n
            else [1, 1]
        )
        height = width * float(np.clip(positions.aspect * spans[1] / (spans[0] + 1e-12), 0.6, 1.15))
        figure = Figure((width, height))
        axes = figure.add_axes((0.03, 0.06, 0.94, 0.88))
        _paint(axes, question, positions, edges, assignments, chosen)
        _name_vertices(axes, graph, positions.sites, chosen)
        _set_title(axes, title, width)
        figure.legend(
            loc="lower center", ncols=5, frameon=False, fontsize=width + 1, markerscale=max(width / 9, 1)
        )
        figure.savefig(image, format=_kind(path), dpi=130, bbox_inches="tight")
    with writing(path) as file:
        file.write(image.getvalue())


def _set_title(axes: Any, title: str, width: float) -> None:
    """`width` is the figure's, in inches.

    The title is wrapped here because matplotlib's own `wrap=True` reads text between two dollar signs as a
    formula, even with text.parse_math off.
    """
    font_size = width + 3  # in points, of which an inch has 72
    letters_per_line = int(72 * width / (LETTER_WIDTH * font_size))
    lines = textwrap.wrap(one_line(title), letters_per_line, break_long_words=False, break_on_hyphens=False)
    axes.set_title("\n".join(lines), fontsize=font_size, color=INK)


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
    n, has_separate_targets = max(len(targets), 1), isinstance(question.graph, SetSystem)
    # The more there is to draw, the smaller the markers, the thinner the lines and the fainter the edges.
    area, stroke = np.clip(2500 / n**0.7, 3 if n > MAX_VERTICES else 10, 70), np.clip(6 / n**0.3, 0.4, 1.8)
    opacity = np.clip(1.2 * (n / max(len(edges), 1)) ** 0.8, 0.06, 0.6)
    axes.add_collection(LineCollection(sites[edges], colors=EDGE, linewidths=stroke / 2, alpha=opacity))
    if circles:
        axes.add_collection(
            PolyCollection(circles(sites[chosen]), facecolors=REACH, edgecolors=RIM, linewidths=stroke / 2)
        )
    lines = np.stack([sites[assignments[:, 0]], targets[assignments[:, 1]]], axis=1)
    verb = "covers" if question.graph.metric else "dominates"
    axes.add_collection(
        LineCollection(lines, colors=ASSIGNMENT, linewidths=stroke * (0.6 if circles else 1), label=verb)
    )
    is_covered, is_missed = np.zeros((2, len(targets)), np.bool_)
    is_covered[assignments[:, 1]] = is_missed[question.targets] = True
    is_missed &= ~is_covered
    is_shown = np.ones(len(targets), np.bool_) if has_separate_targets else ~chosen
    for places, size, colour, marker, label in (
        (targets[is_shown & ~is_covered & ~is_missed], area, EDGE, "o", "not a target"),
        (
            targets[is_shown & is_covered],
            area,
            OTHER,
            "o",
            "covered" if question.graph.metric else "dominated",
        ),
        (targets[is_missed], 1.8 * area, INK, "X", "uncovered"),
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


def _name_vertices(axes: Any, graph: Graph, positions: np.ndarray, chosen: np.ndarray) -> None:
    """Writes each label above its vertex, or below it if an earlier label above would be in the way."""
    named = np.ones(graph.n, np.bool_) if graph.n <= NAME_ALL_UP_TO else chosen
    if named.sum() > NAME_CHOSEN_UP_TO:
        return
    label_size = np.ptp(positions, axis=0).max() * np.array([0.1, 0.025]) if graph.n else 0
    above: list[np.ndarray] = []  # the positions of the vertices that are labelled above
    for vertex, label in zip(np.flatnonzero(named), graph.names.of(np.flatnonzero(named)), strict=True):
        name = one_line(str(label))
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
