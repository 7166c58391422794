"""Reifies a component's cut-off: a new 0/1 variable, the *guard*, is 1 exactly if cost . x <= cutoff - 1.

Pruning and reduced-cost fixing hold only for solutions below a cut-off. Their constraints therefore have the
form "guard implies ...". A search that ends has derived that the guard is false, which is a lower bound.

VeriPB's own rule for this (`soli`) limits the whole objective. With a guard, each component has its own
cut-off, and a stopped search can conclude with a lower one than it was searching under.
"""

from typing import NamedTuple

from pards_nb.proof.opb import weighted_sum
from pards_nb.proof.writer import Constraint, Reference, Writer


class Guard(NamedTuple):
    """A variable that is true exactly if the component's cost is below `cutoff`."""

    cutoff: int
    name: str
    if_true: int  # the constraint "if it is true, the cost is at most cutoff - 1"
    if_false: int  # the constraint "if it is false, the cost is at least cutoff"


class Guarded(NamedTuple):
    """A constraint that says something only if the guard is true."""

    guard: Guard
    constraint: Constraint


class Cutoffs:
    """The guards of one component."""

    def __init__(self, writer: Writer, names: list[str], cost: list[int]) -> None:
        """`names` and `cost` are those of the component's variables."""
        self._writer, self._names, self._cost = writer, names, cost
        self._guards: dict[int, Guard] = {}  # by cut-off
        self._implications: dict[tuple[int, int], int] = {}  # (lower, higher cut-off) -> the constraint

    def guard(self, cutoff: int) -> Guard:
        """The cut-off must be from 0 to the cost of all variables together."""
        if cutoff not in self._guards:
            name, derive = self._writer.new_variable(), self._writer.derive_permanent
            # In each constraint the guard's coefficient is large enough to satisfy it alone.
            # "cost . x <= cutoff - 1" is written as "cost . ~x >= saved", where ~x is 1 - x.
            saved = sum(self._cost) - cutoff + 1
            not_chosen = weighted_sum(self._cost, [f"~{one}" for one in self._names])
            if_true = derive(f"red {saved} ~{name} {not_chosen} >= {saved} : {name} -> 0")
            chosen = weighted_sum(self._cost, self._names)
            if_false = derive(f"red {cutoff} {name} {chosen} >= {cutoff} : {name} -> 1")
            self._guards[cutoff] = Guard(cutoff, name, if_true, if_false)
        return self._guards[cutoff]

    def hints(self, guard: Guard, fact: Guarded | None) -> list[Reference]:
        """The hints with which a `rup` that assumes `guard` can use `fact`, whose cut-off may be higher."""
        if fact is None:
            return []
        if fact.guard == guard:
            return [fact.constraint]
        pair = guard.cutoff, fact.guard.cutoff
        if pair not in self._implications:
            # The costs cancel in this sum, which leaves that the lower guard implies the higher.
            step = f"pol {guard.if_true} {fact.guard.if_false} +"
            self._implications[pair] = self._writer.derive_permanent(step)
        return [self._implications[pair], fact.constraint]

    def lower_bound(self, refutation: Guarded) -> Constraint:
        """From "the guard is false", derives that the cost reaches its cut-off, which must be positive."""
        guard = refutation.guard
        return self._writer.derive(f"pol {guard.if_false} {refutation.constraint} {guard.cutoff} * +")
