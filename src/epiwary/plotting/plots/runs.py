"""Plots of single runs: their curves, and the spread of their outcomes."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import durations
from epiwary.plotting.plots import style
from epiwary.results.intervals import chance_interval, mean_interval
from epiwary.results.points import PointResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLED_STEPS, _AVERAGED_RUNS, _THIN_LINES, _BINS = 500, 2000, 20, 40


def step_label(points: Sequence[PointResult]) -> str:
    clocks = {point.model.step_seconds for point in points}
    if len(clocks) > 1:
        return "Step (its length differs between networks)"
    clock = clocks.pop()
    return "Step" if clock is None else f"Step ({durations.format_duration(clock)} each)"


def _shares_at(point: PointResult, stage: str, steps: np.ndarray) -> np.ndarray:
    """The share of people in a stage, by run and step; NaN where a run was cut off before."""
    rows, outcomes = point.curves, point.outcomes
    begins = np.flatnonzero(np.diff(rows[:, 0], prepend=-1))
    shares = []
    # The runs that keep curves are the first ones, so they come in the order of the outcomes.
    for run, outcome in zip(np.split(rows, begins[1:]), outcomes[:_AVERAGED_RUNS], strict=False):
        latest = np.searchsorted(run[:, 1], steps, side="right") - 1
        share = run[latest, point.curve_columns.index(stage)] / point.model.network.n
        # After extinction nothing more happens, except that immunity may go on waning.
        settled = stage != "recovered" or not point.model.disease.reinfects
        if not (outcome["extinct"] and settled):
            share[steps > run[-1, 1]] = np.nan
        shares.append(share)
    return np.array(shares)


def _mean_with_band(ax: "Axes", steps: np.ndarray, shares: np.ndarray, color: Any) -> Any:
    """The mean ends where the first run was cut off, since that of the others would be biased."""
    mean, low, high = np.clip([mean_interval(at_step) for at_step in shares.T], 0, 1).T
    if len(shares) > 1:
        ax.fill_between(steps, low, high, color=color, alpha=0.2, linewidth=0)
    return ax.plot(steps, mean, color=color, linewidth=2)[0]


def _steps_to(last: int) -> np.ndarray:
    return np.unique(np.linspace(0, last, _SAMPLED_STEPS).round().astype(np.int64))


def _last_step(points: Sequence[PointResult]) -> int:
    """The end of the time axis, which leaves out a long tail with very few cases."""
    last = max(int(point.curves[:, 1].max()) for point in points)
    steps = _steps_to(last)
    means = np.array([_shares_at(point, "infectious", steps).mean(axis=0) for point in points])
    visible = ~(means < 0.005 * np.nanmax(means)).all(axis=0)
    return min(last, math.ceil(1.15 * steps[visible][-1]) + 1)


def curves(points: Sequence[PointResult], ax: "Axes") -> None:
    """Each stage of one point, or the infectious of several."""
    last = _last_step(points)
    steps = _steps_to(last)
    if len(points) == 1:
        (only,) = points
        others = [
            s for s in ("exposed", "recovered") if only.curves[:, only.curve_columns.index(s)].any()
        ]
        series = [(stage, only, stage) for stage in ("infectious", *others)]
        palette = [style.COLORS[{"infectious": 1, "exposed": 2}.get(s, 0)] for s, _, _ in series]
    else:
        series = [(point.name, point, "infectious") for point in points]
        palette = style.colors(len(points))
    handles = []
    for (_, point, stage), color in zip(series, palette, strict=True):
        shares = _shares_at(point, stage, steps)
        if stage == "infectious" or np.isnan(shares).any():
            thin = shares[: max(2 * _THIN_LINES // max(len(points), 2), 1)]
            ax.plot(steps, thin.T, color=color, alpha=0.25, linewidth=0.5, zorder=1)
        handles.append(_mean_with_band(ax, steps, shares, color))
    title = f"Mean of {len(shares):,} runs, 95% band" if len(shares) > 1 else None
    style.legend(ax, handles, [name for name, _, _ in series], title)
    style.finish(ax, step_label(points), "Share of people" + " infectious" * (len(points) > 1))
    style.percent(ax.yaxis)
    ax.set(xlim=(0, max(last, 1)), ylim=(0, None))
    ax.locator_params(axis="x", integer=True, nbins=6)


def _bin_edges(top: float, people: int) -> np.ndarray:
    """Bins that are a whole number of people wide, so that each holds as many possible sizes."""
    width = max(math.ceil(top * people / _BINS), 1)
    return (np.arange(0, top * people + width + 1, width) - 0.5) / people


def distributions(points: Sequence[PointResult], outcome: str, ax: "Axes") -> None:
    """A histogram for each point, one under the other, with the mean and its interval."""
    values = [point.outcomes[outcome][~np.isnan(point.outcomes[outcome])] for point in points]
    top = max(each.max(initial=0) for each in values)
    alone = not points[0].values
    for row, (point, color) in enumerate(zip(points, style.colors(len(points)), strict=True)):
        edges = _bin_edges(top, point.model.network.n)
        counts = np.histogram(values[row], edges)[0]
        heights = counts / max(counts.sum(), 1) if alone else 0.75 * counts / max(counts.max(), 1)
        ax.stairs(heights - row, edges, baseline=-row, fill=True, color=color, alpha=0.8)
        mean, low, high = point.interval(outcome)
        level = -row - 0.07 * (heights.max() if alone else 1)
        ax.plot([low, high], [level, level], color="black", linewidth=1.5, marker="|")
        (dot,) = ax.plot(mean, level, "o", color="black", markersize=4)
        if not alone:
            ax.axhline(-row, color="0.8", linewidth=0.6, zorder=0)
    style.finish(
        ax,
        style.OUTCOME_LABELS[outcome],
        "Share of runs" if alone else "Runs (each row to its own scale)",
    )
    style.percent(ax.xaxis)
    if alone:
        style.percent(ax.yaxis)
        style.legend(ax, [dot], ["Mean, with its 95% interval"])
    else:
        names = [style.wrapped(point.name, 16) for point in points]
        ax.set_yticks(0.3 - np.arange(len(points)), names, fontsize="small")
        ax.tick_params(axis="y", length=0)
        ax.set_ylim(0.8 - len(points), 0.85)
        ax.set_title("● mean, with its 95% interval", loc="right", fontsize="small")


def chances(points: Sequence[PointResult], ax: "Axes") -> None:
    """For each size, the share of runs that reached it, with its 95% interval."""
    top = max(point.outcomes["attack_rate"].max() for point in points)
    sizes = np.linspace(0, min(1.03 * top, 1), _SAMPLED_STEPS)
    handles = []
    for point, color in zip(points, style.colors(len(points)), strict=True):
        ranked = np.sort(point.outcomes["attack_rate"])
        reached = len(ranked) - np.searchsorted(ranked, sizes)
        chance, low, high = np.transpose([chance_interval(hits, len(ranked)) for hits in reached])
        ax.fill_between(sizes, low, high, color=color, alpha=0.2, linewidth=0)
        handles += ax.plot(sizes, chance, color=color, linewidth=2)
    if len(points) > 1:
        style.legend(ax, handles, [point.name for point in points])
    style.finish(ax, style.OUTCOME_LABELS["attack_rate"], "Chance of at least that size")
    style.percent(ax.xaxis)
    style.percent(ax.yaxis)
    ax.set(xlim=(0, sizes[-1]), ylim=(0, 1.02))
