"""Plots over time. Means and bands come from the series, which has all runs."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE
from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.timelines import Timelines
from epiwary.presentation.units import DAY, TimeScale, format_length

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TIMES, _MOST_SINGLE_RUNS = 400, 60
_MOST_GROUPS = 12
_MOST_WITH_BANDS = 2  # the bands of more lines hide each other, and flatten the means
_QUANTILES = (0.025, 0.25, 0.75, 0.975)

# A value for each run at a step, as a share of people; NaN where it is not known.
Reading = Callable[[Timelines, int], np.ndarray]


class Line(NamedTuple):
    name: str
    point: LabeledPoint
    read: Reading
    group: Timelines | None = None  # in place of the point's own

    @property
    def runs(self) -> Timelines:
        return self.group or self.point.timelines


def _infectious(runs: Timelines, step: int) -> np.ndarray:
    return runs.share(runs.model.disease.graph.infectious, step)


def _counted(column: str) -> Reading:
    return lambda runs, step: runs.share([column], step)


def _stride(runs: Timelines, last: int) -> int:
    """The steps between two times that are drawn: a multiple of the series' interval."""
    return runs.every * max(math.ceil(last / runs.every / _MOST_TIMES), 1)


def _steps(runs: Timelines, last: int) -> np.ndarray:
    stride = _stride(runs, last)
    return np.unique(np.minimum(np.arange(0, last + stride, stride), max(last, 0)))


def _active(runs: Timelines, step: int) -> np.ndarray:
    return runs.share(sorted(runs.model.disease.graph.active - {SUSCEPTIBLE}), step)


def _last_of_interest(runs: Timelines, read: Reading) -> int:
    """The step from which on the mean of a reading stays within 1% of its range of its last."""
    if not runs.is_series or runs.count == 1:
        return runs.last_step
    steps = _steps(runs, runs.last_step)
    means = np.array([read(runs, step).mean() for step in steps])
    if not runs.all_died_out or np.isnan(means[-1]):  # it ends where the first run was cut off
        return int(steps[~np.isnan(means)][-1])
    shown = steps[abs(means - means[-1]) > 0.01 * np.ptp(means)]
    return min(runs.last_step, math.ceil(1.1 * shown.max(initial=0)) + runs.every)


def _time_axis(lines: Sequence[Line]) -> tuple[TimeScale, float]:
    """The unit of time, and when in it the outbreaks are over and the lines have settled."""
    spans = [
        (line.point.model, _last_of_interest(line.runs, read))
        for line in lines
        for read in (_active, line.read)
    ]
    scale = TimeScale.of(spans)
    return scale, max(max(last, 1) * scale.per_step(model) for model, last in spans)


def _date_axis(lines: Sequence[Line], scale: TimeScale) -> tuple[float, float] | None:
    """If all lines begin on one date: its place on an axis of dates, and the days in a unit."""
    from matplotlib.dates import date2num

    model = lines[0].point.model
    if not model._start_time or any(
        each.point.model._start_time != model._start_time for each in lines
    ):
        return None
    return date2num(model._start_time), (model.step_seconds or 0) / DAY / scale.per_step(model)


def _mean_with_bands(
    ax: "Axes", times: Any, statistics: np.ndarray, many: bool, **look: Any
) -> Any:
    mean, lowest, low, high, highest = statistics.T
    for bounds, alpha in (
        ((lowest, highest), 0.05 if many else 0.12),
        ((low, high), 0.18 if many else 0.28),
    ):
        ax.fill_between(times, *bounds, color=look["color"], alpha=alpha, lw=0)
    if many:  # overlapping bands cannot be told apart without their edges
        ax.plot(times, highest, linewidth=0.6, alpha=0.8, **look)
    return ax.plot(times, mean, linewidth=2, zorder=3, **look)[0]


