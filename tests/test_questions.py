"""Random combinations of all options against brute force: the optimum, the classes and every minimum set."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise

import networkx
import pytest

import pards_nb
from benchmarks.peers import highs_flow, highs_model, run_highs
from pards_nb.problems import classification, enumeration
from tests import naive
from tests.instances import random_edges, with_vertices

WEIGHTS = [[0, 1], [1, 2], [0, 1, 2, 3], [0.1, 0.2, 0.3], range(20, 50), [10**12, 10**12 - 1, 1]]


def random_question(seed, largest=9):
    rng = random.Random(seed)
    n = rng.randint(1, largest)
    arcs = [edge[:: rng.choice([1, -1])] for edge in random_edges(seed, n, rng.choice([1.5, 2, 3, 4]))]
    order, pool = rng.sample(range(n), n), rng.choice(WEIGHTS)
    cut = rng.randint(0, min(n, 2))
    options = {
        "weights": {vertex: rng.choice(pool) for vertex in range(n)},
        "directed": True,
        "distance": rng.randint(2, 3),
        "total": True,
        "connected": True,
        "independent": True,
        "targets": rng.sample(range(n), rng.randint(0, n)),
        "include": order[:cut],
        "exclude": order[cut : cut + rng.randint(1, 2)],
        "initial": rng.sample(range(n), rng.randint(0, n)),
    }
    options = {
        name: value for name, value in options.items() if rng.random() < (0.5 if name == "weights" else 0.27)
    }
    if "connected" in options:
        options.pop("directed", None)
    return n, arcs, options


def brute_force(n, arcs, options):
    """The least cost, or None, and all sets that have it."""
    graph = networkx.empty_graph(n, networkx.DiGraph if options.get("directed") else networkx.Graph)
    graph.add_edges_from(arcs)
    reach = {
        vertex: set(networkx.single_source_shortest_path_length(graph, vertex, options.get("distance", 1)))
        - ({vertex} if options.get("total") else set())
        for vertex in graph
    }

    def is_solution(chosen):
        return (
            set(options.get("targets", graph)) <= set().union(*(reach[vertex] for vertex in chosen))
            and chosen >= set(options.get("include", ()))
            and chosen.isdisjoint(options.get("exclude", ()))
            and not (options.get("independent") and graph.subgraph(chosen).number_of_edges())
            and not (
                options.get("connected") and chosen and not networkx.is_connected(graph.subgraph(chosen))
            )
        )

    weights = options.get("weights", dict.fromkeys(graph, 1))
    costs = {
        frozenset(chosen): sum(Fraction(str(weights[vertex])) for vertex in chosen)
        for chosen in naive.subsets(range(n))
        if is_solution(chosen)
    }
    least = min(costs.values(), default=None)
    return least, {chosen for chosen, cost in costs.items() if cost == least}


def compare(n, arcs, options):
    least, sets = brute_force(n, arcs, options)
    graph = with_vertices(n, arcs)
    result, classes = pards_nb.solve(graph, **options), pards_nb.classify(graph, **options)
    listing = pards_nb.all_minimum(graph, **options)
    assert Counter(map(frozenset, listing)) == Counter(sets)
    assert result.status == classes.status == listing.status == ("optimal" if sets else "infeasible")
    if not sets:
        assert "vertex" in result.reason
        return False
    assert result.cost == result.lower_bound == float(least)
    assert frozenset(result.vertices) in sets
    assert not pards_nb.undominated(graph, result.vertices, **options)
    always, ever = frozenset.intersection(*sets), frozenset.union(*sets)
    found = classes.critical, classes.intermittent, classes.redundant, classes.undecided
    assert [*map(set, found)] == [always, ever - always, set(range(n)) - ever, set()]
    return True


@pytest.mark.parametrize("block", range(8))
def test_combinations(block):
    feasible = [compare(*random_question(seed)) for seed in range(100 * block, 100 * block + 100)]
    assert 0 < sum(feasible) < len(feasible)


@pytest.mark.usefixtures("no_tiny_solver")
def test_combinations_on_the_engines():
    """With few rules and no tiny solver, floors, ceilings and perturbed costs reach the search."""
    for seed in range(1000, 1150):
        n, arcs, options = random_question(seed, largest=11)
        method = (
            "auto" if {"connected", "independent"} & set(options) else ["auto", "auto", "pards"][seed % 3]
        )
        compare(n, arcs, options | {"rules": [1], "method": method})


@pytest.mark.parametrize("engine", ["lanes", "cores", "branch_and_cut"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("no_tiny_solver")
def test_independent_against_highs(only, engine, seed):
    """Without local search, whose lucky solution could hide a wrong prune."""
    only(engine)
    rng, edges = random.Random(seed), random_edges(seed, 45, 5)
    weights = [rng.randint(0, 9) if seed % 2 else 1 for _ in range(45)]
    highs = highs_model(
        [[v, *(sum(edge) - v for edge in edges if v in edge)] for v in range(45)], weights, 60
    )
    for edge in edges:
        highs.addRow(0, 1, 2, edge, [1, 1])
    result = pards_nb.solve(with_vertices(45, edges), independent=True, weights=dict(enumerate(weights)))
    assert (result.status, result.cost) == ("optimal", run_highs(highs).cost)


@pytest.mark.parametrize("seed", range(4))
def test_connected_against_a_flow_model(seed):
    graph = networkx.connected_watts_strogatz_graph(24, 4, 0.3, seed=seed)
    weights = [random.Random(seed + vertex).randint(1, 1 + 4 * (seed % 2)) for vertex in graph]
    optimum = highs_flow([[vertex, *graph[vertex]] for vertex in graph], weights, 60).cost
    options = {"connected": True, "weights": dict(enumerate(weights))}
    assert pards_nb.solve(graph, **options).cost == optimum
    # With a vertex that is no target, the cuts are clauses.
    graph.add_edge(0, "pendant")
    options["weights"]["pendant"] = 1
    assert pards_nb.solve(graph, **options, targets=range(24)).cost == optimum


def test_connected_sets_in_graphs_with_chains():
    paired = 0
    for seed in range(40):
        rng, n, arcs = random.Random(seed), 3, [(0, 1), (1, 2)]
        while n < 8:
            length = rng.randint(1, 4)
            arcs += pairwise([rng.randrange(n), *range(n, n + length), rng.randrange(n)])
            n += length
        options = {
            "connected": True,
            "weights": {vertex: rng.randint(1, 1 + seed % 4) for vertex in range(n)},
        }
        assert compare(n, arcs, options)
        paired += pards_nb.solve(with_vertices(n, arcs), **options).stats.get("cut_rounds", 0) >= 2
    assert paired >= 5
    result = pards_nb.solve(networkx.cycle_graph(120), connected=True)
    assert (result.status, result.size) == ("optimal", 118)
    assert result.stats.get("cut_rounds", 0) <= 3


def test_without_room_to_perturb_or_to_remember(monkeypatch):
    monkeypatch.setattr(classification, "MAX_TOTAL", 0)
    monkeypatch.setattr(enumeration, "CACHE_BYTES", 0)
    assert sum(compare(*random_question(seed)) for seed in range(2000, 2080)) > 40


def test_a_factor_that_is_too_small_grows(monkeypatch):
    monkeypatch.setattr(classification, "FIRST_FACTOR", 1)
    assert sum(compare(*random_question(seed)) for seed in range(3000, 3080)) > 40


@pytest.mark.parametrize(
    ("graph", "options", "optimum", "count"),
    [
        (networkx.petersen_graph(), {}, 3, 10),
        (networkx.path_graph(10), {}, 4, 13),
        (networkx.path_graph(3000), {}, 1000, 1),
        (networkx.cycle_graph(7), {"connected": True}, 5, 7),
        (networkx.cycle_graph(31), {}, 11, 31 * 12 // 2),  # (3k + 1)(k + 2) / 2
        (networkx.grid_2d_graph(6, 6), {}, 10, 288),
        (networkx.hypercube_graph(4), {}, 4, 40),
        (networkx.complete_graph(4), {"connected": True}, 1, 4),
    ],
)
def test_known_counts(graph, options, optimum, count):
    sets = list(pards_nb.all_minimum(graph, **options))
    assert (len(sets), len(set(map(frozenset, sets))), set(map(len, sets))) == (count, count, {optimum})


def test_connected_at_a_distance_need_not_meet_every_cut():
    assert pards_nb.solve(networkx.path_graph(7), connected=True, distance=2).vertices == [2, 3, 4]


@pytest.mark.parametrize("seed", range(3))
def test_classes_agree_with_one_solve_for_each_vertex(seed):
    graph = with_vertices(130, random_edges(seed, 130, 3.5))
    classes = pards_nb.classify(graph)
    assert classes.critical == [
        v for v in range(130) if pards_nb.solve(graph, exclude=[v]).cost > classes.cost
    ]
    assert classes.redundant == [
        v for v in range(130) if pards_nb.solve(graph, include=[v]).cost > classes.cost
    ]


def test_sets_come_lazily():
    sets = pards_nb.all_minimum([(2 * pair, 2 * pair + 1) for pair in range(3000)])
    assert len({frozenset(next(sets)) for _ in range(50)}) == 50
    assert sets.status is None


def test_stopping_early_is_never_silent():
    graph = with_vertices(300, random_edges(0, 300, 14))
    classes = pards_nb.classify(graph, time_limit=0.05)
    assert (classes.status, len(classes.undecided)) == ("time_limit", 300)
    with pytest.warns(UserWarning, match="incomplete"):
        assert not list(pards_nb.all_minimum(graph, time_limit=0.05))
    for option in "connected", "independent":
        result = pards_nb.solve(graph, time_limit=0.05, **{option: True})
        assert result.status == "time_limit"
        assert result.lower_bound < result.cost
        assert not pards_nb.undominated(graph, result.vertices)


def test_an_earlier_answer_is_repaired_and_kept():
    edges = random_edges(0, 120, 6)
    before = pards_nb.solve(with_vertices(120, edges), seed=5)
    assert pards_nb.solve(with_vertices(120, edges), initial=before).vertices == before.vertices
    gone = before.vertices[0]
    changed = [edge for edge in with_vertices(120, edges) if gone not in edge]
    with pytest.warns(UserWarning, match="lacks 1 vertex"):
        hurried = pards_nb.solve(changed, initial=before, time_limit=0)
    assert not pards_nb.undominated(changed, hurried.vertices)
    assert hurried.size <= before.size + 3


def test_weights():
    graph = networkx.path_graph(3)
    networkx.set_node_attributes(graph, {0: 0.1, 1: 0.31, 2: "0,2"}, "price")
    assert pards_nb.solve(graph, weights="price").cost == 0.3
    assert pards_nb.solve(graph, weights=dict.fromkeys(graph, 10**30)).cost == 10**30
    with pytest.warns(UserWarning, match="rounded to 12 decimal places"):
        assert pards_nb.solve(graph, weights={0: 0.1 + 0.2, 1: 0.7, 2: 0.1}).cost == 0.4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": {0: 1, 1: -1}}, "vertex 1 is negative"),
        ({"weights": {0: 1}}, "vertex 1 has no weight"),
        ({"weights": {0: 1, 1: float("nan")}}, "vertex 1 is not a number"),
        ({"weights": {0: 1, 1: 10**13}}, "12 digits"),
        ({"weights": {0: 1e-20, 1: 1}}, "see vertex 0"),
        ({"weights": "price"}, "no column or attribute"),
        ({"weighted": True}, "no vertex weights"),
        ({"targets": [2]}, "no vertex 2"),
        ({"include": [0], "exclude": [0]}, "vertex 0 is both"),
        ({"distance": 0}, "at least 1"),
        ({"connected": True, "directed": True}, "not supported"),
        ({"independent": True, "method": "pards"}, "use auto"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(pards_nb.InputError, match=cause):
        pards_nb.solve([(0, 1)], **options)


def test_too_great_a_distance_is_refused_before_allocating():
    with pytest.raises(pards_nb.InputError, match="2 GB"):
        pards_nb.solve([(0, leaf) for leaf in range(1, 200_000)], distance=2)


def test_solve_cover():
    for seed in range(60):
        rng = random.Random(seed)
        matrix = [[int(rng.random() < 0.35) for _ in range(8)] for _ in range(7)]
        costs = [rng.randint(0, 5) for _ in range(8)]
        covers = [
            c
            for size in range(9)
            for c in combinations(range(8), size)
            if all(any(r[j] for j in c) for r in matrix)
        ]
        result = pards_nb.solve_cover(matrix, costs)
        assert result.cost == min((sum(costs[j] for j in c) for c in covers), default=float("inf"))
        assert tuple(result.vertices) in covers or result.reason.startswith("row ")
    with pytest.raises(pards_nb.InputError, match="0 and 1"):
        pards_nb.solve_cover([[0, 1], [1, 2]])


def test_twins_keep_every_minimum_independent_set():
    for seed in range(150):
        n, arcs, options = random_question(seed, largest=6)
        options = {name: options[name] for name in options.keys() - {"connected", "total"}}
        for twin, model in enumerate(random.Random(seed).choices(range(n), k=3), n):
            arcs += [tuple(twin if end == model else end for end in arc) for arc in arcs if model in arc]
            if "weights" in options:
                options["weights"][twin] = options["weights"][(model + 1) % n]
        compare(n + 3, arcs, options | {"independent": True})


@pytest.mark.usefixtures("no_tiny_solver")
def test_an_independent_set_with_costs_too_uneven_for_the_lanes():
    graph = networkx.petersen_graph()
    result = pards_nb.solve(graph, independent=True, weights=dict.fromkeys(graph, 1) | {0: 10**9})
    assert (result.status, result.cost) == ("optimal", 3)
    assert not any("lanes" in line for line in result.stats.engines)


def test_local_search_finds_a_perfect_code(only):
    only("local_search", "root_lp")
    result = pards_nb.solve(networkx.grid_2d_graph(15, 15, periodic=True), independent=True, time_limit=60)
    assert (result.status, result.size) == ("optimal", 45)
