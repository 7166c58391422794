"""Branch and bound on an explicit stack, which several threads may work on at once.

An *item* of the stack is one of two things:

- A batch of nodes in arrays (`Nodes`). A compiled `Searcher` works on it for one *slice*, a call with a small
  budget, and the nodes that it leaves open go back on the stack as batches.
- A single `Node`, which an `Expander` bounds by the simplex method and replaces by its children.

Either step is short and returns to Python, so the compiled code need not deal with threads, the lower bound,
limits or Ctrl-C. This file handles the first two, and the scheduler checks the others between steps. Budgets
are in *work*: deterministic time in nanoseconds.

In a distributed search, `run.coordinator` also takes batches off the stack (`check_out`), and sends them to
the workers of an *executor*: a process pool or a Dask cluster.
"""

import threading
from collections.abc import Callable
from typing import Any, Protocol, cast

from pards_nb.cover import Cover
from pards_nb.run import Run
from pards_nb.search import policy
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.native import call_native
from pards_nb.search.nodes import Nodes, batch_limit
from pards_nb.search.scheduler import Task

# The work of one node that an expander bounds by the simplex method
NANOSECONDS_PER_LP, NANOSECONDS_PER_LP_ROW, NANOSECONDS_PER_LP_ENTRY = 2_000_000, 6000, 100
NANOSECONDS_PER_SLICE = 250_000  # the work of copying a batch into a searcher and out again


class Searcher(Protocol):
    def search(self, nodes: Nodes, budget: int) -> tuple[Nodes, int]:
        """Returns the nodes left open, and the work done."""


class Node(Protocol):
    least_bound: int


class Expander(Protocol):
    def expand(self, node: Any) -> list[Any]: ...


class Tree:
    """The open part of one search tree. `new_searcher` is called when a thread finds no idle searcher."""

    def __init__(
        self,
        cover: Cover,
        incumbent: Incumbent,
        run: Run,
        root: Node | Nodes,
        new_searcher: Callable[[], Searcher | Expander],
    ) -> None:
        self.cover, self.incumbent, self.run = cover, incumbent, run
        self.bound = 0  # the least lower bound of the open nodes
        self.work = 0  # done in this process, not by an executor's workers
        self._new_searcher = new_searcher
        self._idle_searchers: list[Searcher | Expander] = []
        self._stack: list[Node | Nodes] = (
            [*root.in_batches(batch_limit(cover))] if isinstance(root, Nodes) else [root]
        )
        # The items that are being worked on, by their id, each with its bound. They are still open.
        self._in_progress: dict[int, tuple[Node | Nodes, int]] = {}
        self._remote = 0  # how many of those are checked out to an executor
        self._lock = threading.Lock()

    def claim(self, budget: int = policy.LONGEST_SLICE) -> Task | None:
        """Takes the top item, and returns the task of working on it. The budget applies to batches.

        If the stack is empty, returns None; or, while an executor has nodes, a task that waits for its reply.
        """
        with self._lock:
            if not self._stack:
                return self.run.coordinator.wait if self._remote else None
            item = self._stack.pop()
            bound = item.least_bound
            self._in_progress[id(item)] = item, bound
            searcher = self._idle_searchers.pop() if self._idle_searchers else None

        def task() -> int:
            return self._advance(item, bound, searcher or self._new_searcher(), budget)

        # A simplex solve may be long, so it gets a thread of its own, which a stopping run need not wait for.
        return task if isinstance(item, Nodes) else lambda: call_native(task, self.run) or 0

    def _advance(self, item: Node | Nodes, bound: int, searcher: Searcher | Expander, budget: int) -> int:
        left: list[Node] | list[Nodes]
        if isinstance(item, Nodes):
            if self._shortage:  # Other threads may be waiting for the nodes that this slice leaves.
                budget = min(budget, policy.MILLISECOND)
            open_nodes, work = cast(Searcher, searcher).search(item, budget)
            left, work = self._batches(open_nodes), work + NANOSECONDS_PER_SLICE
        else:
            left = cast(Expander, searcher).expand(item) if bound < self.incumbent.cutoff else []
            work = NANOSECONDS_PER_LP + NANOSECONDS_PER_LP_ROW * self.cover.targets
            work += NANOSECONDS_PER_LP_ENTRY * len(self.cover.rows.items)
        with self._lock:
            self._stack.extend(left)
            self._idle_searchers.append(searcher)
            self.work += work
            self._close(item)
        return work

    def _close(self, item: Node | Nodes) -> None:
        """Ends the work on an item and updates the bound. What it left open must already be on the stack."""
        del self._in_progress[id(item)]
        bounds = [
            *(bound for _, bound in self._in_progress.values()),
            *(waiting.least_bound for waiting in self._stack),
        ]
        self.bound = min(bounds, default=self.incumbent.cutoff)
        self.incumbent.raise_bound(self.bound)

    @property
    def has_nodes(self) -> bool:
        return bool(self._stack)

    def check_out(self, count: int) -> list[Nodes]:
        """Takes up to `count` batches for an executor, from the stack's bottom, where subtrees are largest.

        Some nodes stay for this process. Each batch must come back through `check_in`.
        """
        batches: list[Nodes] = []
        with self._lock:
            while self._stack and len(batches) < count:
                nodes = cast(Nodes, self._stack.pop(0))
                is_last = not self._stack
                # Split the item into its share of the batches that are still wanted. The last item is split
                # into one more, which stays on the stack.
                parts = min(nodes.size, -(-(count - len(batches)) // (len(self._stack) + 1)) + is_last)
                batches += _dealt(nodes, parts)
                if is_last:
                    self._stack.append(batches.pop())
                    break
            self._in_progress |= {id(nodes): (nodes, nodes.least_bound) for nodes in batches}
            self._remote += len(batches)
        return batches

    def check_in(self, batch: Nodes, left: Nodes) -> None:
        """Replaces a batch that was checked out by what is left of it."""
        with self._lock:
            self._stack[:0] = left.in_batches(batch_limit(self.cover))
            self._remote -= 1
            self._close(batch)

    def open_batches(self) -> list[Nodes]:
        """All open batches: those on the stack, and those that a thread or an executor is working on."""
        with self._lock:
            return cast(list[Nodes], [*self._stack, *(item for item, _ in self._in_progress.values())])

    def _batches(self, nodes: Nodes) -> list[Nodes]:
        """Splits what a slice left open, if it is too large for one batch or other threads lack items."""
        if nodes.size > batch_limit(self.cover):
            return nodes.in_batches(batch_limit(self.cover))
        parts = min(nodes.size, 1 + self._shortage)
        return [nodes] if parts == 1 else _dealt(nodes, parts)

    @property
    def _shortage(self) -> int:
        """How many more items the stack needs, so that no other thread that runs out has to wait."""
        return max(self.run.threads - 1 - len(self._stack), 0)

    @property
    def memory(self) -> int:
        """The bytes of the batches on the stack, which are mostly their nodes' LP warm starts.

        Single nodes are searched depth first, so they are too few to count.
        """
        with self._lock:
            return sum(
                item.primal.nbytes + item.dual.nbytes for item in self._stack if isinstance(item, Nodes)
            )


def _dealt(nodes: Nodes, parts: int) -> list[Nodes]:
    """Deals the nodes out like cards into `parts` batches, so that each gets some of the large subtrees."""
    return [nodes.take(slice(part, None, parts)) for part in range(parts)]
