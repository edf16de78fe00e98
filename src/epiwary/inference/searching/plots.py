"""The plot of an estimate: the scan, the fitted curve, and the value with its interval."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiwary.inference.searching.fitted import FittedValue
from epiwary.plots import style
from epiwary.presentation.units import ScaledQuantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURED, _ESTIMATE, _THEORY, _FIT = *style.COLORS[:3], style.COLORS[-1]
_SIZE = ScaledQuantity("size", remark="people")


def plot_scan(
    ax: "Axes | None",
    scan: pd.DataFrame,
    fitted: FittedValue,
    parameter: ScaledQuantity,
    measure: ScaledQuantity,
    theory: float | None,
    target: float | None,
) -> "Axes":
    ax, label = style.axes(ax), _label("Estimate", fitted, parameter)
    scan, fitted = _scaled(scan.dropna(), fitted, parameter, measure, parameter)
    legend = _draw_scan(ax, scan, fitted, "Simulated")
    _choose_scale(ax, scan["value"].to_numpy(), fitted.value)
    if target is not None:
        line = ax.axhline(target * measure.factor, color="0.4", linestyle=":", linewidth=1)
        legend[f"Target: {measure.format(target)}"] = line
    legend |= _draw_theory(ax, theory, parameter) | _draw_value(ax, fitted, label)
    return _finish(ax, legend, parameter, measure)


def plot_limit(
    ax: "Axes | None", scan: pd.DataFrame, fitted: FittedValue, parameter: ScaledQuantity
) -> "Axes":
    ax, label = style.axes(ax), _label("Limit", fitted, parameter)
    scan, fitted = _scaled(scan.dropna(), fitted, _SIZE, parameter, parameter)
    legend = _draw_scan(ax, scan, fitted, "Threshold at each size")
    ax.set_xscale("log")
    ax.set_xticks(scan["value"])
    _format_ticks(ax)
    legend |= _draw_value(ax, fitted, label, horizontal=True)
    return _finish(ax, legend, _SIZE, parameter)


def plot_survival(
    ax: "Axes | None",
    scan: pd.DataFrame,
    fitted: FittedValue,
    parameter: ScaledQuantity,
    measure: ScaledQuantity,
    theory: float | None,
) -> "Axes":
    ax, runs, scan = style.axes(ax), scan["runs"].max(), scan[np.isfinite(scan["value"])]
    legend = _draw_scan(ax, scan, fitted, f"{runs:,} run{'s' * int(runs > 1)}", marker="o-")
    ax.set_ylim(-0.03, 1.03)
    ax.locator_params("x", nbins=5)
    if scan.empty:
        ax.text(0.5, 0.5, "\n".join(fitted.notes), ha="center", transform=ax.transAxes)
        legend, theory = {}, None
    legend |= _draw_theory(ax, theory, parameter)
    legend |= _draw_value(ax, fitted, _label("Estimate", fitted, parameter))
    _finish(ax, legend, parameter, measure)
    if scan.empty:
        ax.set_xticks([])
    return ax


def _label(name: str, fitted: FittedValue, parameter: ScaledQuantity) -> str:
    value, interval = fitted.texts(parameter)
    return f"{name}: {value}{', with 95% interval' * bool(interval)}"


def _scaled(
    scan: pd.DataFrame,
    fitted: FittedValue,
    x: ScaledQuantity,
    y: ScaledQuantity,
    parameter: ScaledQuantity,
) -> tuple[pd.DataFrame, FittedValue]:
    """In the units of the axes."""
    factors = {"value": x.factor, **dict.fromkeys(("measure", "low", "high"), y.factor)}
    curve = fitted.curve and (fitted.curve[0] * x.factor, fitted.curve[1] * y.factor)
    value, low, high = (each * parameter.factor for each in fitted[:3])
    scan = scan.assign(**{name: scan[name] * factor for name, factor in factors.items()})
    return scan, FittedValue(value, low, high, curve)


def _draw_theory(ax: "Axes", theory: float | None, parameter: ScaledQuantity) -> dict[str, Any]:
    """Unless it lies so far above the scan that it would squeeze that."""
    if theory is None or theory * parameter.factor > 2 * ax.get_xlim()[1]:
        return {}
    line = ax.axvline(theory * parameter.factor, color=_THEORY, linestyle="--", linewidth=1.5)
    return {f"Theory: {parameter.format(theory, 3)}": line}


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


def _finish(ax: "Axes", legend: dict[str, Any], x: ScaledQuantity, y: ScaledQuantity) -> "Axes":
    for axis, quantity in ((ax.xaxis, x), (ax.yaxis, y)):
        if quantity.is_share:
            style.percent(axis)
    style.legend_above(ax, list(legend.values()), list(legend))
    style.finish(ax, style.label(x.label), style.label(y.label, 36))
    return ax
