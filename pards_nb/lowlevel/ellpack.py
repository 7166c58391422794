"""A sparse float32 matrix in the sliced ELLPACK format, whose product with a vector runs in SIMD.

The rows are sorted by length and cut into *blocks* of HEIGHT rows. A block is padded to its longest row and
stored column by column, so that one SIMD instruction handles one entry of each of its rows. The format is
from Monakov, Lokhmotov and Avetisyan, "Automatically Tuning Sparse Matrix-Vector Multiplication for GPU
Architectures" (2010). On rows as short as those of our set covers, a product takes half the time of CSR.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from pards_nb.lowlevel.bits import WORD, element_pointer
from pards_nb.lowlevel.jit import jit_internal, lowered
from pards_nb.lowlevel.simd import repeated

HEIGHT = 8  # rows in a block. The rows are sorted by length, so they need little padding.


class Ellpack(NamedTuple):
    """A row's *place* is its position in the sorted order. The last block is filled up with empty rows."""

    row: np.ndarray  # place -> its row (uint32)
    length: np.ndarray  # place -> the number of its entries (int32)
    start: np.ndarray  # block -> its first entry (int64). A row's entries lie HEIGHT apart.
    items: np.ndarray  # entry -> its column (uint32); 0 in the padding
    coefs: np.ndarray  # entry -> its coefficient (float32); empty if all are 1


def padded(count: int) -> int:
    """`count` rows, rounded up to whole blocks."""
    return -(-count // HEIGHT) * HEIGHT


def blank_ellpack(lengths: np.ndarray, has_coefs: bool) -> tuple[Ellpack, np.ndarray]:
    """A matrix with room for rows of these lengths, for the caller to fill; and each row's first entry."""
    lengths = np.append(lengths, np.zeros(padded(len(lengths)) - len(lengths), np.int32))
    # Longest first. NumPy sorts 16-bit keys in linear time, so lengths above 65535 count as equal.
    row = np.argsort(~np.minimum(lengths, 0xFFFF).astype(np.uint16), kind="stable")
    length = lengths[row].astype(np.int32, copy=False)
    start = np.zeros(len(row) // HEIGHT + 1, np.int64)
    np.cumsum(HEIGHT * np.maximum.reduce([length[k::HEIGHT] for k in range(HEIGHT)]), out=start[1:])
    first = np.empty(len(row), np.int64)
    first[row] = (start[:-1, None] + np.arange(HEIGHT)).ravel()
    items, coefs = np.zeros(start[-1], np.uint32), np.zeros(start[-1] * has_coefs, np.float32)
    return Ellpack(row.astype(np.uint32), length, start, items, coefs), first


def _emit_multiply_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the LLVM IR that compiled code runs for `_multiply_block`, whose body shows what it computes.

    The two agree for finite vectors. `WORD` is LLVM's 64-bit integer type.
    """
    fields = zip(signature.args[0].types, cgutils.unpack_tuple(builder, arguments[0]), strict=True)
    row, length, start, items, coefs = fields
    vector, out = (signature.args[2], arguments[2]), (signature.args[3], arguments[3])
    block = context.cast(builder, arguments[1], signature.args[1], types.int64)
    place, index = builder.mul(block, WORD(HEIGHT)), ir.IntType(32)
    floats, ints = ir.VectorType(ir.FloatType(), HEIGHT), ir.VectorType(index, HEIGHT)

    def pointer(array: tuple[Any, Any], at: Any, offset: int = 0) -> Any:
        at = builder.add(builder.zext(at, WORD), WORD(offset))
        return element_pointer(context, builder, *array, at)

    def load_vector(array: tuple[Any, Any], at: Any, kind: Any) -> Any:
        return builder.load(builder.bitcast(pointer(array, at), kind.as_pointer()), align=4)

    first, end = (builder.load(pointer(start, block, offset)) for offset in (0, 1))
    total = cgutils.alloca_once_value(builder, floats(None))
    lengths = load_vector(length, place, ints)
    has_coefs = builder.icmp_signed(
        ">", context.make_array(coefs[0])(context, builder, coefs[1]).nitems, WORD(0)
    )
    with builder.if_else(has_coefs) as branches:
        for branch, is_weighted in zip(branches, (True, False), strict=True):
            with branch, cgutils.for_range_slice(builder, first, end, WORD(HEIGHT)) as (at, iteration):
                # Eight plain loads are quicker than a gather instruction on many processors.
                terms = floats(ir.Undefined)
                for k in range(HEIGHT):
                    value = builder.load(pointer(vector, builder.load(pointer(items, at, k))))
                    terms = builder.insert_element(terms, value, index(k))
                if is_weighted:  # The padding has the coefficient 0.
                    terms = builder.fmul(terms, load_vector(coefs, at, floats))
                else:
                    is_entry = builder.icmp_signed(
                        "<", repeated(builder, builder.trunc(iteration, index), HEIGHT), lengths
                    )
                    terms = builder.select(is_entry, terms, floats(None))
                builder.store(builder.fadd(builder.load(total), terms), total)
    for k in range(HEIGHT):
        value = builder.extract_element(builder.load(total), index(k))
        builder.store(value, pointer(out, builder.load(pointer(row, place, k))))
    return context.get_dummy_value()


@lowered(lambda matrix, block, vector, out: types.none, _emit_multiply_block)
def _multiply_block(matrix: Ellpack, block: int, vector: np.ndarray, out: np.ndarray) -> None:
    """Write to `out` the products of one block's rows with `vector`."""
    for k in range(HEIGHT):
        place = HEIGHT * block + k
        at = matrix.start[block] + k + HEIGHT * np.arange(matrix.length[place])
        out[matrix.row[place]] = (
            vector[matrix.items[at]] * (matrix.coefs[at] if len(matrix.coefs) else 1)
        ).sum()


@jit_internal
def multiply(matrix: Ellpack, vector: np.ndarray, out: np.ndarray) -> None:
    """out = matrix times vector. `out` also needs room for the empty rows that fill the last block."""
    for block in range(len(matrix.start) - 1):
        _multiply_block(matrix, block, vector, out)
