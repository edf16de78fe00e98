"""Checkpoints: a store's finished batches, one NumPy archive each in `batches/`.

An archive's `index.json` lists chunks: `key`, `first` run, number of `runs`, and the names of its
`arrays` and of its `sums` over runs, which are the members `N.name.npy` for chunk N. For each
array, `kept` is the number below which runs have it (null for all), and `settings` has its `every`
or a digest of its groups.
"""

import io
import json
import secrets
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from epiwary.common import memory
from epiwary.engine.recording import Layout, Recorder, Recorders
from epiwary.results import columns
from epiwary.results.chunks import Chunk, most_runs_without_overlap, named, rows_of
from epiwary.storage.folder import replacing
from epiwary.storage.migration import ADDED_COLUMNS

BATCHES = "batches"


class StoredChunk(NamedTuple):
    """A chunk that was read. Its sums are left in the file, since each has a row per person."""

    chunk: Chunk
    kept: Mapping[str, int | None]  # each recorder's `runs`
    settings: Mapping[str, Any]  # each recorder's `setting`
    path: Path
    sums: Mapping[str, str]  # the archive's member for each

    def has(self, name: str, recorder: Recorder) -> bool:
        """Whether the runs were made with this recorder, or with one that has more columns."""
        array = self.chunk.arrays.get(name)
        if recorder.layout is Layout.PER_RUN:
            needed = set(recorder.columns) - ADDED_COLUMNS
            found = array is not None and needed <= set(array.dtype.names or ())
        else:
            found = name in self.kept
        return found and self.settings.get(name) == recorder.setting


def write(directory: Path, batch: Sequence[tuple[str, Chunk, Recorders]]) -> None:
    """Write chunks, each with its task's key and recorders."""
    index, content = [], io.BytesIO()
    with zipfile.ZipFile(content, "w", compresslevel=1) as archive:
        for number, (key, (first, runs, arrays), recorders) in enumerate(batch):
            sums = named(recorders, Layout.SUMS)
            names = [name for name, array in arrays.items() if len(array) and name not in sums]
            index.append(
                {
                    **{"key": key, "first": first, "runs": runs, "arrays": names, "sums": sums},
                    "kept": {name: each.runs for name, each in recorders.items()},
                    "settings": {name: each.setting for name, each in recorders.items()},
                }
            )
            for name in [*names, *sums]:
                array, archive.compression = arrays[name], zipfile.ZIP_STORED
                if name in sums:  # mostly zeros and small counts
                    array = array.astype(np.min_scalar_type(array.max(initial=0)))
                    archive.compression = zipfile.ZIP_DEFLATED
                with archive.open(f"{number}.{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)
        archive.writestr("index.json", json.dumps(index))
    path = directory / BATCHES / f"batch-{secrets.token_hex(8)}.npz"
    path.parent.mkdir(exist_ok=True)
    # No fsync is needed: after a power cut the checksums fail, and the batch is done again.
    with replacing(path, durable=False) as unfinished:
        unfinished.write_bytes(content.getbuffer())


def _array(archive: zipfile.ZipFile, member: str) -> np.ndarray:
    # zipfile verifies a member's checksum only when it is read whole.
    return np.load(io.BytesIO(archive.read(member)), allow_pickle=False)


def _read(path: Path, content: bytes) -> Iterator[tuple[str, StoredChunk]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    for number, entry in enumerate(json.loads(archive.read("index.json"))):
        arrays = {name: _array(archive, f"{number}.{name}.npy") for name in entry["arrays"]}
        # Format 1 has neither sums nor settings.
        sums = {name: f"{number}.{name}.npy" for name in entry.get("sums", ())}
        for member in sums.values():
            archive.read(member)
        chunk = Chunk(entry["first"], entry["runs"], arrays)
        yield entry["key"], StoredChunk(chunk, entry["kept"], entry.get("settings", {}), path, sums)


def read_all(directory: Path) -> dict[str, list[StoredChunk]]:
    """The chunks in all intact files, by key. A damaged file counts as work not done."""
    found: dict[str, list[StoredChunk]] = {}
    held = 0
    for path in sorted((directory / BATCHES).glob("batch-*.npz")):
        size = held + path.stat().st_size
        memory.require(size, f"reading the store {directory}", "open it on a larger machine")
        content = path.read_bytes()
        try:
            batch = list(_read(path, content))
        except MemoryError:
            raise
        except Exception:  # zipfile raises many kinds of error for a damaged file
            continue
        for key, stored in batch:
            found.setdefault(key, []).append(stored)
            held += sum(array.nbytes for array in stored.chunk.arrays.values())
    return found


def _as_declared(stored: StoredChunk, recorders: Recorders) -> Chunk:
    """The chunk with what these recorders would have written, and no more. Sums are left out."""
    arrays = {} if recorders else stored.chunk.arrays
    for name, recorder in recorders.items():
        if recorder.layout is Layout.PER_RUN:
            arrays[name] = columns.as_records(stored.chunk.arrays[name], recorder.dtype)
        elif recorder.layout is Layout.ROWS:
            rows = stored.chunk.arrays.get(name, recorder.empty())
            arrays[name] = rows if recorder.runs is None else rows_of(rows, 0, recorder.runs)
    return stored.chunk._replace(arrays=arrays)


def _parts(stored: StoredChunk, recorders: Recorders, first: int, stop: int) -> list[Chunk]:
    """Its runs in `range(first, stop)` that have all that the recorders ask of them."""
    if not all(stored.has(name, recorder) for name, recorder in recorders.items()):
        return []
    parts = [_as_declared(stored, recorders).cut(first, stop, recorders)]
    for name, recorder in recorders.items():
        kept, wanted = stored.kept.get(name), stop if recorder.runs is None else recorder.runs
        if kept is not None and kept < wanted:
            parts = [
                side
                for part in parts
                for side in (part.cut(0, kept, recorders), part.cut(wanted, stop, recorders))
            ]
    return [part for part in parts if part.runs]


def usable(
    stored: Iterable[StoredChunk], recorders: Recorders, first: int, stop: int
) -> Iterator[Chunk]:
    """Stored runs in `range(first, stop)`, each at most once, as these recorders record them.

    Sums cannot be cut, so where they are asked for, a chunk serves only as a whole.
    """
    near = (each for each in stored if each.chunk.first < stop and first < each.chunk.stop)
    parts = [(part, each) for each in near for part in _parts(each, recorders, first, stop)]
    if sums := named(recorders, Layout.SUMS):
        parts = [(part, each) for part, each in parts if part.runs == each.chunk.runs]
        for position in most_runs_without_overlap([part for part, _ in parts]):
            part, each = parts[position]
            with zipfile.ZipFile(each.path) as archive:
                read = {name: _array(archive, each.sums[name]).astype(np.int64) for name in sums}
            yield part._replace(arrays=part.arrays | read)
        return
    for part, _ in sorted(parts, key=lambda pair: (pair[0].first, -pair[0].runs)):
        if first < part.stop:
            yield part.cut(first, stop, recorders)
            first = part.stop
