"""A table → observed counts, one for each interval."""
