"""A cover with some decisions made, and the way back to the cover that was asked about."""

from dataclasses import dataclass

import numpy as np

from pards_nb.cover import Cover, State, initial_state, restrict
from pards_nb.reduce.components import renumbering
from pards_nb.reduce.lift import Origin, lift
from pards_nb.reduce.queue import Queue, decide, empty_queue, push_everything


@dataclass
class Subproblem:
    cover: Cover
    state: State
    queue: Queue
    origin: Origin | None = None
    paid_before: int = 0  # the cost of what was settled before `cover` was built

    @classmethod
    def whole(cls, cover: Cover) -> "Subproblem":
        problem = cls(cover, initial_state(cover), empty_queue(cover))
        push_everything(cover, problem.state, problem.queue)
        return problem

    @property
    def paid(self) -> int:
        return self.paid_before + int(self.cover.cost[self.state.chosen_flags()].sum())

    @property
    def solved(self) -> bool:
        return not self.state.open_targets.any()

    def copy(self) -> "Subproblem":
        queue = Queue(*(array.copy() for array in self.queue))
        return Subproblem(self.cover, self.state.copy(), queue, self.origin, self.paid_before)

    def decide(self, candidates: np.ndarray | list[int], include: bool) -> None:
        decide(self.cover, self.state, self.queue, np.asarray(candidates, np.int64), include)

    def solution(self, more: np.ndarray | None = None) -> np.ndarray:
        """Flags on the first cover for what is chosen here, plus the candidates flagged in `more`."""
        chosen = self.state.chosen_flags()
        return lift(self.origin, chosen if more is None else chosen | more)

    def rebuild(self) -> None:
        """Go on with a new cover that holds only what is open."""
        kept, open_targets = self.state.candidate_flags(), self.state.target_flags()
        cover = restrict(self.cover, np.flatnonzero(kept), renumbering(open_targets), int(open_targets.sum()))
        fresh = Subproblem.whole(cover)
        self.origin = Origin(self.origin, self.state.chosen_flags(), renumbering(kept))
        self.paid_before = self.paid
        self.cover, self.state, self.queue = cover, fresh.state, fresh.queue
