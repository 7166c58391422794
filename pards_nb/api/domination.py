"""`solve`. Its docstring explains every keyword, also for the other public functions (`shared.py`)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

from pards_nb.problems.keywords import keywords_among, prepare
from pards_nb.result import Progress, Result
from pards_nb.views.attached import with_views


def solve(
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
    cover: bool | None = None,
    crs: Any = None,
) -> Result:
    """Find a minimum dominating set, and prove that it is minimum.

    A set of vertices is dominating if every vertex is in it, or is adjacent to a vertex in it. The minimum is
    that of the set's size or, with `weights`, of its total cost. Below, a *site* is a vertex that can be
    chosen, and a *target* is one that must be covered. By default every vertex is both.

    The first call on a machine compiles for some seconds. Later runs load the compiled code from disk.

    Parameters
    ----------
    graph : path, networkx.Graph, pandas.DataFrame or iterable of pairs
        A file may have any common format, such as CSV with one edge in each row and any headings. In a list
        of edges, a vertex without neighbours needs an edge to itself, such as the row "shed,shed". A file's
        labels become strings, also in the result; a DataFrame's keep their type.
        Also taken: a `Graph` from `read`, an igraph graph, an adjacency matrix or a dict of neighbours; and
        with `radius`, a table of points or of distances. It is never changed.
    weights : mapping, array or str, optional
        The cost of choosing each vertex, 0 or more: a dict or a pandas Series by label, or an array in the
        order of the vertices. Every vertex needs one, and every label must be in the graph. A string names a
        node attribute, or a column of a table of points; it is not a file name. By default each costs 1, also
        if the edges have weights. Integer ids match a file's labels: 7 stands for "7".
    weighted : bool, default False
        Take the costs from the input's own node attribute or column "weight" or "cost".
    time_limit : float, optional
        Stop after so many seconds, with the best set so far and a lower bound. So does Ctrl-C. Reading and
        compiling do not count.

    Returns
    -------
    Result
        Its `vertices` are the set, and `cost` is their total cost. Its `status` is "optimal" if no set can
        cost less. ``print(result)`` gives a summary, and ``pards_nb.assignment(graph, result.vertices)`` says
        which chosen vertex covers each vertex. With `share` the result is a `Coverage`.
        Two methods need a package that may have to be installed first: ``result.to_frame()`` needs pandas,
        and ``result.plot()`` Matplotlib.

    Other Parameters
    ----------------
    directed : bool, optional
        Whether an edge lets only its first end dominate its second. By default a graph object is taken as it
        is, and anything else as undirected.
    distance : int, default 1
        A vertex dominates all within so many edges.
    total : bool, default False
        No vertex dominates itself, so a chosen target needs another chosen vertex.
    connected : bool, default False
        The chosen vertices must form a connected subgraph.
    independent : bool, default False
        No two chosen vertices may be adjacent.
    targets : iterable of labels or Boolean mask, optional
        Only these need to be covered.
    include : iterable of labels or Boolean mask, optional
        These sites must be chosen.
    exclude : iterable of labels or Boolean mask, optional
        These sites must not be chosen.
    radius : float, optional
        A site covers all within this distance: along edges with lengths, between points, or in a table of
        distances. It is in the input's own unit, except for points in degrees (columns such as "lon" and
        "lat"), where it is in metres.
    length : str, optional
        The column or edge attribute that `radius` measures, if several could be meant.
    demand : path or table of points, optional
        The points to be covered, if they are not the sites themselves. It needs `radius`.
    streets : path, networkx.Graph or table of lines, optional
        Measure between the points along this network, such as a graph from OSMnx or a GeoDataFrame. Each
        point joins it at the nearest place on the nearest street. `length` and `directed` then apply to the
        streets.
    times : int or mapping, optional
        How many chosen sites each target needs in reach. A target that a mapping leaves out needs 1.
    share : float or str, optional
        Cover only this share of the targets' total value, such as 0.95 or "95%".
    values : mapping, array or str, optional
        What each target is worth, for a share or a budget: by label, in the order of the targets, or as the
        name of a column or attribute. By default 1.
    gap : float or str, optional
        Stop once ``cost - lower_bound`` is at most this share of the cost, such as 0.01 or "1%".
    threads : int, optional
        The most threads to use. By default all usable cores.
    seed : int, default 0
        With one thread and no time limit, the same seed gives the same set.
    progress : callable, optional
        Is called with a `Progress` about ten times a second, on the caller's thread.
    initial : Result or iterable of labels, optional
        An earlier answer to start from, even if the graph has changed since.
    checkpoint : path, optional
        Save the search to this file, and resume from it if it exists.
    proof : path, optional
        Write the problem to this path plus ".opb", and a proof of the result's bounds to this path plus
        ".pbp", for the checker VeriPB. That can take far longer than the search. If the files cannot be
        completed, as on a full disk, there is a warning, and the result is that of the search alone.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Send parts of the search to its workers.
    method : {"auto", "pards", "pards-lp"}, default "auto"
        "auto" is the fastest. The others are the algorithms of the ParDS paper (Zhu et al., AAAI 2026).
    rules : iterable of int, optional
        Use only these of the ParDS paper's reduction rules, which are numbered 1 to 9.
    format : str, optional
        How to read a file or a table, such as "edges", "points" or "distances". By default its content
        decides.
    columns : pair of str or int, optional
        The two columns that hold an edge's ends, or a point's x and y: by name, or by number from 1.
    header : bool, optional
        Whether a file's first row is a header. Unless this is given, the content decides, with a warning if
        in doubt.
    encoding : str, optional
        The encoding of a text file, such as "cp1251". UTF-8, UTF-16 and Windows-1252 are recognised.
    cover : bool, optional
        Take the input as a set cover: a table's rows are targets and its columns are sites, or a mapping's
        names cover their elements.
    crs : int or str, optional
        The coordinate system of points that name none, such as 4326 for degrees.

    Raises
    ------
    InputError
        If the input or an option cannot be used, or two options do not combine. The message names the cause.

    Warns
    -----
    UserWarning
        If something about the input was guessed, weights were rounded, or a file could not be saved.

    See Also
    --------
    max_coverage : Cover the most within a budget.
    min_radius : Find the smallest radius for a number of sites.
    solve_cover : Solve a set cover.
    classify : Tell which vertices are in every minimum set.
    assignment : Tell which chosen vertex covers each vertex.

    Examples
    --------
    >>> import pards_nb
    >>> pards_nb.solve([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")])
    Result: optimal, 2 vertices, cost 2 (proved: no set costs less)
      vertices: ['b', 'e']

    A CSV file of edges, with a cost for each vertex. The hub alone would do, but it is expensive:

    >>> with open("links.csv", "w") as file:
    ...     print("from,to", "hub,north", "hub,south", "hub,west", "north,west", sep="\\n", file=file)
    >>> result = pards_nb.solve("links.csv", weights={"hub": 9, "north": 2, "south": 3, "west": 4})
    >>> result.status, result.vertices, result.cost
    ('optimal', ['north', 'south'], 5)

    If the costs are in a second CSV file, read them into a dict. A cost may be text, such as "2.50":

    >>> import csv
    >>> with open("costs.csv", "w") as file:
    ...     print("name,cost", "hub,9", "north,2", "south,3", "west,4", sep="\\n", file=file)
    >>> with open("costs.csv", newline="") as file:
    ...     costs = {row["name"]: row["cost"] for row in csv.DictReader(file)}
    >>> pards_nb.solve("links.csv", weights=costs).cost
    5

    A CSV file of points with their costs, where a site covers all within 5 units:

    >>> with open("towns.csv", "w") as file:
    ...     print("name,x,y,cost", "Ash,0,0,4", "Birch,3,4,6", "Cedar,6,8,4", sep="\\n", file=file)
    >>> pards_nb.solve("towns.csv", radius=5, weights="cost").vertices
    ['Birch']
    """
    question, run = prepare(graph, keywords_among(locals()))
    return with_views(question.answer(run), question)
