"""Compiling with Numba, and compiled code that knows nothing of epidemics."""
