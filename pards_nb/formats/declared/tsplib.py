"""TSPLIB's points: lines of "KEY : value", then NODE_COORD_SECTION, with a number, x and y on each line.

Distances are straight lines and are not rounded, although TSPLIB rounds them for tours. The type GEO has a
latitude and a longitude as DDD.MM, in degrees and minutes.
"""

import re

import numpy as np

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.builders.grid import check_distinct
from pards_nb.formats.builders.points import named_points, place_points
from pards_nb.formats.numbering import check_count
from pards_nb.formats.numbers import scanned_reals
from pards_nb.formats.parsed import Request
from pards_nb.formats.scanner import Scan
from pards_nb.formats.text import count_in, line_at
from pards_nb.graph import Points

STRAIGHT_TYPES = ("EUC_2D", "CEIL_2D", "ATT")
_KEY = re.compile(rb"^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S*)", re.M)
_SECTION = re.compile(rb"^[ \t]*([A-Z_]+_SECTION|EOF)[ \t:]*\n", re.M)


def _sections(data: bytes) -> dict[str, Scan]:
    titles = list(_SECTION.finditer(data))
    ends = [*(title.start() for title in titles[1:]), len(data)]
    return {
        title[1].decode(): Scan(data, title.end(), columns=(0, 1, 2), end=end)
        for title, end in zip(titles, ends, strict=False)
        if title[1] in (b"NODE_COORD_SECTION", b"DEMAND_SECTION")
    }


def read_tsplib(data: bytes, request: Request) -> Points:
    keys, sections = {key[1].decode(): key for key in _KEY.finditer(data)}, _sections(data)
    kind = keys["EDGE_WEIGHT_TYPE"][2].decode() if "EDGE_WEIGHT_TYPE" in keys else "EUC_2D"
    if "NODE_COORD_SECTION" not in sections or kind not in (*STRAIGHT_TYPES, "GEO"):
        found = f"the type is {quote(kind)}" if kind != "EUC_2D" else "there is no NODE_COORD_SECTION"
        raise InputError(f"of TSPLIB only points in the plane or on the globe are read, but {found}", line=1)
    scan = sections["NODE_COORD_SECTION"]
    scan.require(3, 3)
    if dimension := keys.get("DIMENSION"):
        with located(line=(line := line_at(data, dimension.start()))):
            check_count(scan, count_in(dimension[2], "the DIMENSION"), line, "points")
    xy, axes = scanned_reals(scan, scan.codes[:, 1:], []), (1, 2)
    if kind == "GEO":
        xy, axes = (np.trunc(xy) + (xy - np.trunc(xy)) * 100 / 60)[:, ::-1], (2, 1)
    places = place_points(
        lambda axis: scan.texts(scan.codes[:, axes[axis]]), xy, kind == "GEO", request.crs, scan.line_of
    )
    columns = {"number": scan.texts(scan.codes[:, 0])}
    check_distinct(columns["number"], "points")
    if demands := sections.get("DEMAND_SECTION"):
        by_number = dict(
            zip(demands.texts(demands.codes[:, 0]), demands.texts(demands.codes[:, 1]), strict=True)
        )
        columns["demand"] = [by_number.get(number, "") for number in columns["number"]]
    points = named_points("TSPLIB", [f"{kind}, not rounded"], places, columns, "number", [])
    if kind == "ATT":
        points.notes.append("distances are straight lines, which are 3.16 times those of the type ATT")
    return points
