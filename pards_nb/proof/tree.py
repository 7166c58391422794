"""Logs one branch-and-cut search of a component. The root LP is logged as a tree that never branches.

A node is *refuted* by deriving a clause: if the component costs less than the cut-off (see `cutoffs.py`), one
of the branching decisions above the node is false. Two children's clauses give their parent's, and the root's
clause is the lower bound.

A leaf's clause follows by unit propagation. For dual values y, add y times the rows A x >= need to the
cut-off's constraint cost . x <= cutoff - 1:

    (cost - A^T y) . x <= cutoff - 1 - y . need

On the left are the reduced costs. So this one constraint is violated in a node exactly if the Lagrangian
bound prunes it, and otherwise it propagates exactly the reduced-cost fixings.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pards_nb.bounds.inequalities import Inequalities
from pards_nb.bounds.lagrangian import Bound
from pards_nb.proof.cutoffs import Cutoffs, Guard, Guarded
from pards_nb.proof.cuts import log_cuts
from pards_nb.proof.writer import Constraint, Reference, Writer, sum_of


@dataclass
class Shared:
    """What the searches of one component have in common."""

    writer: Writer
    names: np.ndarray  # variable -> its name in the proof
    rows: np.ndarray  # target -> its constraint, on the component's variables alone
    cutoffs: Cutoffs
    cutoff: Callable[[], int]  # gives the incumbent's cut-off, which never rises
    fixings: Guarded | None = None  # the root LP's, which hold in every node

    def guard(self) -> Guard:
        """The guard of the current cut-off. What an engine has found under a higher one still propagates."""
        return self.cutoffs.guard(self.cutoff())


class Certificate:
    """The dual values of one LP. Most are never needed, so they are written only when a node is refuted."""

    def __init__(self, rows: np.ndarray, duals: np.ndarray, unit: int) -> None:
        """In the integer `duals`, `unit` stands for a cost of 1. With the unit 0 they are a dual ray."""
        self._rows, self._duals, self._unit = rows[duals > 0], duals[duals > 0], unit
        self._sum: Constraint | None = None
        self._with_cutoff: Guarded | None = None

    def constraint(self, guard: Guard, writer: Writer) -> Reference:
        """The constraint on the reduced costs, for this cut-off."""
        if not len(self._rows):
            return guard.if_true
        if self._sum is None:
            terms = [f"{row} {dual} *" for row, dual in zip(self._rows, self._duals.tolist(), strict=True)]
            self._sum = writer.derive(f"pol {sum_of(terms)}")
        if not self._unit:
            return self._sum
        if self._with_cutoff is None or self._with_cutoff.guard != guard:
            with_cutoff = writer.derive(f"pol {self._sum} {guard.if_true} {self._unit} * +")
            self._with_cutoff = Guarded(guard, with_cutoff)
        return self._with_cutoff.constraint


@dataclass
class _Node:
    parent: "_Node | None" = None
    decisions: str = ""  # the clause's terms: the negation of each branching decision above the node
    # The certificates whose reduced costs have fixed variables in this node or its ancestors, root first
    fixed_by: tuple[Certificate, ...] = ()
    best: Certificate | None = None  # the certificate that proves `bound`; it may be an ancestor's
    bound: float = 0  # infinite if the LP is infeasible
    refuted_child: Guarded | None = None  # the clause of the first child to be refuted


class TreeLog:
    """The log of one search. The engine reports each bound, fixing, branching and prune, by node number.

    The engine must report a bound before it raises the incumbent's, so that the proof is never behind.
    """

    def __init__(self, shared: Shared, root: int, cuts: np.ndarray | None) -> None:
        """The LP has the component's rows, and after them these cuts."""
        self._shared, self._writer = shared, shared.writer
        # row of the LP -> its constraint. Others keep this array, so it is replaced and never changed.
        self.rows = shared.rows if cuts is None else np.append(shared.rows, cuts)
        self._open = {root: _Node()}
        self._refutation: Guarded | None = None  # the root's clause

    @property
    def bound(self) -> int:
        """The lower bound that `conclude` would derive now."""
        if self._refutation is not None:
            return self._refutation.guard.cutoff
        return int(min(self._shared.cutoff(), *(node.bound for node in self._open.values())))

    def change_rows(self, old: Inequalities, kept: np.ndarray, recipes: np.ndarray, x: np.ndarray) -> None:
        """The LP keeps the rows `kept` of `old`, and gets the zero-half cuts that `recipes` give at x."""
        with self._writer.lock:
            cuts = log_cuts(self._writer, self._shared.names, old, self.rows, recipes, x)
            self.rows = np.append(self.rows[kept], np.array(cuts, object))

    def add_bound(self, number: int, proved: Bound) -> None:
        with self._writer.lock:
            node = self._open[number]
            if proved.ceiling > node.bound:
                node.best, node.bound = Certificate(self.rows, proved.duals, proved.unit), proved.ceiling

    def add_ray(self, number: int, farkas: Bound) -> None:
        """The node's LP is infeasible. `farkas` is a positive bound for costs of 0."""
        with self._writer.lock:
            node = self._open[number]
            node.best, node.bound = Certificate(self.rows, farkas.duals, 0), math.inf

    def add_fixings(self, number: int, proved: Bound) -> None:
        """The reduced costs of `proved` have fixed variables, in the node and below it."""
        with self._writer.lock:
            self._open[number].fixed_by += (Certificate(self.rows, proved.duals, proved.unit),)

    def add_global_fixings(self, proved: Bound, lower: np.ndarray, upper: np.ndarray) -> None:
        """The reduced costs of `proved` have tightened the root LP's bounds on the variables to these.

        They are stated as one constraint, so that no leaf needs the root LP's many certificates.
        """
        shared = self._shared
        with self._writer.lock:
            guard = shared.guard()
            literals = [*shared.names[lower], *(f"~{name}" for name in shared.names[~upper])]
            terms = "".join([f" 1 {literal}" for literal in literals])
            certificate = Certificate(self.rows, proved.duals, proved.unit)
            hints = [
                *shared.cutoffs.hints(guard, shared.fixings),
                certificate.constraint(guard, self._writer),
            ]
            all_hold = f"{len(literals)} ~{guard.name}{terms} >= {len(literals)}"
            shared.fixings = Guarded(guard, self._writer.rup(all_hold, hints))

    def branch(self, number: int, variable: int, at_zero: int, at_one: int) -> None:
        """`at_zero` and `at_one` are the numbers of the children in which the variable has those values."""
        name = self._shared.names[variable]
        with self._writer.lock:
            node = self._open.pop(number)
            for child, negation in (at_zero, name), (at_one, f"~{name}"):
                decisions = f"{node.decisions} 1 {negation}"
                self._open[child] = _Node(node, decisions, node.fixed_by, node.best, node.bound)

    def prune(self, number: int) -> None:
        """The node has no solution below the incumbent's cut-off."""
        with self._writer.lock:
            self._refute(self._open[number], self._shared.guard())
            del self._open[number]

    def _refute(self, leaf: _Node, guard: Guard) -> None:
        """Derives the leaf's clause, and that of each ancestor which has no open node left below it."""
        shared, writer = self._shared, self._writer
        hints = shared.cutoffs.hints(guard, shared.fixings)
        for certificate in filter(None, [*leaf.fixed_by, leaf.best]):
            hints.append(certificate.constraint(guard, writer))
        if leaf.bound < guard.cutoff:
            # No LP has pruned it. Either its fixings contradict the root LP's, or they leave a single set,
            # which misses a row or costs too much.
            hints += [guard.if_true, *shared.rows]
        node = leaf
        while True:
            clause = Guarded(guard, writer.rup(f"1 ~{guard.name}{node.decisions} >= 1", hints))
            if node.parent is None:
                self._refutation = clause
                return
            node = node.parent
            if node.refuted_child is None:
                node.refuted_child = clause
                return
            hints = [clause.constraint, *shared.cutoffs.hints(guard, node.refuted_child)]

    def conclude(self) -> tuple[int, Constraint]:
        """Ends the search. Returns `bound`, which must be positive, and derives that the cost reaches it.

        With that bound as the cut-off, every open node is pruned by the LP that gave it its own bound.
        """
        guard = self._shared.cutoffs.guard(self.bound)
        for node in self._open.values():
            self._refute(node, guard)
        assert self._refutation is not None
        return guard.cutoff, self._shared.cutoffs.lower_bound(self._refutation)
