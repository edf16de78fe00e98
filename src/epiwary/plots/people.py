"""Plots of who is infected: by group, and by number of contacts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint
from epiwary.results.people import RATES, interval_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GROUPS = 20
_MOST_DOTS, _CONTACT_BINS = 1500, 10
INDIVIDUAL_LABELS = {"risk": "risk of infection", "offspring": "people infected per infection"}


def shown_groups(points: Sequence[LabeledPoint], outcome: str) -> list[object]:
    """The groups in their own order; of many, those with the highest values."""
    tables = pd.concat([point.groups for point in points])
    names = list(dict.fromkeys(tables.index))
    if len(names) > MOST_GROUPS:
        highest = tables[outcome].groupby(level=0, sort=False).max().nlargest(MOST_GROUPS)
        return list(highest.index)
    return names


def groups(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    """A row for each group, with a dot for each point."""
    measure, names = outcomes.measure(outcome, points), shown_groups(points, outcome)
    handles = []
    for index, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        table = point.groups.reindex(names)
        rows = np.arange(len(names)) + 0.6 * (index - (len(points) - 1) / 2) / len(points)
        if outcome in RATES:
            _, low, high = interval_columns(outcome)
            ax.hlines(rows, table[low], table[high], color=color, linewidth=1.2)
        means = table[outcome] * measure.factor(point.model)
        handles += ax.plot(means, rows, style.marker(index), color=color, markersize=4)
    style.stripes(ax, len(names))
    sizes = points[0].groups["people"]
    ticks = [
        style.literal(name, 24) + (f" ({sizes.loc[[name]].iloc[0]:,})" if name in sizes else "")
        for name in names
    ]
    ax.set_yticks(range(len(names)), ticks, fontsize="small")
    ax.tick_params(axis="y", length=0)
    remarks = ["Bars are 95% intervals"] * (outcome in RATES)
    if len(sizes) > len(names):
        remarks.append(f"The highest {len(names)} of {len(sizes):,} groups")
    legend = [point.name or "mean" for point in points]
    style.legend_above(ax, handles, legend, ". ".join(remarks) or None)
    by = f"{style.literal(points[0].runs.request.by, 30)} (number of people)"
    style.finish(ax, style.label(f"mean {measure.label}"), by)
    if measure.is_share:
        style.percent(ax.xaxis)
    ax.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, 1.05 * ax.get_xlim()[1]))


def risks(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    """A dot for each person, and a line through the means of those with similar contacts."""
    handles, labels = [], []
    stride = -(-sum(len(point.individuals) for point in points) // _MOST_DOTS)
    for index, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        found = point.model.network._contacts_by_person()
        assert found is not None
        contacts, label = found
        values = point.individuals[outcome].to_numpy(float)
        contacts, values = contacts[~np.isnan(values)], values[~np.isnan(values)]
        order = np.argsort(contacts, kind="stable")
        dots = order[::stride]
        ax.scatter(contacts[dots], values[dots], s=7, color=color, alpha=0.4, linewidths=0)
        count = min(_CONTACT_BINS, max(len(order) // 8, 1))
        bins = np.searchsorted(contacts[order][len(order) * np.arange(count) // count], contacts)
        means = pd.DataFrame({"x": contacts, "y": values}).groupby(bins).mean()
        look = {"color": color, "linestyle": style.dashes(index), "marker": style.marker(index)}
        handles += ax.plot(means["x"], means["y"], linewidth=1.8, markersize=3.5, **look)
        labels.append(label)
    names = [point.name or "mean" for point in points]
    style.legend_above(ax, handles, names, "Dots are people; lines join means of similar ones")
    x_label = labels[0] if len(set(labels)) == 1 else "number of contacts, in each one's network"
    style.finish(ax, style.label(x_label), style.label(INDIVIDUAL_LABELS[outcome]))
    style.footnote(ax, f"One person in {stride:,} has a dot; the lines count all." * (stride > 1))
    if outcome == "risk":
        style.percent(ax.yaxis)
    ax.set_ylim(0, None)
    if 0 < contacts.min() <= np.median(contacts) < contacts.max() / 20:  # as with hubs
        style.logarithmic_x(ax)
    else:
        ax.set_xlim(0, None)
        ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter("{x:,.10g}")
