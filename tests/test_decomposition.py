"""The decomposition DP: its trees, tables, prices and limits, beside naive versions of each."""

import networkx
import numpy as np
import pytest
from scipy.optimize import linprog

import pards_nb
from pards_nb.engines.decomposition import dominance, engine, prices, rotations, rounds
from pards_nb.engines.decomposition.elimination import greedy_tree
from pards_nb.engines.decomposition.forest import BOUND, COST, EXCESS, MASK, TRACE, Forest
from pards_nb.engines.decomposition.plan import plan_of
from pards_nb.engines.decomposition.tree import target_bits
from pards_nb.problems.classification import FIRST_FACTOR
from pards_nb.problems.weights import MAX_TOTAL
from pards_nb.run import Run
from pards_nb.search import policy, registry
from pards_nb.search.portfolio import Portfolio
from pards_nb.search.scheduler import Job, JobQueue, run_tasks
from tests import naive
from tests.instances import (
    component_of,
    cover_of,
    graph_cover,
    map_cover,
    mip_optimum,
    random_cover,
    without_empty_columns,
)


def result_of(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def plan_for(cover, seed=0, annealing=10**6):
    bits, random = target_bits(cover), np.random.default_rng(seed)
    tree, _ = result_of(greedy_tree(cover, bits, random, 1e30))
    return plan_of(result_of(rotations.annealed(tree, bits, random, annealing)), bits)


def boundary_of(plan, cluster):
    return plan.boundary.items[plan.boundary.start[cluster] : plan.boundary.start[cluster + 1]].tolist()


def candidates_of(plan, cluster):
    ranks = plan.rank[: plan.size[-1]] - plan.rank[cluster]
    return set(np.flatnonzero((ranks >= 0) & (ranks < plan.size[cluster])).tolist())


def with_costs(cover, seed, low, high):
    return cover._replace(cost=np.random.default_rng(seed).integers(low, high + 1, cover.candidates))


def grid_cover(rows, columns):
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(rows, columns))
    return cover_of([sorted([vertex, *grid[vertex]]) for vertex in grid])


def with_repeated_targets(cover, times):
    """The same problem, with boundaries that take several words."""
    columns = naive.columns_of(cover).values()
    return cover_of(
        [[times * t + k for t in sorted(column) for k in range(times)] for column in columns],
        cover.cost.tolist(),
    )


def run_round(forest, capacity, budget=10**5):
    joins = rounds.Round(forest, capacity)
    while not joins.done:
        joins.advance(joins.claim(), budget)


def solve_alone(cover, optimum, budget=10**5):
    """Runs the engine from the worst solution, and returns the bounds that it went through."""
    dp, bounds = engine.create(component_of(cover)), []
    while not dp.incumbent.proved:
        report = dp.claim(budget)()
        assert report.bound <= optimum and dp.incumbent.bound <= optimum
        assert dp.incumbent.proved or not report.has_given_up
        bounds.append(dp.incumbent.bound)
    assert naive.covers(cover, dp.incumbent.chosen)
    assert cover.cost[dp.incumbent.chosen].sum() == dp.incumbent.cost == optimum
    return sorted(set(bounds))


@pytest.fixture
def tiny_limits(monkeypatch):
    """Even a small cover then takes many rounds, prices and passes."""
    monkeypatch.setattr(engine, "FIRST_CAPACITY", 2)
    monkeypatch.setattr(engine, "CAPACITY_GROWTH", 2)
    monkeypatch.setattr(engine, "FIRST_GAP", 0)


@pytest.mark.parametrize("annealing", [0, 10**6])
def test_a_boundary_is_the_targets_with_candidates_on_both_sides(annealing):
    for seed in range(20):
        cover = graph_cover(seed, 60, 4)
        plan, rows = plan_for(cover, seed, annealing), naive.rows_of(naive.columns_of(cover), range(60))
        assert candidates_of(plan, 118) == set(range(60))
        for cluster in range(119):
            inside = candidates_of(plan, cluster)
            assert sorted(boundary_of(plan, cluster)) == [
                t for t, r in rows.items() if r & inside and r - inside
            ]
            if cluster >= 60:
                first, second = plan.children[cluster]
                assert candidates_of(plan, first) | candidates_of(plan, second) == inside
                assert (plan.parent[first], plan.parent[second]) == (cluster, cluster)
                assert plan.rank[first] < plan.rank[second]


def test_rotations_improve_a_greedy_tree():
    cover = map_cover(0, 1000, 13)
    greedy, annealed = (plan_for(cover, annealing=work).estimated_work[-1] for work in (0, 5 * 10**7))
    assert annealed < 0.7 * greedy


