"""Errors, checks, durations, the memory guard, and the base of model components."""
