"""A forecast's fan chart."""

from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import checks
from epiwary.plots import fits, style
from epiwary.results.forecasts import ForecastData

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BANDS = {0.95: 0.8, 0.8: 0.62, 0.5: 0.4}  # each one's share of white


def draw_fan(data: ForecastData, name: str, later: np.ndarray | None, ax: "Axes") -> "Axes":
    from matplotlib.colors import to_rgb

    at, problem, color = data.names.index(name), data.fit.problem, style.COLORS[0]
    times = fits.time_axis(data.fit, name, problem.intervals + len(data.horizons), ax)
    past, future = times[: problem.intervals], times[problem.intervals :]
    shown: dict[str, Any] = {"data": fits.draw_data(past, problem.observed[at], ax)}
    # A single interval is drawn with a width, since a band needs two points.
    width = (times[-1] - times[-2]) / 4
    places = future if len(future) > 1 else np.array([future[0] - width, future[0] + width])
    median = np.resize(data.quantiles([0.5])[at, :, 0], len(places))
    shown["median"] = ax.plot(places, median, color=color, zorder=3)[0]
    for share, white in _BANDS.items():
        low, high = data.quantiles([(1 - share) / 2, (1 + share) / 2])[at].T
        tint = tuple(white + (1 - white) * each for each in to_rgb(color))
        shown[f"{share:.0%}"] = ax.fill_between(places, low, high, color=tint, linewidth=0)
    if later is not None:
        shown["counted later"] = fits.draw_data(future, later[at], ax, markerfacecolor="white")
    ax.axvline(past[-1], color="0.6", linewidth=0.8, linestyle=style.DASHES[1], zorder=1)
    ax.set_ylim(bottom=0)
    style.legend_above(ax, list(shown.values()), list(shown))
    return ax


def draw_all(data: ForecastData, later: np.ndarray | None, figure: "Figure") -> "Axes":
    """One panel for each series, in place of what the figure has."""
    figure.clear()
    figure.set_figheight(max(style.SIZE[1], fits.PANEL_HEIGHT * len(data.names)))
    panels = figure.subplots(len(data.names), squeeze=False)[:, 0]
    for name, ax in zip(data.names, panels, strict=True):
        draw_fan(data, name, later, ax)
    fits.keep_one_legend(panels)
    return panels[0]


def plot(data: ForecastData, ax: "Axes | None", name: Any, later: np.ndarray | None) -> "Axes":
    if ax is None and name is None:
        figure: Any = style.axes(None).figure
        return draw_all(data, later, figure)
    name = data.names[0] if name is None else checks.choice("series", name, data.names)
    return draw_fan(data, name, later, style.axes(ax))
