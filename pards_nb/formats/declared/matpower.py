"""MATPOWER's case files: MATLAB functions that list a power grid's buses and branches as matrices.

    function mpc = case2
    mpc.bus = [
        1  3  0 ...;                 number, type, and more
        2  1  5 ...;
    ];
    mpc.branch = [
        1  2  0.01 ... 1 ...;        from, to, and in column 11 the status
    ];

The buses are the vertices, and the branches in service the edges. As in MATPOWER's `ext2int`, a bus of
type 4 (isolated) is left out along with its branches. A three-phase case has `bus3p`, `line3p` and `xfmr3p`
in place of `bus` and `branch`. `matpower_code.py` checks any other code in the file.
"""

import re
from typing import NamedTuple

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.matlab import Statement, count_lines
from pards_nb.formats.declared.matpower_code import BRANCH_COLUMNS, written_matrices
from pards_nb.formats.declared.records import Records
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.text import is_number
from pards_nb.words import counted

BUS_TYPES = {"PQ": "1", "PV": "2", "REF": "3", "NONE": "4"}  # MATPOWER's names for them
ISOLATED = BUS_TYPES["NONE"]
# Other matrices that join buses -> what a note calls their rows. They are not part of the AC network.
OTHER_LINKS = {"dcline": "DC lines", "branchdc": "DC branches", "switch": "the rows of mpc.switch"}

# A cell may be an expression, such as "12 / sqrt(3)", whose blanks do not separate columns. In "1 -2" the
# minus is a sign, and there are two cells.
_PARENTHESES = re.compile(r"\((?:[^()]|\([^()]*\))*\)")
_OPERATOR = re.compile(r"(?<!\s)\s*+(\.?[*/^]|[-+](?=\s))\s*")
_HAS_EXPRESSION = re.compile(r"[(*/^]|[-+]\s")


class Row(NamedTuple):
    cells: list[str]
    line: int


def _rows(name: str, matrices: dict[str, Statement]) -> list[Row]:
    """The rows of a matrix; none if the file lacks it."""
    if name not in matrices:
        return []
    rows, line = [], matrices[name].line
    for text in matrices[name].value[1:-1].split("\n"):
        line_ends = 1 + count_lines(text)
        if _HAS_EXPRESSION.search(text):
            text = _OPERATOR.sub(r"\1", _PARENTHESES.sub("()", text))
        if ":" in text:
            raise InputError(f"mpc.{name} has a range, but nothing in the file is evaluated", line=line)
        rows += [Row(cells, line) for row in text.split(";") if (cells := row.replace(",", " ").split())]
        line += line_ends
    for cells, line in rows:
        if len(cells) != len(rows[0].cells) or len(cells) < 2:
            raise InputError(f"the rows of mpc.{name} differ in length", line=line)
    return rows


def _whole_number(row: Row, column: int) -> str:
    """The cell in a column, counted from 1, in one spelling: "7.0" and "07" both give "7"."""
    cell = row.cells[column - 1] if column <= len(row.cells) else ""
    if not (is_number(cell) and float(cell).is_integer()):
        raise InputError(
            f"expected a whole number, not {quote(cell)}; nothing in the file is evaluated", line=row.line
        )
    return str(int(float(cell)))


def _buses_and_branches(matrices: dict[str, Statement]) -> tuple[list[Row], list[str]]:
    """The rows of the buses, and the names of the matrices that join them."""
    buses, three_phase_buses = _rows("bus", matrices), _rows("bus3p", matrices)
    if buses and three_phase_buses:
        # The two kinds share their numbers, and a `buslink` could mean an edge or one bus seen twice.
        raise InputError(
            "a MATPOWER case with both single-phase and three-phase buses is not read; "
            "save the network as an edge list",
            line=matrices["bus3p"].line,
        )
    for name in ("line3p",) if three_phase_buses else ("bus", "branch"):
        if name not in matrices:
            raise InputError(f"expected one matrix 'mpc.{name} = [ ... ]', written out")
    return (three_phase_buses, ["line3p", "xfmr3p"]) if three_phase_buses else (buses, ["branch"])


def read_matpower(data: bytes, _: Request) -> Parsed:
    matrices = written_matrices(data.decode())
    buses, branch_matrices = _buses_and_branches(matrices)
    records, isolated = Records("MATPOWER"), set[str]()
    for row in buses:
        bus = _whole_number(row, 1)
        records.add_vertex(bus, {}, row.line)
        if (BUS_TYPES.get(row.cells[1]) or _whole_number(row, 2)) == ISOLATED:
            isolated.add(bus)
    for bus in isolated:  # They were added only so that a repeated number is noticed.
        del records.vertices[bus]
    out_of_service = at_isolated = 0
    for name in branch_matrices:
        from_column, to_column, status_column = BRANCH_COLUMNS[name]
        for row in _rows(name, matrices):
            if len(row.cells) >= status_column and _whole_number(row, status_column) == "0":
                out_of_service += 1
                continue
            tail, head = _whole_number(row, from_column), _whole_number(row, to_column)
            if tail in isolated or head in isolated:
                at_isolated += 1
            else:
                records.add_edge(tail, head, False, row.line)
    parsed = records.parsed()
    if isolated:
        note = f"left out {counted(len(isolated), 'isolated bus', 'isolated buses')} (type 4)"
        if at_isolated:
            note += f", and {counted(at_isolated, 'branch', 'branches')} that ended there"
        parsed.notes.append(note)
    if out_of_service:
        parsed.notes.append(f"{counted(out_of_service, 'branch', 'branches')} out of service made no edge")
    for name, links in OTHER_LINKS.items():
        if name in matrices and re.search(r"\d", matrices[name].value):
            parsed.notes.append(f"{links} made no edge")
    return parsed
