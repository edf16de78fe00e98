"""`threshold` and `extrapolate_threshold`."""
