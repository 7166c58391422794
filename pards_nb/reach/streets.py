"""Measures between points along a network of streets.

Each point joins the network at the nearest place on the nearest street. If the streets' lengths are
distances, the straight way to that place counts at both ends of a trip. The points thus become vertices of the
network (`splitting.py`), and distances are shortest paths in it.
"""

import math

import numpy as np

from pards_nb.cover import Sparse, owner_of_each_item
from pards_nb.errors import InputError
from pards_nb.formats.coordinates import (
    are_in_range_of_degrees,
    distances_between,
    in_system_of,
    metres_per_unit,
    symbol_of,
)
from pards_nb.formats.parsed import Request
from pards_nb.formats.streets import Courses
from pards_nb.graph import Graph, Places, Points
from pards_nb.reach.network import Network
from pards_nb.reach.paths import ShortestPaths
from pards_nb.reach.splitting import joined_network, joints_of
from pards_nb.reach.street_map import street_map
from pards_nb.spelling import option
from pards_nb.words import counted, rounded

# Points lie in another part of the world if even the nearest is this many of the network's diagonals from it.
DIAGONALS_AWAY = 2
# A point is far from the streets if its way there is over this many times both the mean length of a street and
# the median way. Where most points are far, a share of the network's diagonal takes the median's place.
FAR_STREETS, FAR_MEDIANS, FAR_SHARE = 2, 5, 0.05


def _extent(places: Places) -> str:
    (west, south), (east, north) = places.xy.min(axis=0), places.xy.max(axis=0)
    return f"from ({west:.7g}, {south:.7g}) to ({east:.7g}, {north:.7g})"


def _diagonal(places: Places) -> float:
    """About the width of the places: the greatest distance from an outermost one."""
    xy = places.xy[:: len(places.xy) // 10_000 + 1]
    outermost = xy[distances_between(places, xy[:1].repeat(len(xy), axis=0), xy).argmax()]
    return float(distances_between(places, np.tile(outermost, (len(xy), 1)), xy).max())


class StreetPaths:
    """Distances between points along streets. It is a `PointMetric`, with the methods of `Euclidean`."""

    def __init__(
        self, sites: Places, targets: Places, network: Network, radius: float, courses: Courses, unit: str
    ) -> None:
        """`courses` are those of the streets, for a map. `unit` is that of the radius, if it is known."""
        self.sites, self.targets, self.network, self.radius = sites, targets, network, radius
        self.courses, self.unit, self.is_directed = courses, unit, not np.all(network.is_two_way)
        paths = ShortestPaths(network, radius)
        self._rows, self.distances, self.nearest = paths.rows, paths.distances, paths.nearest

    def sites_in_reach(self) -> Sparse:
        """target -> the sites in reach of it."""
        return self._rows(np.arange(len(self.targets.xy)))

    def edges(self) -> np.ndarray:
        """Each pair (site, target) of different points in reach. The sites must also be the targets.

        Without one-way streets, each pair is listed in one order only.
        """
        rows = self.sites_in_reach()
        site, target = rows.items, owner_of_each_item(rows)
        is_kept = site != target if self.is_directed else site < target
        return np.column_stack([site[is_kept], target[is_kept]])


class JoinedPoints:
    """Joins the sites and the demand to the streets. It has the `metric`, and what to tell the user."""

    def __init__(self, streets: Graph, request: Request, sites: Points, demand: Points | None) -> None:
        """The demand must be in the coordinate system of the sites."""
        assert request.radius is not None
        self._groups = [sites] if demand is None else [sites, demand]
        found = street_map(streets, request, sites.places)
        courses, self.notes, self.unit = found.streets.courses, found.notes, found.unit
        if not len(courses.places.xy):
            raise InputError("every street has an infinite length")
        given = np.vstack([group.places.xy for group in self._groups])
        points = self._in_system_of_streets(sites.places._replace(xy=given), courses.places)
        joints = joints_of(courses, points.xy)
        self._check_ways(
            joints.way, points, courses, request.radius / found.scale if found.scale else math.inf
        )
        network = joined_network(found.streets, joints, given, joints.way * found.scale)
        self._note_islands(network)
        network = network._replace(
            sites=network.sites[: sites.n], targets=network.targets[sites.n * (demand is not None) :]
        )
        self.metric = StreetPaths(
            sites.places, self._groups[-1].places, network, request.radius, courses, found.symbol
        )
        self.description = f"along streets, read as {streets.description}"
        if len(given):
            self.description += (
                f"; the way to a street is {_figure(np.median(joints.way), courses.places)} at the median and "
                f"{_figure(joints.way.max(), courses.places)} at most, and "
                + ("counts" if found.scale else "does not count")
            )

    def _in_system_of_streets(self, points: Places, streets: Places) -> Places:
        if streets.is_geographic and points.system is None and are_in_range_of_degrees(points.xy):
            points = points._replace(is_geographic=True)
        return in_system_of(points, streets, self.notes, "the streets and the points")

    def _name(self, point: int) -> str:
        """The points are numbered through the sites, and then through the demand."""
        sites, demand = self._groups[0], self._groups[-1]
        if point < sites.n:
            return f"{'point' if demand is sites else 'site'} {sites.names.quoted(point)}"
        return f"demand {demand.names.quoted(point - sites.n)}"

    def _check_ways(self, ways: np.ndarray, points: Places, courses: Courses, radius: float) -> None:
        """Refuses points that lie elsewhere, and notes those that are far from a street or beyond the radius."""
        diagonal, count = _diagonal(courses.places), self._groups[0].n
        for noun, part in ("sites", slice(count)), ("demand points", slice(count, None)):
            if len(ways[part]) and (nearest := ways[part].min()) > DIAGONALS_AWAY * diagonal:
                raise InputError(
                    f"the streets are in another part of the world than the {noun}, "
                    f"{_figure(nearest, points)} from the nearest: they lie {_extent(courses.places)}, and the "
                    f"{noun} {_extent(points._replace(xy=points.xy[part]))}; check the order of the "
                    f"coordinates, and their system ({option('crs')})"
                )
        if len(ways):
            usual = min(FAR_MEDIANS * np.median(ways), FAR_SHARE * diagonal)
            limit = min(max(FAR_STREETS * np.nanmean(courses.lengths()), usual), radius)
            if far := int(np.count_nonzero(ways > limit)):
                self.notes.append(
                    f"{counted(far, 'point lies', 'points lie')} far from any street, e.g. "
                    f"{self._name(int(ways.argmax()))}, at {_figure(ways.max(), points)}"
                )

    def _note_islands(self, network: Network) -> None:
        """An island is a strongly connected component other than the one with most points."""
        component = network.components(is_strong=True)[network.sites]
        stranded = np.flatnonzero(component != np.bincount(component, minlength=1).argmax())
        if len(stranded):
            cut = "from" if np.all(network.is_two_way) else "in at least one direction from"
            self.notes.append(
                f"{counted(len(stranded), 'point lies', 'points lie')} on an island of the network, cut off "
                f"{cut} most others, e.g. {self._name(int(stranded[0]))}"
            )


def _figure(distance: float, places: Places) -> str:
    """A distance between such places, for a message."""
    return f"{rounded(distance, 3)} {symbol_of(metres_per_unit(places))}".strip()
