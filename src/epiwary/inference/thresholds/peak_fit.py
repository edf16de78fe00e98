"""The peak fit: where a noisy curve has its maximum, with a bootstrap interval."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from epiwary.inference.searching.fitted import FittedValue
from epiwary.inference.searching.parameters import Axis
from epiwary.inference.searching.scan import Scan, bootstrap_interval

LEFT, RIGHT = SIDES = -1, 1
_SIGNIFICANT = 3.0  # standard errors; more than 2, since the top is the highest of many values
_FLOOR = 1e-6  # keeps the logarithm of a measure of 0 finite
_MOST_TERMS = 5  # a quartic; on a skewed peak, a cubic's bias is as large as its noise
_CURVE = np.linspace(-1, 1, 801)


def _log(measure: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(measure, _FLOOR))


class Window(NamedTuple):
    """The part of the axis, in logarithms, where the curve is near its top, and its rows."""

    low: float
    high: float
    rows: np.ndarray


class PeakFit:
    """Fits a polynomial to log(measure) against log(value), over a window around the top.

    Only the reliable rows of the scan are used, and row numbers refer to those.
    """

    def __init__(self, scan: Scan, axis: Axis) -> None:
        self.axis, self.scan, self.used = axis, scan, scan.select(scan.reliable)
        self.logs = axis.to_log(self.used.values)
        self.heights = _log(self.used.measure)
        self.errors = self.used.resampled.std(axis=1) / np.maximum(self.used.measure, _FLOOR)
        # Subtract the standard error, so that a value cannot be the top by noise alone.
        self.top = int(np.argmax(self.heights - self.errors))

    def _flank(self, side: int) -> np.ndarray:
        """The rows from the top outward."""
        return np.arange(self.top, -1 if side == LEFT else len(self.logs), side)

    def lower_rows(self, side: int) -> np.ndarray:
        """The rows on that side whose measure is significantly below the top's."""
        flank, used = self._flank(side), self.used
        errors = (used.resampled[self.top] - used.resampled[flank]).std(axis=1)
        return flank[used.measure[self.top] - used.measure[flank] > _SIGNIFICANT * errors]

    def first_unreliable(self, side: int) -> float | None:
        """The first value past the reliable ones on that side, if one was tried."""
        last = self.used.values[0 if side == LEFT else -1]
        past = self.scan.values[side * self.scan.values > side * last]
        return past[-1 if side == LEFT else 0] if len(past) else None

    def bound(self, side: int) -> float | None:
        """The nearest value that is surely on that side of the peak, if one was tried."""
        lower = self.lower_rows(side)
        return self.used.values[lower[0]] if len(lower) else self.first_unreliable(side)

    def depth(self, runs: int | None = None) -> float:
        """How far below the top, in log(measure), the window reaches with `runs` at each value.

        The bias of the fitted peak grows as the window's width to the fourth power, and its noise
        as one over the width. The exponent 0.4 keeps the bias a fixed, small share of the noise.
        """
        near = slice(max(self.top - 1, 0), self.top + 2)
        scale = self.used.runs[near] / runs if runs else 1
        error = np.sqrt(np.mean(np.minimum(self.errors[near], 1) ** 2 * scale))
        return float(np.clip(1.4 * error**0.4, 0.02, 0.7))

    def drops(self, side: int) -> np.ndarray:
        """How far each row of a flank is below the top, smoothed to be monotonic."""
        flank = self._flank(side)
        drops = self.heights[self.top] - self.errors[self.top] / 2 - self.heights[flank]
        return isotonic_regression(drops, weights=self.used.included[flank]).x

    def _window_end(self, side: int, depth: float) -> float:
        drops, logs = self.drops(side), self.logs[self._flank(side)]
        if len(drops) > 2 and drops[-1] - drops[len(drops) // 2] < drops[-1] / 4:
            depth = min(depth, 0.7 * drops[-1])  # leave out a plateau, which no polynomial follows
        if depth <= 0 or drops[-1] <= depth:
            return logs[-1]
        past = int(np.argmax(drops > depth))
        around = slice(max(past - 1, 0), past + 1)
        return float(np.interp(depth, drops[around], logs[around]))

    def window(self, depth: float) -> Window:
        low, high = (self._window_end(side, depth) for side in SIDES)
        first, last = (int(np.argmin(abs(self.logs - end))) for end in (low, high))
        first = max(0, min(first, self.top - 1))
        last = min(len(self.logs) - 1, max(last, self.top + 1))
        return Window(low, high, np.arange(first, last + 1))

    def fit(self, rows: np.ndarray) -> FittedValue:
        """The peak of a polynomial through these rows. Both sides must have a `bound`."""
        axis, near, logs = self.axis, self.used.select(rows), self.logs[rows]
        if len(rows) < 3:
            return self._highest_value()
        coarse = len(rows) < 5
        middle, half = (logs[-1] + logs[0]) / 2, (logs[-1] - logs[0]) / 2
        terms = 3 if coarse else _MOST_TERMS - (len(rows) < 7)
        # Weigh by runs. Weights from the errors would favor values that missed a rare outbreak.
        weight = np.sqrt(near.included)
        design = np.vander((logs - middle) / half, terms) * weight[:, None]
        heights = _log(np.column_stack([near.measure, near.resampled])) * weight[:, None]
        curves = (np.linalg.pinv(design) @ heights).T @ np.vander(_CURVE, terms).T
        fine = middle + half * _CURVE
        peaks = fine[np.argmax(curves, axis=1)]  # of the sample, and then of each resample
        if peaks[0] in (fine[0], fine[-1]):
            return self._highest_value()
        low, high = bootstrap_interval(peaks, near.runs.max())
        notes: tuple[str, ...] = ()
        if coarse:
            margin = np.diff(logs).max() / 2
            low, high = low - margin, high + margin
            notes = ("Few values lie near the peak, so the interval includes their spacing.",)
        # An interval that reaches the end of the window is extended to the bound on that side.
        low = self._extend(LEFT, low) if low <= fine[0] else low
        high = self._extend(RIGHT, high) if high >= fine[-1] else high
        value, low, high = axis.from_log([peaks[0], min(low, peaks[0]), max(high, peaks[0])])
        return FittedValue(value, low, high, (axis.from_log(fine), np.exp(curves[0])), notes)

    def _extend(self, side: int, end: float) -> float:
        return side * max(side * end, side * self.axis.to_log(self.bound(side)))

    def _highest_value(self) -> FittedValue:
        """The top itself between its two bounds, for when no polynomial has a peak inside."""
        low, high = (self.axis.from_log(self._extend(side, self.logs[self.top])) for side in SIDES)
        note = "No rounded peak could be fitted, so this is the highest point, between lower ones."
        if not all(len(self.lower_rows(side)) for side in SIDES):
            note = (
                "The lifetime rises until hardly any run dies out, so this is its highest point "
                "with enough such runs. Fewer index cases give a rounded peak."
            )
        return FittedValue(self.used.values[self.top], low, high, notes=(note,))
