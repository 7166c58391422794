"""The decomposition DP's plans, its dominance and its caps. `test_engines` has it against brute force."""

import networkx
import numpy as np
import pytest

import pards_nb
from pards_nb.engines.decomposition import plan as planning
from pards_nb.engines.decomposition import tables
from pards_nb.engines.decomposition.engine import MAX_ROW, create
from tests import naive
from tests.instances import component_of, cover_of, graph_cover, map_cover, mip_optimum


def finished_plan(cover, seed):
    planner = planning.Planner(cover, np.random.default_rng(seed), 1e30)
    while planner.status == planning.RUNNING:
        planner.advance(1000)
    assert planner.status == planning.DONE
    return planner.plan


def filled(cover, seed=0):
    dp = tables.DecompositionDP(cover, finished_plan(cover, seed))
    while dp.status == tables.RUNNING:
        dp.advance(10**5)
    return dp


def test_a_boundary_is_the_targets_with_candidates_on_both_sides():
    for seed in range(30):
        cover = graph_cover(seed, 40, 3)
        plan, rows = finished_plan(cover, seed), naive.rows_of(naive.columns_of(cover), range(40))
        inside = [{j} for j in range(40)]
        for first, second in plan.children[40:79]:
            inside.append(inside[first] | inside[second])
        assert inside[-1] == set(range(40))
        for cluster, members in enumerate(inside):
            listed = plan.boundary.items[plan.boundary.start[cluster] : plan.boundary.start[cluster + 1]]
            assert sorted(listed) == [t for t, row in rows.items() if row & members and row - members]


@pytest.mark.parametrize("costs", [(1, 1), (0, 2), (1, 3), (20, 200)])
def test_ties_between_tables_lose_no_optimum(costs):
    for seed in range(25):
        cover = map_cover(seed, 90, 5) if seed % 2 else graph_cover(seed, 60, 2.5)
        cover = cover._replace(
            cost=np.random.default_rng(seed).integers(*costs, cover.candidates, endpoint=True)
        )
        optimum = mip_optimum(cover)
        for other_plan in range(3):
            chosen, cost = filled(cover, other_plan).solution()
            assert naive.covers(cover, chosen)
            assert cover.cost[chosen].sum() == cost == optimum


def test_the_trace_grows(monkeypatch):
    monkeypatch.setattr(tables, "FIRST_TRACED", 4)
    cover = graph_cover(0, 60, 3)
    assert filled(cover).solution()[1] == mip_optimum(cover)


@pytest.mark.parametrize("cap", ["MAX_PAIRED", "MAX_STACKED", "MAX_TRACED"])
def test_each_cap_ends_the_tables(monkeypatch, cap):
    monkeypatch.setattr(tables, "FIRST_TRACED", 4)
    monkeypatch.setattr(tables, cap, 16)
    assert filled(graph_cover(0, 60, 4)).status == tables.OUT_OF_MEMORY


def test_it_gives_up_on_a_wide_cover():
    cover = graph_cover(0, 400, 8)
    engine = create(component_of(cover))
    reports = [engine.claim(10**9)() for _ in range(4)]
    assert ([report.has_given_up for report in reports], engine.incumbent.bound) == ([False] * 3 + [True], 0)


def test_a_long_strip():
    result = pards_nb.solve(networkx.grid_2d_graph(8, 200), threads=1, time_limit=100)
    assert (result.status, result.size) == ("optimal", 376)
    assert any("thin" in line for line in result.stats.engines)


def test_a_target_with_very_many_candidates_is_left_to_others():
    cover = cover_of([[0]] * (MAX_ROW + 1))
    assert create(component_of(cover)) is None
