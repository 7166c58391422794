"""Whole runs, against a script that only loads one cached Numba function."""

import compileall
import os
import statistics
import subprocess
import sys
from tempfile import mkdtemp

import pards_nb
from benchmarks.timing import wall_time

BASELINE = """
import numba

@numba.njit(cache=True)
def successor(x):
    return x + 1

successor(1)
"""


def test_startup(graphs, once, row, tmp_path):
    script = tmp_path / "baseline.py"
    script.write_text(BASELINE)
    # An installed package has bytecode, as Numba does. An editable one lacks it if Python may not write any.
    compileall.compile_dir(pards_nb.__path__[0], quiet=1)

    def seconds(cache, *arguments):
        command, environment = [sys.executable, *arguments], os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return wall_time(subprocess.run, command, env=environment, capture_output=True, check=True)[1]

    def ours(cache, name, *options):
        return seconds(cache, "-m", "pards_nb", graphs.path(name), *options)

    def first_runs(name, *options):
        return statistics.median(ours(mkdtemp(dir=tmp_path), name, *options) for _ in range(3))

    def measure():
        warm = tmp_path / "warm"
        pairs = [(seconds(warm, script), ours(warm, "power-US-Grid")) for _ in range(16)][1:]
        yield from zip(
            ("baseline", "warm, power-US-Grid"), map(statistics.median, zip(*pairs, strict=True)), strict=True
        )
        yield "first, power-US-Grid", first_runs("power-US-Grid", "--threads", "2")
        yield "first, V250E750.9", first_runs("V250E750.9", "--threads", "2")
        yield "first, V250E750.9, one thread", first_runs("V250E750.9", "--threads", "1")

    times = once(lambda: dict(measure()))
    baseline, warm, *on_two_cores, on_one = times.values()
    row("run", "seconds", "against the baseline")
    for name, value in times.items():
        row(name, value, value / baseline)
    assert warm <= 1.1 * baseline
    assert max(on_two_cores) < 10 * baseline
    assert on_one < 16 * baseline
