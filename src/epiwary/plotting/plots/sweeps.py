"""Plots of sweeps: the mean of an outcome against one path, or as a heat map over two."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import checks
from epiwary.plotting.plots import style
from epiwary.results.points import PointResult, format_value, format_values
from epiwary.results.study import SCENARIO

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS, _MOST_WRITTEN_CELLS, _MOST_NAMED_LINES = 8, 48, 16


def _distinct(points: Sequence[PointResult], path: str) -> list[Any]:
    """A path's values: in rising order if they are numbers, and else as they were given."""
    values = list(dict.fromkeys(point.values[path] for point in points if path in point.values))
    return sorted(values) if all(map(checks.is_number, values)) else values


def _places(values: Sequence[Any]) -> dict[Any, int]:
    return {value: place for place, value in enumerate(values)}


def _all_finite(values: Sequence[Any]) -> bool:
    return all(checks.is_number(value) and math.isfinite(value) for value in values)


def _label(path: str, values: Sequence[Any]) -> str:
    return style.axis_label(path, unit=any(map(checks.is_number, values)))


def _label_ticks(axis: Any, values: Sequence[Any]) -> None:
    """Label evenly spaced ticks with the values, or with some if there are many numbers."""
    stride = math.ceil(len(values) / _MOST_TICKS) if _all_finite(values) else 1
    names = [style.literal(format_value(value, digits=4), 40) for value in values[::stride]]
    slanted = axis.axis_name == "x" and len(names) * max(map(len, names)) > 45
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axis.set_ticks(range(0, len(values), stride), names, **slant)


def sweep(points: Sequence[PointResult], outcome: str, ax: "Axes") -> None:
    paths = list(dict.fromkeys(path for point in points for path in point.values))
    values = {path: _distinct(points, path) for path in paths}
    varied = [path for path in paths if len(values[path]) > 1] or paths[-1:]
    swept = [path for path in varied if path != SCENARIO] or [p for p in paths if p != SCENARIO]
    cells = math.prod(len(values[path]) for path in varied)
    # Two paths that change together, or many scattered points, make neither lines nor a map.
    scattered = len(swept) > 1 and any(len(values[path]) == len(points) for path in swept)
    long_names = len(varied) == 1 and any(len(format_value(v)) > 16 for v in values[varied[0]])
    if scattered or long_names or cells > 4 * len(points):
        _dot_plot(points, outcome, ax)
    elif len(varied) == 2 and SCENARIO not in varied:
        _heat_map(points, varied, outcome, ax)
    else:
        along = max(swept, key=lambda path: (_all_finite(values[path]), len(values[path])))
        _lines(points, along, [path for path in varied if path != along], outcome, ax)


def _lines(
    points: Sequence[PointResult], along: str, others: Sequence[str], outcome: str, ax: "Axes"
) -> None:
    """A line with a band for each setting of the `others`. Other values than numbers get bars."""
    values = _distinct(points, along)
    numeric, places = _all_finite(values), _places(values)
    lines: dict[tuple[Any, ...], list[PointResult]] = {}
    for point in points:
        setting = tuple((path, point.values[path]) for path in others if path in point.values)
        lines.setdefault((along in point.values, setting), []).append(point)
    handles = []
    for ((swept, _), members), color in zip(lines.items(), style.colors(len(lines)), strict=True):
        if not swept:  # such as a baseline, which has no strength to sweep
            mean, low, high = members[0].interval(outcome)
            handles.append(ax.axhline(mean, color=color, linestyle="--"))
            if math.isfinite(low):
                ax.axhspan(low, high, color=color, alpha=0.2, linewidth=0)
            continue
        members = sorted(members, key=lambda point: places[point.values[along]])
        mean, low, high = np.array([point.interval(outcome) for point in members]).T
        x = [point.values[along] for point in members]
        if numeric and len(x) > 1:
            ax.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
            handles += ax.plot(x, mean, color=color, marker="o" if len(x) <= 30 else "", ms=4)
        else:
            x = x if numeric else [places[value] for value in x]
            ax.vlines(x, low, high, color=color)
            handles += ax.plot(x, mean, "o", color=color, ms=5)
    if not numeric:
        _label_ticks(ax.xaxis, values)
        ax.set_xlim(-0.5, len(values) - 0.5)
    elif values[0] > 0 and len(values) > 2 and _even_in_logarithm(values):
        ax.set_xscale("log")
    if 1 < len(lines) <= _MOST_NAMED_LINES:
        style.legend(
            ax, handles, [format_values(dict(setting), short=True) for _, setting in lines]
        )
    elif len(lines) > 1:
        ends = [format_values(dict(setting), short=True) for _, setting in lines]
        title = f"First and last of {len(lines):,} lines"
        style.legend(ax, [handles[0], handles[-1]], [ends[0], ends[-1]], title)
    style.finish(ax, _label(along, values), _mean_label(outcome))
    style.percent(ax.yaxis)
    ax.set_ylim(bottom=0)


