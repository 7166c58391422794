"""Weights, set covers, classes and connected sets, against HiGHS MIP. One thread each."""

import csv
import json
import statistics

import networkx
import numpy as np
import pytest

import pards_nb
from benchmarks.peers import highs_model, run_highs, run_peer
from benchmarks.timing import LIMIT, Trace, as_lists, neighbourhoods, our_time, wall_time
from tools.generate import t1


def test_weights(graphs, once, row):
    def measure():
        with (graphs.folder / "weighted-optima.tsv").open() as file:
            entries = list(csv.DictReader(file, delimiter="\t"))
        for entry in entries:
            name = entry["file"].removeprefix("t1/").removesuffix(".gr")
            graph, weights = graphs.read(name), t1(name).weights
            ours, seconds = our_time(graph, weights=dict(zip(graph.labels, weights, strict=True)))
            highs = run_peer("highs", neighbourhoods(graph), 300, weights)
            assert (ours.status, ours.cost) == ("optimal", int(entry["optimum"]))
            row.detail(name, ours.cost, seconds, highs.seconds, highs.seconds / seconds)
            yield highs.seconds / seconds

    leads = once(lambda: list(measure()))
    lead = statistics.geometric_mean(leads)
    row("weighted T1 graphs", "lead over HiGHS MIP, geometric mean", "least lead")
    row(len(leads), lead, min(leads))
    assert lead >= 300


# file, format and optimum
SET_COVERS = [
    ("scp41.txt", None, 429),
    ("scpe1.txt", None, 5),
    ("data.27", "steiner", 18),
    ("data.45", "steiner", 30),
]


def test_set_covers(graphs, once, row):
    def is_ahead(file, format, optimum):
        system = pards_nb.read(graphs.folder / "files" / file, format=format)
        costs = [*map(int, system.attributes.get("weight", [1] * system.n))]
        (ours, seconds), highs = our_time(system), run_peer("highs", as_lists(system.rows), 300, costs)
        name = file.removesuffix(".txt").replace("data.", "stein")
        row(name, system.m, system.n, ours.cost, seconds, highs.seconds, highs.seconds / seconds)
        assert (ours.status, ours.cost) == ("optimal", optimum)
        return seconds <= highs.seconds + 0.2  # less than any start-up

    row("cover", "rows", "columns", "optimum", "pards-nb", "HiGHS MIP", "lead")
    assert all(once(lambda: [is_ahead(*case) for case in SET_COVERS]))


def test_classify(graphs, once, row):
    def ratio(name):
        graph = graphs.read(name)
        runs = [wall_time(pards_nb.classify, graph, threads=1, seed=seed) for seed in range(3)]
        highs = statistics.median(run_peer("highs", neighbourhoods(graph), 60).seconds for _ in range(3))
        classes, ours = runs[0][0], statistics.median(seconds for _, seconds in runs)
        row(name, *map(len, (classes.critical, classes.intermittent, classes.redundant)), ours, highs)
        assert classes.status == "optimal"
        return ours / highs

    row("graph", "critical", "intermittent", "redundant", "pards-nb, all classes", "HiGHS MIP, one set")
    names = "bio-yeast", "bio-dmela", "bio-grid-human", "power-US-Grid"
    assert max(once(lambda: [*map(ratio, names)])) <= 4


@pytest.mark.long
def test_classes_equal_those_of_highs(graphs, once, row):
    graph = graphs.read("bio-yeast")
    classes = pards_nb.classify(graph)
    highs = highs_model(neighbourhoods(graph), [1] * graph.n, 3600)

    def is_fixed(vertex, label):
        """Whether the opposite of one minimum set's choice costs more."""
        opposite = int(label not in classes.vertices)
        highs.changeColBounds(vertex, opposite, opposite)
        result = run_highs(highs)
        assert result.proved or highs.getModelStatus().name == "kInfeasible"
        highs.changeColBounds(vertex, 0, 1)
        return not result.proved or result.cost > classes.cost

    fixed = once(lambda: {label for vertex, label in enumerate(graph.labels) if is_fixed(vertex, label)})
    row("vertices", graph.n, "critical or redundant by HiGHS", len(fixed))
    assert set(classes.critical) == fixed & set(classes.vertices)
    assert set(classes.redundant) == fixed - set(classes.vertices)


