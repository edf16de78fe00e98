"""Choosing where to spend runs, so that most of them fall near a peak."""

import itertools

import numpy as np

from epiwary.inference.estimate import Found, NoEstimate
from epiwary.inference.parameters import Axis
from epiwary.inference.peaks import LEFT, RIGHT, Hill, Window
from epiwary.inference.sampling import Points, Sampler, stages

_SCOUTS = 7
_GAPS = 5.5  # no gap between values in the window is wider than its width over this
_MOST_ROUNDS = 12
_MOST_UNFINISHED = 0.01


def find_peak(sampler: Sampler, axis: Axis, runs: int, name: str) -> tuple[Found, Points]:
    """The peak of the measure called `name`, and all that was tried."""
    if axis.grid:
        hill = _hill(sampler.sample(axis.grid, runs), axis, name)
        chosen = hill.window(hill.depth()).chosen
    else:
        hill, chosen = _close_in(sampler, axis, runs, name)
    _require_peak(hill, name)
    found = hill.fit(chosen)
    near = hill.points.only(chosen)
    if (share := (near.unfinished / near.runs).max()) > _MOST_UNFINISHED:
        note = (
            f"Up to {share:.0%} of the runs near the peak were still going at their last step, "
            "so the value depends on how long runs last."
        )
        found = found._replace(notes=(*found.notes, note))
    return found, hill.scan


def _hill(scan: Points, axis: Axis, name: str) -> Hill:
    if not scan.sound.any():
        raise NoEstimate(
            f"the {name} has no peak {_range(scan, axis)}: at every value, too few runs die out "
            "before they reach the coverage or their last step. Look at values that spread less, "
            "or use fewer index cases, more runs or more steps",
            scan.table(),
        )
    return Hill(scan, axis)


def _close_in(sampler: Sampler, axis: Axis, runs: int, name: str) -> tuple[Hill, np.ndarray]:
    levels = stages(runs)
    sampler.expect(8 * runs + _SCOUTS * levels[0])
    scan = sampler.sample(axis.spread(_SCOUTS), levels[0])
    while not scan.sound.any() and (
        more := [*_further(scan, axis, LEFT), *_further(scan, axis, RIGHT)]
    ):
        scan = sampler.sample(more, levels[0])
    if not scan.sound.any():
        scan = sampler.sample(scan.values, runs)
    hill = _hill(scan, axis, name)
    for level, following in itertools.pairwise([*levels, runs]):
        for _ in range(_MOST_ROUNDS):
            depth = hill.depth(following)
            window = hill.window(depth)
            wanted = _outward(hill, depth) or _inward(hill, window)
            if not wanted:
                wanted = _short_of(hill, window, level)
            if not wanted:
                break
            hill = _hill(sampler.sample(wanted, level), axis, name)
    return hill, hill.window(hill.depth(runs)).chosen


def _short_of(hill: Hill, window: Window, level: int) -> list[float]:
    """Values with fewer runs than `level`: in the window, and on a side that has not yet fallen."""
    scan, values = hill.scan, hill.points.values[window.chosen]
    needed = (scan.values >= values[0]) & (scan.values <= values[-1])
    for side in (LEFT, RIGHT):
        if hill.bound(side) is None:
            needed[0 if side == LEFT else -1] = True
        elif len(hill.clearly_lower(side)) == 0:
            needed |= scan.values == hill.beyond(side)
    return scan.values[needed & (scan.runs < level)].tolist()


def _further(scan: Points, axis: Axis, side: int) -> list[float]:
    edge = scan.values[0 if side == LEFT else -1]
    # The stride grows with the distance covered, so that a poor start costs few rounds.
    stride = np.ptp(axis.place(scan.values)) / (_SCOUTS - 1)
    values = axis.tidy(axis.place(edge) + side * stride * np.arange(1, 3))
    at_limit = edge == axis.limits[0 if side == LEFT else 1]
    return [] if at_limit else [value for value in values if side * value > side * edge]


def _outward(hill: Hill, depth: float) -> list[float]:
    """Values past the ends at which the curve has not come down yet."""
    return [
        value
        for side in (LEFT, RIGHT)
        if hill.beyond(side) is None
        and (hill.bound(side) is None or hill.fall(side)[-1] < min(depth / 2, 0.1))
        for value in _further(hill.scan, hill.axis, side)
    ]


def _inward(hill: Hill, window: Window) -> list[float]:
    """Values that halve the wide gaps in the window."""
    values, axis = hill.scan.values, hill.axis
    places = axis.place(values)
    widest = (window.high - window.low) / _GAPS
    return [
        value
        for index in np.flatnonzero((places[1:] >= window.low) & (places[:-1] <= window.high))
        if places[index + 1] - places[index] > widest
        for value in axis.midway(values[index], values[index + 1])
    ]


def _range(scan: Points, axis: Axis) -> str:
    return f"for {axis.path} from {scan.values[0]:g} to {scan.values[-1]:g}"


def _require_peak(hill: Hill, name: str) -> None:
    scan, axis = hill.scan, hill.axis
    open_sides = [side for side in (LEFT, RIGHT) if hill.bound(side) is None]
    falls = any(len(hill.clearly_lower(side)) for side in (LEFT, RIGHT))
    if len(open_sides) == 2 or (open_sides and not falls):
        raise NoEstimate(
            f"the {name} has no peak {_range(scan, axis)} that stands out from the noise of "
            f"{scan.runs.max():,} runs. Look elsewhere or use more runs; or there is no threshold",
            scan.table(),
        )
    if open_sides:
        end, edge = ("low", scan.values[0]) if open_sides == [LEFT] else ("high", scan.values[-1])
        raise NoEstimate(
            f"the {name} has no peak inside the range: {_range(scan, axis)}, it does not clearly "
            f"fall toward the {end} edge. If there is a threshold, it is near {edge:g} or "
            f"{'below' if end == 'low' else 'above'}; look further if the parameter allows it, or "
            f"use more runs than {scan.runs.max():,}",
            scan.table(),
        )
