"""Batches of runs over threads or a cluster, progress, the store and scenarios."""
