"""The messages of distributed branch and bound, between the solving process (coordinator) and a worker."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pards_nb
from pards_nb.search.nodes import Nodes


class Request(NamedTuple):
    """Asks a worker to search the subtrees of `nodes` for solutions that cost less than `cutoff`."""

    tree_id: str  # the key under which a worker caches this search tree's set cover and search state
    engine: str  # the name, in `search/registry.py`, of the branch and bound to run
    nodes: Nodes
    cutoff: int
    budget: int  # when to stop and reply, in nanoseconds of deterministic time


class Reply(NamedTuple):
    """A worker's result: the best solution that it found, and the nodes that it left open.

    Nothing is lost: if the subtrees of the request hold a solution that beats both the cut-off and `chosen`,
    it is in the subtree of one of `open_nodes`.
    """

    open_nodes: Nodes
    chosen: np.ndarray | None  # column -> whether the best solution has it; None if none beat the cut-off
    branchings: int  # how often it branched, which the statistics count as nodes


# What the remote call returns: the worker's version, and its reply if it could search. The version stands
# outside the reply, because another version of pards-nb may define `Reply` differently.
VersionedReply = tuple[str, Reply | None]


@cache
def version() -> str:
    """The version number with a hash of the sources, since two checkouts may share a number."""
    digest, folder = hashlib.sha256(), Path(pards_nb.__file__).parent
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
        digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{pards_nb.__version__} ({digest.hexdigest()[:8]})"


def version_mismatch(theirs: str) -> str:
    return f"a worker has pards-nb {theirs}, but this is {version()}"
