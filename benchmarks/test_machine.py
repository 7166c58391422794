"""How well a long search uses the machine: its cores, its vector loads and its memory."""

import re
import statistics
from pathlib import Path

import pytest

import pards_nb
from pards_nb.lowlevel.simd import LANES

LONG_RUNS = ["V250E1000.5", "V300E1000.8", "V300E1000.9", "V200E2000.6", "V250E2000.1"]


def test_two_threads_against_one(graphs, once, row):
    def measure():
        row("graph", "one thread", "two threads", "ratio")
        for name in LONG_RUNS:
            one, two = (pards_nb.solve(graphs.read(name), threads=n, time_limit=300) for n in (1, 2))
            assert (one.status, two.status, one.cost) == ("optimal", "optimal", two.cost)
            row(name, one.seconds, two.seconds, one.seconds / two.seconds)
            if one.seconds > 5:
                yield one.seconds / two.seconds

    speedup = statistics.geometric_mean(once(lambda: list(measure())))
    row("geometric mean of runs over 5 s", "", "", speedup)
    assert speedup >= 1.7


@pytest.mark.long
def test_inner_loop(graphs, once, row):
    """Ticks are those of the time-stamp counter, which runs at the processor's base clock."""

    def measure():
        row("graph", "µs a node", "iterations a node", "lanes busy", "in iterations", "vector loads a tick")
        for name in ["V250E750.9", "V250E1000.5", "V200E2000.7", "G35"]:
            stats = pards_nb.solve(graphs.read(name), threads=1, time_limit=3).stats
            row(
                name,
                1e6 * stats.seconds["lanes"] / stats.nodes,
                stats.lane_iterations / stats.nodes,
                stats.lane_iterations / (LANES * stats.lane_sweeps),
                stats.lane_iteration_ticks / stats.lane_ticks,
                stats.lane_vector_loads / stats.lane_iteration_ticks,
            )
            yield stats.lane_iteration_ticks / stats.lane_ticks

    assert min(once(lambda: list(measure()))) > 0.42


@pytest.mark.long
def test_memory_is_flat(graphs, once, row):
    """Linux only."""
    peak = {}  # minute -> resident megabytes

    def sample(progress):
        megabytes = int(re.search(r"VmRSS:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
        minute = min(int(progress.seconds // 60), 9)
        peak[minute] = max(peak.get(minute, 0), megabytes)

    result = once(lambda: pards_nb.solve(graphs.read("V400E3000.0"), time_limit=600, progress=sample))
    row("MB in each minute", *peak.values())
    row("nodes", result.stats.nodes)
    assert result.status == "time_limit"
    assert max(peak.values()) <= 1.05 * peak[0]
