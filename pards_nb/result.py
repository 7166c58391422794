"""What a solve gives back."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Protocol

from pards_nb.errors import quote
from pards_nb.words import counted, one_line, percent, precise

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Status = Literal["optimal", "within_gap", "time_limit", "interrupted", "infeasible"]
# A vertex is in every minimum set, in some, or in none; or the run stopped before that was known.
CLASSES = ("critical", "intermittent", "redundant", "undecided")
LABELS_SHOWN = 8  # of each list in a result's summary


def relative_gap(cost: float, bound: float) -> float:
    return math.inf if cost == math.inf else (cost - bound) / cost if cost else 0.0


class Stats(dict[str, Any]):
    """A solve's counters, and under "seconds" the time of each phase. `stats.nodes` is `stats["nodes"]`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Views(Protocol):
    """Shows a result together with its input. See `views/attached.py`."""

    def to_frame(self, result: "Result") -> Any: ...

    def plot(self, result: "Result", axes: Any) -> Any: ...


class _WithViews:
    """Keeps the views in a slot, so that `vars`, `asdict`, `==` and pickles see only a result's fields."""

    __slots__ = ("_views",)
    _views: Views

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _require_views(self, method: str) -> Views:
        if not hasattr(self, "_views"):
            raise ValueError(f"a copied or unpickled result lacks its graph; call {method}() on the original")
        return self._views


