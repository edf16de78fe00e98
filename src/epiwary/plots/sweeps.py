"""Plots of sweeps: the mean of an outcome against one path, or as a heat map over two."""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import checks, durations
from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint, Setting, format_settings, realizations
from epiwary.presentation.naming import Unit, capitalized
from epiwary.presentation.units import TimeScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS, _MOST_WRITTEN_CELLS, _MOST_NAMED_LINES, _LONG_NAME = 8, 48, 16, 16
_FEW_LINES = 4


class SweptPath:
    """A swept path's values, by their words: rising if they are numbers, and else as given."""

    def __init__(self, points: Sequence[LabeledPoint], path: str) -> None:
        self.path = path
        having = {point.settings[path].text: point for point in points if path in point.settings}
        settings = {text: point.settings[path] for text, point in having.items()}
        self.name, unit = next(iter(settings.values())).quantity
        self.is_share = unit is Unit.SHARE
        numbers = {text: _number(settings[text], having[text]) for text in settings}
        self.is_ordered = not any(map(math.isnan, numbers.values()))
        self.texts = sorted(numbers, key=numbers.__getitem__) if self.is_ordered else list(numbers)
        self.is_numeric = all(map(math.isfinite, numbers.values()))
        self.ranks = {text: rank for rank, text in enumerate(self.texts)}
        finite = {text: numbers[text] for text in self.texts if math.isfinite(numbers[text])}
        self.label = self.name
        self.per_step = TimeScale().per_step  # for a time, the axis's units in a model's step
        # Each value's coordinate: itself if it is a number, and else its rank.
        self.places = np.arange(len(self), dtype=float)
        if self.is_ordered and finite:
            if unit is Unit.LENGTH:
                scale = TimeScale.of((having[text].model, finite[text]) for text in finite)
                finite = {
                    text: finite[text] * scale.per_step(having[text].model) for text in finite
                }
                self.label, self.per_step = scale.label(self.name), scale.per_step
            beyond = 2 * max(map(abs, finite.values())) or 1.0  # stands for infinity
            self.places = np.array(
                [finite.get(text, math.copysign(beyond, numbers[text])) for text in self.texts]
            )

    def __len__(self) -> int:
        return len(self.texts)

    def rank(self, point: LabeledPoint) -> int:
        return self.ranks[point.settings[self.path].text]

    def position(self, point: LabeledPoint) -> float:
        return self.places[self.rank(point)]

    def is_logarithmic(self) -> bool:
        values = np.unique(self.places)
        if not self.is_numeric or len(values) < 3 or not 0 < 30 * values[0] <= values[-1]:
            return False
        gaps, ratios = np.diff(values), np.diff(np.log(values))
        return bool(ratios.std() / ratios.mean() < gaps.std() / gaps.mean())

    def space_evenly(self, ax: "Axes", name: str) -> np.ndarray:
        """Give each value equal room on the axis "x" or "y", and give the edges between them.

        It is the axis's scale that is uneven, so whatever is drawn at a value lands on that value.
        """
        places, ranks = self.places, np.arange(len(self), dtype=float)
        if len(np.unique(places)) < len(self):  # as with "2d" and 48 steps of an hour
            places = self.places = ranks
        to_rank = functools.partial(_interpolated, places, ranks)
        to_place = functools.partial(_interpolated, ranks, places)
        getattr(ax, f"set_{name}scale")("function", functions=(to_rank, to_place))
        self._label_ticks(getattr(ax, f"{name}axis"), places)
        edges = to_place(np.arange(len(self) + 1) - 0.5)
        getattr(ax, f"set_{name}lim")(edges[0], edges[-1])
        return edges

    def _label_ticks(self, axis: Any, places: np.ndarray) -> None:
        """Label the values, or some if there are many numbers."""
        stride = math.ceil(len(self) / _MOST_TICKS) if self.is_numeric else 1
        texts = self.texts[::stride]
        width = 48 // len(texts) if axis.axis_name == "x" else 24
        slanted = width < max(len(word) for text in texts for word in text.split() or [""])
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        names = [style.wrapped(text, 24 if slanted else width) for text in texts]
        axis.set_ticks(places[::stride], names, **slant)


def _interpolated(known: np.ndarray, images: np.ndarray, at: Any) -> np.ndarray:
    """The piecewise linear function through these points, continued beyond both ends."""
    if len(known) == 1:
        return at - known[0] + images[0]
    piece = np.clip(np.searchsorted(known, at) - 1, 0, len(known) - 2)
    return images[piece] + (at - known[piece]) * (np.diff(images) / np.diff(known))[piece]


