"""Lists all minimum sets, each once.

The vertices are the candidates (columns) of a set cover, and its rows are called targets. In a plain cover,
one without further constraints, each component branches on one candidate of a known minimum set. The branch
with that candidate needs no search; the branch without it needs one. Removing singleton and dominated rows,
which loses no set, then breaks each branch into components again, and the sets are all ways to pick one
branch of every component. The same small components recur, so their branches are cached.

Connected and independent sets are listed by Lawler's method (1972), with one search for each way in which
another set could first differ from a known one.
"""

import warnings
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pards_nb.check import verify
from pards_nb.cover import Cover, restrict, with_decisions
from pards_nb.model import Model
from pards_nb.problems.classification import Classes, find_classes
from pards_nb.problems.question import Question
from pards_nb.reduce.components import split
from pards_nb.reduce.reducer import reduce_keeping_all_optima
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.result import Result, Status
from pards_nb.run import Run
from pards_nb.search.pipeline import Hints
from pards_nb.solver import NO_SET, Outcome, minimise

CACHE_BYTES = 64 << 20  # for the branches of components
BYTES_PER_OBJECT = 500  # an estimate of Python's overhead in that cache


class Piece(NamedTuple):
    """A component, with its candidates and targets numbered as in the whole cover.

    A piece without targets is one candidate of cost 0, which a minimum set may have or lack.
    """

    candidates: np.ndarray
    targets: np.ndarray
    witness: np.ndarray  # position in `candidates` -> whether a known minimum set has that candidate


class Branch(NamedTuple):
    """One of the two branches of a piece."""

    chosen: list[int]  # the candidates that the branching and the reductions have fixed to 1
    pieces: list[Piece]  # the components that are left to decide


# The pieces still to branch on, as a linked list, so that backtracking need not copy it
Pending = tuple[Piece, "Pending"] | None


class _Stopped(Exception):
    """The time limit or Ctrl-C has ended the listing."""


class _Splitter:
    """Splits pieces into their two branches, and caches the results."""

    def __init__(self, cover: Cover, run: Run) -> None:
        self.cover, self.run = cover, run
        self.cache: OrderedDict[tuple[bytes, bytes, bool], tuple[Branch | None, int]] = OrderedDict()
        self.cached_bytes = 0
        self.new_target = np.full(cover.targets, -1, np.int32)  # all -1 between uses

    def branch(self, piece: Piece, include: bool) -> Branch | None:
        """The branch with, or without, the piece's branching candidate. None if it has no minimum set."""
        if not len(piece.targets):
            return Branch(piece.candidates.tolist() * include, [])
        # The witness decides where a piece is split, so it belongs to the key.
        key = piece.candidates.tobytes() + piece.witness.tobytes(), piece.targets.tobytes(), include
        if key in self.cache:
            self.cache.move_to_end(key)
            return self.cache[key][0]
        branch = self._work_out(piece, include)
        size = 3 * (len(key[0]) + len(key[1])) + BYTES_PER_OBJECT * (2 + len(branch.pieces) if branch else 1)
        self.cache[key] = branch, size
        self.cached_bytes += size
        while self.cached_bytes > CACHE_BYTES:
            self.cached_bytes -= self.cache.popitem(last=False)[1][1]
        return branch

    def _work_out(self, piece: Piece, include: bool) -> Branch | None:
        self.new_target[piece.targets] = np.arange(len(piece.targets))
        cover = restrict(self.cover, piece.candidates, self.new_target, len(piece.targets))
        self.new_target[piece.targets] = -1
        # Branch on the witness's candidate with the most targets, which breaks the piece up best. Ties go to
        # the middle one by number, since that halves a path whose vertices are numbered in order.
        members = np.flatnonzero(piece.witness)
        off_centre = np.abs(2 * np.arange(len(members)) - len(members))
        pivot = members[np.lexsort((off_centre, -cover.columns.lengths()[members]))[0]]
        flags, witness = np.arange(cover.candidates) == pivot, piece.witness
        if not include:
            optimum = int(cover.cost[witness].sum())
            without = with_decisions(cover, np.zeros_like(flags), flags)
            status, witness, _, _ = minimise(
                Model(without), self.run, Hints(witness & ~flags, floor=optimum, ceiling=optimum)
            )
            if status == "infeasible":
                return None
        return self.settle(
            cover, Piece(piece.candidates, piece.targets, witness), flags & include, flags & (not include)
        )

    def settle(self, cover: Cover, piece: Piece, forced: np.ndarray, barred: np.ndarray) -> Branch:
        """Fixes the candidates flagged in `forced` to 1 and in `barred` to 0, reduces, and splits the rest.

        `cover` is that of the piece alone, and the flags are over its columns.
        """
        problem = Subproblem.whole(cover)
        problem.decide(np.flatnonzero(forced), include=True)
        problem.decide(np.flatnonzero(barred), include=False)
        reduce_keeping_all_optima(problem, self.run)
        parts, state = split(cover, problem.state, lambda: self.run.stopped), problem.state
        if parts is None or self.run.poll_stop():
            raise _Stopped
        pieces = []
        for component in range(parts.size):
            members = np.sort(parts.candidates_of(component))
            targets = np.sort(parts.targets_of(component))
            pieces.append(Piece(piece.candidates[members], piece.targets[targets], piece.witness[members]))
        is_free = state.candidate_flags() & (state.candidate_degree == 0) & (cover.cost == 0)
        for free in np.flatnonzero(is_free):
            pieces.append(Piece(piece.candidates[[free]], piece.targets[:0], piece.witness[[free]]))
        # Pieces are taken from the end of the list. So the small ones, which are cheap to branch on, lie
        # deepest in the search tree, where backtracking returns most often.
        pieces.sort(key=lambda piece: len(piece.candidates))
        return Branch(piece.candidates[state.chosen_flags()].tolist(), pieces)


