"""The data of a result, and the tables, summaries and intervals that are made from it."""
