"""A fit's plots: the data over the fitted bands, and each posterior over its prior."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import checks
from epiwary.plots import style
from epiwary.presentation import fit_tables
from epiwary.presentation.fit_tables import Parameter
from epiwary.presentation.units import TimeScale
from epiwary.results.fits import DAY, FitData, effective_size, quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POSTERIORS_PER_ROW = 3
_POSTERIOR_HEIGHT, PANEL_HEIGHT = 2.4, 2.8  # inches
_GRAY = "#666666"


def time_axis(data: FitData, series: str, intervals: int, ax: "Axes") -> np.ndarray:
    """Label the axes for a series, and give the end of each of so many intervals."""
    problem, model, numbers = data.problem, data.model, np.arange(intervals)
    if (calendar := problem.calendar) is not None:
        times = calendar.ends(numbers).to_numpy()
        label = "last day of each interval" if calendar.interval > DAY else "date"
        style.dates(ax)
    else:
        scale = TimeScale.of([(model, problem.every * intervals)])
        times, label = problem.every * (numbers + 1) * scale.per_step(model), scale.label("time")
        ax.update_datalim([(0, 0)])
        ax.locator_params("x", integer=True)
    ax.locator_params("y", integer=True)
    style.finish(ax, style.label(label), style.label(fit_tables.measured(data, series), 30))
    return times


def draw_data(times: np.ndarray, counts: np.ndarray, ax: "Axes", **how: Any) -> Any:
    return ax.plot(times, counts, "o", color="black", markersize=4, zorder=4, clip_on=False, **how)[
        0
    ]


def keep_one_legend(panels: Any) -> None:
    for upper, lower in itertools.pairwise(panels):
        upper.set_xlabel("")
        lower.get_legend().remove()


def draw_counts(data: FitData, series: str, ax: "Axes") -> "Axes":
    problem, color, at = data.problem, style.COLORS[0], [*data.problem.counts].index(series)
    times = time_axis(data, series, problem.intervals, ax)
    low, middle, high = quantiles(data.accepted[:, at], data.weights, [0.025, 0.5, 0.975])
    shown: dict[str, Any] = {
        "data": draw_data(times, problem.observed[at], ax),
        "accepted runs: median and 95%": (
            ax.fill_between(times, low, high, color=color, alpha=0.35, linewidth=0, zorder=2),
            ax.plot(times, middle, color=color, zorder=3)[0],
        ),
    }
    if data.predicted is not None:
        low, high = np.quantile(data.predicted[:, at], [0.025, 0.975], axis=0)
        band = ax.fill_between(times, low, high, color=_GRAY, alpha=0.18, linewidth=0, zorder=1)
        shown["new runs: 95%"] = band
    ax.set_ylim(bottom=0)
    style.legend_above(ax, list(shown.values()), list(shown))
    return ax


def _edges(data: FitData, parameter: Parameter) -> np.ndarray:
    """Bins over the posterior and around it, as far as the prior goes."""
    prior = parameter.prior
    first, last = quantiles(data.values[parameter.path], data.weights, [0.002, 0.998])
    margin = max((last - first) / 2, prior.is_whole)
    low, high = max(first - margin, prior.ends[0]), min(last + margin, prior.ends[1])
    bins = round(3 * effective_size(data.weights) ** (1 / 3))
    if not prior.is_whole:
        return np.linspace(low, high, bins + 1)
    width = np.ceil((high - low + 1) / bins)
    return np.arange(np.floor(low), high + width + 0.5, width) - 0.5


def draw_posterior(
    data: FitData, parameter: Parameter, ax: "Axes", *, legend: bool = True
) -> "Axes":
    edges, prior, quantity = _edges(data, parameter), parameter.prior, parameter.quantity
    shares = np.histogram(data.values[parameter.path], edges, weights=data.weights)[0]
    places, color = edges * quantity.factor, style.COLORS[0]
    ends = parameter.low * quantity.factor, parameter.high * quantity.factor
    shown = {
        "posterior": ax.stairs(shares, places, fill=True, color=color, alpha=0.5),
        "prior": ax.stairs(
            np.diff(prior.cumulative(edges)), places, baseline=None, color=style.COLORS[1], lw=2
        ),
    }
    ax.set_ylim(bottom=0)
    middle = [parameter.median * quantity.factor]
    interval = ax.plot(ends, [0, 0], color="black", lw=2.5, clip_on=False, zorder=4)[0]
    median = ax.plot(middle, [0], "o", color="black", clip_on=False, zorder=4)[0]
    style.percent(ax.yaxis)
    if quantity.is_share:
        style.percent(ax.xaxis)
    ax.locator_params(
        "x", nbins=5 if legend else 3, integer=prior.is_whole and quantity.factor == 1
    )
    if legend:
        style.legend_above(ax, [*shown.values(), (interval, median)], [*shown, "median and 95%"])
    style.finish(ax, style.label(quantity.label, 60 if legend else 20), "Probability of each bar")
    return ax


def plot(data: FitData, ax: "Axes | None", path: str | None, series: str | None) -> "Axes":
    parameters = {each.path: each for each in fit_tables.estimates(data)}
    if path is not None:
        parameter = parameters[checks.choice("parameter", path, list(parameters))]
        return draw_posterior(data, parameter, style.axes(ax))
    names = list(data.problem.counts)
    if ax is not None or series is not None:
        series = names[0] if series is None else checks.choice("series", series, names)
        return draw_counts(data, series, style.axes(ax))
    from matplotlib import pyplot

    columns, width = min(len(parameters), _POSTERIORS_PER_ROW), style.SIZE[0]
    rows, height = -(-len(parameters) // columns), max(style.SIZE[1], PANEL_HEIGHT * len(names))
    figure = pyplot.figure(figsize=(width, height + rows * _POSTERIOR_HEIGHT), layout="constrained")
    parts = figure.add_gridspec(2, height_ratios=[height, rows * _POSTERIOR_HEIGHT])
    upper, grid = parts[0].subgridspec(len(names), 1), parts[1].subgridspec(rows, columns)
    panels = [
        draw_counts(data, name, figure.add_subplot(upper[at])) for at, name in enumerate(names)
    ]
    keep_one_legend(panels)
    for index, parameter in enumerate(parameters.values()):
        own = draw_posterior(data, parameter, figure.add_subplot(grid[index]), legend=False)
        own.set_ylabel("" if index % columns else "Posterior (bars)\nand prior (line)")
    return panels[0]
