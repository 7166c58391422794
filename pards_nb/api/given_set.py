"""The public functions that examine a given set, and search nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pards_nb.api.shared import shares_keywords
from pards_nb.problems.keywords import keywords_among, prepare_either


@shares_keywords
def undominated(
    graph: Any,
    vertices: Iterable[Any],
    *,
    directed: bool | None = None,
    distance: int = 1,
    total: bool = False,
    targets: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    times: int | Mapping[Any, int] | None = None,
    values: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> list[Any]:
    """List the targets that a set does not cover. By default every vertex is a target.

    Parameters
    ----------
    graph : path, graph, table or set cover
        Whatever `solve` takes, or a set cover as in `max_coverage`.
    vertices : iterable of labels or Boolean mask
        The chosen vertices or sites, such as the `vertices` of a `Result`.

    Returns
    -------
    list
        The labels of those targets. It is empty if `vertices` is a dominating set.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.
    values : str, optional
        The column of a table that holds the targets' values, so that it is not taken for a site or a length.

    Examples
    --------
    >>> pards_nb.undominated([("a", "b"), ("b", "c")], ["a"])
    ['c']
    """
    question, _ = prepare_either(graph, keywords_among(locals()), include=None, exclude=None)
    return question.missed_labels(question.graph.names.flags(vertices))


@shares_keywords
def assignment(
    graph: Any,
    vertices: Iterable[Any],
    *,
    directed: bool | None = None,
    distance: int = 1,
    total: bool = False,
    targets: Iterable[Any] | None = None,
    radius: float | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    values: Mapping[Any, Any] | Iterable[Any] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> dict[Any, Any]:
    """Map each target that a set covers to its nearest chosen vertex. By default every vertex is a target.

    Parameters
    ----------
    graph : path, graph, table or set cover
        Whatever `solve` takes, or a set cover as in `max_coverage`.
    vertices : iterable of labels or Boolean mask
        The chosen vertices or sites, such as the `vertices` of a `Result`.

    Returns
    -------
    dict
        From a target's label to its site's. A chosen vertex is its own site, unless `total` is set. Of
        several equally near sites, a target gets the one that comes first in the graph.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.
    values : str, optional
        The column of a table that holds the targets' values, so that it is not taken for a site or a length.

    Examples
    --------
    >>> pards_nb.assignment([("a", "b"), ("b", "c"), ("c", "d")], ["b"])
    {'a': 'b', 'b': 'b', 'c': 'b'}
    """
    question, _ = prepare_either(graph, keywords_among(locals()), include=None, exclude=None)
    return question.assignment(question.graph.names.flags(vertices))
