"""The value that a fit gives, or the error that says why it gives none."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError
from epiwary.inference.parameters import Axis
from epiwary.inference.units import NO_UNIT, Unit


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

    def texts(self, unit: Unit = NO_UNIT) -> list[str]:
        """The value and the ends of its interval. A narrower interval gets more digits."""
        if isinstance(self.value, int):
            return [str(unit.setting(each)) for each in self[:3]]
        width, digits = self.high - self.low, 3
        if 0 < width < math.inf and 0 < abs(self.value) < math.inf:
            digits = max(3, 2 + math.floor(math.log10(abs(self.value)) - math.log10(width) + 0.5))
        return [
            np.format_float_positional(each / unit.steps, digits, fractional=False, trim="-")
            + unit.name
            for each in self[:3]
        ]

    def format(self, unit: Unit = NO_UNIT) -> str:
        value, low, high = self.texts(unit)
        if math.isnan(self.low) or self.low == math.inf:
            return value
        return f"{value} (95%: {low} to {high})"


class NoEstimate(InputError):
    """The runs show no answer within the range. `scan` holds what was measured."""

    def __init__(self, message: str, scan: pd.DataFrame | None = None) -> None:
        super().__init__(message)
        self.scan = scan
