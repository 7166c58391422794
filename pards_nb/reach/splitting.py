"""Joins points to a network of streets: cuts each street where a point is nearest, and adds the point there.

A street that goes both ways is often given as two edges, one for each direction. Edges with the same ends and
the same course are therefore merged into one *street* first, so that a point joins both directions.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.formats.coordinates import distances_between
from pards_nb.formats.streets import Courses, fingerprints
from pards_nb.graph import Graph, Places
from pards_nb.reach.euclidean import arc_lengths, unit_vectors
from pards_nb.reach.network import Network
from pards_nb.reach.snapping import snap, spatial_order


class Streets(NamedTuple):
    junctions: int  # their number
    ends: np.ndarray  # street -> (tail, head)
    lengths: np.ndarray  # street -> (from tail to head, from head to tail); infinite against a one-way street
    courses: Courses


class Joints(NamedTuple):
    """Where each point joins the streets."""

    street: np.ndarray
    share: np.ndarray  # of the street's course, from 0 at its tail to 1 at its head
    way: np.ndarray  # the straight distance from the point to there, in the unit of the courses
    rank: np.ndarray  # street -> its place in an order in which near streets mostly follow each other


def merged_streets(graph: Graph, lengths: np.ndarray, courses: Courses) -> Streets:
    """Each direction of a street gets the least length of its edges."""
    edges = np.flatnonzero(lengths < np.inf)
    (tail, head), xy = graph.ends[edges].astype(np.int64).T, courses.places.xy
    is_reversed = tail > head
    # A loop's direction is told by its second point and its second last.
    loops = np.flatnonzero((tail == head) & (courses.sizes[edges] > 0))
    second, second_last = xy[courses.start[edges[loops]] + 1], xy[courses.start[edges[loops] + 1] - 2]
    is_reversed[loops] = fingerprints(*second.T) > fingerprints(*second_last.T)
    ends, courses = np.sort(np.column_stack([tail, head]), axis=1), courses.take(edges, is_reversed)

    along = np.arange(courses.start[-1]) - np.repeat(courses.start[:-1], courses.sizes)
    sums = np.append(np.uint64(0), np.cumsum(fingerprints(along, *courses.places.xy.T)))
    keys = fingerprints(*ends.T) + np.diff(sums[courses.start])
    _, first, street = np.unique(keys, return_index=True, return_inverse=True)
    is_two_way = np.broadcast_to(graph.mutual if graph.directed else True, len(lengths))[edges]
    least = np.full(2 * len(first), np.inf)
    np.minimum.at(least, 2 * street + is_reversed, lengths[edges])
    np.minimum.at(least, (2 * street + ~is_reversed)[is_two_way], lengths[edges][is_two_way])
    order = np.argsort(first)  # that of the input
    kept = courses.take(first[order], np.zeros(len(first), np.bool_))
    return Streets(graph.n, ends[first[order]], least.reshape(-1, 2)[order], kept)


def _in_space(places: Places, xy: np.ndarray) -> np.ndarray:
    return unit_vectors(xy) if places.is_geographic else np.column_stack([xy, np.zeros(len(xy))])


def joints_of(courses: Courses, xy: np.ndarray) -> Joints:
    """`xy` are the points, in the coordinate system of the courses."""
    places, (street_of, first) = courses.places, courses.segments()
    points = _in_space(places, xy)
    segments = _in_space(places, places.xy).take(np.column_stack([first, first + 1]), axis=0)
    order = spatial_order(segments[:, 0] + segments[:, 1])
    segment, along = snap(segments, order, points)
    begin, end = segments.take(segment, axis=0).transpose(1, 0, 2)
    nearest = np.where(along[:, None] == 1, end, begin + along[:, None] * (end - begin))
    if places.is_geographic:
        way = arc_lengths(points, nearest / np.linalg.norm(nearest, axis=1, keepdims=True))
    else:
        way = np.linalg.norm(points - nearest, axis=1)

    # point of a course -> the length of all segments before it. Each street needs only a small part of that
    # sum, so the sum is kept with more digits.
    before = np.zeros(len(places.xy), np.longdouble)
    before[first + 1] = distances_between(places, places.xy[first], places.xy[first + 1])
    np.cumsum(before, out=before)
    street, point = street_of[segment], first[segment]
    at_tail, at_head = before[courses.start[street]], before[courses.start[street + 1] - 1]
    passed = before[point] - at_tail + along * (before[point + 1] - before[point])
    share = np.divide(passed, at_head - at_tail, out=np.zeros_like(passed), where=at_head > at_tail)
    rank = np.zeros(len(courses.sizes), np.int64)
    rank[street_of[order]] = np.arange(len(order))
    return Joints(street, share.astype(np.float64), way, rank)


def _cut(streets: Streets, joints: Joints) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Cuts the streets into pieces. The cuts are new vertices, and are numbered after the junctions.

    Returns piece -> (tail, head); piece -> its two lengths; point -> its vertex; and cut -> its street.
    """
    vertex = streets.ends[joints.street, (joints.share >= 1).astype(np.int64)]
    inner = np.flatnonzero((joints.share > 0) & (joints.share < 1))
    inner = inner[np.lexsort((joints.share[inner], joints.street[inner]))]
    street, share = joints.street[inner], joints.share[inner]
    # Points at the same place share a cut, or a one-way street would lead from only one of them to the other.
    is_new = (np.diff(street, prepend=-1) != 0) | (np.diff(share, prepend=0) != 0)
    vertex[inner] = streets.junctions + np.cumsum(is_new) - 1
    street, share = street[is_new], share[is_new]

    # A street with c cuts has c + 1 pieces. Cut k ends piece k + street[k], and begins the next.
    pieces = np.bincount(street, minlength=len(streets.ends)) + 1
    ends, lengths = np.repeat(streets.ends, pieces, axis=0), np.repeat(streets.lengths, pieces, axis=0)
    shares, cuts = np.tile([0.0, 1.0], (len(ends), 1)), np.arange(len(street))
    ends[cuts + street, 1] = ends[cuts + street + 1, 0] = streets.junctions + cuts
    shares[cuts + street, 1] = shares[cuts + street + 1, 0] = share
    is_open = lengths < np.inf
    lengths[~is_open] = 0
    lengths = np.where(is_open, lengths * shares[:, 1:] - lengths * shares[:, :1], np.inf)
    return ends, lengths, vertex, street


