"""Writes the steps of a VeriPB proof, each of which derives one linear constraint over 0/1 variables.

    pol   A sum of multiples of earlier constraints, which may be divided and rounded. It is written in
          reverse Polish notation. A literal such as `~x3`, which is 1 - x3, stands for `~x3 >= 0`.
    rup   Reverse unit propagation: the constraint holds because propagating its negation gives a conflict.
          *Hints* name the constraints that the checker needs for that, which spares it all the others.
    red   Redundance: the constraint may be added because a *witness*, which sets some variables, turns any
          solution that violates it into one that does not, at no higher cost.

The checker numbers the constraints from 1, beginning with the problem's own.
"""

import threading
from collections.abc import Iterable, Sequence
from typing import BinaryIO

DELETED_AT_ONCE = 64


class Constraint:
    """A derived constraint. It is deleted from the checker's memory once no Python object refers to it."""

    __slots__ = ("_number", "_unused")

    def __init__(self, number: int, unused: list[str]) -> None:
        self._number, self._unused = str(number), unused

    def __str__(self) -> str:
        return self._number

    def __del__(self) -> None:
        self._unused.append(self._number)


Reference = Constraint | int  # An int is the number of a constraint that is never deleted.


def sum_of(terms: Sequence[str]) -> str:
    """The sum of one or more `pol` expressions, as a balanced tree.

    Each addition takes the checker a pass over both sides, so a running total would take quadratic time.
    """
    # As in a binary counter, term number k completes a subtree for each trailing zero bit of k.
    words = [term + " +" * ((k & -k).bit_length() - 1) for k, term in enumerate(terms, 1)]
    return " ".join(words) + " +" * (len(terms).bit_count() - 1)


class Writer:
    """Threads must hold `lock` while they write, and while they change what the proof is to conclude."""

    def __init__(self, file: BinaryIO, rows: int) -> None:
        """`rows` is the number of the problem's own constraints."""
        self.lock = threading.RLock()
        self.count = rows  # the number of the latest constraint
        self._file, self._has_ended, self._variables = file, False, 0
        self._unused: list[str] = []  # the numbers of the constraints that are to be deleted
        self.write(f"pseudo-Boolean proof version 3.0\nf {rows};")

    def write(self, text: str) -> None:
        # A search that was left behind inside HiGHS (see `search/native.py`) may wake up after the end.
        if not self._has_ended:
            self._file.write(f"{text}\n".encode())

    def new_variable(self) -> str:
        self._variables += 1
        return f"g{self._variables}"

    def derive_permanent(self, step: str) -> int:
        """Writes a step whose constraint is never deleted, and returns its number."""
        self.write(f"{step};")
        self.count += 1
        return self.count

    def derive(self, step: str) -> Constraint:
        constraint = Constraint(self.derive_permanent(step), self._unused)
        # Delete only after writing the step: a constraint that it names may already be in `_unused`.
        if len(self._unused) >= DELETED_AT_ONCE:
            numbers = self._unused[:]
            del self._unused[: len(numbers)]  # Another thread may have appended more meanwhile.
            self.write(f"del id {' '.join(numbers)};")
        return constraint

    def rup(self, inequality: str, hints: Iterable[Reference]) -> Constraint:
        """The checker goes through the hints in order, and again until it has a conflict."""
        return self.derive(f"rup {inequality} : ~ {' '.join(map(str, hints))}")

    def conclude(self, claim: str) -> None:
        self.write(f"output NONE;\nconclusion {claim};\nend pseudo-Boolean proof;")
        self._has_ended = True
