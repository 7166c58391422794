"""Presolve: shrinks a model by the reductions that are valid for its features, and lifts solutions back.

A model is a set cover, with candidates as columns and targets as rows. Its *features* are its side
constraints: rows that need several columns (MULTIPLE), rows that may be left out (PARTIAL), pairs of columns
that exclude each other (CONFLICTS), and connectivity (CONNECTED). LINEAR stands for the first three, and
`features in supports` is a subset test.

A model with features goes through `REDUCTIONS`, each of which rebuilds it. That may remove features: a
partial cover whose limit allows no row to be left out, for example, is an ordinary one. A model that is or
has become *plain*, without features, goes through Rules 1-9 of ParDS (Zhu et al., AAAI 2026; see
`reducer.py`). Those remove dominated rows and columns, fold paths and force columns; they are stronger, and
work in place.

To *lift* a solution is to postsolve it. Solutions are *flags*: boolean arrays by candidate.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pards_nb.cover import State, initial_state
from pards_nb.model import CONFLICTS, CONNECTED, LINEAR, MULTIPLE, PARTIAL, Feature, Model
from pards_nb.reduce.dominance import drop_dominated_candidates, drop_implied_targets
from pards_nb.reduce.expansion import expand_needs
from pards_nb.reduce.fixing import (
    CandidateMap,
    Infeasible,
    Step,
    choose_forced_candidates,
    choose_single_vertex,
    fix,
    require_one_component,
)
from pards_nb.reduce.lift import project
from pards_nb.reduce.reducer import reduce, reduce_with_proof
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.reduce.twins import merge_twin_candidates, merge_twin_targets
from pards_nb.run import Run

if TYPE_CHECKING:
    from pards_nb.proof.whole import Proof

MIN_CHANGE = 0.02  # A pass that changes the number of nonzeros by a smaller share is the last.


class Reduction(NamedTuple):
    name: str
    supports: Feature  # the features under which the reduction is valid
    apply: Callable[[Model, Run], Step | None]  # gives None if it changes nothing


REDUCTIONS = (
    # A set that is both connected and independent has one vertex.
    Reduction("single vertex", CONNECTED | CONFLICTS, choose_single_vertex),
    # A connected set must cover every target from within one component of the graph.
    Reduction("reachable targets", CONNECTED, require_one_component),
    Reduction("forced candidates", LINEAR, choose_forced_candidates),
    # Twins are candidates with the same conflicts, or targets with the same candidates and need.
    Reduction("twin candidates", CONFLICTS, merge_twin_candidates),
    Reduction("twin targets", LINEAR, merge_twin_targets),
    Reduction("dominated candidates", MULTIPLE | PARTIAL, drop_dominated_candidates),
    Reduction("implied targets", MULTIPLE | CONFLICTS, drop_implied_targets),
    # A short row that needs several candidates becomes several rows that need one.
    Reduction("expanded needs", MULTIPLE | CONFLICTS, expand_needs),
)


class Fixings(NamedTuple):
    """Flags of the candidates that a search may choose, and of those that it must."""

    allowed: np.ndarray
    forced: np.ndarray


class Presolved:
    """What presolve leaves of a model: the part of `model` that is open (undecided) in `state`.

    A solution of that part lifts to a solution of the original whose objective value is `offset` higher, and
    an optimal one to an optimal one. Raises `Infeasible` if presolve finds that there is no solution.

    The steps are logged to `proof`, if there is one. The model must then be plain, and have no fixings.
    """

    def __init__(
        self, model: Model, run: Run, fixings: Fixings | None = None, proof: "Proof | None" = None
    ) -> None:
        assert proof is None or not (model.features or fixings)
        self.model, self.offset, self._proof = model, 0, proof
        self._maps: list[CandidateMap] = []
        self._rules: Subproblem | None = None
        if not model.features and not model.cover.rows.lengths().all():
            raise Infeasible
        if model.features:
            with run.timed("reducing"):
                self._apply_reductions(run, fixings)
            fixings = None
        self.state: State = (
            initial_state(self.model.cover) if self.model.features else self._apply_rules(run, fixings)
        )

    def _take(self, step: Step) -> None:
        if step.candidates is not None:
            self._maps.append(step.candidates)
        self.model, self.offset = step.model, self.offset + step.offset

    def _apply_reductions(self, run: Run, fixings: Fixings | None) -> None:
        """Applies the fixings, and then passes over `REDUCTIONS` until a pass changes little."""
        if self.model.features in LINEAR:
            self._take(fix(self.model, *(fixings or (self.model.allowed, np.zeros_like(self.model.allowed)))))
        else:
            assert fixings is None  # No caller fixes candidates in a model with connectivity.
        while True:
            entries = len(self.model.cover.rows.items)
            for reduction in REDUCTIONS:
                features = self.model.features
                if features and features in reduction.supports and (step := reduction.apply(self.model, run)):
                    self._take(step)
            if abs(len(self.model.cover.rows.items) - entries) <= MIN_CHANGE * entries or run.stopped:
                return

    def _apply_rules(self, run: Run, fixings: Fixings | None) -> State:
        """Applies the fixings and Rules 1-9 to a plain model. Returns the state that they leave."""
        with run.timed("reducing"):  # Each rule has a phase of its own.
            self._rules = rules = Subproblem.whole(self.model.cover)
            if fixings is not None:
                rules.decide(np.flatnonzero(~fixings.allowed), include=False)
                rules.decide(np.flatnonzero(fixings.forced), include=True)
        if self._proof is not None:
            reduce_with_proof(rules, run, self._proof)
        elif not reduce(rules, run) or (fixings is not None and not rules.feasible):
            raise Infeasible
        self.model, self.offset = Model(rules.cover), self.offset + rules.paid
        return rules.state

    def lift(self, chosen: np.ndarray) -> np.ndarray:
        """A solution of the original model, from flags of the open candidates that solve the open part."""
        if self._rules is not None:
            chosen = self._rules.solution(chosen)
        for candidates in reversed(self._maps):
            chosen = candidates.lift(chosen)
        return chosen

    def project(self, flags: np.ndarray) -> np.ndarray:
        """Maps flags on the original model's candidates to the candidates that presolve has left."""
        if self._proof is not None:  # Replace dominated candidates, so that an optimal set stays optimal.
            flags = self._proof.exchanged(flags)
        for candidates in self._maps:
            flags = candidates.project(flags)
        return flags if self._rules is None else project(self._rules.origin, flags)
