"""Writes files atomically: a crash leaves either the old file or the complete new one."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import BinaryIO

from pards_nb.errors import InputError

LOCK_PATIENCE = 0.5  # seconds to wait for another run's lock, before going on without it


def _temporary_beside(real: str) -> str:
    """A fresh name in the file's own folder, since a rename is atomic only within one file system."""
    return os.path.join(os.path.dirname(real), f".pards-nb-{os.urandom(6).hex()}.part")


@contextmanager
def reporting(path: str) -> Iterator[None]:
    """Turns a failure to write into an `InputError` that names the path. A closed pipe is passed on."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from error


def check_replaceable(path: str) -> None:
    """Refuses a path that cannot be written, so that the user learns it before a long search."""
    real = os.path.realpath(path)
    if os.path.isdir(real) or path.endswith(os.sep):
        raise InputError("cannot be written: it is a folder", path)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError("cannot be written: it is read-only", path)
    if not is_stream(path):
        with reporting(path):
            temporary = _temporary_beside(real)
            open(temporary, "xb").close()
            os.remove(temporary)


def is_stream(path: str) -> bool:
    """Whether the path is a pipe or a device, which must be written to directly and not replaced."""
    return (os.path.exists(path) and not os.path.isfile(path)) or path.startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    real = os.path.realpath(path)
    temporary = _temporary_beside(real)
    try:
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(real):
            shutil.copymode(real, temporary)
        os.replace(temporary, real)
    finally:
        with suppress(FileNotFoundError):
            os.remove(temporary)
    # Syncing the folder makes the rename survive a power cut. Not every system can do it.
    with suppress(OSError):
        folder = os.open(os.path.dirname(real), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def replacing_or_appending(path: str) -> AbstractContextManager[BinaryIO]:
    """`replacing`, unless the path is a pipe or a device."""
    return open(path, "ab") if is_stream(path) else replacing(path)


@contextmanager
def taking_turns(path: str) -> Iterator[None]:
    """Keeps other runs out while the block reads `path` and replaces it, by a lock on its folder.

    The block runs without the lock if the system has none, or if its holder seems to have stalled.
    """
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
            stack.callback(os.close, folder)  # Closing it releases the lock.
            deadline = time.monotonic() + LOCK_PATIENCE
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.005)
        yield
