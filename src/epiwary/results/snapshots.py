"""Everyone's state in the runs that keep snapshots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import memory
from epiwary.engine import recording
from epiwary.results.chunks import rows_of
from epiwary.results.points import PointResult
from epiwary.results.tables import with_labels


def kept_runs(point: PointResult) -> list[int]:
    rows = point.runs.arrays.get("snapshots")
    return [] if rows is None else np.unique(rows[:: point.model.network.n, 0]).tolist()


def of_run(point: PointResult, run: int) -> dict[str, np.ndarray]:
    """Arrays by recorded row and person. `stage` is a place among `recording.stage_columns`."""
    model, rows = point.model, rows_of(point.runs.arrays["snapshots"], run, run + 1)
    _, step, _, stage, absent, aware, *own = rows.reshape(-1, model.network.n, rows.shape[1]).T
    found = {"step": step, "stage": stage, "absent": absent != 0, "aware": aware != 0}
    for (name, kind), values in zip(recording.variable_types(model).items(), own, strict=True):
        found[name] = values.view(float) if kind is float else values.astype(kind)
    return {name: values.T for name, values in found.items()}


def _table_of_run(point: PointResult, run: int) -> pd.DataFrame:
    """On the grid of the series, where a run that has ended keeps its last state."""
    model, series, recorded = point.model, point.series, of_run(point, run)
    assert series is not None
    n, count, places = model.network.n, len(recorded.pop("step")), np.arange(series.shape[1])
    columns: dict[str, Any] = {"run": run, "step": series.steps.repeat(n)}
    if series.days is not None:
        columns["time"] = series.days.repeat(n)
    people = model.network.labels.take(np.tile(np.arange(n), len(places)))
    columns["person"] = pd.Series(people.to_numpy(None if people.dtype == np.int64 else object))
    columns |= {name: each[places.clip(max=count - 1)].ravel() for name, each in recorded.items()}
    columns["stage"] = np.array(recording.stage_columns(model), object)[columns["stage"]]
    if series.died_out[np.searchsorted(series.runs, run)]:
        columns["absent"][count * n :] = False
    return pd.DataFrame(columns)


def table(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    runs = list(map(kept_runs, points))
    rows = [
        len(own) * point.model.network.n * (point.series.shape[1] if point.series else 0)
        for point, own in zip(points, runs, strict=True)
    ]
    width = max(point.runs.arrays["snapshots"].shape[1] for point in points) + labels.shape[1]
    memory.require(
        16.0 * sum(rows) * width,
        f"a table of snapshots with {sum(rows):,} rows",
        "keep fewer, or use a longer `every`; pictures and save() work without this table",
    )
    parts = [
        _table_of_run(each, run) for each, own in zip(points, runs, strict=True) for run in own
    ]
    if not parts:  # of a partial result
        parts = [pd.DataFrame(columns=["run", "step", "person", "stage", "absent", "aware"])]
    return with_labels(labels, rows, dict(pd.concat(parts, ignore_index=True)))
