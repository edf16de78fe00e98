"""The observed counts with which the runs of a fit are compared."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.engine import recording
from epiwary.engine.core.distance import SERIES, Comparison
from epiwary.engine.core.state import NEVER
from epiwary.jit.compiling import frozen
from epiwary.model.model import Model

NO_COMPARISON = Comparison(
    np.empty((0, 0), SERIES),
    frozen(np.empty((0, 0)), float),
    np.empty((0, 0, 0), np.int64),
    math.inf,
    NEVER,
)


class Counted(NamedTuple):
    """The observed `counts` of a column of the series, by interval. NaN is a missing count.

    In place of a number it may have a path, at which each run has its own value.
    """

    measure: str
    counts: np.ndarray
    reporting: Any = 1.0
    delay: Any = 0
    dispersion: Any = None


_NUMBERS = ("reporting", "delay", "dispersion")


@dataclasses.dataclass(frozen=True, eq=False)
class Target:
    series: Sequence[Counted]
    tolerance: float = math.inf  # a run stops once its distance is beyond
    pause: int = NEVER  # see `continuing.py`
    values: Mapping[str, np.ndarray] = dataclasses.field(default_factory=dict)  # by path and run

    @property
    def paths(self) -> set[str]:
        numbers = (getattr(each, name) for each in self.series for name in _NUMBERS)
        return {each for each in numbers if isinstance(each, str)}

    def comparison(self, model: Model, runs: int) -> Comparison:
        """For a batch of so many runs."""
        columns, flows = recording.series_columns(model), recording.flow_columns(model)
        table, observed = np.zeros((runs, len(self.series)), SERIES), []
        for rows, each in zip(table.T, self.series, strict=True):
            rows["column"], rows["is_flow"] = columns.index(each.measure), each.measure in flows
            rows["people"] = model.network.n * (each.measure in recording.variables(model))
            for name in _NUMBERS:
                number = getattr(each, name) or 0
                rows[name] = self.values[number][:runs] if isinstance(number, str) else number
            # A count varies by about its square root, and the root by a half. Dividing by that
            # puts several series on one scale, which is that of a log likelihood.
            scaled, variance = np.sqrt(each.counts), 0.25
            if each.dispersion:
                scaled = each.counts
            elif each.measure in flows:
                scaled = np.nancumsum(each.counts) + 0 * each.counts
                variance = np.nansum(scaled) / max(np.isfinite(scaled).sum(), 1) + 1
                variance *= len(scaled) ** 0.5  # totals err together, so each counts for less
            rows["weight"] = 1 / (2 * variance) if len(self.series) > 1 else 1
            observed.append(scaled)
        counts = np.zeros((runs, *np.shape(observed)), np.int64)
        return Comparison(table, frozen(observed, float), counts, float(self.tolerance), self.pause)
