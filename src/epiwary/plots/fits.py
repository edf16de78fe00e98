"""A fit's plots: the data over the fitted bands, and each posterior over its prior."""

from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import checks
from epiwary.engine.request import REPORTING
from epiwary.plots import style
from epiwary.presentation import fit_tables
from epiwary.presentation.fit_tables import Parameter
from epiwary.presentation.units import TimeScale, format_length
from epiwary.results.fits import FitData, effective_size, quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POSTERIORS_PER_ROW = 3
_POSTERIOR_HEIGHT = 2.4  # inches
_GRAY = "#666666"


def _measured(data: FitData) -> str:
    problem = data.problem
    if not problem.is_flow:
        what = f'people in the stage "{problem.measure}"'
        what = f"people {problem.measure}" if problem.measure in ("aware", "absent") else what
    else:
        what = f"{problem.measure} per {format_length(problem.every, data.model.step_seconds)}"
    is_partial = REPORTING in problem.priors or problem.reporting < 1
    return "reported " * is_partial + what.replace("per 1 ", "per ")


def draw_counts(data: FitData, ax: "Axes") -> "Axes":
    problem, model, color = data.problem, data.model, style.COLORS[0]
    steps = problem.every * np.arange(1, len(problem.counts) + 1)
    scale = TimeScale.of([(model, int(steps[-1]))])
    times = steps * scale.per_step(model)
    low, middle, high = quantiles(data.accepted, data.weights, [0.025, 0.5, 0.975])
    shown: dict[str, Any] = {
        "data": ax.plot(times, problem.observed, "o", color="black", markersize=4, zorder=4)[0],
        "accepted runs: median and 95%": (
            ax.fill_between(times, low, high, color=color, alpha=0.35, linewidth=0, zorder=2),
            ax.plot(times, middle, color=color, zorder=3)[0],
        ),
    }
    if data.predicted is not None:
        low, high = np.quantile(data.predicted, [0.025, 0.975], axis=0)
        band = ax.fill_between(times, low, high, color=_GRAY, alpha=0.18, linewidth=0, zorder=1)
        shown["new runs: 95%"] = band
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    shown["data"].set_clip_on(False)
    ax.locator_params(integer=True)
    style.legend_above(ax, list(shown.values()), list(shown))
    style.finish(ax, style.label(scale.label("time")), style.label(_measured(data), 44))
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


def plot(data: FitData, ax: "Axes | None", path: str | None) -> "Axes":
    parameters = {each.path: each for each in fit_tables.estimates(data)}
    if path is not None:
        parameter = parameters[checks.choice("parameter", path, list(parameters))]
        return draw_posterior(data, parameter, style.axes(ax))
    if ax is not None:
        return draw_counts(data, ax)
    from matplotlib import pyplot

    columns, (width, height) = min(len(parameters), _POSTERIORS_PER_ROW), style.SIZE
    rows = -(-len(parameters) // columns)
    figure = pyplot.figure(figsize=(width, height + rows * _POSTERIOR_HEIGHT), layout="constrained")
    parts = figure.add_gridspec(2, height_ratios=[height, rows * _POSTERIOR_HEIGHT])
    main, grid = (
        draw_counts(data, figure.add_subplot(parts[0])),
        parts[1].subgridspec(rows, columns),
    )
    for index, parameter in enumerate(parameters.values()):
        own = draw_posterior(data, parameter, figure.add_subplot(grid[index]), legend=False)
        own.set_ylabel("" if index % columns else "Posterior (bars)\nand prior (line)")
    return main
