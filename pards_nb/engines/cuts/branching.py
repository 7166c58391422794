"""Branch and cut on HiGHS's dual simplex method, from the root LP's cuts and fixings.

The problem is a set cover with side constraints. Its integer program, the *formulation*, has a variable for
each *candidate* (a column of the cover), and after them any auxiliary variables. A *member* is a chosen
candidate. The *root LP* is another engine (`root.py`), which adds cuts to the relaxation and never branches.
Costs are integers, and a solution is wanted only if it costs less than `incumbent.cutoff`. *Work* is
deterministic time in nanoseconds.

The search dives, and then takes the open node with the least LP value. It branches by pseudo-costs, which it
initialises by strong branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005), and
separates zero-half cuts in every node. All cuts are globally valid, so the nodes share one LP and differ only
in the variables' bounds. Lazy rows are added when violated. The formulation has them where pairs of
candidates exclude each other, and where rows need several candidates but may stay uncovered. The root LP goes
on beside the search. Once its gap is well below the search's own, the search starts over from the new root.

If costs are nearly equal, it first branches on the number of members whenever that is fractional
(`counting.py`). The nodes then differ in the limits on that number too, from which no cuts are derived.

It wins where cuts have brought the gap to well below the cost of one member, as in facility location on
street networks. It is also the one exact engine that takes all side constraints but connectivity.

It is right because HiGHS only proposes. A node is pruned, and a variable fixed, only by a bound that is
computed in integers from the duals or from a dual ray. A node with every candidate fixed is checked directly.
If a proof is being written, each of those steps also goes to a `TreeLog`.
"""

import heapq
import math
import threading
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from pards_nb.bounds.inequalities import NO_CUTS, NO_INEQUALITIES, stacked
from pards_nb.bounds.lagrangian import certify
from pards_nb.bounds.simplex import Simplex, Status
from pards_nb.bounds.zero_half import zero_half_cuts
from pards_nb.engines.cuts.counting import CountingLP, Limits, has_nearly_equal_costs
from pards_nb.search.component import Component, RootLP
from pards_nb.search.engine import Report, SequentialEngine, Steps
from pards_nb.search.nodes import MAX_TREE_BYTES

# The search starts over once the root LP's gap is below the share OVERTAKEN of the search's own gap, unless
# that gap is below NEARLY_DONE times the mean cost of a member.
OVERTAKEN, NEARLY_DONE = 0.6, 0.1
WHOLE = 1e-6  # An LP value this near to 0 or 1 counts as that.
# HiGHS stops this far above the LP value that prunes a node, so that the exact check has room for rounding.
CUTOFF_MARGIN = 1e-3
ROOT_ROUNDS, NODE_ROUNDS = 30, 10  # the most rounds of cuts in the tree's root, and in any other node
MIN_ROUND_GAIN = 0.08  # the share of a node's gap that a round of cuts must close, for another to follow
ROWS_PER_CUT = 16  # A round adds at most ten cuts, plus one for this many rows of the formulation.
SEPARATION_SHARE = 0.3  # the budget of separation, as a share of the work of the last LP solve
# Cuts make a node far slower, and when a proof file is written no other engine branches. This one then uses
# no cuts if the root LP's have closed less than this share of the gap between the plain LP and the cut-off.
MIN_SHARE_CLOSED = 0.2
MAX_IDLE = 3  # A cut that has been slack for more than this many consecutive rounds is dropped.
# Strong branching tries this many variables that have no pseudo-costs yet; more while few nodes are open.
STRONG_CANDIDATES, TOP_STRONG_CANDIDATES = 4, 20
STRONG_PIVOTS = 30  # for each branch that it tries
ROUNDING_INTERVAL = 8  # nodes between two roundings of the LP's solution
NANOSECONDS_PER_ENTRY = 20  # the work of a round outside HiGHS and separation, for each nonzero of the LP
NODE_OVERHEAD = 400  # the bytes of a node's Python objects

SAVED = ("cut_estimate", "cut_bound", "cut_fixed")  # a checkpoint's names for the nodes' fields


class Branch(NamedTuple):
    variable: int
    value: int  # 0 or 1
    distance: float  # of that value from the parent's LP solution


UNKNOWN = Branch(0, 0, 0)  # A branch with the distance 0 updates no pseudo-cost.


