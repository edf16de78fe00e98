"""The counts of a point's runs at any step, read from its series or its kept curves."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiwary.model.diseases.stage_graph import reachable
from epiwary.results.points import PointResult


class Timelines:
    """Each count is an array with a value for each run. `every` is 1 for kept curves.

    With `group`, a place among the values of `series_by`, it counts only that group's `people`.
    """

    def __init__(self, point: PointResult, group: int | None = None) -> None:
        series, self.people = point.series, point.model.network.n
        if group is not None and series and (whole := point.listed_series):
            own = whole.rows.reshape(-1, len(series.rows), len(whole.recorded))[group]
            series, self.people = replace(whole, rows=own), point.series_groups.iloc[group]
        self.model, self.every = point.model, point.request.every or 1
        self.is_series = series is not None
        self.columns = series.recorded if series else point.curve_columns
        self._rows = rows = series.rows if series else point.curves
        self._first = np.flatnonzero(np.diff(rows[:, 0], prepend=-1))
        self._last = np.append(self._first[1:], len(rows)) - 1
        self._ends = rows[self._last, 1]
        self.count, self.last_step = len(self._first), int(self._ends.max())
        self._died_out = point.outcomes["extinct"][: self.count]  # the first runs keep curves
        self.all_died_out = bool(self._died_out.all())
        self._totals: dict[str, np.ndarray] = {}

    @property
    def stages(self) -> list[str]:
        graph = self.model.disease.graph
        return [name for name in self.columns if name in graph.nodes or name == graph.immune]

    @functools.cached_property
    def _changes(self) -> np.ndarray:
        """The rows' steps, with each run's raised above those of the runs before."""
        return self._rows[:, 1] + np.repeat(self._offsets, self._last - self._first + 1)

    @functools.cached_property
    def _offsets(self) -> np.ndarray:
        return np.cumsum(self._ends + 1) - (self._ends + 1)

    def _latest(self, step: int) -> np.ndarray:
        """Each run's last row up to a step, which in a series is one that it has."""
        if self.is_series:
            return np.minimum(self._first - (-step // self.every), self._last)
        keys = self._offsets + np.minimum(step, self._ends)
        return np.searchsorted(self._changes, keys, side="right") - 1

    def _is_final(self, names: Sequence[str]) -> np.ndarray:
        """For each run, whether these counts hold after its last row.

        A run that died out may still have people in stages that end: its record ended, or these
        are the curves of a classic disease, or version 0.2.0 made it.
        """
        graph, final = self.model.disease.graph, self._died_out.copy()
        for stage in graph.entered - graph.active:
            later = reachable([stage], lambda name: graph.nodes[name].successors)
            if graph.nodes[stage].ends and not later.isdisjoint(names):
                final &= self._rows[self._last, self.columns.index(stage)] == 0
        return final

    def share(self, names: Sequence[str], step: int) -> np.ndarray:
        """The share of people in these columns in each run; NaN after a run was cut off.

        A mean without those runs would be biased, so it ends with the first of them.
        """
        present = [self.columns.index(name) for name in names if name in self.columns]
        counts = self._rows[self._latest(step)[:, None], present].sum(axis=1)
        shares, ended = counts / self.people, step > self._ends
        if names == ["absent"]:  # runs of version 0.2.0 stopped at extinction, with people absent
            shares[step >= self._ends + self.every] = 0
        shares[ended & ~self._is_final(names)] = np.nan
        return shares

    def mean(self, variable: str, step: int) -> np.ndarray:
        """That of a behavior's variable in each run. As in the series, an ended run keeps it."""
        means = self._rows[self._latest(step), self.columns.index(variable)].view(float)
        return np.where((step > self._ends) & ~self._died_out, np.nan, means)

    def total(self, name: str, step: int) -> np.ndarray:
        """As `share`, for the sum up to a step of a column that counts events."""
        if name not in self._totals:
            events = self._rows[:, [at for at, each in enumerate(self.columns) if each == name]]
            self._totals[name] = np.cumsum(np.append(0, events.sum(axis=1)))
        sums = self._totals[name]
        shares = (sums[self._latest(step) + 1] - sums[self._first]) / self.people
        return np.where((step > self._ends) & ~self._died_out, np.nan, shares)
