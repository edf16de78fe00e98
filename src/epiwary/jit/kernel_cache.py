"""Compiled kernels on disk, each with a checksum so that a damaged file is never loaded.

A kernel's name holds all that its code depends on, so file times and paths do not matter.
"""

import contextlib
import errno
import hashlib
import os
import uuid
from pathlib import Path

import numba
from numba.misc.appdirs import AppDirs

# Why kernels of this process were not kept. To a simulation, that only costs another compilation.
write_errors: list[OSError] = []


def _folders() -> list[Path]:
    """In order of preference: `NUMBA_CACHE_DIR`, the package, and the user's cache."""
    chosen, own = numba.config.CACHE_DIR, AppDirs("numba", appauthor=False).user_cache_dir
    usual = [Path(__file__).parent / "__pycache__", Path(own, "epiwary")]
    return [Path(chosen, "epiwary").absolute(), *usual] if chosen else usual


def _is_writable(folder: Path) -> bool:
    nearest = next(filter(os.path.exists, (folder, *folder.parents)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK)


def _writable_folder() -> Path | None:
    return next(filter(_is_writable, _folders()), None)


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def read(name: str) -> bytes | None:
    """From the folder that is written to, or from a read-only one, as in a container image."""
    writable = _writable_folder()
    for folder in _folders():
        if folder == writable or not _is_writable(folder):
            with contextlib.suppress(OSError):
                content = (folder / f"{name}.nbc").read_bytes()
                if content[:32] == _checksum(name, content[32:]):
                    return content[32:]
    return None


def write(name: str, code: bytes) -> None:
    """A failure is only noted, in `write_errors`."""
    folder = _writable_folder()
    if folder is None:
        write_errors.append(OSError(errno.EACCES, "The folder is read-only", str(_folders()[0])))
        return
    unfinished = folder / f"{uuid.uuid4().hex[:16]}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(_checksum(name, code) + code)
        unfinished.replace(folder / f"{name}.nbc")
    except OSError as error:
        write_errors.append(OSError(error.errno, error.strerror, str(folder)))
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
