"""One writer at a time in a directory. The system frees the lock when its process dies."""

import contextlib
import errno
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from epiwary.common.errors import InputError

LOCK = ".epiwary-lock"

# A record lock, unlike flock's, is not inherited by a pool's forked workers, which may outlive a
# crash. But it does not keep out other threads, so this process also tracks its own locks.
_held: set[tuple[int, Path]] = set()
_held_lock = threading.Lock()


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, as some clusters have.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


@contextlib.contextmanager
def locked(directory: Path) -> Iterator[None]:
    busy = InputError(
        f"the store {directory} is being written by another process; wait for it, or choose "
        "another directory. epiwary.load can read it meanwhile"
    )
    mine = os.getpid(), directory.resolve()
    with _held_lock:
        if mine in _held:
            raise busy
        _held.add(mine)
    try:
        with (directory / LOCK).open("ab") as file:
            if not _try_lock(file.fileno()):
                raise busy
            yield
    finally:
        _held.discard(mine)
