"""Checkpoints: a store's finished batches, one NumPy archive each in `batches/`."""

import io
import json
import secrets
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from epiwary.common import memory
from epiwary.engine.batch import Request
from epiwary.results.chunks import DETAIL, Chunk, rows_of
from epiwary.storage.folder import replacing

BATCHES = "batches"


class StoredChunk(NamedTuple):
    """A chunk of the task with that `key`. Its runs below `kept[name]` have that detail."""

    key: str
    chunk: Chunk
    kept: dict[str, int]


def detail_kept(request: Any) -> dict[str, int]:
    return {name: getattr(request, name) for name in DETAIL if isinstance(request, Request)}


def write(directory: Path, batch: Sequence[StoredChunk]) -> None:
    index, content = [], io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number, (key, (first, runs, arrays), kept) in enumerate(batch):
            names = [name for name, array in arrays.items() if len(array)]
            index.append({"key": key, "first": first, "runs": runs, "kept": kept, "arrays": names})
            for name in names:
                with archive.open(f"{number}.{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, arrays[name], allow_pickle=False)
        archive.writestr("index.json", json.dumps(index))
    path = directory / BATCHES / f"batch-{secrets.token_hex(8)}.npz"
    path.parent.mkdir(exist_ok=True)
    # No fsync is needed: after a power cut the checksums fail, and the batch is done again.
    with replacing(path, durable=False) as unfinished:
        unfinished.write_bytes(content.getbuffer())


def _read(content: bytes) -> Iterator[StoredChunk]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    for number, entry in enumerate(json.loads(archive.read("index.json"))):
        arrays = {
            # zipfile verifies a member's checksum only when it is read whole.
            name: np.load(io.BytesIO(archive.read(f"{number}.{name}.npy")), allow_pickle=False)
            for name in entry["arrays"]
        }
        arrays |= {name: DETAIL[name] for name in entry["kept"] if name not in arrays}
        yield StoredChunk(entry["key"], Chunk(entry["first"], entry["runs"], arrays), entry["kept"])


def read_all(directory: Path) -> dict[str, list[StoredChunk]]:
    """The chunks in all intact files, by key. A damaged file counts as work not done."""
    found: dict[str, list[StoredChunk]] = {}
    paths = sorted((directory / BATCHES).glob("batch-*.npz"))
    size = sum(path.stat().st_size for path in paths)
    memory.require(size, f"reading the store {directory}", "open it on a larger machine")
    for path in paths:
        content = path.read_bytes()
        try:
            batch = list(_read(content))
        except MemoryError:
            raise
        except Exception:  # zipfile raises many kinds of error for a damaged file
            continue
        for stored in batch:
            found.setdefault(stored.key, []).append(stored)
    return found


def usable(stored: Iterable[StoredChunk], request: Any) -> list[Chunk]:
    """The stored runs that have the detail asked for, with any further detail removed."""
    wanted = detail_kept(request)
    chunks = []
    for _, whole, kept in stored:
        parts = [whole]
        for name, limit in wanted.items():
            if kept[name] < limit:
                parts = [
                    side
                    for part in parts
                    for side in (part.cut(0, kept[name]), part.cut(limit, part.stop))
                    if side.runs
                ]
        for part in parts:
            trimmed = {name: rows_of(part.arrays[name], 0, wanted[name]) for name in wanted}
            chunks.append(part._replace(arrays=part.arrays | trimmed))
    return chunks
