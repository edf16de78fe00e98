"""A table or a graph file → a network."""
