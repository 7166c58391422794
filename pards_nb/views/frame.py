"""An answer as a table with one row for each place. `Result.to_frame` describes the columns.

A site is a vertex or column that can be chosen, and a target is a vertex or row that is to be covered. In a
graph the vertices are both. In a set cover they are separate places: the sites come first, then the targets.
"""

from typing import Any

import numpy as np

from pards_nb.graph import Graph, PointMetric, SetSystem
from pards_nb.problems.question import Question
from pards_nb.views.map import given_positions


def _coordinates(graph: Graph) -> dict[str, np.ndarray]:
    """The two columns of coordinates, or none."""
    if not isinstance(metric := graph.metric, PointMetric):
        xy = given_positions(graph)
        return {} if xy is None else {"x": xy[:, 0], "y": xy[:, 1]}
    xy = np.vstack([metric.sites.xy, metric.targets.xy]) if isinstance(graph, SetSystem) else metric.sites.xy
    return dict(zip(("lon", "lat") if metric.sites.is_geographic else "xy", xy.T, strict=True))


def _nearest_sites(question: Question, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """vertex, or row of a set cover -> its nearest chosen site, or -1; and -> the distance to it, or NaN."""
    count, metric = question.graph.target_names.n, question.metric_or_steps()
    nearest, distance = np.full(count, -1), np.full(count, np.nan)
    site, target = question.assigned_pairs(chosen).T
    nearest[target] = site
    if metric is not None and chosen.any():
        distance[target] = metric.distances(site, target)
        if len(out_of_reach := question.targets[nearest[question.targets] < 0]):
            nearest[out_of_reach], distance[out_of_reach] = metric.nearest(out_of_reach, chosen)
    return nearest, np.where(nearest < 0, np.nan, distance)


def columns_of(question: Question, chosen: np.ndarray) -> dict[str, Any]:
    """heading -> the column's values. `chosen` flags the sites of the solution."""
    graph, names = question.graph, question.graph.labels
    first_target = graph.n if isinstance(graph, SetSystem) else 0  # its row in the table
    size = first_target + graph.target_names.n

    def column(values: Any, first: int, otherwise: Any) -> np.ndarray:
        """The values from row `first` on, and `otherwise` in the other rows."""
        whole = np.full(size, otherwise)
        whole[first : first + len(values)] = values
        return whole

    is_target, is_covered = question.target_flags(chosen)
    nearest, distance = _nearest_sites(question, chosen)
    columns: dict[str, Any] = {
        "name": names + (list(graph.row_names) if isinstance(graph, SetSystem) else []),
        **_coordinates(graph),
        "chosen": column(chosen, 0, False),
    }
    if question.weighted:
        columns["cost"] = [*map(question.weight, question.cover.cost.tolist()), *[np.nan] * (size - graph.n)]
    return columns | {
        "target": column(is_target, first_target, False),
        "covered": column(is_covered, first_target, False),
        "nearest_site": [None if site < 0 else names[site] for site in column(nearest, first_target, -1)],
        "distance": column(distance, first_target, np.nan),
    }
