"""A fit as one Parquet table beside a manifest, and back. A forecast adds a second table.

The table has a row for each sample, and the fit's history in its metadata. So one atomic write
replaces a store's last generation.
"""

import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote, only_as_notes
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.model.serialization.registry import Attachments
from epiwary.results.fits import FIT, UNFINISHED, FitData, Generation, Origin, Problem
from epiwary.results.forecasts import ForecastData
from epiwary.storage import attachments, manifest, saving
from epiwary.storage.folder import Folder, checksum, replacing

SAMPLES, FORECAST = TABLES = "samples.parquet", "forecast.parquet"
_HISTORY = b"epiwary"
_LISTS = ("scores", "accepted", "predicted")


def _write(data: FitData, path: Path) -> None:
    columns: dict[str, Any] = {**data.values, "weight": data.weights}
    for name in _LISTS:
        if (rows := getattr(data, name)) is not None:
            columns[name] = pa.FixedSizeListArray.from_arrays(rows.ravel(), rows[0].size)
    history = {
        "generations": [each._asdict() for each in data.generations],
        "runs": data.runs,
        "budget": data.budget,
        "ending": data.ending,
        "notes": [[note, isinstance(note, WarningNote)] for note in data.input_notes],
        "origin": data.origin and data.origin._asdict(),
    }
    with path.open("wb") as file:
        table = pa.table(columns, metadata={_HISTORY: json.dumps(history)})
        pq.write_table(table, file, compression="zstd")


def _write_tables(data: FitData | ForecastData, folder: Folder) -> dict[str, str | None]:
    """Gives their checksums."""
    is_forecast = isinstance(data, ForecastData)
    with folder.writing_all(names := TABLES[: 1 + is_forecast]) as files:
        if isinstance(data, ForecastData):
            with files[1].open("wb") as file:
                pq.write_table(pa.table(dict(data.samples().items())), file, compression="zstd")
            data = data.fit
        _write(data, files[0])
        return dict(zip(names, map(checksum, files), strict=True))


def write_to_store(data: FitData | ForecastData, directory: str | os.PathLike[str]) -> None:
    """Keep a finished generation or forecast. What another version has left is never replaced."""
    folder = Folder(directory)
    if not (data.study.other_version and (folder.path / SAMPLES).exists()):
        _write_tables(data, folder)


def as_stored(model: Model, problem: Problem, directory: str | os.PathLike[str]) -> Model:
    """The model with a store's values at the fitted paths, since a fit does not use them."""
    path = Folder(directory).path
    found = manifest.find(path) if path.is_dir() else None
    if not found or found["holds"] != "store" or found.get("function") != FIT:
        return model
    with manifest.wrap_parse_errors(path):
        stored = manifest.read_study(path, found).models[""]
    changes = {
        each: paths.get(stored, each)
        for each in problem.priors
        if paths.has(model, each) and paths.has(stored, each)
    }
    try:
        with only_as_notes():
            return model.replace(changes)
    except InputError:  # then the models differ elsewhere too, which the store will say
        return model


def save(data: FitData | ForecastData, directory: str | os.PathLike[str]) -> None:
    fit = data.fit if isinstance(data, ForecastData) else data
    folder, attached = Folder(directory), Attachments()
    old = manifest.find(folder.path) or {}
    study = dataclasses.replace(
        data.study, models={"": as_stored(fit.model, fit.problem, directory)}
    )
    new = manifest.describe(study, "result", attached)
    if old.get("holds") == "store":
        manifest.require_same_version(folder.path, old, data.study)
        if any(old.get(name) != new[name] for name in ("function", "seed", "settings")) or (
            manifest.deciding(old["models"][""]) != manifest.deciding(new["models"][""])
        ):
            raise InputError(f"{folder.path} is the store of other work; save in another directory")
        _write_tables(data, folder)
        return

    old_files = old.get("files", {})
    folder.require_free(*TABLES[: 1 + (fit is not data)])
    new |= {"final": fit.ending != UNFINISHED}
    new |= attachments.write(folder.path, attached, old_files)
    folder.path.mkdir(parents=True, exist_ok=True)
    with replacing(folder.path / manifest.NAME) as last:
        new["files"] |= _write_tables(data, folder)
        new["checksum"] = manifest.checksum(new)
        last.write_bytes(manifest.text(new).encode())
    folder.remove(*saving.TABLES, *[FORECAST] * (fit is data))
    for name in filter(attachments.FILE_NAME.fullmatch, old_files.keys() - new["files"].keys()):
        (folder.path / name).unlink(missing_ok=True)


def _read_table(directory: Path, found: Mapping[str, Any], name: str) -> pa.Table:
    path, is_store = directory / name, found["holds"] == "store"
    hint = "; the same call with this store makes it, and repeats no finished run" * is_store
    if not path.exists():
        part = "generation" if name == SAMPLES else "forecast"
        lack = f"has no finished {part}" if is_store else "is missing"
        raise InputError(f"{directory if is_store else path} {lack}{hint}")
    if not (
        Folder(directory).is_ours(name) if is_store else checksum(path) == found["files"][name]
    ):
        again = "; remove it, and repeat the call with this store" * is_store
        raise InputError(f"{path} is damaged, or was changed after it was saved{again}")
    with path.open("rb") as file:
        return pq.read_table(file)


def read_forecast(directory: Path, found: Mapping[str, Any]) -> ForecastData:
    table, fit = _read_table(directory, found, FORECAST), read(directory, found)
    study, ahead = fit.study, int(table["horizon"].to_numpy().max())
    counts = [table[name].to_numpy().reshape(-1, ahead) for name in fit.problem.counts]
    own = dataclasses.replace(study, function=FIT, seed=study.settings["fit_seed"])
    return ForecastData(dataclasses.replace(fit, study=own), np.stack(counts, axis=1), study)


def read(directory: Path, found: Mapping[str, Any]) -> FitData:
    """The saved fit, or a store's last finished generation, in a directory with that manifest."""
    table = _read_table(directory, found, SAMPLES)
    history = json.loads(table.schema.metadata[_HISTORY])
    study = manifest.read_study(directory, found)
    shape = -1, *Problem.from_settings(study.settings).observed.shape
    lists = {name: np.array(table[name].to_pylist()) for name in {*_LISTS} & {*table.column_names}}
    return FitData(
        study,
        scores=lists["scores"],
        accepted=lists["accepted"].reshape(shape),
        predicted=lists["predicted"].reshape(shape) if "predicted" in lists else None,
        weights=table["weight"].to_numpy(),
        generations=[Generation(**each) for each in history["generations"]],
        runs=history["runs"],
        budget=history["budget"],
        ending=history["ending"],
        input_notes=[WarningNote(note) if warns else note for note, warns in history["notes"]],
        origin=Origin(**history["origin"]) if history.get("origin") else None,
    )
