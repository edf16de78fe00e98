"""A phase diagram: thresholds drawn on the heat map of a sweep."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiwary.plots import style, sweeps
from epiwary.presentation.labeling import LabeledPoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SOURCES: dict[str, tuple[str, dict[str, Any]]] = {
    "theory": ("theory", {"color": "white", "linewidth": 1.8}),
    "simulation": ("simulation, 95% interval", {"color": "#FF8C5A", "marker": "o", "ls": "none"}),
}


def phase_diagram(
    points: Sequence[LabeledPoint],
    rows: Sequence[LabeledPoint],
    parameter: str,
    other: str,
    thresholds: pd.DataFrame,
    outcome: str,
    ax: "Axes",
) -> None:
    """For each source, `thresholds` has a row for each of the `rows`, which differ at `other`."""
    from matplotlib.patheffects import withStroke

    x, y = sweeps.SweptPath(points, other), sweeps.SweptPath(points, parameter)
    sweeps.heat_map(points, x, y, outcome, ax, with_numbers=False)
    order = np.argsort([x.rank(each) for each in rows])
    across = np.array([x.position(each) for each in rows])[order]
    per_step = np.array([y.per_step(each.model) for each in rows])
    outline: dict[str, Any] = {"path_effects": [withStroke(linewidth=3, foreground="black")]}
    handles, names, remarks = [], [], []
    bottom, top = ax.get_ylim()
    for source, table in thresholds.groupby("source", sort=False):
        name, form = _SOURCES[str(source)]
        value, low, high = (table[["threshold", "low", "high"]].to_numpy().T * per_step)[:, order]
        if missing := np.sum(~((bottom <= value) & (value <= top))):
            remarks.append(f"from {source} at {missing:,} of {len(value):,} values")
        if not x.is_ordered and source == "theory":
            form = {**form, "marker": "_", "markersize": 22, "markeredgewidth": 1.8, "ls": "none"}
        ax.vlines(across, low, high, color=form["color"], linewidth=1.2, **outline)
        handles += ax.plot(across, np.where(np.isfinite(value), value, np.nan), **form, **outline)
        names.append(name)
    style.legend_above(ax, handles, names, "Threshold")
    style.footnote(ax, f"No threshold in this range {', and '.join(remarks)}." * bool(remarks))