@dataclass(frozen=True, repr=False)
class Result(_WithViews):
    """The best set that was found, and what is proved about it. It prints as a short summary.

    Attributes
    ----------
    status : str
        "optimal" if it is proved that no set costs less; others may cost the same. "within_gap",
        "time_limit" or "interrupted" if the search stopped before that. "infeasible" if there is no solution.
    vertices : list
        The chosen vertices or sites, by their labels.
    size : int
        Their number.
    cost : float
        Their total weight, or without weights their number. Infinite if there is no set.
    lower_bound : float
        No solution costs less than this. It equals `cost` if the status is "optimal".
    seconds : float
        The wall time of the solve, without reading and compiling.
    stats : dict
        Counts of the search, such as "nodes", and under "seconds" the time of each phase.
    reason : str or None
        Why there is no solution, if the status is "infeasible".

    Examples
    --------
    >>> result = pards_nb.solve([("a", "b"), ("b", "c")])
    >>> result
    Result: optimal, 1 vertex, cost 1 (proved: no set costs less)
      vertices: ['b']
    >>> result.status, result.vertices, result.cost
    ('optimal', ['b'], 1)
    """

    status: Status
    size: int
    cost: float
    lower_bound: float
    seconds: float
    vertices: list[Any]
    stats: Stats
    reason: str | None = None

    @property
    def gap(self) -> float:
        """The share of `cost` that may be above the minimum. Infinite without a set."""
        return relative_gap(self.cost, self.lower_bound)

    def to_frame(self) -> "DataFrame":
        """Make a pandas table with one row for each place. It needs pandas.

        A place is a vertex. If the sites and the targets are separate, as in a set cover, the sites come
        first and the targets after them.

        Returns
        -------
        pandas.DataFrame
            Its columns are:

            - ``name``: the place's label.
            - ``x`` and ``y``, or ``lon`` and ``lat``: only if the places have coordinates.
            - ``chosen``: whether it is in the set.
            - ``cost``: its weight; only if there are weights.
            - ``target``: whether it was to be covered.
            - ``covered``: whether it is a target that has all the chosen sites in reach that it needs.
            - ``nearest_site``: for a target, its nearest chosen site, even if that is out of reach. None if
              no distance to a chosen site is known.
            - ``distance``: to that site, in the unit of the radius, or else in edges. NaN in a set cover
              without distances.
            - ``class``: "critical", "intermittent", "redundant" or "undecided"; only after `classify`.

        Examples
        --------
        >>> pards_nb.solve([("a", "b"), ("b", "c")]).to_frame()
          name  chosen  target  covered nearest_site  distance
        0    a   False    True     True            b       1.0
        1    b    True    True     True            b       0.0
        2    c   False    True     True            b       1.0
        """
        return self._require_views("to_frame").to_frame(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph or the map, with the chosen vertices marked. It needs Matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure, which ``matplotlib.pyplot.show()`` shows.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        InputError
            Above 5,000 vertices or 200,000 edges; with coordinates, above 200,000 vertices.

        Examples
        --------
        >>> axes = pards_nb.solve([("a", "b"), ("b", "c")]).plot()
        >>> axes.figure.savefig("answer.png")
        """
        return self._require_views("plot").plot(self, ax)

    def _objective(self) -> str:
        return f"cost {self.cost}"

    def _proof(self) -> str:
        """What is proved about the set, for the summary."""
        if self.cost == self.lower_bound:
            return "proved: no set costs less"
        return f"not proved minimum: lower bound {self.lower_bound}, gap {percent(self.gap)}"

    def _lists(self) -> list[str]:
        """The names of the attributes that the summary lists."""
        return ["vertices"]

    def __repr__(self) -> str:
        heading = f"{type(self).__name__}: {self.status}"
        if self.status == "infeasible":
            return one_line(f"{heading} ({self.reason})")
        if not has_set(self):
            return f"{heading}, no set was found"
        lines = [
            f"{heading}, {counted(self.size, 'vertex', 'vertices')}, {self._objective()} ({self._proof()})"
        ]
        for name in self._lists():
            labels = getattr(self, name)
            shown = ", ".join(map(quote, islice(labels, LABELS_SHOWN)))
            rest = f", and {len(labels) - LABELS_SHOWN:,} more" * (len(labels) > LABELS_SHOWN)
            lines.append(one_line(f"  {name}: [{shown}{rest}]"))
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True, repr=False)
class Classification(Result):
    """What `classify` returns: a `Result` with one minimum set, and the class of each vertex.

    Attributes
    ----------
    critical : list
        The vertices that are in every minimum set.
    intermittent : list
        Those that are in some, but not in all.
    redundant : list
        Those that are in none.
    undecided : list
        Those whose class was not yet known when the run stopped. If there are any, the status is not
        "optimal".
    """

    critical: list[Any]
    intermittent: list[Any]
    redundant: list[Any]
    undecided: list[Any]

    def _lists(self) -> list[str]:
        return ["vertices", *class_names(self)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Coverage(Result):
    """A `Result` whose set may leave targets uncovered: that of `max_coverage`, or of a solve with `share`.

    Attributes
    ----------
    covered : float
        The total value of the targets that the set covers. By default each is worth 1.
    uncovered : list
        The other targets.
    upper_bound : float or None
        With a budget, no set within it covers more than this. `lower_bound` then repeats `covered`, and
        "optimal" means that the two bounds are equal. With a share it is None, and `lower_bound` is on the
        cost as usual.
    """

    covered: float
    upper_bound: float | None
    uncovered: list[Any]

    @property
    def gap(self) -> float:
        """With a budget, the share of `upper_bound` that is not `covered`. Otherwise as in a `Result`."""
        if self.upper_bound is None or self.status == "infeasible":
            return relative_gap(self.cost, self.lower_bound)
        return relative_gap(self.upper_bound, self.covered)

    def _proof(self) -> str:
        if self.upper_bound is None:
            proof = super()._proof()
        elif self.status == "optimal":
            proof = "proved best for the budget"
        else:
            proof = f"not proved best: upper bound {self.upper_bound}, gap {percent(self.gap)}"
        return f"covers {self.covered}, {proof}"

    def _lists(self) -> list[str]:
        return ["vertices", "uncovered"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Centers(Result):
    """What `min_radius` returns: a `Result` whose objective is the radius.

    Attributes
    ----------
    radius : float
        The radius that the sites attain: the distance that the worst-served target has to go. `cost` repeats
        it, and so many sites cannot do with a radius below `lower_bound`.
    """

    radius: float

    def _objective(self) -> str:
        return f"radius {precise(self.radius)}"

    def _proof(self) -> str:
        if self.radius == self.lower_bound:
            return "proved: no radius is smaller"
        return f"not proved smallest: lower bound {precise(self.lower_bound)}, gap {percent(self.gap)}"


@dataclass(frozen=True)
class Progress:
    """A running search, as a `progress=` callback sees it.

    Attributes
    ----------
    cost : float
        The cost of the best set so far. With a budget, the value that this set leaves uncovered; and in
        `min_radius`, its radius.
    lower_bound : float
        The proved lower bound on `cost`.
    nodes : int
        The branch-and-bound nodes so far.
    seconds : float
        The time so far, without reading and compiling.
    """

    cost: float
    lower_bound: float
    nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        """The share of `cost` that may be above the minimum."""
        return relative_gap(self.cost, self.lower_bound)


def has_set(result: Result) -> bool:
    return result.cost < math.inf


def class_names(result: Classification) -> tuple[str, ...]:
    """The classes to report: "undecided" is among them only if it has vertices."""
    return CLASSES if result.undecided else CLASSES[:-1]
