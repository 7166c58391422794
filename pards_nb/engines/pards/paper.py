"""The ParDS search as published, for `--method pards` and `--method pards-lp`.

It is Algorithm 2 of Zhu, Bao, Zhang, Liu and Wu, "Exact Optimization for Minimum Dominating Sets" (AAAI
2026), a depth-first branch and bound on the set cover form of the problem. A node goes through these steps:

1. Bound it by its LP. As in the paper, the root has no LP.
2. If the bound falls just short of pruning it, try Multi_LP, a series of LPs that may raise the bound by 1
   (`bounds/multi_lp.py`). `pards-lp` leaves this step out.
3. Reduce it by the paper's nine reduction rules (`reduce/reducer.py`).
4. Branch on the candidate (column) that the paper's degree-based rule LDPB picks (`ldpb.py`): first choose
   it, then rule it out.

It does best on sparse graphs, where the rules fire at most nodes. It is here to reproduce the paper and to
compare against; the default method, `auto`, is much faster.

It is right because the rules keep an optimal solution, the two branches leave out no solution, and a node is
pruned only by a bound that is proved in integer arithmetic (`bounds/lagrangian.py`).
"""

import numpy as np

from pards_nb.bounds.multi_lp import multi_lp, worth_trying
from pards_nb.engines.pards.ldpb import ldpb
from pards_nb.engines.simplex_tree import Expander, Node
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent


class PardsExpander(Expander):
    def __init__(self, incumbent: Incumbent, run: Run) -> None:
        super().__init__(incumbent, run)
        self._random = np.random.default_rng(run.seed)  # for Multi_LP, which groups the candidates at random
        self._ldpb_random = self._random.integers(1 << 62, size=1)  # the state of LDPB's random generator

    def expand(self, node: Node) -> list[Node]:
        # The paper bounds both children before it enters the first. Bounding each on entry gives the same
        # LPs, and lets a solution found under the first child prune the second.
        problem = node.problem
        if not problem.feasible:
            return []
        if not problem.solved and not node.is_root:
            lp_bound = self.bound(node, fix_by_reduced_cost=False)
            if lp_bound is not None and self.run.method == "pards":
                self._try_multi_lp(node, lp_bound)
        if node.least_bound >= self.incumbent.cutoff or not self.reduce(node):
            return []
        if self.run.stopped:
            return [node]
        with self.run.timed("branching"):
            self.run.count("nodes")
            return node.branches(ldpb(problem.cover, problem.state, self._ldpb_random)[0])

    def _try_multi_lp(self, node: Node, lp_bound: int) -> None:
        """Raise the node's bound by 1 if Multi_LP proves that. Multi_LP is valid only for unit costs.

        `self.lp` has just been solved for this node. It has proved that covering the remaining rows costs at
        least `lp_bound`, on top of `problem.paid` for the candidates already chosen.
        """
        problem, cutoff = node.problem, self.incumbent.cutoff
        if node.least_bound >= cutoff or not (problem.cover.cost == 1).all():
            return
        if worth_trying(problem.state, self.lp.value, lp_bound, problem.paid, cutoff):
            with self.run.timed("multi_lp"):
                is_raised = multi_lp(self.lp, problem.state.candidate_flags(), lp_bound, self._random)
            self.run.count("multi_lp_runs")
            self.run.count("multi_lp_prunes", is_raised)
            node.least_bound = max(node.least_bound, problem.paid + lp_bound + is_raised)
