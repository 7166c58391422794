"""The title of a picture: what was chosen, how far it reaches, how much it covers, and what is proved."""

import math
from decimal import ROUND_CEILING, Context

from pards_nb.graph import PointMetric
from pards_nb.problems.question import Question
from pards_nb.result import Centers, Coverage, Result, has_set
from pards_nb.words import rounded


def _radius(question: Question, radius: float, is_found: bool) -> str:
    """A radius that was found has many digits, and is rounded up to four."""
    metric = question.graph.metric
    unit = "" if metric else "step" + "s" * (radius != 1)
    if is_found and 0 < radius != round(radius):
        radius = float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(str(radius)))
    if isinstance(metric, PointMetric):
        is_km = metric.unit == "m" and radius >= 1000 and radius % 10 == 0
        radius, unit = (radius / 1000, "km") if is_km else (radius, metric.unit)
        unit += " along streets" * (metric.courses is not None)
    return " ".join([rounded(radius, 10), *unit.split()])


def _share(question: Question, result: Result) -> str:
    """The share is rounded down, so that 100% means all."""
    whole = question.whole_value
    if not isinstance(result, Coverage) or result.covered == whole:
        return "100%"
    return f"{math.floor(1000 * result.covered / whole + 1e-9) / 10:g}% ({result.covered:,} of {whole:,})"


def caption(question: Question, result: Result) -> str:
    if not has_set(result):
        return "no solution exists" if result.status == "infeasible" else "no set was found"
    best, is_proved = "cheapest" if question.weighted else "minimum", result.cost == result.lower_bound
    radius = question.radius
    if isinstance(result, Centers):
        best, radius = "smallest radius", result.radius
    elif isinstance(result, Coverage) and result.upper_bound is not None:
        best, is_proved = "best for the budget", not result.gap
    parts = [f"{result.size:,} of {question.counted_sites(question.graph.n)}"]
    parts += [f"cost {result.cost:,}"] * question.weighted
    if radius is not None or isinstance(result, Coverage):
        within = "" if radius is None else f" within {_radius(question, radius, isinstance(result, Centers))}"
        parts.append(f"covering {_share(question, result)}{within}")
    return ", ".join([*parts, f"{'' if is_proved else 'not '}proved {best}"])
