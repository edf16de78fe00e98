"""One run on its network: the picture of one step, which can be changed to that of another."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.common import dates
from epiwary.common.errors import InputError
from epiwary.engine import recording
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.behaviors.rewiring import Rewiring
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE
from epiwary.networks.groups import Groups
from epiwary.plots import network_layout, style
from epiwary.plots.network_layout import Lines
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.units import TimeScale, format_count
from epiwary.results import snapshots
from epiwary.results.chunks import rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 6.0  # in inches
_MOST_LINES = 12_000  # of one layer
_PALE = "#C8C8C8"
_INFECTIOUS = ("#D55E00", "#8B1A1A", "#CC79A7", "#000000")
_BEFORE_INFECTIOUS = ("#E69F00", "#F0E442")
_OTHERS = ("#0072B2", "#009E73", "#56B4E9", "#000000", "#7B4FA3", "#8C6D31")
_LAYERS = ("#555555", "#3C8DBC", "#3F9B6D", "#B07AA1", "#B8902E")


def outcomes_of(point: LabeledPoint) -> list[str]:
    """What the people can be colored by."""
    model = point.model
    states = ["absent"] * recording.has_absence(model) + ["aware"] * model._has(SpreadingAwareness)
    return ["stage", *states, *recording.variables(model), *recording.stage_columns(model)]


class NetworkPicture:
    """`draw` it once. `show` then changes it to another recorded row."""

    def __init__(self, point: LabeledPoint, run: int, outcome: str) -> None:
        self._point, self._model, self._run, self._outcome = point, point.model, run, outcome
        self._states = snapshots.of_run(point.runs, run)
        self._stages, self.steps = recording.stage_columns(point.model), self._states["step"][:, 0]
        self._links = rows_of(point.runs.runs.arrays.get("links", np.empty((0, 5))), run, run + 1)

    def row_of(self, time: Any) -> int:
        """The row for a step, a duration or a date; for None, the one with most infectious."""
        model, series = self._model, self._point.runs.series
        if time is None:
            infectious = list(map(self._stages.index, model.disease.graph.infectious))
            return int(np.isin(self._states["stage"], infectious).sum(axis=1).argmax())
        given = dates.check_time("step", time)
        step = dates.step_of("step", given, model.step_seconds, model._start_time)
        assert series is not None
        if step not in self.steps and step not in series.steps:
            raise InputError(
                f"step={given!r} has no snapshot; run {self._run} has one every "
                f"{format_count(series.every, 'step')}, and its last at step {self.steps[-1]:,}"
            )
        return min(int(np.searchsorted(self.steps, step)), len(self.steps) - 1)

    def _recorded_lines(self, place: int, step: int) -> Lines:
        first, second = self._links[(self._links[:, 1:3] == (step, place)).all(axis=1), 3:].T
        return network_layout.lines_between(self._model._layers[place], first, second, None)

    @functools.cached_property
    def _lines(self) -> list[Lines]:
        """Those of each layer at the start."""
        found, centers = [], self._model.network.n
        for place, layer in enumerate(self._model._layers):
            if place in recording.drawn_layers(self._model):
                found.append(self._recorded_lines(place, 0))
            else:
                found.append(network_layout.fixed_lines(layer, centers))
            centers = max(centers, found[-1].second.max(initial=0) + 1)
        return found

    def _remarks(self) -> str:
        """What the lines mean, where they are not simply all links."""
        remarks = []
        for layer, lines in zip(self._model._layers, self._lines, strict=True):
            if isinstance(layer.network, Groups):
                remarks.append("Lines join a group's members at its center.")
            elif layer.network._record is not None:
                remarks.append("Lines join those who ever meet.")
            elif layer.network._layout != "Static":
                remarks.append("Random contacts are not drawn.")
            if len(lines.first) > _MOST_LINES:
                remarks.append(f"Only {_MOST_LINES:,} of {len(lines.first):,} links are drawn.")
        return " ".join(dict.fromkeys(remarks))

    def _stage_colors(self) -> list[str]:
        graph, colors = self._model.disease.graph, []
        used = dict.fromkeys((_INFECTIOUS, _BEFORE_INFECTIOUS, _OTHERS), 0)
        for name in self._stages:
            palette: Any = _BEFORE_INFECTIOUS if name in graph.active else _OTHERS
            palette = _INFECTIOUS if name in graph.infectious else palette
            colors.append(_PALE if name == SUSCEPTIBLE else palette[used[palette] % len(palette)])
            used[palette] += name != SUSCEPTIBLE
        return colors

    def _classes(self) -> tuple[np.ndarray, list[str], list[str]]:
        """What is shown, by row and person. Unless it is a number, its names and colors."""
        name, stage = self._outcome, self._states["stage"]
        if name == "stage":
            return stage, list(self._stages), self._stage_colors()
        values = stage == self._stages.index(name) if name in self._stages else self._states[name]
        if values.dtype != bool:
            return values, [], []
        return values.astype(int), [f"not {name}", name], [_PALE, style.COLORS[0]]

    def _segments(self, lines: Lines) -> tuple[np.ndarray, np.ndarray]:
        """Of the heaviest lines, and their opacity. Ties are broken by a hash of the pair."""
        mixed = (lines.first * 7919.0 + lines.second) * 0.6180339887 % 1
        first, second, weight = (
            each[np.lexsort((mixed, -lines.weight))[:_MOST_LINES]] for each in lines
        )
        segments = np.stack([self._places[first], self._places[second]], axis=1)
        opacity = np.sqrt(weight / weight.max(initial=0))
        ink = np.hypot(*(segments[:, 0] - segments[:, 1]).T) @ opacity
        return segments, opacity * np.clip(60 / max(ink, 1), 0.03, 0.6)

    def draw(self, row: int, ax: "Axes") -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.colors import ListedColormap, Normalize
        from matplotlib.lines import Line2D

        n, self._ax, legend = self._model.network.n, ax, []
        self._places = network_layout.places(n, self._lines)
        self._values, names, colors = self._classes()
        finite = self._values[np.isfinite(self._values)]
        limits = (finite.min(), finite.max()) if len(finite) and not names else (0, len(names) - 1)
        x, y = self._places[:n].T
        self._dots = ax.scatter(
            x, y, c=self._values[row], s=min(11_000 / n, 90), linewidths=0, zorder=3,
            cmap=ListedColormap(colors) if names else "viridis", norm=Normalize(*limits),
            plotnonfinite=True,
        )  # fmt: skip
        if not names:
            ax.figure.colorbar(self._dots, ax=ax, shrink=0.7, label=style.literal(self._outcome))
        for value in np.unique(self._values) if names else ():
            legend.append((Line2D([], [], ls="", marker="o", color=colors[value]), names[value]))
        # Rings mark the absent among the stages, and the infectious among anything else.
        self._ringed, meaning = self._states["absent"], "absent"
        if self._outcome != "stage":
            infectious = list(map(self._stages.index, self._model.disease.graph.infectious))
            self._ringed, meaning = np.isin(self._states["stage"], infectious), "infectious"
        color = "black" if meaning == "absent" else _INFECTIOUS[0]
        self._rings = ax.scatter(
            [], [], s=min(16_000 / n, 130), facecolors="none", edgecolors=color, zorder=4,
            linewidths=np.clip(20 / np.sqrt(n), 0.5, 1.5),
        )  # fmt: skip
        if self._ringed.any():
            legend.append((Line2D([], [], ls="", marker="o", color=color, mfc="none"), meaning))
        for place, (layer, lines) in enumerate(zip(self._model._layers, self._lines, strict=True)):
            color = _LAYERS[place % len(_LAYERS)]
            self._drawn = LineCollection([], colors=color, linewidths=0.5, rasterized=True)
            ax.add_collection(self._drawn, autolim=False)
            self._show_lines(lines)
            if layer.name and len(lines.first):
                legend.append((Line2D([], [], color=color, linewidth=1), layer.name))
        for each in self._dots, self._rings:
            each.set_rasterized(n > 500)
        if legend:
            handles, labels = zip(*legend, strict=True)
            style.legend_above(ax, handles, labels, self._point.name or None)
        ax.set(xticks=[], yticks=[])
        ax.set_aspect("equal", adjustable="datalim")
        ax.spines[:].set_visible(False)
        style.footnote(ax, self._remarks())
        self.show(row)

    def _show_lines(self, lines: Lines) -> None:
        segments, opacity = self._segments(lines)
        self._drawn.set_segments(list(segments))
        self._drawn.set_alpha(opacity.tolist() or None)

    def show(self, row: int) -> None:
        model, step = self._model, int(self.steps[row])
        self._dots.set_array(self._values[row])
        self._rings.set_offsets(self._places[: model.network.n][self._ringed[row]])
        if model._has(Rewiring):
            self._show_lines(self._recorded_lines(0, step))
        scale = TimeScale.of([(model, self.steps[-1])])
        time = f"{scale.unit} {round(step * scale.per_step(model), 2):,.10g}"
        self._ax.set_xlabel(f"Run {self._run}, {time} {scale.remark}".strip())
