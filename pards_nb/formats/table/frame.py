"""A `Table` from a pandas DataFrame, whose cells keep their types. pandas itself is not imported."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pards_nb.errors import ISOLATED_VERTEX, InputError, quote
from pards_nb.formats.arrays import number_pairs
from pards_nb.formats.numbers import reals
from pards_nb.formats.table.column import ENOUGH_ROWS, Column
from pards_nb.formats.table.table import Names, Table

SAMPLE_ROWS = 1000
SAMPLE_CELLS = 30_000


class FrameTable(Table):
    """The named levels of the index, such as OSMnx's u and v, follow the frame's own columns."""

    is_text = False

    def __init__(self, frame: Any) -> None:
        self.frame, self.own_columns, index = frame, frame.shape[1], frame.index
        levels = [at for at, name in enumerate(index.names) if name is not None and name not in frame.columns]
        self._levels = [index.get_level_values(at) for at in levels]
        self._labels = [*frame.columns, *(level.name for level in self._levels)]
        is_unnamed = self._labels == list(range(len(self._labels)))
        self.header = None if is_unnamed else [str(label) for label in self._labels]
        count = min(SAMPLE_ROWS, max(SAMPLE_CELLS // max(self.own_columns, 1), ENOUGH_ROWS))
        sample = frame.iloc[:count]
        cells = np.where(sample.isna().to_numpy(bool), "", sample.to_numpy(object)).tolist()
        self.rows = [
            [str(cell) for cell in (*row, *(level[at] for level in self._levels))]
            for at, row in enumerate(cells)
        ]
        self.is_all_sampled, self.how, self.notes = len(frame) <= count, [], []

    @property
    def index_names_rows(self) -> bool:
        """Whether the index is more than the numbers that rows get by default, and keep when filtered."""
        index = self.frame.index
        return index.nlevels == 1 and (index.name is not None or index.dtype.kind not in "iu")

    @property
    def has_same_labels_on_both_axes(self) -> bool:
        index, columns = self.frame.index, self.frame.columns
        return len(columns) == len(index) and index.is_unique and set(columns) == set(index)

    def _series(self, place: int) -> Any:
        return (
            self.frame.iloc[:, place] if place < self.own_columns else self._levels[place - self.own_columns]
        )

    def find(self, wanted: Any) -> Column:
        return self.columns[self._labels.index(wanted)] if wanted in self._labels else super().find(wanted)

    def find_two(self, wanted: tuple[Any, Any]) -> tuple[Column, Column]:
        """Two numbers are labels if both are. Otherwise they count from 1, as in a file."""
        if all(isinstance(one, int) for one in wanted) and not all(one in self._labels for one in wanted):
            wanted = str(wanted[0]), str(wanted[1])
        return super().find_two(wanted)

    def label(self, column: Column) -> Any:
        return self._labels[column.place]

    def __len__(self) -> int:
        return len(self.frame)

    def cells(self, place: int) -> Sequence[Any]:
        series = self._series(place)
        if str(series.dtype).lower() == "float32":
            return reals(series.to_numpy(np.float32, na_value=np.nan), []).tolist()
        return series.tolist()

    def numbers(self, places: Sequence[int], notes: list[str]) -> np.ndarray:
        if max(places) < self.own_columns:
            block = self.frame.iloc[:, list(places)]
            if all(
                isinstance(kind, np.dtype) and (kind.kind in "iu" or kind == np.float64)
                for kind in set(block.dtypes)
            ):
                return block.to_numpy(np.float64, copy=True)
        numbers = np.empty((len(self), len(places)))
        for at, place in enumerate(places):
            numbers[:, at] = reals(self._series(place).to_numpy(), notes)
        return numbers

    def _texts_where(self, places: Sequence[int], mask: np.ndarray) -> dict[str, np.ndarray]:
        found: dict[str, list[np.ndarray]] = {}
        for at in np.flatnonzero(mask.any(axis=0)).tolist():
            if (cells := self._series(places[at]).to_numpy()).dtype.kind != "f":
                rows = np.flatnonzero(mask[:, at])
                texts = cells[rows].astype(str)
                for text in np.unique(texts).tolist():
                    found.setdefault(text, []).append(rows[texts == text] * len(places) + at)
        return {text: np.concatenate(positions) for text, positions in found.items()}

    def ends(self, tail: int, head: int) -> tuple[Names, np.ndarray]:
        tails, heads = self._series(tail), self._series(head)
        if (is_missing := np.asarray(tails.isna()) | np.asarray(heads.isna())).any():
            row = self.frame.index.tolist()[int(is_missing.argmax())]
            raise InputError(f"the edge in row {quote(row)} lacks one of its ends; {ISOLATED_VERTEX}")
        return number_pairs(zip(tails.tolist(), heads.tolist(), strict=True))

    def row_labels(self) -> Names:
        labels = self.frame.index.tolist()
        return range(len(labels)) if labels == list(range(len(labels))) else labels
