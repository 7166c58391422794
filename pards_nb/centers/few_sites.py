"""Decides radii by the search of `colouring.py`, which suits problems with few sites.

With very few, that search is also the quickest way to better sets, and the strategy bisects. With more, it
waits for the local search, and works just below the best radius.
"""

from pards_nb.centers.bracket import Bracket, SequentialStrategy
from pards_nb.centers.colouring import Colouring
from pards_nb.centers.descent import Descent
from pards_nb.centers.relaxation import Relaxation
from pards_nb.search.policy import LONGEST_SLICE, SHORTEST_SLICE

BISECTED_SITES, MAX_SITES = 12, 48  # the most sites to be chosen, for bisection and for the strategy at all
# The strategy's weight is 1 at EVEN_SITES. It doubles with every DOUBLING sites fewer, up to MAX_WEIGHT.
EVEN_SITES, DOUBLING, MAX_WEIGHT = 32, 3, 8
MAX_STACK_WORDS = 1 << 24  # The search's stack has at most twice as many.


class FewSites(SequentialStrategy):
    def __init__(self, bracket: Bracket, descent: Descent) -> None:
        self._bracket, self._descent, self._free = bracket, descent, bracket.problem.free
        self._applies = self._free <= MAX_SITES and bracket.problem.need.max(initial=0) <= 1
        self._bisects = self._free <= BISECTED_SITES
        self._attempt: tuple[Relaxation, Colouring] | None = None
        self._spent = 0  # the work of that attempt

    @property
    def weight(self) -> float:
        if not self._applies or not (self._bisects or self._descent.has_stalled):
            return 0
        return min(2 ** ((EVEN_SITES - self._free) / DOUBLING), MAX_WEIGHT)

    def advance(self) -> int:
        if self._attempt is None or not self._bracket.is_open_at(self._attempt[0]):
            return self._begin()
        (relaxation, search), bracket = self._attempt, self._bracket
        with bracket.run.timed("colouring"):
            work, nodes = search.advance(min(max(self._spent // 4, SHORTEST_SLICE), LONGEST_SLICE))
        bracket.run.count("nodes", nodes)
        self._spent += work
        if search.is_refuted:
            bracket.refute(relaxation)
        elif (solution := search.solution()) is not None:
            work += bracket.offer(relaxation, solution)
        else:
            return work
        self._attempt = None
        return work

    def _begin(self) -> int:
        self._attempt, self._spent = None, 0  # This frees the last attempt's arrays before the next is built.
        relaxation = self._bracket.relaxation(self._bracket.radius_at(1 / 2 if self._bisects else 1))
        bits = relaxation.bits
        if bits is None or len(bits.row_lengths) * self._free * bits.columns.shape[1] > MAX_STACK_WORDS:
            self._applies = False
        else:
            self._attempt = relaxation, Colouring(bits, self._free)
        return relaxation.work
