"""The one check of a solution, which every set passes before a user sees it.

A set is a boolean array ("flags") over the candidates (the columns of the set cover), and must cover the
targets (its rows). It is tested against the original model, before any reduction. The check uses NumPy and
SciPy alone, so that a bug in the solver's compiled code cannot also hide itself here.
"""

from typing import Literal, NamedTuple

import numpy as np

from pards_nb.cover import select_lists
from pards_nb.model import Model

FAILED_CHECK = "pards-nb failed its own check of the answer; please report this input"


class Violation(NamedTuple):
    """The first constraint that a set breaks, and where.

    kind           `at`
    barred         the candidates that are chosen although they may not be
    uncovered      the targets that must be covered and are not
    conflict       two chosen candidates that exclude each other
    disconnected   two chosen candidates in different components of the subgraph that the set induces
    limit          empty: a partial cover exceeds its budget, or leaves too much uncovered
    """

    kind: Literal["barred", "uncovered", "conflict", "disconnected", "limit"]
    at: np.ndarray


def violation(model: Model, chosen: np.ndarray) -> Violation | None:
    """The first constraint that the flagged candidates break, or None if they are a solution."""
    if model.barred is not None and (chosen & model.barred).any():
        return Violation("barred", np.flatnonzero(chosen & model.barred))
    missed = model.missed(chosen)
    if len(required := missed[missed >= model.optional_targets]):
        return Violation("uncovered", required)
    if model.conflicts is not None:
        members = np.flatnonzero(chosen)
        place, rival = select_lists(model.conflicts, members)
        if len(clashes := np.flatnonzero(chosen[rival])):
            return Violation("conflict", np.array([members[place[clashes[0]]], rival[clashes[0]]]))
    if model.connectivity is not None:
        component, count = model.connectivity.components(chosen)
        if count > 1:
            return Violation("disconnected", np.array([(component == 0).argmax(), (component == 1).argmax()]))
    if model.partial is not None and model.slack(chosen) < 0:
        return Violation("limit", missed[:0])
    return None


def is_solution(model: Model, chosen: np.ndarray) -> bool:
    """Also checks the array's shape and type, since it may come from a file or from another process."""
    is_flags = chosen.shape == (model.cover.candidates,) and chosen.dtype == np.bool_
    return is_flags and violation(model, chosen) is None


def verify(model: Model, chosen: np.ndarray, objective: int) -> None:
    """Raises an error unless the flagged candidates are a solution with this objective value."""
    if not is_solution(model, chosen) or model.objective(chosen) != objective:
        raise AssertionError(FAILED_CHECK)
