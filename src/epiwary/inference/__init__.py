"""Thresholds, solving and finite-size fits."""
