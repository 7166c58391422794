"""PACE's `.hgr`: "p hs VERTICES SETS", and then on each line the vertices of a set that is to be hit."""

import numpy as np

from pards_nb.cover import sparse_from_pairs
from pards_nb.formats.declared.dimacs import DIALECT, require_problem
from pards_nb.formats.numbering import as_declared, check_count, numbered
from pards_nb.formats.parsed import Request
from pards_nb.formats.scanner import Scan
from pards_nb.graph import SetSystem
from pards_nb.words import counted


def hitting_set(format: str, scan: Scan, n: int, m: int, line: int) -> SetSystem:
    """Each row of the scan is a set. `line` is the one that declares the n vertices and m sets."""
    members = as_declared(scan, n)
    check_count(scan, m, line, "sets")
    system = SetSystem(
        numbered(n), sparse_from_pairs(np.repeat(np.arange(m), scan.widths), members, m), "set"
    )
    system.description = f"{format}: {counted(n, 'vertex', 'vertices')}, {counted(m, 'set')} to hit"
    return system


def read_hgr(data: bytes, _: Request) -> SetSystem:
    problem = require_problem(data)
    scan = Scan(data, problem.end, DIALECT, None)
    return hitting_set("PACE hitting set", scan, problem.n, problem.m, problem.line)
