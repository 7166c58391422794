"""PSI-MITAB: molecular interactions, one a line, in 15 or more columns with tabs between them.

    uniprotkb:P04637    uniprotkb:Q00987    intact:EBI-366083    ...

The first two columns are always the interactors, as "database:id". Lines above the first such id are headers.
"""

import re

from pards_nb.errors import InputError
from pards_nb.formats.arrays import number_pairs
from pards_nb.formats.parsed import Parsed, Request

_ID = re.compile(r"[^\s:][^:]{0,40}:\S.*|-")


def read_mitab(data: bytes, _: Request) -> Parsed:
    pairs: list[list[str]] = []
    for number, line in enumerate(data.decode().split("\n"), 1):
        ends = [cell.strip() for cell in line.split("\t", 2)]
        is_header = not pairs and not _ID.fullmatch(ends[0])
        if not line.strip() or line.startswith("#") or is_header:
            continue
        if len(ends) < 3 or not all(ends[:2]) or ends[:2] == ["-", "-"]:
            raise InputError("expected two interactors and more columns; is the file cut off?", line=number)
        # A dash means that there is no partner. The molecule acts on itself, which makes a loop.
        pairs.append([ends[1 - side] if ends[side] == "-" else ends[side] for side in (0, 1)])
    return Parsed("PSI-MITAB", *number_pairs(pairs), how=["columns 1 and 2"])
