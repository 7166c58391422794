"""Every engine alone, from the worst solution; the choice among them; and threads."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import pytest

import pards_nb
from pards_nb.cover import sparse_from_pairs
from pards_nb.engines.cores import sat
from pards_nb.engines.cores.oll import Oll
from pards_nb.engines.lanes.engine import LaneEngine
from pards_nb.graph import SetSystem
from pards_nb.model import Model
from pards_nb.problems.classification import FIRST_FACTOR
from pards_nb.problems.weights import MAX_COST, MAX_TOTAL
from pards_nb.reduce.reducer import reduce
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search import policy, registry
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.portfolio import Portfolio
from pards_nb.search.scheduler import Job, JobQueue, run_tasks
from pards_nb.solver import minimise
from tests import naive
from tests.instances import (
    component_of,
    cover_of,
    engine_for,
    graph_cover,
    mip_optimum,
    random_costs,
    random_cover,
    random_edges,
    without_empty_columns,
    worst_incumbent,
)
from tools.generate import t1

ENGINES = ["lanes", "dense", "cores", "simplex_tree", "cliques", "decomposition", "branch_and_cut"]


def solve_with(name, cover, optimum=None, budget=1):
    engine = engine_for(name, component_of(cover))
    incumbent = engine.incumbent
    while not incumbent.proved:
        assert engine.claim(budget)().work >= 0
        assert optimum is None or incumbent.bound <= optimum
    assert naive.covers(cover, incumbent.chosen)
    assert cover.cost[incumbent.chosen].sum() == incumbent.cutoff
    return incumbent.cutoff


def vertex_cover(seed, n, mean_degree, weighted):
    edges = random_edges(seed, n, mean_degree)
    columns = [[t for t, edge in enumerate(edges) if v in edge] for v in range(n)]
    return without_empty_columns(
        cover_of(columns, random_costs(random.Random(seed), n) if weighted else None)
    )


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("engine", [*ENGINES, "cores on Glucose"])
def test_against_brute_force(engine, weighted, monkeypatch):
    if engine == "cores on Glucose":
        engine = "cores"
        monkeypatch.setattr(sat, "GLUCOSE_MIN_MEMBERS", 0)
    for seed in range(200):
        if engine == "cliques" or seed % 4 == 0:
            cover = vertex_cover(seed, 12, 1 + seed % 9, weighted)
        else:
            cover = graph_cover(seed, 20, 4, weighted) if seed % 2 else random_cover(seed, weighted, size=20)
        cover = without_empty_columns(cover)
        optimum = naive.optimum(cover)
        assert solve_with(engine, cover, optimum) == optimum


@pytest.mark.parametrize("seed", range(8))
def test_engines_agree_on_mid_sized_graphs(seed):
    cover = graph_cover(seed, *[(66, 12), (130, 45)][seed % 2])
    if seed >= 4:
        cover = cover._replace(cost=np.random.default_rng(seed).integers(20, 50, cover.candidates))
    engines = ["lanes", "dense", "simplex_tree"] + ["cores", "branch_and_cut"] * (seed in (0, 2))
    assert len({solve_with(engine, cover, budget=10**6) for engine in engines}) == 1


@pytest.mark.parametrize("budget", [1, 3000, 10**8])
@pytest.mark.parametrize("weighted", [False, True])
def test_dense_inherits_gains_only_from_ancestors(weighted, budget):
    """A slice that ends between a node and its child leaves the child without a ranking."""
    for seed in range(40):
        cover = graph_cover(seed, 24, 5 + seed % 6)
        if weighted:
            cover = cover._replace(cost=np.random.default_rng(seed).integers(2, 6, cover.candidates))
        assert solve_with("dense", cover, budget=budget) == mip_optimum(cover)


@pytest.mark.parametrize(("candidates", "targets"), [(512, 60), (513, 512), (70, 513), (1100, 1030)])
@pytest.mark.parametrize("picks", [2, 3])
def test_dense_finds_a_planted_cover_in_any_block(candidates, targets, picks):
    rng = np.random.default_rng(candidates + picks)
    flags = rng.random((candidates, targets)) < 0.9 / picks
    flags[[candidates - 1, 0, candidates // 2][:picks]] = (
        np.arange(targets) % picks == np.arange(picks)[:, None]
    )
    missed = (~flags).astype(np.float32)
    smaller_exists = not (missed.sum(axis=1) if picks == 2 else missed @ missed.T).all()
    assert not smaller_exists
    cover = cover_of([np.flatnonzero(column).tolist() for column in flags])
    assert solve_with("dense", cover, budget=10**7) == picks


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_cores_and_cliques_on_larger_covers(seed, weighted):
    sparse, pairs = graph_cover(seed, 150, 2.8, weighted), vertex_cover(seed, 70, 8, weighted)
    assert solve_with("cores", sparse, budget=10**7) == mip_optimum(sparse)
    assert solve_with("cliques", pairs, budget=10**5) == mip_optimum(pairs)


def test_sat_calls_on_a_dense_cover_keep_to_their_budget(monkeypatch):
    """Nothing can stop a call, so one that runs on overruns the time limit."""
    spent, call = [], sat.Sat._call

    def counted(self, assumed):
        before = self.solver.accum_stats()["conflicts"]
        answer = call(self, assumed)
        spent.append(self.solver.accum_stats()["conflicts"] - before)
        return answer

    monkeypatch.setattr(sat.Sat, "_call", counted)
    cover = graph_cover(1, 360, 90)
    Oll(cover, worst_incumbent(cover), Run()).advance(2 * 10**9)
    assert sat.CONFLICTS <= max(spent) <= 1.1 * sat.CONFLICTS


@pytest.mark.parametrize("threads", [1, 2, "no more allowed"])
def test_cores_with_the_help_of_cadical(monkeypatch, threads):
    """With so few conflicts a call, CaDiCaL gets to find solutions and to refute assumptions."""
    answers, call = set(), sat.CadicalCopy._call

    def recorded(self, assumed):
        answers.add(answer := call(self, assumed))
        return answer

    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(sat, "CONFLICTS", 2)
    monkeypatch.setattr(sat.CadicalCopy, "_call", recorded)
    if threads == "no more allowed":
        monkeypatch.setattr(threading.Thread, "start", refuse)
    for seed, weighted in product(range(12), [False, True]):
        cover = graph_cover(seed, 45, 6, weighted)
        incumbent, optimum = worst_incumbent(cover), mip_optimum(cover)
        search = Oll(cover, incumbent, Run(threads=1 if threads == 1 else 2))
        while not incumbent.proved:
            assert search.advance(10**6) or incumbent.proved
            assert search.proved_bound <= optimum or incumbent.cost == optimum
        assert incumbent.cost == optimum
    assert answers == {None, True, False}


def test_the_choice_of_tree_follows_the_shape():
    def tree_for(cover, cutoff):
        component = component_of(cover, Incumbent(np.zeros(cover.candidates, np.bool_), cutoff, 0))
        return next(
            spec.name for spec in registry.ENGINES if spec.role in policy.TREES and spec.suits(component)
        )

    cover = graph_cover(0, 100, 10)
    assert tree_for(cover, 5) == "dense"
    assert tree_for(cover, 14) == "lanes"
    assert tree_for(cover._replace(cost=10 ** (np.arange(100) % 7)), 500) == "simplex_tree"
    assert tree_for(vertex_cover(0, 50, 20, False), 40) == "cliques"


def road_like(seed, side):
    rng = random.Random(seed)
    cells = [(r, c) for r in range(side) for c in range(side)]
    return [((r, c), (r + dr, c + 1 - dr)) for r, c in cells for dr in (0, 1) if rng.random() < 0.72]


def test_cores_take_over_a_road_network_and_say_so(only):
    only("local_search", "trees", "cores")
    edges = road_like(1, 45)
    result = pards_nb.solve(edges, threads=1, time_limit=100)
    assert result.status == "optimal"
    assert result.stats.cores > 0
    assert any("cores" in line for line in result.stats.engines)


@pytest.mark.parametrize("engine", ["lanes", "dense", "cliques", "simplex_tree"])
def test_threads_share_one_tree(engine, monkeypatch):
    monkeypatch.setattr(registry, "ENGINES", [registry.spec_of(engine)._replace(suits=lambda _: True)])
    monkeypatch.setattr(policy, "SHORTEST_TURN", 0)
    monkeypatch.setattr(policy, "LONGEST_SLICE", 20_000)
    for seed in range(4):
        cover = vertex_cover(seed, 70, 20, False) if engine == "cliques" else graph_cover(seed, 70, 12)
        component = component_of(cover, run=Run(threads=2 + seed))
        run_tasks(JobQueue([Job(partial(Portfolio, component))], component.run), component.run)
        assert naive.covers(cover, component.incumbent.chosen)
        assert (
            component.incumbent.bound == component.incumbent.cost == solve_with(engine, cover, budget=10**7)
        )


def test_the_optimum_does_not_depend_on_threads_and_none_is_left_behind():
    before = threading.active_count()
    two = [*t1("V250E750.9").edges.tolist(), *(t1("V200E750.9").edges + 1000).tolist()]
    assert {pards_nb.solve(two, threads=threads).size for threads in (1, 2, 7)} == {44 + 29}
    assert threading.active_count() == before


def test_concurrent_calls_do_not_disturb_each_other():
    def solve(name):
        result = pards_nb.solve(t1(name).edges.tolist(), threads=1)
        return result.vertices, result.stats.nodes

    names = ["V250E750.9", "V200E750.9", "V150E750.1"] * 2
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve, names)) == [solve(name) for name in names]


def test_an_error_in_a_worker_reaches_the_caller(monkeypatch):
    search, before = LaneEngine.search, threading.active_count()

    def failing(*arguments):
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError
        return search(*arguments)

    monkeypatch.setattr(LaneEngine, "search", failing)
    with pytest.raises(ZeroDivisionError):
        pards_nb.solve(t1("V300E2000.0").edges.tolist(), threads=3, time_limit=60)
    assert threading.active_count() == before


def test_a_search_stays_in_the_queue_while_its_work_is_claimed():
    queued = []

    class Search:
        incumbent = Incumbent(np.zeros(1, np.bool_), 1, 0)

        def claim(self):
            queued.append(len(queue.jobs))
            return lambda: self.incumbent.raise_bound(1) or 1

    run = Run(threads=1)
    queue = JobQueue([Job(Search)], run)
    run_tasks(queue, run)
    assert queued == [1]


@pytest.mark.parametrize("threads", [1, 3])
def test_components_too_large_for_a_tree(monkeypatch, only, threads):
    monkeypatch.setattr(registry, "MAX_LANE_SIDE", 10)
    only("local_search", "trees", "simplex_tree", "cores")
    for seed in range(5):
        cover, run = graph_cover(seed, 90, 4), Run(threads=threads)
        assert minimise(Model(cover), run).cost == mip_optimum(cover)
        assert {line.split(": ")[1] for line in run.explanations} == {"cores"}


def costs_at_the_limits(rng, count):
    """As large as `classify` makes them, with differences of 1."""
    total = FIRST_FACTOR * MAX_TOTAL
    spread = rng.choice([[1], [1, 2], [1, 50]])
    shares = [rng.choice(spread) for _ in range(count)]
    return np.array([total // sum(shares) * share - rng.randint(0, 2) for share in shares])


@pytest.mark.parametrize("engine", ENGINES)
def test_costs_at_the_limits(engine):
    for seed in range(60):
        cover = (
            vertex_cover(seed, 14, 1 + seed % 4, False) if engine == "cliques" else graph_cover(seed, 18, 4)
        )
        cover = cover._replace(cost=costs_at_the_limits(random.Random(seed), cover.candidates))
        optimum = naive.optimum(cover)
        assert solve_with(engine, cover, optimum) == optimum


@pytest.mark.parametrize("seed", range(3))
def test_classes_and_all_sets_with_weights_at_the_limits(seed):
    """Hubs joined to many leaves, and two sides to each other: a minimum set is the hubs and a side."""
    rng = random.Random(seed)
    side, hubs, order = rng.randint(40, 50), rng.randint(65, 75), rng.sample(range(990), 990)
    left, right, hubs, leaves = np.split(order, np.cumsum([side, side, hubs]))
    rows = [*product(left, right), *product(hubs, leaves), *product([*left, *right], hubs[:3])]
    system = SetSystem(
        range(990), sparse_from_pairs(np.arange(2 * len(rows)) // 2, np.ravel(rows), len(rows)), "row"
    )
    weights = [MAX_COST - (vertex == leaves[0]) for vertex in range(990)]
    classes = pards_nb.classify(system, weights=weights, threads=1)
    assert (set(classes.critical), set(classes.intermittent)) == (set(hubs), {*left, *right})
    sets = pards_nb.all_minimum(system, weights=weights, threads=1)
    assert sorted(map(sorted, sets)) == sorted(sorted([*hubs, *one]) for one in (left, right))


def test_a_node_without_a_solution_is_dropped_whatever_the_rules():
    problem, run = Subproblem.whole(cover_of([[0, 1], [0], [1]])), Run(rules=[])
    for candidate, is_feasible in (0, True), (1, False):
        problem.decide([candidate], include=False)
        assert reduce(problem, run) == is_feasible
