"""Where a noisy mean meets a target: bisection that uses only significant signs."""

import itertools

import numpy as np

from epiwary.inference.searching.fitted import FittedValue, NoEstimate
from epiwary.inference.searching.outcomes import meeting_sign
from epiwary.inference.searching.parameters import Axis
from epiwary.inference.searching.scan import Scan, Scanner, bootstrap_interval

_INITIAL_VALUES = 7
_SIGNIFICANT = 3.0  # standard errors
_FIT_VALUES = 5  # the two ends of a bracket, and three within noise of the target
_MOST_VALUES = 60
_CURVE_SIZE = 401
_MOST_SCHEDULES = 31  # up to this many, all are tried


def _signs(scan: Scan, target: float) -> np.ndarray:
    """1 where the mean is significantly above the target, -1 where below, and else 0."""
    residual = scan.measure - target
    return np.sign(residual) * (abs(residual) > _SIGNIFICANT * scan.resampled.std(axis=1))


def _brackets(signs: np.ndarray) -> list[np.ndarray]:
    """The rows of each stretch of the scan that leads from one sign to the opposite one."""
    pairs = itertools.pairwise(np.flatnonzero(signs))
    return [np.arange(low, high + 1) for low, high in pairs if signs[low] != signs[high]]


def _wanted_brackets(scan: Scan, axis: Axis, outcome: str, target: float) -> list[np.ndarray]:
    """All brackets; but of a schedule's, the first from the end that meets the target best."""
    brackets = _brackets(_signs(scan, target))
    low, high = meeting_sign(outcome) * (scan.measure[[0, -1]] - target)
    if axis.is_schedule and max(low, high) > 0:
        return brackets[:1] if low > high else brackets[-1:]
    return brackets


def _first_values(axis: Axis) -> list[float]:
    low, high = axis.start
    if axis.is_schedule and high - low < _MOST_SCHEDULES * axis.spacing:
        return list(range(int(low), int(high) + 1, axis.spacing))
    return axis.even_grid(_INITIAL_VALUES)


def _bisect(bracket: Scan, axis: Axis, target: float) -> list[float]:
    """The next value to try in a bracket; none once it is narrow enough to fit a parabola."""
    values, gaps = bracket.values, np.diff(axis.to_log(bracket.values))
    order = np.argsort(-gaps).tolist()
    if len(values) >= _FIT_VALUES and gaps.max() <= 0.4 * gaps.sum():
        far = abs(bracket.measure - target) > 4 * _SIGNIFICANT * bracket.resampled.std(axis=1).max()
        order = [gap for gap, end in ((0, 0), (len(gaps) - 1, -1)) if far[end]]
    return next(filter(None, (axis.midpoint(*values[gap : gap + 2]) for gap in order)), [])


def _refine_nearest(scan: Scan, axis: Axis, target: float) -> list[float]:
    """Values beside the one nearest the target, since the mean may have an extremum there."""
    nearest, values = int(np.argmin(abs(scan.measure - target))), scan.values
    if nearest in (0, len(values) - 1) or len(values) > 2 * _INITIAL_VALUES:
        return []
    return [
        each for gap in (nearest - 1, nearest) for each in axis.midpoint(*values[gap : gap + 2])
    ]


def _measured(
    scanner: Scanner, axis: Axis, values: list[float], level: int, runs: int, outcome: str
) -> Scan:
    """The scan with `level` runs at these values, or all `runs` where few have the outcome."""
    scan = scanner.run(values, level)
    scan = scanner.run(scan.values[~scan.reliable], runs)
    for row in np.flatnonzero(~scan.reliable)[:1]:
        raise NoEstimate(
            f"only {scan.included[row]:,} of {runs:,} runs have a {outcome} at {axis.path}="
            f"{axis.unit.format(scan.values[row])}, since it needs outbreaks that outlast their "
            "index cases; narrow between, or use more runs or index cases",
            scan.to_frame(),
        )
    return scan


def find_root(
    scanner: Scanner, axis: Axis, runs: int, outcome: str, target: float
) -> tuple[FittedValue, Scan]:
    """The value at which the mean outcome is the target, and the scan."""
    levels = scanner.levels(runs)
    scanner.expect(6 * runs + _INITIAL_VALUES * levels[0])
    scan = _measured(scanner, axis, _first_values(axis), levels[0], runs, outcome)
    for level in levels:
        while wanted := _next_values(scan, axis, outcome, target, level):
            scan = _measured(scanner, axis, wanted, level, runs, outcome)
    signs = _signs(scan, target)
    brackets = _wanted_brackets(scan, axis, outcome, target)
    if len(brackets) != 1:
        raise NoEstimate(_format_failure(scan, axis, outcome, target, brackets), scan.to_frame())
    found = _fit(scan.select(brackets[0]), axis, target)
    if others := [each for each in _brackets(signs) if each[0] != brackets[0][0]]:
        found = found.with_notes(
            f"The mean also crosses the target within {_format_brackets(scan, axis, others)}, "
            "as it can when some schedules fit the week better than others."
        )
    signs[brackets[0]] = 1
    for value in scan.values[signs == 0][:1]:
        note = f"The mean is also within noise of the target at {axis.unit.format(value)}."
        found = found.with_notes(note)
    if axis.spacing:
        return _whole_value(scanner, axis, runs, found, scan.select(brackets[0]), outcome, target)
    return found, scan


