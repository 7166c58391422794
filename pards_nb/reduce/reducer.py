"""Applies reduction Rules 1-9 of ParDS (Zhu et al., AAAI 2026) to a set cover without side constraints.

Rules 1-4 remove singleton and dominated rows and columns. Rules 5 and 6 fold paths of degree 2, and Rule 7
uses a maximum matching to solve a cover whose columns have at most two rows; these three need equal costs.
Rules 8 and 9 choose or rule out a candidate (column) by an exchange argument.

As in that paper, a rule is tried only when no earlier one applies. The order matters: the proofs of Rules 5-9
assume that Rules 1-4 are exhausted.
"""

from typing import TYPE_CHECKING

import numpy as np

from pards_nb.cover import INDEX
from pards_nb.options import BASIC_RULES
from pards_nb.reduce.rule_7 import minimum_edge_cover
from pards_nb.reduce.rule_8 import apply_rule_8
from pards_nb.reduce.rule_9 import apply_rule_9
from pards_nb.reduce.rules_1_to_4 import FIRED, INFEASIBLE, PAUSED, TICKS, apply_rules_1_to_4
from pards_nb.reduce.rules_5_and_6 import find_folds
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run

if TYPE_CHECKING:
    from pards_nb.proof.whole import Proof

LOGGED_RULES = BASIC_RULES  # those that can be written to a proof, which is the feature LOGGED
ENTRIES_AT_ONCE = 2_000_000  # nonzeros that Rules 1-4 visit between two checks for a stop

# Each pass of Rules 5-9 goes over the whole cover, so a large cover could take quadratic time. The passes
# therefore have a work limit, the allowance. Each round of them uses up the cover's number of nonzeros, and
# each reduction that they make adds ALLOWANCE_PER_FIRING.
FIRST_ALLOWANCE = 30_000_000
ALLOWANCE_PER_FIRING = 3_000


def reduce_keeping_all_optima(problem: Subproblem, run: Run) -> bool:
    """Applies only Rules 1 and 4 (singleton and dominated rows), which keep every solution.

    Returns False if the problem has no solution.
    """
    return _basic_rules(problem, run, frozenset((1, 4)))


def reduce(problem: Subproblem, run: Run) -> bool:
    """Reduces in place, by the rules enabled in `run.rules`. Returns False if the problem has no solution."""
    allowance = FIRST_ALLOWANCE
    while _basic_rules(problem, run, run.rules):
        if problem.solved or allowance <= 0 or run.stopped or not (fired := _later_rules(problem, run)):
            return True
        allowance += fired * ALLOWANCE_PER_FIRING - len(problem.cover.rows.items)
    return False


def reduce_with_proof(problem: Subproblem, run: Run, proof: "Proof") -> None:
    """Like `reduce`, with only the rules that log. The problem must be feasible, with nothing decided."""
    exchanges = np.full((problem.cover.candidates, 2), -1)
    _basic_rules(problem, run, run.rules & LOGGED_RULES, exchanges)
    with run.timed("proof"):
        proof.add_presolve(exchanges[exchanges[:, 0] >= 0], problem.state.chosen_flags())


def _basic_rules(
    problem: Subproblem, run: Run, rules: frozenset[int], exchanges: np.ndarray | None = None
) -> bool:
    """Exhausts those of Rules 1-4 that are in `rules`. Returns False if the problem has no solution."""
    cover = problem.cover
    enabled = sum(1 << rule for rule in rules)
    scratch = np.empty(max(cover.candidates, cover.targets), INDEX)
    tally = np.zeros((2, 5), np.int64)  # [FIRED or TICKS, rule number]
    started = run.seconds
    while True:  # The queue holds the rows and columns that have changed since the rules last saw them.
        outcome = apply_rules_1_to_4(
            cover, problem.state, problem.queue, enabled, scratch, tally, ENTRIES_AT_ONCE, exchanges
        )
        if outcome != PAUSED or run.poll_stop():
            break
    fired, ticks = tally[FIRED].tolist(), tally[TICKS].tolist()
    # For the profile, share the elapsed time among the rules by their processor ticks.
    seconds_per_tick = (run.seconds - started) / max(sum(ticks), 1)
    for rule in range(1, 5):
        run.record(f"rule_{rule}", fired[rule], ticks[rule] * seconds_per_tick)
    return outcome != INFEASIBLE


def _later_rules(problem: Subproblem, run: Run) -> int:
    """Gives Rules 5-9 a pass each, until one of them fires. Returns how often that one fired, or 0."""
    for rule in range(5, 10):
        if rule in run.rules and not run.stopped:
            started = run.seconds
            fired = apply_later_rule(problem, rule, run)
            run.record(f"rule_{rule}", fired, run.seconds - started)
            if fired:
                return fired
    return 0


def apply_later_rule(problem: Subproblem, rule: int, run: Run) -> int:
    """One pass of one of Rules 5-9. Returns how often it fired."""
    cover, state = problem.cover, problem.state
    if rule == 7:
        fits = state.candidate_degree[state.candidate_flags()].max(initial=0) <= 2 and problem.has_equal_costs
        picked = minimum_edge_cover(cover, state, run) if fits else None
        if picked is not None:
            problem.decide(np.flatnonzero(picked), include=True)
        return int(picked is not None)
    if rule in (5, 6):
        folds = find_folds(cover, state, rule)
        if not (len(folds) and problem.has_equal_costs):
            return 0
        problem.fold(rule, folds)
        return len(folds)
    scratch = np.zeros((3, max(cover.candidates, cover.targets)), np.int32)
    return (apply_rule_8 if rule == 8 else apply_rule_9)(cover, state, problem.queue, scratch)
