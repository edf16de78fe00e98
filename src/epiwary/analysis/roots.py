"""Where a noisy mean meets a target: bisection that trusts a sign only when it is clear."""

import itertools

import numpy as np

from epiwary.analysis.estimate import Found, NoEstimate
from epiwary.analysis.parameters import Axis
from epiwary.analysis.sampling import TAILS, Points, Sampler, stages

_SCOUTS = 7
_CLEAR = 3.0  # standard errors
_INSIDE = 3  # values within the noise of the target, for the fit
_MOST_HALVINGS = 40
_FINE = 401


def _signs(scan: Points, target: float) -> np.ndarray:
    """1 where the mean is clearly above the target, -1 where clearly below, and else 0."""
    miss = scan.measure - target
    return np.sign(miss) * (abs(miss) > _CLEAR * scan.resampled.std(axis=1))


def _brackets(signs: np.ndarray) -> list[np.ndarray]:
    """Each stretch of points from a clear sign to the opposite one."""
    pairs = itertools.pairwise(np.flatnonzero(signs))
    return [np.arange(low, high + 1) for low, high in pairs if signs[low] != signs[high]]


def _halving(scan: Points, axis: Axis, bracket: np.ndarray) -> list[float]:
    """The middle of the bracket's widest gap, while it has too few points or uneven ones."""
    values = scan.values[bracket]
    gaps = np.diff(axis.place(values))
    if len(bracket) >= _INSIDE + 2 and gaps.max() <= 0.4 * gaps.sum():
        return []
    middles = (axis.midway(values[index], values[index + 1]) for index in np.argsort(-gaps))
    return next(filter(None, middles), [])


def find_root(
    sampler: Sampler, axis: Axis, runs: int, outcome: str, target: float
) -> tuple[Found, Points]:
    """The value at which the mean outcome is the target, and all that was tried."""
    levels, halvings = stages(runs), 0
    sampler.expect(6 * runs + _SCOUTS * levels[0])
    scan = sampler.sample(axis.spread(_SCOUTS), levels[0])
    for level in levels:
        while True:
            signs = _signs(scan, target)
            brackets = _brackets(signs)
            # A few runs may have missed the rare outbreaks that make a mean, so without a bracket
            # every value is in doubt.
            doubtful = np.concatenate(brackets) if brackets else np.arange(len(signs))
            wanted = scan.values[doubtful][scan.runs[doubtful] < level].tolist()
            if not wanted and len(brackets) == 1 and halvings < _MOST_HALVINGS:
                wanted = _halving(scan, axis, brackets[0])
                halvings += len(wanted)
            if not wanted:
                break
            scan = sampler.sample(wanted, level)
    if len(brackets) != 1:
        raise NoEstimate(_explain(scan, axis, outcome, target, brackets), scan.table())
    return _fit(scan.only(brackets[0]), axis, target), scan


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
    low, high = np.quantile(roots, TAILS)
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
