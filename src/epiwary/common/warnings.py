"""Warnings about input that is valid, but probably not what was meant."""

import contextlib
import contextvars
import inspect
import warnings
from collections.abc import Iterable, Iterator

_issued: contextvars.ContextVar[set[str] | None] = contextvars.ContextVar("issued", default=None)
_silent = contextvars.ContextVar("silent", default=False)


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant. The text is also in `.notes`.

    Example:
        >>> import warnings
        >>> import epiwary as ew
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", ew.InputWarning)  # stop at any doubt
        ...     contacts = ew.read_contacts("examples/contacts.csv")
    """


class WarningNote(str):
    """A note that is also a warning, which the command line and the report mark as one."""


@contextlib.contextmanager
def each_once(issued: Iterable[str] = ()) -> Iterator[None]:
    """Within it, `warn` issues no text twice, and none of those `issued` earlier."""
    outer = _issued.get()
    token = _issued.set(seen := set() if outer is None else outer)
    seen.update(issued)
    try:
        yield
    finally:
        _issued.reset(token)


@contextlib.contextmanager
def only_as_notes() -> Iterator[None]:
    """Within it, `warn` issues nothing: what is made again has warned when it was first made."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def warn(text: str) -> WarningNote:
    """Issue an `InputWarning` at the first line outside this package, and return its note."""
    issued = _issued.get()
    if _silent.get() or text in (issued or ()):
        return WarningNote(text)
    if issued is not None:
        issued.add(text)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and _is_internal(frame.f_globals):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(text), InputWarning, stacklevel=level)
    return WarningNote(text)


def _is_internal(scope: dict[str, object]) -> bool:
    return str(scope.get("__name__")).partition(".")[0] in ("epiwary", "functools", "contextlib")
