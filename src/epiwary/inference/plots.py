"""The plot of an estimate: the scan, the fitted curve, and the value with its interval."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiwary.inference import outcomes
from epiwary.inference.fitted import FittedValue
from epiwary.inference.units import NO_UNIT, Unit
from epiwary.plotting import naming
from epiwary.plotting.naming import Quantity
from epiwary.plotting.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURED, _ESTIMATE, _FIT = style.COLORS[0], style.COLORS[1], style.COLORS[-1]
_MEASURES = {
    "variability": "Variability of the attack rate (std ÷ mean)",
    "lifetime": "Mean lifetime of runs that die out (steps)",
    "attack_rate": "Mean attack rate (share ever infected)",
    "infections": "Mean number of infections",
    "duration": "Mean duration (steps)",
    "extinct": "Share of runs that die out",
    "peak_prevalence": "Mean peak prevalence (share infectious)",
    "peak_step": "Mean time of the peak (steps)",
    "steady_prevalence": "Mean steady prevalence (share infectious)",
    "detections": "Mean number of detections",
    "absence": "Mean absence (steps per person)",
    "days_missed": "Mean days missed per person",
    "closures": "Mean number of closures",
    "index_offspring": "Mean number infected by an index case",
    "large_outbreak": "Share of runs with a large outbreak",
}
_UNITS = {"d": "days", "h": "hours", "min": "minutes", "s": "seconds"}


def plot_scan(
    ax: "Axes | None",
    scan: pd.DataFrame,
    fitted: FittedValue,
    parameter: Quantity,
    unit: Unit,
    measure: str,
    target: float | None,
) -> "Axes":
    label, fitted = f"Estimate: {fitted.format(unit)}", _in_unit(fitted, unit, along=0)
    ax, scan = style.axes(ax), scan.dropna().assign(value=lambda rows: rows["value"] / unit.steps)
    legend = _draw_scan(ax, scan, fitted, "Simulated")
    _choose_scale(ax, scan["value"].to_numpy(), fitted.value)
    if measure in outcomes.SHARES:
        style.percent(ax.yaxis)
    if target is not None:
        legend["Target"] = ax.axhline(target, color="0.4", linestyle=":", linewidth=1)
    legend |= _draw_value(ax, fitted, label)
    return _finish(ax, legend, _axis_label(parameter, unit), _MEASURES[measure])


def plot_limit(
    ax: "Axes | None", scan: pd.DataFrame, fitted: FittedValue, parameter: Quantity, unit: Unit
) -> "Axes":
    label, fitted = f"Limit: {fitted.format(unit)}", _in_unit(fitted, unit, along=1)
    scaled = {name: scan[name] / unit.steps for name in ("measure", "low", "high")}
    ax, scan = style.axes(ax), scan.assign(**scaled).dropna()
    legend = _draw_scan(ax, scan, fitted, "Threshold at each size")
    ax.set_xscale("log")
    ax.set_xticks(scan["value"])
    _format_ticks(ax)
    legend |= _draw_value(ax, fitted, label, horizontal=True)
    return _finish(ax, legend, "Size (people)", _axis_label(parameter, unit))


def plot_survival(
    ax: "Axes | None",
    scan: pd.DataFrame,
    fitted: FittedValue,
    parameter: Quantity,
    steps: int | None,
) -> "Axes":
    ax, runs, scan = style.axes(ax), scan["runs"].max(), scan[np.isfinite(scan["value"])]
    legend = _draw_scan(ax, scan, fitted, f"{runs:,} run{'s' * int(runs > 1)}", marker="o-")
    ax.set_ylim(-0.03, 1.03)
    style.percent(ax.yaxis)
    ax.locator_params("x", nbins=5)
    if scan.empty:
        ax.set_xticks([])
        ax.text(0.5, 0.5, "\n".join(fitted.notes), ha="center", transform=ax.transAxes)
        legend = {}
    legend |= _draw_value(ax, fitted, f"Estimate: {fitted.format()}")
    y_label = f"Share of runs that survive {steps:,} steps"
    return _finish(ax, legend, _axis_label(parameter, NO_UNIT), y_label)


def _in_unit(fitted: FittedValue, unit: Unit, *, along: int) -> FittedValue:
    """`along` is the coordinate of the curve that holds the parameter."""
    curve: Any = fitted.curve and [
        each / (unit.steps if index == along else 1) for index, each in enumerate(fitted.curve)
    ]
    value, low, high = (each / unit.steps for each in fitted[:3])
    return FittedValue(value, low, high, curve)


def _axis_label(parameter: Quantity, unit: Unit) -> str:
    counted = _UNITS.get(unit.name, "steps" * (parameter.unit is naming.Unit.LENGTH))
    return style.label(parameter.name + f" ({counted})" * bool(counted))


def _draw_scan(
    ax: "Axes", scan: pd.DataFrame, fitted: FittedValue, name: str, marker: str = "o"
) -> dict[str, Any]:
    ax.vlines(scan["value"], scan["low"], scan["high"], color=_MEASURED, linewidth=1, alpha=0.7)
    (dots,) = ax.plot(scan["value"], scan["measure"], marker, color=_MEASURED, markersize=3.5)
    legend = {f"{name}, with 95% intervals": dots}
    if fitted.curve is not None:
        legend["Fit"] = ax.plot(*fitted.curve, color=_FIT, linewidth=1.2)[0]
    return legend


def _draw_value(
    ax: "Axes", fitted: FittedValue, label: str, horizontal: bool = False
) -> dict[str, Any]:
    if math.isinf(fitted.value):
        return {label: ax.plot([], [], " ")[0]}
    line, span, limits = ax.axvline, ax.axvspan, ax.get_xlim
    if horizontal:
        line, span, limits = ax.axhline, ax.axhspan, ax.get_ylim  # type: ignore[assignment]
    ax.use_sticky_edges = False  # keep a margin around a wide band
    if not math.isnan(fitted.low):
        high = fitted.high if math.isfinite(fitted.high) else limits()[1]
        span(fitted.low, high, color=_ESTIMATE, alpha=0.2, linewidth=0)
    return {label: line(fitted.value, color=_ESTIMATE, linewidth=1.5)}


def _choose_scale(ax: "Axes", values: np.ndarray, estimate: float) -> None:
    """Use a logarithmic axis if a linear one would put the estimate at its far left."""
    from matplotlib import ticker

    low, high = values[0], values[-1]
    if low > 0 and estimate - low < (high - low) / 4 and high > 5 * low:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    elif low == 0 and estimate < high / 8:
        linear_up_to = 10.0 ** math.floor(math.log10(values[1]))
        ax.set_xscale("symlog", linthresh=linear_up_to, linscale=0.3)
    else:
        ax.locator_params("x", nbins=6)
        return
    _format_ticks(ax)


def _format_ticks(ax: "Axes") -> None:
    from matplotlib import ticker

    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _finish(ax: "Axes", legend: dict[str, Any], x_label: str, y_label: str) -> "Axes":
    style.legend(ax, list(legend.values()), list(legend))
    style.finish(ax, x_label, y_label)
    return ax
