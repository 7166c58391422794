"""Answers a question together with proof files for the checker VeriPB.

First the search runs with every method. Then the cover is solved once more from the best set, by the
reductions and engines that declare the feature LOGGED. The answer gets the lower bound of that second solve,
so that it says what the checker will say.
"""

import json
import shlex
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from pards_nb.check import FAILED_CHECK
from pards_nb.cover import Cover
from pards_nb.errors import InputError
from pards_nb.graph import Graph
from pards_nb.model import Model
from pards_nb.options import proof_paths
from pards_nb.proof.opb import write_opb
from pards_nb.proof.whole import Proof
from pards_nb.run import Run
from pards_nb.saving import check_replaceable, replacing_or_appending, reporting
from pards_nb.search.pipeline import Hints, Pipeline
from pards_nb.search.scheduler import run_tasks
from pards_nb.solver import Outcome, checked

SEARCH_SHARE = 0.5  # of the time limit. The proof gets the rest, and what the search leaves of its share.
SECONDS_AFTER_INTERRUPT = 1  # for the proof, if Ctrl-C ends the search. It would otherwise have no bound.


def weight_factor(unit: Fraction) -> int:
    """What the problem's file multiplies the weights by, to make them whole: a power of 10 where one does."""
    powers = (10**digits for digits in range(unit.denominator.bit_length()))
    return next((power for power in powers if power % unit.denominator == 0), unit.denominator)


def _comments(graph: Graph, factor: int) -> Iterator[str]:
    """What a reader needs to compare the problem's file with the input."""
    if factor > 1:
        yield f"The objective has the weights multiplied by {factor}."
    for number, label in enumerate(graph.names.of(np.arange(graph.n)), 1):
        # JSON keeps a name on one line, whatever characters it has.
        yield f"x{number} = {json.dumps(str(label), ensure_ascii=False)}"


def outcome_with_proof(
    graph: Graph, model: Model, unit: Fraction, run: Run, search: Callable[[], Outcome]
) -> Outcome:
    """Calls `search`, and writes the proof. `unit` is the weight that a cost of 1 stands for.

    If the files cannot be written, tells `run.on_write_error`, and returns the outcome of the search.
    """
    paths, factor, time_limit = proof_paths(run.proof_name), weight_factor(unit), run.time_limit
    for path in paths:
        check_replaceable(path)
    run.time_limit *= SEARCH_SHARE
    found = search()
    # The user's own signal handler may raise KeyboardInterrupt while the files are written. `interruptible`
    # swallows that, and this failure is then reported.
    failure = InputError("was interrupted while it was written", paths[1])
    with run.interruptible():
        try:
            with _proof_files(paths, model.cover, int(unit * factor), _comments(graph, factor), run) as proof:
                proved = _solve_again(model, found, proof, run.continuation(time_limit))
            run.remarks += _remarks(found, proved, paths, factor, run)
            return proved
        except InputError as error:
            failure = error
    run.on_write_error(InputError(f"{failure.cause}; there is no proof", failure.path))
    return found


def _remarks(found: Outcome, proved: Outcome, paths: tuple[str, str], factor: int, run: Run) -> Iterator[str]:
    if proved.bound < found.bound:
        reached = run.in_users_units(found.bound)
        yield f"The search reached the lower bound {reached}, but the proof was stopped before that."
    scaled = f" (its costs are the weights times {factor:,})" * (factor > 1)
    yield f"Wrote the proof{scaled}. To check it: veripb {shlex.join(paths)}"


@contextmanager
def _proof_files(
    paths: tuple[str, str], cover: Cover, scale: int, comments: Iterable[str], run: Run
) -> Iterator[Proof]:
    """Writes the problem's file, and opens the proof's. Both appear only if the block succeeds."""
    try:
        with reporting(paths[0]), replacing_or_appending(paths[0]) as problem:
            with run.timed("proof"):
                write_opb(problem, cover, scale, comments)
                problem.flush()
            with reporting(paths[1]), replacing_or_appending(paths[1]) as steps:
                yield Proof(steps, cover, scale)
    except BrokenPipeError as error:  # A path is a named pipe, and its reader has gone.
        raise InputError(f"cannot be written: {error.strerror}", paths[1]) from error


def _solve_again(model: Model, found: Outcome, proof: Proof, run: Run) -> Outcome:
    """Solves the model from the search's outcome `found`, while logging, and concludes the proof."""
    if found.status == "infeasible":
        proof.conclude_infeasible()
        return found
    if was_interrupted := run.interrupt.is_set():
        run.time_limit = min(run.time_limit, run.seconds + SECONDS_AFTER_INTERRUPT)
        run.interrupt.clear()  # A second Ctrl-C then ends the proof at once.
    pipeline = None
    with run.interruptible():
        pipeline = Pipeline(model, run, Hints(found.chosen), proof=proof)
        with run.reporting(pipeline.bounds):
            run_tasks(pipeline, run)
    if was_interrupted:
        run.interrupt.set()
    other = pipeline.solution() if pipeline else None
    chosen = other if other is not None and model.cost(other) < found.cost else found.chosen
    if model.cost(chosen) < found.bound:
        raise AssertionError(FAILED_CHECK)
    with run.timed("proof"):
        bound = proof.conclude(chosen)
    return checked(model, chosen, bound, run)
