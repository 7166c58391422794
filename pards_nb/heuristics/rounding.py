"""Rounds a fractional solution of a set cover, as from an LP, to a good set of candidates (columns).

Sets are *flags*, boolean arrays by candidate, and a *member* is a chosen candidate. The method depends on the
model's `features`, its side constraints: targets (rows) that *need* several members, *conflicts* (pairs that
may not both be chosen), *connectivity* (the members must induce a connected subgraph of a given graph), and
*partial* covers, which may leave targets out and lose their value. A model's `no_solution` is a cost above
that of any set, and stands for infinity.

*Work* is deterministic time in nanoseconds. It stands in for the clock, so that runs repeat exactly.
"""

import numpy as np

from pards_nb.cover import Cover, hits
from pards_nb.heuristics.greedy import repair
from pards_nb.heuristics.state import SideConstraints, side_constraints
from pards_nb.lowlevel.bits import entries
from pards_nb.lowlevel.heap import Heap, discard, empty_heap, set_key
from pards_nb.lowlevel.jit import kernel
from pards_nb.model import CONNECTED, PARTIAL, Model

LEVELS = 10  # LP values are rounded to multiples of 1 / LEVELS, and the greedy rule decides among equal ones.
POLISH = 25  # the work of the local search after a rounding, for each entry (nonzero) of the matrix
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_CANDIDATE, NANOSECONDS_PER_CALL = 6, 200, 150_000


@kernel
def _pick(
    cover: Cover, side: SideConstraints, level: np.ndarray, heap: Heap, lack: np.ndarray, chosen: np.ndarray
) -> None:
    """The loop of `pick_by_level`, which fills in `chosen`.

    `lack` is how many more members each target needs, and a candidate's gain g is its number of targets that
    still lack one. The min-heap's key is -level - g / (g + cost + 0.001). The fraction is below 1, so it only
    orders candidates of the same level.
    """
    for candidate in range(len(level)):
        set_key(heap, candidate, -level[candidate] - 1)
    while heap.item[0]:  # item[0] is the heap's size, and item[1] its top
        candidate, gain = heap.item[1], 0
        for target in entries(cover.columns, candidate):
            gain += lack[target] > 0
        key = -level[candidate] - gain / (gain + cover.cost[candidate] + 1e-3)
        if gain and key > heap.key[1]:  # Gains only fall, so a key is updated lazily, when it is on top.
            set_key(heap, candidate, key)
            continue
        discard(heap, candidate)
        if gain:
            chosen[candidate] = True
            for target in entries(cover.columns, candidate):
                lack[target] -= 1
            if len(side.conflicts.items):
                for rival in entries(side.conflicts, candidate):
                    discard(heap, rival)


def pick_by_level(model: Model, level: np.ndarray) -> np.ndarray:
    """A greedy set without conflicts: candidates are taken by falling integer `level`, then by gain per cost.

    A candidate is skipped if its targets all have enough members, or if it conflicts with a member. So with
    conflicts the set may leave targets uncovered.
    """
    cover, chosen = model.cover, np.zeros(model.cover.candidates, np.bool_)
    _pick(cover, side_constraints(model), level * 1.0, empty_heap(len(chosen)), model.needs.copy(), chosen)
    return chosen


def rounded(model: Model, x: np.ndarray, seed: int, polish: bool = True) -> tuple[np.ndarray, int]:
    """Flags of a set near x, which has a value from 0 to 1 for each candidate; and the work done.

    The model must have no empty row or column, as after presolve. The set has no conflict, and is a solution
    unless conflicts stand in the way. `polish` adds a short local search if the model has needs or conflicts,
    or is partial; but not if it has connectivity.
    """
    nonzeros = len(model.cover.rows.items)
    work = NANOSECONDS_PER_CALL + NANOSECONDS_PER_ENTRY * nonzeros
    if not model.features:
        return repair(model.cover, x > 0.5), work
    if CONNECTED in model.features:
        from pards_nb.heuristics.connecting import connect

        return connect(model, x > 0.5)
    if PARTIAL in model.features:
        from pards_nb.heuristics.annealing import Annealing

        annealing = Annealing(model, x > 0.5, seed)
        # `cooled=1` is the lowest temperature, at which annealing is nearly a descent.
        work += annealing.setup_work + (
            annealing.anneal(cooled=1, max_work=POLISH * nonzeros) if polish else 0
        )
        return annealing.best if annealing.cost < model.no_solution else annealing.current, work
    chosen = pick_by_level(model, np.round(LEVELS * x))
    work += NANOSECONDS_PER_CANDIDATE * len(x)
    if polish:
        from pards_nb.heuristics.swaps import Swaps

        swaps = Swaps(model, chosen, seed)
        work += swaps.advance(POLISH * nonzeros)
        chosen = swaps.best if swaps.cost < model.no_solution else chosen
    return chosen, work


def without_idle_members(model: Model, solution: np.ndarray) -> np.ndarray:
    """Removes from a solution of a partial cover the members that add nothing to the covered value."""
    assert model.partial is not None
    cover, solution = model.cover, solution.copy()
    # The first `optional_targets` targets have values. Any later ones must be covered.
    matters = np.append(model.partial.value > 0, np.ones(cover.targets - model.optional_targets, np.bool_))
    # target -> its number of members minus its need; negative if it is uncovered anyway or has no value. So
    # only a target with exactly 0 stops its members from being removed.
    spare = np.where(matters, hits(cover, solution) - model.needs, -1)
    may_be_idle = solution.copy()
    may_be_idle[cover.rows.items[np.repeat(spare == 0, cover.rows.lengths())]] = False
    for member in np.flatnonzero(may_be_idle).tolist():
        targets = cover.columns.items[cover.columns.start[member] : cover.columns.start[member + 1]]
        if spare[targets].all():
            solution[member] = False
            spare[targets] -= 1
    return solution