class Node(NamedTuple):
    estimate: float  # its parent's LP value; the heap of open nodes is ordered by it
    number: int  # in the order of creation; it breaks ties
    bound: int  # a proved lower bound
    packed: np.ndarray  # the variables' lower and upper bounds, as two rows of packed bits
    branch: Branch | None  # None until the first branching on a variable
    limits: Limits  # on the number of members


class BranchAndCut(SequentialEngine):
    """The search of one component, that is, of one independent part of the presolved cover."""

    phase = "branch_and_cut"  # its name in `--profile`
    needs_own_thread = True  # A call into HiGHS cannot be interrupted.

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._open: list[Node] = []
        self._current: Node | None = None
        self._lock = threading.Lock()  # A checkpoint reads `_open` and `_current` from another thread.
        self._numbers, self._random = count(), np.random.default_rng(self.run.seed)
        self._first_bound = 0.0  # the root LP's bound when this tree was begun
        self._no_limits = 0, self.cover.candidates
        self._steps: Iterator[int] = self._search(sorted(self._saved_nodes()))

    def advance(self, budget: int) -> Report:
        if self._is_overtaken():
            self._steps = self._search([])
        work = 0
        for step in self._steps:
            work += step
            if work >= budget or self.incumbent.proved or self.run.stopped:
                break
        node_bytes = 0 if self._current is None else self._current.packed.nbytes + NODE_OVERHEAD
        return Report(work, has_given_up=len(self._open) * node_bytes > MAX_TREE_BYTES)

    def _is_overtaken(self) -> bool:
        """Whether the root LP's bound is so far ahead of this tree's that the search should start over."""
        root, goal = self.component.root, self.incumbent.cutoff - 1
        if root is None or self._current is None:
            return False
        least = min(node.estimate for node in [self._current, *self._open[:1]])
        gap = goal - max(least, self._first_bound)
        return self.component.in_members(gap) > NEARLY_DONE and goal - root.bound < OVERTAKEN * gap

    def _share_closed_by_cuts(self, root: RootLP) -> float:
        gap = self.incumbent.cutoff - 1 - root.bound_without_cuts
        return (root.bound - root.bound_without_cuts) / gap if gap > 0 else 1

    def _search(self, nodes: list[Node]) -> Steps[None]:
        """The whole search, from these nodes or else from the root."""
        self.component.explain("branch and cut" + " (as it was saved)" * bool(nodes))
        self._formulation, root = self.component.formulation, self.component.root
        rows, cost, cuts = self._formulation.rows, self._formulation.cost, NO_INEQUALITIES
        log, logged_cuts = self.component.log, None
        self._uses_cuts = not log or not root or self._share_closed_by_cuts(root) >= MIN_SHARE_CLOSED
        # The formulation's rows come first in the root LP. Cuts with a dual value of 0 are left out.
        if root:
            kept = rows.size + np.flatnonzero(self._uses_cuts & (root.duals[rows.size :] > 0))
            self._first_bound, cuts = root.bound, root.rows.take(kept)
            logged_cuts = None if root.logged_rows is None else root.logged_rows[kept]
        branches_on_count = has_nearly_equal_costs(self.cover) and not log  # That is not logged.
        self._counting = CountingLP(self._formulation, cuts, self.run) if branches_on_count else None
        self._lp = self._counting or Simplex(stacked(rows, cuts), cost, self.run)
        self._first_cut = self._lp.rows.size - cuts.size  # The rows before it are never dropped.
        if root:  # a crash basis from the root LP's solution
            duals = root.duals[: rows.size], np.zeros(self._first_cut - rows.size), root.duals[kept]
            self._lp.start_near(root.x, np.concatenate(duals))
        # row -> consecutive rounds in which it has been slack
        self._idle = np.zeros(self._lp.rows.size, np.int64)
        # Pseudo-costs. [value, variable] -> the LP's rises per unit of distance, summed; and their number
        self._rise, self._branchings = np.zeros((2, 2, len(cost)))
        packed = np.packbits([np.zeros(len(cost), np.bool_), np.ones(len(cost), np.bool_)], axis=1)
        nodes = nodes or [Node(0, next(self._numbers), 0, packed, None, self._no_limits)]
        self._log = log.new_tree(nodes[0].number, logged_cuts) if log else None
        with self._lock:
            self._current, *self._open = nodes
        node: Node | None = self._current
        while node is not None:
            children = yield from self._expand(node)
            if self._log and not children:
                self._log.prune(node.number)
            with self._lock:
                for child in children[1:]:
                    heapq.heappush(self._open, child)
                self._current = children[0] if children else heapq.heappop(self._open) if self._open else None
            node = self._current
            # Finding the least bound takes a pass over all open nodes, so a large tree does it only at times.
            if node is not None and (len(self._open) < 200 or node.number % 50 == 0):
                self.incumbent.raise_bound(min(waiting.bound for waiting in [node, *self._open]))
        self.incumbent.raise_bound(self.incumbent.cutoff)

    def state(self) -> dict[str, np.ndarray]:
        """The open nodes, for a checkpoint; nothing before the first branching."""
        with self._lock:
            nodes = [*self._open, *filter(None, [self._current])]
        if not any(node.branch for node in nodes):
            return {}
        fields = zip(*((node.estimate, node.bound, node.packed) for node in nodes), strict=True)
        return dict(zip(SAVED, map(np.array, fields), strict=True))

    def _saved_nodes(self) -> Iterator[Node]:
        fields = (self.component.saved.get(name, ()) for name in SAVED)
        # Branches are not saved, and neither are limits. A node without its limits overlaps others, and its
        # bound need not hold there, but each solution is still in some node whose bound holds for it.
        for estimate, bound, packed in zip(*fields, strict=True):
            yield Node(float(estimate), next(self._numbers), int(bound), packed, UNKNOWN, self._no_limits)

    @property
    def _lp_cutoff(self) -> float:
        """An LP value above it prunes the node."""
        return (self.incumbent.cutoff - 1) * (1 + 1e-9) + CUTOFF_MARGIN

    def _expand(self, node: Node) -> Steps[list[Node]]:
        """Bounds the node in rounds of cuts. Returns its children, first the one to dive into."""
        lp, cost, bound, n = self._lp, self._formulation.cost, node.bound, self.cover.candidates
        log = self._log
        lower, upper = np.unpackbits(node.packed, axis=1, count=len(cost)).view(np.bool_)
        if root := self.component.root:
            lower, upper = lower | root.lower, upper & root.upper
        if bound >= self.incumbent.cutoff or (lower & ~upper).any():
            return []
        # The incumbent's bound may be a caller's floor, below which solutions exist, so it is not used here.
        counting = self._counting
        if counting and not counting.set_limits(node.limits, bound, self.incumbent.cutoff):
            return []
        value = -math.inf
        for rounds in count():
            lp.set_bounds(lower, upper)
            status = yield from lp.solve(self._lp_cutoff)
            if status == Status.kInfeasible:
                farkas = certify(lp.rows, 0 * cost, lp.ray(), lower, upper)
                if farkas.value > 0:  # By Farkas's lemma, the node has no solution.
                    if log:
                        log.add_ray(node.number, farkas)
                    return []
            elif node.branch and not rounds:
                self._update_pseudo_cost(node.branch, lp.value - node.estimate)
            proved = certify(lp.rows, cost, lp.duals, lower, upper)
            if log:
                log.add_bound(node.number, proved)
            bound = max(bound, proved.ceiling)
            x, is_whole = lp.x, bool((np.minimum(lp.x, 1 - lp.x)[:n] < WHOLE).all())
            if bound < self.incumbent.cutoff:
                if is_whole:
                    self.component.offer(x[:n] > 0.5)
                if is_whole or (not rounds and node.number % ROUNDING_INTERVAL == 0):
                    yield self.component.offer_rounded(x, self.run.seed + node.number)
            if bound >= self.incumbent.cutoff:
                return []
            if node.branch is None and node.limits == self._no_limits:
                self.incumbent.raise_bound(bound)
            fixed = proved.fixings(self.incumbent.cutoff - 1, lower, upper)  # reduced-cost fixing
            if log and not np.array_equal(fixed, [lower, upper]):
                log.add_fixings(node.number, proved)
            lower, upper = fixed
            if status != Status.kOptimal:
                break
            if counting and (halves := counting.branches()):
                packed, branch = np.packbits([lower, upper], axis=1), node.branch and UNKNOWN
                return [Node(lp.value, next(self._numbers), bound, packed, branch, half) for half in halves]
            is_rising = lp.value - value >= MIN_ROUND_GAIN * (self._lp_cutoff - lp.value)
            max_rounds = (NODE_ROUNDS if node.branch else ROOT_ROUNDS) if self._uses_cuts else 0
            wants_cuts = rounds < max_rounds and is_rising
            wants_lazy_rows, value = wants_cuts or is_whole or node.branch is None, lp.value
            if not (yield from self._add_rows(x, wants_cuts, wants_lazy_rows)):
                break
        self.run.count("nodes")
        if not (upper & ~lower)[:n].any():
            self.component.offer(lower[:n])
            return []
        value = max(value, node.estimate)
        variable = yield from self._branching_variable(x, value, lower, upper)
        children = {}  # by the variable's value
        for side in (1, 0) if x[variable] > 0.3 else (0, 1):  # Dives to 1 find solutions sooner.
            lower[variable] = upper[variable] = side
            packed = np.packbits([lower, upper], axis=1)
            branch = Branch(variable, side, abs(side - x[variable]))
            children[side] = Node(value, next(self._numbers), bound, packed, branch, node.limits)
        if log:
            log.branch(node.number, variable, children[0].number, children[1].number)
        return list(children.values())

    def _add_rows(self, x: np.ndarray, wants_cuts: bool, wants_lazy_rows: bool) -> Steps[bool]:
        """Adds rows that x violates, and drops idle cuts. Returns whether it has added any."""
        lp, given = self._lp, self._first_cut
        new, work = self._formulation.violated(x) if wants_lazy_rows else (NO_INEQUALITIES, 0)
        cuts = NO_CUTS
        if wants_cuts:
            limit, budget = given // ROWS_PER_CUT + 10, int(SEPARATION_SHARE * lp.last_work)
            rows = self._counting.rows_without_limits if self._counting else lp.rows
            cuts = zero_half_cuts(rows, x, limit, budget, self._random)
            new, work = stacked(new, cuts.rows), work + cuts.work
        if new.size:
            self._idle = np.where(lp.rows.slack(x) < WHOLE, 0, self._idle + 1)
            self._idle[:given] = 0
            if self._log:
                self._log.change_rows(lp.rows, np.flatnonzero(self._idle <= MAX_IDLE), cuts.recipes, x)
            lp.delete(self._idle > MAX_IDLE)
            self._idle = np.append(self._idle[self._idle <= MAX_IDLE], np.zeros(new.size, np.int64))
            lp.add(new)
            self.run.count("cuts", new.size)
        yield work + NANOSECONDS_PER_ENTRY * len(lp.rows.items)
        return bool(new.size)

    def _update_pseudo_cost(self, branch: Branch, rise: float) -> None:
        if branch.distance > WHOLE:
            self._rise[branch.value, branch.variable] += max(rise, 0) / branch.distance
            self._branchings[branch.value, branch.variable] += 1

    def _branching_variable(
        self, x: np.ndarray, value: float, lower: np.ndarray, upper: np.ndarray
    ) -> Steps[int]:
        """The free candidate with the greatest product of its two branches' expected rises of the LP."""
        lp, free = self._lp, np.flatnonzero((upper & ~lower)[: self.cover.candidates])
        fractional = free[np.minimum(x[free], 1 - x[free]) > WHOLE]
        if not len(fractional):
            return int(free[x[free].argmax()])
        distance, cost = np.array([x[fractional], 1 - x[fractional]]), self._formulation.cost
        weight = cost[fractional] + cost.mean() / 4 + 1e-9  # a guess at the pseudo-cost, where there is none
        unknown = np.flatnonzero(self._branchings[:, fractional].min(0) == 0)
        guessed_score = (distance.prod(0) * weight)[unknown]
        trials = TOP_STRONG_CANDIDATES if len(self._open) < 4 else STRONG_CANDIDATES
        for place in unknown[np.argsort(-guessed_score)[:trials]].tolist():
            variable = int(fractional[place])
            for side in 0, 1:
                lower[variable] = upper[variable] = side
                lp.set_bounds(lower, upper)
                status = yield from lp.solve(self._lp_cutoff, STRONG_PIVOTS)
                reached = self._lp_cutoff if status == Status.kInfeasible else min(lp.value, self._lp_cutoff)
                self._update_pseudo_cost(Branch(variable, side, distance[side, place]), reached - value)
            lower[variable], upper[variable] = False, True
        rises = distance * self._rise[:, fractional] / np.maximum(self._branchings[:, fractional], 1)
        return int(fractional[((rises + 1e-6 * weight * distance).prod(0)).argmax()])


create = BranchAndCut
