"""Plots of what uncertain values do: bars with 95% intervals."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from epiwary.plots import style
from epiwary.presentation import outcomes, uncertainty
from epiwary.presentation.labeling import LabeledPoint
from epiwary.results.intervals import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _bars(
    rows: Sequence[str], kinds: Mapping[str, Sequence[Interval]], label: str, ax: "Axes"
) -> None:
    handles, height = [], 0.75 / len(kinds)
    for index, (found, color) in enumerate(zip(kinds.values(), style.COLORS, strict=False)):
        share, low, high = np.transpose(found)
        places = np.arange(len(rows)) + height * (index - (len(kinds) - 1) / 2)
        handles.append(ax.barh(places, share, height, color=color, alpha=0.8))
        ax.hlines(places, low, high, color="black", linewidth=1)
    ax.set_yticks(range(len(rows)), [style.wrapped(each, 22) for each in rows], fontsize="small")
    ax.tick_params(axis="y", length=0)
    style.legend_above(ax, handles, list(kinds), "Lines are 95% intervals")
    style.finish(ax, style.label(label, 44), "")
    style.percent(ax.xaxis)
    ax.set(xlim=(0, 1.02), ylim=(len(rows) - 0.5, -0.5))


def ranking(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    """Of many points, those with the highest chances."""
    found = dict(zip(points, uncertainty.chances(points, outcome), strict=True))
    likeliest = sorted(found, key=found.__getitem__, reverse=True)[: uncertainty.MOST_POINTS]
    shown = {point.name: chance for point, chance in found.items() if point in likeliest}
    label = f"chance of the lowest mean {outcomes.measure(outcome, points).name}"
    _bars(list(shown), {"share of the draws": list(shown.values())}, label, ax)
    style.footnote(ax, f"The likeliest of {len(points):,} points." * (len(shown) < len(points)))


def sensitivity(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    found, names = uncertainty.shares(points, outcome), uncertainty.parameters(points)
    paths = sorted(names, key=next(iter(found.values())).__getitem__, reverse=True)
    kinds = {name or "share": [each[path] for path in paths] for name, each in found.items()}
    label = f"share of variance in the mean {outcomes.measure(outcome, points).name}"
    _bars([names[path][0] for path in paths], kinds, label, ax)
    style.footnote(ax, f"The first of {len(points):,} points." * (len(found) < len(points)))