def _number(setting: Setting, point: LabeledPoint) -> float:
    """A value's place on an axis, with a duration in steps; NaN if it has none."""
    value = setting.value
    if setting.quantity.unit is Unit.LENGTH:
        if getattr(value, "shape", 0) is None:  # a Duration that is given by its mean alone
            value = value.mean
        if isinstance(value, str) and value[:1].isdigit():
            return durations.in_steps("value", value, point.model.step_seconds)
    return value if checks.is_number(value) else math.nan


def sweep(points: Sequence[LabeledPoint], outcome: str, ax: "Axes") -> None:
    names = dict.fromkeys(path for point in points for path in point.settings)
    paths = [SweptPath(points, path) for path in names]
    swept = [path for path in paths if len(path) > 1] or paths[-1:]
    scenarios = len({point.scenario for point in points})
    cells = scenarios * math.prod(map(len, swept))
    # Two paths that change together, or many scattered points, make neither lines nor a map.
    scattered = len(swept) > 1 and any(len(path) == len(points) for path in swept)
    long_names = cells == len(swept[0]) and max(map(len, swept[0].texts)) > _LONG_NAME
    numeric = [path for path in swept if path.is_numeric]
    named = [path for path in swept if not path.is_ordered]
    makes_lines = bool(numeric and named) and len(numeric[0]) > 2 and len(named[0]) <= _FEW_LINES
    rows = realizations(points)
    if 1 < len(rows) < len(points) and len(rows) <= _MOST_NAMED_LINES:
        _dot_plot(rows, outcome, ax)
    elif scattered or long_names or cells > 4 * len(points):
        _dot_plot([[point] for point in points], outcome, ax)
    elif len(swept) == 2 and scenarios == 1 and not makes_lines:
        heat_map(points, swept[0], swept[1], outcome, ax)
    else:
        along = max(swept, key=lambda path: (path.is_numeric, len(path)))
        _lines(points, along, [path.path for path in swept if path is not along], outcome, ax)


def _intervals(points: Sequence[LabeledPoint], outcome: str, measure: outcomes.Measure) -> Any:
    return np.transpose([measure.scaled(each.interval(outcome), each.model) for each in points])


def _lines(
    points: Sequence[LabeledPoint],
    along: SweptPath,
    others: Sequence[str],
    outcome: str,
    ax: "Axes",
) -> None:
    """A line with a band for each setting of the `others`. Other values than numbers get bars."""
    measure = outcomes.measure(outcome, points)
    lines: dict[tuple[bool, str], list[LabeledPoint]] = {}
    for point in points:
        name = format_settings(point.scenario, [point.settings.get(path) for path in others])
        lines.setdefault((along.path in point.settings, name), []).append(point)
    handles = []
    for index, ((swept, _), members) in enumerate(lines.items()):
        color = style.colors(len(lines))[index]
        members = sorted(members, key=along.rank) if swept else members
        mean, low, high = _intervals(members, outcome, measure)
        if not swept:  # such as a baseline, which has no strength to sweep
            handles.append(ax.axhline(mean[0], color=color, linestyle="--"))
            if math.isfinite(low[0]):
                ax.axhspan(low[0], high[0], color=color, alpha=0.2, linewidth=0)
            continue
        x, marker = [along.position(point) for point in members], style.marker(index)
        if along.is_numeric and len(x) > 1:
            ax.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
            handles += ax.plot(x, mean, color=color, marker=marker * (len(x) <= 30), ms=4)
        else:
            ax.vlines(x, low, high, color=color)
            handles += ax.plot(x, mean, marker, color=color, ms=5)
    _format_x_axis(along, ax)
    names = [name or "mean" for _, name in lines]
    remark = f"{'Bands' if along.is_numeric else 'Bars'} are 95% intervals of the mean"
    if len(others) == 1 and points[0].scenario is None:
        settings = [first.settings[others[0]] for first, *_ in lines.values()]
        remark = f"{capitalized(settings[0].quantity.name)}; {remark.lower()}"
        remark, names = remark.removesuffix(" of the mean"), [each.text for each in settings]
    if len(lines) > _MOST_NAMED_LINES:
        remark += f". First and last of {len(lines):,} lines"
        handles, names = [handles[0], handles[-1]], [names[0], names[-1]]
    if len(lines) == 1:
        style.legend_above(ax, handles, [f"{names[0]}, with its 95% interval"])
    else:
        style.legend_above(ax, handles, names, remark)
    style.finish(ax, style.label(along.label), style.label(_mean_label(measure), 36))
    if measure.is_share:
        style.percent(ax.yaxis)
    ax.set_ylim(0, 1.03 * ax.get_ylim()[1])


