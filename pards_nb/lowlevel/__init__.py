"""Compilation, bit operations and the SIMD type: the only code that knows LLVM."""
