"""A set cover in the course of presolve or branching, with the data for its postsolve.

A candidate (column) is *open* if it is neither chosen nor ruled out, and a target (row) if it is still to
be covered. Most decisions only change what is open. *Folding* (Rules 5 and 6 of ParDS; Zhu et al., AAAI 2026)
instead replaces the cover by a smaller one. In the bipartite graph of candidates and targets, it contracts a
path whose inner vertices have degree 2, which merges two candidates or two targets. *Flags* are boolean
arrays by candidate or by target.
"""

from dataclasses import dataclass

import numpy as np

from pards_nb.cover import Cover, State, cover_from_pairs, initial_state, renumbering, select_lists
from pards_nb.reduce.lift import Origin, lift
from pards_nb.reduce.queue import Queue, decide, empty_queue, push_everything
from pards_nb.reduce.rules_5_and_6 import U1, U2, V1, V2, U


@dataclass
class Subproblem:
    cover: Cover  # the current cover: the original, or the one that the last `fold` built
    state: State  # what is open and what is chosen in `cover`
    queue: Queue  # the candidates and targets that the singleton and dominance rules must look at again
    origin: Origin | None = None  # how to map a solution of `cover` back; None if it is the original
    paid_before: int = 0  # the cost of what was settled before `cover` was built

    @classmethod
    def whole(cls, cover: Cover) -> "Subproblem":
        """The cover with nothing decided, and everything queued for the rules."""
        problem = cls(cover, initial_state(cover), empty_queue(cover))
        push_everything(cover, problem.state, problem.queue)
        return problem

    @property
    def paid(self) -> int:
        """The cost of all decisions so far. A solution costs this plus the open candidates that it adds."""
        return self.paid_before + int(self.cover.cost[self.state.chosen_flags()].sum())

    @property
    def solved(self) -> bool:
        """Whether no target is open."""
        return not self.state.open_targets.any()

    @property
    def feasible(self) -> bool:
        """Whether every open target has an open candidate."""
        return bool(self.state.target_degree[self.state.target_flags()].all())

    @property
    def has_equal_costs(self) -> bool:
        """Whether all open candidates cost the same."""
        cost = self.cover.cost[self.state.candidate_flags()]
        return bool((cost == cost[:1]).all())

    def copy(self) -> "Subproblem":
        """A copy that can be decided independently. It shares `cover` and `origin`, which never change."""
        queue = Queue(*(array.copy() for array in self.queue))
        return Subproblem(self.cover, self.state.copy(), queue, self.origin, self.paid_before)

    def decide(self, candidates: np.ndarray | list[int], include: bool) -> None:
        """Choose the candidates if `include` is true, or else rule them out. Closed ones are skipped."""
        decide(self.cover, self.state, self.queue, np.asarray(candidates, np.int64), include)

    def solution(self, more: np.ndarray | None = None) -> np.ndarray:
        """Flags of the original candidates, for those chosen here plus those of `cover` flagged in `more`."""
        chosen = self.state.chosen_flags()
        return lift(self.origin, chosen if more is None else chosen | more)

    def fold(self, rule: int, folds: np.ndarray) -> None:
        """Apply Rule 5 or 6, and go on with a new cover that holds only what is open.

        Each row of `folds` is a path v1 - u1 - u - u2 - v2 from `find_folds`. Its u, u1 and u2 are removed,
        v2 is merged into v1, and one candidate is paid for. `lift.py` decides which one, in postsolve.
        So all open candidates must cost the same (`has_equal_costs`).
        """
        old, flags = self.cover, (self.state.target_flags(), self.state.candidate_flags())
        # u, v1 and v2 are targets in Rule 5 and candidates in Rule 6; u1 and u2 are on the other side.
        u_side, other_side = flags if rule == 5 else flags[::-1]
        u_side[folds[:, [U, V2]]] = other_side[folds[:, [U1, U2]]] = False
        new_target, new_candidate = map(renumbering, flags)
        merged = new_target if rule == 5 else new_candidate
        merged[folds[:, V2]] = merged[folds[:, V1]]

        # Renumber the entries. v1 and v2 have the same new number, so it gets the entries of both.
        kept = np.flatnonzero(new_candidate >= 0)
        position, target = select_lists(old.columns, kept)
        target = new_target[target]
        is_open = target >= 0
        cover = cover_from_pairs(
            new_candidate[kept][position[is_open]],
            target[is_open],
            old.cost[flags[1]],
            np.count_nonzero(flags[0]),
        )
        self.paid_before = self.paid + int(old.cost[folds[:, U1 if rule == 5 else U]].sum())
        self.origin = Origin(
            self.origin, self.state.chosen_flags(), new_candidate, new_target, rule, folds, old.rows
        )
        fresh = Subproblem.whole(cover)
        self.cover, self.state, self.queue = cover, fresh.state, fresh.queue
