"""A Numba value type for a *block*: 8 consecutive int64 words (512 bits) of a bit set.

A block lives in vector registers, so intersecting two (`a & b`), testing one for emptiness or counting its
bits needs no loop and no branch. The functions marked `@intrinsic` can be called only from compiled code, and
without their first parameter, which Numba supplies. Each returns the call's signature and a function that
emits the LLVM IR.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pards_nb.lowlevel.bits import WORD, call_llvm, element_pointer
from pards_nb.lowlevel.simd import aligned_zeros, repeated

BLOCK_WORDS = 8  # 64 bytes: a cache line, and the unit in which `aligned_zeros` allocates

Block = Any  # for annotations: the type exists only in compiled code

_INT = ir.IntType(32)
_BLOCK = ir.VectorType(WORD, BLOCK_WORDS)


def in_blocks(words: np.ndarray) -> np.ndarray:
    """A copy of a [row, word] bit matrix, with each row padded to whole blocks and aligned to cache lines."""
    rows, blocks = len(words), -(-words.shape[1] // BLOCK_WORDS)
    padded = aligned_zeros(rows, blocks).view(np.int64).reshape(rows, blocks * BLOCK_WORDS)
    padded[:, : words.shape[1]] = words
    return padded


class BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__("Block")


@register_model(BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BlockType) -> None:
        super().__init__(manager, kind, _BLOCK)


# Define `a & b` for blocks: first its type, then its IR.
type_callable(operator.and_)(
    lambda context: lambda left, right: left if left == right == BlockType() else None
)
lower_builtin(operator.and_, BlockType, BlockType)(lambda _, builder, __, blocks: builder.and_(*blocks))


@intrinsic
def block_at(typing_context: Any, words: Any, first: Any) -> Any:
    """The block that starts at `words[first]`. Words past the array's end are not read, and count as zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        at = context.cast(builder, arguments[1], first, types.int64)
        pointer = builder.bitcast(
            element_pointer(context, builder, words, arguments[0], at), _BLOCK.as_pointer()
        )
        remaining = builder.sub(context.make_array(words)(context, builder, arguments[0]).nitems, at)
        inside = builder.icmp_signed(
            "<", _BLOCK(list(range(BLOCK_WORDS))), repeated(builder, remaining, BLOCK_WORDS)
        )
        return call_llvm(builder, "llvm.masked.load.v8i64.p0", _BLOCK, pointer, _INT(8), inside, _BLOCK(None))

    return BlockType()(words, first), emit


@intrinsic
def row_block(typing_context: Any, matrix: Any, row: Any, first: Any) -> Any:
    """The block that starts at `matrix[row, first]`. The matrix must come from `in_blocks`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row_index, at = (context.cast(builder, arguments[i], signature.args[i], types.int64) for i in (1, 2))
        last = builder.add(at, WORD(BLOCK_WORDS - 1))
        element_pointer(context, builder, matrix, arguments[0], row_index, last)  # only for its bounds check
        pointer = element_pointer(context, builder, matrix, arguments[0], row_index, at)
        return builder.load(builder.bitcast(pointer, _BLOCK.as_pointer()), align=8)

    return BlockType()(matrix, row, first), emit


@intrinsic
def is_empty(typing_context: Any, block: Any) -> Any:
    """Whether no bit of the block is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.icmp_signed(
            "==", call_llvm(builder, "llvm.vector.reduce.or.v8i64", WORD, *arguments), WORD(0)
        )

    return types.boolean(block), emit


@intrinsic
def bits_in(typing_context: Any, block: Any) -> Any:
    """The number of set bits in the block."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counts = call_llvm(builder, "llvm.ctpop.v8i64", _BLOCK, *arguments)
        return call_llvm(builder, "llvm.vector.reduce.add.v8i64", WORD, counts)

    return types.int64(block), emit


@intrinsic
def word_of(typing_context: Any, block: Any, index: Any) -> Any:
    """Word number `index` of the block."""
    return types.int64(block, index), lambda _, builder, __, arguments: builder.extract_element(*arguments)
