"""What `threshold` and `solve` share: the parameter, its scan, and the estimate."""
