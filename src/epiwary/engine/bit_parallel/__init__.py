"""Samplers that make a block of runs in one pass over the contacts, with one bit for each run."""
