"""Reads a graph from a file."""

import os
import sys

from pards_nb.errors import InputError, located
from pards_nb.formats.edge_list import read_edge_list
from pards_nb.formats.pace import find_header, read_pace
from pards_nb.formats.text import decode
from pards_nb.graph import Graph

Path = str | os.PathLike[str]


def display_name(path: Path) -> str:
    return "standard input" if path == "-" else os.fsdecode(path)


def load_text(path: Path) -> bytes:
    try:
        if path == "-":
            return decode(sys.stdin.buffer.read())
        with open(path, "rb") as file:
            return decode(file.read())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error


def read(path: Path) -> Graph:
    """Read a PACE `.gr` file or an edge list. `"-"` is standard input. Raises `InputError`."""
    with located(display_name(path)):
        data = load_text(path)
        header = find_header(data)
        names, ends = read_pace(data, *header) if header else read_edge_list(data)
        del data
        return Graph(names, ends)
