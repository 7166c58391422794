"""Streets, pipes and towns with a radius, beside HiGHS MIP. One thread each."""

import statistics
import tracemalloc

import numpy as np
import pandas
from scipy.spatial import cKDTree

import pards_nb
from benchmarks.peers import run_peer
from benchmarks.timing import LIMIT, as_lists, is_loss, our_time, wall_time
from pards_nb.formats.objects import as_graph
from pards_nb.formats.parsed import Request
from pards_nb.problems.keywords import prepare
from tools.generate import grid

FAR_AHEAD = {("berlin.csv", "850"), ("austin.csv", "1100"), ("usa13509.points.csv", "4000")}  # with costs
# file, radius, and a budget that covers about 90%
PLANS = [
    ("net6.csv", 3000, 100),
    ("nrw1379.points.csv", 160, 38),
    ("berlin.csv", 850, 560),
]


def posed(graphs, file, radius, has_costs):
    """What `solve` takes, and the same cover for a peer."""
    path, options = graphs.folder / "maps" / file, {"radius": radius}
    graph = pards_nb.read(path, format="points" if ".points" in file else None)
    if has_costs and ".points" in file:
        options["weighted"] = True
    elif has_costs:
        table = pandas.read_csv(path.with_suffix(".costs.csv"), dtype={"name": str})
        options["weights"] = dict(zip(table["name"], table["cost"], strict=True))
    question, _ = prepare(graph, options)
    assert question.unit == 1
    return graph, options, as_lists(question.cover.rows), question.cover.cost.tolist()


def bounds(low, high):
    return f"{high:,}" if low == high else f"{low:,} to {'none' if high is None else f'{high:,}'}"


def test_maps(graphs, once, row):
    """HiGHS stops a second after a proof of ours; on three cases, after twenty times our time."""

    def measure(entry):
        has_costs = entry["costs"] == "yes"
        graph, options, rows, costs = posed(graphs, entry["file"], int(entry["radius"]), has_costs)
        ours, seconds = wall_time(pards_nb.solve, graph, threads=1, time_limit=LIMIT, **options)
        is_far_ahead = has_costs and (entry["file"], entry["radius"]) in FAR_AHEAD
        highs = run_peer("highs", rows, 20 * seconds if is_far_ahead else min(seconds + 1, LIMIT), costs)
        assert ours.lower_bound <= int(entry["known_upper"]) and int(entry["known_lower"]) <= ours.cost
        name = f"{entry['file'].split('.')[0]} {entry['radius']}" + ", costs" * has_costs
        row(
            name, bounds(ours.lower_bound, ours.cost), seconds, bounds(highs.bound, highs.cost), highs.seconds
        )
        faults = {
            "HiGHS ahead": is_loss(ours, seconds, highs),
            "lead under 20": is_far_ahead and (highs.proved or ours.status != "optimal"),
            "poor set": ours.cost > int(entry["known_upper"]) * (1 + 0.005 * has_costs),
        }
        return ours.gap, [f"{name}: {fault}" for fault, holds in faults.items() if holds]

    row("case", "pards-nb", "seconds", "HiGHS MIP", "seconds")
    gaps, faults = zip(*once(lambda: [*map(measure, graphs.table("maps.tsv"))]), strict=True)
    row(f"{gaps.count(0)} of {len(gaps)} proved", f"mean gap {statistics.mean(gaps):.2%}")
    assert (
        [fault for some in faults for fault in some],
        gaps.count(0) >= 17,
        statistics.mean(gaps) <= 0.0055,
    ) == ([], True, True)


