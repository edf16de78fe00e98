"""Distributions of activity and of community size."""

import math
from dataclasses import KW_ONLY

import numpy as np
from numpy.typing import ArrayLike

from epiwary.common import checks
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError


def _log_integral(power: float, span: float) -> float:
    """ln of the integral of exp(power·x) from 0 to `span`, also at power 0 and without overflow."""
    if power == 0:
        return math.log(span)
    return max(power, 0) * span + math.log(-math.expm1(-abs(power) * span) / abs(power))


@component
class PowerLaw(Component):
    """A distribution with density in proportion to value ** -exponent, for activities or sizes.

    Args:
        exponent: Any finite number.
        low: The smallest value, above 0.
        high: The largest value.

    Example:
        >>> import epiwary as ew
        >>> network = ew.ActivityDriven(1000, ew.PowerLaw(2, 1e-3))
    """

    exponent: float
    low: float
    _: KW_ONLY
    high: float = 1.0

    def __post_init__(self) -> None:
        self._check("exponent", checks.number)
        self._check("low", checks.number, low=0, above=True)
        self._check("high", checks.number)
        if self.high < self.low:
            raise InputError(f"high={self.high:g} is below low={self.low:g}; give a larger high")

    def moment(self, order: float) -> float:
        """An exact moment.

        Args:
            order: The power, such as 1 for the mean.

        Returns:
            The mean of value ** order.

        Example:
            >>> import epiwary as ew
            >>> round(ew.PowerLaw(2, 1e-3).moment(1), 5)
            0.00691
        """
        span = math.log(self.high / self.low)
        if span == 0:
            return self.low**order
        power = 1 - self.exponent
        ratio = _log_integral(power + order, span) - _log_integral(power, span)
        return math.exp(order * math.log(self.low) + ratio)

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The inverse of the cumulative distribution.

        Args:
            share: A number from 0 to 1, or an array of them.

        Returns:
            An array of the values below which those shares of the distribution lie.

        Example:
            >>> import epiwary as ew
            >>> ew.PowerLaw(1, 0.01).quantile([0, 0.5, 1]).round(2).tolist()
            [0.01, 0.1, 1.0]
        """
        span, power = math.log(self.high / self.low), 1 - self.exponent
        values = np.array(share, dtype=float)
        # In place, as there may be 1e7 values. Start from the denser end, so nothing overflows.
        if power == 0:
            values *= span
        else:
            if power > 0:
                np.subtract(1, values, out=values)
            values *= math.expm1(-abs(power) * span)
            with np.errstate(divide="ignore"):
                np.log1p(values, out=values)
            values /= power
        np.exp(values, out=values)
        values *= self.high if power > 0 else self.low
        return np.clip(values, self.low, self.high, out=values)
