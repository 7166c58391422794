"""Adds the options of facility planning to the set cover of a `Question`, whose rows are called targets.

times    Each target needs this many chosen columns (multicover).
values   What each target is worth; 1 by default.
share    Cover at least this share of the total value, at the least cost.
budget   Cover the most value, at no more than this cost.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import named
from pards_nb.formats.numbers import Cells
from pards_nb.model import LINEAR, MULTIPLE, Partial
from pards_nb.options import check_amount, check_share
from pards_nb.problems.coverage import CoverageQuestion
from pards_nb.problems.listed import needs
from pards_nb.problems.problem import Problem
from pards_nb.problems.question import Question
from pards_nb.problems.weights import Costs, as_costs
from pards_nb.words import counted


def _values(question: Question, values: Any) -> Costs:
    """The targets' values, scaled to integers. `values` is a mapping, an array, a column's name or None."""
    graph, targets = question.graph, question.targets.tolist()
    if values is None:
        return Costs(np.ones(len(targets), np.int64))
    if isinstance(values, str):
        name = named(values, list(graph.target_attributes), "column or attribute")
        column = graph.target_attributes[name]
        found: list[Any] = Cells([column[target] for target in targets], getattr(column, "separator", None))
        question.roles.append(f"values from {quote(name)}")
    else:
        given = graph.target_names.by_vertex(values, "value", question.notes)
        found = [given.get(target, 1) for target in targets]
        if unlisted := [target for target in targets if target not in given]:
            first = graph.target_names.quoted(unlisted[0])
            question.notes.append(
                f"the value is 1 for {counted(len(unlisted), 'target')} that got none, e.g. {first}"
            )
    return as_costs(found, lambda target: graph.target_names.quoted(targets[target]), question.notes, "value")


def _with_limit(question: Question, problem: Problem) -> CoverageQuestion:
    """Makes the cover partial. Its limit is on the cost for a budget, and on the value missed for a share."""
    budget = None if problem.budget is None else check_amount("the budget", problem.budget)
    share = None if problem.share is None else check_share("the share", problem.share)
    values = _values(question, problem.values)
    total = int(values.values.sum())
    if budget is None:
        limit = total - math.ceil((share or 0) * total)
    else:
        limit = min(math.floor(budget / question.unit), int(question.cover.cost.sum()))
    question.model = replace(question.model, partial=Partial(values.values, limit, budget is not None))
    return CoverageQuestion(
        **vars(question), value_unit=values.unit, total_value=total, budget=budget, share=share
    )


def with_planning(question: Question, problem: Problem) -> Question:
    if problem.times is not None:
        need = np.ones(question.cover.targets, np.int64)
        need[: len(question.targets)] = needs(question.graph, question.targets, problem.times, question.notes)
        question.model = replace(question.model, need=need if (need != 1).any() else None)
    limits = ["a share"] * (problem.share is not None) + ["a budget"] * (problem.budget is not None)
    if len(limits) > 1:
        raise InputError("a share cannot be combined with a budget")
    if problem.values is not None and not limits:
        raise InputError("values count only with a budget or a share")
    for option in ["times"] * (MULTIPLE in question.model.features) + limits:
        question.require(LINEAR, option)
        if problem.parts is not None:
            raise InputError(f"{option} cannot be combined with parts")
    return _with_limit(question, problem) if limits else question