def plans(graphs, file, radius, budget):
    """For each question: its name, our call, and the peer's arguments."""
    graph, options, rows, costs = posed(graphs, file, radius, False)
    yield (
        f"budget {budget}",
        lambda **more: pards_nb.max_coverage(graph, budget, **options, **more),
        ("highs-partial", rows, LIMIT, costs, budget),
    )
    yield (
        "share 95%",
        lambda **more: pards_nb.solve(graph, share=0.95, **options, **more),
        ("highs-partial", rows, LIMIT, costs, None, len(rows) // 20),
    )
    _, priced, _, costs = posed(graphs, file, radius, True)
    needs = [min(len(sites), 2) for sites in rows]
    times = dict(zip(graph.labels, needs, strict=True))
    yield (
        "twice, costs",
        lambda **more: pards_nb.solve(graph, times=times, **priced, **more),
        ("highs", rows, LIMIT, costs, needs),
    )


def test_plans(graphs, once, row):
    """With a budget, the figures are the targets left out."""

    def measure():
        for file, radius, budget in PLANS:
            for name, call, peer in plans(graphs, file, radius, budget):
                (ours, seconds), highs = wall_time(call, threads=1, time_limit=LIMIT), run_peer(*peer)
                low, high = ours.lower_bound, ours.cost
                if name.startswith("budget"):
                    low, high = len(peer[1]) - ours.upper_bound, len(ours.uncovered)
                assert highs.bound <= high and (highs.cost is None or low <= highs.cost)
                row(
                    f"{file.split('.')[0]} {radius}, {name}",
                    bounds(low, high),
                    seconds,
                    bounds(highs.bound, highs.cost),
                    highs.seconds,
                )
                is_worse = (highs.cost is not None and high > highs.cost) or (high - low) / high > highs.gap
                yield highs.seconds / seconds if highs.proved else None, is_worse, low == high

    row("case", "pards-nb", "seconds", "HiGHS MIP", "seconds")
    leads, worse, proved = zip(*once(lambda: list(measure())), strict=True)
    lead = statistics.geometric_mean(filter(None, leads))
    row("lead where HiGHS proves, geometric mean", "", lead)
    assert lead >= 20
    assert not any(worse)
    assert sum(proved) >= 8


def test_long_grids(graphs, once, row):
    def measure():
        return [our_time(grid(8, length).edges, time_limit=LIMIT) for length in (200, 2000)]

    (short, short_seconds), (long, long_seconds) = once(measure)
    row("grid", "optimum", "seconds")
    row("8 x 200", short.cost, short_seconds)
    row("8 x 2,000", long.cost, long_seconds)
    assert (short.status, short.cost, long.status) == ("optimal", 376, "optimal")
    assert short_seconds < 1
    assert long_seconds <= 15 * short_seconds


def test_square_grids(graphs, once, row):
    """The optima are floor((n + 2)^2 / 5) - 4, by Goncalves, Pinlou, Rao and Thomasse (2011)."""
    sides = range(16, 21)
    runs = once(lambda: [our_time(grid(side, side).edges, time_limit=LIMIT) for side in sides])
    row("grid", "optimum", "seconds")
    for side, (ours, seconds) in zip(sides, runs, strict=True):
        row(f"{side} x {side}", ours.cost, seconds)
        assert (ours.status, ours.cost) == ("optimal", (side + 2) ** 2 // 5 - 4)
    assert max(seconds for _, seconds in runs) < 10


def test_two_threads(graphs, once, row):
    """Sparse covers whose proofs take seconds: by the DP, by the cores and by cuts."""

    def measure(name, graph, **options):
        one, two = (wall_time(pards_nb.solve, graph, threads=threads, **options) for threads in (1, 2))
        assert one[0].cost == two[0].cost
        row(name, one[1], two[1], one[1] / two[1])
        return one[1] / two[1]

    def measure_all():
        yield from (measure(name, graphs.read(name)) for name in ("final_093", "final_011", "final_029"))
        for file, radius in ("chicago.csv", 800), ("austin.csv", 1100):
            graph, options = posed(graphs, file, radius, False)[:2]
            yield measure(f"{file.split('.')[0]} {radius}", graph, **options)

    row("case", "one thread", "two threads", "speed-up")
    speed_up = statistics.geometric_mean(once(lambda: list(measure_all())))
    row("geometric mean", "", "", speed_up)
    assert speed_up >= 1.3


def test_building_covers(graphs, once, row):
    """From a table in memory to the cover. Memory is the peak that NumPy and Python allocate."""

    def inputs(n):
        random, side = np.random.default_rng(0), round(n**0.5)
        points = pandas.DataFrame(random.random((n, 2)), columns=["x", "y"])
        streets = pandas.DataFrame(grid(side, side).edges, columns=["from", "to"])
        streets["length"] = random.integers(70, 130, len(streets))
        return (points, (9 / np.pi / n) ** 0.5), (as_graph(streets, Request()), 210)

    def measure(table, radius):
        seconds = min(wall_time(prepare, table, {"radius": radius})[1] for _ in range(3))
        tracemalloc.start()
        question, _ = prepare(table, {"radius": radius})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak, question.cover.rows.lengths().mean()

    small, large = inputs(10**5), inputs(10**6)
    tree = cKDTree(large[0][0])
    pairs = min(wall_time(tree.query_pairs, large[0][1], output_type="ndarray")[1] for _ in range(3))
    figures = once(
        lambda: [(measure(*one), measure(*other)) for one, other in zip(small, large, strict=True)]
    )
    row(
        "a million",
        "in reach",
        "seconds",
        "against `query_pairs`",
        "time against a tenth the size",
        "memory against it",
    )
    holds = []
    for name, allowed, (before, after) in zip(("points", "junctions"), (3, 10), figures, strict=True):
        ratios = after[0] / pairs, after[0] / before[0], after[1] / before[1]
        row(name, after[2], after[0], *ratios)
        holds.append(np.less_equal(ratios, [allowed, 15, 12]).all())
    assert all(holds)
