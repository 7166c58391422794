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
from pards_nb.reach.tables import DistanceTable
from pards_nb.result import Result
from pards_nb.views.caption import caption
from pards_nb.views.labelling import write_names
from pards_nb.views.painting import INK, paint
from pards_nb.views.positions import Positions, positions_of
from pards_nb.views.scale_bar import add_scale_bar
from pards_nb.words import one_line

MAX_VERTICES = 5000  # if a layout must be computed, which takes quadratic time and memory
MAX_POINTS = 200_000  # if the input has coordinates
MAX_EDGES = 200_000
MAX_NAMES = 60  # All vertices are labelled if they are no more than this. Else the chosen ones are, or none.
LETTER_WIDTH = 0.55  # of an average letter, as a share of the font size
AXES_BOX = (0.03, 0.08, 0.94, 0.82)  # left, bottom, width and height, as shares of a new figure
MARGIN, CIRCLE_MARGIN = 0.04, 0.2  # around the places, as shares of their extent; see `_frame`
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


def _edges(graph: Graph, assignments: np.ndarray) -> np.ndarray:
    """The edges to draw, each once, as rows (site, target). Points with a radius get circles instead."""
    if isinstance(graph.metric, PointMetric) or graph.m > MAX_EDGES:
        return np.zeros((0, 2), np.int64)
    # Where the radius was sought, a table of distances has an edge for every pair.
    is_complete = isinstance(graph.metric, DistanceTable) and graph.metric.radius == np.inf
    if isinstance(graph, SetSystem):
        edges = np.column_stack([graph.rows.items, owner_of_each_item(graph.rows)])
        return (assignments if is_complete else edges).astype(np.int64)
    edges = np.column_stack([owner_of_each_item(graph.closed), graph.closed.items])
    edges = (assignments if is_complete else edges).astype(np.int64)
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


def _frame(positions: Positions, is_target: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The lower left and the upper right corner of what is shown: the targets and the chosen sites.

    The sites' circles are shown too, as far as they do not make the rest small.
    """
    points = np.vstack([positions.targets[is_target], positions.sites[chosen]])
    if not len(points):
        points = np.vstack([positions.sites, np.zeros((0 if len(positions.sites) else 1, 2))])
    corners, unit = np.array([points.min(axis=0), points.max(axis=0)]), np.array([1, 1 / positions.aspect])
    rims = positions.circles(positions.sites[chosen]).reshape(-1, 2) if positions.circles else points[:0]
    size = (np.ptp(points, axis=0) / unit).max() or np.ptp(np.vstack([points, rims])[:, 0]) or 1
    outwards = np.outer([-size, size], unit)
    shown = np.vstack([points, rims.clip(*(corners + CIRCLE_MARGIN * outwards))])
    return np.array([shown.min(axis=0), shown.max(axis=0)]) + MARGIN * outwards


def _figure_size(positions: Positions, frame: np.ndarray) -> tuple[float, float]:
    """In inches. The width grows with the number of targets, and the height follows the frame's shape."""
    width = float(np.clip(6 + len(positions.targets) ** 0.5 / 5, 7, 18 if positions.metres is None else 10))
    wide, high = frame[1] - frame[0]
    shape = float(np.clip(positions.aspect * high / wide, 0.45, 1.25))
    return width, width * shape * AXES_BOX[2] / AXES_BOX[3]


def _show(axes: Any, frame: np.ndarray, aspect: float) -> None:
    """Sets the limits of the axes to the frame, widened in one direction so that they fill their box."""
    box, size = axes.bbox.size / [1, aspect], frame[1] - frame[0]
    half, middle = box * (size / box).max() / 2, frame.mean(axis=0)
    axes.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] - half[1], middle[1] + half[1]))
    axes.set_aspect(aspect, "box")
    axes.set_axis_off()


def draw(
    question: Question,
    chosen: np.ndarray,
    result: Result,
    axes: Any = None,
    new_figure: Callable[..., Any] | None = None,
) -> Any:
    """Draws on `axes`, or else on a figure that `new_figure` makes, and returns the axes.

    `chosen` flags the vertices of the result.
    """
    import matplotlib

    graph, assignments, positions = question.graph, question.assigned_pairs(chosen), positions_of(question)
    edges = _edges(graph, assignments) if positions is None or positions.streets is None else assignments[:0]
    positions = positions or _laid_out(graph, edges, assignments)
    is_framed = question.target_flags(chosen)[0] | (positions.metres is None)
    frame = _frame(positions, is_framed, chosen | (positions.metres is None))
    if new_figure is not None:
        axes = new_figure(figsize=_figure_size(positions, frame)).add_axes(AXES_BOX)
    width = axes.bbox.width / axes.figure.dpi  # in inches
    with matplotlib.rc_context(LITERAL_TEXT):
        _show(axes, frame, positions.aspect)
        marker_radius = paint(axes, question, positions, edges, assignments, chosen)
        taken = np.zeros((0, 2, 2))
        if positions.metres is not None:
            taken = add_scale_bar(axes, positions.metres, INK).get_window_extent().get_points()[None]
        write_names(axes, *_named_places(graph, positions, chosen), marker_radius, taken, INK)
        _set_title(axes, caption(question, result), width)
        legend = axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=6 if width > 6 else 2,
            frameon=False,
            fontsize=max(width + 1.5, 7),
            columnspacing=1.2,
            handletextpad=0.4,
        )
        for handle in legend.legend_handles:  # The map's own markers and lines may be tiny.
            handle.set(**{"sizes": [40]} if hasattr(handle, "set_sizes") else {"linewidth": 1.5, "alpha": 1})
    return axes


def _set_title(axes: Any, title: str, width: float) -> None:
    """`width` is that of the axes, in inches.

    The title is wrapped here because matplotlib's own `wrap=True` reads text between two dollar signs as a
    formula, even with text.parse_math off.
    """
    font_size = max(width + 3.5, 8)  # in points, of which an inch has 72
    letters_per_line = max(int(72 * width / (LETTER_WIDTH * font_size)), 1)
    parts = [title] if len(title) <= letters_per_line else title.rsplit(", ", 1)  # The proof goes below.
    wrap = textwrap.TextWrapper(letters_per_line, break_long_words=False, break_on_hyphens=False).wrap
    lines = [line for part in parts for line in wrap(one_line(part))]
    # The axes made their title before LITERAL_TEXT applied.
    axes.set_title("\n".join(lines), fontsize=font_size, color=INK, pad=10, parse_math=False, usetex=False)


def _named_places(
    graph: Graph, positions: Positions, chosen: np.ndarray
) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """The names to write, their places, and which of them are chosen."""
    if isinstance(graph, SetSystem) and graph.n + graph.m <= MAX_NAMES:
        places = np.vstack([positions.sites, positions.targets])
        return [*graph.labels, *graph.row_names], places, np.append(chosen, np.zeros(graph.m, np.bool_))
    named = np.flatnonzero(chosen | (graph.n <= MAX_NAMES))
    named = named if len(named) <= MAX_NAMES else named[:0]
    return graph.names.of(named), positions.sites[named], chosen[named]
