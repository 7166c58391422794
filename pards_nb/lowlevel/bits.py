"""Bit sets held in int64 words, CSR rows, and other single instructions."""

import platform
import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from pards_nb.lowlevel.jit import helper, lowered

WORD = ir.IntType(64)


def empty_bits(count: int) -> np.ndarray:
    return np.zeros((count + 63) // 64, np.int64)


def pack_bits(flags: np.ndarray) -> np.ndarray:
    words = empty_bits(len(flags))
    words.view(np.uint8)[: (len(flags) + 7) // 8] = np.packbits(flags, bitorder="little")
    return words


def count_bits(words: np.ndarray) -> int:
    return int(np.bitwise_count(words.view(np.uint64)).sum())  # of a signed word, NumPy counts the magnitude


def unpack_bits(words: np.ndarray, count: int) -> np.ndarray:
    return np.unpackbits(words.view(np.uint8), count=count, bitorder="little").view(np.bool_)


def element_pointer(context: Any, builder: Any, kind: Any, array: Any, *index: Any) -> Any:
    """The address of `array[index]`, checked under NUMBA_BOUNDSCHECK."""
    fields = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(
        context, builder, kind, fields, list(index), boundscheck=context.enable_boundscheck
    )


def call_llvm(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """For a call on (words, index): the word's address, its value, and the mask of the bit."""
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    pointer = element_pointer(context, builder, signature.args[0], arguments[0], builder.lshr(index, WORD(6)))
    return pointer, builder.load(pointer), builder.shl(WORD(1), builder.and_(index, WORD(63)))


def _emit_has(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _, word, mask = _locate(context, builder, signature, arguments)
    return builder.icmp_unsigned("!=", builder.and_(word, mask), WORD(0))


def _emit_set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, word, mask = _locate(context, builder, signature, arguments)
    builder.store(builder.or_(word, mask), pointer)
    return context.get_dummy_value()


def _emit_clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, word, mask = _locate(context, builder, signature, arguments)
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


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    pointer = element_pointer(context, builder, signature.args[0], arguments[0], index)
    flag = ir.IntType(32)
    address = builder.bitcast(pointer, cgutils.voidptr_t)
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, flag(0), flag(3), flag(1))
    return context.get_dummy_value()


@lowered(lambda array, index: types.none, _emit_prefetch)
def prefetch(array: np.ndarray, index: int) -> None:
    """Start to load `array[index]` into the cache."""


def _emit_popcount(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(context.cast(builder, arguments[0], signature.args[0], types.int64))


def _emit_lowest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(
        context.cast(builder, arguments[0], signature.args[0], types.int64), cgutils.false_bit
    )


@lowered(lambda word: types.int64, _emit_popcount)
def popcount(word: int) -> int:
    return (int(word) % (1 << 64)).bit_count()


@lowered(lambda word: types.int64, _emit_lowest)
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; 64 if there is none."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


def _emit_entries(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start_type, items_type = signature.args[0].types
    start, items = cgutils.unpack_tuple(builder, arguments[0])
    line = context.cast(builder, arguments[1], signature.args[1], types.int64)
    first, end = (
        builder.zext(builder.load(element_pointer(context, builder, start_type, start, at)), WORD)
        for at in (line, builder.add(line, WORD(1)))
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


@lowered(lambda matrix, line: matrix.types[1], _emit_entries)
def entries(matrix: Any, line: int) -> np.ndarray:
    """One line of a CSR matrix (start, items), without the range checks of a slice."""
    return matrix.items[matrix.start[line] : matrix.start[line + 1]]


def _emit_ticks(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return WORD(0)  # Other processors may trap when user code reads the counter.
    return call_llvm(builder, "llvm.readcyclecounter", WORD)


@lowered(lambda: types.int64, _emit_ticks)
def ticks() -> int:
    """A fast clock in no stated unit, for splitting a kernel's time among its parts. 0 off x86."""
    return time.perf_counter_ns()


@helper
def next_random(state: np.ndarray, limit: int) -> int:
    """A number below `limit`, from the linear congruential generator whose state is `state[0]`."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 33) & 0x7FFFFFFF) * limit >> 31
