"""The lane engine: LP-based branch and bound on 32 nodes at once, one in each 16-bit SIMD lane.

The problem is a set cover: choose candidates (columns) of least cost that cover all targets (rows),
optionally with conflicts: pairs of candidates that cannot both be chosen. All nodes share one matrix, so
one pass over it serves them all. The search is depth first, as nearly as 32 nodes at a time allow. One
*round* does this:

1. Fill the idle lanes from the stack (`transfer.py`).
2. Propagate, and record any solution below the cut-off (`rules.py`).
3. Improve each node's LP values, warm-started from its parent's, by a few iterations of the primal-dual
   hybrid gradient method of Chambolle and Pock (2011). Evaluate the Lagrangian bound (`pdhg.py`).
4. Prune, and fix candidates by reduced cost. A node that more iterations are unlikely to prune then branches
   on a candidate; the others stay for another round (`branching.py`).

On a dense cover, a node that can afford only a few more members (chosen candidates) is *handed off* to the
dense engine (`engines/dense.py`) instead of branching, since enumeration on bit sets finishes it faster.

It wins on small, random-like covers, whose trees are large whatever the bound: a node takes microseconds, far
less than a simplex solve. It does not suit costs too uneven for 16 bits, and the caller must keep the numbers
of rows and of columns within 65,535, or the bound could overflow its int32.

It is right because the iterations only propose dual values. Any non-negative dual values give a valid
Lagrangian bound, which is evaluated exactly, in integers, on costs that were rounded down.
"""

from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse
from pards_nb.engines.bit_stack import BitEngine
from pards_nb.engines.lanes.branching import fix_and_score, update_bounds
from pards_nb.engines.lanes.pdhg import ITERATIONS, evaluate, iterate
from pards_nb.engines.lanes.rules import choose, propagate_candidates, propagate_targets
from pards_nb.engines.lanes.state import BRANCH, Lanes, allocate
from pards_nb.engines.lanes.transfer import decode, encode, fit_layout, load_node, save_node
from pards_nb.lowlevel.bits import lowest_bit, popcount, ticks
from pards_nb.lowlevel.jit import kernel
from pards_nb.lowlevel.simd import ALL_LANES, LANES
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import CLOSED, MAX_BITS, Nodes, batch_limit, blank_nodes, joined, room_for_nodes
from pards_nb.search.policy import LONGEST_SLICE
from pards_nb.search.tree_engine import TreeEngine

# A node is handed off when a better solution can add at most this many members to it.
HANDOFF_MEMBERS = 4
# Hand-offs need at least this mean column length. Below it, too few such nodes escape pruning to be worth it.
MIN_HANDOFF_DEGREE = 20
# From this mean column length on, the bound is so weak that HANDOFF_MEMBERS is raised by 1.
EARLY_HANDOFF_DEGREE = 45
ROOT_ROUNDS = 6  # extra rounds for the root, whose bound holds for every node
HANDOFF_BATCH = 256  # the kernel returns to Python once this many nodes wait for the dense engine

# Work is deterministic time in nanoseconds. A round is charged for each entry of the *layout*, the packed
# copy of the matrix that the inner loops read (`layout.py`), and for each list: each row or each column,
# whichever are more.
NANOSECONDS_PER_ENTRY = 24
NANOSECONDS_PER_LIST = 80
NANOSECONDS_PER_VALUE = 3  # A branching is charged for each candidate and target, which it copies.

# Entries of the tally, the array of integers that `_search` reads and updates
STACK_SIZE = 0  # nodes on the stack
CUTOFF = 1  # only solutions that cost less are sought; falls to the cost of each one found
BRANCHINGS = 2  # nodes branched on in this call
WORK = 3  # in nanoseconds, as counted above
HANDED_OFF = 4  # nodes that wait for the dense engine
ROUNDS = 5
LANE_ROUNDS = 6  # busy lanes, summed over the rounds
ENTRY_ROUNDS = 7  # entries of the rows' layout, summed over the rounds
ITERATION_TICKS = 8  # processor ticks in the LP iterations
ALL_TICKS = 9  # processor ticks in the whole call


class Handoff(NamedTuple):
    """The nodes that go to the dense engine instead of branching."""

    nodes: Nodes
    order: np.ndarray  # the order in which `save_node` fills the rows of `nodes`; always 0, 1, 2, ...
    # A node is handed off if its allowance is less than this; 0 for never. The allowance is the most that a
    # better solution can still spend: the cut-off, less 1, less the cost `paid` for the node's members.
    allowance_below: int


