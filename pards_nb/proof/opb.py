"""Writes a set cover as a 0/1 program in the OPB format of the pseudo-Boolean competitions.

Candidate (column) j is the variable x{j + 1}, and target (row) i is constraint number i + 1.
"""

from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from pards_nb.cover import Cover

ROWS_AT_ONCE = 1000  # so that a large cover is never in memory as text


def variable_names(candidates: np.ndarray) -> list[str]:
    return [f"x{number}" for number in (candidates + 1).tolist()]


def weighted_sum(coefs: Iterable[int], literals: Iterable[str]) -> str:
    return " ".join([f"{coef:+} {literal}" for coef, literal in zip(coefs, literals, strict=True)])


def write_opb(file: BinaryIO, cover: Cover, scale: int, comments: Iterable[str]) -> None:
    """The objective is `scale` times the cover's costs. Each comment must be one line."""
    file.write(f"* #variable= {cover.candidates} #constraint= {cover.targets}\n".encode())
    file.writelines(f"* {comment}\n".encode(errors="backslashreplace") for comment in comments)
    names = variable_names(np.arange(cover.candidates))
    file.write(f"min: {weighted_sum((cost * scale for cost in cover.cost.tolist()), names)} ;\n".encode())
    terms, (start, items) = np.array([f"+1 {name} " for name in names], object), cover.rows
    for first in range(0, cover.targets, ROWS_AT_ONCE):
        edges = start[first : first + ROWS_AT_ONCE + 1]
        words = np.insert(terms[items[edges[0] : edges[-1]]], edges[1:] - edges[0], ">= 1 ;\n")
        file.write("".join(words.tolist()).encode())
