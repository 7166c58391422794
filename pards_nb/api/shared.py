"""Lets the other public functions share the explanations of `solve`'s keywords."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

from pards_nb.api.domination import solve

Function = TypeVar("Function", bound=Callable[..., Any])

# The line of a docstring that stands for the explanations
PLACEHOLDER = "The other keywords are those of `solve`.\n"
# A parameter in a NumPy-style docstring: "name : type", and then indented lines
ENTRY = re.compile(r"^(\w+) : .*\n(?: .*\n)+", re.MULTILINE)


def _entries(function: Callable[..., Any]) -> dict[str, str]:
    """parameter -> its lines in the function's docstring, which Python drops under -OO."""
    return {entry[1]: entry[0] for entry in ENTRY.finditer(inspect.getdoc(function) or "")}


_EXPLANATIONS = _entries(solve)


def shares_keywords(function: Function) -> Function:
    """Completes what `help` shows of a function. It does not change how the function runs.

    The docstring gets `solve`'s explanation of each keyword that it does not explain itself. The signature
    loses `**unlisted`, which takes the keywords of `solve` that mean nothing to this function. Programs may
    pass one dict of keywords to every function, so those must still be accepted.
    """
    signature, own = inspect.signature(function), _entries(function)
    listed = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
    function.__signature__ = signature.replace(parameters=listed)  # type: ignore[attr-defined]
    if text := inspect.getdoc(function):
        shared = "".join(_EXPLANATIONS[one.name] for one in listed if one.name not in own)
        function.__doc__ = text.replace(PLACEHOLDER, shared)
    return function
