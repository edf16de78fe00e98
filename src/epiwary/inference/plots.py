"""The picture of an estimate: what was measured, the fit, and the value with its interval."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.inference.estimate import Estimate
from epiwary.plotting.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURED, _ANSWER, _FIT = style.COLORS[0], style.COLORS[1], style.COLORS[-1]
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
}
_Legend = dict[str, Any]


def plot(estimate: Estimate, ax: "Axes | None") -> "Axes":
    ax = style.axes(ax)
    x, y = style.axis_label(estimate.parameter), ""
    if estimate.by_size:
        legend, (x, y) = _points(ax, estimate, "Threshold at each size"), ("Size (people)", x)
    elif estimate.method == "percolation":
        legend, y = _survival(ax, estimate), f"Share of runs that survive {estimate.steps:,} steps"
    else:
        legend = _points(ax, estimate, "Simulated")
        y = _MEASURES[estimate._goal[0] if estimate._goal else estimate.method]
    if estimate._goal:
        legend["Target"] = ax.axhline(estimate._goal[1], color="0.4", linestyle=":", linewidth=1)
    legend |= _answer(ax, estimate)
    style.legend(ax, list(legend.values()), list(legend))
    style.finish(ax, x, y)
    return ax


def _points(ax: "Axes", estimate: Estimate, name: str) -> _Legend:
    scan = estimate.scan.dropna()
    ax.vlines(scan["value"], scan["low"], scan["high"], color=_MEASURED, linewidth=1, alpha=0.7)
    (dots,) = ax.plot(scan["value"], scan["measure"], "o", color=_MEASURED, markersize=3.5)
    legend: _Legend = {f"{name}, with 95% intervals": dots}
    if estimate._curve is not None:
        legend["Fit"] = ax.plot(*estimate._curve, color=_FIT, linewidth=1.2)[0]
    _scale(ax, scan["value"].to_numpy(), estimate)
    return legend


def _scale(ax: "Axes", values: np.ndarray, estimate: Estimate) -> None:
    """A logarithmic axis where an even one would squeeze the answer against its left end."""
    from matplotlib import ticker

    low, high = values[0], values[-1]
    if estimate.by_size:
        ax.set_xscale("log")
        ax.set_xticks(values)
    elif low > 0 and estimate.value - low < (high - low) / 4 and high > 5 * low:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    elif low == 0 and estimate.value < high / 8:
        even = 10.0 ** math.floor(math.log10(values[1]))  # up to here, so that 0 has a place
        ax.set_xscale("symlog", linthresh=even, linscale=0.3)
    else:
        ax.locator_params("x", nbins=6)
        return
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _survival(ax: "Axes", estimate: Estimate) -> _Legend:
    scan, runs = estimate.scan[np.isfinite(estimate.scan["value"])], estimate.scan["runs"].max()
    ax.vlines(scan["value"], scan["low"], scan["high"], color=_MEASURED, linewidth=1, alpha=0.7)
    (line,) = ax.plot(scan["value"], scan["measure"], "o-", color=_MEASURED, markersize=3.5)
    ax.set_ylim(-0.03, 1.03)
    ax.locator_params("x", nbins=5)
    if scan.empty:
        ax.set_xticks([])
        ax.text(0.5, 0.5, "\n".join(estimate.notes), ha="center", transform=ax.transAxes)
        return {}
    return {f"{runs:,} run{'s' * int(runs > 1)}, with 95% intervals": line}


def _answer(ax: "Axes", estimate: Estimate) -> _Legend:
    name = f"{'Limit' if estimate.by_size else 'Estimate'}: {estimate._figures()}"
    if math.isinf(estimate.value):
        return {name: ax.plot([], [], " ")[0]}
    line, span, limits = ax.axvline, ax.axvspan, ax.get_xlim
    if estimate.by_size:
        line, span, limits = ax.axhline, ax.axhspan, ax.get_ylim  # type: ignore[assignment]
    ax.use_sticky_edges = False  # or a wide band would fill the picture to its frame
    if not math.isnan(estimate.low):
        high = estimate.high if math.isfinite(estimate.high) else limits()[1]
        span(estimate.low, high, color=_ANSWER, alpha=0.2, linewidth=0)
    return {name: line(estimate.value, color=_ANSWER, linewidth=1.5)}
