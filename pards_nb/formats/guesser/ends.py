"""Which two columns hold an edge's ends, and what their values say about being vertices."""

from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pards_nb.formats import headings
from pards_nb.formats.headings import has_only, has_word, named_ends, numbered_pairs
from pards_nb.formats.table.column import ENOUGH_ROWS, Column
from pards_nb.formats.table.table import Table

MAX_COLUMNS = 40  # Only the first so many columns are compared by their values.
NUMBERS_OVERLAP = 0.3  # Small weights share values with any ids, so columns of numbers must overlap by this.
MAX_GAPS = 1.3  # Vertex numbers span at most so many times their count; coordinates span more.
AMOUNTS = frozenset(["demand", "population", "pop", "flow", "volume"])

Pair = tuple[Column, Column]


class Ends(NamedTuple):
    tail: Column
    head: Column
    is_named: bool = False  # whether their headings call them the ends
    rival: Pair | None = None  # other columns that would make another graph


class Link(Enum):
    """How the values of two columns are related."""

    SHARED = auto()  # Many stand in both, as in most graphs.
    BIPARTITE = auto()  # Few stand in both, but they recur; or the rows form a star or a matching.
    KEYED = auto()  # One column has a new value in each row, as in a list of records.


def _may_name_vertices(column: Column) -> bool:
    if column.heading is not None:
        names_thing = has_word(column.heading, headings.VERTEX_WORDS - {"id"})
        is_attribute = has_word(column.heading, headings.ATTRIBUTE_WORDS) and not names_thing
        is_record_id = has_only(column.heading, headings.ROW_NUMBER_WORDS) and column.is_key
        is_quantity = has_only(column.heading, headings.QUANTITY_WORDS - headings.DEMAND_WORDS)
        if not column.words or is_attribute or is_record_id or (is_quantity and column.is_numeric):
            return False
    return not any(
        [column.is_sparse, column.has_fractions, column.is_dates, column.is_relations, column.is_prose]
    )


def _is_alias(one: Column, other: Column) -> bool:
    """Whether the two are an id and a name of the same things, which recur."""
    are_comparable = len(one.filled) == len(other.filled) > len(one.values) == len(other.values) > 2
    return (
        are_comparable
        and not one.overlap(other)
        and len(set(zip(one.filled, other.filled, strict=True))) == len(one.values)
    )


def _candidates(columns: list[Column]) -> list[Column]:
    """The columns that may be ends. Amounts and aliases are left out as long as two others remain."""
    found = [column for column in columns[:MAX_COLUMNS] if _may_name_vertices(column)]
    others = [c for c in found if not (c.is_numeric and has_only(c.heading or "", AMOUNTS))]
    found = others if len(others) > 1 else found
    if found and found[0].heading is not None:
        others = [c for at, c in enumerate(found) if not any(_is_alias(c, earlier) for earlier in found[:at])]
    return others if len(others) > 1 else found


def _sharing(pair: Pair, candidates: list[Column]) -> float:
    """How much speaks for the two columns having the same vertices, from 0 to 1."""
    one, other = pair
    overlap, first, second = one.overlap(other), candidates[0], candidates[1]
    if pair == (first, second):
        # Row numbers share some values with any vertex numbers, so there it matters how many.
        is_index = one.counts_rows and len(one.sample) >= ENOUGH_ROWS and other.is_numeric
        return overlap if is_index else float(overlap > 0)
    if not (one.is_numeric or other.is_numeric):
        return overlap
    # Weights have fewer values than the ends, and a first column of one value is the hub of a star.
    are_varied = len(one.sample) >= ENOUGH_ROWS and len(other.values) > max(3, 0.6 * len(one.values))
    are_varied &= len(first.values) > 1 or not first.is_numeric
    return overlap if pair == tuple(candidates[1:3]) and are_varied and overlap > NUMBERS_OVERLAP else 0


def by_content(candidates: list[Column]) -> Ends:
    """The two columns that share most values. If none share any, two of text; and else the first two."""
    if len(candidates) == 2:
        return Ends(candidates[0], candidates[1])
    first, second, third = candidates[:3]
    # A column with few values between two of one type says how they are related.
    is_category = not second.is_numeric and 2 * len(second.values) <= len(third.values) > 2

    def rank(pair: Pair) -> tuple[float, bool, bool]:
        are_text = not (pair[0].is_numeric or pair[1].is_numeric)
        flank_category = pair == (first, third) and is_category and first.is_numeric == third.is_numeric
        return _sharing(pair, candidates), flank_category, are_text and third.place >= pair[1].place

    best = max(combinations(candidates, 2), key=rank)
    if best != (first, second):
        is_evident = rank(best)[0] > 0 and not best[0].is_numeric
        return Ends(*best, rival=None if is_evident else (first, second))
    if first.counts_rows and len(third.values) > 2 and (second.overlap(third) or not rank(best)[0]):
        return Ends(*best, rival=(second, third))
    # A third column is an attribute if it is of another type than the second, or has nameless numbers.
    is_attribute = third.is_numeric != second.is_numeric or (third.is_numeric and third.heading is None)
    return Ends(*best, rival=None if rank(best)[0] > 0 or is_attribute else (first, third))


