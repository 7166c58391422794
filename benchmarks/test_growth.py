"""Time and memory of reading and solving, from 100,000 to 10 million edges. Linux only."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from benchmarks.timing import wall_time
from tools.generate import FAMILIES, uniform

# Start-up is the same run on a small graph, so that neither figure includes Python, Numba or kernels.
MEASURE = """
import json, re, resource, sys, time
import numpy as np
import pards_nb

def memory(field):
    return 1024 * int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1])

def clocks():
    return np.array([time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_utime])

resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
pards_nb.solve(sys.argv[1], threads=1)
before, started = memory("VmRSS"), clocks()
result = pards_nb.solve(sys.argv[2], threads=1, time_limit=120)
print(json.dumps([result.status, *(clocks() - started), memory("VmHWM") - before]))
"""


def test_growth(graphs, once, row, tmp_path):
    """A step fails if both the wall time and the user CPU time grow too much, as with a superlinear method.

    Each clock alone misleads. Wall time includes page faults, which on a virtual machine can take half of the
    largest run. User CPU time is sampled in ticks, of which the smallest run has only a few.
    """
    small, sizes = graphs.path("V100E500.0"), [10**5, 10**6, 10**7]

    def measure(edges):
        command = [sys.executable, "-c", MEASURE, small, tmp_path / f"{edges}.gr"]
        status, *figures = json.loads(subprocess.check_output(command, timeout=300))
        assert status == "optimal"
        return figures

    def is_linear(family):
        for edges in sizes:
            with (tmp_path / f"{edges}.gr").open("w") as file:
                FAMILIES[family](edges).write(file)
        # The sizes take turns, so that they meet the same noise. Noise only adds time, so each size's fastest
        # run is used. rounds[run, size] is (wall seconds, user CPU seconds, peak bytes).
        rounds = np.array([[*map(measure, sizes)] for _ in range(3)])
        (seconds, user), peak = rounds[:, :, :2].min(axis=0).T, rounds[:, :, 2].max(axis=0)
        wall_growth, user_growth, memory_growth = (
            values[1:] / values[:-1] for values in (seconds, user, peak)
        )
        figures = seconds, wall_growth, user_growth, memory_growth
        row(
            family,
            *(", ".join(f"{value:.3g}" for value in values) for values in figures),
            (peak / sizes).max(),
        )
        time_growth = np.minimum(wall_growth, user_growth)
        return time_growth.max() <= 15 and memory_growth.max() <= 12 and (peak / sizes).max() < 150

    row(
        "graph",
        "seconds at 100,000, 1 million and 10 million edges",
        "wall time grows by",
        "user CPU time grows by",
        "memory grows by",
        "most bytes an edge",
    )
    assert all(once(lambda: [*map(is_linear, FAMILIES)]))


@pytest.mark.parametrize("edges", [10**6, 10**7])
@pytest.mark.parametrize("family", ["power-law", "path", "5-cycles", "random"])
@pytest.mark.long
def test_stopping(once, row, tmp_path, family, edges):
    """From SIGINT to the end of the command, at several moments of the solve."""
    path = tmp_path / "graph.gr"
    with path.open("w") as file:
        (uniform if family == "random" else FAMILIES[family])(edges).write(file)
    command = [sys.executable, "-m", "pards_nb", path, "--time-limit", "30"]

    def latency(delay):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            while not process.stderr.readline().startswith(b"Read"):
                assert process.poll() is None
            time.sleep(delay)
            process.send_signal(signal.SIGINT)
            code, seconds = wall_time(process.wait)
        assert code in (0, 3)
        return seconds

    delays = [0, 0.5, 1, 2, 5, 10] if family == "random" else [0, 0.5, 1]
    latency(delays[-1] + 5)  # fills the cache of kernels
    waits = once(lambda: [*map(latency, delays)])
    row(family, edges, *waits)
    assert max(waits) <= 1
