"""Proposes to read a table as one point a row."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from pards_nb.errors import InputError, listing, quote
from pards_nb.formats.builders.points import LATITUDE_FIRST, WKT_POINT, build_points
from pards_nb.formats.guesser.advice import naming
from pards_nb.formats.guesser.counts import below_counts
from pards_nb.formats.guesser.ends import Pair, tally
from pards_nb.formats.guesser.rule import Proposal, Reading
from pards_nb.formats.headings import (
    POSITION_WORDS,
    coordinate_pairs,
    is_latitude,
    is_longitude,
    named_ends,
    words_of,
)
from pards_nb.formats.parsed import Request
from pards_nb.formats.table.column import ENOUGH_ROWS, Column
from pards_nb.formats.table.table import Table
from pards_nb.graph import Points
from pards_nb.spelling import option, options
from pards_nb.words import canonical

NAME_WORDS = ("name", "id", "label")  # the likeliest first


def name_column(columns: Mapping[Any, Sequence[Any]], notes: list[str]) -> Any:
    """The label of the likeliest column of names or ids that tells all points apart, or None."""
    ranked = sorted(
        (len(words) > 1, NAME_WORDS.index(word), place, name)
        for place, name in enumerate(columns)
        for words in [words_of(str(name))]
        for word in NAME_WORDS
        if word in words or words == (f"object{word}",)
    )
    for *_, name in ranked:
        cells = columns[name]
        if len({canonical(str(cell)) for cell in cells if cell is not None} - {"", "nan"}) == len(cells):
            return name
    if ranked:
        notes.append(
            f"names in the column {quote(ranked[0][-1])} repeat or are missing, so rows name the points"
        )
    return None


def with_distinct_names(points: Points) -> Points:
    """The points themselves; or numbered from 0, if they are named by a DataFrame's index that repeats."""
    names = points.names.given
    if not isinstance(names, list) or len(set(names)) == len(names):
        return points
    numbered = Points(range(points.n), points.places, points.attributes)
    numbered.description = points.description
    numbered.notes = [
        *points.notes,
        "the index repeats, so the points are named by their positions: use .iloc",
    ]
    return numbered


def _read_points(table: Table, x: Column, y: Column, request: Request) -> Points:
    notes: list[str] = []
    name = name_column(table.attributes(table.columns), notes)
    first = next((column for column in table.filled_columns if not column.is_row_index), x)
    if name is None and table.is_text and first not in (x, y) and first.heading != "":
        is_name = not first.is_numeric or (table.header is None and first.is_whole)
        if is_name and len(set(table.cells(first.place)) - {""}) == len(table):
            name = table.label(first)
    if any(column.words == ("z",) for column in table.filled_columns):
        notes.append("the column z was left out, so distances are in the plane")
    points = build_points(table, x, y, name, request.crs)
    points.notes += notes
    return with_distinct_names(points)


def _holds_positions(column: Column) -> bool:
    words = [word for word in column.words if word in POSITION_WORDS or is_longitude(word)]
    is_latitude_first = bool(words) and not is_longitude(words[0])
    if is_latitude_first and 2 * sum(map(bool, map(LATITUDE_FIRST.search, column.filled))) > len(
        column.filled
    ):
        return True
    return bool(WKT_POINT.fullmatch(column.filled[0]))


def _named_coordinates(table: Table) -> list[Pair]:
    """The pairs of columns that are called coordinates and have numbers; or a column that has both, twice."""
    columns = table.columns
    pairs = [(columns[x], columns[y]) for x, y in coordinate_pairs(table.header or [])]
    pairs = [pair for pair in pairs if pair[0].is_numeric or pair[1].is_numeric or not table.rows]
    return pairs or [(column, column) for column in table.filled_columns if _holds_positions(column)]


def _bare_coordinates(table: Table) -> Pair | None:
    """The two columns of numbers that follow a name or a row number, or stand alone."""
    columns = table.filled_columns
    has_names = (
        len(columns) > 2 and columns[0].is_key and (not columns[0].is_numeric or columns[0].counts_rows)
    )
    if has_names or (len(columns) > 2 and columns[0].is_row_index):
        columns = columns[1:]
    elif len(columns) != 2:
        return None
    return (columns[0], columns[1]) if columns[0].is_numeric and columns[1].is_numeric else None