def named_set(forest, name):
    if name <= forest.cover.candidates:
        return {name - 1} - {-1}
    return set().union(*(named_set(forest, part) for part in divmod(int(forest.tables.trace[name]), 1 << 32)))


def assert_matches_definition(forest):
    """Computes each state's mask, cost and excess, and the bound, from its set of candidates."""
    tables, columns, clusters = forest.tables, naive.columns_of(forest.cover), forest.clusters().tolist()
    boundaries = {cluster: boundary_of(forest.plan, cluster) for cluster in clusters}
    holders = {t: [c for c in clusters if t in boundaries[c]] for t in set().union(*boundaries.values())}
    pairs = [pair for pair in tables.pairs.tolist() if pair[0] in holders]
    assert all(len(holders[one]) == 2 and holders[one] == holders[other] for one, other, _, _ in pairs)
    bound = sum(int(tables.price[target]) for target in holders) + sum(pair[-1] for pair in pairs)
    for cluster, boundary in boundaries.items():
        inside, reduced = candidates_of(forest.plan, cluster), []
        interior = set().union(*(columns[j] for j in inside)) - set(boundary)
        states = tables.states[tables.start[cluster] :][: tables.length[cluster]].tolist()
        for state in states:
            chosen = named_set(forest, state[TRACE])
            covered = set().union(*(columns[j] for j in chosen))
            assert chosen <= inside and covered >= interior
            assert state[COST] == forest.cover.cost[list(chosen)].sum()
            mask = sum(word % (1 << 64) << 64 * place for place, word in enumerate(state[MASK:]))
            assert mask == sum(1 << bit for bit, target in enumerate(boundary) if target in covered)
            earned = sum(int(tables.price[target]) for target in covered - interior)
            for one, other, side, price in pairs:
                if cluster in holders[one]:
                    earned += price * (any if holders[one][side] == cluster else all)(
                        target in covered for target in (one, other)
                    )
            reduced.append(state[COST] * forest.unit - earned)
        assert [state[EXCESS] for state in states] == [value - min(reduced) for value in reduced]
        bound += min(reduced)
    assert tables.tally[BOUND] == bound
    return len(pairs)


@pytest.mark.parametrize("repeats", [1, 5])
@pytest.mark.parametrize("costs", [(1, 1), (20, 40)])
def test_joins_and_prices_keep_every_table_exact(costs, repeats):
    pairs = 0
    for seed in range(3):
        cover = with_repeated_targets(with_costs(grid_cover(9 + seed, 30), seed, *costs), repeats)
        forest = Forest(cover, plan_for(cover, seed), int(cover.cost.sum()))
        assert (forest.tables.states.shape[1] > MASK + 1) == (repeats > 1)
        for capacity in 6, 30, 100:
            run_round(forest, capacity)
            assert_matches_definition(forest)
            result_of(prices.reprice(forest, costs[0]))
            pairs += assert_matches_definition(forest)
    assert pairs > 0


@pytest.mark.parametrize("costs", [(1, 1), (0, 2), (1, 3), (20, 200)])
def test_ties_between_tables_lose_no_optimum(costs):
    """With the optimum as the goal, nothing is to spare in any prune. One less must be refuted."""
    for seed in range(24):
        cover = with_costs(map_cover(seed, 90, 5) if seed % 2 else graph_cover(seed, 60, 2.5), seed, *costs)
        optimum = mip_optimum(cover)
        for goal in optimum - 1, optimum, optimum + 3:
            forest, capacity = Forest(cover, plan_for(cover, goal % 3), goal), 1
            while not forest.is_finished:
                result_of(prices.reprice(forest, max(costs[0], 1)))
                run_round(forest, capacity := 3 * capacity)
            assert forest.proved_bound == optimum
            if goal >= optimum:
                assert naive.covers(cover, forest.solution())
                assert cover.cost[forest.solution()].sum() == optimum


def test_dominance_shrinks_the_tables_by_the_trie_too():
    cover = grid_cover(12, 12)
    forest = Forest(cover, plan_for(cover), 144)
    run_round(forest, 3000)
    largest = max(forest.clusters(), key=forest.tables.length.__getitem__)
    assert dominance.LEAF_SIZE < forest.tables.length[largest] < 1000
    assert len(boundary_of(forest.plan, largest)) >= 16


