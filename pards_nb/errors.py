"""The one exception that bad input raises."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pards_nb.words import one_line

# Advice for a user who gives a weight to a vertex that is on no edge, or who leaves an edge's end empty
ISOLATED_VERTEX = "in a list of edges, a vertex without neighbours needs an edge to itself"


class InputError(ValueError):
    """A file, a graph or an option cannot be used. The message is one line that names the cause.

    `path` and `line` (counted from 1) say where, and are None when they do not apply.
    """

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = [self.path] if self.path else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return one_line(f"{', '.join(place)}: {self.cause}" if place else self.cause)


def quote(value: object) -> str:
    """The repr of something that the user gave, cut short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listing(names: Sequence[object], most: int = 20) -> str:
    """Names to choose from, such as a table's headings, for a message."""
    return ", ".join(map(quote, names[:most])) + f" and {len(names) - most:,} more" * (len(names) > most)


@contextmanager
def located(path: str | None = None, line: int | None = None) -> Iterator[None]:
    """Adds this path and line to an `InputError` from the block, unless it has its own."""
    try:
        yield
    except InputError as error:
        error.path, error.line = error.path or path, error.line or line
        raise
