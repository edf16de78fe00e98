"""The value that a fit gives, or the error that says why it gives none."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError


class FittedValue(NamedTuple):
    """A value with its 95% interval, and the x and y of the curve that was fitted to find it."""

    value: float
    low: float
    high: float
    curve: tuple[np.ndarray, np.ndarray] | None = None
    notes: tuple[str, ...] = ()

    def with_notes(self, *notes: str) -> "FittedValue":
        return self._replace(notes=(*self.notes, *notes))

    def estimate_fields(self, integer: bool = False) -> dict[str, Any]:
        """As arguments of `Estimate`. For an `integer` parameter, the interval is rounded out."""
        value, low, high = map(float, self[:3])
        if integer:
            value, low, high = round(value), math.floor(low + 1e-9), math.ceil(high - 1e-9)
        return {"value": value, "low": low, "high": high, "notes": self.notes, "_curve": self.curve}

    def format(self) -> str:
        """The value and its interval. A narrower interval gets more digits."""
        width, digits = self.high - self.low, 3
        if 0 < width < math.inf and 0 < abs(self.value) < math.inf:
            digits = max(3, 2 + math.floor(math.log10(abs(self.value)) - math.log10(width) + 0.5))
        value, low, high = (
            np.format_float_positional(each, digits, fractional=False, trim="-")
            for each in (self.value, self.low, self.high)
        )
        if math.isnan(self.low) or self.low == math.inf:
            return value
        return f"{value} (95%: {low} to {high})"


class NoEstimate(InputError):
    """The runs show no answer within the range. `scan` holds what was measured."""

    def __init__(self, message: str, scan: pd.DataFrame | None = None) -> None:
        super().__init__(message)
        self.scan = scan
