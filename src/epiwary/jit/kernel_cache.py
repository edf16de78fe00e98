"""Kernels on disk: Numba's cache, with a checksum so that a damaged file is never loaded."""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


def _write_atomically(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f"{uuid.uuid4().hex[:16]}.tmp")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


class _Entry:
    """One compiled signature. The .nbc file holds the code, and the .nbi file its checksum.

    Numba's own `key` and file times are not needed: `Kernel` puts all that matters into the name.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._code, self._index = folder / f"{name}.nbc", folder / f"{name}.nbi"
        self._identity = name.encode()

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self._identity + code).hexdigest().encode()

    def load(self, key: Any) -> Any:
        """The saved data; None if it is absent, out of date or damaged."""
        with contextlib.suppress(OSError):
            code = self._code.read_bytes()
            if self._index.read_bytes() == self._checksum(code):
                return pickle.loads(code)
        return None

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        _write_atomically(self._code, code)
        _write_atomically(self._index, self._checksum(code))


class KernelCache(caching.FunctionCache):
    """Lives where Numba's own cache would. Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Entry(Path(self.cache_path), self._impl.filename_base)

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk only costs the next process a compilation
            super().save_overload(signature, result)
