"""What reactions gain against what they cost, both as differences from the first scenario."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.plots import style
from epiwary.presentation import outcomes
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.naming import joined

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = len(style.COLORS)
_LETTER = (5.6, 11)  # its width and height, in points
_SIDES = ((1, 1), (1, -1), (-1, 1), (-1, -1))


def benefit_against_cost(
    points: Sequence[LabeledPoint], benefit: str, cost: str, ax: "Axes"
) -> None:
    """A dot with two 95% intervals for each point. Many are joined by scenario."""
    measure, gain = outcomes.measure(cost, points), outcomes.measure(benefit, points)
    baseline = points[0].scenario
    by_name: dict[str, list[LabeledPoint]] = {}
    for point in points:
        few = len(points) <= _MOST_NAMED and point.scenario != baseline
        swept = joined([each.quantity.name for each in point.settings.values()] or [""])
        line = f"{point.scenario}, by {swept}" if swept and point.scenario != baseline else None
        by_name.setdefault(point.name if few else line or str(point.scenario), []).append(point)
    handles = []
    for index, (members, color) in enumerate(
        zip(by_name.values(), style.colors(len(by_name)), strict=True)
    ):
        x, left, right = np.transpose(
            [measure.scaled(each.difference(cost), each.model) for each in members]
        )
        y, top, bottom = 0 - np.transpose(
            [gain.scaled(each.difference(benefit), each.model) for each in members]
        )
        ax.hlines(y, left, right, color=color, linewidth=1.2)
        ax.vlines(x, bottom, top, color=color, linewidth=1.2)
        is_line = len(members[0].settings) == 1
        form = style.marker(index) + "-" * (is_line and len(members) > 1)
        handles += ax.plot(x, y, form, color=color, lw=0.6, markersize=4.5)
        if len(members) > 1 and index and is_line:
            for end in (0, -1):
                (setting,) = members[end].settings.values()
                ax.annotate(
                    style.literal(setting.text), (x[end], y[end]), (-5, 4), color=color,
                    textcoords="offset points", fontsize="small", ha="right",
                )  # fmt: skip
    for draw_line in (ax.axhline, ax.axvline):
        draw_line(0, color="0.85", linewidth=0.6, zorder=0)
    ax.margins(0.1)
    remark = f'Against "{baseline}"; bars are 95% intervals'
    if len(by_name) == len(points) and _name_dots(ax, handles, list(by_name)):
        ax.set_title(style.wrapped(remark, 56), loc="left", fontsize="small")
    else:
        style.legend_above(ax, handles, list(by_name), remark)
    has_cost = points[0].statistics(cost).mean > 0
    label = style.label("extra " * has_cost + measure.label)
    averted = "infections averted per outbreak" if benefit == "infections" else None
    style.finish(ax, label, style.label(averted or f"reduction in {gain.label}", 36))
    for axis, shown in ((ax.xaxis, measure), (ax.yaxis, gain)):
        if shown.is_share:
            style.percent(axis)


def _name_dots(ax: "Axes", dots: Sequence[Any], names: Sequence[str]) -> bool:
    """Write each name beside its dot, if there is room for all."""
    from matplotlib.transforms import Affine2D, Bbox

    ax.autoscale_view()
    to_points = ax.transData + Affine2D().scale(72 / ax.figure.dpi)
    frame = Bbox(ax.bbox.get_points() * 72 / ax.figure.dpi)
    centers = [to_points.transform(dot.get_xydata()[0]) for dot in dots]
    taken, chosen = [Bbox([center - 4, center + 4]) for center in centers], []
    for center, name in zip(centers, names, strict=True):
        size = np.array([_LETTER[0] * len(name), _LETTER[1]])
        boxes = {
            side: Bbox([center + 5 * np.array(side), center + (5 + size) * side]) for side in _SIDES
        }
        free = [
            side
            for side, box in boxes.items()
            if all(frame.contains(*corner) for corner in box.corners())
            and not box.count_overlaps(taken)
        ]
        if not free:
            return False
        taken.append(boxes[free[0]])
        chosen.append(free[0])
    for dot, name, (across, up) in zip(dots, names, chosen, strict=True):
        ax.annotate(
            style.literal(name), dot.get_xydata()[0], (5 * across, 5 * up), fontsize=9,
            textcoords="offset points", color=dot.get_color(),
            ha="left" if across > 0 else "right", va="bottom" if up > 0 else "top",
        )  # fmt: skip
    return True