def _even_in_logarithm(values: Sequence[float]) -> bool:
    gaps, ratios = np.diff(values), np.diff(np.log(values))
    return values[-1] >= 30 * values[0] and ratios.std() / ratios.mean() < gaps.std() / gaps.mean()


def _mean_label(outcome: str) -> str:
    return f"Mean {outcome.replace('_', ' ')}, 95% interval"


def _dot_plot(points: Sequence[PointResult], outcome: str, ax: "Axes") -> None:
    """Points that form no grid or have long names, in the order in which they were given."""
    mean, low, high = np.array([point.interval(outcome) for point in points]).T
    rows = np.arange(len(points))
    ax.hlines(rows, low, high, color=style.COLORS[0])
    ax.plot(mean, rows, "o", color=style.COLORS[0], ms=4)
    named = len(points) <= _MOST_NAMED_LINES
    if named:
        names = [style.wrapped(point.name, 28) for point in points]
        ax.set_yticks(rows, names, fontsize="small")
    style.finish(ax, _mean_label(outcome), "Point of the sweep" + ", from 0" * (not named))
    style.percent(ax.xaxis)
    ax.set(xlim=(0, None), ylim=(len(points) - 0.5, -0.5))


def _heat_map(
    points: Sequence[PointResult], paths: Sequence[str], outcome: str, ax: "Axes"
) -> None:
    """Cells of one size, so that uneven values, words and infinity all have a place."""
    x_values, y_values = (_distinct(points, path) for path in paths)
    means = np.full((len(y_values), len(x_values)), np.nan)
    rows, columns = _places(y_values), _places(x_values)
    for point in points:
        cell = rows[point.values[paths[1]]], columns[point.values[paths[0]]]
        means[cell] = point.interval(outcome)[0]
    top = float(np.nan_to_num(means).max()) or 1.0
    image = ax.imshow(
        means, origin="lower", aspect="auto", cmap="viridis", vmin=0, vmax=top,
        interpolation="none",
    )  # fmt: skip
    bar = ax.figure.colorbar(image, ax=ax, label=f"Mean {outcome.replace('_', ' ')}")
    style.percent(bar.ax.yaxis)
    if means.size <= _MOST_WRITTEN_CELLS and len(x_values) <= _MOST_TICKS:
        for (row, column), mean in np.ndenumerate(means):
            if not np.isnan(mean):
                text = f"{100 * mean:.0f}%" if mean >= 0.0995 else f"{100 * mean:.2g}%"
                color = "black" if mean > 0.55 * top else "white"
                ax.text(column, row, text, ha="center", va="center", color=color, fontsize=8)
    _label_ticks(ax.xaxis, x_values)
    _label_ticks(ax.yaxis, y_values)
    ax.set(xlabel=_label(paths[0], x_values), ylabel=_label(paths[1], y_values))
