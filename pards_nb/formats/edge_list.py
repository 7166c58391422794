"""One edge a line: two labels, and perhaps more columns."""

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.numbering import as_found
from pards_nb.formats.scanner import EMPTY, Dialect, Scan
from pards_nb.formats.text import lines


def read_edge_list(data: bytes) -> tuple[list[str] | np.ndarray, np.ndarray]:
    first = next((line for line, _, _ in lines(data) if line[:1] not in b"#%"), b"")
    separator = next((mark for mark in (b"\t", b";", b",") if mark in first), b"")
    scan = Scan(data, 0, Dialect(separator))
    if (scan.codes == EMPTY).any():
        raise InputError(
            "an edge lacks one of its ends", line=scan.line_of(np.argwhere(scan.codes == EMPTY)[0, 0])
        )
    return as_found(scan, scan.codes)
