"""The value that a fit gives, or the error that says why it gives none."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError
from epiwary.inference.searching.parameters import Axis
from epiwary.presentation.units import ScaledQuantity


class FittedValue(NamedTuple):
    """A value with its 95% interval, and the x and y of the curve that was fitted to find it."""

    value: float
    low: float
    high: float
    curve: tuple[np.ndarray, np.ndarray] | None = None
    notes: tuple[str, ...] = ()

    def with_notes(self, *notes: str) -> "FittedValue":
        return self._replace(notes=(*self.notes, *notes))

    def estimate_fields(self, axis: Axis | None = None) -> dict[str, Any]:
        """As arguments of `Estimate`. On an axis of whole values, the interval is rounded out."""
        value, low, high = map(float, self[:3])
        if axis and (spacing := axis.spacing):
            value = axis.nearest_whole(value)
            low = spacing * math.floor(low / spacing + 1e-9)
            high = spacing * math.ceil(high / spacing - 1e-9)
        fields = {"value": value, "low": low, "high": high, "notes": self.notes}
        return {**fields, "_curve": self.curve, **({"_unit": axis.unit} if axis else {})}

    def texts(self, quantity: ScaledQuantity) -> tuple[str, str]:
        """The value, and its interval if it has one. A narrower interval gets more digits."""
        is_whole = isinstance(self.value, int) and round(quantity.shown(self.value), 9) % 1 == 0
        width, digits = self.high - self.low, 6 if is_whole else 3
        if 0 < width < math.inf and 0 < abs(self.value) < math.inf:
            needed = 2 + math.floor(math.log10(abs(self.value)) - math.log10(width) + 0.5)
            digits = max(digits, needed)
        value, low, high = (
            np.format_float_positional(
                float(quantity.shown(each)), digits, fractional=False, trim="-"
            ).replace("inf", "infinite")
            for each in self[:3]
        )
        has_interval = not math.isnan(self.low) and self.low < math.inf
        interval = quantity.format_range(low, high.replace("infinite", "infinity"))
        return quantity.with_unit(value), interval * has_interval

    def format(self, quantity: ScaledQuantity) -> str:
        value, interval = self.texts(quantity)
        return value + f" (95% interval {interval})" * bool(interval)


class NoEstimate(InputError):
    """The runs show no answer within the range. `scan` holds what was measured."""

    def __init__(self, message: str, scan: pd.DataFrame | None = None) -> None:
        super().__init__(message)
        self.scan = scan