def _format_x_axis(along: SweptPath, ax: "Axes") -> None:
    if not along.is_numeric:
        along.space_evenly(ax, "x")
        return
    if along.is_logarithmic():
        style.logarithmic_x(ax)
    if along.is_share:
        style.percent(ax.xaxis)
    else:
        ax.xaxis.set_major_formatter("{x:,.10g}")
        if not along.is_logarithmic():
            is_whole = all(text.replace(",", "").isdigit() for text in along.texts)
            ax.locator_params(axis="x", nbins=6, integer=is_whole)


def _mean_label(measure: outcomes.Measure) -> str:
    label = measure._replace(remark="").label
    return label if label.startswith("share of") else f"mean {label}"


def _dot_plot(rows: Sequence[Sequence[LabeledPoint]], outcome: str, ax: "Axes") -> None:
    """Points that form no grid or have long names, in the order in which they were given.

    Realizations of one network share a row.
    """
    points = [point for row in rows for point in row]
    measure = outcomes.measure(outcome, points)
    mean, low, high = _intervals(points, outcome, measure)
    heights = [
        at + 0.6 * (index - (len(row) - 1) / 2) / len(row)
        for at, row in enumerate(rows)
        for index in range(len(row))
    ]
    ax.hlines(heights, low, high, color=style.COLORS[0])
    dots = ax.plot(mean, heights, "o", color=style.COLORS[0], ms=4)
    if len(points) > len(rows):
        style.legend_above(ax, dots, ["mean on one network; a row has several seeds"])
        style.stripes(ax, len(rows))
    label, names = "point of the sweep", [row[0].name for row in rows]
    for path, setting in points[0].settings.items():
        texts = [row[0].settings[path].text for row in rows if path in row[0].settings]
        alike = {(each.scenario, *_other_texts(each, path)) for each in points}
        if len(set(texts)) == len(rows) and len(alike) == 1:
            label, names = setting.quantity.name, texts
    if len(rows) <= _MOST_NAMED_LINES:
        ax.set_yticks(range(len(rows)), [style.wrapped(n, 30) for n in names], fontsize="small")
    else:
        label = "point of the sweep, from 0"
    style.finish(
        ax, style.label(f"{_mean_label(measure)}, 95% interval", 40), style.label(label, 36)
    )
    if measure.is_share:
        style.percent(ax.xaxis)
    ax.set(xlim=(0, 1.03 * ax.get_xlim()[1]), ylim=(len(rows) - 0.5, -0.5))


def _other_texts(point: LabeledPoint, path: str) -> list[str]:
    return [setting.text for each, setting in point.settings.items() if each != path]


def heat_map(
    points: Sequence[LabeledPoint],
    x: SweptPath,
    y: SweptPath,
    outcome: str,
    ax: "Axes",
    *,
    with_numbers: bool = True,
) -> None:
    """Cells of one size, so that uneven values, words and infinity all have a place."""
    measure = outcomes.measure(outcome, points)
    means = np.full((len(y), len(x)), np.nan)
    for point, mean in zip(points, _intervals(points, outcome, measure)[0], strict=True):
        means[y.rank(point), x.rank(point)] = mean
    top = float(np.nan_to_num(means).max()) or 1.0
    across, upward = x.space_evenly(ax, "x"), y.space_evenly(ax, "y")
    is_large = means.size > _MOST_WRITTEN_CELLS
    cells = ax.pcolormesh(
        across, upward, means, cmap="viridis", vmin=0, vmax=top, rasterized=is_large
    )
    bar = ax.figure.colorbar(cells, ax=ax, label=style.label(_mean_label(measure), 36))
    if measure.is_share:
        style.percent(bar.ax.yaxis)
    if with_numbers and not is_large and len(x) <= _MOST_TICKS:
        for (row, column), mean in np.ndenumerate(means):
            if not np.isnan(mean):
                number = 100 * mean if measure.is_share else mean
                text = f"{number:,.0f}" if number >= 9.95 else f"{number:.2g}"
                color = "black" if mean > 0.55 * top else "white"
                text += "%" * measure.is_share
                center = (column + 0.5) / len(x), (row + 0.5) / len(y)
                ax.text(
                    *center, text, transform=ax.transAxes, ha="center", va="center", c=color, size=8
                )
    ax.set(xlabel=style.label(x.label, 48), ylabel=style.label(y.label, 36))
