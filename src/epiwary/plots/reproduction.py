"""Plots of the reproduction number over time, and of the offspring distribution."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from epiwary.plots import style
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.units import TimeScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_CASES = 20  # in an interval; with fewer, its band would dwarf the others
_RAREST = 0.001  # the share of cases beyond the end of the axis of offspring


def over_time(points: Sequence[LabeledPoint], ax: "Axes") -> None:
    tables = [point.reproduction.by_step for point in points]
    fewest = min(_FEWEST_CASES, *(table["cases"].max() for table in tables))
    shown = [table["mean"].notna() & (table["cases"] >= fewest) for table in tables]
    ends = [each["step"].where(own, 0).max() for each, own in zip(tables, shown, strict=True)]
    scale, handles = TimeScale.of(zip((each.model for each in points), ends, strict=True)), []
    for index, color in enumerate(style.colors(len(points))):
        times = tables[index]["step"] * scale.per_step(points[index].model)
        mean, low, high = tables[index][["mean", "low", "high"]].where(shown[index]).to_numpy().T
        ax.fill_between(times, low, high, color=color, alpha=0.2, linewidth=0)
        handles += ax.plot(times, mean, color=color, ls=style.dashes(index), marker=".", ms=3)
    ax.axhline(1, color="0.6", linewidth=0.8, zorder=0)
    names = [point.name or "mean over cases" for point in points]
    style.legend_above(ax, handles, names, "Bands are 95% intervals")
    style.finish(ax, scale.label("Time of infection"), "Mean number infected by a case")
    ax.set(xlim=(0, None), ylim=(0, None))
    if any((table["cases"] > 0)[~own].any() for table, own in zip(tables, shown, strict=True)):
        few = f"under {fewest} cases in all runs, or " * (fewest > 1)
        style.footnote(ax, f"Not shown: times with {few}cases still infectious at the end.")


def distribution(points: Sequence[LabeledPoint], ax: "Axes") -> None:
    handles, names, end = [], [], 1
    for index, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        table, (k, *_) = point.reproduction.distribution, point.reproduction.dispersion
        seen = table[table["cases"] > 0]
        form = style.marker(index) + "-"
        handles += ax.plot(seen["offspring"], seen["share"], form, color=color, lw=0.8, ms=3.5)
        dispersion = "" if math.isnan(k) else f"k = {k:.2g}".replace("inf", "∞")
        names.append(": ".join(filter(None, [point.name, dispersion])) or "cases")
        end = max(end, int(np.searchsorted(table["share"].cumsum(), 1 - _RAREST)))
    style.legend_above(ax, handles, names, "The lower the dispersion k, the more superspreading")
    style.finish(ax, "Number infected by a case", "Share of cases")
    ax.set(xlim=(-0.03 * end, 1.03 * end), ylim=(0, None))
    style.percent(ax.yaxis)
    ax.locator_params(axis="x", integer=True)
    if any(len(point.reproduction.distribution) > end + 1 for point in points):
        style.footnote(ax, f"Not shown: at most {_RAREST:.1%} of cases, who infect more.")
