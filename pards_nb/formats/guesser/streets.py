"""Reads a table that the user has given as streets. Each row must say where its street runs."""

from pards_nb.errors import InputError, listing
from pards_nb.formats import polylines
from pards_nb.formats.builders.points import build_points
from pards_nb.formats.coordinates import check_places, in_given_system
from pards_nb.formats.gis_lines import TABLE, read_lines
from pards_nb.formats.headings import HEAD_WORDS, coordinate_pairs, has_word
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.delimited import TextTable
from pards_nb.formats.table.table import Table
from pards_nb.graph import Places


def _lines_in(table: Table, column: Column, request: Request) -> Parsed:
    lines = polylines.from_cells(table.cells(column.place), table.line)
    stated = polylines.WKT_LINE.fullmatch(column.filled[0])
    places = in_given_system(Places(lines.xy, False), (stated and stated["code"]) or request.crs)
    check_places(places)
    parsed = read_lines(TABLE, table, lines, places, request)
    parsed.how.insert(0, f"lines in column {column.title}")
    return parsed


def _lines_between(table: Table, pairs: list[tuple[Column, Column]], request: Request) -> Parsed:
    """`pairs` are the columns with x and y of each end."""
    pairs = sorted(pairs, key=lambda pair: (has_word(pair[0].heading, HEAD_WORDS | {"end"}), pair[0].place))
    tails, heads = (build_points(table, x, y, None, request.crs) for x, y in pairs)
    lines = polylines.from_ends(tails.places.xy, heads.places.xy)
    parsed = read_lines(TABLE, table, lines, tails.places._replace(xy=lines.xy), request)
    parsed.how.insert(0, "from {} to {}".format(*(f"({x.title}, {y.title})" for x, y in pairs)))
    parsed.notes += tails.notes + heads.notes
    return parsed


def given_streets(table: Table, request: Request) -> Parsed:
    """A street runs along its line in WKT, or straight between the coordinates of its two ends."""
    for column in table.filled_columns:
        are_lines = [bool(polylines.WKT_LINE.fullmatch(cell)) for cell in column.filled[:2]]
        if are_lines == [False, True] and isinstance(table, TextTable) and table.header is None:
            return given_streets(TextTable(table.uncut.data, header=True), request)
        if any(are_lines):
            return _lines_in(table, column, request)
    pairs = [(table.columns[x], table.columns[y]) for x, y in coordinate_pairs(table.header or [])]
    if len(pairs) >= 2:
        return _lines_between(table, pairs[:2], request)
    found = f"the columns are {listing(table.header)}" if table.header else "the table has no header"
    raise InputError(
        "the streets have no coordinates: a table needs those of both ends, such as x1, y1, x2 and y2, "
        f"or a column with LINESTRINGs, but {found}"
    )
