"""The layout of the benchmark sets T1 and UDG (unit disk graphs) for weighted domination.

NumberOfNodes:
2
Positions                  x and y of each vertex
0 0
3 4
*****WEIGHTS*****          the weight of each vertex
20
70
*****CONNECTIONS*****      the adjacency matrix, whose diagonal is ignored
1 1
1 1
"""

import re

from pards_nb.errors import InputError, located
from pards_nb.formats.numbering import check_count, matrix_entries, numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Scan
from pards_nb.formats.text import count_in, line_at
from pards_nb.graph import check_size

HEADER = re.compile(rb"\s*NumberOfNodes:?\s*(\S*)", re.I)
_SECTION = re.compile(rb"^[ \t*]*(positions|weights|connections)[ \t*:]*\n", re.I | re.M)


def read_t1(data: bytes, _: Request) -> Parsed:
    header = HEADER.match(data)
    if not header:
        raise InputError("expected 'NumberOfNodes:'", line=1)
    with located(line=line_at(data, header.start(1))):
        n = count_in(header[1], "the number of vertices")
        check_size(n, 0)
    sections, scans = list(_SECTION.finditer(data)), {}
    for section, end in zip(sections, [*(s.start() for s in sections[1:]), len(data)], strict=False):
        name = section[1].lower().decode()
        scan = scans[name] = Scan(data, section.end(), columns=None, end=end)
        width = {"positions": 2, "weights": 1, "connections": n}[name]
        scan.require(width, width)
        check_count(scan, n, line_at(data, section.start()), f"lines of {name}")
    if "connections" not in scans:
        raise InputError("there are no CONNECTIONS; is the file cut off?", line=data.count(b"\n"))
    ends = matrix_entries(scans["connections"])[0]
    parsed = Parsed("T1 layout", numbered(n), ends[ends[:, 0] != ends[:, 1]], from_both_ends=True)
    for section_name, attributes in ("positions", "xy"), ("weights", ["weight"]):
        if section_name in scans:
            texts = scans[section_name].texts(scans[section_name].codes)
            parsed.attributes = {
                **parsed.attributes,
                **{name: texts[place :: len(attributes)] for place, name in enumerate(attributes)},
            }
    return parsed
