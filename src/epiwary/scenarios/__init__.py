"""Scenario files: a model and how to run it, as TOML that mirrors the Python names."""
