"""Exact bounds, the first-order method, zero-half cuts, and the engines that rest on them."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import networkx
import numpy as np
import pytest
from scipy.optimize import linprog

import pards_nb
from pards_nb.bounds import odd_sums, zero_half
from pards_nb.bounds.clique_cuts import violated_cliques
from pards_nb.bounds.first_order import FirstOrder
from pards_nb.bounds.inequalities import inequalities_of, one_inequality, stacked
from pards_nb.bounds.lagrangian import certify
from pards_nb.cover import sparse_from_pairs
from pards_nb.engines.cuts import branching, counting, root
from pards_nb.heuristics.rounding import pick_by_level
from pards_nb.model import CONFLICTS, LINEAR, MULTIPLE, PARTIAL, PLAIN, Model
from pards_nb.run import Run
from pards_nb.search import policy
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.solver import minimise
from tests import naive
from tests.instances import (
    component_of,
    cover_of,
    graph_cover,
    map_cover,
    mip_optimum,
    random_edges,
    random_model,
)
from tests.test_engines import solve_with

N = 9
POINTS = np.array(list(product((0, 1), repeat=N)))


def random_rows(rng, count=7):
    """Rows that cover, rows that forbid, and mixtures; as a matrix too."""
    low, high = [(0, 1), (-1, 1), (-2, 3)][rng.integers(3)]
    matrix = rng.integers(low, high + 1, (count, N)) * (rng.random((count, N)) < 0.6)
    need = np.minimum(rng.integers(low, 3, count), matrix @ rng.integers(2, size=N))
    return stacked(*map(one_inequality, matrix, need)), matrix, need


def lp(matrix, need, cost):
    return linprog(cost, -matrix, -need, bounds=(0, 1))


@pytest.mark.parametrize("scale", [1, 10**14])
@pytest.mark.parametrize("wildness", [1, 1e25])
def test_any_duals_give_a_true_bound_and_true_decisions(scale, wildness):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rows, matrix, need = random_rows(rng)
        cost, y = rng.integers(0, 9, N) * scale, rng.uniform(-1, 3, rows.size) * scale * wildness
        lower = rng.random(N) < 0.1
        upper = lower | (rng.random(N) < 0.9)
        proved = certify(rows, cost, np.where(y < -0.9 * scale, np.nan, y), lower, upper)
        if wildness == 1:
            exact = np.array([Fraction(max(value, 0)) for value in y])
            reduced = cost - matrix.T @ exact
            value = exact @ need + np.minimum(reduced * lower, reduced * upper).sum()
            assert abs(Fraction(proved.value, proved.unit) - value) < 1e-9 * scale
        solutions = POINTS[
            ((need <= POINTS @ matrix.T).all(1) & ((lower <= POINTS) & (upper >= POINTS)).all(1))
        ]
        if len(solutions):
            assert proved.ceiling <= (solutions @ cost).min()
            room = int(np.median(solutions @ cost))
            tight_lower, tight_upper = proved.fixings(room, lower, upper)
            cheap = solutions[solutions @ cost <= room]
            assert (tight_lower <= cheap).all() and (cheap <= tight_upper).all()


@pytest.mark.parametrize("spread", [0, 2, 9])
def test_the_first_order_bound_nears_the_lp_whatever_the_costs(spread):
    for seed in range(4):
        cover = map_cover(seed, 200, 12) if seed % 2 else graph_cover(seed, 200, 6)
        cost = (10 ** np.random.default_rng(seed).uniform(0, spread, 200)).astype(np.int64)
        rows, everything = inequalities_of(cover.rows), np.ones(200, np.bool_)
        method, best = FirstOrder(rows, cost), 0
        for _ in range(12):
            method.advance(10**12, 100)
            proved = certify(rows, cost, method.duals, ~everything, everything)
            method.reprice(proved.reduced_cost / proved.unit, everything)
            best = max(best, proved.value / proved.unit)
        value = lp(naive.coefficients(rows, 200), rows.need, cost).fun
        assert 0.995 * value <= best <= value * (1 + 1e-7)


def test_any_recipe_gives_a_cut_that_every_solution_meets():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        rows, matrix, need = random_rows(rng)
        recipes = np.array([[rng.integers(1, 8), *rng.permutation(7)] for _ in range(20)], np.int32)
        cuts, _ = zero_half.derive(rows, recipes, rng.random(N), 1000)
        assert cuts.size == 20
        assert (POINTS[(need <= POINTS @ matrix.T).all(1)] @ naive.coefficients(cuts, N).T >= cuts.need).all()


@pytest.mark.parametrize("window", [4, N])
def test_rounds_of_cuts_cut_off_the_lp_and_no_solution(monkeypatch, window):
    monkeypatch.setattr(odd_sums, "WINDOW_SIZES", (window,))
    found = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rows, matrix, need = random_rows(rng, 12)
        solutions, cost = POINTS[(need <= POINTS @ matrix.T).all(1)], rng.integers(1, 9, N)
        for _ in range(3 if len(solutions) else 0):
            x = lp(naive.coefficients(rows, N), rows.need, cost).x
            cuts = zero_half.zero_half_cuts(rows, x, 5, seed % 3 * 200_000, rng).rows
            assert (cuts.slack(x) < 0).all()
            assert (solutions @ naive.coefficients(cuts, N).T >= cuts.need).all()
            rows, found = stacked(rows, cuts), found + cuts.size
    assert found > 30


def naive_promise(matrix, need, x, summed):
    coefs, distance = matrix[summed].sum(0), np.minimum(x, 1 - x)
    weight = np.maximum(matrix[summed] @ x - need[summed], 0).sum() + distance[coefs % 2 == 1].sum()
    is_odd = (need[summed].sum() - coefs[x > 0.5].sum()) % 2
    return (1 - weight) ** 1.5 / len(summed) if is_odd and weight <= odd_sums.MAX_WEIGHT else 0


def test_odd_sums_against_every_sum_of_the_rows():
    promising = best_found = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        rows, matrix, need = random_rows(rng, N)
        solved = lp(matrix, need, rng.integers(1, 9, N))
        if not solved.success:
            continue
        x, is_tight = solved.x, matrix @ solved.x - need < odd_sums.MAX_SLACK
        recipes, _ = odd_sums.odd_sums(rows, x, 10**6, rng)
        promises = [naive_promise(matrix, need, x, recipe[1 : 1 + recipe[0]]) for recipe in recipes]
        assert all(promises) and (np.diff(promises) < 1e-9).all()
        sums = POINTS[~POINTS[:, ~is_tight].any(1)]
        if best := max(naive_promise(matrix, need, x, np.flatnonzero(flags)) for flags in sums):
            promising, best_found = promising + 1, best_found + (max(promises, default=0) > best - 1e-9)
    assert promising > 30
    assert best_found > 0.9 * promising


@pytest.mark.parametrize("window", [100, 4096])
def test_odd_sums_of_many_words_and_windows(monkeypatch, window):
    monkeypatch.setattr(odd_sums, "WINDOW_SIZES", (2, window))
    cover, rng = map_cover(0, 900, 9), np.random.default_rng(0)
    rows = inequalities_of(cover.rows)
    matrix = naive.coefficients(rows, 900)
    x = lp(matrix, rows.need, cover.cost).x
    odd, distance = odd_sums.survey(rows, x)
    groups = odd_sums.windows(odd, len(distance), window, rng)
    assert len(distance) > 200
    assert sorted(np.concatenate([variables for variables, _ in groups])) == list(range(len(distance)))
    by_row = np.split(odd.variables.items, odd.variables.start[1:-1])
    for variables, own in groups:
        inside = [row for row, items in enumerate(by_row) if len(items) and set(items) <= set(variables)]
        assert len(variables) <= window and sorted(own) == inside
    recipes, _ = odd_sums.odd_sums(rows, x, 10**7, rng)
    assert len(recipes) > 30
    assert all(naive_promise(matrix, rows.need, x, recipe[1 : 1 + recipe[0]]) for recipe in recipes)


def test_a_row_over_all_variables_does_not_scatter_the_windows():
    """The rows are the edges of a shuffled path, and a budget."""
    n, rng = 400, np.random.default_rng(0)
    ends = np.repeat(rng.permutation(n), 2)[1:-1]
    edges = sparse_from_pairs(np.arange(len(ends)) // 2, ends, n - 1)
    rows = stacked(inequalities_of(edges), one_inequality(np.full(n, -1), -n // 2))
    groups = odd_sums.windows(odd_sums.survey(rows, np.full(n, 0.5))[0], n, 50, rng)
    assert sum(len(own) for _, own in groups) > 0.9 * n


def test_the_cut_of_an_odd_cycle():
    edges = np.array([(v, (v + 1) % 7) for v in range(7)])
    rows = inequalities_of(sparse_from_pairs(np.arange(14) // 2, edges.ravel(), 7))
    cuts = zero_half.zero_half_cuts(rows, np.full(7, 0.5), 5, 0, np.random.default_rng(0)).rows
    assert (naive.coefficients(cuts, 7).tolist(), cuts.need.tolist()) == ([[1] * 7], [4])


def component_with_rows(rows, cost, incumbent, run):
    """Any inequalities in place of a model's own."""

    def offer(chosen):
        if (rows.slack(chosen) >= 0).all():
            incumbent.offer(chosen, cost[chosen].sum())

    component = component_of(graph_cover(0, N, 2)._replace(cost=cost), incumbent, run)
    component.formulation.rows, component.offer, component.offer_rounded = rows, offer, lambda *_: 1
    return component


