"""Plots of how an outcome is spread over the runs."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS, _SIZES = 40, 200
_SHARES_OF_PEOPLE = ("attack_rate", "peak_prevalence")


def _bin_edges(top: float, grain: float | None) -> np.ndarray:
    """Where values are multiples of `grain`, each bin holds equally many of them."""
    if grain is None:
        return np.linspace(0, top or 1, _BINS + 1)
    width = max(math.ceil(top / grain / _BINS), 1)
    return (np.arange(0, top / grain + width + 1, width) - 0.5) * grain


def distributions(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    """A histogram for each point, one under the other, with the mean and the range of runs."""
    measure = outcomes.measure(outcome, points)
    factors = [measure.factor(point.model) for point in points]
    values = [factor * point.values(outcome) for point, factor in zip(points, factors, strict=True)]
    top = max(each.max(initial=0) for each in values)
    is_whole = all((point.values(outcome) % 1 == 0).all() for point in points)
    alone = not points[0].name
    for row, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        grain = factors[row] if is_whole else None
        edges = _bin_edges(
            top, 1 / point.model.network.n if outcome in _SHARES_OF_PEOPLE else grain
        )
        counts = np.histogram(values[row], edges)[0]
        heights = counts / max(counts.sum(), 1) if alone else 0.7 * counts / max(counts.max(), 1)
        ax.stairs(heights - row, edges, baseline=-row, fill=True, color=color, alpha=0.8)
        found, factor = point.statistics(outcome), factors[row]
        level = [-row - (0.06 * heights.max() if alone else 0.11)] * 2
        (span,) = ax.plot([factor * found.q025, factor * found.q975], level, c="0.65", lw=3)
        (bar,) = ax.plot([factor * found.low, factor * found.high], level, "k|-", lw=1.2, ms=8)
        (dot,) = ax.plot(factor * found.mean, level[0], "ko", markersize=3.5)
        ax.axhline(-row, color="0.8", linewidth=0.6, zorder=0)
    y_label = "Share of runs" if alone else "Runs (each row to its own scale)"
    style.finish(ax, style.label(measure.label), y_label)
    if measure.is_share:
        style.percent(ax.xaxis)
    if alone:
        style.percent(ax.yaxis)
    else:
        names = [style.wrapped(point.name, 20) for point in points]
        ax.set_yticks(0.25 - np.arange(len(points)), names, fontsize="small")
        ax.tick_params(axis="y", length=0)
        ax.set_ylim(0.75 - len(points), 0.8)
    if max(map(len, values)) > 1:
        style.legend_above(ax, [(dot, bar), span], ["mean, 95% interval", "95% of runs"])


def chances(points: Sequence[LabeledPoint], ax: "Axes") -> None:
    """For each size, the share of runs that reached it, with its 95% interval."""
    top = max(point.values("attack_rate").max() for point in points)
    sizes = np.linspace(0, min(1.03 * top, 1), _SIZES)
    handles = []
    for index, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        chance, low, high = np.transpose([point.runs.chance_of(size) for size in sizes])
        ax.fill_between(sizes, low, high, color=color, alpha=0.2, linewidth=0)
        handles += ax.plot(sizes, chance, color=color, linewidth=1.8, linestyle=style.dashes(index))
    names = [point.name or "share of runs" for point in points]
    style.legend_above(ax, handles, names, "Bands are 95% intervals")
    label = style.label(outcomes.measure("attack_rate", points).label)
    style.finish(ax, label, "Chance of at least that size")
    style.percent(ax.xaxis)
    style.percent(ax.yaxis)
    ax.set(xlim=(0, sizes[-1]), ylim=(0, 1.02))
