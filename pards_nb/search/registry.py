"""The list of *engines*: the exact methods and heuristics that take turns on a component of a set cover.

The cover's columns are its *candidates*, and its rows its *targets*. Each engine is listed with the side
constraints (*features*) under which it is valid, and a test of whether a component suits it. An engine's
module is imported, and its Numba code is compiled, only when the engine is first due to run.

The features are CONFLICTS (pairs of candidates that exclude each other), PARTIAL (some targets may stay
uncovered), MULTIPLE (a target needs several candidates) and CONNECTED. LINEAR is the first three together.
An engine that declares LOGGED can write a proof of its bounds, for a cover without side constraints.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from pards_nb.model import CONFLICTS, CONNECTED, LINEAR, LOGGED, PARTIAL, PLAIN, Feature
from pards_nb.search import policy
from pards_nb.search.checkpoint_file import TREE_ENGINES
from pards_nb.search.component import Component
from pards_nb.search.nodes import MAX_BITS, MAX_LANE_SIDE
from pards_nb.search.policy import Role


class EngineSpec(NamedTuple):
    name: str
    module_name: str  # within `pards_nb.engines`
    supports: Feature  # A model may have any subset of these. PLAIN is the empty set.
    role: Role  # tells `policy` how to judge the engine's prospects
    # Asked once for each component, when the engine is first due to run. If false, the engine is dropped.
    suits: Callable[[Component], bool] = lambda _: True
    requires: Feature = PLAIN  # A model must have all of these.

    def applies_to(self, features: Feature) -> bool:
        return features in self.supports and self.requires in features

    @property
    def module(self) -> Any:
        return import_module(f"pards_nb.engines.{self.module_name}")


def _longer_side(component: Component) -> int:
    return max(component.model.cover.candidates, component.model.cover.targets)


def _is_dense_vertex_cover(component: Component) -> bool:
    cover, n = component.model.cover, component.model.cover.candidates
    is_dense = cover.targets >= policy.MIN_CLIQUE_DENSITY * n * n / 2
    return n <= MAX_BITS and is_dense and bool((cover.rows.lengths() == 2).all())


def _has_few_members(component: Component) -> bool:
    """Whether every better solution has so few candidates that enumeration finds it quickly."""
    cheapest = int(component.model.cover.cost.min())
    is_few = cheapest > 0 and (component.incumbent.cutoff - 1) // cheapest <= policy.MAX_DENSE_MEMBERS
    return _longer_side(component) <= MAX_BITS and is_few


def _fits_16_bits(component: Component) -> bool:
    """Whether the cover is small enough, and its costs even enough, for LPs in 16-bit integers."""
    if _longer_side(component) > MAX_LANE_SIDE:
        return False
    cover = component.model.cover
    cheapest = np.minimum.reduceat(cover.cost[cover.rows.items], cover.rows.start[:-1])
    return bool(cover.cost.max() <= policy.MAX_COST_SPREAD * cheapest.mean())


def _is_small(component: Component) -> bool:
    """With a large solution or matrix, one LP by the simplex method could use up the time limit."""
    return component.incumbent.size < policy.LARGE and _longer_side(component) <= MAX_LANE_SIDE


def _tree(
    name: str, module_name: str, supports: Feature, role: Role, suits: Callable[[Component], bool]
) -> EngineSpec:
    """The entry of a branch-and-bound engine.

    If a checkpoint holds the component's open nodes, only the engine that saved them suits.
    """

    def suits_or_was_saved(component: Component) -> bool:
        saved = component.saved.get("engine")  # an array of one index into TREE_ENGINES
        return suits(component) if saved is None else TREE_ENGINES[saved[0]] == name

    return EngineSpec(name, module_name, supports, role, suits_or_was_saved)


def _is_quick_to_set_up(component: Component) -> bool:
    """A huge cover is worth seconds of set-up only if it is as sparse as a street map or a grid."""
    cover = component.model.cover
    return len(cover.rows.items) <= policy.HUGE or policy.is_sparse(cover)


def _is_not_auxiliary(component: Component) -> bool:
    """The subproblem of a heuristic gets no costly heuristics of its own, and RINS does not nest."""
    return not component.is_auxiliary


def _has_solution(component: Component) -> bool:
    return component.has_solution


def _has_vertex_cuts(component: Component) -> bool:
    """Whether every solution has a vertex of each vertex cut of the graph.

    That holds for classic connected domination: all vertices are targets, and only neighbours cover them.
    """
    return component.model.connectivity is not None and component.model.connectivity.is_classic


def _suits_cores(component: Component) -> bool:
    """Whether to run core-guided MaxSAT."""
    if component.model.connectivity is None:
        return _is_quick_to_set_up(component)
    return not _has_vertex_cuts(component)  # Row generation is the stronger wherever it applies.


# Of engines that are equally due, the earlier in this list goes first. The first `_tree` engine that suits
# a component is its only one: `portfolio.py` then drops the others.
ENGINES = (
    EngineSpec("local_search", "local_search", LINEAR, Role.LOCAL_SEARCH),
    EngineSpec(
        "connected_search", "local_search", CONNECTED, Role.LOCAL_SEARCH, _has_solution, requires=CONNECTED
    ),
    EngineSpec("decomposition", "decomposition.engine", PLAIN, Role.DYNAMIC_PROGRAM, _is_quick_to_set_up),
    # Two trees that keep the matrix as bit sets, and so take at most MAX_BITS columns. `cliques` bounds a
    # vertex cover by a partition into cliques. `dense` bounds by the rows that the largest columns can cover.
    _tree("cliques", "cliques", PLAIN, Role.ENUMERATION, _is_dense_vertex_cover),
    _tree("dense", "dense", PLAIN, Role.ENUMERATION, _has_few_members),
    # `lanes` solves the LPs of 32 nodes at once, one in each SIMD lane. It takes at most MAX_LANE_SIDE rows
    # and as many columns.
    _tree("lanes", "lanes.engine", CONFLICTS, Role.LP_TREE, _fits_16_bits),
    _tree("simplex_tree", "simplex_tree", PLAIN, Role.LP_TREE, _is_small),
    EngineSpec("root_lp", "cuts.root", LINEAR | LOGGED, Role.RELAXATION),
    # Two engines that raise the lower bound until it meets a solution: core-guided MaxSAT, and lazy rows.
    EngineSpec("cores", "cores.engine", CONFLICTS | CONNECTED, Role.BOUND_SEARCH, _suits_cores),
    EngineSpec(
        "row_generation", "row_generation", CONNECTED, Role.BOUND_SEARCH, _has_vertex_cuts, requires=CONNECTED
    ),
    EngineSpec("branch_and_cut", "cuts.branching", LINEAR | LOGGED, Role.BRANCH_AND_CUT),
    EngineSpec("probing", "probing", PLAIN, Role.PROBING, _fits_16_bits),
    EngineSpec("rins", "rins", LINEAR, Role.LP_HEURISTIC, _is_not_auxiliary),
    EngineSpec(
        "lagrangian_search",
        "lagrangian_search",
        PARTIAL,
        Role.LP_HEURISTIC,
        _is_not_auxiliary,
        requires=PARTIAL,
    ),
    EngineSpec("restart", "restart", LINEAR, Role.RESTART),
)


def spec_of(name: str) -> EngineSpec:
    return next(spec for spec in ENGINES if spec.name == name)
