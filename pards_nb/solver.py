"""Solves a model: runs its pipeline until there is a proof or a reason to stop, and checks the answer.

A model is a set cover whose candidates (columns) are the vertices of the user's graph, and whose targets are
its rows. It is "plain" if it has no `features`, that is, no further constraints; see `model.py`.

The pipeline presolves the model, splits it into components and searches those. With `--method pards` or
`pards-lp`, the algorithm of the ParDS paper (`PaperSearch`) takes its place.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pards_nb.check import FAILED_CHECK, is_solution, verify
from pards_nb.heuristics.greedy import repair
from pards_nb.heuristics.rounding import without_idle_members
from pards_nb.model import Model
from pards_nb.result import Status
from pards_nb.run import Run
from pards_nb.search.pipeline import NO_HINTS, Hints, Pipeline
from pards_nb.search.scheduler import run_tasks

if TYPE_CHECKING:
    from pards_nb.engines.pards.search import PaperSearch

NO_SET = -1  # the cost of an outcome without a solution


class Outcome(NamedTuple):
    """A checked answer, in the model's own numbering and integer costs.

    The status is "infeasible" also if every solution costs more than the objective cut-off, `Hints.ceiling`.
    """

    status: Status
    chosen: np.ndarray  # candidate -> whether it is in the solution
    cost: int  # its objective value, or NO_SET
    bound: int  # the proved lower bound on the objective


def minimise(model: Model, run: Run, hints: Hints = NO_HINTS) -> Outcome:
    """Solves the model, or gets as far as `run` allows.

    `hints` may give a warm start (`start`), a trusted lower bound (`floor`) and a cut-off (`ceiling`).
    """
    if hints.ceiling < 0 or (model.cover.rows.lengths() < model.needs)[model.optional_targets :].any():
        return checked(model, None, model.no_solution, run, hints.ceiling)
    search: Pipeline | PaperSearch | None = None
    known = None  # the warm start, if it is feasible or can be repaired; only a cheaper set replaces it
    with run.interruptible():  # Ctrl-C ends this block at once if it comes while Numba compiles.
        if hints.start is not None:
            can_repair = not model.features and model.cover.targets > 0
            known = repair(model.cover, hints.start) if can_repair else hints.start
            known = known if is_solution(model, known) else None
        ceiling = hints.ceiling if known is None else min(hints.ceiling, model.objective(known) - 1)
        search = _new_search(model, run, hints._replace(ceiling=ceiling))
        if run.checkpoint:
            run.checkpoint.search = search
        with run.reporting(search.bounds):
            run_tasks(search, run)
    bound, chosen = (search.bounds()[1], search.solution()) if search else (0, _without_kernels(model))
    del search  # so that its memory is free for the check
    if known is not None and (chosen is None or model.objective(known) <= model.objective(chosen)):
        chosen = known
    elif chosen is not None and model.has_budget:
        # The objective counts only the value left uncovered, so some chosen candidates may add nothing.
        chosen = without_idle_members(model, chosen)
    return checked(model, chosen, max(bound, hints.floor), run, hints.ceiling)


def _new_search(model: Model, run: Run, hints: Hints) -> "Pipeline | PaperSearch":
    if run.method != "auto" and model.cover.targets:
        from pards_nb.engines.pards.search import PaperSearch

        return PaperSearch(model, run, hints)
    pipeline = Pipeline(model, run, hints)
    run.count("components", pipeline.components)
    return pipeline


def _without_kernels(model: Model) -> np.ndarray | None:
    """A solution found without compiled code, or None. It is for a run interrupted while Numba compiles."""
    cover, first = model.cover, model.optional_targets
    required = cover.rows.start[first:-1][cover.rows.lengths()[first:] > 0]
    widest = np.zeros(cover.candidates, np.bool_)  # for each target that must be covered, its longest column
    if len(required):
        # The greatest of (length << 32 | candidate) in a row names its longest column.
        ranked = cover.columns.lengths().astype(np.int64) << 32 | np.arange(cover.candidates)
        widest[np.maximum.reduceat(ranked[cover.rows.items], required) & 0xFFFFFFFF] = True
    return next((chosen for chosen in (widest, model.usable) if is_solution(model, chosen)), None)


def minimise_with_checkpoint(
    model: Model, run: Run, start: np.ndarray | None, by_name: np.ndarray
) -> Outcome:
    """`minimise` for a plain model, resuming from the run's checkpoint file and saving to it.

    `start` is a warm start, as a boolean array. `by_name` lists the candidates sorted by their vertices'
    names, so that the checkpoint also matches the same input in another order. The checkpoint's candidate j
    is the model's candidate `checkpoint.given_candidate[j]`.
    """
    from pards_nb.search.checkpoint import Best, Checkpoint

    checkpoint = Checkpoint(run.checkpoint_path, model.cover, by_name, run)
    if not (model.cover.rows.lengths().all() and model.cover.targets):
        return minimise(model, run)
    if start is not None:
        with run.interruptible():
            checkpoint.offer(Best(repair(checkpoint.cover, start[checkpoint.given_candidate]), 0))
    if not checkpoint.is_proved:
        run.checkpoint = checkpoint
        run.chores.append(checkpoint.save_if_due)
        try:
            outcome = minimise(
                Model(checkpoint.cover), run, Hints(checkpoint.best and checkpoint.best.chosen)
            )
            checkpoint.offer(Best(outcome.chosen, outcome.bound))
        finally:
            with run.interruptible():
                checkpoint.save()
    assert checkpoint.best is not None
    chosen = np.empty_like(checkpoint.best.chosen)
    chosen[checkpoint.given_candidate] = checkpoint.best.chosen
    return checked(model, chosen, checkpoint.best.bound, run)


def checked(
    model: Model, chosen: np.ndarray | None, bound: int, run: Run, ceiling: int = NO_HINTS.ceiling
) -> Outcome:
    """The outcome of a search that found the set `chosen`, if any, and proved the lower bound `bound`.

    Raises an error if the set is no solution, if the bound is above its cost, or if a gap is left without a
    reason to stop.
    """
    with run.timed("check"):
        cost = model.no_solution if chosen is None else model.objective(chosen)
        if chosen is not None:
            verify(model, chosen, cost)
        if bound > cost or (bound < min(cost, ceiling + 1) and not run.stopped):
            raise AssertionError(FAILED_CHECK)
    is_infeasible = bound > ceiling or bound == model.no_solution
    status: Status = "infeasible" if is_infeasible else "optimal" if bound == cost else run.reason_for_stop
    if chosen is None:
        return Outcome(status, np.zeros(model.cover.candidates, np.bool_), NO_SET, bound)
    return Outcome(status, chosen, cost, bound)


def use_executor(run: Run, executor: object) -> None:
    """Lets the run's tree searches send subtrees to the user's executor, such as a Dask client, if any."""
    if executor is not None:
        from pards_nb.engines.distributed.coordinator import Coordinator

        Coordinator(executor, run)  # It registers itself with the run.
