"""TNTP's road networks: metadata in angle brackets, then one directed link a line. `~` starts a comment.

    <NUMBER OF NODES> 24
    <FIRST THRU NODE> 5
    <NUMBER OF LINKS> 76
    <END OF METADATA>
    ~ init_node  term_node  capacity  length  free_flow_time ... ;
      1          5          25900     6       6              ... ;

The nodes below <FIRST THRU NODE> are zones: a path may start or end at one, but not pass through it.
The format is described in the README of github.com/bstabler/TransportationNetworks.
"""

import re

import numpy as np

from pards_nb.errors import InputError, located
from pards_nb.formats.lengths import ScannedData
from pards_nb.formats.numbering import as_declared, as_found, as_integers, check_count, numbered
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.scanner import Dialect, Scan
from pards_nb.formats.text import count_in, line_at
from pards_nb.graph import check_size
from pards_nb.words import counted

# The standard order of the columns after the two ends
COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")


def _stated(metadata: bytes, tag: str, what: str) -> tuple[int, int] | None:
    """The number after <tag>, and its line. `what` names it in a message."""
    found = re.search(rb"^[^~\n]*?<" + tag.encode() + rb">[ \t]*(\S*)", metadata, re.I | re.M)
    if not found:
        return None
    line = line_at(metadata, found.start())
    with located(line=line):
        return count_in(found[1], what), line


def _count(metadata: bytes, things: str) -> tuple[int, int]:
    """The number of nodes or of links, and its line."""
    if found := _stated(metadata, f"NUMBER OF {things.upper()}", f"the number of {things}"):
        return found
    raise InputError(
        f"there is no <NUMBER OF {things.upper()}>; of TNTP's files, the one that ends in _net is the network"
    )


def _network(scan: Scan, n: int, line: int) -> Parsed:
    """The links, on vertices in ascending order of their ids. `line` is the one that declares `n` nodes.

    Most files number their nodes from 1 to n. In the others, such as Munich's, only the links give the ids.
    """
    ids = as_integers(scan, scan.codes)
    is_in_range = (ids >= 1) & (ids <= n)
    if not is_in_range.all() and ids.min() >= 0:
        names, ends = as_found(scan, ids)
        has_own_ids = 2 * np.count_nonzero(is_in_range) < ids.size  # as opposed to a few mistyped ones
        if len(names) > n and has_own_ids:
            raise InputError(f"the header declares {n} nodes, but the links have {len(names)}", line=line)
        if len(names) == n or has_own_ids:
            parsed = Parsed("TNTP", names, ends, directed=True)
            if missing := n - len(names):
                parsed.notes.append(f"left out {counted(missing, 'declared node')} that no link names")
            return parsed
    return Parsed("TNTP", numbered(n), as_declared(scan, n), directed=True)


def _columns(comments: bytes, width: int) -> dict[str, int]:
    """name -> the column's place in a row of `width` fields. `comments` are those above the first link.

    Files spell their headings in many ways, so the standard names are used, unless the last comment has a
    heading for each column and puts the length elsewhere.
    """
    last = comments.decode().strip().rpartition("\n")[2].lower().strip("~; \t")
    headings = [cell.strip() for cell in last.split("\t" if "\t" in last else None) if cell.strip()]
    headings = ["length" if re.match(r"length\b", heading) else heading for heading in headings]
    is_header = len(set(headings)) == len(headings) == width and "length" in headings[2:]
    names = headings[2:] if is_header and headings.index("length") != 3 else COLUMNS
    return {name: place for place, name in enumerate(names, 2) if place < width}


def read_tntp(data: bytes, _: Request) -> Parsed:
    end = re.search(rb"<END OF METADATA>.*", data, re.I)
    if not end:
        raise InputError("there is no <END OF METADATA>; is the file cut off?")
    metadata = data[: end.start()]
    (n, nodes_line), (m, links_line) = _count(metadata, "nodes"), _count(metadata, "links")
    check_size(n, m)
    scan = Scan(data.replace(b";", b" "), end.end(), Dialect(comments=b"~"))
    scan.require(2)
    check_count(scan, m, links_line, "links")
    parsed = _network(scan, n, nodes_line)
    places = _columns(data[end.end() : scan.offset_of(0)], int(scan.widths.max())) if m else {}
    first_through = _stated(metadata, "FIRST THRU NODE", "the first through node")
    zones = int(np.count_nonzero(np.asarray(parsed.names) < first_through[0])) if first_through else 0
    parsed.edge_data = ScannedData.beside(
        scan, places, own="length" if "length" in places else None, zones=zones
    )
    if zones:
        parsed.how.append(counted(zones, "zone"))
    return parsed
