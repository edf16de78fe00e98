"""Matplotlib helpers for the papers' figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.plots.style import COLORS

MARKERS = "os^Dv<>"


def panels(canvas: Any, count: int = 1, *, columns: int | None = None) -> list[Any]:
    """That many axes in reading order, with the canvas sized to hold them."""
    columns = columns or min(count, 3 if count % 3 == 0 else 2)
    rows = -(-count // columns)
    canvas.set_size_inches((6.4, 4.4) if count == 1 else (4.4 * columns, 3.5 * rows + 0.3))
    return [canvas.add_subplot(rows, columns, index + 1) for index in range(count)]


def line(
    ax: Any, rows: pd.DataFrame, x: str, label: str | None = None, index: int = 0, **style: Any
) -> None:
    """`value` against `x` in the color `index`, with a band where there is an interval."""
    style = {"color": COLORS[index % len(COLORS)], **style}
    ax.plot(rows[x], rows["value"], label=label, **style)
    if "low" in rows and (rows["high"] > rows["low"]).any():
        ax.fill_between(rows[x], rows["low"], rows["high"], color=style["color"], alpha=0.2, lw=0)


def markers(
    ax: Any, rows: pd.DataFrame, x: str, label: str | None = None, index: int = 0, **style: Any
) -> None:
    """`value` against `x` as markers with error bars. Infinite values are left out."""
    rows = rows[np.isfinite(rows["value"].astype(float))]
    errors = np.array([rows["value"] - rows["low"], rows["high"] - rows["value"]], dtype=float)
    usual = {"color": COLORS[index % len(COLORS)], "marker": MARKERS[index % len(MARKERS)]}
    usual |= {"linestyle": "none", "markersize": 4, "elinewidth": 1}  # type: ignore[dict-item]
    errors = np.where(np.isfinite(errors), errors.clip(0), 0)
    ax.errorbar(rows[x], rows["value"], errors, label=label, **usual | style)


def heatmap(ax: Any, rows: pd.DataFrame, x: str, y: str, label: str, **style: Any) -> None:
    """`value` over a grid of `x` and `y`, as colors."""
    grid = rows.pivot(index=y, columns=x, values="value")
    mesh = ax.pcolormesh(grid.columns, grid.index, grid.to_numpy(float), shading="nearest", **style)
    ax.figure.colorbar(mesh, ax=ax, label=label)


def finish(
    ax: Any, x: str, y: str, title: str = "", *, log: Sequence[str] = "", legend: Any = "best"
) -> None:
    """Label the axes, make those in `log` logarithmic, and place the legend."""
    ax.set(xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in log})
    ax.set_title(title, fontsize="medium", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    if legend and ax.get_legend_handles_labels()[1]:
        ax.legend(loc=legend, fontsize="small", framealpha=0.85, edgecolor="none")
