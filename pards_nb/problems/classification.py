"""Which vertices are in all minimum sets (critical), in only some (intermittent), or in none (redundant).

The vertices are the candidates (columns) of a set cover, and its rows are called targets. A *minimum set* is
an optimal solution. A `Question` is the user's input and options, with the model that was built from them.
"Flags" are a boolean array over the candidates.

A vertex is intermittent once one minimum set is seen to have it and another to lack it. Until then it is
undecided: all sets so far have it, or none has. Testing each such vertex by a search of its own would be
slow, so the objective is perturbed instead:

    cost'[v] = factor * cost[v] + 1    if v is undecided and in all sets so far
    cost'[v] = factor * cost[v] - 1    if v is undecided and in none

If the factor is large enough, an optimum for cost' is a minimum set that differs from the known ones on as
many undecided vertices as possible. If it differs on none, that one search has proved them all critical or
redundant.
"""

from typing import Any

import numpy as np

from pards_nb.cover import Cover, owner_of_each_item, renumbering, restrict
from pards_nb.model import Model
from pards_nb.problems.question import Question
from pards_nb.problems.weights import MAX_TOTAL
from pards_nb.reduce.components import Components, split
from pards_nb.reduce.reducer import reduce_keeping_all_optima
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.result import CLASSES, Classification
from pards_nb.run import Run
from pards_nb.search.pipeline import Hints
from pards_nb.solver import Outcome, minimise

# A small factor keeps the search easy. It grows whenever the optimum for cost' is not a minimum set.
FIRST_FACTOR, FACTOR_GROWTH = 8, 8
# Components of at most this many candidates go first, all at once, so that a time limit leaves few undecided.
SMALL_COMPONENT = 100
# Presolve cannot drop a dominated candidate that was made cheaper. So in large components a search perturbs
# only a batch of about one candidate in BATCH_SPACING, and presolve stays effective.
BATCH_SPACING = 16


