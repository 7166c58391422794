"""The lane engine against brute force and a MIP solver, and its SIMD kernels against plain NumPy."""

import numpy as np
import pytest

from pards_nb.engines.lanes import branching
from pards_nb.engines.lanes.engine import LaneEngine
from pards_nb.engines.lanes.pdhg import ITERATIONS
from pards_nb.engines.lanes.state import BRANCH, COST_ONE, LAGRANGIAN, SHORT_MAX, SLACK, X_ONE, allocate
from pards_nb.lowlevel.simd import ALL_LANES, LANES
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import CHOSEN, CLOSED, blank_nodes
from tests import naive
from tests.instances import graph_cover, mip_optimum, random_cover, without_empty_columns, worst_incumbent
from tests.lane_probes import bound_all_lanes, load_lanes, save_all_lanes, score_all_lanes


def search_to_the_end(cover, incumbent, budget=10**6):
    """Search from the root, and yield the open nodes after each slice."""
    engine, nodes = LaneEngine(cover, incumbent, Run()), blank_nodes(cover, 1)
    while nodes.size:
        nodes, _ = engine.search(nodes, budget)
        yield nodes


@pytest.mark.parametrize("weighted", [False, True])
def test_against_brute_force(weighted):
    for seed in range(300):
        cover = without_empty_columns(random_cover(seed, weighted, size=20))
        incumbent, optimum = worst_incumbent(cover), naive.optimum(cover)
        for nodes in search_to_the_end(cover, incumbent, budget=1):
            assert nodes.bound.min(initial=incumbent.cutoff) <= optimum
            assert ((nodes.primal == CHOSEN) @ cover.cost == nodes.paid).all()
        assert incumbent.cutoff == cover.cost[incumbent.chosen].sum() == optimum
        assert naive.covers(cover, incumbent.chosen)


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_optimum_when_the_cutoff_is_just_above_it(seed):
    cover = graph_cover(seed, 70, [3, 5, 9, 20][seed % 4], weighted=seed >= 8)
    optimum = mip_optimum(cover)
    incumbent = Incumbent(np.ones(cover.candidates, np.bool_), optimum + 1, 0)
    list(search_to_the_end(cover, incumbent))
    assert incumbent.cutoff == cover.cost[incumbent.chosen].sum() == optimum
    assert naive.covers(cover, incumbent.chosen)


@pytest.mark.parametrize("seed", range(6))
def test_nodes_come_back_from_the_lanes_as_they_were_loaded(seed):
    cover, rng = without_empty_columns(random_cover(seed, False, size=20)), np.random.default_rng(seed)
    lanes, expected, saved = allocate(cover), blank_nodes(cover, LANES), blank_nodes(cover, LANES)
    for into in np.arange(LANES), rng.permutation(LANES)[:5], np.array([LANES - 1]):
        nodes = blank_nodes(cover, len(into))
        nodes.primal[:] = rng.choice([CHOSEN, CLOSED, 0, 7, X_ONE], nodes.primal.shape)
        nodes.dual[:] = rng.choice([CLOSED, 0, SHORT_MAX], nodes.dual.shape)
        expected.primal[into], expected.dual[into] = nodes.primal, nodes.dual
        # Only the first nodes find the layout empty; 32 random ones leave nothing out of it.
        assert load_lanes(cover, lanes, nodes, into) == (len(into) == LANES)
        for masks, flags in (
            (lanes.candidates.open, expected.primal >= 0),
            (lanes.targets.open, expected.dual >= 0),
            (lanes.chosen, expected.primal == CHOSEN),
        ):
            assert (masks[: flags.shape[1]] == (1 << np.arange(LANES)) @ flags).all()
        save_all_lanes(cover, lanes, saved, np.arange(LANES))
        assert (saved.primal == expected.primal).all()
        assert (saved.dual == expected.dual).all()


def saturating_product(matrix, values, start):
    """start + matrix @ values in each lane, clamped to int16 after every addition."""
    sums = np.broadcast_to(start, (len(matrix), LANES)).copy()
    for item, column in enumerate(matrix.T):
        sums = np.clip(sums + column[:, None] * values[item], -SHORT_MAX - 1, SHORT_MAX)
    return sums