@kernel
def _search(
    cover: Cover,
    lanes: Lanes,
    stack: Nodes,
    order: np.ndarray,
    handoff: Handoff,
    tally: np.ndarray,
    solution: np.ndarray,
    budget: int,
) -> None:
    """Run rounds until no node is left, the budget of work is spent, or the stack or the hand-off is full.

    `order[:tally[STACK_SIZE]]` lists the rows of `stack` that hold nodes, the next to search last. If the
    cut-off falls, `solution` gets the flags of the new solution's members. On return the lanes are empty:
    their nodes are back on the stack.
    """
    started = ticks()
    stack_size, busy = tally[STACK_SIZE], 0  # `busy` is the mask of the lanes that hold a node
    # The stack needs room for one branch from each lane, and then for the lanes' own nodes.
    while tally[WORK] < budget and stack_size + 2 * LANES <= len(order) and tally[HANDED_OFF] < HANDOFF_BATCH:
        # Fill the idle lanes, dropping the nodes whose bound has reached the cut-off.
        were_busy = busy
        while stack_size and busy != ALL_LANES:
            stack_size -= 1
            if stack.bound[order[stack_size]] < tally[CUTOFF]:
                lane = lowest_bit(~busy)
                busy |= 1 << lane
                load_node(lanes, stack, order[stack_size], lane)
        if not busy:
            break
        layout_is_incomplete = busy != were_busy and decode(cover, lanes, busy & ~were_busy)
        fit_layout(cover, lanes, busy, layout_is_incomplete)

        # Propagate. A busy lane with no target left to cover holds a solution.
        unfinished, infeasible = propagate_targets(cover, lanes)
        for lane in range(LANES):
            if (busy & ~unfinished) >> lane & 1 and lanes.paid[lane] < tally[CUTOFF]:
                tally[CUTOFF] = lanes.paid[lane]
                for candidate in range(len(solution)):
                    solution[candidate] = lanes.chosen[candidate] >> lane & 1
        busy &= unfinished & ~infeasible
        if not busy:
            continue
        propagate_candidates(cover, lanes)

        # Improve the LP values.
        before = ticks()
        iterate(lanes.candidates, lanes.targets, lanes.minus_cost, lanes.operand)
        tally[ITERATION_TICKS] += ticks() - before
        rows = lanes.targets.layout
        tally[ROUNDS] += 1
        tally[LANE_ROUNDS] += popcount(busy)
        entry_count = rows.end[rows.size[1] - 1]  # where the layout's last group of rows ends
        tally[ENTRY_ROUNDS] += entry_count
        tally[WORK] += NANOSECONDS_PER_ENTRY * entry_count + NANOSECONDS_PER_LIST * len(lanes.chosen)

        # Prune, fix and branch.
        busy, to_branch = update_bounds(lanes, busy, evaluate(lanes), tally[CUTOFF])
        fix_and_score(lanes)
        if to_branch:
            encode(cover, lanes)
        for lane in range(LANES):
            branch_candidate = lanes.report[BRANCH, lane]
            if not to_branch >> lane & 1 or branch_candidate < 0:
                continue
            if tally[CUTOFF] - 1 - lanes.paid[lane] < handoff.allowance_below:
                save_node(lanes, handoff.nodes, handoff.order, tally[HANDED_OFF], lane, 0)
                tally[HANDED_OFF] += 1
                busy &= ~(1 << lane)
            else:
                # The child that chooses the candidate stays in the lane. The child that rules it out goes on
                # the stack. A node's rank is its number in an in-order walk of the binary tree, so the
                # children's ranks differ from their parent's by half of its lowest set bit.
                lanes.age[lane] = 0  # the rounds that the node has had; both children start at 0
                half = (lanes.rank[lane] & -lanes.rank[lane]) >> 1
                sibling = save_node(lanes, stack, order, stack_size, lane, lanes.rank[lane] + half)
                stack.primal[sibling, branch_candidate] = CLOSED
                stack_size += 1
                lanes.rank[lane] -= half
                choose(cover, lanes, branch_candidate, 1 << lane)
                tally[BRANCHINGS] += 1
                tally[WORK] += NANOSECONDS_PER_VALUE * (stack.primal.shape[1] + stack.dual.shape[1])

    encode(cover, lanes)
    for lane in range(LANES):
        if busy >> lane & 1:
            save_node(lanes, stack, order, stack_size, lane, lanes.rank[lane])
            stack_size += 1
    tally[STACK_SIZE] = stack_size
    tally[ALL_TICKS] = ticks() - started


