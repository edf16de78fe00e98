"""Thresholds of SIS by self-organized percolation."""
