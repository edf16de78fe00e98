"""Bytes to a table: encodings, separators, headers and dates."""
