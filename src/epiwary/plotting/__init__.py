"""Plots, the report, and the formatting of numbers."""
