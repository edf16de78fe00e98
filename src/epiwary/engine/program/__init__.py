"""A model as the tables that kernels read."""
