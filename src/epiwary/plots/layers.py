"""A plot of where infections happen."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_ROOM = 0.76  # of a row


def by_layer(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    """A row for each layer, with a bar for each point: its "infections" or "days_missed"."""
    names, height, handles = outcomes.by_layer(points, outcome), _BAR_ROOM / len(points), []
    for index, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        mean, low, high = np.array([point.interval(name) for name in names]).T
        rows = np.arange(len(names)) + height * (index - (len(points) - 1) / 2)
        handles.append(ax.barh(rows, mean, 0.9 * height, color=color))
        ax.hlines(rows, low, high, color="0.25", linewidth=1)
    style.stripes(ax, len(names))
    ax.set_yticks(range(len(names)), [style.literal(name, 24) for name in names.values()])
    ax.tick_params(axis="y", length=0)
    remark = "Lines are 95% intervals of the mean" if min(map(len, points)) > 1 else None
    style.legend_above(ax, handles, [point.name or "mean" for point in points], remark)
    style.finish(ax, style.label(f"mean {outcomes.measure(outcome, points).label}"), "Layer")
    ax.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, None))
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter("{x:,.10g}")