@pytest.mark.parametrize("largest_dual", [2000, COST_ONE])
@pytest.mark.parametrize("seed", range(4))
def test_vector_kernels_equal_plain_integer_arithmetic(seed, largest_dual):
    cover, rng = graph_cover(seed, 37, 6, weighted=seed > 1), np.random.default_rng(seed)
    n, lanes = cover.candidates, allocate(cover)
    matrix = np.array(
        [[t in column for t in range(n)] for column in naive.columns_of(cover).values()], np.int64
    )
    is_open = rng.random((2, n, LANES)) < 0.8
    is_open[:, :3] = False  # closed in every lane, so the layout leaves them out
    x, tau, y, sigma = (
        rng.integers(top, size=(n, LANES)) * is_open[side]
        for side, top in ((0, X_ONE), (0, 9000), (1, largest_dual), (1, 300))
    )
    for side, flags, value, step in (
        (lanes.candidates, is_open[0], x, tau),
        (lanes.targets, is_open[1], y, sigma),
    ):
        side.open[:n], side.value[:n], side.step[:n] = flags @ (1 << np.arange(LANES)), value, step

    saturated = bound_all_lanes(cover, lanes, ALL_LANES)

    # The iteration of `pdhg.py`. (a * b + 16384) >> 15 is its rounded fixed-point product.
    minus_cost = lanes.minus_cost[:n, None].astype(np.int64)
    for _ in range(ITERATIONS):
        new_x = np.clip(x + (saturating_product(matrix, y, minus_cost) * tau + 16384 >> 15), 0, X_ONE)
        shortfall = saturating_product(matrix.T, (x - new_x + 2 >> 2) - new_x, X_ONE)
        x, y = new_x, np.clip(y + (shortfall * sigma + 16384 >> 15), 0, SHORT_MAX)
    assert (lanes.candidates.value[:n] == x).all()
    assert (lanes.targets.value[:n] == y).all()
    minus_reduced_cost = (matrix @ y + minus_cost) * is_open[0]
    exact = minus_reduced_cost.max(axis=0) < SHORT_MAX
    assert [not saturated >> lane & 1 for lane in range(LANES)] == exact.tolist()
    assert exact.all() == (largest_dual < COST_ONE)
    assert (lanes.report[LAGRANGIAN] == y.sum(axis=0) - np.maximum(minus_reduced_cost, 0).sum(axis=0))[
        exact
    ].all()


@pytest.mark.parametrize("seed", range(4))
def test_fixing_and_scoring_equal_plain_arithmetic(seed):
    cover, rng = graph_cover(seed, 37, 6, weighted=seed > 1), np.random.default_rng(seed)
    n, lanes = cover.candidates, allocate(cover)
    matrix = np.array([[t in column for t in range(n)] for column in naive.columns_of(cover).values()], float)
    cost, is_open = np.maximum(-lanes.minus_cost[:n, None], 1.0), rng.random((2, n, LANES)) < 0.8
    cheapest = np.where(matrix, cost, np.inf).min(0)[:, None]
    x, y, minus_reduced_cost = (
        (rng.uniform(low, high, (n, LANES)) * unit).astype(int)
        for low, high, unit in ((0, 1, X_ONE), (0, 0.4, cheapest), (-1, 0.1, cost))
    )
    for side, flags, value in (lanes.candidates, is_open[0], x), (lanes.targets, is_open[1], y):
        side.open[:n], side.value[:n] = flags @ (1 << np.arange(LANES)), value * flags
    slack = rng.integers(COST_ONE // 2, COST_ONE, size=LANES)
    lanes.sums[:n], lanes.report[SLACK] = minus_reduced_cost, slack

    score_all_lanes(cover, lanes)

    # The formulas in the docstring of `branching.py`.
    x, cheap = x / X_ONE, np.clip(1 + minus_reduced_cost / (branching.CHEAP_BELOW * cost), 0, 1)
    options = branching.OPTIONS_IF_OPEN + branching.OPTIONS_IF_CHEAP * cheap + branching.OPTIONS_PER_X * x
    target_options = np.maximum(matrix.T @ (options * is_open[0]) - 0.5, 1)
    binding = np.minimum(y / cheapest / branching.BINDS_FULLY_AT, 1)
    scarcity = (branching.SCARCITY_WEIGHT + branching.BINDING_SCARCITY * binding) / target_options
    weight = (
        np.maximum(scarcity - branching.SCARCITY_OFFSET, 0) + branching.BINDING_WEIGHT * binding + 0.5
    ) * is_open[1]
    assert np.allclose(lanes.operand[:n], weight, rtol=0.03, atol=1)
    kept = is_open[0] & (minus_reduced_cost >= -slack)
    assert (lanes.candidates.open[:n] == kept @ (1 << np.arange(LANES))).all()
    score = (x + 0.018) * (x + 0.63) * (1.01 - x) * (matrix @ lanes.operand[:n]) ** 2 * kept
    assert np.allclose(score[lanes.report[BRANCH], np.arange(LANES)], score.max(0), rtol=1e-4)
