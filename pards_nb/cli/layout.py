"""Places vertices so that distances on paper follow those in the graph (stress majorisation)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

# Short ties and long other edges gather each chosen vertex's flock around it.
TIE_LENGTH, EDGE_LENGTH = 1.0, 2.0
PIVOTS = 50  # for the first guess
ROUND_WORK = 300_000_000  # pairs of vertices, over all rounds
MAX_ROUNDS = 200
ASPECT = 4 / 3


def lay_out(n: int, edges: np.ndarray, is_tie: np.ndarray) -> np.ndarray:
    """vertex -> (x, y)"""
    graph = csr_array((np.where(is_tie, TIE_LENGTH, EDGE_LENGTH), edges.T.astype(np.int32)), shape=(n, n))
    component = connected_components(graph, directed=False)[1]
    order = np.argsort(component, kind="stable")
    groups = sorted(np.split(order, np.cumsum(np.bincount(component))[:-1]), key=len, reverse=True)
    shapes = [
        _relax(dijkstra(graph[group][:, group], directed=False)) if len(group) > 1 else np.zeros((1, 2))
        for group in groups
    ]
    positions = np.zeros((n, 2))
    for group, shape in zip(groups, _shelve(shapes), strict=True):
        positions[group] = shape
    return positions


def _relax(distances: np.ndarray) -> np.ndarray:
    size, random = len(distances), np.random.default_rng(0)
    distances = distances.astype(np.float32)
    squares = distances[:, random.permutation(size)[:PIVOTS]] ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(strengths[:2])
    pairs = random.integers(size, size=(2, 20 * size))
    points *= distances[*pairs].sum() / (
        np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1).sum() + 1e-9
    )
    points = (points + random.normal(0, 0.3, points.shape)).astype(np.float32)
    np.fill_diagonal(distances, np.inf)
    inverse = 1 / distances
    weights = inverse**2
    total = weights.sum(axis=1, keepdims=True)
    for _ in range(min(ROUND_WORK // size**2 + 20, MAX_ROUNDS, 10 * size)):
        x, y = points.T
        push = (x[:, None] - x) ** 2
        push += (y[:, None] - y) ** 2
        push += 1e-6
        np.divide(inverse, np.sqrt(push, out=push), out=push)
        wanted = (weights @ points + points * push.sum(axis=1, keepdims=True) - push @ points) / total
        points += 0.9 * (wanted - points)  # A whole step would swing for ever in small components.
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _shelve(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """Side by side, in rows."""
    boxes = np.array([np.ptp(shape, axis=0) + TIE_LENGTH for shape in shapes])
    width = max(boxes[:, 0].max(), np.sqrt(ASPECT * boxes.prod(axis=1).sum()))
    placed, left, top, height = [], 0.0, 0.0, 0.0
    for shape, (wide, high) in zip(shapes, boxes, strict=True):
        if left + wide > width:
            left, top, height = 0.0, top - height, 0.0
        placed.append(shape + np.array([left - shape[:, 0].min(), top - shape[:, 1].max()]))
        left, height = left + wide, max(height, high)
    return placed
