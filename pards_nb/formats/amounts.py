"""Weights and values as exact fractions."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.text import is_number

MAX_EXPONENT = 100


def exact_weight(value: Any, vertex: Callable[[], str], what: str = "weight") -> Fraction | int:
    """A float stands for the decimal that it prints as, so 0.1 is one tenth.

    For messages, `vertex` gives the name of the value's owner, and `what` is the noun for the value.
    """
    weight: Fraction | int
    text = "" if isinstance(value, numbers.Rational | np.bool_) else str(value).strip()
    if isinstance(value, numbers.Integral | np.bool_):
        weight = int(value)
    elif isinstance(value, Fraction):
        weight = value
    elif value is None or not text:
        raise InputError(f"vertex {vertex()} has no {what}")
    elif not is_number(text):
        raise InputError(f"the {what} of vertex {vertex()} is not a number: {quote(value)}")
    elif (
        len(text) > 200
        or len(text.lower().partition("e")[2]) > 4
        or abs(Decimal(text.replace(",", ".")).adjusted()) > MAX_EXPONENT
    ):
        raise InputError(f"the {what} of vertex {vertex()} is out of range: {quote(value)}")
    else:
        weight = int(text) if text.isdigit() else Fraction(Decimal(text.replace(",", ".")))
    if weight < 0:
        raise InputError(f"the {what} of vertex {vertex()} is negative: {quote(value)}")
    return weight
