"""The worker's side of distributed branch and bound on a set cover.

A request brings open nodes of one search tree. The worker searches them until none is left or the request's
budget of *work* (deterministic time in nanoseconds) is spent, and replies with those still open.
"""

import threading
from typing import NamedTuple

import numpy as np

from pards_nb.cover import Cover, Sparse
from pards_nb.engines.distributed.protocol import Reply, Request, VersionedReply, version
from pards_nb.model import Model
from pards_nb.run import Run
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.nodes import batch_limit, joined
from pards_nb.search.policy import LONGEST_SLICE
from pards_nb.search.registry import spec_of

CACHED_TREES = 8  # in each process; more would spare set-ups, and hold more memory


class _Searcher:
    """The branch and bound named `engine`, set up for one cover, with its own incumbent and counts."""

    def __init__(self, engine: str, cover: Cover) -> None:
        self._incumbent, self._run = Incumbent(np.zeros(cover.candidates, np.bool_), 0, 0), Run(threads=1)
        self._engine = spec_of(engine).module.new_searcher(Model(cover), self._incumbent, self._run)
        self._batch_limit = batch_limit(cover)

    def search(self, request: Request) -> Reply:
        # The worker is told only the cost to beat, so `chosen` means nothing until the cost has fallen.
        incumbent = self._incumbent
        incumbent.cutoff = incumbent.cost = request.cutoff
        self._run.counts["nodes"] = 0
        stack, budget = request.nodes.in_batches(self._batch_limit), request.budget
        while stack and budget > 0:
            open_nodes, work = self._engine.search(stack.pop(), min(budget, LONGEST_SLICE))
            stack += open_nodes.in_batches(self._batch_limit)
            budget -= max(work, 1)
        no_nodes = request.nodes.take(slice(0))  # gives the arrays their shapes if the stack is empty
        chosen = incumbent.chosen if incumbent.cost < request.cutoff else None
        return Reply(joined([no_nodes, *stack]), chosen, self._run.counts["nodes"])


class _CachedTree(NamedTuple):
    cover: Cover
    idle_searchers: list[_Searcher]  # A thread takes one for a task, so no two threads share one.


# By tree id, the least recently used first. With this, later requests need not bring the cover again.
_cache: dict[str, _CachedTree] = {}
_cache_lock = threading.Lock()


def serve(coordinator_version: str, request: Request, cover: Cover | None) -> VersionedReply:
    """Runs one task. There is no reply if the versions differ, or the cover is neither given nor cached."""
    if version() != coordinator_version:
        return version(), None
    with _cache_lock:
        cached = _cache.pop(request.tree_id, None)
        if cached is None:
            if cover is None:
                return version(), None
            cached = _CachedTree(_writable_copy(cover), [])
        _cache[request.tree_id] = cached
        if len(_cache) > CACHED_TREES:
            del _cache[next(iter(_cache))]
        searcher = cached.idle_searchers.pop() if cached.idle_searchers else None
    searcher = searcher or _Searcher(request.engine, cached.cover)
    reply = searcher.search(request)
    cached.idle_searchers.append(searcher)
    return version(), reply


def forget(tree_id: str) -> None:
    """Drops a tree from this process's cache. Other processes drop it when newer trees come."""
    with _cache_lock:
        _cache.pop(tree_id, None)


def _writable_copy(cover: Cover) -> Cover:
    """Arrays may arrive read-only, and Numba would compile every function again for those."""
    columns, rows = (
        Sparse(np.array(side.start), np.array(side.items)) for side in (cover.columns, cover.rows)
    )
    return Cover(columns, rows, np.array(cover.cost))
