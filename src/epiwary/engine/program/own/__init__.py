"""Compiling a `@behavior`: its arguments as Numba types, and the loop over people around it."""
