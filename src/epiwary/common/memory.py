"""Refusing work that cannot fit in this machine's memory, before anything is allocated."""

import contextlib
import functools
import math
import os
from pathlib import Path

from epiwary.common.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def installed() -> float:
    """The bytes of memory that this process may use; infinite if that is unknown."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require(size: float, what: str, hint: str) -> None:
    """Raise an InputError if `what` needs more bytes than there are."""
    if size > installed():
        raise InputError(
            f"{what} would need about {format_bytes(size)} of memory, and this machine has "
            f"{format_bytes(installed())}; {hint}"
        )
