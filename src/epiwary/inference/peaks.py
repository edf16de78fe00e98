"""Where a noisy curve has its peak, and how sure that is."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from epiwary.inference.estimate import Found
from epiwary.inference.parameters import Axis
from epiwary.inference.sampling import Points, interval

LEFT, RIGHT = -1, 1
_CLEAR = 3.0  # standard errors; more than 2, since the top is picked from many points
_FLOOR = 1e-6
_MOST_TERMS = 5  # a quartic; on lopsided peaks a cubic's bias is as large as its noise
_FINE = np.linspace(-1, 1, 801)


def _log(measure: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(measure, _FLOOR))


class Window(NamedTuple):
    """The places between which the curve is near its top, and the points to fit there."""

    low: float
    high: float
    chosen: np.ndarray


class Hill:
    """The sound points of a scan, with heights on a logarithmic scale."""

    def __init__(self, scan: Points, axis: Axis) -> None:
        self.axis, self.scan, self.points = axis, scan, scan.only(scan.sound)
        self.places = axis.place(self.points.values)
        self.heights = _log(self.points.measure)
        self.noise = self.points.resampled.std(axis=1) / np.maximum(self.points.measure, _FLOOR)
        # A point must not win by being noisy.
        self.top = int(np.argmax(self.heights - self.noise))

    def _flank(self, side: int) -> np.ndarray:
        """The points from the top outward."""
        return np.arange(self.top, -1 if side == LEFT else len(self.places), side)

    def clearly_lower(self, side: int) -> np.ndarray:
        flank, points = self._flank(side), self.points
        gaps = points.resampled[self.top] - points.resampled[flank]
        return flank[points.measure[self.top] - points.measure[flank] > _CLEAR * gaps.std(axis=1)]

    def beyond(self, side: int) -> float | None:
        """The first value past the sound points on that side, at which too few runs count."""
        last = self.points.values[0 if side == LEFT else -1]
        past = self.scan.values[side * self.scan.values > side * last]
        return past[-1 if side == LEFT else 0] if len(past) else None

    def bound(self, side: int) -> float | None:
        """The nearest value that is surely on that side of the peak, if one was tried."""
        lower = self.clearly_lower(side)
        return self.points.values[lower[0]] if len(lower) else self.beyond(side)

    def depth(self, runs: int | None = None) -> float:
        """How far below the top a fit should reach, when there are that many runs at each value.

        The fit misplaces a peak by the fourth power of the window's width, and noise does so by
        its inverse. This power keeps the first a fixed, small part of the second.
        """
        near = slice(max(self.top - 1, 0), self.top + 2)
        scale = self.points.runs[near] / runs if runs else 1
        noise = np.sqrt(np.mean(np.minimum(self.noise[near], 1) ** 2 * scale))
        return float(np.clip(1.4 * noise**0.4, 0.02, 0.7))

    def fall(self, side: int) -> np.ndarray:
        """How far the curve has fallen from the top outward, smoothed so that it never rises."""
        flank = self._flank(side)
        falls = self.heights[self.top] - self.noise[self.top] / 2 - self.heights[flank]
        return isotonic_regression(falls, weights=self.points.counted[flank]).x

    def _shoulder(self, side: int, depth: float) -> float:
        falls, places = self.fall(side), self.places[self._flank(side)]
        if len(falls) > 2 and falls[-1] - falls[len(falls) // 2] < falls[-1] / 4:
            depth = min(depth, 0.7 * falls[-1])  # a polynomial cannot follow the plain below
        if depth <= 0 or falls[-1] <= depth:
            return places[-1]
        past = int(np.argmax(falls > depth))
        around = slice(max(past - 1, 0), past + 1)
        return float(np.interp(depth, falls[around], places[around]))

    def window(self, depth: float) -> Window:
        low, high = (self._shoulder(side, depth) for side in (LEFT, RIGHT))
        first, last = (int(np.argmin(abs(self.places - end))) for end in (low, high))
        first = max(0, min(first, self.top - 1))
        last = min(len(self.places) - 1, max(last, self.top + 1))
        return Window(low, high, np.arange(first, last + 1))

    def fit(self, chosen: np.ndarray) -> Found:
        """The peak of a polynomial through these points. Both sides must have a `bound`."""
        axis, points, places = self.axis, self.points.only(chosen), self.places[chosen]
        if len(chosen) < 3:
            return self._at_the_brink()
        coarse = len(chosen) < 5
        middle, half = (places[-1] + places[0]) / 2, (places[-1] - places[0]) / 2
        terms = 3 if coarse else _MOST_TERMS - (len(chosen) < 7)
        # Weights from the points' own errors would favor those that missed a rare, large outbreak.
        weight = np.sqrt(points.counted)
        design = np.vander((places - middle) / half, terms) * weight[:, None]
        heights = _log(np.column_stack([points.measure, points.resampled])) * weight[:, None]
        curves = (np.linalg.pinv(design) @ heights).T @ np.vander(_FINE, terms).T
        fine = middle + half * _FINE
        peaks = fine[np.argmax(curves, axis=1)]
        if peaks[0] in (fine[0], fine[-1]):
            return self._at_the_brink()
        low, high = interval(peaks, points.runs.max())
        notes: tuple[str, ...] = ()
        if coarse:
            low, high = (x + s * np.diff(places).max() / 2 for x, s in ((low, -1), (high, 1)))
            notes = ("Few values lie near the peak, so the interval includes their spacing.",)
        ends = [
            self._sure(side, end) if side * (end - edge) >= 0 else end
            for side, end, edge in ((LEFT, low, fine[0]), (RIGHT, high, fine[-1]))
        ]
        value, low, high = axis.value([peaks[0], min(ends[0], peaks[0]), max(ends[1], peaks[0])])
        return Found(value, low, high, (axis.value(fine), np.exp(curves[0])), notes)

    def _sure(self, side: int, end: float) -> float:
        """An interval that reaches the end of the fit goes on to where the curve has fallen."""
        return side * max(side * end, side * self.axis.place(self.bound(side)))

    def _at_the_brink(self) -> Found:
        top = self.places[self.top]
        low, high = (self.axis.value(self._sure(side, top)) for side in (LEFT, RIGHT))
        note = "No rounded peak could be fitted, so this is the highest point, between lower ones."
        if not all(len(self.clearly_lower(side)) for side in (LEFT, RIGHT)):
            note = (
                "The lifetime rises until hardly any run dies out, so this is its highest sound "
                "point. Fewer index cases give a rounded peak."
            )
        return Found(self.points.values[self.top], low, high, notes=(note,))
