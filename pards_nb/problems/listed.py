"""Turns the options that list vertices by name into arrays."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.graph import Graph
from pards_nb.problems.problem import Problem
from pards_nb.result import Result
from pards_nb.run import whole_number
from pards_nb.words import counted


def decisions(graph: Graph, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Flags of the vertices that must be chosen, and of those that must not."""
    forced, barred = (
        graph.names.flags(() if listed is None else listed) for listed in (problem.include, problem.exclude)
    )
    if (forced & barred).any():
        raise InputError(
            f"vertex {graph.names.quoted((forced & barred).argmax())} is both included and excluded"
        )
    return forced, barred


def needs(graph: Graph, targets: np.ndarray, times: int | Mapping[Any, int], notes: list[str]) -> np.ndarray:
    """k -> how many chosen sites targets[k] needs. To fit an int64, it is at most one over their number."""
    most = graph.n + 1
    if not hasattr(times, "items"):
        return np.full(len(targets), min(whole_number("times", times, 1), most), np.int64)
    given = graph.target_names.by_vertex(times, "count", notes)
    wanted = [min(whole_number("times", given.get(target, 1), 0), most) for target in targets.tolist()]
    return np.array(wanted, np.int64)


def start_of(graph: Graph, initial: Result | Iterable[Any], notes: list[str]) -> np.ndarray:
    """Flags of a warm start. The graph may have changed, so a vertex that it no longer has is no error."""
    labels = initial.vertices if isinstance(initial, Result) else initial
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"expected an earlier result or its vertices, not {quote(labels)}")
    labels = graph.names.listed(labels)
    if gone := [label for label in labels if not graph.names.has(label)]:
        notes.append(
            f"the graph lacks {counted(len(gone), 'vertex', 'vertices')} of the start, e.g. {quote(gone[0])}"
        )
    return graph.names.flags(filter(graph.names.has, labels))
