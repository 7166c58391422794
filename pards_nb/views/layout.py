"""Positions for drawing a graph, such that distances in the picture follow those in the graph.

Each component is laid out by stress majorisation, which seeks the points p that minimise

    the sum over pairs of vertices u, v of (|p[u] - p[v]| - d(u, v))^2 / d(u, v)^2,

where d is the length of the shortest path. The components are then packed in rows.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

# An assignment is an edge from a vertex of the dominating set to one that is assigned to it. It is shorter
# than other edges, so that each vertex of the set is drawn amid those that it dominates.
ASSIGNMENT_LENGTH, EDGE_LENGTH = 1.0, 2.0
PIVOTS = 50  # the number of vertices whose distances give the starting positions
# The rough work limit for one component, in pairs of vertices. A round of majorisation visits every pair, so
# a large component gets fewer rounds.
PAIR_UPDATES = 300_000_000
MAX_ROUNDS = 200
ASPECT = 4 / 3  # the width of the packed components over their height


def lay_out(n: int, edges: np.ndarray, is_assignment: np.ndarray) -> np.ndarray:
    """vertex -> (x, y). edges[k] is a pair of vertices, and is_assignment[k] says if it is an assignment."""
    graph = csr_array(
        (np.where(is_assignment, ASSIGNMENT_LENGTH, EDGE_LENGTH), edges.T.astype(np.int32)), shape=(n, n)
    )
    component = connected_components(graph, directed=False)[1]
    order = np.argsort(component, kind="stable")
    groups = sorted(np.split(order, np.cumsum(np.bincount(component))[:-1]), key=len, reverse=True)
    shapes = [
        _minimise_stress(dijkstra(graph[group][:, group], directed=False))
        if len(group) > 1
        else np.zeros((1, 2))
        for group in groups
    ]
    positions = np.zeros((n, 2))
    for group, shape in zip(groups, _pack_in_rows(shapes), strict=True):
        positions[group] = shape
    return positions


def _minimise_stress(distances: np.ndarray) -> np.ndarray:
    """vertex -> (x, y) for one component, from the distances between all its vertices."""
    size, random = len(distances), np.random.default_rng(0)
    distances = distances.astype(np.float32)
    # Start from classical multidimensional scaling of the distances to a few random pivots.
    squares = distances[:, random.permutation(size)[:PIVOTS]] ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(strengths[:2])
    # Scale the start to the graph's distances, and add noise to separate vertices that coincide.
    pairs = random.integers(size, size=(2, 20 * size))
    drawn_length = np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1).sum()
    points *= distances[*pairs].sum() / (drawn_length + 1e-9)
    points = (points + random.normal(0, 0.3, points.shape)).astype(np.float32)
    np.fill_diagonal(distances, np.inf)
    inverse = 1 / distances
    weights = inverse**2
    total = weights.sum(axis=1, keepdims=True)
    for _ in range(min(PAIR_UPDATES // size**2 + 20, MAX_ROUNDS, 10 * size)):
        # The term of the pair u, v is 0 if u moves to p[v] + d(u, v) * (p[u] - p[v]) / |p[u] - p[v]|.
        # wanted[u] is the mean of those places over all v, weighted by 1 / d(u, v)^2.
        # push[u, v] becomes 1 / (d(u, v) * |p[u] - p[v]|).
        x, y = points.T
        push = (x[:, None] - x) ** 2
        push += (y[:, None] - y) ** 2
        push += 1e-6
        np.divide(inverse, np.sqrt(push, out=push), out=push)
        wanted = (weights @ points + points * push.sum(axis=1, keepdims=True) - push @ points) / total
        points += 0.9 * (wanted - points)  # A full step would oscillate in small components.
    # Centre the component, and turn its longest axis to the horizontal.
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _pack_in_rows(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """Moves the components' positions so that they lie side by side, in rows from the top down."""
    boxes = np.array([np.ptp(shape, axis=0) + ASSIGNMENT_LENGTH for shape in shapes])
    width = max(boxes[:, 0].max(), np.sqrt(ASPECT * boxes.prod(axis=1).sum()))
    placed, left, top, height = [], 0.0, 0.0, 0.0
    for shape, (wide, high) in zip(shapes, boxes, strict=True):
        if left + wide > width:
            left, top, height = 0.0, top - height, 0.0
        placed.append(shape + np.array([left - shape[:, 0].min(), top - shape[:, 1].max()]))
        left, height = left + wide, max(height, high)
    return placed
