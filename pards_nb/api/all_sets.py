"""The public functions that are about all minimum sets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from pards_nb.api.shared import shares_keywords
from pards_nb.problems.classification import classification
from pards_nb.problems.enumeration import MinimumSets
from pards_nb.problems.keywords import keywords_among, prepare_exact
from pards_nb.result import Classification, Progress, Result
from pards_nb.views.attached import with_views


@shares_keywords
def classify(
    graph: Any,
    *,
    weights: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weighted: bool = False,
    time_limit: float | None = None,
    directed: bool | None = None,
    distance: int = 1,
    total: bool = False,
    connected: bool = False,
    independent: bool = False,
    targets: Iterable[Any] | None = None,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    executor: Any = None,
    method: str = "auto",
    rules: Iterable[int] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> Classification:
    """Tell which vertices are in every minimum dominating set, in some, or in none.

    With `weights`, the minimum sets are those of least total cost.

    Parameters
    ----------
    graph : path, graph or table
        Whatever `solve` takes.
    time_limit : float, optional
        Stop after so many seconds, and list the vertices that are left as `undecided`. So does Ctrl-C.

    Returns
    -------
    Classification
        One minimum set, and the lists `critical` (in every one), `intermittent` (in some) and `redundant`
        (in none).

    Other Parameters
    ----------------
    The other keywords are those of `solve`.

    Examples
    --------
    >>> classes = pards_nb.classify([("a", "b"), ("b", "c"), ("d", "e")])
    >>> classes.critical, classes.intermittent, classes.redundant
    (['b'], ['d', 'e'], ['a', 'c'])
    """
    question, run = prepare_exact(graph, keywords_among(locals()))
    return with_views(classification(question, run), question)


@shares_keywords
def all_minimum(
    graph: Any,
    *,
    weights: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    weighted: bool = False,
    time_limit: float | None = None,
    directed: bool | None = None,
    distance: int = 1,
    total: bool = False,
    connected: bool = False,
    independent: bool = False,
    targets: Iterable[Any] | None = None,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    executor: Any = None,
    method: str = "auto",
    rules: Iterable[int] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> MinimumSets:
    """Iterate over all minimum dominating sets, each once. There can be exponentially many.

    With `weights`, the minimum sets are those of least total cost.

    Parameters
    ----------
    graph : path, graph or table
        Whatever `solve` takes.
    time_limit : float, optional
        End the iteration so many seconds after this call, with a warning. So does Ctrl-C.

    Returns
    -------
    MinimumSets
        An iterator over lists of vertices. Once it has ended, its `status` says whether it gave them all.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.

    Examples
    --------
    >>> sorted(pards_nb.all_minimum([("a", "b"), ("b", "c"), ("d", "e")]))
    [['b', 'd'], ['b', 'e']]
    """
    return MinimumSets(*prepare_exact(graph, keywords_among(locals())), warn=True)
