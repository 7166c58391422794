"""The smallest radius: TSPLIB's points, a bisection over HiGHS MIP, and large generated sets."""

import json
import math
import statistics
import subprocess
import sys

import numpy as np
import pytest

import pards_nb
from benchmarks.peers import highs_model
from benchmarks.timing import LIMIT, wall_time
from pards_nb.centers.decision import Probe
from pards_nb.centers.descent import Descent
from pards_nb.centers.few_sites import FewSites
from pards_nb.centers.lp_bound import LPBound

PEER_LIMIT = 600


def points_of(graphs, name):
    return pards_nb.read(graphs.folder / "centers" / name, format="tsplib")


def test_known_radii(graphs, once, row):
    """The table has a row for each case that stays open. The known radii have two decimals."""

    def measure():
        results = []
        for case in graphs.table("centers.tsv"):
            sites, known = int(case["sites"]), float(case["best_known"])
            result = pards_nb.min_radius(points_of(graphs, case["file"]), sites, threads=1, time_limit=LIMIT)
            assert result.lower_bound <= known + 0.01
            is_open, excess = result.status != "optimal", result.radius / known - 1
            figures = f"{known:.2f}", f"{result.radius:.2f}", f"{result.lower_bound:.2f}", f"{result.gap:.1%}"
            (row if is_open else row.detail)(case["file"].removesuffix(".tsp"), sites, *figures)
            results.append((result, excess, 1 - result.lower_bound / min(known, result.radius)))
        return results

    row("points", "sites", "best known", "our radius", "our bound", "gap")
    results = once(measure)
    seconds = [result.seconds for result, *_ in results if result.status == "optimal"]
    row(
        f"{len(seconds)} of {len(results)} proved",
        f"median {statistics.median(seconds):.2f} s",
        f"at most {max(seconds):.1f} s",
    )
    assert len(seconds) >= 37
    assert max(excess for _, excess, _ in results) <= 0.005
    assert max(result.gap for result, *_ in results) <= 0.05


def bisection_over_highs(xy, sites):
    """The radius, or None after PEER_LIMIT; and the seconds inside HiGHS.

    It bisects the distances between the farthest-point set's radius and half of that. Each MIP stops at the
    first cover with few enough sites, or at a bound above their number.
    """
    distances, chosen, seconds = np.linalg.norm(xy[:, None] - xy, axis=2), [0], 0
    while len(chosen) < sites:
        chosen.append(distances[chosen].min(axis=0).argmax())
    radii, first = np.unique(distances), distances[chosen].min(axis=0).max()
    low, high = np.searchsorted(radii, [first / 2, first])
    while low < high:
        middle = (low + high) // 2
        rows = [np.flatnonzero(near).tolist() for near in distances <= radii[middle]]
        highs = highs_model(rows, [1] * len(xy), PEER_LIMIT - seconds)
        for option in "objective_bound", "objective_target":
            highs.setOptionValue(option, sites + 0.5)
        if (seconds := seconds + wall_time(highs.run)[1]) >= PEER_LIMIT:
            return None, seconds
        if highs.getInfo().objective_function_value < sites + 0.5:
            attained = distances[np.array(highs.getSolution().col_value) > 0.5].min(axis=0).max()
            high = np.searchsorted(radii, attained)
        else:
            low = middle + 1
    return radii[low], seconds


def test_against_highs(graphs, once, row):
    points = points_of(graphs, "u1060.tsp")

    def lead(sites):
        runs = [wall_time(pards_nb.min_radius, points, sites, threads=1, seed=seed) for seed in range(3)]
        ours = statistics.median(seconds for _, seconds in runs)
        radius, theirs = bisection_over_highs(points.places.xy, sites)
        assert radius is None or all(result.radius == pytest.approx(radius, rel=1e-12) for result, _ in runs)
        row.detail(sites, ours, theirs, theirs / ours)
        return ours, theirs, theirs / ours

    row("u1060 with 10, 45, 80, 115 and 150 sites", "pards-nb", "bisection over HiGHS MIP", "lead")
    columns = list(zip(*once(lambda: [*map(lead, range(10, 151, 35))]), strict=True))
    for name, summary in ("least", min), ("geometric mean", statistics.geometric_mean), ("most", max):
        row(name, *map(summary, columns))
    assert statistics.geometric_mean(columns[2]) >= 30


# The whole command, so that the memory includes Python and Numba
MEASURE = """
import resource, sys
from pards_nb.cli.main import main
resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def generated(family, seed, count=100_000):
    rng = np.random.default_rng(seed)
    if family == "square":
        return rng.uniform(0, 10_000, (count, 2))
    if family == "disc":
        angle = rng.uniform(0, 2 * math.pi, count)
        return 5000 * np.sqrt(rng.random((count, 1))) * np.column_stack([np.cos(angle), np.sin(angle)])
    return rng.uniform(0, 10_000, (200, 2))[rng.integers(200, size=count)] + rng.normal(0, 150, (count, 2))


def test_many_points(graphs, once, row, tmp_path):
    def measure(family):
        np.savetxt(
            path := tmp_path / "points.csv", generated(family, 0), "%.3f", ",", header="x,y", comments=""
        )
        options = ["--min-radius", "10", "--threads", "1", "--json", "--quiet", "--time-limit", "60"]
        output, seconds = wall_time(subprocess.check_output, [sys.executable, "-c", MEASURE, path, *options])
        answer, kilobytes = output.splitlines()
        return json.loads(answer)["gap"], seconds, int(kilobytes) / 1000

    def is_good(family, most_gap):
        gap, seconds, megabytes = measure(family)
        row(family, f"{gap:.1%}" if gap else "proved", seconds, megabytes)
        return gap <= most_gap and megabytes <= 1000

    row("100,000 points, 10 sites", "gap", "seconds", "MB")
    assert all(once(lambda: [is_good("square", 0), is_good("towns", 0), is_good("disc", 0.08)]))


@pytest.mark.parametrize(
    ("strategy", "points", "sites"),
    [(Descent, "towns", 200), (LPBound, "towns", 200), (FewSites, "pcb3038", 20), (Probe, "pcb3038", 250)],
)
@pytest.mark.long
def test_each_strategy_pays(graphs, once, row, monkeypatch, strategy, points, sites):
    """The gap after 15 s, with the strategy and without."""
    given = generated(points, 0, 20_000) if points == "towns" else points_of(graphs, f"{points}.tsp")

    def gap():
        return pards_nb.min_radius(given, sites, format="points", threads=1, time_limit=15).gap

    with_it = once(gap)
    monkeypatch.setattr(strategy, "weight", 0)
    if strategy is Descent:  # The others would wait for it.
        monkeypatch.setattr(Descent, "has_stalled", True)
    row(strategy.__name__, points, sites, f"{with_it:.2%}", f"{(without := gap()):.2%}")
    assert with_it < without
