"""The search for a peak: choosing values and runs so that most runs fall near it."""

import itertools

import numpy as np

from epiwary.inference.searching.fitted import FittedValue, NoEstimate
from epiwary.inference.searching.parameters import Axis
from epiwary.inference.searching.scan import Scan, Scanner
from epiwary.inference.thresholds.peak_fit import LEFT, SIDES, PeakFit, Window

_INITIAL_VALUES = 7
_GAPS = 5.5  # bisect any gap in the window that is wider than the window divided by this
_MOST_ROUNDS = 12
_MOST_TRUNCATED = 0.01


def find_peak(scanner: Scanner, axis: Axis, runs: int, name: str) -> tuple[FittedValue, Scan]:
    """The peak of the measure called `name`, and the scan."""
    if axis.grid:
        peak = _peak_fit(scanner.run(axis.grid, runs), axis, name)
        rows = peak.window(peak.depth()).rows
    else:
        peak = _refine(scanner, axis, runs, name)
        rows = peak.window(peak.depth(runs)).rows
    _require_peak(peak, name)
    found, near = peak.fit(rows), peak.used.select(rows)
    if (share := (near.truncated / near.runs).max()) > _MOST_TRUNCATED:
        found = found.with_notes(
            f"Up to {share:.0%} of the runs near the peak were still going at their last step, "
            "so the value depends on how long runs last."
        )
    return found, peak.scan


def _peak_fit(scan: Scan, axis: Axis, name: str) -> PeakFit:
    if not scan.reliable.any():
        raise NoEstimate(
            f"the {name} has no peak {_format_range(scan, axis)}: at every value, too few runs die "
            "out before they reach the coverage or their last step. Look at values that spread "
            "less, or use fewer index cases, more runs or more steps",
            scan.to_frame(),
        )
    return PeakFit(scan, axis)


def _refine(scanner: Scanner, axis: Axis, runs: int, name: str) -> PeakFit:
    """At each level of runs: widen the range, then fill the window, then add runs in it."""
    levels = scanner.levels(runs)
    scanner.expect(8 * runs + _INITIAL_VALUES * levels[0])
    scan = scanner.run(axis.even_grid(_INITIAL_VALUES), levels[0])
    while not scan.reliable.any() and (
        more := [value for side in SIDES for value in _past_the_end(scan, axis, side)]
    ):
        scan = scanner.run(more, levels[0])
    if not scan.reliable.any():
        scan = scanner.run(scan.values, runs)
    peak = _peak_fit(scan, axis, name)
    for level, next_level in itertools.pairwise([*levels, runs]):
        for _ in range(_MOST_ROUNDS):
            depth = peak.depth(next_level)
            window = peak.window(depth)
            values = _widen(peak, depth) or _fill(peak, window) or _need_runs(peak, window, level)
            if not values:
                break
            peak = _peak_fit(scanner.run(values, level), axis, name)
    return peak


def _widen(peak: PeakFit, depth: float) -> list[float]:
    """New values past each end at which the curve has not dropped yet."""
    return [
        value
        for side in SIDES
        if peak.first_unreliable(side) is None
        and (peak.bound(side) is None or peak.drops(side)[-1] < min(depth / 2, 0.1))
        for value in _past_the_end(peak.scan, peak.axis, side)
    ]


def _past_the_end(scan: Scan, axis: Axis, side: int) -> list[float]:
    edge = scan.values[0 if side == LEFT else -1]
    # The stride grows with the range covered, so that a poor first guess costs few rounds.
    stride = np.ptp(axis.to_log(scan.values)) / (_INITIAL_VALUES - 1)
    values = axis.rounded_values(axis.to_log(edge) + side * stride * np.arange(1, 3))
    at_limit = edge == axis.limits[0 if side == LEFT else 1]
    return [] if at_limit else [value for value in values if side * value > side * edge]


def _fill(peak: PeakFit, window: Window) -> list[float]:
    """New values that bisect the wide gaps in the window."""
    values, axis = peak.scan.values, peak.axis
    logs = axis.to_log(values)
    widest = (window.high - window.low) / _GAPS
    return [
        value
        for index in np.flatnonzero((logs[1:] >= window.low) & (logs[:-1] <= window.high))
        if logs[index + 1] - logs[index] > widest
        for value in axis.midpoint(values[index], values[index + 1])
    ]


def _need_runs(peak: PeakFit, window: Window, level: int) -> list[float]:
    """Values with fewer runs than `level`: in the window, or ending a side that has not dropped."""
    scan, values = peak.scan, peak.used.values[window.rows]
    needed = (scan.values >= values[0]) & (scan.values <= values[-1])
    for side in SIDES:
        if peak.bound(side) is None:
            needed[0 if side == LEFT else -1] = True
        elif len(peak.lower_rows(side)) == 0:
            needed |= scan.values == peak.first_unreliable(side)
    return scan.values[needed & (scan.runs < level)].tolist()


def _format_range(scan: Scan, axis: Axis) -> str:
    low, high = map(axis.unit.format, scan.values[[0, -1]])
    return f"for {axis.path} from {low} to {high}"


def _require_peak(peak: PeakFit, name: str) -> None:
    scan, searched = peak.scan, _format_range(peak.scan, peak.axis)
    open_sides = [side for side in SIDES if peak.bound(side) is None]
    drops = any(len(peak.lower_rows(side)) for side in SIDES)
    if len(open_sides) == 2 or (open_sides and not drops):
        raise NoEstimate(
            f"the {name} has no peak {searched} that stands out from the noise of "
            f"{scan.runs.max():,} runs. Look elsewhere or use more runs; or there is no threshold",
            scan.to_frame(),
        )
    if open_sides:
        end, edge = ("low", scan.values[0]) if open_sides == [LEFT] else ("high", scan.values[-1])
        raise NoEstimate(
            f"the {name} has no peak inside the range: {searched}, it does not clearly "
            f"fall toward the {end} edge. If there is a threshold, it is near "
            f"{peak.axis.unit.format(edge)} or {'below' if end == 'low' else 'above'}; look "
            f"further if the parameter allows it, or use more runs than {scan.runs.max():,}",
            scan.to_frame(),
        )