class LaneEngine:
    """The lane engine for one cover. It holds scratch arrays, so each thread needs its own."""

    def __init__(self, cover: Cover, incumbent: Incumbent, run: Run, conflicts: Sparse | None = None) -> None:
        """`conflicts` lists, for each candidate, the candidates that cannot be chosen with it."""
        self.cover, self.incumbent, self.run = cover, incumbent, run
        self.lanes = allocate(cover, conflicts)
        self.stack = room_for_nodes(cover, batch_limit(cover) + 4 * LANES)
        # The dense engine knows nothing of conflicts, and takes only covers that fit its bit matrices.
        hands_off = max(cover.candidates, cover.targets) <= MAX_BITS and conflicts is None
        hands_off &= len(cover.rows.items) >= MIN_HANDOFF_DEGREE * cover.candidates
        size = (HANDOFF_BATCH + LANES) * hands_off
        members = HANDOFF_MEMBERS + (len(cover.rows.items) >= EARLY_HANDOFF_DEGREE * cover.candidates)
        allowance_below = (members + 1) * int(cover.cost.min()) * hands_off
        self.handoff = Handoff(room_for_nodes(cover, size), np.arange(size), allowance_below)
        self._dense: BitEngine | None = None  # made at the first hand-off

    def search(self, nodes: Nodes, budget: int) -> tuple[Nodes, int]:
        """Search the nodes for about `budget` of work. Returns the unfinished nodes, and the work done."""
        with self.run.timed("lanes"):
            left, tally = self._search_lanes(nodes, budget)
        if tally[HANDED_OFF]:
            unfinished, more_work = self._search_dense(self.handoff.nodes.take(slice(tally[HANDED_OFF])))
            return joined([left, unfinished]), int(tally[WORK]) + more_work
        return left, int(tally[WORK])

    def _search_lanes(self, nodes: Nodes, budget: int) -> tuple[Nodes, np.ndarray]:
        """Copy the nodes in, and run the kernel. Returns the nodes left on its stack, and its tally."""
        self.stack.write(0, nodes)
        order = np.arange(self.stack.size)
        tally = np.zeros(ALL_TICKS + 1, np.int64)
        cutoff = self.incumbent.cutoff
        tally[STACK_SIZE], tally[CUTOFF] = nodes.size, cutoff
        solution = np.empty(self.cover.candidates, np.bool_)
        _search(self.cover, self.lanes, self.stack, order, self.handoff, tally, solution, budget)
        if tally[CUTOFF] < cutoff:
            self.incumbent.offer(solution, tally[CUTOFF])
        self.run.count("nodes", tally[BRANCHINGS])
        self.run.count("lane_sweeps", tally[ROUNDS] * ITERATIONS)
        self.run.count("lane_iterations", tally[LANE_ROUNDS] * ITERATIONS)
        self.run.count("lane_vector_loads", tally[ENTRY_ROUNDS] * 2 * ITERATIONS)
        self.run.count("lane_iteration_ticks", tally[ITERATION_TICKS])
        self.run.count("lane_ticks", tally[ALL_TICKS])
        return self.stack.take(order[: tally[STACK_SIZE]]), tally

    def _search_dense(self, nodes: Nodes) -> tuple[Nodes, int]:
        """Run the dense engine on handed-off nodes. It is imported, and so compiled, only when needed."""
        from pards_nb.engines import dense

        self._dense = self._dense or dense.new_searcher(Model(self.cover), self.incumbent, self.run)
        return self._dense.search(nodes, 4 * LONGEST_SLICE)


def new_searcher(model: Model, incumbent: Incumbent, run: Run) -> LaneEngine:
    with run.timed("lanes"):
        return LaneEngine(model.cover, incumbent, run, model.conflicts)


def create(component: Component) -> TreeEngine:
    root = blank_nodes(component.model.cover, 1)
    root.age[0] = -ROOT_ROUNDS  # Each round adds 1 to a node's age, and it may branch only above 0.
    return TreeEngine(component, "lanes", "a better solution may have many members", root, new_searcher)
