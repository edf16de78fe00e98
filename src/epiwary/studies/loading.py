"""Opening a saved result or a store."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.common.warnings import warn
from epiwary.results import chunks
from epiwary.results.data import ResultData
from epiwary.results.study import Point, Runs
from epiwary.storage import checkpoints, manifest, saving, verification
from epiwary.storage.folder import as_directory
from epiwary.studies.result import Result


@checked_call
def load(directory: str | os.PathLike[str]) -> Result:
    """Open a saved result or a store. This runs no code from it, and changes nothing in it.

    Args:
        directory: A directory from `Result.save`, `store=` or the command line's `--out`.

    Returns:
        The saved result, or what a store has of the latest call that used it. If runs are
        missing, there is a warning, and the result's `partial` is true.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(infection=1, recovery=1))
        >>> ew.simulate(model, runs=3).save("ring")
        >>> len(ew.load("ring").outcomes)
        3
    """
    path = as_directory("directory", directory)
    if (found := manifest.find(path)) is None:
        lack = f"has no {manifest.NAME}" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {lack}; give a directory from Result.save, store= or --out")
    with manifest.wrap_parse_errors(path), waiting(f"Loading {path}"):
        verification.check_manifest(path, found)
        data = (saving.read if found["holds"] == "result" else _read_store)(path, found)
    if data.partial:
        warn(f"{path}: {data.notes[0]}")
    return Result(data)


def _read_store(directory: Path, found: Mapping[str, Any]) -> ResultData:
    study = manifest.read_study(directory, found)
    if not study.points:
        raise InputError(
            f"the store {directory} has no simulations to show; for its answer, call "
            f"{study.function} again with this store, which repeats no finished work"
        )
    stored = checkpoints.read_all(directory)
    runs = [
        _runs(point, stored.get(entry["key"], []))
        for point, entry in zip(study.points, found["points"], strict=True)
    ]
    return ResultData(study, runs, unfinished=not found["final"])


def _runs(point: Point, stored: Sequence[checkpoints.StoredChunk]) -> Runs:
    recorders = point.recorders
    finished = chunks.FinishedRuns(recorders, chunks.MemoryGuard())
    for chunk in checkpoints.usable(stored, recorders, 0, point.runs):
        finished.add(chunk)
    return Runs(finished.numbers(), finished.arrays())
