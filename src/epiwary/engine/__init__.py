"""Numba kernels on integers and arrays."""
