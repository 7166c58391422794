"""The check, every reduction, every engine and every heuristic, under each feature that it declares."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from pards_nb.bounds.formulation import Formulation
from pards_nb.check import is_solution, verify, violation
from pards_nb.cover import initial_state
from pards_nb.engines.lagrangian_search import relaxed_cover, simple_multiplier
from pards_nb.heuristics import annealing, crossover, swaps
from pards_nb.heuristics.connected_swaps import ConnectedSwaps, _find_cut_vertices
from pards_nb.heuristics.rounding import rounded, without_idle_members
from pards_nb.heuristics.state import COST, SCORE, UNCOVERED_WEIGHT, WEIGHT
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import CONFLICTS, CONNECTED, LINEAR, MULTIPLE, PARTIAL, Model, Partial
from pards_nb.reduce import components, tiny
from pards_nb.reduce.fixing import Infeasible, fix
from pards_nb.reduce.presolve import REDUCTIONS, Fixings, Presolved
from pards_nb.run import Run
from pards_nb.search import registry
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.policy import HEURISTICS, Role
from pards_nb.solver import minimise
from tests import naive
from tests.instances import FEATURE_SETS, engine_for, map_cover, random_model


def name_of(value):
    return getattr(value, "name", None) or "PLAIN"


def within(supported):
    return [features for features in FEATURE_SETS if features in supported]


def tidy_models(features, count):
    """As engines get them: presolved just enough, and still with exactly these features."""
    found = 0
    for seed in range(50 * count):
        model = random_model(seed, features)
        if features in LINEAR:
            try:
                model = fix(model, model.allowed, ~model.allowed).model
            except Infeasible:
                continue
        if model.features == features and model.cover.targets:
            found += 1
            yield seed, model
        if found == count:
            break
    assert found == count


def optimum(model):
    return min(naive.solutions(model).values(), default=math.inf)


@pytest.mark.parametrize("features", FEATURE_SETS, ids=name_of)
def test_the_check_accepts_exactly_the_solutions(features):
    kinds = set()
    for seed in range(12):
        model = random_model(seed, features, size=7)
        forced, barred = np.arange(model.cover.candidates) == np.array([[0], [1 + seed]])
        model = model.with_decisions(forced & (seed % 2 == 0), barred)
        solutions = naive.solutions(model)
        for members in map(frozenset, naive.subsets(range(model.cover.candidates))):
            chosen = naive.flags(members, model)
            assert is_solution(model, chosen) == (members in solutions)
            if members in solutions:
                verify(model, chosen, solutions[members])
                with pytest.raises(AssertionError, match="own check"):
                    verify(model, chosen, solutions[members] - 1)
            else:
                kinds.add(violation(model, chosen).kind)
    by_feature = {PARTIAL: "limit", CONFLICTS: "conflict", CONNECTED: "disconnected"}
    assert kinds >= {"barred", "uncovered", *(kind for one, kind in by_feature.items() if one == features)}


@pytest.mark.parametrize("reduction", REDUCTIONS, ids=name_of)
def test_a_reduction_keeps_the_optimum(reduction):
    fired = 0
    for features in filter(None, within(reduction.supports)):
        for _, model in tidy_models(features, 60):
            try:
                step = reduction.apply(model, Run())
            except Infeasible:
                assert optimum(model) == math.inf
                fired += 1
                continue
            if step is not None:
                fired += 1
                assert optimum(step.model) + step.offset == optimum(model)
                for members, cost in naive.solutions(step.model).items():
                    chosen = naive.flags(members, step.model)
                    chosen = step.candidates.lift(chosen) if step.candidates else chosen
                    verify(model, chosen, cost + step.offset)
    assert fired >= 3


@pytest.mark.parametrize("features", within(LINEAR), ids=name_of)
def test_presolve_under_fixings_keeps_their_optimum(features):
    for seed in range(150):
        model, rng = random_model(seed, features), np.random.default_rng(seed)
        forced = rng.random(model.cover.candidates) < 0.1
        allowed = forced | (rng.random(model.cover.candidates) < 0.85)
        expected = optimum(model.with_decisions(forced, ~allowed))
        try:
            presolved = Presolved(model, Run(), Fixings(allowed, forced))
        except Infeasible:
            assert expected == math.inf
            continue
        rest = presolved.model
        left = optimum(rest) if rest.features else naive.optimum(rest.cover, presolved.state)
        assert left + presolved.offset == expected


@pytest.mark.parametrize("features", within(components.SUPPORTS), ids=name_of)
def test_components_add_up_and_tiny_ones_are_exact(features):
    splits = solved = 0
    for _, model in tidy_models(features, 150):
        parts = components.split_model(model, initial_state(model.cover))
        optima = [optimum(parts.extract(model, number)) for number in range(parts.size)]
        assert sum(optima) == optimum(model)
        answers = tiny.blank_answers(model.cover, parts)
        tiny.solve_tiny(model, parts, answers, Run())
        for number, least in enumerate(optima):
            part = parts.extract(model, number)
            if MULTIPLE not in part.features:
                assert answers.cost[number] == answers.bound[number] == min(least, tiny.INFINITY)
                assert least == math.inf or is_solution(part, answers.chosen[parts.candidates_of(number)])
                solved += 1
        splits += parts.size > 1
    assert splits and solved


def worst_start(model, solutions):
    """No lucky first solution, behind which a wrong prune could hide; and none at all if there are
    conflicts."""
    if model.conflicts is not None or not solutions:
        return Incumbent(np.zeros(model.cover.candidates, np.bool_), model.no_solution, 0)
    worst = max(solutions, key=solutions.get)
    return Incumbent(naive.flags(worst, model), solutions[worst], 0)


# The clique engine takes only vertex covers, which `test_engines` gives it.
ENGINE_CASES = [
    pytest.param(spec, features, id=f"{spec.name}-{name_of(features)}")
    for spec in registry.ENGINES
    for features in within(spec.supports)
    if spec.name != "cliques" and spec.applies_to(features)
]


@pytest.mark.parametrize(("spec", "features"), ENGINE_CASES)
def test_an_engine_alone(spec, features, monkeypatch):
    if spec.role is Role.BRANCH_AND_CUT:  # so that it must find its solutions at the leaves
        monkeypatch.setattr(Component, "offer_rounded", lambda *_: 1)
    reached = tried = 0
    for seed, model in tidy_models(features, 40):
        solutions = naive.solutions(model)
        least = min(solutions.values(), default=model.no_solution)
        component = Component(model, worst_start(model, solutions), Run(seed=seed, threads=1))
        incumbent = component.incumbent
        if spec.requires == CONNECTED and not spec.suits(component):
            continue
        if spec.role in (Role.LP_HEURISTIC, Role.RESTART):
            root_lp = engine_for("root_lp", replace(component, incumbent=worst_start(model, solutions)))
            while component.root is None and not root_lp.incumbent.proved:
                component.root = root_lp.claim(10**6)().root
            if component.root is None:
                continue
            # Its fixings hold below the cut-off that it has reached.
            incumbent.offer(root_lp.incumbent.chosen, root_lp.incumbent.cost)
        if spec.role is Role.PROBING:  # It gains one unit at a time, and costs may be in the billions.
            incumbent.raise_bound(least - 5)
        engine = spec.module.create(component)
        is_complete = spec.role not in (*HEURISTICS, Role.RELAXATION)
        for _ in range(100_000 if is_complete else 8):
            if incumbent.proved:
                break
            report = engine.claim(200_000)()
            assert max(incumbent.bound, min(report.bound, incumbent.cutoff)) <= least <= incumbent.cost
        if component.has_solution:
            assert solutions[frozenset(np.flatnonzero(incumbent.chosen).tolist())] == incumbent.cost
        assert not is_complete or incumbent.bound == incumbent.cost == least
        reached, tried = reached + (incumbent.cost == least), tried + 1
    assert reached >= 0.75 * tried > 0


@pytest.mark.usefixtures("no_tiny_solver")
def test_an_engine_gets_no_model_beyond_its_features(monkeypatch):
    seen = set()

    def watching(spec):
        def suits(component):
            assert component.model.features in spec.supports and spec.requires in component.model.features
            seen.add(component.model.features)
            return spec.suits(component)

        return spec._replace(suits=suits)

    monkeypatch.setattr(registry, "ENGINES", tuple(map(watching, registry.ENGINES)))
    monkeypatch.setattr("pards_nb.reduce.expansion.MAX_NEW_TARGETS", -1)
    for features in FEATURE_SETS:
        for seed in range(60):
            model = random_model(seed, features)
            outcome = minimise(model, Run(threads=1 + seed % 2, rules=[1]))
            assert (math.inf if outcome.status == "infeasible" else outcome.cost) == optimum(model)
    assert seen == set(FEATURE_SETS) - {CONNECTED | CONFLICTS}


@pytest.mark.parametrize("features", within(LINEAR), ids=name_of)
def test_every_solution_meets_every_row_of_the_formulation(features):
    lazy_rows = 0
    for seed, model in tidy_models(features, 30):
        formulation = Formulation(model)
        x = np.random.default_rng(seed).random(len(formulation.cost)) ** 2
        lazy = formulation.violated(x)[0]
        assert (lazy.slack(x) < 0).all()
        lazy_rows += lazy.size
        for members, cost in naive.solutions(model).items():
            point = naive.flags(members, model)
            if model.partial is not None:
                point = np.append(point, np.isin(range(model.cover.targets), model.missed(point)))
            assert formulation.cost @ point == cost
            assert (formulation.rows.slack(point) >= 0).all() and (lazy.slack(point) >= 0).all()
    assert bool(lazy_rows) == (CONFLICTS in features or MULTIPLE | PARTIAL in features)


@pytest.mark.parametrize("dual", [0, 1e-12, 1 / 3, 1, 7, 1e12, -1, math.inf, math.nan])
def test_the_lagrangian_relaxation_adds_the_limit_to_the_objective(dual):
    multiplier = simple_multiplier(dual)
    assert multiplier >= 0
    for _, model in tidy_models(PARTIAL, 30):
        relaxed = relaxed_cover(Formulation(model), multiplier)
        paid, missed = (multiplier, 1) if model.has_budget else (1, multiplier)
        exact = [paid * cost for cost in model.cover.cost.tolist()]
        exact += [missed * value for value in model.partial.value.tolist()]
        own_columns = np.eye(model.cover.targets, dtype=np.bool_)
        assert np.array_equal(naive.matrix(relaxed), np.hstack([naive.matrix(model.cover), own_columns]))
        total = sum(relaxed.cost.tolist())
        assert total <= 1 << 50 and (total > 0) == (sum(exact) > 0)
        if total:  # Each cost is rounded down, which also lowers the total.
            scaled = [float(cost * total / sum(exact)) for cost in exact]
            assert relaxed.cost.tolist() == pytest.approx(scaled, abs=len(exact))


@pytest.mark.parametrize(("limit", "is_budget"), [(10, False), (60, True)])
def test_the_lagrangian_search_reaches_the_optimum_of_a_map(limit, is_budget):
    cover = map_cover(0, 400, 6)
    whole = Model(cover, partial=Partial(np.ones(400, np.int64), limit, is_budget))
    model = Presolved(whole, Run()).model
    least = minimise(model, Run(threads=1)).cost
    start = np.full(model.cover.candidates, not is_budget)
    component, other = (
        Component(model, Incumbent(start, model.objective(start), 0), Run(threads=1)) for _ in range(2)
    )
    root_lp = engine_for("root_lp", other)  # It keeps its rounded sets to itself.
    while component.root is None:
        component.root = root_lp.claim(10**7)().root
    engine = engine_for("lagrangian_search", component)
    for _ in range(100):
        engine.claim(10**6)()
    assert (component.incumbent.cost, is_solution(model, component.incumbent.chosen)) == (least, True)


def test_the_lagrangian_multiplier_ignores_the_noise_of_the_lp():
    for exact in Fraction(1), Fraction(4), Fraction(1, 3), Fraction(5, 2), Fraction(3 << 30):
        assert {simple_multiplier(float(exact) * noise) for noise in (0.995, 1, 1.005)} == {exact}


@pytest.mark.parametrize("features", within(LINEAR), ids=name_of)
def test_a_local_search_keeps_its_state_right(features):
    for seed, model in tidy_models(features, 30):
        kind = swaps.Swaps if features in swaps.SUPPORTS else annealing.Annealing
        search = kind(model, np.zeros(model.cover.candidates, np.bool_), seed)
        solutions, matrix = naive.solutions(model), naive.matrix(model.cover)
        for _ in range(4):
            search.advance(30_000)
            current, state = search.current, search.state
            lack, weight = model.needs - matrix @ current.astype(int), state.targets[:, WEIGHT].astype(int)
            scores = np.where(current, (weight * (lack >= 0)) @ matrix, (weight * (lack > 0)) @ matrix)
            assert (state.candidates[:, SCORE] == scores).all()
            assert (state.tally[COST], state.tally[UNCOVERED_WEIGHT]) == (
                model.cost(current),
                weight[lack > 0].sum(),
            )
            assert naive.is_independent(model, set(np.flatnonzero(current)))
            if search.cost < model.no_solution:
                assert solutions[frozenset(np.flatnonzero(search.best).tolist())] == search.cost


def test_the_connected_search_stays_connected_and_knows_its_cut_vertices():
    for seed, model in tidy_models(CONNECTED, 60):
        if not (solutions := naive.solutions(model)):
            continue
        search = ConnectedSwaps(model, worst_start(model, solutions).chosen, seed)
        for _ in range(20):
            search.advance(300)
            members = set(np.flatnonzero(search.current).tolist())
            assert not members or naive.is_connected(model, members)
            assert solutions[frozenset(np.flatnonzero(search.best).tolist())] == search.cost
            if len(members) > 1:
                find_cut_vertices(search._graph, search.state)
                cuts = {member for member in members if not naive.is_connected(model, members - {member})}
                assert {member for member in members if search._graph.is_cut[member]} == cuts


@kernel
def find_cut_vertices(graph, state):
    _find_cut_vertices(graph, state)


@pytest.mark.parametrize("features", within(crossover.SUPPORTS), ids=name_of)
def test_crossover_gives_a_solution_no_worse_than_either(features):
    for seed, model in tidy_models(features, 100):
        if solutions := naive.solutions(model):
            one, other = random.Random(seed).choices(list(solutions), k=2)
            for second in other, frozenset(list(other)[1:]):
                crossed = crossover.cross(model, naive.flags(one, model), naive.flags(second, model))[0]
                cost = solutions[frozenset(np.flatnonzero(crossed).tolist())]
                assert cost <= min(solutions[one], solutions.get(second, math.inf))


@pytest.mark.parametrize("features", [*within(LINEAR), CONNECTED], ids=name_of)
def test_rounding_gives_a_solution_and_spoils_none(features):
    for seed, model in tidy_models(features, 40):
        if solutions := naive.solutions(model):
            chosen = rounded(model, np.random.default_rng(seed).random(model.cover.candidates), seed)[0]
            assert naive.is_independent(model, set(np.flatnonzero(chosen)))
            assert CONFLICTS in features or is_solution(model, chosen)
            members = random.Random(seed).choice(list(solutions))
            chosen = rounded(model, naive.flags(members, model) * 1.0, seed)[0]
            assert is_solution(model, chosen)
            assert features == CONNECTED or model.objective(chosen) <= solutions[members]


@pytest.mark.parametrize("features", [PARTIAL, PARTIAL | MULTIPLE], ids=name_of)
def test_no_member_is_idle(features):
    for seed in range(60):
        model = random_model(seed, features)
        everything = np.ones(model.cover.candidates, np.bool_)
        chosen = without_idle_members(model, everything)
        assert model.value_missed(chosen) == model.value_missed(everything)
        for member in np.flatnonzero(chosen):
            assert model.value_missed(chosen & (np.arange(len(chosen)) != member)) > model.value_missed(
                chosen
            )
