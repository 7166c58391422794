"""The decorators that compile Python functions to machine code with Numba.

- `kernel`: an entry point, which Python calls.
- `jit_internal`: a function that only compiled code calls. It is never inlined.
- `jit_inline`: the same, but always inlined.
- `lowered`: a function whose compiled form is written directly in LLVM IR.

Compiled code here never allocates: callers pass every array in. That lets it run without Numba's reference
counting, which would take longer than most inner loops themselves.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin, type_callable

from pards_nb.lowlevel import compiling
from pards_nb.lowlevel.cache import KernelCache, folder_for, kernel_lock
from pards_nb.lowlevel.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No reference counting, no check for division by zero, and no wrapper for calls from C.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": Compiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if numba.config.DISABLE_JIT:
        return compiled
    name = f"{function.__module__}.{function.__name__}"
    if is_cached := folder_for(function.__module__) is not None:
        compiled._cache = KernelCache(function)
    load_or_compile = compiled.compile

    def compile_once(signature: Any) -> Any:
        """Numba calls this at the kernel's first call with these types of arguments."""
        with compiling.loading(), global_compiler_lock:
            if is_cached and compiled._cache.has(signature, compiled.targetctx):
                return load_or_compile(signature)
            # If another process is compiling the kernel, it will be in the cache when our turn comes.
            with compiling.observed(name), kernel_lock(name, while_waiting=compiling.heartbeat):
                return load_or_compile(signature)

    compiled.compile = compile_once
    return compiled


def _internal(function: Function, inline: bool) -> Function:
    """Compile a function without the wrapper that Python would need to call it, which saves compile time."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        # Treat every integer argument as int64, and every literal as its plain type. Otherwise Numba compiles
        # another copy of the function for each integer width and each literal value.
        template = compiled.get_call_template
        compiled.get_call_template = lambda arguments, keywords: template(
            tuple(types.int64 if isinstance(a, types.Integer) else types.unliteral(a) for a in arguments),
            keywords,
        )
    return compiled


def jit_inline(function: Function) -> Function:
    """Compile a short function that only compiled code may call, and inline it there."""
    return _internal(function, inline=True)


def jit_internal(function: Function) -> Function:
    """Like `jit_inline`, but never inlined: for a function whose loops outweigh a call's cost."""
    return _internal(function, inline=False)


def lowered(typer: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give a function a direct translation to LLVM; its Python body serves callers in Python.

    `typer` maps argument types to the result's type. `emit` is a Numba code generator.
    """

    def register(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register
