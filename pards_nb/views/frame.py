"""An answer as a table with one row for each place. `Result.to_frame` describes the columns.

A site is a vertex or column that can be chosen, and a target is a vertex or row that is to be covered. In a
graph the vertices are both. In a set cover they are separate places: the sites come first, then the targets.
"""

from typing import Any

import numpy as np

from pards_nb.graph import Graph, Places, PointMetric, SetSystem
from pards_nb.problems.question import Question
from pards_nb.result import CLASSES, Classification, Result
from pards_nb.views.positions import vertex_places


def places_of(graph: Graph) -> Places | None:
    """row of the table -> its coordinates; None if there are none."""
    if not isinstance(metric := graph.metric, PointMetric):
        return vertex_places(graph)
    if isinstance(graph, SetSystem):
        return metric.sites._replace(xy=np.vstack([metric.sites.xy, metric.targets.xy]))
    return metric.sites


def _coordinates(graph: Graph) -> dict[str, np.ndarray]:
    """The two columns of coordinates, or none. A graph's attributes x and y keep their names."""
    if (places := places_of(graph)) is None:
        return {}
    are_xy = not isinstance(graph.metric, PointMetric) and "x" in graph.attributes
    headings = ("lon", "lat") if places.is_geographic and not are_xy else ("x", "y")
    return dict(zip(headings, places.xy.T, strict=True))


def columns_of(question: Question, chosen: np.ndarray, result: Result | None) -> dict[str, Any]:
    """heading -> the column's values. `chosen` flags the sites of the solution, which `result` has."""
    graph, names = question.graph, question.graph.labels
    first_target = graph.n if isinstance(graph, SetSystem) else 0  # its row in the table
    size = first_target + graph.target_names.n

    def column(values: Any, first: int, otherwise: Any) -> np.ndarray:
        """The values from row `first` on, and `otherwise` in the other rows."""
        whole = np.full(size, otherwise)
        whole[first : first + len(values)] = values
        return whole

    is_target, is_covered = question.target_flags(chosen)
    nearest, distance = question.nearest_sites(chosen)
    columns: dict[str, Any] = {
        "name": names + (list(graph.row_names) if isinstance(graph, SetSystem) else []),
        **_coordinates(graph),
        "chosen": column(chosen, 0, False),
    }
    if question.weighted:
        columns["cost"] = [*map(question.weight, question.cover.cost.tolist()), *[np.nan] * (size - graph.n)]
    columns |= {
        "target": column(is_target, first_target, False),
        "covered": column(is_covered, first_target, False),
        "nearest_site": [None if site < 0 else names[site] for site in column(nearest, first_target, -1)],
        "distance": column(distance, first_target, np.nan),
    }
    if isinstance(result, Classification):
        class_of = {vertex: name for name in CLASSES for vertex in getattr(result, name)}
        columns["class"] = [*map(class_of.get, names), *[None] * (size - graph.n)]
    return columns
