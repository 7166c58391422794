"""Time and memory of reading and solving, from 100,000 to 10 million edges. Linux only."""

import json
import subprocess
import sys
from itertools import pairwise

import pytest

from tools.generate import FAMILIES

# Start-up is the same run on a small graph, so that neither figure includes Python, Numba or kernels.
MEASURE = """
import json, re, resource, sys, time
import pards_nb

def memory(field):
    return 1024 * int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1])

resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
pards_nb.solve(sys.argv[1], threads=1)
before, started = memory("VmRSS"), time.perf_counter()
result = pards_nb.solve(sys.argv[2], threads=1, time_limit=120)
print(json.dumps([result.status, time.perf_counter() - started, memory("VmHWM") - before]))
"""


@pytest.mark.parametrize("family", FAMILIES)
def test_growth(graphs, once, row, tmp_path, family):
    small, path = graphs.path("V100E500.0"), tmp_path / "graph.gr"

    def measure(edges):
        with path.open("w") as file:
            FAMILIES[family](edges).write(file)
        command = [sys.executable, "-c", MEASURE, small, path]
        runs = [json.loads(subprocess.check_output(command, timeout=300)) for _ in range(3)]
        path.unlink()
        assert {status for status, _, _ in runs} == {"optimal"}
        seconds, peak = sorted(run[1] for run in runs)[1], max(run[2] for run in runs)
        row(edges, seconds, peak / edges)
        return seconds, peak

    row("edges", "seconds", "bytes an edge")
    sizes = [10**5, 10**6, 10**7]
    figures = once(lambda: [measure(edges) for edges in sizes])
    steps = [(after[0] / before[0], after[1] / before[1]) for before, after in pairwise(figures)]
    row("time and memory ratios", *(ratio for step in steps for ratio in step))
    assert all(time <= 15 and memory <= 12 for time, memory in steps)
    assert all(peak < 150 * edges for (_, peak), edges in zip(figures, sizes, strict=True))