def _plain_sets(model: Model, best: np.ndarray, classes: Classes, run: Run) -> Iterator[list[int]]:
    """All minimum sets, by depth-first search over the branches of the pieces.

    `best` is one minimum set, as a boolean array. `classes` says which candidates are in every minimum set
    (`critical`) and which are in none (`redundant`).
    """
    cover, splitter = model.cover, _Splitter(model.cover, run)
    whole = Piece(np.arange(cover.candidates, dtype=np.int32), np.arange(cover.targets, dtype=np.int32), best)
    branch: Branch | None = splitter.settle(cover, whole, classes.critical, classes.redundant)
    chosen: list[int] = []
    pending: Pending = None
    # For each branch with include=False still to take: (its piece, the pieces pending after it, len(chosen))
    untried: list[tuple[Piece, Pending, int]] = []
    while branch is not None or untried:
        if branch is None:
            piece, pending, size = untried.pop()
            del chosen[size:]
            branch = splitter.branch(piece, include=False)
            continue
        chosen += branch.chosen
        for piece in branch.pieces:
            pending = piece, pending
        if pending is None:
            yield sorted(chosen)
            branch = None
        else:
            piece, pending = pending
            untried.append((piece, pending, len(chosen)))
            branch = splitter.branch(piece, include=True)


def _constrained_sets(model: Model, best: np.ndarray, classes: Classes, run: Run) -> Iterator[list[int]]:
    """All minimum sets but `best`, by Lawler's method."""
    cover, optimum = model.cover, model.cost(best)

    def others(
        chosen: np.ndarray, forced: np.ndarray, barred: np.ndarray
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """For each vertex, yields a minimum set that first differs from `chosen` there, if one exists.

        `forced` and `barred` flag the vertices fixed to 1 and to 0. Each set comes with its own such fixings.
        """
        is_open, forced, barred = ~forced & ~barred, forced.copy(), barred.copy()
        # A minimum set that has all the vertices of `chosen` can differ from it only by vertices of cost 0.
        for vertex in [
            *np.flatnonzero(is_open & chosen),
            *np.flatnonzero(is_open & ~chosen & (cover.cost == 0)),
        ]:
            forced[vertex], barred[vertex] = not chosen[vertex], chosen[vertex]
            hints = Hints(floor=optimum, ceiling=optimum)
            outcome = minimise(model.with_decisions(forced, barred), run, hints)
            if run.poll_stop():
                raise _Stopped
            if outcome.status == "optimal":
                yield outcome.chosen, forced.copy(), barred.copy()
            forced[vertex], barred[vertex] = chosen[vertex], not chosen[vertex]

    stack = [others(best, classes.critical, classes.redundant)]
    while stack:
        if found := next(stack[-1], None):
            yield np.flatnonzero(found[0]).tolist()
            stack.append(others(*found))
        else:
            stack.pop()


class MinimumSets(Iterator[list[Any]]):
    """What `all_minimum` returns: an iterator over the minimum sets, each a list of vertices.

    Attributes
    ----------
    status : str or None
        None until the iteration ends. Then "optimal" if it gave every set, "infeasible" if there is none, and
        "time_limit" or "interrupted" if there may be more.

    Examples
    --------
    >>> sets = pards_nb.all_minimum([("a", "b")])
    >>> sorted(sets), sets.status
    ([['a'], ['b']], 'optimal')
    """

    def __init__(self, question: Question, run: Run, warn: bool = False) -> None:
        """Internal: users get one from `all_minimum`."""
        self.status: Status | None = None
        self._question, self._run, self._warn = question, run, warn
        self._first: Outcome | None = None
        self._sets = self._generate()

    def __next__(self) -> list[Any]:
        if self.status is None:
            with self._run.interruptible(), suppress(_Stopped):
                vertices = next(self._sets, None)
                if vertices is not None:
                    return self._question.graph.names.of(np.array(vertices, np.int64))
            if self.status is None:
                self.status = self._run.reason_for_stop
            if self._warn and self.status not in ("optimal", "infeasible"):
                warnings.warn(f"the list of minimum sets is incomplete: {self.status}", stacklevel=2)
        raise StopIteration

    def _generate(self) -> Iterator[list[int]]:
        question, run = self._question, self._run
        self._first = first = question.outcome(run)
        if first.status == "optimal":
            given = np.flatnonzero(first.chosen).tolist()
            yield given
            run.bounds = lambda: (first.cost, first.bound)
            classes = find_classes(question, first, run)
            if classes.undecided.any():
                raise _Stopped
            method = _constrained_sets if question.model.features else _plain_sets
            for vertices in method(question.model, first.chosen, classes, run):
                if run.poll_stop():
                    raise _Stopped
                if vertices != given:
                    chosen = np.zeros_like(first.chosen)
                    chosen[vertices] = True
                    verify(question.model, chosen, first.cost)
                    yield vertices
        self.status = first.status

    def _result(self) -> Result:
        """The result of the first search, with the status of the whole listing, which must have ended."""
        nothing = Outcome("interrupted", np.zeros_like(self._question.model.allowed), NO_SET, 0)
        return self._question.result(self._first or nothing, self._run, self.status)
