"""Building the cover for homes beside streets, from two CSV files."""

import json
import subprocess
import sys

import numpy as np

BLOCK, RADIUS = 100, 400  # metres

MEASURE = """
import json, resource, sys, time, warnings
from pards_nb.problems.keywords import prepare
resource.setrlimit(resource.RLIMIT_AS, (12 << 30, 12 << 30))
warnings.simplefilter("ignore")
for folder in sys.argv[2:]:  # The first is small, and loads the kernels.
    started = time.perf_counter()
    question, _ = prepare(folder + "/homes.csv", {"streets": folder + "/streets.csv", "radius": sys.argv[1]})
seconds, cover = time.perf_counter() - started, question.cover
kilobytes = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([seconds, len(cover.rows.items) / cover.targets, int(kilobytes) / 1000]))
"""


def write_town(folder, count):
    """A crooked grid that lacks a tenth of its streets, and as many homes as junctions, in random order."""
    rng, side = np.random.default_rng(0), round(count**0.5)
    xy = BLOCK * (np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (side * side, 2)))
    number = np.arange(side * side).reshape(side, side)
    ends = np.vstack([np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (number, number.T)])
    ends = rng.permutation(ends)[: len(ends) * 9 // 10]
    lengths = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1) * rng.uniform(1, 1.1, len(ends))
    streets = np.column_stack([ends, xy[ends].reshape(-1, 4), lengths])
    folder.mkdir()
    header = "from,to,x1,y1,x2,y2,length"
    np.savetxt(folder / "streets.csv", streets, "%d,%d" + ",%.2f" * 5, header=header, comments="")
    np.savetxt(
        folder / "homes.csv", rng.uniform(0, BLOCK * side, (count, 2)), "%.2f,%.2f", header="x,y", comments=""
    )
    return folder


def test_homes_on_streets(graphs, once, row, tmp_path):
    sizes = [10**5, 10**6]
    small, *towns = (write_town(tmp_path / str(size), size) for size in [100, *sizes])

    def measure(town):
        return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE, str(RADIUS), small, town]))

    # The sizes take turns, so that they meet the same noise.
    figures = np.median(once(lambda: [[*map(measure, towns)] for _ in range(3)]), axis=0).tolist()
    row("homes, and junctions", "seconds", "sites in reach", "most MB")
    for size, cells in zip(sizes, figures, strict=True):
        row(size, *cells)
    assert figures[0][0] <= 10
    assert figures[1][0] <= 15 * figures[0][0]
