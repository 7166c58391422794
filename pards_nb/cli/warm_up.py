"""Solves small problems that between them call every kernel (function compiled by Numba).

The first call compiles a kernel and saves it in the cache on disk, so that later runs start at once. The work
is cut into *steps*: `--compile` runs them all, and a helper process of `precompiler.py` those it is given.
"""

import gc
import io
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from pards_nb.api.centers import min_radius
from pards_nb.api.domination import solve
from pards_nb.bounds.clique_cuts import first_cliques
from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.bounds.odd_sums import survey, windows
from pards_nb.cli.console import Console
from pards_nb.cli.precompiler import assigned_steps, precompiling
from pards_nb.cover import Cover, cover_from_pairs, sparse_from_pairs
from pards_nb.engines.decomposition.forest import Forest
from pards_nb.engines.decomposition.plan import plan_of
from pards_nb.engines.decomposition.rounds import Round
from pards_nb.engines.decomposition.tree import Tree
from pards_nb.engines.graph6 import solve_graph6
from pards_nb.errors import InputError
from pards_nb.formats.detect import parse
from pards_nb.formats.parsed import Request
from pards_nb.heuristics.crossover import cross
from pards_nb.heuristics.greedy import compile_one_pass
from pards_nb.lowlevel import cache
from pards_nb.model import Model
from pards_nb.reduce.reducer import apply_later_rule, reduce_with_proof
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search import registry
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.policy import MILLISECOND

VERTICES = 90  # too many for the special solver of tiny components, which would pre-empt the other kernels
SLICES = 20  # the most calls that an engine (a search method) gets, each of about a millisecond
# A ring with chords. Its loops (step 0) make these pairs serve as closed neighbourhoods too.
RING = np.array([(v, (v + step) % VERTICES) for v in range(VERTICES) for step in (0, 1, 8)])


def _run_engine(name: str, cover: Cover, slices: int = SLICES) -> None:
    """Runs the engine alone, so that no other ends the search before its kernels have run."""
    everything = Incumbent(np.ones(cover.candidates, np.bool_), int(cover.cost.sum()), 0)
    engine = registry.spec_of(name).module.create(Component(Model(cover), everything, Run(threads=1)))
    for _ in range(slices):
        if not everything.proved and (work_slice := engine.claim(MILLISECOND)):
            work_slice()


def _run_dynamic_program(triangle: Cover) -> None:
    """Begins with the joins, which take longest to compile, so that another process can do the planner."""
    # Two candidates that share one target, and the only tree over them
    both, target = np.arange(2), np.zeros(2, np.int64)
    cover = cover_from_pairs(both, target, np.ones(2, np.int64), 1)
    tree = Tree(sparse_from_pairs(both, target, 3), np.tile(both.astype(np.int32), (3, 1)))
    joins = Round(Forest(cover, plan_of(tree, np.ones(1)), goal=1), capacity=2)
    if join := joins.claim():
        joins.advance(join, MILLISECOND)
    _run_engine("decomposition", triangle)


def _ask_each_question() -> None:
    """Calls the kernels of reading and of presolve, and those for each kind of constraint."""
    parse(b"a b\nb c\n", Request())
    # Two leaves at vertex 0, which give the reductions something to remove
    leaves = np.array([(0, VERTICES), (0, VERTICES + 1)])
    questions: list[dict[str, Any]] = [
        {},
        {"method": "pards"},
        {"independent": True},
        {"connected": True},
        {"distance": 2},
        {"times": 2},
        {"share": 0.8},
    ]
    for options in questions:
        solve(np.concatenate([RING, leaves]), threads=1, time_limit=1, **options)
    solve([(v, (v + 1) % 5) for v in range(5)], rules=[])  # a tiny component
    solve([("a", "b", 1)], radius=1)
    solve([(0, 0), (0, 1)], format="points", radius=1)
    street = [("a", "b", {"geometry": "LINESTRING (0 0, 0 9)"})]
    for sites in 2, 20:  # Few sites have a search of their own.
        min_radius([(1, y / 9) for y in range(VERTICES)], sites, format="points", streets=street, threads=1)
    solve_graph6([b"Cs"])  # a star of 4 vertices


def _run_the_rest(triangle: Cover) -> None:
    """Calls kernels that small searches may miss: a greedy pass, crossover, cuts and the rarer reductions."""
    compile_one_pass(triangle)
    cross(Model(triangle), np.ones(3, np.bool_), np.ones(3, np.bool_))
    # Zero-half separation at x = 1/2: the rows mod 2, and a split of the 3 variables into groups of up to 2
    halves = survey(inequalities_of(triangle.rows), np.full(3, 0.5))[0]
    windows(halves, 3, 2, np.random.default_rng(0))
    first_cliques(sparse_from_pairs(np.array([0, 1]), np.array([1, 0]), 2))  # two candidates that conflict
    for rule in range(5, 10):  # Rules 5-9 of the ParDS paper, which run only once Rules 1-4 are exhausted
        apply_later_rule(Subproblem.whole(triangle), rule, Run())
    # Rules 1-4 are compiled a second time for proof files. An ordinary run's helpers never come here.
    from pards_nb.proof.whole import Proof

    reduce_with_proof(Subproblem.whole(triangle), Run(), Proof(io.BytesIO(), triangle, 1))


def _steps() -> dict[str, Callable[[], None]]:
    """The steps by name. That of an engine has the engine's name in `search/registry.py`."""
    ring = cover_from_pairs(RING.ravel(), RING[:, ::-1].ravel(), np.arange(VERTICES) % 7 + 5, VERTICES)
    pairs = np.array(list(combinations(range(3), 2)))
    # The vertex cover of a triangle, whose LP optimum is fractional: 1/2 everywhere
    triangle = cover_from_pairs(pairs.ravel(), np.arange(6) // 2, np.ones(3, np.int64), 3)
    on_triangle = "lanes", "dense", "cliques", "simplex_tree"
    on_ring = "root_lp", "branch_and_cut", "local_search"
    return {
        "decomposition": partial(_run_dynamic_program, triangle),
        **{name: partial(_run_engine, name, triangle) for name in on_triangle},
        **{name: partial(_run_engine, name, ring) for name in on_ring},
        # The DP's rotations and prices, which it needs only on a wider cover, and not at once
        "prices": partial(_run_engine, "decomposition", ring, 10 * SLICES),
        "rest": partial(_run_the_rest, triangle),
        "questions": _ask_each_question,
    }


def serve() -> None:
    """The main function of a helper process."""
    gc.disable()  # The process is short-lived, and the collector would take a tenth of its time.
    steps = _steps()
    for name in assigned_steps():
        steps[name]()


def compile_all(quiet: bool, threads: int | None = None) -> int:
    """Compiles and saves every kernel, and returns the exit code."""
    console = Console(quiet)
    with precompiling(threads, console.show_compiling) as precompiler:
        steps = _steps()
        precompiler.assign(steps)
        for step in reversed(steps.values()):  # The helpers start at the other end.
            step()
    if not cache.is_writable():
        raise InputError("the kernels could not be saved; set NUMBA_CACHE_DIR to a writable folder with room")
    console.say("Every kernel is compiled and saved.")
    return 0
