"""The keyword arguments that the public functions share; docs/usage.md explains each."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any, TypedDict

from pards_nb.formats.objects import as_graph
from pards_nb.problems.posing import Problem, pose
from pards_nb.problems.question import Question
from pards_nb.result import Progress, Result
from pards_nb.run import Run

READING = ("format", "columns", "header", "encoding")
SEARCH = ("time_limit", "threads", "seed", "progress", "method", "rules")


class Keywords(TypedDict, total=False):
    time_limit: float | None
    threads: int | None
    seed: int
    progress: Callable[[Progress], object] | None
    method: str
    rules: Iterable[int] | None
    initial: Result | Iterable[Any] | None
    format: str | None
    columns: Sequence[str | int] | str | None
    header: bool | None
    encoding: str | None
    weights: Any
    weighted: bool
    directed: bool | None
    distance: int
    total: bool
    connected: bool
    independent: bool
    targets: Iterable[Any] | None
    include: Iterable[Any] | None
    exclude: Iterable[Any] | None


def prepare(graph: Any, keywords: Keywords, **more: Any) -> tuple[Question, Run]:
    given: dict[str, Any] = {**keywords, **more}
    if unknown := keywords.keys() - Keywords.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    graph = as_graph(graph, given.get("directed"), **among(READING))
    run = Run(**among(SEARCH))
    question = pose(graph, Problem(**among(option.name for option in fields(Problem))))
    for note in question.notes:
        warnings.warn(note, stacklevel=3)
    return question, run