def _draw(
    lines: Sequence[Line],
    y_label: str,
    ax: "Axes",
    *,
    bands: bool = True,
    in_people: bool = False,
    axis: tuple[TimeScale, float] | None = None,
) -> None:
    scale, end = axis or _time_axis(lines)
    handles, dated = [], _date_axis(lines, scale)
    origin, stretch = dated or (0, 1)
    for index, (line, color) in enumerate(zip(lines, style.colors(len(lines)), strict=True)):
        runs, per_step = line.runs, scale.per_step(line.point.model)
        last = runs.every * math.ceil(end / per_step / runs.every - 1e-9)
        steps = _steps(runs, last if runs.all_died_out else min(last, runs.last_step))
        readings = (line.read(runs, step) * (runs.people if in_people else 1) for step in steps)
        times = origin + steps * per_step * stretch
        look = {"color": color, "linestyle": style.dashes(index)}
        if not runs.is_series or runs.count == 1:
            shown = max(_MOST_SINGLE_RUNS // len(lines), 1)
            shares = np.array([each[:shown] for each in readings])
            alpha = max(1 / math.sqrt(shares.shape[1]), 0.45)
            handles.append(ax.plot(times, shares, c=color, lw=0.9, alpha=alpha)[0])
            remark = f"Each line is one run: {shares.shape[1]:,} of {len(line.point):,}"
        elif bands and len(lines) <= _MOST_WITH_BANDS:
            found = np.array([[each.mean(), *np.quantile(each, _QUANTILES)] for each in readings])
            handles.append(_mean_with_bands(ax, times, found, len(lines) > 1, **look))
            remark = f"Mean of {runs.count:,} runs; bands hold half and 95% of them"
        else:
            handles += ax.plot(times, [each.mean() for each in readings], lw=2, **look)
            remark = f"Mean of {runs.count:,} runs"
    if len({len(line.point) for line in lines}) > 1:
        remark = remark.replace(f"{len(lines[-1].point):,}", "all", 1) if runs.is_series else remark
    style.legend_above(ax, handles, [line.name for line in lines], remark)
    style.finish(ax, "Date" if dated else scale.label("Time"), style.label(y_label, 36))
    if in_people:
        ax.yaxis.set_major_formatter("{x:,.10g}")
    else:
        style.percent(ax.yaxis)
    ax.set(xlim=(origin, origin + end * stretch), ylim=(0, None))
    if dated:
        style.dates(ax)
    else:
        is_whole = end > 5 or scale.unit == "step"
        ax.locator_params(axis="x", integer=is_whole, nbins=7, steps=[1, 2, 5, 10])


def _for_each(points: Sequence[LabeledPoint], name: str, read: Reading) -> list[Line]:
    return [Line(point.name or name, point, read) for point in points]


def prevalence(points: Sequence[LabeledPoint], ax: "Axes") -> None:
    """The share of people in any infectious stage."""
    _draw(_for_each(points, "infectious", _infectious), "share of people infectious", ax)


def stage(points: Sequence[LabeledPoint], name: str, ax: "Axes") -> None:
    """As a share; a counted stage in people."""
    in_people = name in outcomes.counted(points)
    label = "share of " * (not in_people) + f'people in the stage "{name}"'
    _draw(_for_each(points, name, _counted(name)), label, ax, in_people=in_people)


def by_group(point: LabeledPoint, name: str | None, ax: "Axes") -> None:
    """The share of each group of `series_by` who are in a stage, or else infectious."""
    sizes, by = point.runs.series_groups, point.runs.request.series_by
    shown = np.sort(np.argsort(-sizes.to_numpy(), kind="stable")[:_MOST_GROUPS])
    read = _infectious if name is None else _counted(name)
    lines = [Line(str(sizes.index[at]), point, read, Timelines(point.runs, at)) for at in shown]
    state = "infectious" if name is None else f'in the stage "{name}"'
    _draw(lines, f"share {state}, by {by}", ax, bands=False)
    left_out = f"The {len(shown)} largest of {len(sizes):,} groups."
    style.footnote(ax, left_out * (len(shown) < len(sizes)))


def state(points: Sequence[LabeledPoint], name: str, ax: "Axes") -> None:
    """The share of people who are "absent" or "aware"."""
    _draw(_for_each(points, name, _counted(name)), f"share of people {name}", ax)


def variable(points: Sequence[LabeledPoint], name: str, ax: "Axes") -> None:
    """The mean of a behavior's variable, which for a bool is a share."""
    own = (
        each for point in points for each in point.model.behaviors if isinstance(each, OwnBehavior)
    )
    is_share = all(dict(each._variables).get(name, bool) is bool for each in own)
    lines = _for_each(points, name, lambda runs, step: runs.mean(name, step))
    _draw(lines, f'share of people with "{name}"' if is_share else f'mean of "{name}"', ax)
    if not is_share:
        ax.yaxis.set_major_formatter("{x:,.10g}")
        ax.set_ylim(bottom=min(1.05 * ax.dataLim.ymin, 0))


def passing_stages(point: LabeledPoint) -> list[str]:
    """The stages of an illness. Final ones and immunity gather everyone, and flatten the others."""
    graph = point.model.disease.graph
    return [
        name
        for name, node in graph.nodes.items()
        if name in graph.entered - {SUSCEPTIBLE}
        and (
            name in graph.active
            or (node.ends and (node.visible or node.successors != [SUSCEPTIBLE]))
        )
    ]


def stages(point: LabeledPoint, ax: "Axes") -> None:
    lines = [Line(name, point, _counted(name)) for name in passing_stages(point)]
    _draw(lines, "share of people", ax, bands=False)
    left_out = point.model.disease.graph.entered - {SUSCEPTIBLE, *passing_stages(point)}
    style.footnote(ax, f"Not shown: {', '.join(sorted(left_out))}." * bool(left_out))


def cumulative(points: Sequence[LabeledPoint], ax: "Axes") -> None:
    """All infections so far, those of the index cases included."""
    reinfects = any(point.model.disease.reinfects for point in points)
    label = "infections so far, as a share of people" if reinfects else "share of people infected"

    def read(runs: Timelines, step: int) -> np.ndarray:
        return runs.total("infections", step) + runs.model._seeding.cases / runs.model.network.n

    lines = _for_each(points, "infected so far", read)
    _draw(lines, label + " so far" * (not reinfects), ax)


def incidence(points: Sequence[LabeledPoint], column: str, ax: "Axes") -> None:
    """The events that a column counts, in the interval that ends at each time."""
    first = points[0]
    scale, end = _time_axis(_for_each(points, column, lambda runs, step: runs.total(column, step)))
    interval = _stride(first.timelines, math.ceil(end / scale.per_step(first.model)))

    def read(runs: Timelines, step: int) -> np.ndarray:
        # Where clocks differ, or the last interval is short, the count is scaled to `interval`.
        wanted = interval * scale.per_step(first.model) / scale.per_step(runs.model)
        stride = runs.every * max(round(wanted / runs.every), 1)
        before = max(runs.every * math.ceil(step / runs.every) - stride, 0)
        if step == 0:
            return np.full(runs.count, np.nan)
        return (runs.total(column, step) - runs.total(column, before)) * wanted / (step - before)

    length = format_length(interval, None if scale.unit == "step" else first.model.step_seconds)
    is_stage = column.startswith("new_")
    name = (
        outcomes.in_words(f"total_{column[4:]}") if is_stage else f"new {outcomes.in_words(column)}"
    )
    label = f"{name} per {length.removeprefix('1 ')}" + " (share of people)" * (not is_stage)
    _draw(_for_each(points, name, read), label, ax, axis=(scale, end), in_people=is_stage)
