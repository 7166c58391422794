"""EPANET's input files, which describe a water network in sections. A semicolon starts a comment.

    [JUNCTIONS]
    a  52              id, and more
    b  53
    [PIPES]
    p1  a  b  300      id, two nodes, length, and more
    [END]

Junctions, reservoirs and tanks are the vertices. Pipes, pumps and valves are the edges, open or closed.
Pumps and valves have the length 0.
"""

import re
from collections import defaultdict
from typing import NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.records import Records
from pards_nb.formats.parsed import Parsed, Request

NODES, LINKS = ("JUNCTIONS", "RESERVOIRS", "TANKS"), ("PIPES", "PUMPS", "VALVES")
SECTIONS = (
    *NODES,
    *LINKS,
    *("TITLE", "CONTROLS", "RULES", "DEMANDS", "SOURCES", "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES"),
    *("QUALITY", "STATUS", "ROUGHNESS", "ENERGY", "REACTIONS", "MIXING", "REPORT", "TIMES", "OPTIONS"),
    *("COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "END"),
)
SWMM_SECTIONS = ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS")  # SWMM's files look like EPANET's but for these.
SHORTEST_NAME = 4  # the letters that a shortened section name must have; they tell all sections apart
# The unit of length -> the units of flow that imply it
FLOW_UNITS = {
    "feet": ("CFS", "GPM", "MGD", "IMGD", "AFD"),
    "metres": ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"),
}
_TOKEN = re.compile(r'"[^"]*"|\S+')


class Row(NamedTuple):
    cells: list[str]
    line: int


def _section_name(heading: str) -> str:
    """The standard name for a heading such as "[Pump]"; or the heading's own name, if EPANET has no such.

    Case is ignored, as in EPANET. WNTR also takes a name with an S too many or too few.
    """
    name = heading.strip()[1:].partition("]")[0].strip().upper()
    for section in SECTIONS:
        is_shortened = len(name) >= SHORTEST_NAME and section.startswith(name)
        if is_shortened or section in (name, name + "S", name.removesuffix("S")):
            return section
    return name


def _sections(text: str) -> tuple[dict[str, list[Row]], str]:
    """section -> its rows, and the name of the last section. Rows above the first are in the section ""."""
    sections: dict[str, list[Row]] = defaultdict(list)
    name = ""
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition(";")[0]
        if content.lstrip().startswith("["):
            name = _section_name(content)
            sections.setdefault(name, [])
            if name == "END":
                break
        elif cells := [cell.strip('"') for cell in _TOKEN.findall(content)]:
            sections[name].append(Row(cells, line))
    return sections, name


def _length_unit(options: list[Row]) -> str:
    """The unit of length, or "" if the unit of flow is unknown. EPANET matches keywords by their start."""
    flows = [
        cells[1].upper() for cells, _ in options if len(cells) > 1 and cells[0].upper().startswith("UNIT")
    ]
    flow = flows[-1] if flows else "GPM"
    return next((unit for unit, keywords in FLOW_UNITS.items() if flow.startswith(keywords)), "")


def _check_unknown_sections(sections: dict[str, list[Row]], records: Records) -> list[str]:
    """Refuses an unknown section that seems to list links. Returns a note for each of the others."""
    notes = []
    for name, rows in sections.items():
        if name in SECTIONS or not rows:
            continue
        links = [row for row in rows if len(records.vertices.keys() & row.cells[1:3]) == 2]
        where = f"the unknown section {quote(f'[{name}]')}" if name else "the text above the first section"
        if 2 * len(links) >= len(rows):
            cause = f"{where} seems to list links; put them under [PIPES], [PUMPS] or [VALVES], or remove it"
            raise InputError(cause, line=links[0].line)
        if name:
            notes.append(f"{where} was skipped")
    return notes


def read_epanet(data: bytes, _: Request) -> Parsed:
    sections, last_section = _sections(data.decode())
    if any(section in sections for section in SWMM_SECTIONS):
        raise InputError("this is SWMM, which is not read; save its links as an edge list")
    if not any(section in sections for section in LINKS):
        raise InputError("there is no section [PIPES]; is the file cut off?")
    records = Records("EPANET")
    places = {cells[0]: dict(zip("xy", cells[1:], strict=False)) for cells, _ in sections["COORDINATES"]}
    for section in NODES:
        for cells, line in sections[section]:
            records.add_vertex(cells[0], places.get(cells[0], {}), line)
    # EPANET 2.3 lets a link end after its nodes. In a file without [END], the last name may then be cut off.
    fewest_cells = 3 if last_section == "END" else 4
    for section in LINKS:
        for cells, line in sections[section]:
            if len(cells) < fewest_cells:
                cause = f"a line of [{section}] needs an id, two nodes and more; is the file cut off?"
                raise InputError(cause, line=line)
            length = "0" if section != "PIPES" else cells[3] if len(cells) > 3 else ""
            records.add_edge(cells[1], cells[2], False, line, {"length": length})
    notes = _check_unknown_sections(sections, records)
    parsed = records.parsed()
    parsed.edge_data.own, parsed.edge_data.unit = "length", _length_unit(sections["OPTIONS"])
    parsed.notes += notes
    if last_section in LINKS:
        parsed.notes.append(f"the file ends within [{last_section}], without [END]; is it cut off?")
    return parsed
