"""Measures between points along a network of streets.

Each point joins the network at the nearest place on the nearest street. If the streets' lengths are
distances, the straight way to that place counts at both ends of a trip. The points thus become vertices of
the network (`splitting.py`), and distances are shortest paths in it.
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
from pards_nb.words import counted, rounded, with_details

# Points lie in another part of the world if even the nearest is this many of the network's diagonals from it.
DIAGONALS_AWAY = 2
# A point is far from the streets if its way there exceeds both so many mean lengths of a street and so many
# median ways. Where most points are far, a share of the network's diagonal takes the place of the medians.
FAR_STREETS, FAR_MEDIANS, FAR_SHARE = 2, 5, 0.05


def _extent(xy: np.ndarray) -> str:
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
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

    def __init__(self, graph: Graph, request: Request, sites: Points, demand: Points | None) -> None:
        """`graph` is the streets as they were read. The demand must be in the sites' coordinate system."""
        assert request.radius is not None
        self._sites, self._demand = sites, demand
        streets, scale, self.unit, symbol, self.notes = street_map(graph, request, sites.places)
        courses = streets.courses
        if not len(courses.places.xy):
            raise InputError("every street has an infinite length")
        xy = sites.places.xy if demand is None else np.vstack([sites.places.xy, demand.places.xy])
        given, points = self._in_both_systems(sites.places._replace(xy=xy), courses.places)
        joints = joints_of(courses, points.xy)
        self._refuse_points_elsewhere(joints.way, points, courses.places)
        self._note_far_points(joints.way, courses, request.radius / scale if scale else math.inf)
        network = joined_network(streets, joints, xy, joints.way * scale)
        self._note_islands(network)

        of_sites, of_targets = slice(sites.n), slice(0 if demand is None else sites.n, None)
        network = network._replace(sites=network.sites[of_sites], targets=network.targets[of_targets])
        site_places, target_places = (given._replace(xy=xy[part]) for part in (of_sites, of_targets))
        self.metric = StreetPaths(site_places, target_places, network, request.radius, courses, symbol)
        size = f"{counted(graph.n, 'junction')}, {counted(len(streets.ends), 'street')}"
        self.description = f"the streets as {with_details(graph.format, graph.how)}: {size}"
        if len(xy):
            median, longest = (_figure(summary(joints.way), points) for summary in (np.median, np.max))
            counts = "counts" if scale else "does not count"
            self.description += (
                f"; the way to a street {counts}, and is {median} at the median and {longest} at most"
            )

    def _in_both_systems(self, points: Places, streets: Places) -> tuple[Places, Places]:
        """The points in their own coordinate system, by default that of the streets; and in the latter."""
        if streets.is_geographic and points.system is None and are_in_range_of_degrees(points.xy):
            points = points._replace(is_geographic=True)
        converted = in_system_of(points, streets, self.notes, "the streets and the points")
        names_system = points.is_geographic or points.system is not None
        return points if names_system else streets._replace(xy=points.xy), converted

    def _name(self, point: int) -> str:
        """The points are numbered through the sites, and then through the demand."""
        sites, demand = self._sites, self._demand
        if demand is None or point < sites.n:
            return f"{'point' if demand is None else 'site'} {sites.names.quoted(point)}"
        return f"demand {demand.names.quoted(point - sites.n)}"

    def _refuse_points_elsewhere(self, ways: np.ndarray, points: Places, streets: Places) -> None:
        for noun, part in ("sites", slice(self._sites.n)), ("demand points", slice(self._sites.n, None)):
            if len(ways[part]) and (nearest := ways[part].min()) > DIAGONALS_AWAY * _diagonal(streets):
                raise InputError(
                    f"the streets are in another part of the world than the {noun}, and "
                    f"{_figure(nearest, points)} from the nearest: they lie {_extent(streets.xy)}, and the "
                    f"{noun} {_extent(points.xy[part])}; check the order of the coordinates, and their "
                    f"system ({option('crs')})"
                )

    def _note_far_points(self, ways: np.ndarray, courses: Courses, radius: float) -> None:
        """A way that is longer than the radius is always far."""
        usual = min(FAR_MEDIANS * np.median(ways), FAR_SHARE * _diagonal(courses.places)) if len(ways) else 0
        limit = min(max(FAR_STREETS * np.nanmean(courses.lengths()), usual), radius)
        if far := int(np.count_nonzero(ways > limit)):
            example = f"{self._name(int(ways.argmax()))}, at {_figure(ways.max(), courses.places)}"
            self.notes.append(
                f"{counted(far, 'point lies', 'points lie')} far from any street, e.g. {example}"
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
