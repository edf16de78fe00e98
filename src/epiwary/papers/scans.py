"""Curves against the infection probability, and their peaks, as rows of a figure's table.

A row says which `quantity` it holds, at which `x`, with its `value` and the interval from `low` to
`high`. `x` is the infection probability times `unit`, for papers that rescale it. A "peak" has no
`x`: its value is one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.claims import MISSING, Measured, exact, mean, one, select

INFECTION = "disease.infection"


def row(quantity: str, measured: Measured, **labels: Any) -> pd.DataFrame:
    return pd.DataFrame([{"quantity": quantity, **labels, **measured._asdict()}])


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, with the columns that name a row before those that hold its numbers."""
    table = pd.concat(tables, ignore_index=True)
    numbers = [name for name in ("x", *Measured._fields, "median", "q025", "q975") if name in table]
    return table[[*table.columns.drop(numbers), *numbers]]


def summarized(result: ew.Result, outcome: str, x: Any) -> pd.DataFrame:
    """The mean at each of a result's points, with the median and the range of 95% of the runs."""
    rows = select(result.summary(), outcome=outcome).rename(columns={"mean": "value"})
    return rows[[*Measured._fields, "median", "q025", "q975"]].assign(quantity=outcome, x=x)


def attack_rates(model: ew.Model, x: Any, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    return summarized(ew.sweep(model, {INFECTION: np.divide(x, unit)}, **options), "attack_rate", x)


def prevalences(model: ew.Model, x: Any, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    """The steady prevalence of the runs that survive, or 0 where none does."""
    outcomes = ew.sweep(model, {INFECTION: np.divide(x, unit)}, **options).outcomes
    rows = []
    for place, (_, runs) in zip(x, outcomes.groupby(INFECTION, sort=False), strict=True):
        alive = runs["steady_prevalence"][~runs["extinct"]]
        measured = mean(alive) if len(alive) else exact(0)
        rows.append(row("prevalence", measured, survivors=len(alive), x=place))
    return pd.concat(rows)


def search(model: ew.Model, method: str, *, unit: float = 1, **options: Any) -> pd.DataFrame:
    """The curve of `ew.threshold`, and its peak."""
    try:
        return found(ew.threshold(model, method=method, **options), unit)
    except ew.InputError as error:
        if (scan := getattr(error, "scan", None)) is None:
            raise
        return _curve_and_peak(method, scan, bracket(scan), unit)


def found(estimate: ew.Estimate, unit: float) -> pd.DataFrame:
    peak = Measured(estimate.value, estimate.low, estimate.high)
    return _curve_and_peak(estimate.method, estimate.scan, peak, unit)


def _curve_and_peak(method: str, scan: pd.DataFrame, peak: Measured, unit: float) -> pd.DataFrame:
    scan = scan.dropna()  # where too few runs die out, the lifetime is noise
    curve = {"quantity": method, "x": scan["value"] * unit, "value": scan["measure"]}
    curve |= {"low": scan["low"], "high": scan["high"]}
    return pd.concat([pd.DataFrame(curve), row("peak", peak.times(unit))])


def bracket(scan: pd.DataFrame) -> Measured:
    """What a curve without a clear peak still tells: the peak is not where it is clearly lower.

    The interval is open on a side where the curve has not come down.
    """
    scan = scan.dropna()
    if scan.empty:
        return MISSING
    top = scan.loc[scan["low"].idxmax()]
    lower, place = scan["value"][scan["high"] < top["low"]], top["value"]
    low = max(lower[lower < place], default=-math.inf)
    return Measured(place, low, min(lower[lower > place], default=math.inf))


def peak(table: pd.DataFrame, **where: Any) -> Measured:
    return one(table, quantity="peak", **where)


def draw_peaked(
    ax: Any, rows: pd.DataFrame, quantity: str, label: str, index: int, *, scaled: bool = False
) -> None:
    """A curve, `scaled` to a height of 1 if asked, and a vertical line at its peak."""
    curve = select(rows, quantity=quantity)
    if scaled:
        top = curve["value"].max()
        curve = curve.assign(**{name: curve[name] / top for name in Measured._fields})
    drawing.line(ax, curve, "x", label, index, marker=drawing.MARKERS[index], markersize=3)
    if np.isfinite(place := peak(rows)).all():
        ax.axvline(place.value, color=drawing.COLORS[index], linewidth=1)


def draw_curve(ax: Any, rows: pd.DataFrame, label: str, index: int, **style: Any) -> None:
    drawing.line(ax, rows, "x", label, index, marker=drawing.MARKERS[index], markersize=3, **style)
