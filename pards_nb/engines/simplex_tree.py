"""The simplex tree: LP-based branch and bound for set cover, one node at a time, with HiGHS for the LPs.

A node is reduced by the presolve rules (`reduce/reducer.py`), bounded by its LP, and branched on. In a node,
a candidate (column) is *open* if it is neither chosen nor ruled out, and a target (row) if it is still to be
covered. The others are *closed*.

This is the textbook method, with reduced-cost fixing and with the reduction rules applied again at every
node. A node takes far longer than in the compiled search of `lanes/`, but costs are not rounded to 16 bits as
they are there. So this is the tree search for covers whose costs are very uneven, on which it is several
times as fast as branch and cut. `search/tree.py` keeps the stack of nodes. The published ParDS algorithm
(`pards/paper.py`) builds on the same `Expander`.

It is right because the rules keep an optimal solution, the two branches leave out no solution, and nodes and
candidates are discarded only by bounds that `certify` has proved in integers.
"""

from dataclasses import dataclass

import numpy as np

from pards_nb.bounds.inequalities import NO_INEQUALITIES, inequalities_of
from pards_nb.bounds.lagrangian import certify
from pards_nb.bounds.simplex import Basis, Simplex, Status, renumbered_basis
from pards_nb.cover import Cover
from pards_nb.reduce.lift import renumbered_since
from pards_nb.reduce.reducer import reduce
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.engine import Engine, Report, Slice
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.tree import Tree

# HiGHS may stop once its objective value is this far above the value that prunes the node. The margin is
# there because the bound proved in integers is a little lower than HiGHS's value, and should still prune.
CUTOFF_MARGIN = 1e-3
WHOLE = 1e-6  # an LP value this close to 0 or 1 counts as integral


@dataclass
class Node:
    problem: Subproblem
    least_bound: int = 0  # a proved lower bound, including `problem.paid`, the cost of the chosen candidates
    basis: Basis | None = None  # from which its LP starts: its own last one, or its parent's
    is_root: bool = True

    def branches(self, candidate: int) -> list["Node"]:
        """The children without and with the candidate.

        This node itself becomes the second child, which goes on top of the stack and is searched first.
        """
        without = Node(self.problem.copy(), self.least_bound, self.basis, is_root=False)
        self.is_root = False
        without.problem.decide([candidate], include=False)
        self.problem.decide([candidate], include=True)
        return [without, self]


class Expander:
    """Expands nodes. Each thread needs its own, since it holds an LP."""

    def __init__(self, incumbent: Incumbent, run: Run) -> None:
        self.incumbent, self.run = incumbent, run
        self.lp = Simplex(NO_INEQUALITIES, np.zeros(0, np.int64), run)
        self._loaded: Cover | None = None  # the cover whose matrix `lp` holds

    def expand(self, node: Node) -> list[Node]:
        """Reduce, bound and branch on the node. Returns the nodes that take its place.

        They are its two children, or none if it is solved or pruned, or itself if it needs another call.
        """
        if not self.reduce(node):
            return []
        has_lp_solution = self.bound(node, fix_by_reduced_cost=True) is not None
        if node.least_bound >= self.incumbent.cutoff:
            return []
        problem = node.problem
        is_open = problem.state.candidate_flags()
        if self.run.stopped or not is_open.any():
            return [node]
        x = self.lp.x if has_lp_solution else np.zeros(problem.cover.candidates)
        if (np.minimum(x, 1 - x) < WHOLE).all():
            self._offer_if_solution(problem, is_open & (x > 0.5))
        # Branch on a fractional candidate with many open targets and a high cost. The 0.01 keeps the score
        # above 0 where x is 0 or 1, so that `weight` decides when no candidate is fractional.
        weight = problem.state.candidate_degree * (problem.cover.cost + 1.0)
        score = np.where(is_open, (x + 0.01) * (1.01 - x) * weight, -np.inf)
        self.run.count("nodes")
        return node.branches(int(score.argmax()))

    def reduce(self, node: Node) -> bool:
        """Apply the reduction rules. Returns whether the node still has to be searched."""
        problem = node.problem
        origin = problem.origin
        if not reduce(problem, self.run):
            return False
        if problem.solved:
            self.incumbent.offer(problem.solution(), problem.paid)
            return False
        # The rules that fold paths of degree 2 (Rules 5 and 6 of ParDS) build a new, renumbered cover, and
        # with it a new `origin`: the map back to the earlier cover.
        is_renumbered = problem.origin is not origin
        if is_renumbered and node.basis is not None:
            with self.run.timed("lp"):
                node.basis = renumbered_basis(node.basis, *renumbered_since(origin, problem.origin))
        return problem.paid < self.incumbent.cutoff

    def bound(self, node: Node, fix_by_reduced_cost: bool) -> int | None:
        """Solve the node's LP in `self.lp`, and raise the node's bound by it.

        Returns the proved bound on the cost of covering the open targets, or None if HiGHS gave no solution.
        `fix_by_reduced_cost` also excludes the candidates that are in no solution better than the incumbent.
        """
        problem, lp = node.problem, self.lp
        paid = problem.paid
        room = self.incumbent.cutoff - 1 - paid  # the most that a better solution can spend on the rest
        with self.run.timed("lp"):
            lower, upper = self._set_up_lp(node)
            if lp.solve_to_end(room + CUTOFF_MARGIN) not in (Status.kOptimal, Status.kObjectiveBound):
                return None
            proved = certify(lp.rows, lp.cost, lp.duals, lower, upper)
            node.least_bound = max(node.least_bound, paid + proved.ceiling)
            if proved.ceiling <= room:
                node.basis = lp.basis()
                if fix_by_reduced_cost:
                    _, is_allowed = proved.fixings(room, lower, upper)
                    problem.decide(np.flatnonzero(upper & ~is_allowed), include=False)
        return proved.ceiling

    def _set_up_lp(self, node: Node) -> tuple[np.ndarray, np.ndarray]:
        """Make `self.lp` the LP of the node's open part. Returns the variables' lower and upper bounds.

        The matrix stays whole, so that a basis fits every node of the same cover. A closed candidate is fixed
        at 0, and a closed target's row gets a right-hand side of -1, which never binds.
        """
        cover, state = node.problem.cover, node.problem.state
        if cover is not self._loaded:
            # The costs stay unscaled: where they are very uneven, HiGHS would overlook the small ones.
            self.lp.load(inequalities_of(cover.rows), cover.cost, cost_scale=1)
            self._loaded = cover
        lower, upper = np.zeros(cover.candidates, np.bool_), state.candidate_flags()
        self.lp.set_bounds(lower, upper)
        self.lp.set_need(np.where(state.target_flags(), 1, -1))
        if node.basis is not None:
            self.lp.set_basis(node.basis)
        return lower, upper

    def _offer_if_solution(self, problem: Subproblem, picked: np.ndarray) -> None:
        """Offer the node's chosen candidates plus the `picked` ones, if they cover all targets."""
        trial = problem.copy()
        trial.decide(np.flatnonzero(picked), include=True)
        if trial.solved:
            self.incumbent.offer(trial.solution(), trial.paid)


class SimplexTree(Engine):
    is_parallel = True

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        component.explain("lp (costs spread too widely for the lanes)")
        root = Node(Subproblem.whole(self.cover))
        self._tree = Tree(
            self.cover, self.incumbent, self.run, root, lambda: Expander(self.incumbent, self.run)
        )

    def claim(self, budget: int) -> Slice | None:
        if (task := self._tree.claim(budget)) is None:
            return None
        return lambda: Report(task(), self._tree.bound)


create = SimplexTree
