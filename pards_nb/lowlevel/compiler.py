"""Numba's compiler, without the work that our kernels do not need. This saves a third of its time.

A *kernel* is a compiled function that Python calls, and an *internal* function is one that only compiled code
calls. Each class here overrides a step of Numba's pipeline so as to do less; none changes what a function
computes. They apply to our functions alone, through `pipeline_class`, and not to a user's own.
"""

import operator
import zlib
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core import cgutils, codegen, compiler, lowering, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import register_pass

# These passes serve closures, comprehensions and whole-array expressions, which kernels do not have.
SKIPPED_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)


class _KernelLibrary(codegen.JITCodeLibrary):
    """The LLVM module of a kernel, into which Numba links a copy of every function that it calls."""

    def _optimize_final_module(self) -> None:
        # A tuple of arrays is passed as seven or more scalars for each array, and a callee uses few of them.
        # LLVM drops the unused ones only if it knows that no other module calls the function.
        functions = [function for function in self._final_module.functions if not function.is_declaration]
        suffix = zlib.crc32("".join(function.name for function in functions).encode())
        for function in functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
                # The JIT linker has one table of names for all modules, internal ones included. Under its old
                # name, this copy would be called by other code that still passes every argument.
                function.name += f".{suffix:08x}"
        super()._optimize_final_module()


class _InternalLibrary(codegen.JITCodeLibrary):
    """The LLVM module of an internal function. Only its copies in kernels ever run.

    So it is optimised and turned into machine code there, and not here as well.
    """

    def add_ir_module(self, module: Any) -> None:
        # LLVM would inline every function that has one caller, and is slow on the huge function that results.
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    # Numba goes on to ask for the machine code's address, and to store a pointer in that code's data. There
    # is no such code, so both calls get stand-ins.

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _Lower(lowering.Lower):
    def delvar(self, name: str) -> None:
        """Emits nothing. Numba would load and clear each dead variable, for the sake of reference counts."""

    def _element_pointer(self, array: Any, index: Any) -> Any:
        """Emits the address of `array[index]`, if that is one element of a C-contiguous array. Else None.

        Numba computes the same address, but with several times as many instructions for LLVM to remove.
        With NUMBA_BOUNDSCHECK, Numba's own way is kept, since that has the checks.
        """
        builder, array_type = self.builder, self.typeof(array.name)
        index_type = self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        axis_types = list(index_type) if is_tuple else [index_type]  # axis -> the type of its index
        is_contiguous = (
            isinstance(array_type, types.Array) and array_type.layout == "C" and array_type.aligned
        )
        are_integers = all(isinstance(one, types.Integer) for one in axis_types)
        if (
            not (is_contiguous and are_integers and len(axis_types) == array_type.ndim)
            or self.context.enable_boundscheck
        ):
            return None
        fields = self.context.data_model_manager[array_type]
        value, index_value = self.loadvar(array.name), self.loadvar(index.name)
        lengths = cgutils.unpack_tuple(builder, fields.get(builder, value, "shape"))
        indices = cgutils.unpack_tuple(builder, index_value) if is_tuple else [index_value]
        offset = None
        for i, axis_type, length in zip(indices, axis_types, lengths, strict=True):
            i = self.context.cast(builder, i, axis_type, types.intp)
            if axis_type.signed:  # A negative index counts from the end.
                i = builder.select(cgutils.is_neg_int(builder, i), builder.add(i, length), i)
            offset = i if offset is None else builder.add(builder.mul(offset, length), i)
        return builder.gep(fields.get(builder, value, "data"), [offset])

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element_pointer(array, index)) is None:
            return super().lower_getitem(result_type, expression, array, index, signature)
        dtype = self.typeof(array.name).dtype
        element = self.context.unpack_value(self.builder, dtype, pointer)
        return self.context.cast(self.builder, element, dtype, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._element_pointer(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        element = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), dtype)
        return self.context.pack_value(self.builder, dtype, element, pointer)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    """The pass that turns Numba's IR into LLVM's."""

    _name = "pards_nb_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        library_class = _InternalLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().run_pass(state)


_signatures: dict[tuple[Any, ...], Any] = {}  # (operator or function, *types of arguments) -> its signature


class _TypingContext:
    """Numba's typing context, except that it remembers the signatures of operators and calls.

    Numba tries dozens of overloads at every `a[i]` and `a + b`, and again in each round of type inference.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]

    def resolve_setitem(self, *arguments: Any) -> Any:
        return self.resolve_function_type(operator.setitem, arguments, {})


class Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _TypingContext(self.state.typingctx)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in SKIPPED_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
