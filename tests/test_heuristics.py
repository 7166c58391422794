import itertools

import numpy as np
import pytest

from pards_nb.cover import initial_state, sparse_from_pairs
from pards_nb.heuristics import greedy, swaps
from pards_nb.heuristics.crossover import cross, is_clustered
from pards_nb.heuristics.greedy import repair
from pards_nb.heuristics.rounding import pick_by_level
from pards_nb.heuristics.state import SCORE, WEIGHT
from pards_nb.lowlevel.heap import discard, empty_heap, set_key, sort_along
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import Model
from pards_nb.reduce import tiny
from pards_nb.reduce.components import split
from pards_nb.reduce.tiny import INFINITY, solve_tiny
from pards_nb.run import Run
from tests import naive
from tests.instances import cover_of, graph_cover, map_cover, random_cover, random_edges, worst_incumbent


def blank_answers(cover):
    parts = split(cover, initial_state(cover))
    return parts, tiny.blank_answers(cover, parts)


def answer_greedily(cover, state, parts, answers, stopped=bool):
    """A solution and a bound for every component."""
    greedy.answer_greedily(cover, state, parts, answers, stopped)
    every, upper = np.ones(parts.size, np.bool_), int(answers.cost.sum())
    answers.bound[:] = greedy.cost_sharing_bounds(Model(cover), state, parts, every, upper, stopped)


@pytest.mark.parametrize("weighted", [False, True])
def test_tiny_components_are_exact(weighted):
    for seed in range(300):
        cover = random_cover(seed, weighted)
        parts, answers = blank_answers(cover)
        solve_tiny(Model(cover), parts, answers, Run())
        assert naive.covers(cover, answers.chosen)
        assert answers.bound.sum() == cover.cost[answers.chosen].sum() == naive.optimum(cover)


def test_a_tiny_component_that_takes_too_long_is_left_unproved():
    cover = graph_cover(0, 62, 9)
    parts, answers = blank_answers(cover)
    solve_tiny(Model(cover), parts, answers, Run())
    assert (answers.cost.tolist(), answers.bound.tolist()) == ([INFINITY], [0])


@pytest.mark.parametrize("weighted", [False, True])
def test_greedy_brackets_the_optimum(weighted):
    for seed in range(300):
        cover = random_cover(seed, weighted)
        parts, answers = blank_answers(cover)
        answer_greedily(cover, initial_state(cover), parts, answers)
        assert naive.covers(cover, answers.chosen)
        assert (
            answers.bound.sum()
            <= naive.optimum(cover)
            <= answers.cost.sum()
            == cover.cost[answers.chosen].sum()
        )


@pytest.mark.parametrize("weighted", [False, True])
def test_swaps_keep_their_scores_and_find_small_optima(weighted):
    misses = 0
    for seed in range(60):
        cover = graph_cover(seed, 18, 3, weighted)
        search = swaps.Swaps(Model(cover), worst_incumbent(cover).chosen, seed)
        search.advance(10**5)
        search.go_to(repair(cover, np.random.default_rng(seed).random(18) < 0.5))
        search.advance(10**6)
        assert naive.covers(cover, search.best)
        assert cover.cost[search.best].sum() == search.cost
        misses += search.cost > naive.optimum(cover)
        columns, members = naive.columns_of(cover), set(np.flatnonzero(search.current))
        for j, column in columns.items():
            alone = column.difference(*(columns[other] for other in members - {j}))
            weight = sum(search.state.targets[t, WEIGHT] for t in alone)
            assert search.state.candidates[j, SCORE] == weight
    assert misses <= (3 if weighted else 0)  # costs that differ by a billionth can trap it


def test_swaps_take_in_a_large_start_over_several_slices(monkeypatch):
    monkeypatch.setattr(swaps, "FLIPS_AT_ONCE", 4)
    cover = graph_cover(0, 18, 3, False)
    search = swaps.Swaps(Model(cover), worst_incumbent(cover).chosen, 0)
    for slices in range(1, 5):
        search.advance(10**6)
        assert (search.current.sum(), search.cost) == (4 * slices, Model(cover).no_solution)
    search.advance(10**6)
    assert naive.covers(cover, search.best)
    assert search.cost == naive.optimum(cover)


@pytest.mark.parametrize("weighted", [False, True])
def test_crossover_is_the_best_mixture_of_whole_regions(weighted):
    gains = 0
    for seed in range(200):
        cover, rng = graph_cover(seed, 16, 2, weighted), np.random.default_rng(seed)
        solution, other = (repair(cover, rng.random(16) < 0.4) for _ in range(2))
        other[rng.integers(16)] = False
        columns = naive.columns_of(cover)
        safe = set().union(*(columns[j] for j in np.flatnonzero(solution & other)))
        regions = []
        for j in np.flatnonzero(solution != other):
            near = [region for region in regions if any((columns[j] & columns[k]) - safe for k in region)]
            regions = [region for region in regions if region not in near] + [sum(near, [j])]
        mixtures = (
            solution ^ np.isin(range(16), [j for place in taken for j in regions[place]])
            for taken in naive.subsets(range(len(regions)))
        )
        least = min(cover.cost[mixture].sum() for mixture in mixtures if naive.covers(cover, mixture))
        crossed = cross(Model(cover), solution, other)[0]
        assert naive.covers(cover, crossed)
        assert cover.cost[crossed].sum() == least
        gains += least < cover.cost[solution].sum()
    assert gains > 20


