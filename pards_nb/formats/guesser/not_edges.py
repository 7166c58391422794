"""The evidence against reading two columns as the ends of edges, where no heading calls them that."""

from itertools import pairwise

from pards_nb.errors import InputError, listing
from pards_nb.formats import headings
from pards_nb.formats.guesser.advice import forcing_edges, naming, unrecognised
from pards_nb.formats.guesser.ends import Ends, Link, Tally, are_scattered, attributes_beside, tally
from pards_nb.formats.guesser.rule import Reading
from pards_nb.formats.headings import has_word, is_series
from pards_nb.formats.lengths import is_length
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import ENOUGH_ROWS, FEW_ROWS, Column
from pards_nb.formats.table.frame import FrameTable
from pards_nb.formats.table.table import Table, usual_width
from pards_nb.spelling import option, options


def has_inline_data(row: list[str]) -> bool:
    """NetworkX writes an edge's attributes as a dict, and a comment may follow an edge."""
    return any(cell.startswith(("{", "#")) for cell in row[2:])


def _unexplained(table: Table, ends: Ends) -> list[Column]:
    """The attributes that an edge would not be expected to have. One nameless column may be a weight."""
    filled = [column for column in attributes_beside(table, ends) if not column.is_empty]
    if table.header is None:
        return filled if any(column.is_prose for column in filled) else filled[1:]
    return [c for c in filled if not (has_word(c.heading, headings.ATTRIBUTE_WORDS) or is_length(c.heading))]


# Objections


def wrong_shape(table: Table, ends: Ends) -> InputError | None:
    if not table.is_text:
        return InputError("a table of edges needs two columns") if len(table.columns) < 2 else None
    rows, width = table.rows, usual_width(table.rows)
    # The last row is left to the builder, which can say that the file is cut off.
    lacking = sum(not all(pair) for pair in zip(ends.tail.sample[:-1], ends.head.sample, strict=False))
    if 5 * lacking > len(rows):
        return unrecognised(table, "many lines lack two fields that could be an edge")
    if table.header or len({len(row) for row in rows if not has_inline_data(row)}) < 3:
        return None
    is_ragged = len(rows) > FEW_ROWS and 4 * sum(len(row) != width for row in rows) > len(rows)
    are_lists = all(column.is_whole for column in table.filled_columns) and len(table.columns) > 3
    if are_lists or (is_ragged and not tally(table, ends.tail, ends.head).is_shared):
        advice = f"{option('format', 'adjlist')} reads neighbours, {option('format', 'lists')} reads sets"
        return unrecognised(table, "its rows differ in length", advice)
    return None


def _holds_only_flags(table: Table, ends: Ends) -> bool:
    """Whether the ends, or all columns after a first one of names, have nothing but 0 and 1."""
    columns, is_long = table.filled_columns, len(table.rows) > FEW_ROWS
    if ends.tail.is_flags and ends.head.is_flags:
        are_words = not ends.tail.values.isdisjoint(["True", "False", "TRUE", "FALSE"])
        return are_words or (is_long and (len(columns) > 2 or not table.is_text))
    are_varied = sum(len(column.values) > 1 for column in columns[1:]) > 1  # unlike a star with weights of 1
    return is_long and are_varied and all(column.is_flags for column in columns[1:])


def _start_series(table: Table, ends: Ends) -> bool:
    """Whether the ends would be the first two of several sites. R's V1, V2, V3 may be a weighted edge."""
    names = [column.heading or "" for column in table.columns[ends.tail.place :][:3]]
    return (
        len(names) == 3
        and is_series(names)
        and ends.tail.is_numeric
        and has_word(names[0], headings.SITE_WORDS)
    )


def wrong_types(table: Table, ends: Ends, link: Link) -> InputError | None:
    both, is_wide = (ends.tail, ends.head), len(table.filled_columns) > 2
    have_fractions = [end.has_fractions for end in both]
    if _holds_only_flags(table, ends):
        why = "it holds only 0 and 1"
    elif link != Link.SHARED and (all(have_fractions) or (any(have_fractions) and is_wide)):
        why = "it has fractions where the ends would be"
    elif _start_series(table, ends):
        why = "its columns are a series, such as site_1, site_2, site_3"
    elif is_wide and any(end.is_prose for end in both):
        why = "it has free text where the ends would be"
    elif is_wide and len(table.rows) > FEW_ROWS and 4 * _loops(ends) > 3 * len(table.rows):
        why = "most rows would be loops"
    else:
        return None
    return unrecognised(table, why, f"{option('columns')} names the ends")


def _loops(ends: Ends) -> int:
    return sum(map(str.__eq__, ends.tail.sample, ends.head.sample))


