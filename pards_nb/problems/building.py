"""Turns the input and the user's options into a `Question`: a model, and what translates its answer back.

The model is a set cover with a candidate (column) for each vertex. Its targets (rows) are, in this order:

1. the vertices to be dominated, or the rows of an input that is a set cover already;
2. with `parts`, one for each part other than `target_part`;
3. one for each vertex in `include`, which only that vertex covers.

The option `parts` partitions the vertices. Only the part `target_part` is then to be dominated, its own
vertices may not be chosen, and the set must have a vertex of every other part.
"""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pards_nb.cover import Cover, Sparse, filtered, transposed, with_decisions, with_rows, without_entries
from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import named
from pards_nb.graph import Graph, PathMetric, SetSystem, directed_as
from pards_nb.model import Model
from pards_nb.problems.listed import decisions, start_of
from pards_nb.problems.problem import Problem
from pards_nb.problems.question import Question
from pards_nb.run import whole_number
from pards_nb.spelling import option

OWN_WEIGHTS = ("weight", "cost")  # the vertex attributes that the option `weighted` looks for


def build_question(graph: Graph, problem: Problem) -> Question:
    if problem.min_radius is not None:
        from pards_nb.problems.centers import center_question

        return center_question(graph, problem)
    distance = whole_number("the distance", problem.distance, 1)
    if distance > 1 and graph.metric:
        raise InputError("give either a radius or a distance in steps, not both")
    forced, barred = decisions(graph, problem)
    part, part_names = _number_parts(graph, problem)
    if isinstance(graph, SetSystem):
        _refuse_for_set_cover(problem)
        targets, rows = np.arange(graph.m, dtype=np.int32), graph.rows
        if problem.targets is not None:
            targets = targets[graph.target_names.flags(problem.targets)]
            rows = _rows_of(rows, targets, graph.n)
        cover = Cover(transposed(rows, graph.n), rows, np.ones(graph.n, np.int64))
    else:
        targets = np.arange(graph.n, dtype=np.int32)
        if part is not None or problem.targets is not None:
            targets = targets[graph.names.flags(problem.targets) if part is None else part < 0]
        cover = _domination_cover(graph, targets, distance, problem.total)
    # The target part may not be chosen. Each other part is one more target, which any of its vertices covers.
    first_part = cover.targets
    if part is not None:
        barred = barred | (part < 0)
        cover = with_rows(cover, part[part >= 0], np.flatnonzero(part >= 0), len(part_names), barred)

    def describe_uncovered(target: int, verb: str) -> str:
        """A sentence about the target for a message. `verb` is "is not" or "cannot be"."""
        if target >= first_part + len(part_names):
            vertex = np.flatnonzero(forced)[target - first_part - len(part_names)]
            return f"vertex {graph.names.quoted(vertex)} {verb} included"
        if target >= first_part:
            return f"part {quote(part_names[target - first_part])} {verb} represented"
        if isinstance(graph, SetSystem):
            return graph.row_name(targets[target]) + f" {verb} covered"
        by = " from outside its part" if part is not None else " by another" * problem.total
        return f"vertex {graph.names.quoted(targets[target])} {verb} dominated{by}"

    model = Model(with_decisions(cover, forced, barred), barred=barred if barred.any() else None)
    question = Question(graph, model, targets, describe_uncovered, distance=distance)
    if distance > 1 and graph.edge_data and (lengths := graph.edge_data.evident_lengths()):
        question.notes.append(
            f"{option('distance')} counts steps; to measure by {quote(lengths[0])}, use {option('radius')}"
        )
    if distance > 1 and graph.edge_data and graph.edge_data.zones:
        question.notes.append(
            f"the file lets no path pass through a zone, but the steps of {option('distance')} do"
        )
    _weigh(question, problem)
    _add_graph_constraints(question, problem)
    if problem.initial is not None:
        question.start = start_of(graph, problem.initial, question.notes) & question.model.allowed
    if any(value is not None for value in (problem.times, problem.share, problem.budget, problem.values)):
        from pards_nb.problems.planning import with_planning

        return with_planning(question, problem)
    return question


def _refuse_for_set_cover(problem: Problem) -> None:
    """Raises an error if an option that needs a graph's edges is set."""
    for field in fields(problem):
        if field.name in ("distance", "total", "connected", "independent"):
            value = getattr(problem, field.name)
            if value is not None and not (isinstance(value, int) and value == field.default):
                raise InputError(f"{option(field.name)} needs a graph, but this is a set cover")


