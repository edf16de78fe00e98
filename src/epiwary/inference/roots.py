"""Where a noisy mean meets a target: bisection that trusts a sign only when it is clear."""

import itertools

import numpy as np

from epiwary.inference.estimate import Found, NoEstimate
from epiwary.inference.parameters import Axis
from epiwary.inference.sampling import Points, Sampler, interval, stages

_SCOUTS = 7
_CLEAR = 3.0  # standard errors
_INSIDE = 3  # values within the noise of the target, for the fit
_MOST_VALUES = 60
_FINE = 401


def _signs(scan: Points, target: float) -> np.ndarray:
    """1 where the mean is clearly above the target, -1 where clearly below, and else 0."""
    miss = scan.measure - target
    return np.sign(miss) * (abs(miss) > _CLEAR * scan.resampled.std(axis=1))


def _brackets(signs: np.ndarray) -> list[np.ndarray]:
    """Each stretch of points from a clear sign to the opposite one."""
    pairs = itertools.pairwise(np.flatnonzero(signs))
    return [np.arange(low, high + 1) for low, high in pairs if signs[low] != signs[high]]


def _halving(points: Points, axis: Axis, target: float) -> list[float]:
    """A value to try in a bracket, until a parabola can stand for the mean in it."""
    values, gaps = points.values, np.diff(axis.place(points.values))
    order = np.argsort(-gaps).tolist()
    if len(values) >= _INSIDE + 2 and gaps.max() <= 0.4 * gaps.sum():
        far = abs(points.measure - target) > 4 * _CLEAR * points.resampled.std(axis=1).max()
        order = [gap for gap, end in ((0, 0), (len(gaps) - 1, -1)) if far[end]]
    return next(filter(None, (axis.midway(*values[gap : gap + 2]) for gap in order)), [])


def _around_the_nearest(scan: Points, axis: Axis, target: float) -> list[float]:
    """A mean that turns back may reach the target between the values that were tried."""
    nearest, values = int(np.argmin(abs(scan.measure - target))), scan.values
    if nearest in (0, len(values) - 1) or len(values) > 2 * _SCOUTS:
        return []
    return [each for gap in (nearest - 1, nearest) for each in axis.midway(*values[gap : gap + 2])]


def find_root(
    sampler: Sampler, axis: Axis, runs: int, outcome: str, target: float
) -> tuple[Found, Points]:
    """The value at which the mean outcome is the target, and all that was tried."""
    levels = stages(runs)
    sampler.expect(6 * runs + _SCOUTS * levels[0])
    scan = sampler.sample(axis.spread(_SCOUTS), levels[0])
    for level in levels:
        while wanted := _wanted(scan, axis, target, level):
            scan = sampler.sample(wanted, level)
    signs = _signs(scan, target)
    brackets = _brackets(signs)
    if len(brackets) != 1:
        raise NoEstimate(_explain(scan, axis, outcome, target, brackets), scan.table())
    found = _fit(scan.only(brackets[0]), axis, target)
    signs[brackets[0]] = 1
    for value in scan.values[signs == 0][:1]:
        note = f"The mean is also within noise of the target at {value:g}."
        found = found._replace(notes=(*found.notes, note))
    return found, scan


def _wanted(scan: Points, axis: Axis, target: float, level: int) -> list[float]:
    """The values that need `level` runs next: those in doubt, or else new ones."""
    signs = _signs(scan, target)
    brackets = _brackets(signs)
    # A few runs may have missed the rare outbreaks that make a mean, so without a bracket every
    # value is in doubt.
    doubtful = (signs == 0) | (not brackets)
    for bracket in brackets:
        doubtful[bracket] = True
    if short := scan.values[doubtful & (scan.runs < level)].tolist():
        return short
    if not brackets:
        return _around_the_nearest(scan, axis, target)
    if len(brackets) == 1 and len(signs) < _MOST_VALUES:
        return _halving(scan.only(brackets[0]), axis, target)
    return []


def _fit(points: Points, axis: Axis, target: float) -> Found:
    places = axis.place(points.values)
    fine = np.linspace(places[0], places[-1], _FINE)
    misses = np.column_stack([points.measure, points.resampled]) - target
    if len(places) >= _INSIDE + 2:
        design, finer = (np.vander((x - places[0]) / np.ptp(places), 3) for x in (places, fine))
        smoother = finer @ np.linalg.pinv(design)
    else:  # whole numbers, or a jump: no shape can be told, so the points are joined
        smoother = np.column_stack([np.interp(fine, places, row) for row in np.eye(len(places))])
    curves = smoother @ misses
    # The length of the curve that is on the first side of the target is where it crosses.
    before = np.mean(curves * np.sign(misses[0, 0]) > 0, axis=0)
    roots = places[0] + before * np.ptp(places)
    low, high = interval(roots, points.runs.max())
    notes: tuple[str, ...] = ()
    if len(places) < _INSIDE + 2 and not axis.whole:
        low, high = places[0], places[-1]
        notes = ("The mean passes the target too sharply to be fitted; it may jump here.",)
    value, low, high = axis.value([roots[0], min(low, roots[0]), max(high, roots[0])])
    return Found(value, low, high, (axis.value(fine), curves[:, 0] + target), notes)


def _explain(
    scan: Points, axis: Axis, outcome: str, target: float, brackets: list[np.ndarray]
) -> str:
    values, means, path = scan.values, scan.measure, axis.path
    if brackets:
        where = " and ".join(f"({values[each[0]]:g}, {values[each[-1]]:g})" for each in brackets)
        return (
            f"the mean {outcome} meets target={target:g} more than once, for {path} within "
            f"{where}; choose one of these as between"
        )
    seen = (
        f"for {path} from {values[0]:g} to {values[-1]:g}, the mean {outcome} lies between "
        f"{means.min():.3g} and {means.max():.3g}"
    )
    unclear = values[_signs(scan, target) == 0]
    if len(unclear) == 0:
        nearest = values[np.argmin(abs(means - target))]
        return f"target={target:g} is out of reach: {seen}, and is nearest at {nearest:g}"
    where = f"at {unclear[0]:g}" + f" to {unclear[-1]:g}" * (len(unclear) > 1)
    return (
        f"target={target:g} is not clearly crossed: {seen}. It is within the noise of "
        f"{scan.runs.max():,} runs {where}; widen between, or use more runs"
    )
