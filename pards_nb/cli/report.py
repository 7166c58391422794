"""Results in words and as JSON.

A `Question` is one input graph with its model. A *target* is a vertex or row that is to be covered. If the
graph has a `metric`, it is a set of places with distances and a radius. There, and in a set cover, messages
call the vertices that can be chosen *sites*. A site is *in reach* of the targets within the radius.
"""

import json
import math
from typing import Any

import numpy as np

from pards_nb.formats.side.solution import format_solution, spell
from pards_nb.numerals import Numerals
from pards_nb.problems.question import Question
from pards_nb.result import CLASSES, Centers, Classification, Coverage, Result, class_names, has_set
from pards_nb.words import counted, one_line, percent, precise

WHY = {"within_gap": "Within the gap", "time_limit": "Time limit reached", "interrupted": "Interrupted"}


def reading(name: str, questions: list[Question], several: str = "") -> str:
    """Says how the file `name` was read, and what was guessed.

    A file with several graphs is "read as N graphs, the first ...". If they are solved one by one as they are
    read, N is not yet known, and the caller gives other words in `several`.
    """
    graph = questions[0].graph
    if not several and len(questions) > 1:
        several = f"{len(questions):,} graphs, the first "
    has_radius = graph.metric and graph.metric.radius < math.inf
    lengths = questions[0].cover.rows.lengths()[: len(questions[0].targets)] if has_radius else ()
    in_reach = f"; a target has {np.mean(lengths):.1f} sites in reach on average" if len(lengths) else ""
    roles = "".join(f"; {role}" for role in questions[0].roles)
    lines = [f"Read {name} as {several}{graph.description}{roles}{in_reach}."]
    if notes := graph.notes + questions[0].notes:
        lines.append(f"Note: {'. Also, '.join(notes)}.")
    return "\n".join(map(one_line, lines))


def _found(question: Question, result: Result) -> str:
    found = question.counted_sites(result.size) + f" of cost {result.cost}" * question.weighted
    if not isinstance(result, Coverage):
        return found
    left_out = counted(len(result.uncovered), "target")
    return f"{found}, covering {result.covered} of {question.whole_value} and leaving out {left_out}"


def verdict(question: Question, result: Result) -> str:
    """One line on what was found and proved, and why the search stopped if it stopped early."""
    effort = f"{result.seconds:.3f} s, {counted(result.stats.nodes, 'node')}"
    if result.status == "infeasible":
        return one_line(f"No solution exists: {result.reason}.")
    if isinstance(result, Centers) and has_set(result):
        found = f"{precise(result.radius)} with {question.counted_sites(result.size)}"
        if result.status == "optimal":
            return f"Proved smallest radius: {found} ({effort})."
        bound = f"lower bound {precise(result.lower_bound)}, gap {percent(result.gap)}"
        return f"{WHY[result.status]}: the best radius is {found}, not proved smallest; {bound} ({effort})."
    if isinstance(result, Coverage) and result.upper_bound is not None:
        if result.status == "optimal":
            return f"Proved best for the budget: {_found(question, result)} ({effort})."
        bound = f"upper bound {result.upper_bound}, gap {percent(result.gap)}"
        best = f"the best set has {_found(question, result)}, not proved best"
        return f"{WHY[result.status]}: {best}; {bound} ({effort})."
    if result.cost != result.lower_bound:
        best = (
            f"the best set has {_found(question, result)}, not proved minimum"
            if has_set(result)
            else "no set was found"
        )
        gap = f", gap {percent(result.gap)}" if has_set(result) else ""
        return f"{WHY[result.status]}: {best}; lower bound {result.lower_bound}{gap} ({effort})."
    text = f"Proved minimum: {_found(question, result)} ({effort})."
    if isinstance(result, Classification):
        sizes = [f"{len(getattr(result, name)):,} {name}" for name in class_names(result)]
        text += f" {WHY[result.status] + ': ' if result.undecided else ''}{', '.join(sizes)}."
    return text


def verdicts(questions: list[Question], results: list[Result]) -> str:
    """The verdict on one graph; or for several, those that are not "optimal", and then a total."""
    if len(results) == 1:
        return verdict(questions[0], results[0])
    lines = [
        f"Graph {number}: {verdict(question, result)}"
        for number, (question, result) in enumerate(zip(questions, results, strict=True), 1)
        if result.status != "optimal"
    ]
    seconds = sum(result.seconds for result in results)
    return "\n".join(
        [*lines, f"Proved {len(results) - len(lines):,} of {len(results):,} minimum ({seconds:.3f} s)."]
    )


def listing(question: Question, result: Result, count: int) -> str:
    """The verdict of `--all`, which has listed `count` sets."""
    if not count:
        return verdict(question, result)
    ending = (
        "There are no more." if result.status == "optimal" else f"{WHY[result.status]}: there may be more."
    )
    return f"{verdict(question, result)} Listed {counted(count, 'minimum set')}. {ending}"


def as_text(_: Question, result: Result) -> str:
    if isinstance(result, Classification):
        return "".join(f"{name}\t{spell(vertex)}\n" for name in CLASSES for vertex in getattr(result, name))
    return format_solution(result.vertices) if has_set(result) else ""


def assignment_lines(assignment: dict[Any, Any]) -> str:
    def cell(name: Any) -> str:
        """`spell` quotes a name that would not survive as a line. A cell must also quote a tab."""
        return json.dumps(name, ensure_ascii=False) if "\t" in str(name) else spell(str(name))

    return "".join(f"{cell(target)}\t{cell(site)}\n" for target, site in assignment.items())


def as_json(question: Question, result: Result, assignment: dict[Any, Any] | None = None) -> str:
    fields: dict[str, Any] = {
        "status": result.status,
        "size": result.size,
        "cost": result.cost if has_set(result) else None,
        "lower_bound": None if result.status == "infeasible" else result.lower_bound,
        "gap": result.gap if has_set(result) else None,
        "vertices": result.vertices,
        "n": question.graph.n,
        "m": question.graph.m,
        "seconds": round(result.seconds, 6),
        "stats": result.stats,
    }
    if result.reason:
        fields["reason"] = result.reason
    if isinstance(result, Centers):
        fields["radius"] = fields["cost"]
    if isinstance(result, Coverage):
        fields |= {
            "covered": result.covered,
            "upper_bound": result.upper_bound,
            "uncovered": result.uncovered,
        }
    if assignment is not None:
        fields["assignment"] = assignment
    if isinstance(result, Classification):
        fields |= {name: getattr(result, name) for name in class_names(result)}
    return "{" + ", ".join(f'"{name}": {_json_value(value)}' for name, value in fields.items()) + "}\n"


def _json_value(value: Any) -> str:
    if not isinstance(value, Numerals):
        return json.dumps(value)
    # `Numerals` holds labels as an integer array. Writing them in bulk is much faster than `json.dumps`.
    return '["' + value.each_followed_by('", "').removesuffix(', "') + "]" if value else "[]"
