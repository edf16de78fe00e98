"""The whole model in plain Python: every person and every contact, in every step.

It shares no code with the engine, and is written to be checked by eye, not to be fast.
"""

from reference.network import incoming
from reference.outbreak import simulate
from reference.settings import rows_of

__all__ = ["incoming", "rows_of", "simulate"]
