"""Diseases: their stages, and how long those last."""
