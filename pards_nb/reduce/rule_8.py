"""Rule 8: choose a candidate that can replace one of the partners it would force.

Let u's targets v1..vk have just one other candidate each, u1..uk. A solution without u has them all.
If the others cover everything that some ui covers except vi, and u is no dearer than ui, then u can
take its place.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import kernel
from pards_nb.reduce.queue import LONG_LINE, Queue, choose
from pards_nb.reduce.rules_5_and_6 import open_entry_besides


@kernel
def apply_rule_8(cover: Cover, state: State, queue: Queue, scratch: np.ndarray) -> int:
    """One pass over the candidates. `scratch` is three rows of zeros, and the first two stay so."""
    hits, is_partner, partners = scratch[0], scratch[1], scratch[2]
    fired = 0
    for candidate in range(len(cover.cost)):
        if not has_bit(state.open_candidates, candidate):
            continue
        count = 0
        for target in entries(cover.columns, candidate):
            if state.target_degree[target] == 2 and has_bit(state.open_targets, target):
                partner = open_entry_besides(entries(cover.rows, target), state.open_candidates, candidate)
                # Leaving a hub out is safe, and keeps the pass linear.
                if not is_partner[partner] and len(entries(cover.columns, partner)) <= LONG_LINE:
                    is_partner[partner], partners[count] = 1, partner
                    count += 1
                    for covered in entries(cover.columns, partner):
                        hits[covered] += 1
        replaceable = False
        for place in range(count):
            private = 0  # vi is always one of them
            for covered in entries(cover.columns, partners[place]):
                private += hits[covered] == 1 and has_bit(state.open_targets, covered)
            replaceable |= private == 1 and cover.cost[candidate] <= cover.cost[partners[place]]
        for place in range(count):
            is_partner[partners[place]] = 0
            for covered in entries(cover.columns, partners[place]):
                hits[covered] = 0
        if replaceable:
            choose(cover, state, queue, candidate)
            fired += 1
    return fired
