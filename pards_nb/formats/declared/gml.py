"""GML: keys with values, where a value is a number, a string or a list of more keys in brackets.

    graph [ directed 1  node [ id 1 label "a" ]  node [ id 2 ]  edge [ source 1 target 2 ] ]

NetworkX's reader is not used, because it refuses repeated edges and text that is not ASCII.
"""

import html
import re
from typing import NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.records import Records
from pards_nb.formats.parsed import Parsed, Request

# A string, a comment, a bracket, a quote that is never closed, a line end, or a word
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"\n]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")  # GML escapes characters as HTML does.


class Entry(NamedTuple):
    key: str
    value: "str | list[Entry]"
    line: int


def _parse(text: str) -> list[Entry]:
    open_lists: list[list[Entry]] = [[]]  # from the outermost to the innermost
    key, line = None, 1  # `key` is one that still waits for its value.
    for token in _TOKEN.findall(text):
        if token == "\n" or token[0] == "#":
            pass
        elif key is None:
            if token == "]" and len(open_lists) > 1:
                open_lists.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = token
            else:
                raise InputError(f"expected a key, not {quote(token)}", line=line)
        elif token in ("]", '"'):
            raise InputError(f"the key {quote(key)} has no value, or its quote is not closed", line=line)
        elif token == "[":
            inner: list[Entry] = []
            open_lists[-1].append(Entry(key, inner, line))
            open_lists.append(inner)
            key = None
        else:
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            open_lists[-1].append(Entry(key, value, line))
            key = None
        line += token.count("\n")
    if key or len(open_lists) > 1:
        raise InputError("a list is not closed; is the file cut off?", line=line - 1)
    return open_lists[0]


def _values(entries: list[Entry]) -> dict[str, str]:
    """key -> value, for the entries that are not lists."""
    return {key: value for key, value, _ in entries if isinstance(value, str)}


def _graph(entries: list[Entry]) -> Parsed:
    records = Records("GML")
    directed = _values(entries).get("directed") == "1"
    for key, value, line in entries:
        if key not in ("node", "edge") or isinstance(value, str):
            continue
        fields = _values(value)
        if key == "edge":
            records.add_edge(fields.pop("source", None), fields.pop("target", None), directed, line, fields)
            records.edge_weights |= "weight" in fields or "value" in fields
            continue
        for inner in value:
            if inner.key == "graphics" and isinstance(inner.value, list):
                fields |= {axis: place for axis, place in _values(inner.value).items() if axis in ("x", "y")}
        records.add_vertex(fields.get("id"), fields, line)
    return records.parsed()


def read_gml(data: bytes, _: Request) -> list[Parsed]:
    graphs = [value for key, value, _ in _parse(data.decode()) if key == "graph" and isinstance(value, list)]
    if not graphs:
        raise InputError("there is no list 'graph [ ... ]'")
    return [_graph(entries) for entries in graphs]
