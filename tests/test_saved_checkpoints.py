"""Checkpoints that release 0.1.0 wrote still resume: one sample for each kind of saved state.

Never write a sample anew, and never change its input: users have files like these. A change to the rules, to
the order of candidates or to the meaning of a saved array must keep them resuming, by a migration if need be.

Each unfinished sample was stopped while its best set still cost more than the optimum, so that lost nodes can
show as a wrong answer. The optima are those that the release proves without a checkpoint. The inputs draw on
`Random.random` alone, whose sequence is the same in every version of Python.
"""

import shutil
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

import pards_nb
from pards_nb.search import policy
from pards_nb.search.checkpoint_file import read
from tools.generate import t1

FOLDER = Path(__file__).with_name("checkpoints")
TREE_ENGINES = ("lanes", "dense", "cliques")  # by their number in the saved array `engine`


def random_edges(seed, n, density):
    random = Random(seed)
    return [pair for pair in combinations(range(n), 2) if random.random() < density]


def solve_with_string_labels(**options):
    """The labels first appear in an order that is sorted neither as text nor by their numbers."""
    edges = [(f"v{37 * u % 251}", f"v{37 * v % 251}") for u, v in t1("V200E1000.0").edges.tolist()]
    return pards_nb.solve(edges, **options)


def solve_with_include_and_exclude(**options):
    return pards_nb.solve(random_edges(1, 300, 0.33), include=[7], exclude=[0, 100, 259], **options)


def solve_vertex_cover(**options):
    edges = random_edges(2, 150, 0.15)
    edges_at = {vertex: [at for at, edge in enumerate(edges) if vertex in edge] for vertex in range(150)}
    return pards_nb.solve_cover(edges_at, **options)


def solve_weighted_map(seed, n, radius, **options):
    """Points in a square of side 1000, adjacent within the radius, with weights from 20 to 49."""
    random = Random(seed)
    points = [(int(1000 * random.random()), int(1000 * random.random())) for _ in range(n)]
    neighbours = {
        u: [v for v, (x, y) in enumerate(points) if u != v and (x - a) ** 2 + (y - b) ** 2 <= radius**2]
        for u, (a, b) in enumerate(points)
    }
    weights = {u: 20 + int(30 * random.random()) for u in range(n)}
    return pards_nb.solve(neighbours, weights=weights, **options)


def solve_weighted_t1(**options):
    graph = t1("V150E1000.0")
    return pards_nb.solve(graph.edges.tolist(), weights=dict(enumerate(graph.weights)), **options)


class Sample(NamedTuple):
    name: str  # of its file
    solve: Callable[..., pards_nb.Result]
    engines: list[str]  # those whose state it holds, the outermost component's first
    lower_bound: int  # as saved
    cost: int  # as saved
    optimum: int

    @property
    def path(self):
        return FOLDER / f"{self.name}.npz"


UNFINISHED = [
    Sample("lanes", solve_with_string_labels, ["lanes"], 20, 27, 24),
    Sample("dense", solve_with_include_and_exclude, ["dense"], 4, 8, 7),
    Sample("cliques", solve_vertex_cover, ["cliques"], 67, 124, 121),
    Sample("branch-and-cut", partial(solve_weighted_map, 0, 1500, 60), ["branch and cut"], 2812, 3002, 2838),
    Sample("restart", partial(solve_weighted_map, 1, 1500, 65), ["starts again", "lanes"], 2373, 2383, 2381),
]
PROVED = Sample("proved", solve_weighted_t1, [], 466, 466, 466)


def for_each(samples):
    return pytest.mark.parametrize("sample", samples, ids=lambda sample: sample.name)


def engines_saved_in(path):
    """The engines that have a restart's decisions or several open nodes in the file."""
    engines = []
    for record in read(path).records.values():
        state = record.state
        if "allowed" in state and "forced" in state and not state["allowed"].all():
            engines.append("starts again")
        if len(state.get("paid", ())) > 1:
            engines.append(TREE_ENGINES[state["engine"][0]])
        if len(state.get("cut_fixed", ())) > 1:
            engines.append("branch and cut")
    return engines


@for_each([*UNFINISHED, PROVED])
def test_the_sample_holds_its_state(sample):
    assert engines_saved_in(sample.path) == sample.engines


@for_each(UNFINISHED)
def test_a_run_that_stops_at_once_loses_nothing(sample, tmp_path):
    path = shutil.copy(sample.path, tmp_path)
    result = sample.solve(checkpoint=path, threads=1, time_limit=0)
    assert result.status == "time_limit"
    assert sample.lower_bound <= result.lower_bound <= sample.optimum <= result.cost <= sample.cost
    assert engines_saved_in(path) == sample.engines


@for_each(UNFINISHED)
def test_a_resumed_run_reaches_the_optimum(sample, tmp_path):
    result = sample.solve(checkpoint=shutil.copy(sample.path, tmp_path), threads=1)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", sample.optimum, sample.optimum)


@for_each(UNFINISHED)
def test_the_search_goes_on_from_the_saved_state_to_the_optimum(sample, tmp_path, monkeypatch):
    # The samples are so easy that a restart would replace branch and cut while it waits for the root's cuts.
    monkeypatch.setattr(policy, "SIMPLEX_DELAY", 0)
    result = sample.solve(checkpoint=shutil.copy(sample.path, tmp_path), threads=1)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", sample.optimum, sample.optimum)
    for engine in sample.engines:
        assert any(engine in line and "as it was saved" in line for line in result.stats.engines), engine


def test_a_finished_proof_answers_without_a_search(tmp_path):
    result = PROVED.solve(checkpoint=shutil.copy(PROVED.path, tmp_path), threads=1)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", PROVED.optimum, PROVED.optimum)
    assert (result.stats.nodes, result.stats.engines) == (0, [])
