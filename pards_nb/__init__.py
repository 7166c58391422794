"""Finds a minimum dominating set of a graph, and proves that it is minimum.

A set of vertices is dominating if each vertex is in it, or next to one that is: sensors that watch a whole
network, or clinics within reach of every town.

>>> import pards_nb
>>> pards_nb.solve([("a", "b"), ("b", "c")])
Result: optimal, 1 vertex, cost 1 (proved: no set costs less)
  vertices: ['b']

Start with ``help(pards_nb.solve)``, which has examples with CSV files and costs.

solve            The smallest or cheapest set, for a file, a graph, or points and a radius.
max_coverage     The set that covers most within a budget.
min_radius       The smallest radius at which so many sites cover everything.
solve_cover      The cheapest set cover.
solve_partition  The smallest set that dominates one part of a graph from the other parts.
classify         Which vertices are in every minimum set, in some, or in none.
all_minimum      Every minimum set.
assignment       Which vertex of a given set covers each vertex.
undominated      Which vertices a given set misses.
read, read_all   A file's graph, to look at or to solve several times.

On the command line, see ``python -m pards_nb --help``.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pards_nb.api.all_sets import all_minimum, classify
    from pards_nb.api.centers import min_radius
    from pards_nb.api.domination import solve
    from pards_nb.api.given_set import assignment, undominated
    from pards_nb.api.variants import max_coverage, solve_cover, solve_partition
    from pards_nb.errors import InputError
    from pards_nb.formats.files import read, read_all
    from pards_nb.graph import Graph
    from pards_nb.problems.enumeration import MinimumSets
    from pards_nb.result import Centers, Classification, Coverage, Progress, Result

__version__ = "0.1.0"
__all__ = [
    "Centers",
    "Classification",
    "Coverage",
    "Graph",
    "InputError",
    "MinimumSets",
    "Progress",
    "Result",
    "all_minimum",
    "assignment",
    "classify",
    "max_coverage",
    "min_radius",
    "read",
    "read_all",
    "solve",
    "solve_cover",
    "solve_partition",
    "undominated",
]

# public name -> its module, which is imported on first use, so that `--help` need not wait for Numba
_HOMES = {
    "Centers": "result",
    "Classification": "result",
    "Coverage": "result",
    "Graph": "graph",
    "InputError": "errors",
    "MinimumSets": "problems.enumeration",
    "Progress": "result",
    "Result": "result",
    "all_minimum": "api.all_sets",
    "assignment": "api.given_set",
    "classify": "api.all_sets",
    "max_coverage": "api.variants",
    "min_radius": "api.centers",
    "read": "formats.files",
    "read_all": "formats.files",
    "solve": "api.domination",
    "solve_cover": "api.variants",
    "solve_partition": "api.variants",
    "undominated": "api.given_set",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
