"""The public functions that find one optimal set, or examine a given set.

A "site" is a vertex or column that can be chosen, and a "target" is a vertex or row that is to be covered.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack, cast

from pards_nb.errors import InputError
from pards_nb.options import check_amount
from pards_nb.problems.keywords import Keywords, prepare, request_of
from pards_nb.problems.question import Question
from pards_nb.result import Coverage, Result
from pards_nb.run import Run


def solve(graph: Any, **options: Unpack[Keywords]) -> Result:
    """Find a minimum dominating set and prove it.

    `graph` is a `Graph`, a path, a NetworkX or igraph graph, an adjacency matrix, a pandas table of
    edges, a dict of neighbours or an iterable of pairs; with `radius`, also a table of points or distances.

    Search: `time_limit` (seconds), `gap` (relative), `threads`, `seed`, `progress` (a callback), `method`
    ("auto", or the ParDS paper's "pards" or "pards-lp"), `rules` (which of that paper's reduction rules 1-9
    to use), `initial` (a warm start), `checkpoint` (a file to save to and resume from), `executor` (a Dask
    client or a `concurrent.futures.Executor`, for a distributed search).

    Planning: `radius` (a site covers all within it), `length` (the column or edge attribute that it
    measures), `demand` (the points to cover, if not the sites), `times` (how many chosen sites each target
    needs), `share` (the fraction of the targets' total value to cover), `values` (what each target is worth).

    Problem: `weights` (a mapping, an array or a name), `weighted` (use the graph's own vertex weights),
    `directed`, `distance` (a vertex dominates all within this many edges), `total` (no vertex dominates
    itself), `connected`, `independent`, `targets` (the only vertices to dominate), `include` and `exclude`
    (vertices that must, or must not, be chosen). The last three may be Boolean masks.

    Input: `format`, `columns` (the two that hold an edge's ends), `header`, `encoding`, `cover` (rows are
    targets and columns are sites, or a mapping's names cover its elements), `crs` (the coordinate system of
    points that name none).

    At the time limit, or on Ctrl-C, the result has the best set so far and a lower bound. Raises
    `InputError` for bad input.
    """
    question, run = prepare(graph, options)
    return question.answer(run)


def solve_partition(
    graph: Any, parts: Mapping[Any, Hashable], target_part: Hashable, **options: Unpack[Keywords]
) -> Result:
    """The fewest vertices outside `target_part` that dominate it and include one of every other part.

    `parts` maps each vertex to the name of its part. The options are those of `solve`.
    """
    if parts is None:
        raise InputError("expected a mapping from each vertex to its part, not None")
    question, run = prepare(graph, options, parts=parts, target_part=target_part)
    return question.answer(run)


def solve_cover(matrix: Any, costs: Any = None, **options: Unpack[Keywords]) -> Result:
    """Choose columns of least cost so that each row has an entry in one of them.

    `matrix` is dense, sparse or a pandas table, or a path. With `radius` its entries are distances. The
    result's `vertices` are columns: numbers from 0, or the table's or the file's names. It may also be a
    mapping from names to their elements, or a list of sets; then their union is covered. The options are
    those of `solve`.
    """
    if options.get("cover") is False:
        raise InputError("solve_cover takes a set cover, so cover=False does not apply; solve takes a graph")
    question, run = prepare(matrix, options, cover=True, **({} if costs is None else {"costs": costs}))
    return question.answer(run)


def max_coverage(graph: Any, budget: float, **options: Unpack[Keywords]) -> Coverage:
    """Cover the most value at a cost of at most `budget`; without weights, with that many sites.

    `graph` is whatever `solve` takes, or what `solve_cover` takes if that cannot be a graph: a matrix that
    is not square, a list of sets, or a mapping whose names are not among its elements.
    `values` says what the targets are worth. The other options are those of `solve`.
    """
    budget_given = check_amount("the budget", budget)
    question, run = _prepare_either(graph, options, budget=budget_given)
    return cast(Coverage, question.answer(run))


def _prepare_either(graph: Any, options: Keywords, **more: Any) -> tuple[Question, Run]:
    """`prepare` for an input that may be a graph or a set cover. In doubt it is taken as a graph."""
    from pards_nb.formats.covers import is_evidently_cover

    request = request_of(options)
    if request.cover is None and request.format is None and is_evidently_cover(graph, request):
        more["cover"] = True
    return prepare(graph, options, stacklevel=4, **more)


def undominated(graph: Any, vertices: Iterable[Any], **options: Unpack[Keywords]) -> list[Any]:
    """The vertices that `vertices` fails to dominate: none, if it is a dominating set.

    `directed`, `distance`, `radius`, `times`, `total` and `targets` say what dominating means, as in `solve`.
    """
    question, _ = _prepare_either(graph, options, include=None, exclude=None)
    return question.missed_labels(question.graph.names.flags(vertices))


def assignment(graph: Any, vertices: Iterable[Any], **options: Unpack[Keywords]) -> dict[Any, Any]:
    """Map each target that `vertices` cover to the nearest of `vertices`. Takes the options of `solve`."""
    question, _ = _prepare_either(graph, options, include=None, exclude=None)
    return question.assignment(question.graph.names.flags(vertices))
