"""A result as Parquet tables beside a manifest, and back."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epiwary.common.errors import InputError
from epiwary.engine.batch import CURVE_COLUMNS, OUTCOME, TRANSMISSION_COLUMNS
from epiwary.model.registry import Attachments
from epiwary.results import tables
from epiwary.results.data import ResultData
from epiwary.results.study import Runs
from epiwary.storage import attachments, manifest, verification
from epiwary.storage.folder import Folder, checksum, replacing

TABLES = ("outcomes.parquet", "curve_changes.parquet", "transmissions.parquet")


def _label_columns(labels: pd.DataFrame, rows: Sequence[int]) -> dict[str, Any]:
    """Each row's point number, and the point's values. A column of mixed types becomes text."""
    point = np.repeat(np.arange(len(rows)), rows)
    columns = {"point": point}
    for name, column in labels.items():
        numeric = column.dtype.kind in "biuf"
        cells = pa.array(column.to_numpy() if numeric else [str(cell) for cell in column])
        columns[name] = cells.take(point)
    return columns


def _tables(result: ResultData) -> Iterator[dict[str, Any]]:
    runs, labels = result.runs, result.labels
    outcomes = tables.outcomes(labels[[]], runs)
    columns = {name: column.to_numpy() for name, column in outcomes.items()}
    yield _label_columns(labels, [len(each.outcomes) for each in runs]) | columns
    for field, names in (("curves", CURVE_COLUMNS), ("transmissions", TRANSMISSION_COLUMNS)):
        arrays = [getattr(each, field) for each in runs]
        columns = dict(zip(names, np.concatenate(arrays).T, strict=True))
        yield _label_columns(labels, [len(each) for each in arrays]) | columns


def _write_tables(result: ResultData, paths: Sequence[Path]) -> None:
    for columns, path in zip(_tables(result), paths, strict=True):
        attachments.write_table(columns, path)


def _same_work(new: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    points = [
        {name: value for name, value in point.items() if name != "key"}
        for point in stored["points"]
    ]
    return new["points"] == points


def save(result: ResultData, directory: str | os.PathLike[str]) -> None:
    folder, attached = Folder(directory), Attachments()
    old = manifest.find(folder.path)
    new = manifest.describe(result.study, "result", attached)
    if old and old["holds"] == "store":
        if not _same_work(new, old):
            raise InputError(
                f"{folder.path} is the store of other work; save this result in another directory"
            )
        with folder.writing_all(TABLES) as paths:
            _write_tables(result, paths)
        return

    old_files = old.get("files", {}) if old else {}
    folder.require_free(*TABLES)
    new |= {"final": not result.unfinished}
    new |= attachments.write(folder.path, attached, old_files)
    folder.path.mkdir(parents=True, exist_ok=True)
    with replacing(folder.path / manifest.NAME) as last, folder.writing_all(TABLES) as paths:
        _write_tables(result, paths)
        new["files"] |= dict(zip(TABLES, map(checksum, paths), strict=True))
        new["checksum"] = manifest.checksum(new)
        last.write_bytes(manifest.text(new).encode())
    for name in filter(attachments.FILE_NAME.fullmatch, old_files.keys() - new["files"].keys()):
        (folder.path / name).unlink(missing_ok=True)


def read(directory: Path, found: Mapping[str, Any]) -> ResultData:
    """The saved result in a directory with that manifest."""
    study = manifest.read_study(directory, found)
    saved = {name: attachments.read_table(directory, name, found["files"]) for name in TABLES}
    outcomes, curves, transmissions = saved.values()

    def by_point(table: dict[str, np.ndarray], rows: np.ndarray) -> list[np.ndarray]:
        return np.split(rows, np.searchsorted(table["point"], np.arange(1, len(study.points))))

    def stacked(table: dict[str, np.ndarray], names: Sequence[str]) -> list[np.ndarray]:
        return by_point(table, np.column_stack([table[name] for name in names]))

    records = np.zeros(len(outcomes["run"]), OUTCOME)
    for name in tables.OUTCOMES:
        records[name] = outcomes[name]
    runs = map(
        Runs,
        by_point(outcomes, outcomes["run"]),
        by_point(outcomes, records),
        stacked(curves, CURVE_COLUMNS),
        stacked(transmissions, TRANSMISSION_COLUMNS),
    )
    data = ResultData(study, list(runs), unfinished=not found["final"])
    verification.check_tables(directory, found, data, saved)
    return data
