"""The sliced ELLPACK product, against a dense one."""

import numpy as np
import pytest

from pards_nb.lowlevel import ellpack
from pards_nb.lowlevel.jit import kernel


@kernel
def compiled(matrix, vector, out):
    ellpack.multiply(matrix, vector, out)


def interpreted(matrix, vector, out):
    for block in range(len(matrix.start) - 1):
        ellpack._multiply_block(matrix, block, vector, out)


@pytest.mark.parametrize("multiply", [compiled, interpreted])
@pytest.mark.parametrize("has_coefs", [False, True])
@pytest.mark.parametrize(("rows", "columns"), [(0, 3), (1, 1), (8, 5), (9, 40), (61, 17), (11, 140_000)])
def test_the_product(multiply, has_coefs, rows, columns):
    random = np.random.default_rng(rows)
    dense = (random.random((rows, columns)) < random.random((rows, 1))) * 1
    dense *= random.integers(-3, 4, dense.shape) if has_coefs else 1
    matrix, first = ellpack.blank_ellpack(np.count_nonzero(dense, axis=1), has_coefs)
    for row in range(rows):
        items = np.flatnonzero(dense[row])
        at = first[row] + ellpack.HEIGHT * np.arange(len(items))
        matrix.items[at] = items
        if has_coefs:
            matrix.coefs[at] = dense[row, items]
    vector, out = random.integers(1, 9, columns).astype(np.float32), np.full(len(first), np.nan, np.float32)
    multiply(matrix, vector, out)
    assert out[:rows].tolist() == (dense @ vector).tolist()
