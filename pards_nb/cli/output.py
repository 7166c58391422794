"""Writes the command's results to standard output, or atomically to a file."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

from pards_nb.errors import InputError
from pards_nb.saving import check_replaceable, replacing_or_appending, reporting


def check_writable(path: str, inputs: Iterable[str | None]) -> None:
    """Refuses an output path that cannot be written, or that is one of the run's input files."""
    if os.path.isfile(path) and any(
        name and os.path.exists(name) and os.path.samefile(name, path) for name in inputs
    ):
        raise InputError("is an input of this run, and would be overwritten", path)
    check_replaceable(path)


@contextmanager
def writing(path: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that takes the place of `path` only once it is complete."""
    with reporting(path or "standard output"):
        if path is None or path == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with replacing_or_appending(path) as file:
                yield file


def deliver(text: str, path: str | None) -> None:
    """Writes an answer. If the file cannot be written, prints the answer so as not to lose it, and raises."""
    try:
        with writing(path) as file:
            file.write(text.encode())
    except InputError:
        if path is not None:
            deliver(text, None)
        raise