@pytest.mark.parametrize("rounds", [0, 3])
def test_branching_on_any_rows_against_brute_force(monkeypatch, rounds):
    monkeypatch.setattr(branching, "ROOT_ROUNDS", rounds)
    monkeypatch.setattr(branching, "NODE_ROUNDS", rounds)
    nodes = infeasible = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        rows, matrix, need = random_rows(rng, 9)
        if seed % 3 == 0:
            need = need + (rng.random(9) < 0.4)
            rows = rows._replace(need=need)
        cost, run = rng.integers(0, 30, N), Run()
        optimum = (POINTS[(need <= POINTS @ matrix.T).all(1)] @ cost).min(initial=1000)
        incumbent = Incumbent(np.zeros(N, np.bool_), 1000, 0)
        search = branching.create(component_with_rows(rows, cost, incumbent, run))
        while not incumbent.proved:
            search.claim(10**6)()
            assert incumbent.bound <= optimum
        assert incumbent.cutoff == optimum
        nodes, infeasible = nodes + run.counts["nodes"], infeasible + (optimum == 1000)
    assert infeasible > 5
    assert rounds or nodes > 50


@pytest.mark.parametrize("base", [3, 1000, 10**12 - 3])
@pytest.mark.parametrize("features", [PLAIN, MULTIPLE, PARTIAL, CONFLICTS, LINEAR], ids=str)
def test_branching_on_the_count_against_brute_force(monkeypatch, features, base):
    splits, branches = [], counting.CountingLP.branches
    monkeypatch.setattr(counting.CountingLP, "branches", lambda lp: splits.append(branches(lp)) or splits[-1])
    for seed in range(40):
        model, rng = random_model(seed, features, size=11), np.random.default_rng(seed)
        model = model.with_costs(base + rng.integers(0, 4, model.cover.candidates))
        if model.has_budget:
            model = replace(model, partial=model.partial._replace(limit=int(base * rng.uniform(1, 3))))
        optimum = min(naive.solutions(model).values(), default=model.no_solution)
        incumbent = Incumbent(np.zeros(model.cover.candidates, np.bool_), model.no_solution, 0)
        component = Component(model, incumbent, Run())
        component.offer_rounded = lambda *_: 1  # so that the tree must find the optimum itself
        search = branching.create(component)
        while not incumbent.proved:
            search.claim(10**6)()
            assert incumbent.bound <= optimum
        assert incumbent.cost == optimum
    assert any(splits) or PARTIAL not in features  # Other small covers mostly end at the root.


