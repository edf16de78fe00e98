"""A table → people's attributes."""
