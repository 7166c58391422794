"""The disk cache that keeps *kernels*, our Numba-compiled functions, between runs.

Numba invalidates a cached function only when the function's own file changes. It would run stale code after a
change to a function or constant imported from another file. So each module's kernels are kept in

    <root>/<hash of the module's name>/<fingerprint>/

where the *fingerprint* is a hash of the module's source and of all our source that it imports, directly or
not. Only imports written as `from pards_nb.x import y`, without indentation, are followed.
"""

import os
import pickle
import re
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

PACKAGE = Path(__file__).resolve().parent.parent
IMPORT = re.compile(rb"^from (pards_nb[\w.]+) import", re.MULTILINE)
FILE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)  # from a full disk or a damaged file
LOCK_POLL = 0.02  # seconds between two tries to take a kernel's lock
# Seconds to wait for that lock. No kernel takes so long to compile, so its holder has been suspended.
LOCK_PATIENCE = 30

failed_writes: list[Exception] = []  # the errors met while saving kernels in this process


@cache
def _source(module: str) -> bytes:
    """The source of one of our modules; empty for a package."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def _imports(module: str) -> frozenset[str]:
    """The modules of ours that `module` imports directly."""
    return frozenset(found.decode() for found in IMPORT.findall(_source(module)))


def fingerprint(module: str) -> str:
    """A hash of the module's source and of every module of ours that it reaches by imports."""
    reached = [module]
    checksum = 0
    for name in reached:
        checksum = zlib.crc32(_source(name), checksum)
        reached.extend(sorted(_imports(name).difference(reached)))
    return f"{checksum:08x}"


def _possible_roots() -> Iterator[Path]:
    """The folders that could hold the cache, in order of preference."""
    # A folder outside the package may be shared, so each installation gets a subfolder of its own.
    installation = f"pards-nb-{zlib.crc32(os.fsencode(PACKAGE)):08x}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, installation)
    yield PACKAGE / "__pycache__" / "kernels"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    if os.path.isabs(user_cache := os.path.expanduser(user_cache)):
        yield Path(user_cache, installation)


@cache
def _root() -> Path | None:
    """The first possible root in which a file can be created, or None."""
    for root in _possible_roots():
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def folder_for(module: str) -> Path | None:
    """The module's cache folder, or None if no root is writable. Deletes folders of older fingerprints."""
    root = _root()
    if root is None:
        return None
    # Names are short, since Windows limits a path to 260 characters.
    current = root / f"{zlib.crc32(module.encode()):08x}" / fingerprint(module)
    if not current.exists():
        for outdated in current.parent.glob("*"):
            if outdated != current:
                shutil.rmtree(outdated, ignore_errors=True)
    # Numba's cache key ignores NUMBA_BOUNDSCHECK, so code with bounds checks needs a folder of its own.
    return current / "checked" if numba.config.BOUNDSCHECK else current


def is_writable() -> bool:
    """Whether the kernels compiled in this process will be in the cache for the next one."""
    return _root() is not None and not failed_writes


@contextmanager
def kernel_lock(kernel: str, while_waiting: Callable[[], object]) -> Iterator[None]:
    """Waits until no other process is compiling this kernel, and keeps the others waiting during the block.

    The lock only saves work. Where files cannot be locked, as on Windows, the block runs without it.
    """
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            if (root := _root()) is not None:
                # Closing the file frees the lock, and so does the end of the process.
                file = stack.enter_context(open(root / f"{zlib.crc32(kernel.encode()):08x}.lock", "ab"))
                for _ in range(round(LOCK_PATIENCE / LOCK_POLL)):
                    with suppress(BlockingIOError, PermissionError):  # Another process has the lock.
                        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    while_waiting()
                    time.sleep(LOCK_POLL)
        yield


# The class's name has a leading underscore before Numba 0.62.
_InTree: Any = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator


class _Locator(_InTree):
    """Tells Numba to cache a function in the folder that `folder_for` gives for the function's module."""

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        self._cache_path = str(folder_for(function.__module__))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_source_stamp(self) -> int:
        return 0  # No time stamp is needed: the folder's name changes with the source.


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    """Numba's cache, in our folders. A file that cannot be read or written only causes a recompilation."""

    _impl_class = _CacheImpl

    def has(self, signature: Any, context: Any) -> bool:
        """Whether the kernel has been saved for these types of arguments, and for this processor."""
        try:
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        except FILE_ERRORS:
            return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except FILE_ERRORS:
            with suppress(OSError):
                self.flush()  # Empty the damaged index, so that the kernel can be saved again.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except FILE_ERRORS as error:
            failed_writes.append(error)
