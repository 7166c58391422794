"""For each engine: that it pays, and that its counted work follows its time. One thread each."""

import statistics
from collections import defaultdict

import numpy as np
import pytest

import pards_nb
from benchmarks.test_maps import bounds, posed
from benchmarks.timing import wall_time
from pards_nb.problems.keywords import prepare
from pards_nb.search import registry
from tools.compare import without_engines

SLOWER = 1.3  # An engine pays if a case that it is meant for takes so many times as long without it.
ONLY_REPORTED = {"rins"}  # Its gain varies too much with the seed for a floor on one run.
MIN_SECONDS = 0.02  # An engine's time on a case must be this long to be compared with its work.


def cases(graphs):
    """engine -> the name of a case that it is meant for, the input and the options."""

    def on_map(file, radius, has_costs):
        name = f"{file.split('.')[0]} {radius}" + ", costs" * has_costs
        return name, *posed(graphs, file, radius, has_costs)[:2]

    def on_graph(name):
        return name, graphs.read(name), {}

    random, uneven = np.random.default_rng(0), graphs.read("V300E750.7")
    costs = np.where(random.random(uneven.n) < 0.05, 10**8, random.integers(20, 70, uneven.n))
    pairs = np.argwhere(np.triu(random.random((170, 170)) < 0.15, 1))
    vertex_cover = "".join([f"p hs 170 {len(pairs)}\n", *(f"{u + 1} {v + 1}\n" for u, v in pairs)])
    towns, options, rows, _ = posed(graphs, "nrw1379.points.csv", 160, True)
    times = {town: min(len(sites), 2) for town, sites in zip(towns.labels, rows, strict=True)}
    twice = "nrw1379 160, twice, costs", towns, options | {"times": times}
    _, austin, on_austin = on_map("austin.csv", 1100, False)
    return {
        "local_search": on_graph("final_031"),
        "connected_search": ("V500E2000.0, connected", graphs.read("V500E2000.0"), {"connected": True}),
        "decomposition": on_graph("final_061"),
        "cliques": ("vertex cover, 170 vertices", graphs.parse(vertex_cover), {}),
        "dense": on_graph("final_049"),
        "lanes": on_graph("V150E2000.0"),
        "simplex_tree": (
            "V300E750.7, uneven costs",
            uneven,
            {"weights": dict(zip(uneven.labels, costs.tolist(), strict=True))},
        ),
        "root_lp": on_map("berlin.csv", 850, True),
        "cores": on_graph("final_003"),
        "row_generation": ("V100E500.0, connected", graphs.read("V100E500.0"), {"connected": True}),
        "branch_and_cut": twice,
        "probing": on_graph("G13"),
        "rins": on_map("philadelphia.csv", 750, True),
        "lagrangian_search": ("austin 1100, share 95%", austin, on_austin | {"share": 0.95}),
        "restart": twice,
    }


def test_each_engine_pays(graphs, once, row):
    """Row generation is left out: nothing else proves its models.

    After 5 s, probing must have raised the bound, and the search for connected sets must have cut the gap.
    """

    def measure(engine, name, graph, options):
        whole, seconds = wall_time(pards_nb.solve, graph, threads=1, time_limit=60, **options)
        with without_engines([engine]):
            rest, longer = wall_time(pards_nb.solve, graph, threads=1, time_limit=3 * seconds, **options)
        assert whole.status == "optimal" and rest.lower_bound <= whole.cost <= rest.cost
        row(f"`{engine}`", name, seconds, longer if rest.status == "optimal" else f"open at {longer:.3g}")
        return longer >= SLOWER * seconds or engine in ONLY_REPORTED

    def measure_gap(engine, name, graph, options):
        whole = pards_nb.solve(graph, threads=1, time_limit=5, **options)
        with without_engines([engine]):
            rest = pards_nb.solve(graph, threads=1, time_limit=5, **options)
        row(f"`{engine}`", name, *(f"{bounds(run.lower_bound, run.cost)} at 5" for run in (whole, rest)))
        return whole.lower_bound > rest.lower_bound if engine == "probing" else whole.gap < rest.gap

    row("engine", "case", "seconds", "without it")
    meant = cases(graphs)
    assert meant.keys() == {spec.name for spec in registry.ENGINES}
    del meant["row_generation"]
    pays = dict.fromkeys(meant, measure) | dict.fromkeys(["probing", "connected_search"], measure_gap)
    assert once(lambda: [engine for engine, case in meant.items() if not pays[engine](engine, *case)]) == []


@pytest.mark.long
def test_work_follows_time(graphs, once, row):
    """A faster or a busier machine shifts all ratios together, so the floor is on how far they differ."""
    ratios = defaultdict(list)  # engine -> for each case, its seconds for a second of counted work

    def measure():
        connected = "V150E750.1", graphs.read("V150E750.1"), {"connected": True}
        for _, graph, options in *cases(graphs).values(), connected:
            question, run = prepare(graph, options | {"threads": 1, "time_limit": 5})
            question.answer(run)
            for engine, (work, seconds) in run.engine_work.items():
                if seconds >= MIN_SECONDS:
                    ratios[engine].append(seconds / work)

    once(measure)
    row("engine", "cases", "time / work, median", "least", "most")
    # The work of probing is that of the lanes, and it ends too soon to be timed.
    timed = {spec.name: ratios[spec.name] for spec in registry.ENGINES if spec.name != "probing"}
    for name, found in timed.items():
        row(f"`{name}`", len(found), statistics.median(found), min(found), max(found))
    medians = [statistics.median(found) for found in timed.values()]
    assert all(1 / 1.7 <= median / statistics.median(medians) <= 1.7 for median in medians)
