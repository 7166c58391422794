"""Decides which engine works when. Every number that steers the scheduling is here.

The problem is a set cover: choose *candidates* (columns) that cover the *targets* (rows). A model's
*features* are its side constraints, and a *plain* one has none. An *entry* is a nonzero of the matrix, and a
*member* is a chosen candidate. Gaps are measured in members, that is, in units of the mean cost of the
incumbent's members. Costs are integers, and `incumbent.cutoff` is the cost that a new solution must beat.

A *component* is an independent part of the cover, and an *engine* is one method that works on it, exact or
heuristic. *Work* is deterministic time in nanoseconds. A *slice* is one call of an engine, and a
*turn* is a run of slices on one component. The *root LP* is the engine that tightens the LP relaxation with
cuts; `component.root` is its latest solution.

Each engine of a component has a *weight*, and the next slice goes to the engine that has had the least work
for its weight. The weight 0 pauses an engine. No engine is known by name: its weight follows from its `Role`
and from what it has reported. In this file "the tree" is the component's one branch and bound without cuts,
whose full weight is 1. There are four principles:

1. On a small component the tree goes first, since it mostly finishes before the root LP could be set up.
2. An exact engine gets time by its prospect of closing the gap. One that raises a bound is judged by how fast
   the bound has been rising, and one that branches by the size of the gap.
3. An exact engine without prospects keeps a small weight, since it may be the one that finishes in the end.
   Only branching is paused, where the gap is far too wide for it and its memory would be wasted.
4. A heuristic gets a share of the weight of the *leading* exact engine, the one with the highest weight. The
   share depends on the heuristic's last *success*, which is when it last improved the incumbent.

No number here affects whether an answer is right.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from pards_nb.cover import Cover
from pards_nb.search.component import Component
from pards_nb.search.engine import Report

MILLISECOND = 1_000_000

# Slices and turns
SHORTEST_SLICE = MILLISECOND // 2  # Slices start this short, so that an easy component ends early.
LONGEST_SLICE = 25 * MILLISECOND  # It bounds the delay of Ctrl-C, of the time limit and of progress.
# Less work is not worth a change of component, starting threads, or copying a tree's nodes into its kernel.
SHORTEST_TURN = 5 * MILLISECOND
LONGEST_TURN = 500 * MILLISECOND  # for the largest component; it keeps the data in the cache for a while

# Tasks for the remote workers of a distributed search
# Less work is not worth a round trip. A tree is distributed only once it has had this much work itself.
SHORTEST_TASK = 75 * MILLISECOND
LONGEST_TASK = 1000 * MILLISECOND  # A running task hears of no better incumbent, and cannot be stopped.
TASKS_PER_WORKER = 1.5  # Queued tasks hide the round trip, but nobody searches their nodes meanwhile.

# Shapes of components
# A component is large if its incumbent has this many members. Its gap is then the sum of many independent,
# local gaps, and the size of a search tree is the product of their subtrees' sizes.
LARGE = 150
TREE_GAP = 8  # The tree closes a gap of this many members in seconds. Each further member doubles its time.
# With at most this many entries for each candidate, as in streets and grids, a cover often has small
# separators, so dynamic programming is tried at once.
SPARSE = 5
# Where cuts raise a large component's bound, as on maps, core-guided MaxSAT overtakes them only if rows are
# this short on average. Long rows are long clauses, which propagate little.
SHORT_ROW = 5
# The next four choose among the engines, in `search/registry.py`.
MAX_DENSE_MEMBERS = 6  # Up to this many members, enumeration (the engine `dense`) beats LP bounds.
MIN_CLIQUE_DENSITY = 0.1  # Below this edge density, cliques are too small to bound a vertex cover well.
# The spread is the highest cost, divided by the mean cost of the targets' cheapest candidates. Beyond this
# spread, the engine `lanes`, which solves its LPs in 16-bit integers, is too coarse. The tree then uses the
# simplex method instead.
MAX_COST_SPREAD = 200
HUGE = 2_000_000  # With more entries, a SAT solver or a decomposition would take seconds to set up.

# When engines start. Delays are measured in the work that all engines have done on the component.
# Local search runs alone for this long, times the square root of the entries, to give the exact engines a
# good cut-off. On a small component that mostly finds the optimum. On a large one no warm-up would, which is
# why it grows more slowly than the size.
WARM_UP = 35_000
# The root LP and dynamic programming wait this long if the tree is expected to finish. An engine of the role
# BOUND_SEARCH waits as long for the root LP, unless the gap above the LP without cuts exceeds TREE_GAP.
TREE_ALONE = 200 * MILLISECOND
# An easy component ends before this, and is spared the set-up of a SAT solver.
SHORT_DELAY = 30 * MILLISECOND
# Branch and cut waits for TREE_ALONE + SIMPLEX_DELAY * the root LP's rows * its entries. The product is the
# work of about eight simplex solves. Until then, the root LP's cuts gain more in the same time.
SIMPLEX_DELAY = 16
LP_TOLERANCE = 0.01  # The root LP is solved roughly, so values this near count as equal.
RESTART_SHARE = 0.4  # Once this share of the candidates is fixed, presolve is likely to break up the rest.

# Weights of exact engines
MIN_WEIGHT = 0.02  # Beside the tree, an engine that has stalled takes 2% of the time.
START_WEIGHT = 2  # for an engine that raises a bound, until its progress can be judged
RISING_WEIGHT = 8  # the most for such an engine. Its bound may stall, so the tree keeps a ninth of the time.
FINISHING_WEIGHT = 32  # for an engine that is all but sure to end the component
LOOK_AHEAD = 4  # A bound is expected to rise by this many times its recent rise.
HALVINGS_PER_MEMBER = 10  # Branch and cut has slow nodes, so its weight halves this often per member of gap.

# Shares of heuristics, as parts of the leading engine's weight
FRESH_SHARE = 0.5  # from a success until the heuristic's work has doubled; and where no proof is in sight
LASTING_SHARE = 0.2  # in a long proof, which cannot end until the incumbent is optimal
# Otherwise the share fades with the component's work: MIN_WEIGHT + sqrt(EARLY_WORK / (work + EARLY_WORK)).
EARLY_WORK = 200_000


class Role(Enum):
    """The kind of an engine, which decides how its prospects are judged."""

    LOCAL_SEARCH = auto()  # finds solutions
    LP_HEURISTIC = auto()  # finds solutions with the help of the root LP, as RINS does
    ENUMERATION = auto()  # the tree, if it has a combinatorial bound
    LP_TREE = auto()  # the tree, if it bounds by the LP
    BRANCH_AND_CUT = auto()  # goes on from the root LP and its cuts, beside the tree
    RELAXATION = auto()  # raises a bound that may stall below the optimum, as the root LP does
    BOUND_SEARCH = auto()  # raises a bound until it meets the optimum, as core-guided MaxSAT does
    PROBING = auto()  # raises the bound by 1 with a *probe*: a tree search whose cut-off is bound + 1
    DYNAMIC_PROGRAM = auto()  # ends a narrow cover at once, and raises the bound of a wider one in passes
    RESTART = auto()  # presolves the component again after fixing, and replaces all other engines


HEURISTICS = (Role.LOCAL_SEARCH, Role.LP_HEURISTIC)
TREES = (Role.ENUMERATION, Role.LP_TREE)  # A component gets at most one engine of these roles.


@dataclass
class History:
    """What one engine has reported on one component."""

    role: Role
    work: int = 0
    last: Report | None = None  # the report of its latest slice
    start_work: int = 0  # its work at its last report with `is_starting`, which marks the end of its start-up
    bounds: list[tuple[int, float]] = field(default_factory=list)  # its work and its bound, at each rise
    last_success: int = 0  # its work when it last improved the incumbent
    found_cost: float = math.inf  # the cost that it reached then

    def record(self, report: Report, found_cost: int | None) -> None:
        """`found_cost` is the incumbent's cost, if that fell during the slice."""
        self.work, self.last = self.work + report.work, report
        if report.is_starting:
            self.start_work, self.bounds = self.work, [(self.work, max(report.bound, self.bound))]
        elif report.bound > self.bound:
            self.bounds.append((self.work, report.bound))
        if found_cost is not None:
            self.last_success, self.found_cost = self.work, found_cost

    @property
    def budget(self) -> int:
        """The work that its next slice may take.

        Slices grow with the engine's work so far, so that an engine of low weight cannot far exceed its share
        in one slice. A tree copies its nodes in and out each time, so its slices grow faster.
        """
        wanted = max(self.work, SHORTEST_TURN) if self.role in TREES else max(self.work // 2, SHORTEST_SLICE)
        return min(wanted, LONGEST_SLICE)

    @property
    def is_too_early_to_judge(self) -> bool:
        """Whether the engine still reports that it is starting up, or its start-up is over half its work."""
        return self.last is None or self.last.is_starting or self.work < 2 * self.start_work

    @property
    def bound(self) -> float:
        return self.bounds[-1][1] if self.bounds else 0

    def rise_since(self, work: int) -> tuple[float, int]:
        """How far its bound has risen since it had done this much work, or since its start-up if that ended
        later; and its work at that time.
        """
        since = max(work, self.bounds[0][0])
        return self.bound - self.bounds[bisect_right(self.bounds, (since, math.inf)) - 1][1], since

    def recent_rise(self) -> float:
        """How far its bound rose in the last two thirds of its work.

        If its start-up reaches into that span, the rise since the start-up is scaled up to the whole span.
        """
        if not self.bounds:
            return 0
        rise, since = self.rise_since(self.work // 3)
        return rise * (self.work - self.work // 3) / max(self.work - since, 1)


def turn_length(size: int, largest: int) -> int:
    """The work of one turn for a component with `size` candidates, if the largest has `largest`."""
    return max(LONGEST_TURN * size // largest, SHORTEST_TURN)


def is_sparse(cover: Cover) -> bool:
    return len(cover.rows.items) <= SPARSE * cover.candidates


def _warm_up(component: Component) -> float:
    return WARM_UP * math.sqrt(len(component.model.cover.rows.items))


class _Situation:
    """One component at one moment, as far as the weights depend on it."""

    def __init__(self, component: Component, histories: list[History]) -> None:
        self.component, self.incumbent, self.root = component, component.incumbent, component.root
        self.roles = [history.role for history in histories]
        self.work = sum(history.work for history in histories)
        self.tree_bound = root_bound = 0.0  # Each is 0 until its engine has reported one.
        for history in histories:
            if history.role is Role.LP_TREE:
                self.tree_bound = history.bound
            elif history.role is Role.RELAXATION:
                root_bound = history.bound
        # The bound of the LP without cuts, and how many members the cuts have added to it
        self.lp_bound = max(self.tree_bound, self.root.bound_without_cuts if self.root else root_bound)
        self.lead_of_cuts = component.in_members(self.root.bound - self.lp_bound) if self.root else 0
        self.gap = self.gap_above(self.incumbent.bound)
        self.is_large = self.incumbent.size >= LARGE
        # A gap is wide if the tree cannot close it. The tree has no cuts, so its prospects depend on the gap
        # above `lp_bound`. If even the gap above the best bound is wide, no engine has a proof in sight.
        self.has_wide_lp_gap = self.lp_bound > 0 and self.gap_above(self.lp_bound) > TREE_GAP
        self.has_wide_gap = self.lp_bound > 0 and self.gap > TREE_GAP
        is_plain_with_tree = any(role in TREES for role in self.roles) and not component.model.features
        is_too_hard_for_tree = self.is_large or self.has_wide_gap or self.lead_of_cuts > 1
        self.tree_should_finish = is_plain_with_tree and not is_too_hard_for_tree

    def gap_above(self, bound: float) -> float:
        """From `bound` to the incumbent's cut-off, in members."""
        return self.component.in_members(max(self.incumbent.cutoff - bound, 0))

    def _may_start(self, role: Role) -> bool:
        """Whether the component has had the work that an exact engine of this role waits for."""
        if self.work < _warm_up(self.component):
            delay = math.inf
        elif role is Role.BOUND_SEARCH and Role.RELAXATION in self.roles:
            delay = SHORT_DELAY if self.has_wide_lp_gap else TREE_ALONE
        elif role in TREES or not self.tree_should_finish:
            delay = 0
        elif role is Role.DYNAMIC_PROGRAM:
            delay = 0 if is_sparse(self.component.model.cover) else TREE_ALONE
        else:
            delay = TREE_ALONE
        return self.work >= delay or Role.LOCAL_SEARCH not in self.roles  # Some engine must work meanwhile.

    def exact_weight(self, history: History) -> float:
        role = history.role
        has_given_up = history.last is not None and history.last.has_given_up
        if role is Role.RESTART:
            return math.inf if self._has_enough_fixed() else 0
        if role in HEURISTICS or has_given_up or not self._may_start(role):
            return 0
        if role is Role.ENUMERATION:
            return 1
        if role is Role.LP_TREE:
            return self._lp_tree_weight()
        if role is Role.BRANCH_AND_CUT:
            return self._branch_and_cut_weight()
        if role is Role.BOUND_SEARCH:
            return self._bound_search_weight(history)
        if role is Role.PROBING:
            # Probing starts once the component has had LONGEST_TURN of work, and gets at most as much itself.
            return 1 if history.work < LONGEST_TURN < self.work and self._bound_equals_lp() else 0
        if role is Role.RELAXATION:
            return START_WEIGHT if history.is_too_early_to_judge else _clamped(self._progress(history))
        return self._dynamic_program_weight(history)

    def _dynamic_program_weight(self, history: History) -> float:
        """FINISHING_WEIGHT if the engine should finish within the component's work so far; else less.

        Its bound rises by about the same amount whenever its work doubles, which gives an estimate.
        """
        if history.is_too_early_to_judge:
            # On a sparse cover its start is short, and may make all other engines needless.
            return RISING_WEIGHT if is_sparse(self.component.model.cover) else 1
        # The span reaches back beyond the last rise, since a long pass shows nothing until it ends.
        rise, since = history.rise_since(history.bounds[-1][0] // 10)
        # One more member and one more doubling stand for the usual rate, while there is little evidence.
        rate = (self.component.in_members(rise) + 1) / (math.log2(history.work / since) + 1)
        estimate = history.work * 2 ** min(self.gap_above(history.bound + 1) / rate, 100)
        # Where another engine's bound is ahead, that one is the more likely to finish.
        behind = self.component.in_members(max(self.incumbent.bound - 1 - history.bound, 0))
        return max(FINISHING_WEIGHT * min(self.work / estimate * 0.5**behind, 1), MIN_WEIGHT)

    def _lp_tree_weight(self) -> float:
        """The tree's weight is 2 ** -max(LP gap - TREE_GAP, what cuts add to the bound), in members."""
        if not self.lp_bound:
            return 0 if self.is_large and Role.RELAXATION in self.roles else 1
        weight = 0.5 ** max(self.gap_above(self.lp_bound) - TREE_GAP, self.lead_of_cuts, 0)
        # On a large component, a tree without prospects is not worth its memory.
        return 0 if self.is_large and weight < MIN_WEIGHT else max(weight, MIN_WEIGHT)

    def _branch_and_cut_weight(self) -> float:
        """Falls steeply with the gap above the root LP, and is low unless that bound is above the tree's."""
        if self.root is None:
            return 0 if Role.RELAXATION in self.roles else 1  # It waits for the root LP, if one is coming.
        if self.work < TREE_ALONE + SIMPLEX_DELAY * self.root.rows.size * len(self.root.rows.items):
            return 0
        # Costs are whole, so any bound above cutoff - 1 is a proof.
        gap = self.gap_above(self.root.bound + 1)
        if self.component.log and not self.is_large:
            # No tree without cuts logs proofs, so branch and cut is weighted as that tree would be.
            return max(0.5 ** max(gap - TREE_GAP, 0), MIN_WEIGHT)
        if gap > TREE_GAP and not self.component.features:  # Other engines can prove a plain cover.
            return 0
        # Enumeration reports no bound. It is taken to be as good as a tree that bounds by the LP.
        tree_bound = self.lp_bound if Role.ENUMERATION in self.roles else self.tree_bound
        lead = min(self.component.in_members(self.root.bound - tree_bound), 1)
        return max(FINISHING_WEIGHT * lead * 0.5 ** (HALVINGS_PER_MEMBER * gap), MIN_WEIGHT)

    def _bound_search_weight(self, history: History) -> float:
        """Grows with the rise of the engine's bound, and falls with the gap that is left."""
        model = self.component.model
        has_passed_lp = history.bound >= self.lp_bound
        # Its bound moves slowest at the very start and once past the LP's, so then it need show no progress.
        progress = 1 if has_passed_lp or history.is_too_early_to_judge else min(self._progress(history), 1)
        if not self.is_large:
            prospect = 0.5**self.gap
        elif self.lead_of_cuts > 1 and not model.features and model.cover.rows.lengths().mean() > SHORT_ROW:
            prospect = 0
        elif has_passed_lp or self.has_wide_lp_gap:
            # It closes a large component's local gaps one by one, so their sum may be wide.
            prospect = min(TREE_GAP / max(self.gap, 1), 1)
        else:
            prospect = 0
        return _clamped(START_WEIGHT * progress * prospect)

    def _progress(self, history: History) -> float:
        """Its bound's expected rise, as a share of its own gap; 0 if it will not reach the best bound."""
        rise = LOOK_AHEAD * history.recent_rise()
        if history.bound + rise < self.incumbent.bound - 1:
            return 0
        return rise / max(self.incumbent.cutoff - 1 - history.bound, 1e-3)

    def _bound_equals_lp(self) -> bool:
        """Whether the best bound equals the value of the LP without cuts, which makes a probe short.

        It is false for a gap of one member or less, where the tree already does much the same as a probe.
        """
        if self.root is None or self.gap <= 1:
            return False
        return self.incumbent.bound - self.root.bound_without_cuts < LP_TOLERANCE

    def _has_enough_fixed(self) -> bool:
        """Whether reduced costs have fixed enough candidates for a restart.

        The restarted problem must still contain the incumbent, so only the fixings that agree with it count.
        """
        if self.root is None:
            # A checkpoint that was saved after a restart has an array "allowed", of the candidates left.
            return "allowed" in self.component.saved
        chosen = self.incumbent.chosen
        is_fixed = np.where(chosen, self.root.lower[: len(chosen)], ~self.root.upper[: len(chosen)])
        return bool(np.count_nonzero(is_fixed) >= RESTART_SHARE * len(chosen))

    def heuristic_share(self, history: History, is_last_to_succeed: bool) -> float:
        """The heuristic's weight, as a share of the leading exact engine's."""
        if history.role is Role.LP_HEURISTIC and self.root is None:
            return 0
        if history.work < 2 * history.last_success:
            return FRESH_SHARE
        fading = MIN_WEIGHT + math.sqrt(EARLY_WORK / (self.work + EARLY_WORK))
        if self.tree_should_finish:
            return fading
        if self.has_wide_gap:
            return FRESH_SHARE if is_last_to_succeed else fading
        if is_last_to_succeed and history.role is Role.LP_HEURISTIC:
            return LASTING_SHARE  # With unequal costs, it goes on gaining in steps of less than a member.
        # Most gains are a set with one member fewer, which a gap below one member makes unlikely.
        return max(LASTING_SHARE * min(self.gap, 1), fading)


def _clamped(weight: float) -> float:
    return min(max(weight, MIN_WEIGHT), RISING_WEIGHT)


def weights(component: Component, histories: list[History]) -> list[float]:
    """The weight of each engine that the component has, or may get."""
    now = _Situation(component, histories)
    result = [now.exact_weight(history) for history in histories]
    # Only an engine that gains from a better incumbent can lead. Dynamic programming does not at its start.
    followed = [
        weight
        for weight, history in zip(result, histories, strict=True)
        if history.role is not Role.RESTART
        and not (history.role is Role.DYNAMIC_PROGRAM and history.is_too_early_to_judge)
    ]
    leading = max(followed, default=0)
    if now.has_wide_gap or not leading:
        leading = max(leading, 1)  # The exact engines' weights are low, but a good solution is still wanted.
    # The last heuristic to succeed has the lowest `found_cost`. Before any success, `min` gives the first in
    # the list, which is the local search.
    heuristics = [history for history in histories if history.role in HEURISTICS]
    best = min(heuristics, key=lambda history: history.found_cost, default=None)
    return [
        leading * now.heuristic_share(history, history is best) if history.role in HEURISTICS else weight
        for history, weight in zip(histories, result, strict=True)
    ]


def ranking(component: Component, histories: list[History]) -> list[int]:
    """The indices in `histories` of the engines that are not paused, first the one that is due next.

    This is weighted fair queueing. Each engine is charged in advance for a set-up as long as the warm-up, so
    that one with a low weight does not get an early first slice for nothing.
    """
    setup, weight = _warm_up(component), weights(component, histories)
    active = [place for place in range(len(histories)) if weight[place]]
    return sorted(active, key=lambda place: (histories[place].work + setup) / weight[place])
