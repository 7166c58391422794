"""Proves minimum dominating sets.

import pards_nb

result = pards_nb.solve("graph.txt")
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pards_nb.errors import InputError
    from pards_nb.formats.files import read, read_all
    from pards_nb.graph import Graph
    from pards_nb.problems.classification import classify
    from pards_nb.problems.domination import (
        assignment,
        max_coverage,
        solve,
        solve_cover,
        solve_partition,
        undominated,
    )
    from pards_nb.problems.enumeration import all_minimum
    from pards_nb.result import Classification, Coverage, Progress, Result

__version__ = "0.1.0"
__all__ = [
    "Classification",
    "Coverage",
    "Graph",
    "InputError",
    "Progress",
    "Result",
    "all_minimum",
    "assignment",
    "classify",
    "max_coverage",
    "read",
    "read_all",
    "solve",
    "solve_cover",
    "solve_partition",
    "undominated",
]

# public name -> its module, which is imported on first use, so that `--help` need not wait for Numba
_HOMES = {
    "Classification": "result",
    "Coverage": "result",
    "Graph": "graph",
    "InputError": "errors",
    "Progress": "result",
    "Result": "result",
    "all_minimum": "problems.enumeration",
    "assignment": "problems.domination",
    "classify": "problems.classification",
    "max_coverage": "problems.domination",
    "read": "formats.files",
    "read_all": "formats.files",
    "solve": "problems.domination",
    "solve_cover": "problems.domination",
    "solve_partition": "problems.domination",
    "undominated": "problems.domination",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