def test_connected(graphs, once, row):
    def is_ahead(name):
        graph = graphs.read(name)
        ours, seconds = our_time(graph, connected=True, time_limit=LIMIT)
        flow = run_peer("highs-flow", neighbourhoods(graph), LIMIT)
        row(name, ours.cost, seconds, flow.seconds if flow.proved else f"open at {LIMIT}")
        assert ours.status == "optimal"
        assert flow.cost == ours.cost or not flow.proved
        return seconds <= flow.seconds

    row("graph", "size", "pards-nb", "HiGHS MIP")
    assert all(once(lambda: [*map(is_ahead, ["soc-dolphins", "ca-netscience", "V100E500.0"])]))


def test_connected_benchmarks(graphs, once, row):
    def measure(entry):
        name, trace = entry["file"].removesuffix(".gr"), Trace()
        options = {"connected": True, "threads": 1, "time_limit": 60, "progress": trace}
        ours, seconds = wall_time(pards_nb.solve, graphs.read(name), **options)
        row(name, ours.cost, seconds if ours.status == "optimal" else f"bound {ours.lower_bound}")
        assert ours.lower_bound <= trace.cost_at(10, ours) == int(entry["best_known"])
        return ours.status == "optimal"

    row("graph", "size", "seconds to the proof")
    assert all(once(lambda: [*map(measure, graphs.table("connected.tsv"))]))


def test_nearly_equal_costs(graphs, once, row):
    """A share of a grid, for which the LP takes 20.4 sites and 21 are needed."""

    def measure(base):
        costs = (base + np.random.default_rng(1).integers(0, 11, 196)).tolist()
        graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(14, 14))
        ours, seconds = our_time(graph, share="52%", weights=dict(enumerate(costs)), time_limit=10)
        row(f"costs from {base:,}", ours.status, seconds)
        return ours.status == "optimal" and seconds < 1

    assert all(once(lambda: [*map(measure, (100, 1000, 10**9))]))


def test_independent(graphs, once, row):
    def measure():
        for name in graphs.names("networks"):
            graph = graphs.read(name)
            highs = run_peer("highs-independent", neighbourhoods(graph), 10)
            if highs.proved:
                ours, seconds = our_time(graph, seeds=1, independent=True, time_limit=10)
                assert ours.lower_bound <= highs.cost <= ours.cost
                row.detail(name, ours.status, seconds, highs.seconds)
                yield name, ours.status == "optimal", highs.seconds / seconds

    names, proved, leads = zip(*once(lambda: list(measure())), strict=True)
    row("networks that HiGHS proves in 10 s", "of those, we prove", "lead, geometric mean", "least lead")
    row(len(names), sum(proved), statistics.geometric_mean(leads), min(leads))
    assert all(proved)
    assert statistics.geometric_mean(leads) >= 4


def test_small_cases(graphs, once, row):
    def is_right(case):
        graph = networkx.empty_graph(
            case["vertices"], networkx.DiGraph if case["directed"] else networkx.Graph
        )
        graph.add_edges_from(case["edges"])
        options = {"connected": case.get("connected", False)}
        if "weights" in case:
            options["weights"] = dict(zip(case["vertices"], case["weights"], strict=True))
        classes, sets = pards_nb.classify(graph, **options), list(pards_nb.all_minimum(graph, **options))
        found = classes.cost, len(sets), set(classes.critical), set(classes.redundant)
        return found == (case["optimum"], case["minimum_sets"], set(case["critical"]), set(case["redundant"]))

    cases = [*map(json.loads, (graphs.folder / "small-cases.jsonl").read_text().splitlines())]
    wrong = once(lambda: [case["name"] for case in cases if not is_right(case)])
    row("cases", len(cases), "wrong", *wrong)
    assert cases
    assert not wrong
