"""The tables of a result, built from the engine's arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import memory
from epiwary.engine.recording import OUTSIDE, TRANSMISSION_COLUMNS, recorders
from epiwary.results.columns import attribute_names, of_counts, of_records, union
from epiwary.results.points import PointResult, drawn_values
from epiwary.results.series import HINT


def with_labels(
    labels: pd.DataFrame, rows: Sequence[int], columns: Mapping[str, object]
) -> pd.DataFrame:
    """A table of `columns`, with each point's labels in front, repeated for its `rows`."""
    leading = {name: labels[name].repeat(rows).reset_index(drop=True) for name in labels}
    return pd.DataFrame({**leading, **columns}, copy=False)


def run_columns(points: Sequence[PointResult]) -> dict[str, np.ndarray]:
    """Each run's number, and its realization if any runs share one."""
    numbers = [point.runs.number_array() for point in points]
    sharing = [point.request.runs_per_network for point in points]
    columns = {"run": np.concatenate(numbers)}
    if max(sharing) > 1:
        columns["draw"] = columns["run"] // np.repeat(sharing, list(map(len, numbers)))
    return columns


def drawn_columns(points: Sequence[PointResult]) -> dict[str, np.ndarray]:
    """With `uncertain`, each run's draw and its values, also in a scenario that lacks a path."""
    request = points[0].request
    if not request.uncertain:
        return {}
    numbers = [point.runs.number_array() for point in points]
    drawn = [
        drawn_values([point, *points], own) for point, own in zip(points, numbers, strict=True)
    ]
    values = {path: np.concatenate([each[path] for each in drawn]) for path in request.uncertain}
    return {"parameter_draw": np.concatenate(numbers) // request.runs_per_draw, **values}


def outcomes(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    columns = run_columns(points) | of_records([point.outcomes for point in points])
    columns |= drawn_columns(points)
    return with_labels(labels, [len(point.outcomes) for point in points], columns)


def _spans(changes: np.ndarray) -> np.ndarray:
    """The number of steps until the next row of the same run. A run's last row is its last step."""
    spans = np.ones(len(changes), np.int64)
    same_run = changes[1:, 0] == changes[:-1, 0]
    spans[:-1][same_run] = np.diff(changes[:, 1])[same_run]
    return spans


def curves(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    """The counts at every step, from those at the steps where they change."""
    names = [point.curve_columns for point in points]
    spans_by_point = [_spans(point.curves) for point in points]
    total = sum(spans.sum(dtype=float) for spans in spans_by_point)
    memory.require(
        8 * total * (len(union(names)) + labels.shape[1] + 2),
        f"a table of curves with {total:,.0f} rows",
        "ask for fewer curves or steps; plot() and save() work without this table",
    )
    spans = np.concatenate(spans_by_point)
    changes = of_counts([point.curves for point in points], names)
    changes["step"] -= np.cumsum(spans) - spans  # so that adding a row's position gives its step
    columns = {name: np.repeat(column, spans) for name, column in changes.items()}
    columns["step"] += np.arange(len(columns["step"]))
    return with_labels(labels, [int(each.sum()) for each in spans_by_point], columns)


def series(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    found = [each for point in points if (each := point.listed_series) is not None]
    names = union(each.columns for each in found)
    rows = [each.shape[0] * each.shape[1] for each in found]
    memory.require(
        8.0 * sum(rows) * (len(names) + labels.shape[1] + 5),
        f"a series with {sum(rows):,} rows",
        f"{HINT}; save() works without this table",
    )
    columns: dict[str, Any] = {
        "run": np.concatenate([each.runs.repeat(each.shape[1]) for each in found]),
        "step": np.concatenate([np.tile(each.steps, each.shape[0]) for each in found]),
    }
    if any(each.step_seconds is not None for each in found):
        days = [
            np.full(each.shape[1], np.nan) if each.days is None else each.days for each in found
        ]
        columns["time"] = np.concatenate(
            [np.tile(own, each.shape[0]) for own, each in zip(days, found, strict=True)]
        )
    means = {name for each in found for name in each.means}
    for name in names:
        parts = [
            np.full(own, np.nan) if name in means - {*each.columns} else each[name].ravel()
            for each, own in zip(found, rows, strict=True)
        ]
        columns[name] = np.concatenate(parts)
    starts = [point.model._start_time for point in points]
    if any(starts):
        dates = [each.dates(start) for each, start in zip(found, starts, strict=True)]
        columns["date"] = np.concatenate(
            [np.tile(own, each.shape[0]) for own, each in zip(dates, found, strict=True)]
        )
    if (by := points[0].request.series_by) is not None:
        (name,) = attribute_names([by], [*labels, *columns]).values()
        values = [_index_column(point.series_groups) for point in points]
        columns[name] = _stacked(
            [each.repeat(own // len(each)) for each, own in zip(values, rows, strict=True)]
        )
    return with_labels(labels, rows, columns)


def _stacked(columns: Sequence[pd.Series]) -> pd.Series:
    """Columns of several points. Values of different types stay as they are."""
    alike = all(column.dtype == columns[0].dtype for column in columns)
    return pd.concat(
        [each if alike else each.astype(object) for each in columns], ignore_index=True
    )


def _index_column(table: pd.DataFrame | pd.Series) -> pd.Series:
    return pd.Series(table.index, dtype=table.index.dtype)


def _columns_of(tables: Sequence[pd.DataFrame]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}


def stacked(labels: pd.DataFrame, found: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The points' own tables, one below the other."""
    return with_labels(labels, [len(each) for each in found], _columns_of(found))


def groups(labels: pd.DataFrame, found: Sequence[pd.DataFrame]) -> pd.DataFrame:
    columns = _columns_of(found)
    (name,) = attribute_names([str(found[0].index.name)], [*labels, *columns]).values()
    values = _stacked([_index_column(each) for each in found])
    return with_labels(labels, [len(each) for each in found], {name: values, **columns})


def individuals(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    frames = [point.model._frame() for point in points]
    attributes = union(list(each) for each in frames if each is not None)
    rows = [point.model.network.n for point in points]
    memory.require(
        8.0 * sum(rows) * (len(attributes) + labels.shape[1] + 10),
        f"a table of individuals with {sum(rows):,} rows",
        "ask for fewer points; save() works without this table",
    )
    found = [point.individuals for point in points if point.individuals is not None]
    measured = _columns_of(found)
    columns = {"person": _stacked([_index_column(each) for each in found])}
    for attribute, name in attribute_names(attributes, [*labels, *columns, *measured]).items():
        columns[name] = _stacked(
            [
                frame[attribute]
                if frame is not None and attribute in frame
                else pd.Series([None] * people, dtype=object)
                for frame, people in zip(frames, rows, strict=True)
            ]
        )
    return with_labels(labels, rows, {**columns, **measured})


def transmissions(labels: pd.DataFrame, points: Sequence[PointResult]) -> pd.DataFrame:
    total = sum(len(each.transmissions) for each in points)
    memory.require(
        8 * total * (3 * len(TRANSMISSION_COLUMNS) + labels.shape[1]),
        f"a table of transmissions with {total:,} rows",
        "ask for fewer transmissions; report() and save() work without this table",
    )
    rows = np.concatenate([each.transmissions[:, :3] for each in points])
    names = [point.model.network.labels for point in points]
    numbered = all(each.dtype == np.int64 for each in names)

    def people(column: int) -> np.ndarray:
        return np.concatenate(
            [
                each.take(kept.transmissions[:, column].clip(0)).to_numpy(
                    None if numbered else object
                )
                for each, kept in zip(names, points, strict=True)
            ]
        )

    source, target, index_case = people(2), people(3), rows[:, 2] < 0
    columns: dict[str, object] = {"run": rows[:, 0], "step": rows[:, 1]}
    if numbered:
        columns |= {"source": pd.arrays.IntegerArray(source, index_case), "target": target}
    else:
        source[index_case] = None
        # Without dtype=object, pandas would convert labels to dates or floats.
        columns |= {
            "source": pd.Series(source, dtype=object),
            "target": pd.Series(target, dtype=object),
        }
    if any(point.model._layers[0].name for point in points):
        columns["layer"] = _layers(points)
    if any(point.model.importation for point in points):
        columns["imported"] = rows[:, 2] == OUTSIDE
    return with_labels(labels, [len(each.transmissions) for each in points], columns)


def _layers(points: Sequence[PointResult]) -> pd.Series:
    """The name of each transmission's layer, where it has one."""
    found = []
    for point in points:
        rows = point.transmissions
        columns = recorders(point.model, point.request)["transmissions"].columns
        places = rows[:, columns.index("layer")] if "layer" in columns else np.full(len(rows), -1)
        found.append(np.array([*(each.name for each in point.model._layers), None])[places])
    return pd.Series(np.concatenate(found))
