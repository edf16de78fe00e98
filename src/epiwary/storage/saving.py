"""A result as Parquet tables beside a manifest, and back."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epiwary.common.errors import InputError
from epiwary.engine.recording import SAVED_AS, Layout, Recorder
from epiwary.model.serialization.registry import Attachments
from epiwary.results import columns, tables
from epiwary.results.data import ResultData
from epiwary.results.study import Runs
from epiwary.storage import attachments, manifest, verification
from epiwary.storage.folder import Folder, checksum, replacing
from epiwary.storage.migration import ADDED_COLUMNS

_FILES = {name: f"{table}.parquet" for name, table in SAVED_AS.items()}
TABLES = tuple(_FILES.values())  # all that a saved result may have

Table = dict[str, np.ndarray]


def _label_columns(labels: pd.DataFrame, rows: Sequence[int]) -> dict[str, Any]:
    """Each row's point number, and the point's values. A column of mixed types becomes text."""
    point = np.repeat(np.arange(len(rows)), rows)
    columns = {"point": point}
    for name, column in labels.items():
        numeric = column.dtype.kind in "biuf"
        cells = pa.array(column.to_numpy() if numeric else [str(cell) for cell in column])
        columns[name] = cells.take(point)
    return columns


def _table(result: ResultData, name: str) -> dict[str, Any]:
    """A recorder's arrays at all points, as columns. `position` is a group's or a person's."""
    having = [index for index, each in enumerate(result.runs) if name in each.arrays]
    recorders = [result.study.points[index].recorders[name] for index in having]
    arrays = [result.runs[index].arrays[name] for index in having]
    layout, counts = recorders[0].layout, [len(array) for array in arrays]
    leading: Table = {}
    if layout is Layout.PER_RUN:
        leading = tables.run_columns([result.points[index] for index in having])
        if arrays[0].ndim > 1:
            widths = np.repeat([array.shape[1] for array in arrays], counts)
            leading = {column: np.repeat(cells, widths) for column, cells in leading.items()}
            places = [np.indices(array.shape)[1].ravel() for array in arrays]
            leading["position"], counts = np.concatenate(places), [each.size for each in arrays]
        recorded = columns.of_records(arrays)
        if name == "outcomes":
            recorded |= tables.drawn_columns(result.points)
    else:
        if layout is Layout.SUMS:
            leading["position"] = np.concatenate([np.arange(count) for count in counts])
        names, floats = [each.columns for each in recorders], [each.floats for each in recorders]
        recorded = columns.of_counts(arrays, names, floats)
    rows = np.zeros(len(result.runs), np.int64)
    rows[having] = counts
    return _label_columns(result.labels, rows.tolist()) | leading | recorded


def _array(table: Table, recorder: Recorder, point: int) -> np.ndarray:
    """A recorder's array at one point, from the columns that `_table` made."""
    rows = slice(*np.searchsorted(table["point"], [point, point + 1]))
    if recorder.layout is not Layout.PER_RUN:
        kinds = {name: float if name in recorder.floats else np.int64 for name in recorder.columns}
        stored = (table[name][rows].astype(kind, copy=False) for name, kind in kinds.items())
        return np.column_stack([each.view(np.int64) for each in stored])
    records = np.zeros(rows.stop - rows.start, recorder.dtype)
    for name in recorder.columns:
        records[name] = np.nan if name in ADDED_COLUMNS - table.keys() else table[name][rows]
    return records.reshape(-1, *recorder.shape[1:])


def _files(recorded: Iterable[Iterable[str]]) -> dict[str, str]:
    """The file of each recorder that any point has."""
    return {name: _FILES[name] for names in recorded for name in names}


@contextlib.contextmanager
def _writing_tables(result: ResultData, folder: Folder) -> Iterator[dict[str, Path]]:
    """Gives the unfinished files by their names. Tables of an earlier result are then removed."""
    files = _files(each.arrays for each in result.runs)
    with folder.writing_all(list(files.values())) as paths:
        for name, path in zip(files, paths, strict=True):
            attachments.write_table(_table(result, name), path)
        yield dict(zip(files.values(), paths, strict=True))
    folder.remove(*(name for name in TABLES if name not in files.values()))


def save(result: ResultData, directory: str | os.PathLike[str]) -> None:
    folder, attached = Folder(directory), Attachments()
    old = manifest.find(folder.path)
    new = manifest.describe(result.study, "result", attached)
    if old and old["holds"] == "store":
        manifest.require_same_version(folder.path, old, result.study)
        with manifest.wrap_parse_errors(folder.path):
            is_its_store = manifest.same_points(new, old)
        if not is_its_store:
            raise InputError(
                f"{folder.path} is the store of other work; save this result in another directory"
            )
        with _writing_tables(result, folder):
            return

    old_files = old.get("files", {}) if old else {}
    folder.require_free(*_files(each.arrays for each in result.runs).values())
    new |= {"final": not result.unfinished}
    new |= attachments.write(folder.path, attached, old_files)
    folder.path.mkdir(parents=True, exist_ok=True)
    with replacing(folder.path / manifest.NAME) as last, _writing_tables(result, folder) as paths:
        new["files"] |= {name: checksum(path) for name, path in paths.items()}
        new["checksum"] = manifest.checksum(new)
        last.write_bytes(manifest.text(new).encode())
    for name in filter(attachments.FILE_NAME.fullmatch, old_files.keys() - new["files"].keys()):
        (folder.path / name).unlink(missing_ok=True)


def read(directory: Path, found: Mapping[str, Any]) -> ResultData:
    """The saved result in a directory with that manifest."""
    study = manifest.read_study(directory, found)
    recorders = [point.recorders for point in study.points]
    saved = {
        file: attachments.read_table(directory, file, found["files"])
        for file in _files(recorders).values()
    }
    outcomes = saved[_FILES["outcomes"]]
    starts = np.searchsorted(outcomes["point"], np.arange(1, len(study.points)))
    runs = [
        Runs(numbers, {name: _array(saved[_FILES[name]], own[name], point) for name in own})
        for point, (own, numbers) in enumerate(
            zip(recorders, np.split(outcomes["run"], starts), strict=False)
        )
    ]
    data = ResultData(study, runs, unfinished=not found["final"])
    verification.check_tables(directory, found, data, saved)
    return data
