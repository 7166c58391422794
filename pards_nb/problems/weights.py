"""Turns weights, which may be decimals, into integer costs, so that bounds and proofs are exact.

The unit of the costs is the weights' greatest common divisor: 0.5 and 1.25 become 2 and 5, in units of 0.25.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.amounts import MAX_EXPONENT, exact_weight
from pards_nb.formats.numbers import plain_numbers
from pards_nb.words import counted

# The limits on one cost and on the sum of all. They keep every sum exact in a float64 and an int64.
MAX_COST = 10**12
MAX_TOTAL = 10**15


class Costs(NamedTuple):
    values: np.ndarray
    unit: Fraction = Fraction(1)  # the weight of a cost of 1


def _scaled(weights: Sequence[Fraction | int]) -> Costs | None:
    """The weights as costs, or None if those would exceed the limits."""
    denominator = 1
    for other in {weight.denominator for weight in weights}:
        if (denominator := math.lcm(denominator, other)) > 10 ** (3 * MAX_EXPONENT):
            return None
    whole = [weight.numerator * (denominator // weight.denominator) for weight in weights]
    divisor = math.gcd(*whole) or 1
    if max(whole, default=0) > MAX_COST * divisor or sum(whole) > MAX_TOTAL * divisor:
        return None
    return Costs(np.array([value // divisor for value in whole], np.int64), Fraction(divisor, denominator))


def as_costs(
    values: Sequence[Any], name: Callable[[int], str], notes: list[str], what: str = "weight"
) -> Costs:
    """The weights as costs, rounded to fewer decimal places if they would otherwise exceed the limits.

    For messages, `name` turns an index of `values` into a label, and `what` is the noun for a value.
    """
    weights = [
        exact_weight(value, partial(name, vertex), what)
        for vertex, value in enumerate(plain_numbers(values, notes))
    ]
    if costs := _scaled(weights):
        return costs
    # `room` is the largest factor by which the weights can be multiplied, and rounded, within the limits.
    room = min(Fraction(MAX_COST) / max(weights), Fraction(MAX_TOTAL - len(weights)) / sum(weights))
    places = math.floor(math.log10(room.numerator) - math.log10(room.denominator) - 1e-9)
    rounded = [round(Fraction(weight), max(places, 0)) for weight in weights]
    lost = next((vertex for vertex, weight in enumerate(weights) if weight and not rounded[vertex]), None)
    if lost is not None or not (costs := _scaled(rounded)):
        culprit = name(weights.index(max(weights)) if lost is None else lost)
        raise InputError(
            f"the {what}s span more than 12 digits, or sum to more than 15; see vertex {culprit}"
        )
    changed = [vertex for vertex, weight in enumerate(weights) if weight != rounded[vertex]]
    notes.append(
        f"{counted(len(changed), what)}, the first that of vertex {name(changed[0])}, had to be "
        f"rounded to {max(places, 0)} decimal places; the cost and the proof are for the rounded {what}s"
    )
    return costs