def test_prices_and_pairs_pass_the_lp(monkeypatch):
    def bound():
        forest = Forest(cover, plan_for(cover), 256)
        run_round(forest, 1000)
        result_of(prices.reprice(forest, 1))
        return forest.bound

    cover = grid_cover(16, 16)
    lp = linprog(cover.cost, -naive.matrix(cover).astype(float), -np.ones(256)).fun
    with_pairs = bound()
    monkeypatch.setattr(prices, "PAIRING_STAGES", ())
    assert lp < bound() < with_pairs - 0.1 < 60


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e300, 1e17])
def test_any_proposed_prices_give_a_true_bound(monkeypatch, wild):
    def sweep(rows, weights, price, temperature, sums):
        price[:] = np.where(np.arange(len(price)) % 3, wild, temperature)

    monkeypatch.setattr(prices, "_sweep", sweep)
    cover = grid_cover(7, 7)
    forest = Forest(cover, plan_for(cover), 12)
    run_round(forest, 10)
    result_of(prices.reprice(forest, 1))
    assert_matches_definition(forest)
    run_round(forest, 10**4)
    assert forest.proved_bound == forest.solution().sum() == 12


@pytest.mark.parametrize("weighted", [False, True])
def test_every_step_against_brute_force(tiny_limits, weighted):
    for seed in range(60):
        cover = graph_cover(seed, 20, 4, weighted) if seed % 2 else random_cover(seed, weighted, size=20)
        cover = without_empty_columns(cover)
        solve_alone(cover, naive.optimum(cover), budget=1 if seed % 3 else 10**6)


@pytest.mark.parametrize("seed", range(8))
def test_mid_sized_covers_against_mip(tiny_limits, seed):
    cover = map_cover(seed, 260, 9 + seed)
    cover = with_costs(cover, seed, 50, 90) if seed % 2 else cover
    solve_alone(with_repeated_targets(cover, 4), mip_optimum(cover), budget=10**6)


def test_the_largest_costs(tiny_limits):
    for seed in range(10):
        cover = without_empty_columns(graph_cover(seed, 20, 4))
        largest = FIRST_FACTOR * MAX_TOTAL // cover.candidates
        cover = with_costs(cover, seed, largest - 3, largest)
        solve_alone(cover, naive.optimum(cover))


def test_the_bound_rises_on_the_way():
    """The LP gives 55."""
    assert len({*solve_alone(grid_cover(16, 16), 60, budget=10**7)} & {56, 57, 58, 59}) >= 2


def test_a_slice_keeps_to_its_budget():
    dp = engine.create(component_of(grid_cover(16, 16)))
    while not dp.incumbent.proved:
        assert dp.claim(policy.MILLISECOND)().work < 20 * policy.MILLISECOND


def test_threads_share_the_joins(monkeypatch):
    most, advance = [], rounds.Round.advance

    def counted(self, join, budget):
        most.append(self._running)
        return advance(self, join, budget)

    monkeypatch.setattr(rounds.Round, "advance", counted)
    monkeypatch.setattr(registry, "ENGINES", [registry.spec_of("decomposition")])
    monkeypatch.setattr(policy, "LONGEST_SLICE", 300_000)
    for side, optimum in (14, 47), (15, 53), (16, 60):
        cover, run = grid_cover(side, side), Run(threads=4)
        portfolio = Portfolio(component_of(cover, run=run))
        run_tasks(JobQueue([Job(lambda portfolio=portfolio: portfolio)], run), run)
        assert naive.covers(cover, portfolio.incumbent.chosen)
        assert portfolio.incumbent.bound == portfolio.incumbent.chosen.sum() == optimum
    assert max(most) > 1


def test_two_joins_of_the_greatest_capacity_run_at_once_but_not_three():
    cover = grid_cover(10, 10)
    joins = rounds.Round(Forest(cover, plan_for(cover), 100), 10**9)
    assert [joins.claim() is not None for _ in range(3)] == [True, True, False]


@pytest.mark.parametrize("limit", ["MAX_JOINED_BYTES", "MAX_STORED_BYTES", "MAX_TRACED"])
def test_each_limit_on_memory_ends_the_engine_with_a_true_bound(monkeypatch, limit):
    monkeypatch.setattr(rounds, limit, 3200)
    dp = engine.create(component_of(grid_cover(16, 16)))
    while not dp.claim(10**7)().has_given_up:
        assert not dp.incumbent.proved
    assert dp.incumbent.bound < 60


def test_it_gives_up_on_a_cover_without_separators():
    dp = engine.create(component_of(graph_cover(0, 400, 8)))
    assert dp.claim(10**9)().has_given_up
    assert dp.incumbent.bound == 0


@pytest.mark.parametrize(("rows", "columns", "optimum"), [(8, 200, 376), (17, 17, 68)])
def test_grids(rows, columns, optimum):
    result = pards_nb.solve(networkx.grid_2d_graph(rows, columns), threads=1, time_limit=100)
    assert (result.status, result.size) == ("optimal", optimum)
    assert any("thin" in line for line in result.stats.engines)


def test_a_target_with_very_many_candidates_is_left_to_others():
    cover = cover_of([[0]] * (engine.MAX_ROW + 1))
    assert engine.create(component_of(cover)) is None
