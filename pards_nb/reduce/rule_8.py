"""Reduction Rule 8: fix a set cover column to 1 if it can replace a column that fixing it to 0 would force.

The rule is from the ParDS solver (Zhu et al., AAAI 2026). It sees only the *open* candidates (columns neither
chosen nor ruled out) and open targets (rows not yet covered). A target's degree counts its open candidates.

Let v1..vk be the targets of candidate u that have just one other candidate each. Call those candidates,
u1..uk, its *partners*. A solution without u contains all the partners. Suppose that the other partners cover
all the targets of some ui except vi, and that u costs no more than ui. Then u can replace ui in such a
solution, so some optimum contains u.
"""

import numpy as np

from pards_nb.cover import Cover, State
from pards_nb.lowlevel.bits import entries, has_bit
from pards_nb.lowlevel.jit import kernel
from pards_nb.reduce.queue import LONG_LIST, Queue, choose
from pards_nb.reduce.rules_5_and_6 import open_entry_besides


@kernel
def apply_rule_8(cover: Cover, state: State, queue: Queue, scratch: np.ndarray) -> int:
    """One pass over the candidates. Returns how many it chose.

    `scratch` has three rows, each of length max(candidates, targets). The first two must be zero, and are
    left so. `queue` collects what the other rules must look at again.
    """
    # For the current candidate: target -> how many partners cover it; candidate -> whether it is a partner;
    # and the list of the partners.
    hits, is_partner, partners = scratch[0], scratch[1], scratch[2]
    fired = 0
    for candidate in range(len(cover.cost)):
        if not has_bit(state.open_candidates, candidate):
            continue
        count = 0
        for target in entries(cover.columns, candidate):
            if state.target_degree[target] == 2 and has_bit(state.open_targets, target):
                partner = open_entry_besides(entries(cover.rows, target), state.open_candidates, candidate)
                # Ignoring a partner with a long column only misses reductions, and keeps the pass linear.
                if not is_partner[partner] and len(entries(cover.columns, partner)) <= LONG_LIST:
                    is_partner[partner], partners[count] = 1, partner
                    count += 1
                    for covered in entries(cover.columns, partner):
                        hits[covered] += 1
        replaceable = False
        for index in range(count):
            private = 0  # open targets that no other partner covers; vi is always one of them
            for covered in entries(cover.columns, partners[index]):
                private += hits[covered] == 1 and has_bit(state.open_targets, covered)
            replaceable |= private == 1 and cover.cost[candidate] <= cover.cost[partners[index]]
        for index in range(count):
            is_partner[partners[index]] = 0
            for covered in entries(cover.columns, partners[index]):
                hits[covered] = 0
        if replaceable:
            choose(cover, state, queue, candidate)
            fired += 1
    return fired
