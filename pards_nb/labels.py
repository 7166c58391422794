"""Translates between the user's labels and the vertex numbers 0 to n - 1."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pards_nb.errors import ISOLATED_VERTEX, InputError, quote
from pards_nb.numerals import Numerals
from pards_nb.words import canonical, counted


def _sort_key(label: Any) -> tuple[Any, ...]:
    """A key that orders labels of mixed types the same way in every process."""
    if isinstance(label, tuple | frozenset):
        keys = [_sort_key(part) for part in label]
        return 2, keys if isinstance(label, tuple) else sorted(keys)
    return (0, label) if isinstance(label, numbers.Real) else (1, str(label))


class Labels:
    def __init__(self, given: Sequence[Any] | np.ndarray) -> None:
        """given[vertex] is the vertex's label.

        A NumPy array holds a file's numeric labels compactly: the entry 7 stands for the string "7".
        """
        self.given, self.n = given, len(given)

    def of(self, vertices: np.ndarray) -> list[Any]:
        if isinstance(self.given, np.ndarray):
            return [*Numerals(self.given[vertices])]
        return [self.given[vertex] for vertex in vertices.tolist()]

    def to_print(self, vertices: np.ndarray) -> list[Any] | Numerals:
        """Like `of`, but numeric labels stay in an array, which is much faster to print."""
        is_numbered = isinstance(self.given, np.ndarray)
        return Numerals(np.take(self.given, vertices)) if is_numbered else self.of(vertices)

    def sorted_vertices(self) -> np.ndarray:
        """The vertices sorted by label, in the same way in every process. A range keeps its own order."""
        given = self.given
        if isinstance(given, range):
            return np.arange(self.n)
        if isinstance(given, np.ndarray):
            return np.argsort(given.astype(np.bytes_))
        is_uniform = set(map(type, given)) in ({str}, {int})
        keys = given if is_uniform else [_sort_key(label) for label in given]
        return np.array(sorted(range(self.n), key=keys.__getitem__), np.int64)

    def quoted(self, vertex: int | np.integer) -> str:
        """The vertex's label, quoted for a message."""
        return quote(self.of(np.array([vertex]))[0])

    @cached_property
    def _index(self) -> dict[Any, int]:
        return {label: vertex for vertex, label in enumerate(self.of(np.arange(self.n)))}

    @cached_property
    def _index_by_canonical(self) -> dict[str, int]:
        """Normalised label -> vertex, so that a label is found in any Unicode form of its accents."""
        return {
            canonical(label): vertex
            for label, vertex in self._index.items()
            if isinstance(label, str) and not label.isascii()
        }

    def find(self, label: Any) -> int | None:
        try:
            vertex = self._index.get(label)
        except TypeError:
            return None
        if vertex is None and isinstance(label, str):
            # The second lookup finds an ASCII label, which `_index_by_canonical` leaves out.
            return self._index_by_canonical.get(canonical(label), self._index.get(canonical(label)))
        return vertex

    def has(self, label: Any) -> bool:
        return self.find(label) is not None

    def vertex(self, label: Any) -> int:
        if (vertex := self.find(label)) is None:
            hint = " (labels from a file are strings)" if str(label) in self._index else ""
            raise InputError(f"the graph has no vertex {quote(label)}{hint}")
        return vertex

    def _is_by_position(self, given: Any) -> bool:
        """Whether it is an array, or a pandas Series whose index 0, 1, 2, ... is not made of the labels."""
        if hasattr(given, "items") and hasattr(given, "index"):
            positions = range(len(given))
            return given.index.tolist() == list(positions) and not all(map(self.has, positions))
        return isinstance(given, list | tuple | range) or (
            hasattr(given, "shape") and not hasattr(given, "items")
        )

    def _in_order(self, array: Any, what: str) -> list[Any]:
        try:
            shape = np.shape(array)
        except ValueError:
            shape = (len(array), -1)
        if shape != (self.n,):
            raise InputError(f"expected {counted(self.n, what)}, not an array of shape {shape}")
        return list(array)

    def by_vertex(self, given: Any, what: str, notes: list[str]) -> dict[int, Any]:
        """vertex -> its value, from a mapping by label or from an array in the order of the vertices.

        `what` is the noun for a value in messages, such as "weight".
        """
        if self._is_by_position(given):
            labels = self.of(np.arange(self.n))
            if all(isinstance(label, numbers.Integral) for label in labels) and labels != sorted(labels):
                notes.append(f"the {what}s were taken in the order of the vertices, which is {quote(labels)}")
            return dict(enumerate(self._in_order(given, what)))
        if not hasattr(given, "items"):
            raise InputError(f"expected a mapping from each vertex to its {what}, not {quote(given)}")
        return {self.vertex(label): value for label, value in given.items()}

    def _by_own_labels(self, given: Any, what: str) -> Any:
        """A mapping that is meant to have every vertex, with its keys spelt as the labels are.

        A file's labels are strings, but pandas reads the same ids as integers. Such keys are accepted only
        if they spell exactly the labels, so that positions cannot be mistaken for ids.
        """
        unknown = [key for key, _ in given.items() if key not in self._index and not self.has(key)]
        if len(unknown) == self.n and all(isinstance(key, numbers.Integral) for key in unknown):
            as_text = {str(key): value for key, value in given.items()}
            if as_text.keys() == self._index.keys() and len(given) == self.n:
                return as_text
        for key in unknown:
            if not self.has(str(key)):  # Otherwise `vertex` will say that the labels are strings.
                cause = f"the graph has no vertex {quote(key)}, which has a {what}"
                raise InputError(f"{cause}; {ISOLATED_VERTEX}")
        return given

    def values(self, given: Any, what: str, notes: list[str]) -> list[Any]:
        """`by_vertex` as a list, for values that no vertex may lack."""
        if hasattr(given, "items") and not self._is_by_position(given):
            given = self._by_own_labels(given, what)
        values = self.by_vertex(given, what, notes)
        for vertex in range(self.n):
            if vertex not in values:
                raise InputError(f"vertex {self.quoted(vertex)} has no {what}")
        return [values[vertex] for vertex in range(self.n)]

    def listed(self, given: Iterable[Any] | None) -> list[Any]:
        """The labels in a collection, or those that a Boolean mask selects."""
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise InputError(f"expected a collection of vertices, not {quote(given)}")
        entries = list(given.values() if isinstance(given, Mapping) else given)
        is_mask = bool(entries) and all(isinstance(entry, bool | np.bool_) for entry in entries)
        if is_mask and not (self.n <= 2 and all(isinstance(label, bool) for label in self.given)):
            mask = self.by_vertex(given if hasattr(given, "items") else entries, "flag", [])
            return self.of(np.array([vertex for vertex, flag in mask.items() if flag], np.int64))
        if isinstance(given, Mapping):
            return list(given)
        are_numbers = all(isinstance(entry, numbers.Real) for entry in entries)
        if len(entries) == self.n > 2 and are_numbers and set(entries) <= {0, 1}:
            raise InputError(
                f"{quote(given)} has a 0 or a 1 for each vertex; give a mask as Booleans, or each label once"
            )
        return entries

    def flags(self, given: Iterable[Any] | None) -> np.ndarray:
        """vertex -> whether it is `listed`."""
        flags = np.zeros(self.n, np.bool_)
        flags[[self.vertex(label) for label in self.listed(given)]] = True
        return flags
