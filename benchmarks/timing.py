"""What several benchmarks do alike."""

import statistics
import time

import numpy as np

import pards_nb

LIMIT = 30  # seconds for a case, unless its benchmark says otherwise
RACE = [
    *["V150E750.1", "V150E1000.1", "V150E2000.0", "V200E750.0", "V200E750.9", "V250E750.2", "V250E750.6"],
    *["V250E750.9", "V300E750.3", "V300E750.7", "G14", "bio-DR-CX"],
]


def as_lists(matrix):
    return [row.tolist() for row in np.split(matrix.items, matrix.start[1:-1])]


def neighbourhoods(graph):
    return as_lists(graph.closed)


def wall_time(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - started


def our_time(graph, seeds=3, **options):
    """A result, and the median wall time of `solve` on one thread over some seeds."""
    runs = [wall_time(pards_nb.solve, graph, threads=1, seed=seed, **options) for seed in range(seeds)]
    assert len({result.cost for result, _ in runs if result.status == "optimal"}) <= 1
    return runs[0][0], statistics.median(seconds for _, seconds in runs)


def is_loss(ours, seconds, peer):
    """Whether the peer proves sooner by over a second, or ends with a smaller gap."""
    return (peer.proved and peer.seconds + 1 < seconds) or peer.gap < ours.gap - 1e-12


class Trace(list):
    """A progress callback that keeps what it is told."""

    def __call__(self, progress):
        self.append(progress)

    def cost_at(self, seconds, result):
        return result.cost if result.seconds <= seconds else min(p.cost for p in self if p.seconds <= seconds)
