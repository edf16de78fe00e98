"""Curves against the infection probability, and their peaks, as rows of a figure's table.

A row says which `quantity` it holds, at which `x`, with its `value` and the interval from `low` to
`high`. `x` is the infection probability times `unit`, for papers that rescale it. A "peak" has no
`x`: its value is one.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.inference.searching.parameters import INFECTION, Axis
from epiwary.inference.searching.scan import Scan, bootstrap_weights
from epiwary.inference.thresholds.peak_fit import SIDES, PeakFit
from epiwary.papers import drawing
from epiwary.papers.claims import MISSING, Measured, exact, mean, measurement, select
from epiwary.results.intervals import draws_of


def row(quantity: str, measured: Measured, **labels: Any) -> pd.DataFrame:
    return pd.DataFrame([{"quantity": quantity, **labels, **measured._asdict()}])


def concat(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, with the columns that name a row before those that hold its numbers."""
    table = pd.concat(tables, ignore_index=True)
    numbers = [name for name in ("x", *Measured._fields, "median", "q025", "q975") if name in table]
    return table[[*table.columns.drop(numbers), *numbers]]


def summary_rows(result: ew.Result, outcome: str, x: Any) -> pd.DataFrame:
    """The mean at each of a result's points, with the median and the range of 95% of the runs."""
    rows = select(result.summary(), outcome=outcome).rename(columns={"mean": "value"})
    return rows[[*Measured._fields, "median", "q025", "q975"]].assign(quantity=outcome, x=x)


def attack_rates(model: ew.Model, x: Any, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    return summary_rows(
        ew.sweep(model, {INFECTION: np.divide(x, unit)}, **options), "attack_rate", x
    )


def prevalences(model: ew.Model, x: Any, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    """The steady prevalence of the runs that survive, or 0 where none does."""
    outcomes = ew.sweep(model, {INFECTION: np.divide(x, unit)}, **options).outcomes
    rows = []
    for position, (_, runs) in zip(x, outcomes.groupby(INFECTION, sort=False), strict=True):
        alive = runs[~runs["extinct"]]
        draws = draws_of(alive["run"], options.get("runs_per_network", 1))
        measured = mean(alive["steady_prevalence"], draws) if len(alive) else exact(0)
        rows.append(row("prevalence", measured, survivors=len(alive), x=position))
    return pd.concat(rows)


def search(model: ew.Model, method: str, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    """The curve of `ew.threshold`, and its peak."""
    try:
        return estimate_rows(ew.threshold(model, method=method, **options), unit)
    except ew.InputError as error:
        if (scan := getattr(error, "scan", None)) is None:
            raise
        return curve_and_peak(method, scan, bracket(scan), unit)


def estimate_rows(estimate: ew.Estimate, unit: float) -> pd.DataFrame:
    peak = Measured(estimate.value, estimate.low, estimate.high)
    return curve_and_peak(estimate.method, estimate.scan, peak, unit)


def fit_peak(
    x: np.ndarray, samples: np.ndarray, statistic: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> tuple[pd.DataFrame, Measured]:
    """A curve over the positive `x` as a scan, and its peak by the fit that `ew.threshold` uses.

    `samples` has a row for each independent run or network, and a column for each `x`. The curve is
    `statistic` of their mean, and the bootstrap resamples the rows. There is no peak unless the
    curve drops significantly on both sides.
    """
    count = len(samples)
    curves = statistic(np.tensordot(bootstrap_weights(count, seed=0) / count, samples, 1))
    runs, reliable = np.full(len(x), count), np.ones(len(x), bool)
    scan = Scan(x, runs, runs, 0 * runs, reliable, curves[0], curves[1:].T)
    fit = PeakFit(scan, Axis("x", (x[0], x[-1]), (x[0], x[-1])))
    if any(fit.bound(side) is None for side in SIDES):
        return scan.to_frame(), MISSING
    found = fit.fit(fit.window(fit.depth()).rows)
    return scan.to_frame(), Measured(float(found.value), float(found.low), float(found.high))


def curve_and_peak(
    method: str, scan: pd.DataFrame, peak: Measured, unit: float = 1
) -> pd.DataFrame:
    scan = scan.dropna()  # where too few runs die out, the lifetime is noise
    curve = {"quantity": method, "x": scan["value"] * unit, "value": scan["measure"]}
    curve |= {"low": scan["low"], "high": scan["high"]}
    return pd.concat([pd.DataFrame(curve), row("peak", peak.times(unit))])


def bracket(scan: pd.DataFrame) -> Measured:
    """Bounds for a peak that could not be fitted: the nearest values that are clearly lower.

    The interval is open on a side where the curve has not dropped.
    """
    scan = scan.dropna()
    if scan.empty:
        return MISSING
    top = scan.loc[scan["low"].idxmax()]
    lower, position = scan["value"][scan["high"] < top["low"]], top["value"]
    low = max(lower[lower < position], default=-math.inf)
    return Measured(position, low, min(lower[lower > position], default=math.inf))


def peak(table: pd.DataFrame, **where: Any) -> Measured:
    return measurement(table, quantity="peak", **where)


def draw_with_peak(
    ax: Any, rows: pd.DataFrame, quantity: str, label: str, index: int, *, scaled: bool = False
) -> None:
    """A curve, `scaled` to a height of 1 if asked, and a vertical line at its peak."""
    curve = select(rows, quantity=quantity)
    if scaled:
        top = curve["value"].max()
        curve = curve.assign(**{name: curve[name] / top for name in Measured._fields})
    drawing.line(ax, curve, "x", label, index, marker=drawing.MARKERS[index], markersize=3)
    if np.isfinite(position := peak(rows)).all():
        ax.axvline(position.value, color=drawing.COLORS[index], linewidth=1)


def draw_curve(ax: Any, rows: pd.DataFrame, label: str, index: int, **style: Any) -> None:
    drawing.line(ax, rows, "x", label, index, marker=drawing.MARKERS[index], markersize=3, **style)
