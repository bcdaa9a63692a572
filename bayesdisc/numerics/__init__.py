"""Numba's decorators, SIMD vectors and sparse factors. Nothing here knows of epidemics."""