def _whole_value(
    scanner: Scanner,
    axis: Axis,
    runs: int,
    found: FittedValue,
    bracket: Scan,
    outcome: str,
    target: float,
) -> tuple[FittedValue, Scan]:
    """The whole value nearest the crossing whose own runs meet the target, and the scan."""
    sign, nearest = meeting_sign(outcome), axis.nearest_whole(found.value)
    toward = -1 if sign * (bracket.measure[0] - target) > 0 else 1  # the side that meets it
    end = bracket.values[0 if toward < 0 else -1]
    beside = nearest + toward * axis.spacing * int(nearest != end)
    further = sorted(toward * each for each in bracket.values if toward * (each - beside) > 0)
    for value in (nearest, beside, *(toward * each for each in further)):
        scan = scanner.run([value], runs)
        if sign * (scan.measure[scan.values == value][0] - target) >= -1e-12 * target:
            break
    found = found._replace(value=value, low=min(found.low, value), high=max(found.high, value))
    if axis.spacing > 1:
        found = found.with_notes(
            f"Only multiples of {axis.unit.setting(axis.spacing)} were tried; for a finer answer, "
            "write between in a smaller unit."
        )
    return found, scan


def _next_values(scan: Scan, axis: Axis, outcome: str, target: float, level: int) -> list[float]:
    """The values that need `level` runs next: those whose sign is uncertain, or else new ones."""
    signs = _signs(scan, target)
    brackets = _wanted_brackets(scan, axis, outcome, target)
    # Few runs can miss the rare outbreaks that dominate a mean. So without a bracket, repeat all.
    uncertain = (signs == 0) | (not brackets)
    for bracket in brackets:
        uncertain[bracket] = True
    if pending := scan.values[uncertain & (scan.runs < level)].tolist():
        return pending
    if not brackets:
        return _refine_nearest(scan, axis, target)
    if len(brackets) == 1 and len(signs) < _MOST_VALUES:
        return _bisect(scan.select(brackets[0]), axis, target)
    return []


def _fit(bracket: Scan, axis: Axis, target: float) -> FittedValue:
    logs = axis.to_log(bracket.values)
    fine = np.linspace(logs[0], logs[-1], _CURVE_SIZE)
    residuals = np.column_stack([bracket.measure, bracket.resampled]) - target
    if len(logs) >= _FIT_VALUES:
        design, finer = (np.vander((x - logs[0]) / np.ptp(logs), 3) for x in (logs, fine))
        smoother = finer @ np.linalg.pinv(design)
    else:  # an integer parameter, or a jump: too few values for a parabola, so interpolate
        smoother = np.column_stack([np.interp(fine, logs, row) for row in np.eye(len(logs))])
    curves = smoother @ residuals
    # Locate the crossing by the share of the curve that is still on its first side of the target.
    before = np.mean(curves * np.sign(residuals[0, 0]) > 0, axis=0)
    roots = logs[0] + before * np.ptp(logs)
    low, high = bootstrap_interval(roots, bracket.runs.max())
    notes: tuple[str, ...] = ()
    if len(logs) < _FIT_VALUES and not axis.spacing:
        low, high = logs[0], logs[-1]
        notes = ("The mean passes the target too sharply to be fitted; it may jump here.",)
    value, low, high = axis.from_log([roots[0], min(low, roots[0]), max(high, roots[0])])
    return FittedValue(value, low, high, (axis.from_log(fine), curves[:, 0] + target), notes)


def _format_brackets(scan: Scan, axis: Axis, brackets: list[np.ndarray]) -> str:
    ends = (map(axis.unit.format, scan.values[each[[0, -1]]]) for each in brackets)
    return " and ".join(f"({low}, {high})" for low, high in ends)


def _format_failure(
    scan: Scan, axis: Axis, outcome: str, target: float, brackets: list[np.ndarray]
) -> str:
    values, means, path, show = scan.values, scan.measure, axis.path, axis.unit.format
    if brackets:
        where = _format_brackets(scan, axis, brackets)
        return (
            f"the mean {outcome} meets target={target:g} more than once, for {path} within "
            f"{where}; choose one of these as between"
        )
    seen = (
        f"for {path} from {show(values[0])} to {show(values[-1])}, the mean {outcome} lies between "
        f"{means.min():.3g} and {means.max():.3g}"
    )
    unclear = values[_signs(scan, target) == 0]
    if len(unclear) == 0:
        nearest = values[np.argmin(abs(means - target))]
        text = f"target={target:g} is out of reach: {seen}, and is nearest at {show(nearest)}"
        met = meeting_sign(outcome) * (means[0] - target) > 0
        return text + ". As a limit, every value in the range meets it" * int(met)
    where = f"at {show(unclear[0])}" + f" to {show(unclear[-1])}" * (len(unclear) > 1)
    return (
        f"target={target:g} is not clearly crossed: {seen}. It is within the noise of "
        f"{scan.runs.max():,} runs {where}; widen between, or use more runs"
    )