def test_crossover_of_independent_sets_keeps_them_independent_and_beats_both():
    gains = 0
    for seed in range(300):
        cover, rng = graph_cover(seed, 12, 2, True), np.random.default_rng(seed)
        edges = np.array(random_edges(seed + 1, 12, 1))
        conflicts = sparse_from_pairs(edges.ravel(), edges[:, ::-1].ravel(), 12)
        model = Model(cover, conflicts=conflicts)
        solution, other = (pick_by_level(model, rng.integers(9, size=12)) for _ in range(2))
        if not (naive.covers(cover, solution) and naive.covers(cover, other)):
            continue
        crossed = cross(model, solution, other)[0]
        assert naive.covers(cover, crossed) and not crossed[edges].all(1).any()
        either = min(cover.cost[solution].sum(), cover.cost[other].sum())
        assert cover.cost[crossed].sum() <= either
        gains += cover.cost[crossed].sum() < either
    assert gains > 5


@kernel
def drain(heap, items, keys, order):
    for place in range(len(items)):
        if keys[place] < 0:
            discard(heap, items[place])
        else:
            set_key(heap, items[place], keys[place])
    count = heap.item[0]
    for place in range(count):
        order[place] = heap.item[1]
        discard(heap, heap.item[1])
    sort_along(keys, items, len(keys))
    return count


def test_the_heap_and_the_sort():
    for seed in range(50):
        rng = np.random.default_rng(seed)
        items, keys, order = (
            rng.integers(30, size=4 * seed),
            rng.uniform(-0.3, 1, 4 * seed),
            np.zeros(30, int),
        )
        pairs = list(zip(items.tolist(), keys.tolist(), strict=True))
        last = {item: key for item, key in dict(pairs).items() if key >= 0}
        assert order[: drain(empty_heap(30), items, keys, order)].tolist() == sorted(last, key=last.get)
        assert list(zip(items, keys, strict=True)) == sorted(pairs, key=lambda pair: pair[1])


@pytest.mark.parametrize("patience", [0, 1, 5, 20, 60, 10**9])
def test_greedy_can_be_cut_short_anywhere(monkeypatch, patience):
    monkeypatch.setattr(greedy, "BLOCK", 2)
    for seed in range(40):
        cover, looks = random_cover(seed, weighted=seed % 2), itertools.count()
        state = initial_state(cover)
        parts, answers = blank_answers(cover)
        answer_greedily(cover, state, parts, answers, lambda looks=looks: next(looks) >= patience)
        assert naive.covers(cover, answers.chosen)
        assert (
            answers.bound.sum()
            <= naive.optimum(cover)
            <= answers.cost.sum()
            == cover.cost[answers.chosen].sum()
        )


@pytest.mark.parametrize("weighted", [False, True])
def test_the_one_pass_answer_brackets_the_optimum(weighted):
    for seed in range(60):
        cover = random_cover(seed, weighted=weighted)
        chosen, bound = greedy.answer_in_one_pass(cover, initial_state(cover))
        columns, expected = naive.columns_of(cover), set()
        for target in range(cover.targets):
            if not any(target in columns[j] for j in expected):
                expected.add(max((len(column), j) for j, column in columns.items() if target in column)[1])
        assert set(np.flatnonzero(chosen)) == expected
        assert bound <= naive.optimum(cover)


def test_the_first_bound_stays_fine_beside_dear_candidates():
    """Two hubs each miss one target, so the shares sum to barely more than 1."""
    leaves = range(2, 3000)
    cover = cover_of(
        [[0, *leaves], [1, *leaves], *([leaf] for leaf in leaves)], [1, 1] + [10**11] * len(leaves)
    )
    parts, answers = blank_answers(cover)
    answer_greedily(cover, initial_state(cover), parts, answers)
    assert (answers.cost.tolist(), answers.bound.tolist()) == ([2], [2])


def test_a_map_is_clustered_and_a_random_graph_is_not():
    assert is_clustered(map_cover(0, 2000, 15))
    assert not is_clustered(graph_cover(0, 2000, 15))
    assert not is_clustered(graph_cover(0, 200, 60))


@pytest.mark.parametrize(("make", "returns"), [(map_cover, True), (graph_cover, False)])
def test_at_an_equal_cost_a_search_returns_to_the_incumbent_only_on_a_clustered_cover(make, returns):
    search = swaps.Swaps(Model(make(0, 2000, 15)), np.ones(2000, np.bool_), 0)
    search.advance(10**7)
    best = search.best.copy()
    for _ in range(swaps.PATIENCE):
        search.follow(best, search.cost)
    search._run_kernel(search._flips, 0)
    assert (search.current == best).all() == returns
