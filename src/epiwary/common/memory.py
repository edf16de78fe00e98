"""Refusing work that cannot fit in this machine's memory, before anything is allocated."""

import contextlib
import ctypes
import functools
import math
import os
from pathlib import Path

from epiwary.common import cgroups
from epiwary.common.errors import InputError

_MEMINFO = Path("/proc/meminfo")


class _WindowsStatus(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


def _from_sysconf() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _from_windows() -> int:
    status = _WindowsStatus(length=ctypes.sizeof(_WindowsStatus))
    ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))  # type: ignore[attr-defined]
    return status.physical


def _from_meminfo() -> int:
    return 1024 * int(_MEMINFO.read_text().partition("MemTotal:")[2].partition("kB")[0])


def _physical() -> float:
    for source in (_from_sysconf, _from_windows, _from_meminfo):
        with contextlib.suppress(AttributeError, ValueError, OSError):
            if (size := source()) > 0:
                return size
    return math.inf


@functools.cache
def installed() -> float:
    """The bytes of memory that this process may use; infinite if that is unknown."""
    return min(cgroups.memory_limit(), _physical())


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require(size: float, what: str, hint: str) -> None:
    """Raise an InputError if `what` needs more bytes than there are."""
    if size > installed():
        raise InputError(
            f"{what} would need about {format_bytes(size)} of memory, and this machine has "
            f"{format_bytes(installed())}; {hint}"
        )