def _among_named(pairs: list[Pair]) -> Ends:
    def vertices(pair: Pair) -> int:
        return len(pair[0].values | pair[1].values)

    # The ids and the names of the same vertices give the same graph.
    rival = next((pair for pair in pairs if vertices(pair) not in (0, vertices(pairs[0]))), None)
    return Ends(*pairs[0], True, rival)


def find_ends(table: Table) -> Ends:
    """The likeliest two columns. Whether they account for the table is for the caller to judge."""
    columns, header = table.columns, table.header or []
    if named := [(columns[tail], columns[head]) for tail, head in named_ends(header)]:
        return _among_named(named)
    candidates = _candidates(table.filled_columns) if len(table.filled_columns) > 2 else []
    if len(candidates) < 2:
        plain = [column for column in table.filled_columns if column.heading != ""]
        tail, head = (plain if len(plain) > 1 else [*columns, *map(table.column, range(len(columns), 2))])[:2]
        return Ends(tail, head)
    pairs = [(columns[one], columns[other]) for one, other in numbered_pairs(header)]
    if pairs := [pair for pair in pairs if set(pair) <= set(candidates)]:
        return _among_named(pairs)._replace(is_named=False)
    ends = by_content(candidates)
    if ends.rival and ends.tail.counts_rows and not table.is_all_sampled:
        # Only all rows show whether the two columns after a row index have the same vertices.
        counts = tally(table, *ends.rival)
        if counts.is_shared and 2 * min(counts.distinct) > max(counts.distinct):
            ends = Ends(*ends.rival, rival=(ends.tail, ends.head))
    is_head = [has_word(end.heading or "", headings.HEAD_WORDS) for end in (ends.tail, ends.head)]
    return ends._replace(tail=ends.head, head=ends.tail) if is_head == [True, False] else ends


class Tally(NamedTuple):
    """The counts of two columns' values."""

    rows: int
    distinct: tuple[int, int]
    shared: int  # the values that stand in both

    @property
    def has_key(self) -> bool:
        return self.rows in self.distinct

    @property
    def is_shared(self) -> bool:
        """Whether the two columns name the same vertices: a third of the smaller set of values is in both.

        If one column is a key (its values are all distinct), as the children of a tree are, it takes 70%.
        """
        fewer = min(self.distinct)
        return self.shared > 0 and (
            self.shared + 1 >= 0.7 * fewer if self.has_key else 3 * self.shared >= fewer
        )


def tally(table: Table, tail: Column, head: Column) -> Tally:
    """In the first rows of a large graph hardly a name recurs, so all rows are counted if need be."""
    found = Tally(len(table.rows), (len(tail.values), len(head.values)), len(tail.values & head.values))
    if found.is_shared or table.is_all_sampled:
        return found
    names, ends = table.ends(tail.place, head.place)
    is_tail, is_head = np.zeros((2, len(names)), np.bool_)
    is_tail[ends[:, 0]] = is_head[ends[:, 1]] = True
    return Tally(len(ends), (int(is_tail.sum()), int(is_head.sum())), int((is_tail & is_head).sum()))


def are_scattered(tail: Column, head: Column, counts: Tally) -> bool:
    """Whether they have numbers that hardly recur and leave wide gaps, as coordinates do."""
    numbers, values = tail.numbers + head.numbers, sum(counts.distinct) - counts.shared
    if not (tail.is_numeric and head.is_numeric and numbers) or counts.rows <= 2:
        return False
    return values > MAX_GAPS * counts.rows and max(numbers) - min(numbers) > MAX_GAPS * values


def link_of(tail: Column, head: Column, counts: Tally) -> Link:
    if counts.is_shared:
        return Link.SHARED
    if not counts.has_key or min(counts.distinct) <= 1:
        return Link.BIPARTITE
    stems = [{name.rstrip("0123456789") for name in column.values} for column in (tail, head)]
    are_alike = stems[0] == stems[1] and not are_scattered(tail, head, counts)
    return Link.BIPARTITE if are_alike and min(counts.distinct) == counts.rows else Link.KEYED


def attributes_beside(table: Table, ends: Ends) -> list[Column]:
    """The columns besides the ends and the row numbers."""
    places = ends.tail.place, ends.head.place

    def numbers_rows(column: Column) -> bool:
        is_before_ends = column.place < min(places)
        if column.heading is None:
            return is_before_ends
        return not column.heading or (column.is_row_index and (is_before_ends or column.counts_rows))

    return [column for column in table.columns if column.place not in places and not numbers_rows(column)]
