"""The answer of a search, or the reason why there is none."""

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Found(NamedTuple):
    """A value with its 95% interval, and the curve that was fitted to find it."""

    value: float
    low: float
    high: float
    curve: tuple[np.ndarray, np.ndarray] | None = None
    notes: tuple[str, ...] = ()

    def fields(self, whole: bool = False) -> dict[str, Any]:
        """As arguments of `Estimate`; in `whole` numbers for a parameter that takes no others."""
        value, low, high = map(float, self[:3])
        if whole:
            value, low, high = round(value), math.floor(low + 1e-9), math.ceil(high - 1e-9)
        return {"value": value, "low": low, "high": high, "notes": self.notes, "_curve": self.curve}


class NoEstimate(InputError):
    """The runs show no answer within the range. `scan` holds what they do show."""

    def __init__(self, message: str, scan: pd.DataFrame | None = None) -> None:
        super().__init__(message)
        self.scan = scan


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """A value of `parameter`, with its 95% interval from `low` to `high`.

    Attributes:
        method: "variability", "lifetime", "percolation" or "solve".
        steps: The most steps of a run; for percolation, those that the disease has to survive.
        seed: The seed that repeats this search.
        scan: A row for each `value` tried: its `runs`, and the method's `measure` with a 95%
            interval from `low` to `high`. After `extrapolate_threshold`, `value` is the size and
            `measure` the threshold at that size.
        history: With `history=True`, percolation's first run: a row for each step, and a column
            for each person.
        by_size: After `extrapolate_threshold`, each size's own estimate.
        notes: What else to know before using the value.
    """

    value: float
    low: float
    high: float
    method: str
    parameter: str
    steps: int | None
    seed: int
    scan: pd.DataFrame
    history: pd.DataFrame | None = None
    by_size: Mapping[int, "Estimate"] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()
    _curve: tuple[np.ndarray, np.ndarray] | None = None
    _goal: tuple[str, float] | None = None  # solve's outcome and target

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scan, the fit and the estimate, on `ax` or on a new figure."""
        from epiwary.inference.plots import plot

        return plot(self, ax)

    def _figures(self) -> str:
        """The value and its interval, with the digits that the interval's width calls for."""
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

    def __repr__(self) -> str:
        how = f"by {self.method}"
        if self._goal:
            how = "for a mean {} of {:g}".format(*self._goal)
        if self.method == "percolation":
            how += f", for surviving {self.steps:,} steps"
        if self.by_size:
            how += ", as n → ∞"
        head = f"<Estimate: {self.parameter} = {self._figures()}, {how}>"
        return "\n".join([head, *self.notes])
