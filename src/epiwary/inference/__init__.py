"""Searches by simulation: `threshold`, `solve` and `extrapolate_threshold`."""
