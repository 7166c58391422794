"""The public functions that find one optimal set for a variant of domination."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, cast

from pards_nb.api.shared import shares_keywords
from pards_nb.errors import InputError
from pards_nb.options import check_amount
from pards_nb.problems.keywords import keywords_among, prepare, prepare_either
from pards_nb.result import Coverage, Progress, Result
from pards_nb.views.attached import with_views


@shares_keywords
def solve_cover(
    matrix: Any,
    costs: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    *,
    weights: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weighted: bool = False,
    time_limit: float | None = None,
    targets: Iterable[Any] | None = None,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    times: int | Mapping[Any, int] | None = None,
    share: float | str | None = None,
    values: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    proof: str | PathLike[str] | None = None,
    executor: Any = None,
    method: str = "auto",
    rules: Iterable[int] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> Result:
    """Solve a set cover: choose sets of least cost that together contain every element.

    Below, the sets are called *sites* and the elements *targets*.

    Parameters
    ----------
    matrix : mapping, list of sets, matrix, pandas.DataFrame or path
        A mapping gives the elements of each named set. In a matrix or a table, which may be sparse, the
        columns are the sets and the rows are the elements. With `radius`, its entries are distances.
    costs : mapping, array or str, optional
        The cost of each set: by name, in the order of the sets, or as the name of a column. By default 1,
        unless the file's format has costs.
    weights : mapping, array or str, optional
        Another name for `costs`.

    Returns
    -------
    Result
        Its `vertices` are the chosen sets: their names, or else their numbers from 0. With `share` it is a
        `Coverage`.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.

    Examples
    --------
    >>> sets = {"wide": {1, 2, 3}, "left": {1, 2}, "right": {3}}
    >>> pards_nb.solve_cover(sets).vertices
    ['wide']
    >>> pards_nb.solve_cover(sets, costs={"wide": 5, "left": 2, "right": 1}).vertices
    ['left', 'right']
    """
    if unlisted.get("cover") is False:
        raise InputError("solve_cover takes a set cover, so cover=False does not apply; solve takes a graph")
    question, run = prepare(matrix, keywords_among(locals()), cover=True, costs=costs)
    return with_views(question.answer(run), question)


@shares_keywords
def max_coverage(
    graph: Any,
    budget: float | str,
    *,
    values: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weights: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weighted: bool = False,
    time_limit: float | None = None,
    directed: bool | None = None,
    distance: int = 1,
    total: bool = False,
    independent: bool = False,
    targets: Iterable[Any] | None = None,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    times: int | Mapping[Any, int] | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> Coverage:
    """Cover as much as possible within a budget, and prove that no set within it covers more.

    A *site* is a vertex or point that can be chosen, and a *target* is one that can be covered.

    Parameters
    ----------
    graph : path, graph, table or set cover
        Whatever `solve` takes. Also what `solve_cover` takes; if that could as well be a graph, such as a
        square matrix, it needs ``cover=True``.
    budget : float
        The most that the chosen sites may cost together. Without weights, their greatest number.

    Returns
    -------
    Coverage
        Its `vertices` are the sites, `covered` is the value that they cover, and `uncovered` lists the
        targets that they miss. Of the sets that cover as much, it need not be the cheapest.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.
    gap : float or str, optional
        Stop once ``upper_bound - covered`` is at most this share of the upper bound, such as 0.01 or "1%".

    Examples
    --------
    >>> pards_nb.max_coverage([("a", "b"), ("b", "c"), ("d", "e")], budget=1)
    Coverage: optimal, 1 vertex, cost 1 (covers 3, proved best for the budget)
      vertices: ['b']
      uncovered: ['d', 'e']
    """
    question, run = prepare_either(graph, keywords_among(locals()), budget=check_amount("the budget", budget))
    return with_views(cast(Coverage, question.answer(run)), question)


@shares_keywords
def solve_partition(
    graph: Any,
    parts: Mapping[Any, Hashable],
    target_part: Hashable,
    *,
    weights: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weighted: bool = False,
    time_limit: float | None = None,
    directed: bool | None = None,
    distance: int = 1,
    connected: bool = False,
    independent: bool = False,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    proof: str | PathLike[str] | None = None,
    executor: Any = None,
    method: str = "auto",
    rules: Iterable[int] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> Result:
    """Find the fewest vertices outside one part that dominate it, and that include one of every other part.

    Parameters
    ----------
    graph : path, graph or table
        Whatever `solve` takes.
    parts : mapping
        The name of each vertex's part.
    target_part : hashable
        The name of the part to be dominated. Its own vertices cannot be chosen.

    Returns
    -------
    Result
        As from `solve`.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.

    Examples
    --------
    >>> parts = {"ann": "users", "bob": "users", "e1": "east", "e2": "east", "w1": "west"}
    >>> links = [("ann", "e1"), ("bob", "e1"), ("bob", "e2"), ("bob", "w1")]
    >>> pards_nb.solve_partition(links, parts, "users").vertices
    ['e1', 'w1']
    """
    if parts is None:
        raise InputError("expected a mapping from each vertex to its part, not None")
    question, run = prepare(graph, keywords_among(locals()), parts=parts, target_part=target_part)
    return with_views(question.answer(run), question)
