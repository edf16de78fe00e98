"""Compiling with Numba, and compiled building blocks that know nothing of epidemics."""
