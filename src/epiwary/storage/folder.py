"""Writing files atomically, and never over a file that epiwary did not write."""

import contextlib
import hashlib
import json
import os
import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from epiwary.common.errors import InputError, show

CHECKSUMS = ".epiwary-files.json"
UNFINISHED = ".epiwary-unfinished-"


def as_directory(name: str, value: Any) -> Path:
    """The argument `name` as the path of a directory, which need not exist yet."""
    if not isinstance(value, str | os.PathLike) or value == "" or "\0" in str(value):
        raise InputError(f"{name}={show(value)} is not the path of a directory")
    path = Path(os.path.expanduser(value)).absolute()
    nearest = next(each for each in (path, *path.parents) if os.path.lexists(each))
    if not nearest.is_dir():
        raise InputError(f"{name}={show(str(value))} is not a directory: {nearest} is a file")
    return path


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file; None if there is no such file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, IsADirectoryError):
        return None


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """A temporary path to write to, which then replaces `path` atomically.

    A `durable` file is on the disk before that, so that a power cut cannot leave it empty.
    """
    unfinished = path.with_name(f"{UNFINISHED}{secrets.token_hex(6)}{path.suffix}")
    try:
        yield unfinished
        if durable:
            with unfinished.open("rb+") as file:
                os.fsync(file.fileno())
        unfinished.replace(path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            unfinished.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(unfinished)):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
        raise


class Folder:
    """A directory that may hold other people's files too.

    A hidden file there has the checksums of the files that epiwary wrote. Only a file that still
    has its checksum may be replaced or removed.
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.path = as_directory("directory", directory)

    def _checksums(self) -> dict[str, list[str]]:
        try:
            checksums = json.loads((self.path / CHECKSUMS).read_bytes())
        except (FileNotFoundError, ValueError):
            return {}
        return checksums if isinstance(checksums, dict) else {}

    def is_ours(self, name: str) -> bool:
        path = self.path / name
        known = self._checksums().get(name, [])
        return bool(known) and not path.is_symlink() and checksum(path) in known

    def require_free(self, *names: str) -> None:
        """Raise an InputError unless each of these files is absent or ours."""
        for name in names:
            if os.path.lexists(self.path / name) and not self.is_ours(name):
                known = name in self._checksums()
                why = "was changed since epiwary wrote it" if known else "is not from epiwary"
                raise InputError(
                    f"{self.path / name} {why}, and would be overwritten; move it, or choose "
                    "another directory"
                )

    @contextlib.contextmanager
    def writing_all(self, names: Sequence[str]) -> Iterator[list[Path]]:
        """Paths to write to. No file is replaced before all are written."""
        self.require_free(*names)
        self.path.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            paths = [stack.enter_context(replacing(self.path / name)) for name in names]
            yield paths
            # The old and the new file are both listed, since a crash may leave either.
            checksums = self._checksums()
            for name, path in zip(names, paths, strict=True):
                checksums[name] = [each for each in map(checksum, (path, self.path / name)) if each]
            with replacing(self.path / CHECKSUMS) as path:
                path.write_text(json.dumps(checksums, indent=1))

    @contextlib.contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A path to write to, with the same suffix, which then becomes the file `name`."""
        with self.writing_all([name]) as (path,):
            yield path

    def remove(self, *names: str) -> None:
        """Delete those of these files that are ours."""
        for name in filter(self.is_ours, names):
            (self.path / name).unlink()
