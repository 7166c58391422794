"""The keyword arguments that the public functions share; the docstring of `solve` explains them.

`prepare` turns them and the input into a `Question` (the model to solve) and a `Run` (how to search).
"""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from pards_nb.errors import InputError
from pards_nb.formats.objects import as_graph
from pards_nb.formats.parsed import Request
from pards_nb.graph import Graph
from pards_nb.model import CONFLICTS, CONNECTED
from pards_nb.options import check_amount, check_columns, check_format
from pards_nb.problems.building import build_question
from pards_nb.problems.problem import Problem
from pards_nb.problems.question import Question
from pards_nb.reach.radius import with_radius
from pards_nb.run import Run
from pards_nb.solver import use_executor

# The keywords that go to `Run`
SEARCH = ("time_limit", "threads", "seed", "progress", "method", "rules", "gap", "checkpoint", "proof")
# Every function takes all of these, even those that mean nothing to it and that its signature leaves out.
KEYWORDS = frozenset(
    [
        *(*SEARCH, "initial", "executor"),
        *("format", "columns", "header", "encoding", "cover", "crs"),
        *("weights", "weighted", "directed", "distance", "total", "connected", "independent"),
        *(
            "targets",
            "include",
            "exclude",
            "radius",
            "length",
            "demand",
            "streets",
            "times",
            "share",
            "values",
        ),
    ]
)

Keywords = Mapping[str, Any]


def keywords_among(arguments: Mapping[str, Any]) -> Keywords:
    """Picks the `KEYWORDS` out of a public function's `locals()`, and adds those in its `**unlisted`."""
    return {name: arguments[name] for name in KEYWORDS & arguments.keys()} | arguments.get("unlisted", {})


def prepare_either(graph: Any, keywords: Keywords, **more: Any) -> tuple[Question, Run]:
    """`prepare` for an input that may be a graph or a set cover. In doubt it is taken as a graph."""
    from pards_nb.formats.covers import is_evidently_cover

    request = request_of({**keywords, **more})
    if request.cover is None and request.format is None and is_evidently_cover(graph, request):
        more["cover"] = True
    return prepare(graph, keywords, stacklevel=4, **more)


def prepare_exact(graph: Any, keywords: Keywords) -> tuple[Question, Run]:
    """`prepare` for `classify` and `all_minimum`, which need the exact minimum and run many searches."""
    for name in "gap", "checkpoint", "proof":
        if keywords.get(name) is not None:
            raise InputError(f"classes and all sets do not go with a {name}")
    question, run = prepare(graph, keywords, stacklevel=4)
    question.require(CONFLICTS | CONNECTED, "classes and all sets")
    return question, run


def request_of(keywords: Keywords) -> Request:
    """What the reader of the input needs to know."""
    radius, values, cover = keywords.get("radius"), keywords.get("values"), keywords.get("cover")
    if radius is not None:
        radius = float(check_amount("the radius", radius))
    return Request(
        check_format(keywords.get("format")),
        check_columns(keywords.get("columns")),
        keywords.get("header"),
        radius if keywords.get("min_radius") is None else math.inf,
        None if cover is None else bool(cover),
        values if isinstance(values, str) else None,
        keywords.get("length"),
        keywords.get("crs"),
    )


def prepare(graph: Any, keywords: Keywords, stacklevel: int = 3, **more: Any) -> tuple[Question, Run]:
    """Reads the input and builds its question. `more` overrides keywords, and sets other fields of `Problem`.

    Notes on what was guessed or rounded become warnings, at the `stacklevel` of the user's call.
    """
    given: dict[str, Any] = {**keywords, **more}
    if unknown := keywords.keys() - KEYWORDS:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    def read(name: str, request: Request, directed: bool | None) -> Graph | None:
        """The further input that this keyword gives, if any."""
        if (source := given.get(name)) is None:
            return None
        return as_graph(
            source, request, directed, encoding if isinstance(source, str | os.PathLike) else None
        )

    request, encoding, directed = request_of(given), given.get("encoding"), given.get("directed")
    graph = as_graph(graph, request.for_sites(given.get("streets") is not None), directed, encoding)
    run = Run(**among(SEARCH))
    demand = read("demand", Request("points", crs=request.crs), None)
    graph = with_radius(graph, request, demand, read("streets", request.for_streets(), directed))
    with run.timed("building"):
        question = build_question(graph, Problem(**among(option.name for option in fields(Problem))))
    use_executor(run, given.get("executor"))
    for note in graph.notes + question.notes:
        warnings.warn(note, stacklevel=stacklevel)
    return question, run
