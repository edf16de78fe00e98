"""The whole model in plain Python: every person and every contact, in every step.

It shares no code with the engine, and is written to be checked by eye, not to be fast.
"""

from reference.network import incoming, rows_of
from reference.outbreak import simulate

__all__ = ["incoming", "rows_of", "simulate"]
