"""The SAT solvers behind the core-guided MaxSAT engine, from PySAT.

A running SAT call notices neither Ctrl-C nor the time limit. So each call gets a limit on its conflicts, and
a hard formula takes many calls, between which the engine can pause. The *work* of a call is an estimate of
its nanoseconds from the solver's statistics. It is not timed, so that runs repeat.

The clauses are mostly the rows of a set cover, and `mean_row` is their mean number of literals.
"""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pysat.solvers import Cadical195, Glucose4, Minisat22

from pards_nb.search.engine import Steps

CONFLICTS = 1000  # the limit for one call; longer calls search better, but delay a stop
LONG_ROW = 100  # conflicts are slow with a mean row above this, so the limit shrinks in proportion
# Glucose is used if a known solution has at least GLUCOSE_MIN_MEMBERS members (chosen columns), and the mean
# row is at most GLUCOSE_MAX_ROW long. It is the stronger solver on such large, sparse covers. But it checks
# its limit only when it restarts, which can take seconds. A run that stops meanwhile returns, and leaves that
# call running on its own thread. MiniSat checks before every decision.
GLUCOSE_MIN_MEMBERS = 150
GLUCOSE_MAX_ROW = 20
# Short calls make CaDiCaL many times weaker, but it holds the GIL throughout a call. So only small formulas,
# whose conflicts are quick, get a higher limit: by the factor REFERENCE_CLAUSES // (number of clauses), kept
# between 1 and MAX_LIMIT_FACTOR.
REFERENCE_CLAUSES, MAX_LIMIT_FACTOR = 80_000, 8
MAX_COPIED_CLAUSES = 300_000  # Copying to CaDiCaL cannot be interrupted; more would overrun a time limit.

# The work that a call is charged: a fixed part, and a part for each assumption, propagation and conflict
NANOSECONDS_PER_CALL = 10_000
NANOSECONDS_PER_ASSUMPTION = 60
NANOSECONDS_PER_PROPAGATION = 100
NANOSECONDS_PER_CONFLICT = 15_000


class Sat:
    """The main solver, Glucose or MiniSat. They beat CaDiCaL on many easy calls, and release the GIL."""

    def __init__(self, members: int, mean_row: float) -> None:
        """`members` is the number of columns that a known solution chooses."""
        suits_glucose = members >= GLUCOSE_MIN_MEMBERS and mean_row <= GLUCOSE_MAX_ROW
        self.solver: Any = Glucose4() if suits_glucose else Minisat22()
        self.conflict_limit = math.ceil(CONFLICTS * LONG_ROW / max(mean_row, LONG_ROW))
        self.clauses: list[list[int]] = []  # the clauses so far, while there are few enough to copy
        self._search_work = 0  # the work of all propagations and conflicts so far

    def add(self, clauses: Iterable[list[int]]) -> None:
        for clause in clauses:
            self.solver.add_clause(clause)
            if self.can_be_copied:
                self.clauses.append(clause)

    @property
    def can_be_copied(self) -> bool:
        """Whether `clauses` still holds every clause, as a `CadicalCopy` needs."""
        return len(self.clauses) < MAX_COPIED_CLAUSES

    def solve(self, assumed: list[int]) -> Steps[bool | None]:
        """Whether the clauses and the `assumed` literals can all hold. None at the conflict limit."""
        answer, work = self.answer_and_work(assumed)
        yield work
        return answer

    def answer_and_work(self, assumed: list[int]) -> tuple[bool | None, int]:
        self.solver.conf_budget(self.conflict_limit)
        answer = self._call(assumed)
        counts, before = self.solver.accum_stats(), self._search_work
        self._search_work = (
            NANOSECONDS_PER_PROPAGATION * counts["propagations"]
            + NANOSECONDS_PER_CONFLICT * counts["conflicts"]
        )
        overhead = NANOSECONDS_PER_CALL + NANOSECONDS_PER_ASSUMPTION * len(assumed)
        return answer, overhead + self._search_work - before

    def _call(self, assumed: list[int]) -> bool | None:
        # With expect_interrupt, PySAT releases the GIL.
        return self.solver.solve_limited(assumed, expect_interrupt=True)

    def core(self) -> list[int]:
        """After an answer of False: assumptions that cannot all hold. Empty if the clauses alone cannot."""
        return self.solver.get_core() or []


class CadicalCopy(Sat):
    """CaDiCaL on a copy of another solver's clauses, with the assumptions `facts` added as unit clauses.

    It is far better at finding a satisfying assignment that is hard to find, but it gives no core.
    """

    def __init__(self, original: Sat, facts: list[int]) -> None:
        self.solver = Cadical195(bootstrap_with=original.clauses + [[fact] for fact in facts])
        factor = min(max(REFERENCE_CLAUSES // len(original.clauses), 1), MAX_LIMIT_FACTOR)
        self.conflict_limit, self._search_work = factor * original.conflict_limit, 0

    def _call(self, assumed: list[int]) -> bool | None:
        return self.solver.solve_limited(assumed)


def solve_with_both(
    main: Sat, assumed: list[int], copy: CadicalCopy, threads: int
) -> Steps[tuple[bool | None, bool | None]]:
    """The answers of one call of the main solver and one of its copy.

    CaDiCaL holds the GIL, so the run's other threads are soon idle. If it has any, the main solver's call
    takes the place of one: it starts first, releases the GIL, and goes on while CaDiCaL runs.
    """
    if threads > 1:
        with ThreadPoolExecutor(1) as pool:
            try:
                future = pool.submit(main.answer_and_work, assumed)
            except RuntimeError:  # The system allows no more threads.
                return (yield from solve_with_both(main, assumed, copy, threads=1))
            answer_of_copy, work_of_copy = copy.answer_and_work([])
        answer, work = future.result()
        yield work + work_of_copy
        return answer, answer_of_copy
    answer = yield from main.solve(assumed)
    return answer, (yield from copy.solve([])) if answer is None else None
