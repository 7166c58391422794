"""Takes the lengths of a graph's edges from the column or attribute that has them."""

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.lengths import CELLS, GEOMETRY
from pards_nb.formats.numbers import is_absent
from pards_nb.graph import Graph
from pards_nb.spelling import option


def edge_lengths(graph: Graph, name: object, may_be_empty: bool = False) -> tuple[np.ndarray, str]:
    """edge -> its length in the column `name`; and a phrase for the user that says the unit and the column.

    With `may_be_empty`, an empty cell gives NaN: that trip is out of reach. A street must have a length.
    """
    data = graph.edge_data
    lengths = data.numbers(name, graph.notes)
    invalid = np.flatnonzero(~(lengths >= 0)).tolist()  # negative or NaN
    cells = data.cells(name) if invalid else ()
    for edge in invalid:
        if is_absent(cells[edge]) and may_be_empty:
            continue
        tail, head = map(graph.names.quoted, graph.ends[edge])
        fault = f"{'negative' if lengths[edge] < 0 else 'not a number'}: {quote(str(cells[edge]))}"
        if is_absent(cells[edge]):
            hint = f"; {option('format', 'pairs')} takes such trips as out of reach"
            fault = "missing" + hint * data.is_table
        raise InputError(f"the length from {tail} to {head} is {fault}", line=data.line(edge))
    source = name if name in (CELLS, GEOMETRY) else f"{data.noun} {quote(name)}"
    return lengths, f"{data.unit}, by {source}" if data.unit and name == data.own else f"the unit of {source}"
