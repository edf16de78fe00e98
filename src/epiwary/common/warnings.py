"""Warnings about input that is valid, but probably not what was meant."""

import inspect
import warnings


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


def warn(text: str) -> WarningNote:
    """Issue an `InputWarning` at the first line outside this package, and return its note."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and _is_internal(frame.f_globals):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(text), InputWarning, stacklevel=level)
    return WarningNote(text)


def _is_internal(scope: dict[str, object]) -> bool:
    return str(scope.get("__name__")).partition(".")[0] in ("epiwary", "functools")
