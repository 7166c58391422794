"""Writes results whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from pards_nb.errors import InputError


def check_writable(path: str, inputs: Iterable[str | None]) -> None:
    real = os.path.realpath(path)
    if os.path.isdir(real) or path.endswith(os.sep):
        raise InputError("cannot be written: it is a folder", path)
    if os.path.isfile(real) and any(
        name and os.path.exists(name) and os.path.samefile(name, real) for name in inputs
    ):
        raise InputError("is an input of this run, and would be overwritten", path)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError("cannot be written: it is read-only", path)
    if not _is_stream(path):
        with _reporting(path):
            draft = _draft(real)
            open(draft, "xb").close()
            os.remove(draft)


def _is_stream(path: str) -> bool:
    """A pipe or a device, which must be written to, not replaced."""
    return (os.path.exists(path) and not os.path.isfile(path)) or path.startswith(("/dev/std", "/dev/fd/"))


def _draft(real: str) -> str:
    return os.path.join(os.path.dirname(real), f".pards-nb-{os.urandom(6).hex()}.part")


@contextmanager
def _reporting(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from error


@contextmanager
def writing(path: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that takes the place of `path` only once it is complete."""
    with _reporting(path or "standard output"):
        if path is None or path == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
        else:
            real = os.path.realpath(path)
            draft = _draft(real)
            try:
                with open(draft, "xb") as file:
                    yield file
                    file.flush()
                    os.fsync(file.fileno())
                if os.path.exists(real):
                    shutil.copymode(real, draft)
                os.replace(draft, real)
            finally:
                with suppress(FileNotFoundError):
                    os.remove(draft)


def deliver(text: str, path: str | None) -> None:
    """Write an answer. If the file fails, standard output gets it, so that the search is not lost."""
    try:
        with writing(path) as file:
            file.write(text.encode())
    except InputError:
        if path is not None:
            deliver(text, None)
        raise
