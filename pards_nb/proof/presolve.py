"""Logs the work of Rules 1-4 (`reduce/rules_1_to_4.py`) on a set cover.

Only the removal of a dominated candidate (column) loses solutions, so only that takes a step of its own: a
`red` whose witness exchanges it for the candidate that dominates it. A forced candidate follows by unit
propagation, and an implied target (row) is simply not used.

For a `red`, the checker must confirm that the witness satisfies every constraint and does not raise the cost.
If it needs unit propagation for that, VeriPB discards its trail and rebuilds it from all earlier steps, so a
long presolve would take quadratic time. Both checks are therefore made syntactic: a closed row is deleted
before a witness could violate it, and the negated constraint implies the condition on the cost directly.
"""

from itertools import pairwise

import numpy as np

from pards_nb.cover import Cover, owner_of_each_item, select_lists, starts_of
from pards_nb.proof.opb import variable_names
from pards_nb.proof.writer import Reference, Writer, sum_of


def _by_owner(owner: np.ndarray, words: list[str], owners: int) -> list[list[str]]:
    """Groups the words. `owner` maps a word to its group, and is in ascending order."""
    start = starts_of(np.bincount(owner, minlength=owners)).tolist()
    return [words[first:end] for first, end in pairwise(start)]


def _rows_to_delete(cover: Cover, exchanges: np.ndarray) -> list[list[str]]:
    """For each exchange, the rows that have the candidate that goes but not the one that stays.

    The rules had closed those rows by then, as covered or implied, or there would be no dominance. A row is
    listed only the first time.
    """
    gone, stays = exchanges.T
    exchange, row = select_lists(cover.columns, gone)
    # One long column may stay in many exchanges, so its entries are searched and not listed for each.
    entries = owner_of_each_item(cover.columns).astype(np.int64) << 32 | cover.columns.items
    wanted = stays[exchange] << 32 | row
    is_lost = entries.take(np.searchsorted(entries, wanted), mode="clip") != wanted
    exchange, row = exchange[is_lost], row[is_lost]
    first = np.sort(np.unique(row, return_index=True)[1])
    return _by_owner(exchange[first], [*map(str, (row[first] + 1).tolist())], len(exchanges))


def log_exchanges(writer: Writer, cover: Cover, scale: int, exchanges: np.ndarray) -> np.ndarray:
    """Each row of `exchanges` is a candidate that was ruled out, and one that dominated it at that time.

    They are in the order in which the rules found them. The problem's file has the costs times `scale`.
    Returns candidate -> the number of the constraint that rules it out, or 0.
    """
    ruled_out = np.zeros(cover.candidates, np.int64)
    ruled_out[exchanges[:, 0]] = writer.count + 1 + np.arange(len(exchanges))
    # The checker lets a row of the problem be deleted only if it follows from the other *core* constraints.
    writer.write("strengthening_to_core on;")
    gone, stays = map(variable_names, exchanges.T)
    added_cost = cover.cost[exchanges[:, 1]].tolist()
    for old, new, cost, rows in zip(gone, stays, added_cost, _rows_to_delete(cover, exchanges), strict=True):
        if rows:
            writer.write(f"del id {' '.join(rows)};")
        # With c as the cost of `new`, the negation of "c ~old >= 1" is "c old >= c". That syntactically
        # implies the condition on the cost, "cost(old) old + c new >= c".
        writer.derive_permanent(f"red {max(cost * scale, 1)} ~{old} >= 1 : {old} -> 0 {new} -> 1")
    writer.write("strengthening_to_core off;")
    return ruled_out


def presolved_rows(
    writer: Writer, cover: Cover, ruled_out: np.ndarray, targets: np.ndarray
) -> list[Reference]:
    """Derives the constraints of these open targets without the candidates that were ruled out."""
    place, candidate = select_lists(cover.rows, targets)
    is_gone = ruled_out[candidate] > 0
    # Saturation (`s`) brings a constraint's coefficient back to 1.
    zeros = [f"{number} s" for number in ruled_out[candidate[is_gone]].tolist()]
    rows = zip((targets + 1).tolist(), _by_owner(place[is_gone], zeros, len(targets)), strict=True)
    return [
        writer.derive_permanent(f"pol {sum_of([str(row), *more])}") if more else row for row, more in rows
    ]