def _read_first_named(table: Table, pairs: list[Pair], request: Request) -> Points:
    points = _read_points(table, *pairs[0], request)
    if len(pairs) > 1 and pairs[1][0] is not pairs[1][1]:
        other = option("columns", naming(table, *pairs[1]))
        points.notes.append(f"other columns are coordinates too; {other} takes them")
    return points


def given_points(table: Table, request: Request) -> Points:
    """The user has said that the rows are points."""
    table = below_counts(table)
    if not table.rows and table.is_text and not table.header:
        raise InputError("there are no points")
    if request.columns:
        x, y = table.find_two(request.columns)
        is_swapped = is_latitude(x.heading or "") and is_longitude(y.heading or "")
        return _read_points(table, y, x, request) if is_swapped else _read_points(table, x, y, request)
    if pairs := _named_coordinates(table):
        return _read_first_named(table, pairs, request)
    if table.header is None and (pair := _bare_coordinates(table)):
        return _read_points(table, *pair, request)
    found = f"none of {listing(table.header)} are" if table.header else "no header says which columns are"
    cause = f"{found} x and y, or longitude and latitude; {option('columns')} names them"
    raise InputError(cause, line=table.first_line)


def are_coordinates(table: Table, wanted: tuple[Any, Any], request: Request) -> bool:
    """Whether the two columns that the user named, with a radius, are coordinates rather than ends."""
    x, y = table.find_two(wanted)
    named = {column for pair in _named_coordinates(table) for column in pair}
    if {x, y} <= named or (request.crs is not None and x.is_numeric and y.is_numeric):
        return True
    may_be = (x.has_fractions and y.has_fractions) or (bool(named) and x.is_numeric and y.is_numeric)
    return (
        may_be
        and (x.place, y.place) not in named_ends(table.header or [])
        and not tally(table, x, y).is_shared
    )


def _span_alike(x: Column, y: Column) -> bool:
    """Whether two columns of numbers spread as far as each other, within a factor of two."""
    spans = [column.numbers[-1] - column.numbers[0] if column.numbers else 0 for column in (x, y)]
    return 0 < max(spans) <= 2 * min(spans)


def propose_points(table: Table, request: Request) -> Iterator[Proposal[Points]]:
    if request.length is not None and named_ends(table.header or []):
        return
    has_radius, body = request.radius is not None, below_counts(table)
    is_counted, table = body is not table, body
    if pairs := _named_coordinates(table):
        x, y = pairs[0]
        if len(pairs) > 1 and named_ends(table.header or []):
            return  # Those are the positions of an edge's two ends.
        # R calls the ends of edges x and y.
        may_be_ends = (
            not has_radius
            and x.words == ("x",)
            and x.is_whole
            and y.is_whole
            and len(table.filled_columns) <= 3
        )
        may_be_ends = (
            may_be_ends and len(x.filled) == len(y.filled) == len(table.rows) and tally(table, x, y).is_shared
        )
        build = partial(_read_first_named, table, pairs, request) if has_radius else None
        forcing = options(format="points") if has_radius else option("radius")
        yield Reading("points", forcing, build, is_stated=not may_be_ends, is_default=True)
    elif pair := _bare_coordinates(table):
        x, y = pair
        have_fractions = x.has_fractions and y.has_fractions
        # Whole numbers after a row number look like points under a count of them, or if they spread alike.
        spread_alike = len(table.rows) >= ENOUGH_ROWS and _span_alike(x, y)
        is_numbered = table.header is None and table.filled_columns[0] is not x
        may_be_whole = has_radius and is_numbered and (is_counted or spread_alike)
        if may_be_whole or (have_fractions and table.filled_columns[-1] is y):
            is_open = has_radius and table.header is None and have_fractions
            forcing = options(format="points", columns=naming(table, x, y))
            forcing = forcing if has_radius else f"{forcing} with {option('radius')}"
            yield Reading("points", forcing, partial(_read_points, table, x, y, request) if is_open else None)
