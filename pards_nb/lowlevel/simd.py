"""A Numba value type for a SIMD *vector*: 32 numbers of type int16, int32 or float32, one in each *lane*.

LLVM lowers its operations to AVX-512, AVX2, SSE or NEON, whichever the processor has. Vectors support + - * /
lane by lane. The left operand must be a vector; the right one, here and in the binary functions below, may
also be a plain number, which is broadcast. A *mask* is an integer whose bit k refers to lane k. Comparisons
return masks, and `select` takes one.

Vectors exist only in compiled code. In memory they are the rows of an array of shape [rows, LANES]. A
function marked `@intrinsic` is called without its first parameter, which Numba supplies. It returns the
call's signature and a function that emits the LLVM IR.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pards_nb.lowlevel.bits import WORD, call_llvm, element_pointer

LANES = 32
ALL_LANES = (1 << LANES) - 1  # the mask of all lanes
ALIGNMENT = 64  # bytes in a cache line, and also in a vector of int16

Vector = Any  # for annotations: the type exists only in compiled code

_INT = ir.IntType(32)
_ELEMENTS = {types.int16: ir.IntType(16), types.int32: _INT, types.float32: ir.FloatType()}


def aligned_zeros(*shape: int) -> np.ndarray:
    """An int16 array of shape [*shape, LANES] whose vectors do not straddle cache lines."""
    size = int(np.prod(shape)) * LANES
    memory = np.zeros(size + ALIGNMENT, np.int16)
    skip = -memory.ctypes.data % ALIGNMENT // memory.itemsize
    return memory[skip : skip + size].reshape(*shape, LANES)


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


def _llvm_type(element: Any) -> Any:
    return ir.VectorType(_ELEMENTS[element], LANES)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _llvm_type(kind.element))


def repeated(builder: Any, value: Any, count: int) -> Any:
    """Emit a broadcast: an LLVM vector of `count` copies of `value`."""
    blank = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INT, count)(None))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, element: Any) -> Any:
    """`value`, of Numba type `kind`, as a vector. A plain number is cast to `element` and broadcast."""
    if isinstance(kind, VectorType):
        return value
    return repeated(builder, context.cast(builder, value, kind, element), LANES)


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """All the values as vectors. Plain numbers take the element type of the first, which is a vector."""
    return [_as_vector(context, builder, v, k, kinds[0].element) for v, k in zip(values, kinds, strict=True)]


def _call(builder: Any, name: str, *operands: Any) -> Any:
    """Emit a call to an LLVM intrinsic whose result has the type of its first operand."""
    return call_llvm(builder, name, operands[0].type, *operands)


def _is_float(value: Any) -> bool:
    return isinstance(value.type.element, ir.FloatType)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if _is_float(left) else builder.icmp_signed)(">", left, right)


def _define_operator(symbol: Any, on_integers: str, on_floats: str) -> None:
    """Make a Python operator work on vectors, given the names of the two LLVM instructions for it."""
    type_callable(symbol)(lambda context: lambda left, right: left if isinstance(left, VectorType) else None)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = _operands(context, builder, signature.args, arguments)
        if _is_float(left):
            return getattr(builder, on_floats)(left, right)
        return getattr(builder, on_integers)(left, right)

    lower_builtin(symbol, VectorType, types.Any)(emit)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "sdiv", "fdiv")


def _binary_intrinsic(build: Callable[..., Any], gives_mask: bool = False) -> Any:
    """A function of two vectors, whose IR `build(context, builder, left, right)` emits.

    With `gives_mask`, `build` gives a vector of booleans, and the function returns them as a mask.
    """

    def define(typing_context: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = build(context, builder, *_operands(context, builder, signature.args, arguments))
            return builder.zext(builder.bitcast(value, ir.IntType(LANES)), WORD) if gives_mask else value

        return (types.int64 if gives_mask else left)(left, right), emit

    return intrinsic(define)


def _emit_scale(context: Any, builder: Any, left: Any, right: Any) -> Any:
    """Emit `scale`: x86's PMULHRSW instruction where there is a wide one, else the same through int32."""
    features = context.codegen().magic_tuple()[2].split(",")
    if "+avx512bw" in features:
        return _call(builder, "llvm.x86.avx512.pmul.hr.sw.512", left, right)
    if "+avx2" in features:
        half = ir.VectorType(_INT, LANES // 2)
        low, high = (
            _call(
                builder,
                "llvm.x86.avx2.pmul.hr.sw",
                *(builder.shuffle_vector(v, v, part) for v in (left, right)),
            )
            for part in (half(list(range(LANES // 2))), half(list(range(LANES // 2, LANES))))
        )
        return builder.shuffle_vector(low, high, ir.VectorType(_INT, LANES)(list(range(LANES))))
    wide = _llvm_type(types.int32)
    product = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
    rounded = builder.add(product, wide([1 << 14] * LANES))
    return builder.trunc(builder.ashr(rounded, wide([15] * LANES)), left.type)


# round(left * right / 32768), on int16: a product in which `right` is a fraction in units of 1/32768
scale = _binary_intrinsic(_emit_scale)
# left + right on int16, clamped to [-32768, 32767] instead of wrapping
add_saturated = _binary_intrinsic(lambda _, builder, a, b: _call(builder, f"llvm.sadd.sat.v{LANES}i16", a, b))
maximum = _binary_intrinsic(lambda _, builder, a, b: builder.select(_greater(builder, a, b), a, b))
minimum = _binary_intrinsic(lambda _, builder, a, b: builder.select(_greater(builder, b, a), a, b))
# The masks of the lanes in which left > right, and in which left < right
lanes_above = _binary_intrinsic(lambda _, builder, a, b: _greater(builder, a, b), gives_mask=True)
lanes_below = _binary_intrinsic(lambda _, builder, a, b: _greater(builder, b, a), gives_mask=True)


def _converter(element: Any) -> Any:
    """A function that converts a vector, or broadcasts a number, to a vector of `element`."""

    def define(typing_context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector, wanted = _as_vector(context, builder, arguments[0], value, element), _llvm_type(element)
            if vector.type == wanted:
                return vector
            if element == types.float32:
                return builder.sitofp(vector, wanted)
            if _is_float(vector):
                return builder.fptosi(vector, wanted)
            return (builder.sext if element == types.int32 else builder.trunc)(vector, wanted)

        return VectorType(element)(value), emit

    return intrinsic(define)


# Conversions to int16, int32 and float32. Floats are rounded towards zero, and no range is checked.
shorts = _converter(types.int16)
ints = _converter(types.int32)
floats = _converter(types.float32)


@intrinsic
def select(typing_context: Any, mask: Any, if_set: Any, otherwise: Any) -> Any:
    """The vector that equals `if_set` in the lanes of `mask`, and `otherwise` in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = context.cast(builder, arguments[0], signature.args[0], types.uint32)
        condition = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(condition, *_operands(context, builder, signature.args[1:], arguments[1:]))

    return if_set(mask, if_set, otherwise), emit


@intrinsic
def square_root(typing_context: Any, vector: Any) -> Any:
    """The square root of each lane of a float32 vector."""
    name = f"llvm.sqrt.v{LANES}f32"
    return vector(vector), lambda _, builder, __, arguments: _call(builder, name, *arguments)


def _reduction(combine: Callable[..., Any]) -> Any:
    """A function from a vector to a number. `combine(builder, low, high)` emits the step that halves it."""

    def define(typing_context: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = arguments[0]
            while (half := value.type.count // 2) >= 1:
                halves = (ir.VectorType(_INT, half)(list(range(first, first + half))) for first in (0, half))
                value = combine(builder, *(builder.shuffle_vector(value, value, part) for part in halves))
            return builder.extract_element(value, _INT(0))

        return vector.element(vector), emit

    return intrinsic(define)


# The sum of a float32 vector's lanes, in no particular order; and the greatest lane of any vector
total = _reduction(lambda builder, a, b: builder.fadd(a, b))
greatest_lane = _reduction(lambda builder, a, b: builder.select(_greater(builder, a, b), a, b))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For a call on (array, row, ...): the address of `array[row]`, as a pointer to a vector."""
    kind, vector = signature.args[0], _llvm_type(signature.args[0].dtype)
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    element_pointer(context, builder, kind, arguments[0], row, WORD(LANES - 1))  # only for its bounds check
    data = context.make_array(kind)(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row])


@intrinsic
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """The vector `array[row]`, of a contiguous array of shape [rows, LANES]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=2)

    return VectorType(array.dtype)(array, row), emit


@intrinsic
def load_at(typing_context: Any, array: Any, offsets: Any, position: Any) -> Any:
    """The vector that starts `offsets[position]` bytes into an int16 array of shape [rows, LANES].

    Byte offsets save an inner loop the shift that turns a row number into an address.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        at = context.cast(builder, arguments[2], signature.args[2], types.int64)
        offset = builder.zext(
            builder.load(element_pointer(context, builder, offsets, arguments[1], at)), WORD
        )
        # This address is computed only for its bounds check.
        element_pointer(context, builder, array, arguments[0], builder.udiv(offset, WORD(ALIGNMENT)), WORD(0))
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(data, cgutils.voidptr_t), [offset])
        return builder.load(builder.bitcast(address, _llvm_type(array.dtype).as_pointer()), align=2)

    return VectorType(array.dtype)(array, offsets, position), emit


@intrinsic
def store(typing_context: Any, array: Any, row: Any, vector: Any) -> Any:
    """`array[row] = vector`, for a contiguous array of shape [rows, LANES]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=2)
        return context.get_dummy_value()

    return types.none(array, row, VectorType(array.dtype)), emit
