"""The error that bad input raises, and help in wording it."""

import difflib
import reprlib
from collections.abc import Iterable
from typing import Any

_MISSPELLED = 0.75  # the least similarity: that of four letters, of which one is wrong


class InputError(ValueError):
    """A wrong value, name, combination or file. The message says what is allowed.

    It is a `ValueError`.

    Example:
        >>> import epiwary as ew
        >>> try:
        ...     ew.ErdosRenyi(100, -1)
        ... except ew.InputError as error:
        ...     print(error)
        mean_degree=-1 is not a finite number of at least 0
    """

    scan: Any = None  # of a search that found no answer: a DataFrame of what it measured


class CallError(InputError, TypeError):
    """A wrong or missing argument name, which Python programs also know as a TypeError."""


def show(value: object) -> str:
    """A value as it would be typed, cut short if it is long."""
    if type(value).__module__ == "numpy" and getattr(value, "ndim", 1) == 0:
        value = value.item()  # type: ignore[attr-defined]
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    return short.repr(value)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this is a misspelling or a part of, or that is a part of it.

    A name that merely looks alike, as "sensitivity" and "specificity" do, means something else.
    """
    name, folded = name.lower(), {each.lower(): each for each in known}
    misspelled = difflib.get_close_matches(name, folded, n=1, cutoff=_MISSPELLED)
    parts = [each for each in folded if each in name or name in each]
    found = misspelled or difflib.get_close_matches(name, parts, n=1)
    return folded[found[0]] if found else None


def suggest(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, and the choices."""
    names = [str(each) for each in known]
    hint = f"did you mean {meant!r}? " if (meant := nearest(str(name), names)) else ""
    more = ", …" if len(names) > 20 else ""
    return f"{hint}{'The' if hint else 'the'} choices are {', '.join(names[:20])}{more}"
