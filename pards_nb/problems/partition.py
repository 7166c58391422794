"""Partition domination (Definition 1): dominate one part from outside, using every other part."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from pards_nb.cover import cover_from_pairs, select_lines
from pards_nb.errors import InputError, quote
from pards_nb.formats.objects import as_graph
from pards_nb.graph import Graph
from pards_nb.problems.question import Question
from pards_nb.result import Progress, Result
from pards_nb.run import Run


def partition_question(graph: Graph, parts: Mapping[Any, Hashable], target_part: Hashable) -> Question:
    """The targets are the vertices of the target part, and then one for each other part."""
    number = {target_part: -1}
    try:
        part = np.array(
            [number.setdefault(name, len(number) - 1) for name in graph._values(parts, "part")], np.int64
        )
    except TypeError:
        raise InputError("the name of a part must be hashable") from None
    inside, outside = np.flatnonzero(part < 0), np.flatnonzero(part >= 0)
    if not len(inside):
        raise InputError(
            f"no vertex is in the target part {quote(target_part)}; the parts are {quote(list(number)[1:])}"
        )
    target, candidate = select_lines(graph._closed, inside)
    allowed = part[candidate] >= 0
    cover = cover_from_pairs(
        np.concatenate([candidate[allowed], outside]),
        np.concatenate([target[allowed], len(inside) + part[outside]]),
        np.ones(graph.n, np.int64),
        len(inside) + len(number) - 1,
    )

    def complaint(target: int, verb: str) -> str:
        if target < len(inside):
            return f"vertex {graph._name(inside[target])} {verb} dominated from outside its part"
        return f"part {quote(list(number)[1 + target - len(inside)])} {verb} represented"

    return Question(graph, cover, complaint, barred=part < 0)


def solve_partition(
    graph: Any,
    parts: Mapping[Any, Hashable],
    target_part: Hashable,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    method: str = "auto",
    rules: Iterable[int] | None = None,
) -> Result:
    """The fewest vertices outside `target_part` that dominate it and include one of every other part.

    `parts` maps each vertex to the name of its part. The other arguments are those of `solve`.
    """
    question = partition_question(as_graph(graph), parts, target_part)
    return question.answer(Run(time_limit, threads, seed, progress, method, rules))