def are_records(table: Table, ends: Ends, link: Link, request: Request) -> bool:
    """Whether each row describes one thing. A list of children and parents has a key too, but few others."""
    both = ends.tail, ends.head
    if [end.words for end in both] == [("id",), ("label",)]:  # Gephi's table of vertices
        return True
    if link != Link.KEYED:
        return False
    # In a table of sites and demands with a row for each site, that site would reach just one demand.
    is_wide = len(table.filled_columns) > 2
    is_planning = (request.radius is not None or bool(request.cover)) and ends.tail.is_key and is_wide
    if any(end.heading == "" for end in both) or (is_planning and any(end.is_numeric for end in both)):
        return True
    first = table.filled_columns[0]
    has_own_id = first not in both and first.is_key and not (first.counts_rows or first.heading == "")
    if (
        has_own_id
        and len(table.rows) > FEW_ROWS
        and (table.header is None or all(end.is_numeric for end in both))
    ):
        return True
    is_serial = any(c.is_key and has_word(c.heading, headings.SERIAL_WORDS) for c in table.filled_columns)
    return (len(table.rows) > FEW_ROWS or is_planning) and (is_serial or bool(_unexplained(table, ends)))


def as_records(table: Table, request: Request) -> InputError:
    what = "this looks like a list of records or a table of vertices, with one thing a row"
    advice = f"{option('columns')} names the ends of edges, and {forcing_edges()}"
    if request.radius is not None:
        advice = (
            f"{option('radius')} needs coordinates ({option('format', 'points')}), distances to sites "
            f"({option('format', 'distances')}) or edges with lengths ({option('format', 'edges')}), "
            f"and {option('columns')} says where they are"
        )
    return InputError(
        what + f" ({listing(table.header or [])})" * bool(table.header) + f"; {advice}", line=table.first_line
    )


# What else two columns could be


def _span_two_axes(tail: Column, head: Column) -> bool:
    """Whether the columns span different ranges. Ends do that only if sorted, or if tail < head."""
    if not (tail.is_whole and head.is_whole and len(tail.filled) == len(head.filled) >= ENOUGH_ROWS**2):
        return False
    xs, ys = [*map(int, tail.filled)], [*map(int, head.filled)]
    point_one_way = not 0.05 < sum(x < y for x, y in zip(xs, ys, strict=True)) / len(xs) < 0.95
    are_sorted = any(sum(a <= b for a, b in pairwise(axis)) > 0.8 * len(axis) for axis in (xs, ys))
    offset = min(abs(min(xs) - min(ys)), abs(max(xs) - max(ys)))
    return not (point_one_way or are_sorted) and 20 * offset > max(xs + ys) - min(xs + ys)


def rival_reading(table: Table, ends: Ends, counts: Tally, link: Link) -> Reading[Parsed] | None:
    tail, head, is_wide = ends.tail, ends.head, len(table.filled_columns) > 2
    as_points = options(format="points", columns=naming(table, tail, head))
    if tail.has_fractions or head.has_fractions:
        return Reading("measurements", as_points * (tail.is_numeric and head.is_numeric), None)
    if min(counts.distinct) > 1 and (are_scattered(tail, head, counts) or _span_two_axes(tail, head)):
        return Reading("points", as_points, None)
    if counts.rows > FEW_ROWS and len(head.values) > 1 and head.is_flags:
        return Reading("0 and 1 that say what is covered", option("cover", True), None)
    if counts.rows >= ENOUGH_ROWS and 2 * _loops(ends) > len(table.rows):
        return Reading("something else, as most rows are loops", "", None)
    if table.header and len(table.header) < min(map(len, table.rows), default=0):
        return Reading("something else, as its rows are longer than its header", "", None)
    has_key = link == Link.KEYED and (bool(table.header) or (is_wide and counts.rows >= FEW_ROWS))
    has_more = bool(table.header) and (
        not {tail, head}.issuperset(table.filled_columns[:1]) or _unexplained(table, ends)
    )
    recur_little = link != Link.SHARED and 2 * max(counts.distinct) > counts.rows > 2
    return Reading("a list of records", "", None) if has_key or (has_more and recur_little) else None


def is_contradicted(table: Table, ends: Ends) -> bool:
    """Whether the cells show that numbered headings are no ends.

    Headings like site_1 and site_2, or x1 and x2, also stand above two sites or two coordinates.
    """
    tail, head = ends.tail, ends.head
    if (
        tail.words[-1] not in ("0", "1", "a")
        or tail.is_empty
        or not (tail.holds_entries and head.holds_entries)
    ):
        return False
    has_row_names = any(c.is_key and not c.is_row_index for c in table.filled_columns if c.place < tail.place)
    has_row_names |= isinstance(table, FrameTable) and table.index_names_rows
    if has_row_names and has_word(tail.heading, headings.SITE_WORDS):
        return True
    counts = tally(table, tail, head)
    are_flags = tail.is_flags and head.is_flags and counts.rows > FEW_ROWS
    are_unrelated = not counts.is_shared and (has_row_names or are_scattered(tail, head, counts))
    return tail.has_fractions or head.has_fractions or are_flags or are_unrelated
