"""Compilation with Numba, bit sets, SIMD types, a sparse matrix and a heap. No other package uses LLVM."""
