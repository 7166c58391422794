"""Spells an option in a message as its reader would type it: a flag, or a Python keyword."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)
# option -> its keyword, where that has another name than the flag
_KEYWORDS = {"value_column": "values", "weight_column": "weights"}


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Within the block, which is a run of the command, messages name flags."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def is_command() -> bool:
    return _AS_FLAGS.get()


def option(name: str, value: str | int | None = None) -> str:
    """An option, with a value or without.

    | Arguments            | On the command line | In Python        |
    | "radius"             | --radius            | radius=          |
    | "format", "points"   | --format points     | format='points'  |
    | "header", False      | --no-header         | header=False     |
    """
    if not is_command():
        return f"{_KEYWORDS.get(name, name)}={'' if value is None else repr(value)}"
    flag = f"--{'no-' * (value is False)}{name.replace('_', '-')}"
    return flag if value is None or isinstance(value, bool) else f"{flag} {value}"


def options(**values: str | int | None) -> str:
    """Several options that are to be given together."""
    return (" " if is_command() else ", ").join(option(name, value) for name, value in values.items())