def _number_parts(graph: Graph, problem: Problem) -> tuple[np.ndarray | None, list[Hashable]]:
    """vertex -> the number of its part, or -1 in the part to be dominated; and number -> the part's name."""
    if problem.parts is None:
        return None, []
    if problem.targets is not None or isinstance(graph, SetSystem):
        raise InputError("parts go neither with targets nor with a set cover")
    try:
        number = {problem.target_part: -1}
        part = np.array(
            [
                number.setdefault(name, len(number) - 1)
                for name in graph.names.values(problem.parts, "part", [])
            ],
            np.int64,
        )
    except TypeError:
        raise InputError("the name of a part must be hashable") from None
    names = list(number)[1:]
    if not (part < 0).any():
        raise InputError(
            f"no vertex is in the target part {quote(problem.target_part)}; the parts are {quote(names)}"
        )
    return part, names


def _rows_of(rows: Sparse, targets: np.ndarray, candidates: int) -> Sparse:
    """The rows whose numbers are in the ascending array `targets`."""
    is_target = np.zeros(rows.size, np.bool_)
    is_target[targets] = True
    return filtered(rows, is_target, np.arange(candidates, dtype=np.int32))


def _domination_cover(graph: Graph, targets: np.ndarray, distance: int, total: bool) -> Cover:
    """The cover in which a vertex covers the targets within `distance` edges, or within the user's radius.

    With `total` (total domination), a vertex does not cover itself.
    """
    rows: Sparse = transposed(graph.closed, graph.n) if graph.directed else graph.closed
    if isinstance(graph.metric, PathMetric):
        rows = graph.metric.rows(targets)
    elif distance > 1:
        from pards_nb.reach.steps import within

        rows = within(rows, targets, distance)
    elif len(targets) < graph.n:
        rows = _rows_of(rows, targets, graph.n)
    if total:
        rows = without_entries(rows, targets)
    is_symmetric = len(targets) == graph.n and not graph.directed
    return Cover(rows if is_symmetric else transposed(rows, graph.n), rows, np.ones(graph.n, np.int64))


def _weight_values(question: Question, problem: Problem) -> Sequence[Any] | None:
    """The weights as the user gave them, in the order of the vertices; None if all are 1."""
    graph = question.graph
    weights = problem.weights if problem.costs is None else problem.costs
    if weights is not None and problem.weighted:
        raise InputError("give either weights or weighted, not both")
    if weights is None:
        own = (
            [name for wanted in OWN_WEIGHTS for name in graph.attributes if str(name).lower() == wanted]
            if problem.weighted or (isinstance(graph, SetSystem) and graph.has_own_costs)
            else []
        )
        if problem.weighted and not own:
            raise InputError(
                f"the graph has no vertex weights of its own; give them with {option('weights')}"
            )
        question.roles += [f"weights from {quote(name)}" for name in own[:1] if problem.weighted]
        return graph.attributes[own[0]] if own else None
    if isinstance(weights, str):
        name = named(weights, list(graph.attributes), "column or attribute")
        question.roles.append(f"weights from {quote(name)}")
        return graph.attributes[name]
    return graph.names.values(weights, "weight", question.notes)


def _weigh(question: Question, problem: Problem) -> None:
    """Sets the model's integer costs from the user's weights, if there are any."""
    if (values := _weight_values(question, problem)) is not None:
        from pards_nb.problems.weights import as_costs

        costs, question.unit = as_costs(values, question.graph.names.quoted, question.notes)
        question.model, question.weighted = question.model.with_costs(costs), True


def _add_graph_constraints(question: Question, problem: Problem) -> None:
    """Adds `connected` and `independent`. Both use the graph's edges, even if a vertex covers farther."""
    if not (problem.connected or problem.independent):
        return
    graph = question.graph
    if problem.connected and graph.directed:
        raise InputError("connected domination of a directed graph is not supported")
    closed = directed_as(graph, False).closed
    if problem.independent and len(closed.items) > graph.n:
        question.model = replace(question.model, conflicts=without_entries(closed, np.arange(graph.n)))
    if problem.connected:
        from pards_nb.connectivity import Connectivity

        by_neighbours = question.distance == 1 and not isinstance(graph.metric, PathMetric)
        is_classic = by_neighbours and len(question.targets) == graph.n
        question.model = replace(question.model, connectivity=Connectivity(closed, is_classic))
