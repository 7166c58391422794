"""Proposes METIS and the set covers, whose lines of numbers have any length and stand under counts.

The counts are the evidence: such a reading accounts for the file if it uses up exactly the numbers there are.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from pards_nb.errors import InputError
from pards_nb.formats.builders.metis import build_metis, is_metis_header
from pards_nb.formats.builders.set_covers import build_or_library, build_priced_sets
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import Rows
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.formats.text import is_count, is_number
from pards_nb.graph import Graph
from pards_nb.spelling import option


def _list_each_other(counts: list[int], rows: Rows) -> bool:
    """Whether the first lines list each other as METIS's neighbours, whatever else is wrong with them."""
    n, _, fmt, constraints = [*counts, 0, 0][:4]
    first = fmt // 100 + fmt // 10 % 10 * max(constraints, 1)
    lists = [set(map(int, row[first :: 1 + fmt % 10])) for row in rows]
    are_mutual = [
        tail in lists[head - 1]
        for tail, heads in enumerate(lists, 1)
        for head in heads
        if 0 < head <= len(lists)
    ]
    return (
        len(lists) <= n + 1
        and 4 * sum(are_mutual) > 3 * len(are_mutual)
        and not any(0 in heads for heads in lists)
    )


def _verified(meaning: str, format: str, build: Callable[[], Parsed | Graph]) -> Reading[Parsed | Graph]:
    """Builds at once, since only that shows whether the counts agree. Raises if they do not."""
    built = build()
    return Reading(meaning, option("format", format), lambda: built, is_stated=True, is_default=True)


def _propose_metis(table: TextTable, rows: Rows) -> Iterator[Proposal[Parsed | Graph]]:
    counts, widths = table.counts, set(map(len, rows))
    is_like_edges = widths == {len(counts)}
    if not is_metis_header(counts) or (is_like_edges and not table.is_all_sampled and counts[0] != counts[1]):
        return
    try:
        parsed = build_metis(table)
    except InputError as error:
        if not is_like_edges and widths != {3} and _list_each_other(counts, rows):
            error.cause += f" (if it is not METIS, {option('format')} names its format)"
            yield error
        return
    if widths != {2} or not (parsed.ends[:, 0] == parsed.ends[:, 1]).any():
        meaning = "METIS's lists of neighbours"
        yield Reading(
            meaning, option("format", "metis"), lambda: parsed, is_stated=widths != {2}, is_default=True
        )


def _all_in_a_set(table: TextTable) -> Graph:
    """Reads a cost and a set on each line. Raises unless every declared element is in some set."""
    system = build_priced_sets(table, False)
    if not system.rows.lengths().all():
        raise InputError("an element is in no set")
    taken = "each line was taken as a set's cost and then its elements, from 0"
    system.notes.append(f"{taken}; {option('format', 'sets')} says so")
    return system


def propose_lists_under_counts(table: Table, request: Request) -> Iterator[Proposal[Parsed | Graph]]:
    """METIS, or else a set cover. Their lines have any length."""
    if not isinstance(table, TextTable) or request.header is False or len(table.counts) < 2:
        return
    rows = table.below(1).rows
    if not rows or not all(is_number(row[0]) and all(map(is_count, row[1:])) for row in rows):
        return
    metis = list(_propose_metis(table, rows)) if all(is_count(row[0]) for row in rows) else []
    yield from metis
    widths = set(map(len, rows))
    if any(isinstance(one, Reading) for one in metis) or len(table.counts) != 2 or widths <= {2}:
        return
    are_counted = all(row[1:2] == [str(len(row) - 2)] for row in rows)
    # One short last line may be a cut-off edge list, and lines of three may be edges with weights.
    are_uneven = len(set(map(len, rows[:-1]))) > 1 or (min(widths) > 3 and (len(widths) > 1 or are_counted))
    attempts: list[tuple[str, str, Callable[[], Graph], bool]] = [
        ("an OR-Library set cover", "orlib", partial(build_or_library, table, True), max(widths) > 1),
        ("a rail set cover", "rail", partial(build_priced_sets, table, True), are_uneven and are_counted),
        ("one set a line", "sets", partial(_all_in_a_set, table), are_uneven and not are_counted),
    ]
    for meaning, format, build, is_possible in attempts:
        with suppress(InputError):
            if is_possible:
                yield _verified(meaning, format, build)
                return
