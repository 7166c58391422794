"""Where no proof is in reach: how good the set and the bound are. One thread each."""

import json
import statistics
import subprocess
import sys
import time

import numpy as np

import pards_nb
from benchmarks.peers import run_peer
from benchmarks.timing import LIMIT, as_lists, wall_time
from pards_nb.bounds.first_order import FirstOrder
from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.problems.keywords import prepare
from tools.generate import uniform


def above_the_lp(cover, wanted):
    """The cost of a fractional solution, so no less than the LP's value. It stops early below `wanted`."""
    rows, best, started = inequalities_of(cover.rows), np.inf, time.perf_counter()
    lp = FirstOrder(rows, cover.cost)
    while best > wanted and time.perf_counter() - started < LIMIT:
        lp.advance(10**9, 500)
        lack = np.maximum(-rows.slack(lp.x), 0)
        # Each row's lack is made up by its first candidate.
        best = min(best, float(cover.cost @ lp.x + cover.cost[rows.items[rows.start[:-1]]] @ lack))
    return best


def test_pace_heuristic_track(graphs, once, row):
    def measure(entry):
        graph = pards_nb.read(graphs.folder / "large" / entry["file"])
        ours = pards_nb.solve(graph, threads=1, time_limit=LIMIT)
        lp = above_the_lp(prepare(graph, {})[0].cover, ours.lower_bound / 0.995)
        excess = ours.cost / int(entry["best_known"]) - 1
        row(
            entry["file"].split(".")[0],
            graph.n,
            ours.cost,
            f"{excess:+.2%}",
            ours.lower_bound,
            f"{min(ours.lower_bound / lp, 1):.1%}",
            ours.seconds,
        )
        return excess, ours.lower_bound / lp

    row("graph", "vertices", "cost", "against the best known", "bound", "of the LP, at least", "seconds")
    entries = [entry for entry in graphs.table("large.tsv") if ".gr" in entry["file"]]
    excesses, shares = zip(*once(lambda: [*map(measure, entries)]), strict=True)
    row("mean", "", "", f"{statistics.mean(excesses):+.2%}")
    assert (max(excesses) <= 0.008, statistics.mean(excesses) <= 0.0025, min(shares) >= 0.99) == (
        True,
        True,
        True,
    )


def test_railways(graphs, once, row):
    def measure(name):
        system = pards_nb.read(graphs.folder / "large" / f"{name}.gz")
        ours, seconds = wall_time(pards_nb.solve, system, threads=1, time_limit=LIMIT)
        highs = run_peer("highs", as_lists(system.rows), LIMIT, [*map(int, system.attributes["weight"])])
        row(name, ours.cost, ours.lower_bound, seconds, highs.cost, highs.bound, highs.seconds)
        return ours, seconds < highs.seconds

    row("cover", "cost", "bound", "seconds", "HiGHS MIP: cost", "bound", "seconds")
    (easier, is_faster), (harder, _) = once(lambda: [measure("rail516"), measure("rail507")])
    assert (easier.status, easier.cost, is_faster) == ("optimal", 182, True)
    assert 172 <= harder.lower_bound <= harder.cost <= 176


def test_a_million_vertices(graphs, once, row, tmp_path):
    """The whole command. Linux only."""
    path = tmp_path / "random.gr"
    with path.open("w") as file:
        uniform(5 * 10**6).write(file)
    script = """
import re, sys
from pards_nb.cli.main import main
main(sys.argv[1:])
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""
    command = [
        sys.executable,
        "-c",
        script,
        path,
        "--json",
        "--quiet",
        "--threads",
        "1",
        "--time-limit",
        "57",
    ]
    output, seconds = once(lambda: wall_time(subprocess.check_output, command, stderr=subprocess.DEVNULL))
    answer, kilobytes = map(json.loads, output.splitlines())
    row("vertices", "edges", "cost", "bound", "seconds", "MB")
    row(answer["n"], answer["m"], answer["cost"], answer["lower_bound"], seconds, kilobytes * 1024 // 10**6)
    assert seconds <= 60
    assert kilobytes * 1024 <= 1.5e9
