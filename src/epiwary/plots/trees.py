"""Who infected whom in one run."""

from typing import TYPE_CHECKING

import numpy as np

from epiwary.engine.recording import INDEX_CASE, OUTSIDE, layer_names
from epiwary.plots import style
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.units import TimeScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TREE_CASES, _TREE_ROOTS, _NAMED_CASES = 150, 10, 40


def parents(rows: np.ndarray) -> list[int]:
    """For each of a run's transmissions, the row in which its source was infected, or -1."""
    infections: dict[int, list[tuple[int, int]]] = {}
    found = []
    for index, (_, step, source, target) in enumerate(rows[:, :4].tolist()):
        # Someone reinfected in this very step still transmits from their earlier infection.
        earlier = [case for since, case in infections.get(source, ()) if since <= step]
        found.append(earlier[-1] if earlier else -1)
        infections.setdefault(target, []).append((step + (source != INDEX_CASE), index))
    return found


def early_cases(rows: np.ndarray) -> np.ndarray:
    """As many of a run's transmissions as a picture holds: the first, from a few index cases."""
    rows = rows[np.lexsort((rows[:, 2] != INDEX_CASE, rows[:, 1]))]
    if len(rows) <= _TREE_CASES:
        return rows
    roots = int(np.count_nonzero(rows[:, 2] == INDEX_CASE))
    # Of many index cases, follow some who infected others early.
    spreaders = set(list(dict.fromkeys(rows[roots : roots + 1000, 2].tolist()))[:_TREE_ROOTS])
    kept: set[int] = set()
    for case, infector in enumerate(parents(rows[: roots + 200_000])):
        root = case < roots and (
            roots <= _TREE_ROOTS or rows[case, 3] in spreaders or not spreaders
        )
        if len(kept) < _TREE_CASES and (root or infector in kept or rows[case, 2] == OUTSIDE):
            kept.add(case)
    return rows[sorted(kept)]


def largest_run(point: LabeledPoint) -> np.ndarray:
    """The transmissions of the kept run that has the most."""
    rows = point.runs.transmissions
    numbers, sizes = np.unique(rows[:, 0], return_counts=True)
    return rows[rows[:, 0] == numbers[np.argmax(sizes)]]


def tree(point: LabeledPoint, rows: np.ndarray, ax: "Axes") -> None:
    """Who infected whom in one run: a row for each case, under the case that caused it."""
    from matplotlib.collections import LineCollection

    parent, steps = parents(rows), rows[:, 1] + (rows[:, 2] != INDEX_CASE)
    scale = TimeScale.of([(point.model, steps.max())])
    times = steps * scale.per_step(point.model)
    children: dict[int, list[int]] = {}
    for case, infector in enumerate(parent):
        children.setdefault(infector, []).append(case)
    height, stack = np.zeros(len(rows)), children[-1][::-1]
    for level in range(len(rows)):
        case = stack.pop()
        height[case] = -level
        stack += children.get(case, [])  # the latest first, so that no lines cross
    branches = [
        [
            (times[infector], height[infector]),
            (times[infector], height[case]),
            (times[case], height[case]),
        ]
        for case, infector in enumerate(parent)
        if infector >= 0
    ]
    ax.add_collection(LineCollection(branches, colors="0.6", linewidths=0.7))
    named, first = len(rows) <= _NAMED_CASES, rows[:, 2] == INDEX_CASE
    kinds = [("infected by another", rows[:, 2] >= 0)]
    if names := layer_names(point.model):
        kinds = [(name, rows[:, 4] == place) for place, name in enumerate(names)]
    kinds += [("imported", rows[:, 2] == OUTSIDE)] * bool(point.model.importation)
    colors = ["black"] * bool(first.any()) + style.colors(len(kinds))
    kinds = [("index case", first)] * bool(first.any()) + kinds
    dots = [
        ax.scatter(times[chosen], height[chosen], s=24 if named else 7, color=color, zorder=3)
        for (_, chosen), color in zip(kinds, colors, strict=True)
    ]
    for case in range(len(rows) if named else 0):
        label = style.literal(point.model.network.labels[rows[case, 3]], 20)
        where = (times[case], height[case])
        ax.annotate(label, where, (5, 0), textcoords="offset points", va="center", fontsize=8)
    style.legend_above(ax, dots, [name for name, _ in kinds], point.name or None)
    style.finish(ax, scale.label("Time"), "Cases")
    ax.spines["left"].set_visible(False)
    end = max(times.max(), scale.per_step(point.model))
    ax.set(yticks=[], xlim=(-0.03 * end, (1.15 if named else 1.03) * end))
    ax.locator_params(axis="x", integer=scale.unit == "step", nbins=6)
