"""A fit as one Parquet table beside a manifest, and back.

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
from epiwary.results.fits import FIT, UNFINISHED, FitData, Generation, Problem
from epiwary.storage import attachments, manifest, saving
from epiwary.storage.folder import Folder, checksum, replacing

SAMPLES = "samples.parquet"
_HISTORY = b"epiwary"
_LISTS = ("scores", "accepted", "predicted")


def _write(data: FitData, path: Path) -> None:
    columns: dict[str, Any] = {**data.values, "weight": data.weights}
    for name in _LISTS:
        if (rows := getattr(data, name)) is not None:
            columns[name] = pa.FixedSizeListArray.from_arrays(rows.ravel(), rows.shape[1])
    history = {
        "generations": [each._asdict() for each in data.generations],
        "runs": data.runs,
        "budget": data.budget,
        "ending": data.ending,
        "notes": [[note, isinstance(note, WarningNote)] for note in data.input_notes],
    }
    with path.open("wb") as file:
        table = pa.table(columns, metadata={_HISTORY: json.dumps(history)})
        pq.write_table(table, file, compression="zstd")


def write_to_store(data: FitData, directory: str | os.PathLike[str]) -> None:
    """Keep a finished generation. The one that another version has left is never replaced."""
    folder = Folder(directory)
    if not (data.study.other_version and (folder.path / SAMPLES).exists()):
        with folder.writing(SAMPLES) as path:
            _write(data, path)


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


def save(data: FitData, directory: str | os.PathLike[str]) -> None:
    folder, attached = Folder(directory), Attachments()
    old = manifest.find(folder.path) or {}
    study = dataclasses.replace(
        data.study, models={"": as_stored(data.model, data.problem, directory)}
    )
    new = manifest.describe(study, "result", attached)
    if old.get("holds") == "store":
        manifest.require_same_version(folder.path, old, data.study)
        if any(old.get(name) != new[name] for name in ("function", "seed", "settings")) or (
            manifest.deciding(old["models"][""]) != manifest.deciding(new["models"][""])
        ):
            raise InputError(
                f"{folder.path} is the store of other work; save this fit in another directory"
            )
        with folder.writing(SAMPLES) as path:
            return _write(data, path)

    old_files = old.get("files", {})
    folder.require_free(SAMPLES)
    new |= {"final": data.ending != UNFINISHED}
    new |= attachments.write(folder.path, attached, old_files)
    folder.path.mkdir(parents=True, exist_ok=True)
    with replacing(folder.path / manifest.NAME) as last, folder.writing(SAMPLES) as path:
        _write(data, path)
        new["files"] |= {SAMPLES: checksum(path)}
        new["checksum"] = manifest.checksum(new)
        last.write_bytes(manifest.text(new).encode())
    folder.remove(*saving.TABLES)
    for name in filter(attachments.FILE_NAME.fullmatch, old_files.keys() - new["files"].keys()):
        (folder.path / name).unlink(missing_ok=True)


def read(directory: Path, found: Mapping[str, Any]) -> FitData:
    """The saved fit, or a store's last finished generation, in a directory with that manifest."""
    path, is_store = directory / SAMPLES, found["holds"] == "store"
    hint = "; the same call with this store makes it, and repeats no finished run" * is_store
    if not path.exists():
        lack = "has no finished generation" if is_store else "is missing"
        raise InputError(f"{directory if is_store else path} {lack}{hint}")
    if not (
        Folder(directory).is_ours(SAMPLES)
        if is_store
        else checksum(path) == found["files"][SAMPLES]
    ):
        again = "; remove it, and repeat the call with this store" * is_store
        raise InputError(f"{path} is damaged, or was changed after it was saved{again}")
    with path.open("rb") as file:
        table = pq.read_table(file)
    history = json.loads(table.schema.metadata[_HISTORY])
    lists: dict[str, Any] = {
        name: np.array(table[name].to_pylist()) if name in table.column_names else None
        for name in _LISTS
    }
    return FitData(
        manifest.read_study(directory, found),
        weights=table["weight"].to_numpy(),
        generations=[Generation(**each) for each in history["generations"]],
        runs=history["runs"],
        budget=history["budget"],
        ending=history["ending"],
        input_notes=[WarningNote(note) if warns else note for note, warns in history["notes"]],
        **lists,
    )
