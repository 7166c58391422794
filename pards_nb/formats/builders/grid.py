"""The layout that matrices and wide tables share."""

from typing import Any, NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.formats.table.column import Column
from pards_nb.formats.table.table import Table


class Grid(NamedTuple):
    """A rectangle of entries, with a name for each of its rows and columns."""

    names: Column | None  # of the rows; without one, they have the table's own labels
    entries: list[Column]
    others: list[Column]  # a row index, and attributes of the rows

    @property
    def places(self) -> list[int]:
        return [column.place for column in self.entries]

    @property
    def headings(self) -> list[str]:
        """Those of the entries, without empty columns, which say nothing about the table."""
        return [column.heading or "" for column in self.entries if column.has_values]

    @property
    def are_flags(self) -> bool:
        return all(column.is_flags for column in self.entries)

    def row_names(self, table: Table) -> list[Any]:
        names = table.cells(self.names.place) if self.names else table.row_labels()
        return list(names) if isinstance(names, list | range) else [*map(str, names)]

    def column_names(self, table: Table) -> list[Any]:
        """Without a header, a file's columns of entries are numbered from 1."""
        if table.header is None and table.is_text:
            return [str(number + 1) for number in range(len(self.entries))]
        for column in self.entries:
            if column.heading == "":
                raise InputError(f"column {column.title} has numbers but no heading", line=table.first_line)
        return [table.label(column) for column in self.entries]

    def roles(self, entries: str, rows: str) -> list[str]:
        """For the "Read ..." line. The arguments say what the columns and the rows stand for."""
        roles = (
            [f"{entries} in columns {self.entries[0].title} to {self.entries[-1].title}"]
            if self.entries
            else []
        )
        roles.append(f"{rows} named by {f'column {self.names.title}' if self.names else 'row'}")
        unused = [column.title for column in self.others if not column.is_empty]
        if unused:
            some = ", ".join(unused[:4]) + ", ..." * (len(unused) > 4)
            roles.append(f"left out column{'s' * (len(unused) > 1)} {some}")
        return roles


def check_distinct(names: list[Any], noun: str, line: int | None = None) -> None:
    """`noun` is "rows" or "columns"."""
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"two {noun} have the name {quote(name)}", line=line)
        seen.add(name)
