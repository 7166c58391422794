"""`min_radius`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, cast

from pards_nb.api.shared import shares_keywords
from pards_nb.options import check_min_radius
from pards_nb.problems.keywords import keywords_among, prepare_either
from pards_nb.result import Centers, Progress, Result
from pards_nb.run import whole_number
from pards_nb.views.attached import with_views


@shares_keywords
def min_radius(
    graph: Any,
    sites: int,
    *,
    time_limit: float | None = None,
    directed: bool | None = None,
    targets: Iterable[Any] | None = None,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    length: str | None = None,
    demand: Any = None,
    streets: Any = None,
    times: int | Mapping[Any, int] | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    initial: Result | Iterable[Any] | None = None,
    rules: Iterable[int] | str | None = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    cover: bool | None = None,
    crs: Any = None,
    **unlisted: Any,
) -> Centers:
    """Find the smallest radius at which so many sites cover every target, and prove that it is smallest.

    This is the p-center problem: place the sites so that the worst-served target is as near to one as can be.
    A *site* is a vertex or point that can be chosen, and a *target* is one that must be covered.

    Parameters
    ----------
    graph : path, graph or table
        Whatever `solve` takes with a radius: points, a graph with lengths or a table of distances. The radius
        has the same unit as there. In a graph without lengths, it is a number of edges.
    sites : int
        How many sites may be chosen, with the included ones.

    Returns
    -------
    Centers
        Its `vertices` are the sites, and `radius` is what they attain. They are fewer than `sites` only if no
        further site would bring any target nearer.

    Other Parameters
    ----------------
    The other keywords are those of `solve`.
    length : str, optional
        The column or edge attribute with the lengths, if several could be meant.
    demand : path or table of points, optional
        The points to be covered, if they are not the sites themselves.
    gap : float or str, optional
        Stop once ``radius - lower_bound`` is at most this share of the radius, such as 0.01 or "1%".

    Examples
    --------
    >>> towns = {"Ash": (0, 0), "Birch": (3, 4), "Cedar": (6, 8), "Dale": (40, 0)}
    >>> pards_nb.min_radius(towns, 2, format="points")
    Centers: optimal, 2 vertices, radius 5 (proved: no radius is smaller)
      vertices: ['Birch', 'Dale']
    """
    keywords = keywords_among(locals())
    check_min_radius(keywords)
    question, run = prepare_either(graph, keywords, min_radius=whole_number("the number of sites", sites, 1))
    return with_views(cast(Centers, question.answer(run)), question)
