"""Bit sets, the rows of a CSR matrix, and other primitives that compile to a few instructions.

A bit set is an array of int64 *words*: element i is bit i % 64 of word i // 64. *Flags* are the same set as
an array of booleans.

A function marked `@lowered` has two implementations. Compiled code gets the LLVM IR that its `_emit_*`
function builds, which skips Numba's handling of negative indices. Python gets the function's own body, which
also shows what the IR computes. An `_emit_*` function takes the arguments that Numba gives to any code
generator: its context, an IR builder, the call's types and the arguments' IR values.
"""

import platform
import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from pards_nb.lowlevel.jit import jit_inline, lowered

WORD = ir.IntType(64)
WORDS_AT_ONCE = 4  # in one SIMD instruction


def empty_bits(count: int) -> np.ndarray:
    """An empty bit set with room for `count` elements."""
    return np.zeros((count + 63) // 64, np.int64)


def pack_bits(flags: np.ndarray) -> np.ndarray:
    """The bit set of the flags that are true."""
    words = empty_bits(len(flags))
    words.view(np.uint8)[: (len(flags) + 7) // 8] = np.packbits(flags, bitorder="little")
    return words


def count_bits(words: np.ndarray) -> int:
    """The number of elements in a bit set."""
    # The words are viewed as unsigned, because NumPy counts the bits of a signed number's absolute value.
    return int(np.bitwise_count(words.view(np.uint64)).sum())


def unpack_bits(words: np.ndarray, count: int) -> np.ndarray:
    """The flags of a bit set's elements 0 to `count` - 1."""
    return np.unpackbits(words.view(np.uint8), count=count, bitorder="little").view(np.bool_)


def element_pointer(context: Any, builder: Any, kind: Any, array: Any, *index: Any) -> Any:
    """Emit the address of `array[index]`, with a bounds check if NUMBA_BOUNDSCHECK is set.

    `kind` is the array's Numba type.
    """
    fields = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(
        context, builder, kind, fields, list(index), boundscheck=context.enable_boundscheck
    )


def call_llvm(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    """Emit a call to the LLVM intrinsic `name`, whose return type is `result`."""
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _locate_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """For a call on (words, index): the word's address, its value, and the mask of the bit."""
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    pointer = element_pointer(context, builder, signature.args[0], arguments[0], builder.lshr(index, WORD(6)))
    return pointer, builder.load(pointer), builder.shl(WORD(1), builder.and_(index, WORD(63)))


def _emit_has(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _, word, mask = _locate_bit(context, builder, signature, arguments)
    return builder.icmp_unsigned("!=", builder.and_(word, mask), WORD(0))


def _emit_set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, word, mask = _locate_bit(context, builder, signature, arguments)
    builder.store(builder.or_(word, mask), pointer)
    return context.get_dummy_value()


def _emit_clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, word, mask = _locate_bit(context, builder, signature, arguments)
    builder.store(builder.and_(word, builder.not_(mask)), pointer)
    return context.get_dummy_value()


@lowered(lambda words, index: types.boolean, _emit_has)
def has_bit(words: np.ndarray, index: int) -> bool:
    return bool(int(words[index >> 6]) >> int(index & 63) & 1)


@lowered(lambda words, index: types.none, _emit_set)
def set_bit(words: np.ndarray, index: int) -> None:
    words[index >> 6] |= np.int64(1) << int(index & 63)


@lowered(lambda words, index: types.none, _emit_clear)
def clear_bit(words: np.ndarray, index: int) -> None:
    words[index >> 6] &= ~(np.int64(1) << int(index & 63))


def _emit_xor_into(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    length = context.make_array(signature.args[0])(context, builder, arguments[0]).nitems
    vector = ir.VectorType(WORD, WORDS_AT_ONCE).as_pointer()
    with cgutils.for_range_slice(builder, WORD(0), length, WORD(WORDS_AT_ONCE)) as (at, _):
        words, other = (
            builder.bitcast(element_pointer(context, builder, kind, array, at), vector)
            for kind, array in zip(signature.args, arguments, strict=True)
        )
        builder.store(builder.xor(builder.load(words, align=8), builder.load(other, align=8)), words, align=8)
    return context.get_dummy_value()


@lowered(lambda words, other: types.none, _emit_xor_into)
def xor_into(words: np.ndarray, other: np.ndarray) -> None:
    """words ^= other, for bit sets whose number of words is a multiple of WORDS_AT_ONCE.

    It is written in SIMD by hand, since the loop that the compiler vectorises pays off only on long sets.
    """
    words ^= other


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    pointer = element_pointer(context, builder, signature.args[0], arguments[0], index)
    flag = ir.IntType(32)
    address = builder.bitcast(pointer, cgutils.voidptr_t)
    # The flags mean: for reading, keep it in all cache levels, data rather than instructions.
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, flag(0), flag(3), flag(1))
    return context.get_dummy_value()


@lowered(lambda array, index: types.none, _emit_prefetch)
def prefetch(array: np.ndarray, index: int) -> None:
    """Start to load `array[index]` into the processor's cache."""


def _emit_popcount(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(context.cast(builder, arguments[0], signature.args[0], types.int64))


def _emit_lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(
        context.cast(builder, arguments[0], signature.args[0], types.int64), cgutils.false_bit
    )


@lowered(lambda word: types.int64, _emit_popcount)
def popcount(word: int) -> int:
    """The number of set bits in a word, the sign bit included."""
    return (int(word) % (1 << 64)).bit_count()


@lowered(lambda word: types.int64, _emit_lowest_bit)
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; 64 if there is none."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


def _emit_entries(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start_type, items_type = signature.args[0].types
    start, items = cgutils.unpack_tuple(builder, arguments[0])
    owner = context.cast(builder, arguments[1], signature.args[1], types.int64)
    first, end = (
        builder.zext(builder.load(element_pointer(context, builder, start_type, start, at)), WORD)
        for at in (owner, builder.add(owner, WORD(1)))
    )
    whole = context.make_array(items_type)(context, builder, items)
    view = context.make_array(items_type)(context, builder)
    populate_array(
        view,
        data=builder.gep(whole.data, [first]),
        shape=[builder.sub(end, first)],
        strides=[whole.itemsize],
        itemsize=whole.itemsize,
        meminfo=None,
    )
    return view._getvalue()


@lowered(lambda matrix, owner: matrix.types[1], _emit_entries)
def entries(matrix: Any, owner: int) -> np.ndarray:
    """Row `owner` of a CSR matrix (start, items), as a view made without a slice's range checks."""
    return matrix.items[matrix.start[owner] : matrix.start[owner + 1]]


def _emit_ticks(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return WORD(0)  # Other processors may trap when user code reads the counter.
    return call_llvm(builder, "llvm.readcyclecounter", WORD)


@lowered(lambda: types.int64, _emit_ticks)
def ticks() -> int:
    """The processor's cycle counter, for splitting a compiled function's time among its parts.

    Its unit is unspecified, so only ratios mean anything. In compiled code it is 0 except on x86-64.
    """
    return time.perf_counter_ns()


@jit_inline
def next_random(state: np.ndarray, limit: int) -> int:
    """A random integer in [0, limit). Advances the linear congruential generator with state `state[0]`."""
    # Knuth's MMIX constants. The product is meant to wrap, and only its high bits are random enough to use.
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 33) & 0x7FFFFFFF) * limit >> 31
