"""Refusing work that cannot fit in this machine's memory, before anything is allocated."""

import contextlib
import functools
import os

from epiwary.common import cgroups
from epiwary.common.errors import InputError


@functools.cache
def installed() -> float:
    """The bytes of memory that this process may use; infinite if that is unknown."""
    limits = [cgroups.memory_limit()]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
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
