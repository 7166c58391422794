"""Gives a `Result` what it needs for `to_frame` and `plot`, which run only when the user calls them."""

from copy import copy
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.headings import coordinate_attributes
from pards_nb.graph import PointMetric
from pards_nb.problems.question import Question
from pards_nb.result import Result

SomeResult = TypeVar("SomeResult", bound=Result)


def _library(name: str, method: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise ImportError(f"{method} needs {package}: pip install {package}", name=package) from error


def _without_input(question: Question) -> Question:
    """A copy of the question that drops its references to the user's graph or table.

    A program may keep thousands of results, and a NetworkX graph is many times the size of our arrays. Only a
    graph with coordinates or zones keeps the data that its table and its picture need.
    """
    graph, attributes = copy(question.graph), question.graph.attributes
    axes = [] if isinstance(graph.metric, PointMetric) else coordinate_attributes(attributes)
    graph.attributes, graph.demand_attributes = {axis: attributes[axis] for axis in axes}, {}
    is_map = axes or (graph.metric and graph.edge_data and graph.edge_data.has_lines)
    # The edges' lengths tell whether a map is in degrees, and zones are closed to shortest paths.
    if not (is_map or (graph.edge_data is not None and graph.edge_data.zones)):
        graph.edge_data = None
    # `describe_uncovered` is a closure over the original graph, and the views never call it.
    return replace(question, graph=graph, describe_uncovered=lambda target, verb: "")


class _Views:
    """Implements the protocol `Views` of `result.py`."""

    def __init__(self, question: Question) -> None:
        self._question = _without_input(question)

    def _chosen(self, result: Result) -> np.ndarray:
        # `Labels.flags` will not do: it would take the vertices [True] for a mask.
        chosen = np.zeros(self._question.graph.n, np.bool_)
        chosen[[*map(self._question.graph.names.vertex, result.vertices)]] = True
        return chosen

    def to_frame(self, result: Result) -> Any:
        from pards_nb.views.frame import columns_of

        pandas = _library("pandas", "to_frame")
        columns = columns_of(self._question, self._chosen(result), result)
        # As objects, labels stay what they are: beside a None, pandas would turn integers into floats.
        for heading in {"name", "nearest_site", "class"} & columns.keys():
            columns[heading] = pandas.Series(columns[heading], dtype=object)
        return pandas.DataFrame(columns)

    def plot(self, result: Result, axes: Any) -> Any:
        from pards_nb.views import picture

        new_figure = _library("matplotlib.pyplot", "plot").figure if axes is None else None
        if obstacle := picture.obstacle(self._question):
            raise InputError(obstacle)
        return picture.draw(self._question, self._chosen(result), result, axes, new_figure)


def with_views(result: SomeResult, question: Question) -> SomeResult:
    object.__setattr__(result, "_views", _Views(question))  # A `Result` is frozen.
    return result
