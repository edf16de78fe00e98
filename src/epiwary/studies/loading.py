"""Opening a saved result or a store."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epiwary.common.errors import InputError
from epiwary.results import chunks
from epiwary.results.data import ResultData
from epiwary.results.study import Point, Runs
from epiwary.storage import checkpoints, manifest, saving
from epiwary.studies.result import Result


def read_result(directory: Path, found: Mapping[str, Any]) -> Result:
    """The runs in a directory with that manifest."""
    return Result((saving.read if found["holds"] == "result" else _read_store)(directory, found))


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
