"""A directory that keeps finished batches, so that work can be stopped and resumed."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from epiwary.common.errors import InputError
from epiwary.common.version import __version__
from epiwary.common.warnings import warn
from epiwary.engine.recording import Recorders
from epiwary.model.serialization.registry import Attachments, to_spec
from epiwary.results.chunks import Chunk
from epiwary.results.study import Point, Study
from epiwary.storage import attachments, checkpoints, locking, manifest, matching, saving
from epiwary.storage.folder import UNFINISHED, Folder

_LEFT_BY_A_CRASH = (
    f"{UNFINISHED}*.json",
    f"{checkpoints.BATCHES}/{UNFINISHED}*",
    f"{attachments.INPUTS}/{UNFINISHED}*",
)


class Store:
    """A store that is open for writing, in a `with` block.

    Chunks are stored under a hash of everything that determines their runs. So they are never
    mistaken for another model's, and stay valid when the grid or the number of runs changes.

    A store that another version of epiwary made is only read. That version may give other runs for
    the same seed, so adding to them would make a result that neither version can repeat.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._attached = Attachments()
        self._points: dict[str, dict[str, Any]] = {}

    def _find(self) -> dict[str, Any] | None:
        found = manifest.find(self._directory)
        if found and found["holds"] != "store":
            raise InputError(
                f"{self._directory} holds a saved result, not a store; choose another directory"
            )
        return found

    def __enter__(self) -> Self:
        self._find()  # so that a refused directory does not even get a lock file
        self._directory.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            stack.enter_context(locking.locked(self._directory))
            self._written = self._find()
            self._may_have_tables = self._written is not None
            self._unlock = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._unlock.close()

    @property
    def seed(self) -> int | None:
        with manifest.wrap_parse_errors(self._directory):
            return int(self._written["seed"]) if self._written else None

    @property
    def _is_read_only(self) -> bool:
        return self._version != __version__

    def begin(self, study: Study) -> Study:
        """Refuse a store that was made for other work, and otherwise read its checkpoints.

        Returns the study, with the versions that make or made its runs.
        """
        self._manifest = manifest.describe(study, "store", self._attached)
        with manifest.wrap_parse_errors(self._directory):
            versions = (self._written or self._manifest)["versions"]
            self._version = versions["epiwary"]
            if self._written and (
                made := matching.changed_precaution(self._written, self._attached.precautions)
                or matching.mismatch(self._written, self._manifest)
            ):
                self.require_writable(f"It was made {made}")
                raise InputError(
                    f"the store {self._directory} was made {made}. It is left as it is; "
                    "choose another directory"
                )
            self._manifest["precautions"] |= (self._written or {}).get("precautions", {})
        self._stored = checkpoints.read_all(self._directory)
        if self._is_read_only:
            return dataclasses.replace(study, versions=versions)
        for pattern in _LEFT_BY_A_CRASH:
            for path in self._directory.glob(pattern):
                path.unlink(missing_ok=True)
        self._attached_when_written = -1
        return study

    def require_writable(self, reason: str = "This call needs runs that it lacks") -> None:
        """Raise an InputError if the store is of another version, and so takes no new runs."""
        if self._is_read_only:
            raise InputError(
                f"the store {self._directory} is from epiwary version {self._version}, and this is "
                f"{__version__}, which reads its runs but adds none, since runs may differ between "
                f"versions. {reason}. The store is left as it is; choose another directory, or "
                f"resume it with epiwary {self._version}"
            )

    def finish(self) -> None:
        """End a call that got all its runs."""
        self.write_manifest(final=True)
        if self._is_read_only:
            warn(
                f"All runs were read from the store {self._directory}, which epiwary "
                f"{self._version} made. For runs of version {__version__}, which may differ, "
                "choose another directory."
            )

    def register(self, point: Point, kind: str) -> str:
        """The key of a point's runs. The next manifest lists it, if its `kind` is a simulation."""
        if kind != manifest.SIMULATION:
            request = {
                field.name: to_spec(getattr(point.request, field.name), self._attached)
                for field in dataclasses.fields(point.request)
            }
            return manifest.key(kind, to_spec(point.model, self._attached), request, self._version)
        entry = manifest.describe_point(point, self._attached)
        key = manifest.point_key(entry, self._version)
        name = key + json.dumps(entry["values"])  # scenarios may differ by their names alone
        entry["runs"] = max(point.runs, self._points.get(name, entry)["runs"])
        self._points[name] = entry | {"key": key}
        return key

    def write_manifest(self, *, final: bool) -> None:
        if self._is_read_only:
            return
        old, new = self._written or {}, self._manifest
        new["points"], new["final"] = list(self._points.values()), final
        named = (name for point in new["points"] for name in point["values"])
        new["columns"] = list(dict.fromkeys([*new["columns"], *named]))
        kept = self._attached
        attached = len(kept.networks) + len(kept.attributes) + len(kept.numbers)
        if attached != self._attached_when_written:
            new |= attachments.write(self._directory, self._attached, old.get("files", {}))
            self._attached_when_written = attached
        new["checksum"] = manifest.checksum(new)
        if new == old:
            return
        if old and self._may_have_tables and not self._lists_the_same_points(old):
            self._remove_tables()
        manifest.write(self._directory, new)
        self._written = dict(new)

    def _lists_the_same_points(self, old: Mapping[str, Any]) -> bool:
        with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):  # if edited
            return manifest.same_points(self._manifest, old)
        return False

    def _remove_tables(self) -> None:
        """Remove tables that were saved into the store, since they are now out of date."""
        if self._may_have_tables:
            Folder(self._directory).remove(*saving.TABLES)
            self._may_have_tables = False

    def chunks(self, key: str, recorders: Recorders, first: int, stop: int) -> Iterator[Chunk]:
        return checkpoints.usable(self._stored.get(key, ()), recorders, first, stop)

    def write(self, batch: Sequence[tuple[str, Chunk, Recorders]]) -> None:
        self._remove_tables()
        checkpoints.write(self._directory, batch)
