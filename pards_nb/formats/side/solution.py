"""PACE's solution format: the number of vertices, then one vertex a line."""

import json
from collections.abc import Sequence

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.declared.dimacs import COMMENT
from pards_nb.formats.source import Path, display_name, load
from pards_nb.formats.text import count_in, decode
from pards_nb.graph import Graph
from pards_nb.numerals import Numerals


def spell(name: str) -> str:
    """A name as one line. One that a line would not keep whole becomes a JSON string."""
    if name.splitlines() == [name] and name == name.strip() and not name.startswith('"'):
        return name
    text = json.dumps(name, ensure_ascii=False)
    return text if len(text.splitlines()) == 1 else json.dumps(name)


def unspell(text: str) -> str:
    if text.startswith('"'):
        try:
            return str(json.loads(text))
        except ValueError:
            pass
    return text


def format_solution(vertices: Sequence[str] | Numerals) -> str:
    if isinstance(vertices, Numerals):
        return f"{len(vertices)}\n" + vertices.each_followed_by("\n")
    joined = "".join(vertices)
    names = vertices if joined.isalnum() and all(vertices) else map(spell, vertices)
    return "\n".join([str(len(vertices)), *names, ""])


def side_text(path: Path, encoding: str | None, notes: list[str] | None = None) -> str:
    """`encoding` is the graph's. It applies only where this file's own is not plain to see."""
    data = load(path, notes)
    try:
        text = decode(data)
    except InputError:
        text = decode(data, encoding)
    return (decode(data, encoding) if text.guessed else text).data.decode()


def read_solution(path: Path, graph: Graph, encoding: str | None = None) -> list[str]:
    with located(display_name(path)):
        declared, names = None, {}
        for number, raw in enumerate(side_text(path, encoding).encode().split(b"\n"), 1):
            line = raw.strip()
            name = unspell(line.decode())
            if not line or (COMMENT.match(line) and (declared is None or not graph.names.has(name))):
                continue
            with located(line=number):
                if declared is None:
                    declared, count_line = count_in(line, "the first line, the size of the set,"), number
                elif name in names:
                    raise InputError(f"vertex {quote(name)} is listed twice")
                else:
                    names[name] = graph.names.vertex(name)
        if declared is None:
            raise InputError("the file is empty; it must start with the size of the set")
        if declared != len(names):
            raise InputError(
                f"the size is given as {declared}, but {len(names)} vertices follow", line=count_line
            )
        return list(names)