def test_a_callers_floor_does_not_limit_the_count():
    """Two members cost 2 * 11 and three 3 * 10. A floor of 29 must not hide the cheaper set."""
    cover = cover_of([[0, 1], [2, 3], [0], [1, 2], [3]], [11, 11, 10, 10, 10])
    incumbent = Incumbent(np.arange(5) >= 2, 30, 29)
    search = branching.create(component_of(cover, incumbent))
    search.component.offer_rounded = lambda *_: 1
    while not incumbent.proved:
        search.claim(10**6)()
    assert incumbent.cost == 22


@pytest.mark.parametrize("base", [1000, 10**9])
def test_nearly_equal_costs_take_few_nodes(base):
    """The LP takes 20.4 sites for this share, and 21 are needed."""
    costs = dict(enumerate((base + np.random.default_rng(1).integers(0, 11, 196)).tolist()))
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(14, 14))
    result = pards_nb.solve(grid, share="52%", weights=costs, threads=1, time_limit=100)
    assert (result.status, result.cost) == ("optimal", 21 * base + 10)
    assert result.stats.nodes < 1000


def test_branching_starts_again_when_the_root_overtakes_it(monkeypatch):
    monkeypatch.setattr(branching, "ROOT_ROUNDS", 0)
    monkeypatch.setattr(branching, "NODE_ROUNDS", 0)
    cover, run = map_cover(1, 500, 25, True), Run()
    optimum, everything = mip_optimum(cover), np.ones(cover.candidates, np.bool_)
    component = component_of(cover, Incumbent(everything, int(cover.cost.sum()), 0, optimum + 1), run)
    search, first = branching.create(component), root.create(component)
    while not run.counts["nodes"]:
        search.claim(1)()
    while not search._is_overtaken():
        component.root = first.claim(10**6)().root or component.root
        assert not component.incumbent.proved
    while not component.incumbent.proved:
        search.claim(10**6)()
        assert component.incumbent.bound <= optimum
    assert component.incumbent.cost == optimum
    assert sum("branch and cut" in line for line in run.explanations) == 2


