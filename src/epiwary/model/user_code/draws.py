"""What `rng` makes of its uniform numbers. Compiled code and plain Python share this text.

A person's k-th uniform number in a round is number k·n + person of the round's stream, so it does
not depend on what anyone else draws.
"""

import math
from typing import Any

NOT_WHOLE = "gives rng.integers a float; give it whole numbers, as in rng.integers(len(others))"


def normal(rng: Any, loc: float = 0.0, scale: float = 1.0) -> float:
    """By the method of Box and Muller (1958)."""
    radius = math.sqrt(-2 * math.log(1 - rng.random()))
    return loc + scale * radius * math.cos(2 * math.pi * rng.random())


def integers(rng: Any, low: int, high: int | None = None) -> int:
    """From 0 up to, but not, `low`; or from `low` up to, but not, `high`."""
    start = 0 if high is None else low
    count = low if high is None else high - low
    if count <= 0:
        raise ValueError("rng.integers has no number to choose from")
    return start + int(rng.random() * count)