def joined_network(streets: Streets, joints: Joints, xy: np.ndarray, ways: np.ndarray) -> Network:
    """The streets with a vertex for each point, which is both a site and a target.

    A point hangs on its street by an edge of length ways[point]. But if an earlier point has the same
    coordinates `xy`, it hangs on that one, at length 0.
    """
    ends, lengths, joint, street_of_cut = _cut(streets, joints)
    points = streets.junctions + len(street_of_cut) + np.arange(len(xy))
    _, first, place = np.unique(fingerprints(*xy.T), return_index=True, return_inverse=True)
    is_repeat = first[place] != np.arange(len(xy))
    links = np.column_stack([points, np.where(is_repeat, points[first[place]], joint)])
    forwards, backwards = lengths.T
    is_two_way = forwards == backwards
    is_forwards, is_backwards = forwards < np.inf, (backwards < np.inf) & ~is_two_way
    ends = np.vstack([links, ends[is_forwards], ends[is_backwards, ::-1]])
    lengths = np.concatenate([np.where(is_repeat, 0, ways), forwards[is_forwards], backwards[is_backwards]])
    is_two_way = np.concatenate(
        [np.ones(len(xy), np.bool_), is_two_way[is_forwards], is_two_way[is_backwards]]
    )

    # The vertices are numbered anew, street by street, so that a search stays within the processor's cache.
    rank = np.zeros(streets.junctions, np.int64)
    rank[streets.ends] = joints.rank[:, None]
    rank = np.concatenate([rank, joints.rank[street_of_cut], joints.rank[joints.street]])
    number = np.empty(len(rank), np.int32)
    number[np.argsort(rank)] = np.arange(len(rank))
    return Network(len(rank), number[ends].astype(INDEX), lengths, is_two_way, number[points], number[points])
