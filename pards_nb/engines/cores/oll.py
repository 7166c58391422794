"""Solves a set cover as weighted MaxSAT, by the core-guided OLL method, on PySAT.

The method is from Morgado, Dodaro and Marques-Silva, "Core-guided MaxSAT with soft cardinality constraints"
(2014). Most refinements are those of Ignatiev, Morgado and Marques-Silva, "RC2: an efficient MaxSAT solver".

Each target (row) is a hard clause over its candidates (columns). The objective is a set of weighted
*assumptions*: literals that cost their weight when false. At first they say, for each candidate, that it is
not chosen. A *core* is a set of assumptions that cannot all hold. For each core that the SAT solver finds:

1. The lower bound rises by the core's least weight w, and w is subtracted from each of its assumptions.
2. The core is *relaxed*: a *totalizer*, a unary counter in clauses, counts its false assumptions, and "at
   most 1 is false" becomes an assumption of weight w. When "at most k" is in a core itself, "at most
   k + 1" is assumed next.

It is right because these steps only rewrite the objective: every solution costs at least the bound plus the
weights of the assumptions that it makes false. Once all cores are relaxed, a solution that satisfies all
assumptions costs exactly the bound, and so is optimal.

The refinements are stratification (heavy assumptions first), hardening (see `_harden`), core minimisation,
core exhaustion, at-most-one constraints among the assumptions, and delayed relaxation (Berg and Jarvisalo,
"Weight-aware core extraction in SAT-based MaxSAT solving", 2017).

It wins on large, sparse covers with equal costs, where the LP's gap is the sum of many small, local gaps.
Cores close those one by one, while the size of a search tree would be their product.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from pysat.card import ITotalizer

from pards_nb.cover import Cover, Sparse, owner_of_each_item
from pards_nb.engines.cores.sat import CadicalCopy, Sat, solve_with_both
from pards_nb.run import Run
from pards_nb.search.engine import Steps
from pards_nb.search.incumbent import Incumbent

# Small cores make small totalizers, which matters more than anything else. So when a core has more than
# SMALL_CORE literals, the solver is asked again with the assumptions in another order, and the smallest core
# is kept. A core of n literals gets n / 2 such retries, within these limits.
MIN_RETRIES, MAX_RETRIES = 2, 20
SMALL_CORE = 3
# While the clauses are loaded, the engine can pause after this many rows, or this many literals if sooner.
ROWS_PER_STEP = 5000
LITERALS_PER_STEP = 100_000

# Each SAT call has a conflict limit. After this many calls without an answer, CaDiCaL gets a copy of the
# clauses and assumptions, and joins the main solver (Glucose or MiniSat).
COPY_AFTER = 4

# Work is deterministic time in nanoseconds. Adding a clause is charged the first of these; a long row is
# charged the second for each of its literals instead.
NANOSECONDS_PER_ROW = 3000
NANOSECONDS_PER_ROW_LITERAL = 150


def conflict_clauses(conflicts: Sparse) -> Iterator[list[int]]:
    """The clause "not both" for each pair of conflicting candidates."""
    pairs = np.column_stack([owner_of_each_item(conflicts), conflicts.items]).astype(np.int64)
    return map(np.ndarray.tolist, -1 - pairs[pairs[:, 0] < pairs[:, 1]])


class Oll:
    """The OLL search on one cover, which can be paused. Candidate j is the SAT variable j + 1.

    Solutions must also satisfy `clauses`. `separate` separates lazy constraints: given the flags of a
    solution's candidates, it returns clauses that the solution violates, or none if it is feasible. `bound`
    is the lower bound that the cores have proved, for solutions below the incumbent's cut-off.

    The methods that return `Steps` are generators. Wherever the search may pause, they yield the work done.
    """

    def __init__(
        self,
        cover: Cover,
        incumbent: Incumbent,
        run: Run,
        clauses: Iterable[list[int]] = (),
        separate: Callable[[np.ndarray], list[list[int]]] | None = None,
    ) -> None:
        self.cover, self.incumbent, self.run = cover, incumbent, run
        # `_was_rejected` says whether the last solution violated a lazy constraint.
        self._clauses, self._separate, self._was_rejected = iter(clauses), separate, False
        self.bound = 0
        self._refuted = 0  # a lower bound from CaDiCaL, which refutes assumptions without giving a core
        self.has_relaxed = False  # whether any core has been relaxed; until then the bound may rise slowly
        self._mean_row = max(len(cover.rows.items), 1) / max(cover.targets, 1)
        self._sat = Sat(incumbent.size, self._mean_row)
        self._last_variable = cover.candidates  # the highest SAT variable in use
        self._weight: dict[int, int] = {}  # assumption -> what it costs when it is false; never 0
        self._totalizer: dict[int, tuple[Any, int]] = {}  # assumption "at most k" -> (its totalizer, k)
        self._unrelaxed: list[tuple[list[int], int]] = []  # (core, weight) for cores not yet relaxed
        self._random = random.Random(run.seed)
        self._steps: Iterator[int] = self._search()

    def advance(self, budget: int) -> int:
        """Search on for about `budget` of work, and raise the incumbent's bound. Returns the work done."""
        work = 0
        for step in self._steps:
            work += step
            if (
                work >= budget
                or self.bound >= self.incumbent.cutoff
                or self.incumbent.proved
                or self.run.stopped
            ):
                break
        self.incumbent.raise_bound(self.proved_bound)
        return work

    @property
    def proved_bound(self) -> int:
        return max(self.bound, self._refuted)

    def _search(self) -> Steps[None]:
        """The whole OLL loop. It ends when the bound has reached the cut-off."""
        self._weight = {-j: cost for j, cost in enumerate(self.cover.cost.tolist(), 1) if cost}
        yield from self._add_rows()
        while block := list(islice(self._clauses, ROWS_PER_STEP)):
            self._sat.add(block)
            yield NANOSECONDS_PER_ROW * len(block)
        # Stratification: only assumptions of at least this weight are made, until they can all hold.
        threshold = max(self._weight.values(), default=0) // 2
        while True:
            self._harden()
            assumed = [literal for literal, weight in self._weight.items() if weight >= threshold]
            if (yield from self._solve(assumed)) is False:
                core = yield from self._minimised_core(assumed)
                if not core:
                    # The hard and hardened clauses alone are unsatisfiable: nothing beats the cut-off.
                    self.bound = max(self.bound, self.incumbent.cutoff)
                    return
                self._record_core(core)
                continue
            if self._unrelaxed:
                # Relaxation was delayed until no more cores came easily, because cores that are found before
                # the totalizers exist are small and cheap.
                cores, self._unrelaxed = self._unrelaxed, []
                for core, weight in cores:
                    yield from self._relax(core, weight)
                self.has_relaxed = True
            elif len(assumed) < len(self._weight):
                threshold = max(w for w in self._weight.values() if w < threshold) // 2
            elif not self._was_rejected:
                return

    def _add_rows(self) -> Steps[None]:
        """Add the rows as clauses, and record the cores that need no SAT call.

        A row is itself a core if "not chosen" is still an assumption for each of its candidates. Short rows
        go first, and among those the ones that overlap least with other rows, so that many cores are found.
        """
        start, items = self.cover.rows
        lengths = self.cover.rows.lengths()
        overlap = np.add.reduceat(self.cover.columns.lengths()[items], start[:-1])
        order = np.lexsort((overlap, lengths))
        pairs = start[:-1][lengths == 2]
        yield from self._record_cliques(np.column_stack([items[pairs], items[pairs + 1]]) + 1)
        variables = items + 1
        step = min(ROWS_PER_STEP, 1 + int(LITERALS_PER_STEP / self._mean_row))
        for first in range(0, len(order), step):
            block = order[first : first + step]
            for low, high in zip(start[block].tolist(), start[block + 1].tolist(), strict=True):
                clause = variables[low:high].tolist()
                self._sat.add([clause])
                if all(-variable in self._weight for variable in clause):
                    self._record_core([-variable for variable in clause])
            yield max(NANOSECONDS_PER_ROW, int(NANOSECONDS_PER_ROW_LITERAL * self._mean_row)) * len(block)

    def _record_cliques(self, pairs: np.ndarray) -> Steps[None]:
        """Find greedy cliques in the graph whose edges are `pairs`, the variables of the rows of length 2.

        At most one of a clique's k candidates can stay unchosen. So the bound rises by k - 1 times their
        least weight, and a new assumption of that weight says that not all k are chosen.
        """
        neighbours: dict[int, set[int]] = defaultdict(set)
        for first, second in pairs.tolist():
            neighbours[first].add(second)
            neighbours[second].add(first)
        for done, seed in enumerate(sorted(neighbours, key=lambda variable: len(neighbours[variable])), 1):
            clique = [seed]
            for other in sorted(neighbours[seed], key=lambda variable: len(neighbours[variable])):
                if -other in self._weight and neighbours[other].issuperset(clique):
                    clique.append(other)
            if len(clique) > 2 and -seed in self._weight:
                weight = self._subtract_least_weight([-variable for variable in clique])
                self.bound += weight * (len(clique) - 1)
                self._last_variable += 1
                self._sat.add([[self._last_variable, *(-variable for variable in clique)]])
                self._weight[-self._last_variable] = weight
            if done % ROWS_PER_STEP == 0:
                yield NANOSECONDS_PER_ROW * ROWS_PER_STEP

    def _solve(self, assumed: list[int]) -> Steps[bool | None]:
        """Whether the assumptions can all hold. If they can, the solution is offered to the incumbent.

        After False, the main solver has a core. The answer is None if one call did not decide it and some
        cores are still to be relaxed; otherwise the calls go on until there is an answer.
        """
        for _ in range(1 if self._unrelaxed else COPY_AFTER):
            if (answer := (yield from self._sat.solve(assumed))) is not None:
                break
        if answer is None and not self._unrelaxed:
            return (yield from self._solve_hard(assumed))
        if answer:
            self._offer_solution(self._sat)
        return answer

    def _solve_hard(self, assumed: list[int]) -> Steps[bool]:
        """Goes on with a call of `_solve` until it has an answer, with CaDiCaL's help where possible."""
        copy = CadicalCopy(self._sat, assumed) if self._sat.can_be_copied else None
        answer = None
        while copy is not None and answer is None:
            answer, answer_of_copy = yield from solve_with_both(self._sat, assumed, copy, self.run.threads)
            if answer_of_copy:
                self._offer_solution(copy)
                return True
            if answer_of_copy is False:
                # CaDiCaL has proved that some assumption is false, which gives a bound at once. It has no
                # core, so the main solver must go on.
                least = min((self._weight[literal] for literal in assumed), default=self.incumbent.cutoff)
                self._refuted = max(self._refuted, self.bound + least)
                copy = None
        while answer is None:
            answer = yield from self._sat.solve(assumed)
        if answer:
            self._offer_solution(self._sat)
        return answer

    def _minimised_core(self, assumed: list[int]) -> Steps[list[int]]:
        """A small core, after the main solver has found that `assumed` cannot all hold."""
        untested = self._sat.core()
        for tried in range(MAX_RETRIES):
            if len(untested) > SMALL_CORE and tried < max(len(untested) // 2, MIN_RETRIES):
                prefix = self._random.randrange(len(assumed))
                assumed = assumed[:prefix][::-1] + assumed[prefix:]
                if (yield from self._sat.solve(assumed)) is False:
                    untested = min(untested, self._sat.core(), key=len)
        # Deletion-based minimisation: drop a literal if the rest is still a core. If the SAT call reaches its
        # limit without an answer, the literal is kept.
        untested.sort()
        needed: list[int] = []
        while untested:
            literal = untested.pop()
            if (needed or untested) and (yield from self._sat.solve(needed + untested)) is False:
                core = set(self._sat.core())
                untested = [other for other in untested if other in core]
            else:
                needed.append(literal)
        return needed

    def _subtract_least_weight(self, literals: list[int]) -> int:
        """Subtract the literals' least weight from each, drop those that reach 0, and return that weight."""
        weight = min(self._weight[literal] for literal in literals)
        for literal in literals:
            self._weight[literal] -= weight
            if not self._weight[literal]:
                del self._weight[literal]
        return weight

    def _record_core(self, core: list[int]) -> None:
        """Raise the bound by the core's least weight, and queue the core for relaxation."""
        weight = self._subtract_least_weight(core)
        self.bound += weight
        self._unrelaxed.append((core, weight))
        self.run.count("cores")

    def _relax(self, core: list[int], weight: int) -> Steps[None]:
        """Let one of the core's assumptions be false for free, and charge `weight` for each further one."""
        for literal in core:
            if literal in self._totalizer:
                self._allow_one_more(*self._totalizer[literal], weight)
        if len(core) == 1:
            self._sat.add([[-core[0]]])
            return
        totalizer = ITotalizer([-literal for literal in sorted(core, key=abs)], 1, self._last_variable)
        self._last_variable = totalizer.top_id
        self._sat.add(totalizer.cnf.clauses)
        # Core exhaustion: while "at most k are false" is unsatisfiable by itself, raise the bound and k.
        allowed = 0
        while (limit := self._allow_one_more(totalizer, allowed, weight)) and len(core) > SMALL_CORE:
            if (yield from self._sat.solve([limit])) is not False:
                break
            self.bound += self._subtract_least_weight([limit])
            self._sat.add([[-limit]])
            allowed += 1
        yield NANOSECONDS_PER_ROW * len(totalizer.cnf.clauses)

    def _allow_one_more(self, totalizer: Any, allowed: int, weight: int) -> int | None:
        """Add `weight` to the assumption that at most `allowed` + 1 of the totalizer's inputs are true.

        Returns that assumption, or None if the totalizer has too few inputs for it ever to be false.
        """
        allowed += 1
        if allowed >= len(totalizer.lits):
            return None
        if allowed > totalizer.ubound:
            totalizer.increase(allowed, self._last_variable)
            self._last_variable = totalizer.top_id
            if totalizer.nof_new:
                self._sat.add(totalizer.cnf.clauses[-totalizer.nof_new :])
        literal = -totalizer.rhs[allowed]  # rhs[k] is true if more than k inputs are
        self._weight[literal] = self._weight.get(literal, 0) + weight
        self._totalizer[literal] = totalizer, allowed
        return int(literal)

    def _harden(self) -> None:
        """Make each assumption a hard clause if its weight alone would lift the bound to the cut-off."""
        gap = self.incumbent.cutoff - self.bound
        if max(self._weight.values(), default=0) >= gap:
            for literal in [literal for literal, weight in self._weight.items() if weight >= gap]:
                self._sat.add([[literal]])
                del self._weight[literal]

    def _offer_solution(self, sat: Sat) -> None:
        """Offer the solver's assignment to the incumbent, or add the lazy constraints that it violates."""
        chosen = np.zeros(self.cover.candidates, np.bool_)
        assignment = sat.solver.get_model()[: len(chosen)]
        chosen[: len(assignment)] = np.array(assignment) > 0
        violated = self._separate(chosen) if self._separate else []
        self._sat.add(violated)
        self._was_rejected = bool(violated)
        if not violated:
            self.incumbent.offer(chosen, int(self.cover.cost[chosen].sum()))