@pytest.mark.parametrize("weighted", [False, True])
def test_engines_agree_on_mid_sized_maps(weighted):
    for seed in range(3):
        cover = map_cover(seed, 150, 7, weighted)
        costs = {
            solve_with(engine, cover, budget=10**7) for engine in ("lanes", "branch_and_cut", "decomposition")
        }
        assert costs == {mip_optimum(cover)}


@pytest.mark.parametrize("threads", [1, 3])
def test_restarts_and_rins_keep_every_bound_true(monkeypatch, only, threads):
    only("root_lp", "branch_and_cut", "rins", "restart")
    monkeypatch.setattr(policy, "SIMPLEX_DELAY", 0)
    monkeypatch.setattr(policy, "RESTART_SHARE", 0.1)
    monkeypatch.setattr(root, "STEPS_PER_EVALUATION", 12)
    monkeypatch.setattr("pards_nb.run.PROGRESS_INTERVAL", 0)
    restarts = 0
    for seed in range(5):
        cover, seen = map_cover(seed, 500, 25, True), []
        run, optimum = Run(threads=threads, progress=seen.append), mip_optimum(cover)
        assert minimise(Model(cover), run)[::2] == ("optimal", optimum)
        assert all(progress.lower_bound <= optimum <= progress.cost for progress in seen)
        restarts += any("starts again" in line for line in run.explanations)
    assert restarts


def test_cliques_are_cliques_and_greedy_sets_are_independent():
    found = 0
    for seed in range(100):
        edges, rng = np.array(random_edges(seed, 14, 5)), np.random.default_rng(seed)
        conflicts = sparse_from_pairs(edges.ravel(), edges[:, ::-1].ravel(), 14)
        adjacent = np.eye(14, dtype=np.bool_)
        adjacent[*edges.T] = adjacent[*edges.T[::-1]] = True
        x = rng.random(14) * (rng.random(14) < 0.6)
        cliques, _ = violated_cliques(conflicts, x)
        assert (cliques.slack(x) < 0).all()
        assert all(adjacent[np.ix_(row != 0, row != 0)].all() for row in naive.coefficients(cliques, 14))
        assert cliques.size or x[edges].sum(1).max() <= 1.02
        found += cliques.size
        cover = graph_cover(seed, 14, 5)
        chosen = pick_by_level(Model(cover, conflicts=conflicts), rng.integers(3, size=14))
        assert naive.covers(cover, chosen)
        assert not chosen[edges].all(1).any()
    assert found > 100
