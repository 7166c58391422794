"""Parts of messages that tell the user how to get a reading."""

import re

from pards_nb.errors import InputError
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.table import Table
from pards_nb.spelling import option

_PLAIN = re.compile(r"[^\W\d][\w.]*")  # a heading that needs no quotes in a shell


def naming(table: Table, first: Column, second: Column) -> str:
    """The value of the option `columns` that names these two."""
    names, header = [first.heading or "", second.heading or ""], table.header or []
    are_plain = all(_PLAIN.fullmatch(name) and header.count(name) == 1 for name in names)
    return ",".join(names) if are_plain else f"{first.place + 1},{second.place + 1}"


def forcing_edges() -> str:
    return f"{option('format', 'edges')} takes one edge a row"


def unrecognised(table: Table, why: str, advice: str = "") -> InputError:
    advice = advice or f"{option('format')} names its format"
    cause = f"the {'file' if table.is_text else 'table'} was not recognised: {why}"
    return InputError(f"{cause}; {advice}, and {forcing_edges()}", line=table.first_line)
