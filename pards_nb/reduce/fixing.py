"""Rebuilds a model without the candidates and targets that are decided, and records the postsolve map.

Candidates are the columns of a set cover and targets its rows; a target *needs* some number of chosen
candidates. Two candidates that *conflict* may not both be chosen. *Flags* are boolean arrays, and a solution
is the flags of its candidates.

In a *partial* cover the first `optional_targets` rows each have a value and may be left out. If
`is_budget`, the objective is the value left out, and `limit` bounds the cost. Otherwise the objective is the
cost, and `limit` bounds the value left out.

`fix` does the rebuilding. The functions at the end are presolve's reductions that fix candidates or detect
infeasibility. Each returns None if it changes nothing.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import hits, renumbering, select_lists, subcover, submatrix
from pards_nb.model import LINEAR, Model, Partial
from pards_nb.run import Run


class Infeasible(Exception):
    """Presolve has found that the model has no solution."""


class CandidateMap(NamedTuple):
    """How the candidates of a model map to those of a reduced one."""

    new_candidate: np.ndarray  # old candidate -> its new number, or -1. Merged ones share a number.
    taken: np.ndarray  # old candidate -> whether the reduction has chosen it

    def lift(self, chosen: np.ndarray) -> np.ndarray:
        """Postsolve: a solution of the old model, from one of the reduced model."""
        return self.taken | np.append(chosen, False)[self.new_candidate]

    def project(self, flags: np.ndarray) -> np.ndarray:
        """Carries flags of the old candidates over to the new ones. Removed candidates are dropped."""
        projected = np.zeros(self.new_candidate.max(initial=-1) + 1, np.bool_)
        projected[self.new_candidate[flags & (self.new_candidate >= 0)]] = True
        return projected


class Step(NamedTuple):
    """The result of one reduction."""

    model: Model
    candidates: CandidateMap | None = None  # None if the candidates are the same as before
    offset: int = 0  # the part of the objective value that the reduction has settled


def fix(model: Model, allowed: np.ndarray, forced: np.ndarray, wanted: np.ndarray | bool = True) -> Step:
    """Choose the `forced` candidates, drop those not `allowed`, and drop the targets not `wanted`.

    The direct consequences are applied too: candidates go if they conflict with a forced one or exceed what
    is left of a budget, and targets go if they are covered, or are optional and can no longer be. In the new
    model every candidate covers a target, and every target needs at least one candidate and has as many as it
    needs. Raises `Infeasible` if the decisions plainly leave no solution.
    """
    assert model.features in LINEAR  # any side constraints but connectivity
    cover, partial, free = model.cover, model.partial, allowed & ~forced
    if model.conflicts is not None:
        rivals = select_lists(model.conflicts, np.flatnonzero(forced))[1]
        if forced[rivals].any():
            raise Infeasible
        free[rivals] = False
    offset = model.cost(forced)
    if partial is not None and partial.is_budget:
        free &= cover.cost <= partial.limit - offset
    need = model.needs - hits(cover, forced)
    is_open = (need > 0) & wanted
    is_lost = is_open & (hits(cover, free) < need)
    if is_lost[model.optional_targets :].any():
        raise Infeasible
    if partial is not None:
        partial, offset = _what_is_left(partial, offset, is_open, is_lost)
    useful = np.zeros_like(free)
    useful[cover.rows.items[np.repeat(is_open, cover.rows.lengths())]] = True
    free &= useful
    conflicts = model.conflicts and submatrix(model.conflicts, free, free)
    smaller = Model(
        subcover(cover, free, is_open),
        need[is_open] if (need[is_open] > 1).any() else None,
        partial,
        conflicts if conflicts and len(conflicts.items) else None,
    )
    return Step(smaller, CandidateMap(renumbering(free), forced), offset)


def _what_is_left(
    partial: Partial, paid: int, is_open: np.ndarray, is_lost: np.ndarray
) -> tuple[Partial | None, int]:
    """A partial cover's remaining values and limit, and the part of its objective value that is settled.

    `paid` is the cost of the forced candidates. `is_open` flags the targets that are not yet covered, and
    `is_lost` those of them that no longer can be. Clears `is_open` for the targets that no longer matter. If
    none of the rest can be left out, the model is no longer partial, and the first result is None.
    """
    value, optional = partial.value, slice(len(partial.value))
    lost = int(value[is_lost[optional]].sum())
    offset, limit = (lost, partial.limit - paid) if partial.is_budget else (paid, partial.limit - lost)
    if limit < 0:
        raise Infeasible
    is_open[optional] &= ~is_lost[optional] & (value > 0)
    if not partial.is_budget and value[is_open[optional]].sum() <= limit:
        is_open[optional] = False
    value = value[is_open[optional]]
    if not partial.is_budget and (value > limit).all():
        return None, offset
    return Partial(value, limit, partial.is_budget), offset


def choose_forced_candidates(model: Model, _: Run) -> Step | None:
    """A target that must be covered, and has only as many candidates as it needs, takes them all.

    This is the singleton-row rule for any need. An earlier `fix` has removed the candidates not allowed.
    """
    cover = model.cover
    is_tight = cover.rows.lengths() == model.needs
    is_tight[: model.optional_targets] = False
    if not is_tight.any():
        return None
    forced = np.zeros(cover.candidates, np.bool_)
    forced[cover.rows.items[np.repeat(is_tight, cover.rows.lengths())]] = True
    return fix(model, model.allowed, forced)


def choose_single_vertex(model: Model, _: Run) -> Step | None:
    """Solves a model whose candidates are vertices, and whose solution must be connected and independent.

    Such a set has at most one vertex, so choose the cheapest candidate that covers every target. These models
    have no other side constraint.
    """
    if model.conflicts is None or model.connectivity is None:
        return None
    cover, forced = model.cover, np.zeros(model.cover.candidates, np.bool_)
    fitting = np.flatnonzero((cover.columns.lengths() == cover.targets) & model.allowed)
    if len(fitting) and cover.targets:
        forced[fitting[cover.cost[fitting].argmin()]] = True
    return fix(Model(cover), forced, forced)


def require_one_component(model: Model, _: Run) -> None:
    """Raises `Infeasible` if a solution must be connected, and no component of the graph covers every target.

    `model.usable` flags the component of the allowed vertices that covers most targets.
    """
    if len(model.missed(model.usable)):
        raise Infeasible
