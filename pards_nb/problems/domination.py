"""Domination as a cover: each vertex is a target, and a candidate that covers its closed neighbourhood."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pards_nb.cover import Cover, transposed, uncovered
from pards_nb.formats.objects import as_graph
from pards_nb.graph import Graph
from pards_nb.problems.question import Question
from pards_nb.result import Progress, Result
from pards_nb.run import Run


def domination_question(graph: Graph) -> Question:
    cover = Cover(
        graph._closed,
        transposed(graph._closed, graph.n) if graph.directed else graph._closed,
        np.ones(graph.n, np.int64),
    )
    return Question(graph, cover, lambda target, verb: f"vertex {graph._name(target)} {verb} dominated")


def solve(
    graph: Any,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    method: str = "auto",
    rules: Iterable[int] | None = None,
) -> Result:
    """Find a minimum dominating set and prove it.

    `graph` is a `Graph`, a path, or an iterable of pairs. After `time_limit` seconds, or on Ctrl-C, the
    result has the best set so far and a lower bound. `progress` is called about ten times a second.
    `method` "pards" or "pards-lp" runs the paper's algorithm; `rules` chooses among its Rules 1-9.
    Raises `InputError` for bad input.
    """
    question = domination_question(as_graph(graph))
    return question.answer(Run(time_limit, threads, seed, progress, method, rules))


def undominated(graph: Any, vertices: Iterable[Any]) -> list[Any]:
    """The vertices that `vertices` fails to dominate: none, if it is a dominating set."""
    graph = as_graph(graph)
    return graph._labels_of(uncovered(domination_question(graph).cover, graph._flags(vertices)))
