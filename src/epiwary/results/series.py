"""A point's series on a grid of steps, with ended runs carried forward to the longest."""

import dataclasses
import datetime
import functools
from collections.abc import Sequence

import numpy as np

from epiwary.common import memory
from epiwary.engine.recording import flow_columns, series_columns, variables
from epiwary.results.study import Point, Runs

_DAY = 86_400
HINT = "use a longer `every`, or fewer runs, steps or points"


@dataclasses.dataclass(frozen=True, eq=False)
class Series:
    """`series[column]` is an array by run and by `steps`. A column that it lacks is 0.

    A run's row k, as recorded, is at step k × `every`, or is its last and ends within interval k.
    So it belongs to place k of the grid either way.
    """

    rows: np.ndarray
    recorded: tuple[str, ...]  # the columns of `rows`
    flows: tuple[str, ...]  # those that count events
    means: tuple[str, ...]  # those of own variables, which are floats
    every: int
    last_step: int  # of the longest run of all points with this clock
    step_seconds: float | None
    died_out: np.ndarray  # for each run

    @property
    def columns(self) -> tuple[str, ...]:
        return self.recorded[2:]

    @functools.cached_property
    def _first_rows(self) -> np.ndarray:
        return np.flatnonzero(self.rows[:, 1] == 0)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._first_rows), -(-self.last_step // self.every) + 1

    @property
    def runs(self) -> np.ndarray:
        return self.rows[self._first_rows, 0]

    @property
    def steps(self) -> np.ndarray:
        """Step 0 and the end of each interval, of which the last may be short."""
        return np.minimum(np.arange(self.shape[1]) * self.every, self.last_step)

    @property
    def days(self) -> np.ndarray | None:
        return None if self.step_seconds is None else self.steps * self.step_seconds / _DAY

    def dates(self, start: datetime.datetime | None) -> np.ndarray:
        """When each of the `steps` begins; missing without a `start`."""
        elapsed = np.rint(self.steps * (self.step_seconds or 0) * 1e6).astype("m8[us]")
        return np.datetime64(start, "us") + elapsed

    def __getitem__(self, column: str) -> np.ndarray:
        runs, places = self.shape
        memory.require(17.0 * runs * places, f"a series with {runs * places:,} rows", HINT)
        if column not in self.recorded:
            return np.zeros(self.shape, np.int64)
        counts = np.diff(self._first_rows, append=len(self.rows))
        values, filled = self.rows[:, self.recorded.index(column)], np.zeros(self.shape, np.int64)
        if column not in self.flows:
            filled[:] = values[self._first_rows + counts - 1, None]
        if column == "absent":  # runs of version 0.2.0 stopped at extinction, with people absent
            filled[self.died_out] = 0
        filled[np.arange(places) < counts[:, None]] = values
        return filled.view(float) if column in self.means else filled

    def of_groups(self, rows: np.ndarray, columns: Sequence[str]) -> "Series":
        """From the rows of `group_series`: one whose runs are each group's runs, group by group."""
        groups = len(rows) // max(len(self.rows), 1)
        names = [name for name in columns if name in self.recorded]
        kept = [columns.index(name) for name in names]
        by_group = rows.reshape(len(self.rows), groups, rows.shape[1]).swapaxes(0, 1)
        return dataclasses.replace(
            self,
            rows=by_group[:, :, kept].reshape(-1, len(kept)),
            recorded=tuple(names),
            died_out=np.tile(self.died_out, groups),
        )


def on_grids(points: Sequence[Point], runs: Sequence[Runs]) -> list[Series | None]:
    """Each point's series, if it has one. Points with the same clock get the same grid."""
    longest: dict[float | None, int] = {}
    for point, each in zip(points, runs, strict=True):
        clock = point.model.step_seconds
        if "series" in each.arrays:
            longest[clock] = int(each.arrays["series"][:, 1].max(initial=longest.get(clock, 0)))
    return [
        None
        if point.request.every is None
        else Series(
            each.arrays["series"],
            series_columns(point.model),
            flow_columns(point.model),
            tuple(variables(point.model)),
            point.request.every,
            longest[point.model.step_seconds],
            point.model.step_seconds,
            each.arrays["outcomes"]["extinct"],
        )
        for point, each in zip(points, runs, strict=True)
    ]