class Classes:
    """What is known of each candidate, as boolean arrays.

    `seen_in` says that some minimum set has the candidate, and `seen_out` that some minimum set lacks it.
    """

    def __init__(self, chosen: np.ndarray) -> None:
        self.seen_in, self.seen_out = chosen.copy(), ~chosen
        self.proved = np.zeros_like(chosen)  # The candidate is proved to be in all minimum sets, or in none.

    @property
    def intermittent(self) -> np.ndarray:
        return self.seen_in & self.seen_out

    @property
    def critical(self) -> np.ndarray:
        return self.proved & ~self.seen_out

    @property
    def redundant(self) -> np.ndarray:
        return self.proved & ~self.seen_in

    @property
    def undecided(self) -> np.ndarray:
        return ~self.proved & ~self.intermittent

    def see(self, candidates: np.ndarray, chosen: np.ndarray) -> None:
        """Records a minimum set, in which chosen[k] says whether it has candidates[k]."""
        self.seen_in[candidates[chosen]] = self.seen_out[candidates[~chosen]] = True

    def see_swaps(self, candidates: np.ndarray, cover: Cover, chosen: np.ndarray) -> None:
        """Records the minimum sets that are one swap away from `chosen`, without a search.

        A chosen candidate's *private* targets are those that no other chosen one covers. A candidate of the
        same cost that covers them all can take its place. Column k of `cover` is candidates[k].
        """
        target, candidate = owner_of_each_item(cover.rows), cover.rows.items.astype(np.int64)
        taken = chosen[candidate]
        is_private = np.bincount(target[taken], minlength=cover.targets) == 1
        owner = np.zeros(cover.targets, np.int64)
        owner[target[taken]] = candidate[taken]
        private = np.bincount(owner[is_private], minlength=cover.candidates)
        # For each pair of a chosen and an unchosen candidate, `shared` counts the private targets of the
        # first that the second covers.
        outside = is_private[target] & ~taken
        pairs, shared = np.unique(
            owner[target[outside]] * cover.candidates + candidate[outside], return_counts=True
        )
        leaving, entering = np.divmod(pairs, cover.candidates)
        fits = (shared == private[leaving]) & (cover.cost[leaving] == cover.cost[entering])
        self.seen_out[candidates[leaving[fits]]] = self.seen_in[candidates[entering[fits]]] = True

    def perturbation(self, candidates: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """The +1, -1 or 0 that is added to factor * cost. A candidate of cost 0 cannot get cheaper."""
        undecided = self.undecided[candidates]
        return (undecided & self.seen_in[candidates]).astype(np.int64) - (
            undecided & self.seen_out[candidates] & (cost > 0)
        )


def _next_batch(parts: Components, classes: Classes, priority: np.ndarray) -> np.ndarray:
    """Flags of the undecided candidates to perturb next. `priority` has a random number for each."""
    sizes = np.diff(parts.candidate_start)
    undecided = classes.undecided[parts.candidates]
    batch = parts.candidates[undecided & np.repeat(sizes <= SMALL_COMPONENT, sizes)]
    if not len(batch):
        batch = parts.candidates[undecided]
        batch = batch[
            np.argsort(priority[batch])[: max(SMALL_COMPONENT, len(parts.candidates) // BATCH_SPACING)]
        ]
    flags = np.zeros_like(classes.proved)
    flags[batch] = True
    return flags


def _classify_plain(model: Model, best: np.ndarray, classes: Classes, run: Run) -> None:
    """Fills in `classes` for a set cover without further constraints. `best` flags a minimum set.

    Each round fixes what is proved, removes singleton and dominated rows, splits the rest into components,
    and searches those with the costs of one batch of candidates perturbed.
    """
    cover, problem = model.cover, Subproblem.whole(model.cover)
    # A candidate of cost 0 can join any set, unless the user excluded it. An excluded one has an empty
    # column, so the searches below never choose it.
    classes.seen_in |= (cover.cost == 0) & model.allowed
    factor = np.full(cover.candidates, FIRST_FACTOR)
    priority = np.random.default_rng(run.seed).random(cover.candidates)
    batch = np.zeros_like(best)
    while True:
        # What is proved holds in all minimum sets, so it can be fixed, which breaks up the rest.
        problem.decide(np.flatnonzero(classes.critical), include=True)
        problem.decide(np.flatnonzero(classes.redundant), include=False)
        reduce_keeping_all_optima(problem, run)
        parts, idle = split(cover, problem.state, lambda: run.stopped), np.ones(cover.candidates, np.bool_)
        if parts is None:
            return
        idle[parts.candidates] = False  # Those in no component are decided, or have nothing left to cover.
        classes.seen_out |= idle & ~problem.state.chosen_flags()
        classes.proved |= idle
        if not (batch & classes.undecided).any():
            batch = _next_batch(parts, classes, priority)
        if not batch.any() or run.poll_stop():
            return
        _settle(cover, parts, batch, factor, best, classes, run)
        run.count("classify_rounds")


def _settle(
    whole: Cover,
    parts: Components,
    batch: np.ndarray,
    factor: np.ndarray,
    best: np.ndarray,
    classes: Classes,
    run: Run,
) -> None:
    """One search, with perturbed costs, of the components that have an undecided candidate of the batch.

    Updates `classes`, and in each component either `best` or, if the new set is not minimum, `factor`.
    """
    component = np.repeat(np.arange(parts.size), np.diff(parts.candidate_start))
    wanted = np.bincount(component, (batch & classes.undecided)[parts.candidates], parts.size) > 0
    candidates, component = parts.candidates[wanted[component]], component[wanted[component]]
    rows = np.zeros(whole.targets, np.bool_)
    rows[parts.targets[np.repeat(wanted, np.diff(parts.target_start))]] = True
    cover, known = restrict(whole, candidates, renumbering(rows), int(rows.sum())), best[candidates]
    if cover.cost @ factor[candidates].astype(float) > FIRST_FACTOR * MAX_TOTAL:
        # The multiplied costs would exceed the limit that keeps sums exact.
        _one_by_one(Model(cover), candidates, int(cover.cost[known].sum()), classes, run)
        return
    classes.see_swaps(candidates, cover, known)
    shift = classes.perturbation(candidates, cover.cost) * batch[candidates]
    outcome = minimise(Model(cover._replace(cost=cover.cost * factor[candidates] + shift)), run, Hints(known))
    if outcome.status == "optimal":
        change = outcome.chosen.astype(np.int64) - known
        # By component: how much dearer the new set is, and on how many perturbed candidates it differs
        dearer, differences = np.zeros((2, parts.size), np.int64)
        np.add.at(dearer, component, change * cover.cost)
        np.add.at(differences, component, -change * shift)
        is_minimum = dearer[component] == 0
        factor[candidates[~is_minimum]] *= FACTOR_GROWTH
        best[candidates[is_minimum]] = outcome.chosen[is_minimum]
        classes.see(candidates, best[candidates])
        classes.proved[candidates[is_minimum & (differences[component] == 0) & (shift != 0)]] = True


def _one_by_one(model: Model, candidates: np.ndarray, optimum: int, classes: Classes, run: Run) -> None:
    """Fixes each undecided candidate in turn to the value not yet seen, and searches for a minimum set.

    This is for costs that are too large to multiply, and for candidates of cost 0, which cannot get cheaper.
    """
    for place, candidate in enumerate(candidates.tolist()):
        if classes.undecided[candidate] and not run.poll_stop():
            forced, barred = np.zeros((2, len(candidates)), np.bool_)
            (barred if classes.seen_in[candidate] else forced)[place] = True
            # The cost cannot be below the optimum (`floor`), and is of no use above it (`ceiling`).
            outcome = minimise(
                model.with_decisions(forced, barred), run, Hints(floor=optimum, ceiling=optimum)
            )
            if outcome.status == "optimal":
                classes.see(candidates, outcome.chosen)
            classes.proved[candidate] = outcome.status == "infeasible"  # No such set is within the ceiling.


def _classify_whole(model: Model, best: np.ndarray, classes: Classes, run: Run) -> None:
    """Fills in `classes` if the set must be connected or independent, by perturbing the whole model at once.

    The shortcuts of `_classify_plain` fail here: a swap, or adding a candidate of cost 0, may break the
    constraint.
    """
    cost, everyone = model.cover.cost, np.arange(model.cover.candidates)
    optimum, factor = model.cost(best), FIRST_FACTOR
    classes.proved |= ~model.allowed
    total, largest_total = int(cost.sum()), FIRST_FACTOR * MAX_TOTAL
    while (shift := classes.perturbation(everyone, cost)).any() and total * factor <= largest_total:
        outcome = minimise(model.with_costs(cost * factor + shift), run, Hints(best))
        if outcome.status != "optimal":
            return
        if model.cost(outcome.chosen) > optimum:
            factor *= FACTOR_GROWTH
        elif shift[outcome.chosen].sum() == shift[best].sum():
            classes.proved |= shift != 0
        else:
            best = outcome.chosen
            classes.see(everyone, best)
    _one_by_one(model, everyone, optimum, classes, run)


def find_classes(question: Question, outcome: Outcome, run: Run) -> Classes:
    """Classifies as many candidates as the run allows, starting from the optimal `outcome`."""
    classes = Classes(outcome.chosen)
    with run.interruptible(), run.reporting(lambda: (outcome.cost, outcome.bound)):
        method = _classify_whole if question.model.features else _classify_plain
        method(question.model, outcome.chosen.copy(), classes, run)
    return classes


def classification(question: Question, run: Run) -> Classification:
    """Finds one minimum set, and then the classes.

    If that set is not proved, every vertex is undecided. If there is no solution, all lists are empty.
    """
    outcome, status = question.outcome(run), None
    nobody = np.zeros(question.graph.n, np.bool_)
    flags = nobody, nobody, nobody, (nobody if outcome.status == "infeasible" else ~nobody)
    if outcome.status == "optimal":
        classes = find_classes(question, outcome, run)
        flags = classes.critical, classes.intermittent, classes.redundant, classes.undecided
        status = run.reason_for_stop if classes.undecided.any() else None
    lists = zip(CLASSES, map(question.labels, flags), strict=True)
    fields: dict[str, Any] = {**vars(question.result(outcome, run, status)), **dict(lists)}
    return Classification(**fields)
