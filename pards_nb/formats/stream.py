"""Reads a file with one graph on each line, such as graph6, in batches as the lines arrive."""

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from pards_nb.formats.declared.graph6 import LINE, graph_lines, is_graph6
from pards_nb.formats.files import read_text
from pards_nb.formats.source import reading
from pards_nb.formats.text import Text

CHUNK = 1 << 16
LINE_FORMATS = (None, "graph6", "sparse6", "digraph6")

Batches = Iterator[list[tuple[int, bytes]]]  # lines, each with its number


def _holds_several(head: bytes) -> bool:
    whole = head[: head.rfind(b"\n") + 1]
    return is_graph6(whole) and len(list(graph_lines(whole))) > 1 and b"\r" not in whole.replace(b"\r\n", b"")


def _may_go_on(head: bytes) -> bool:
    """Whether more must be read to tell if the file holds several graphs."""
    return (
        len(head) < CHUNK
        and all(map(LINE.fullmatch, (line for _, line in graph_lines(head.rpartition(b"\n")[0]))))
        and not _holds_several(head)
    )


def _batches(head: bytes, file: Any) -> Batches:
    pieces, number = [head], 1
    while True:
        if b"\n" in pieces[-1] or not pieces[-1]:
            data, is_last = b"".join(pieces), not pieces[-1]
            whole, _, rest = (data, b"", b"") if is_last else data.rpartition(b"\n")
            if batch := list(graph_lines(whole.removesuffix(b"\x1a"), number)):
                yield batch
            if is_last:
                return
            pieces, number = [rest], number + whole.count(b"\n") + 1
        with reading():
            pieces.append(file.read1(CHUNK))


def open_graphs(path: str, format: str | None, encoding: str | None, stack: ExitStack) -> Batches | Text:
    """Batches of lines if the file holds several graphs in graph6, sparse6 or digraph6; else its text."""
    with reading():
        file: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
        head = b""
        while (
            format in LINE_FORMATS and encoding is None and _may_go_on(head) and (more := file.read1(CHUNK))
        ):
            head += more
        if format in LINE_FORMATS and _holds_several(head):
            return _batches(head, file)
        if path != "-" and file.seekable():
            file.seek(0)
            head = b""
        data = head + file.read()
    text = read_text(path, encoding, data)
    if format in LINE_FORMATS and _holds_several(text.data[:CHUNK]):
        rest = io.BytesIO(text.data)
        return _batches(rest.read(CHUNK), rest)
    return text
