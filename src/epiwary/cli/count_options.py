"""The flags that say how to read a file of counts."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from typer import Option

from epiwary.common.errors import InputError

Column = Annotated[
    str | None,
    Option("--column", metavar="C", help="The column of counts: a name, or a position from 0."),
]
Every = Annotated[
    str | None, Option("--every", metavar="L", help="The interval of the counts, as in 7d.")
]
Time = Annotated[
    list[str] | None,
    Option(
        "--time",
        metavar="C",
        help="The column of times; twice for a year and a week. none takes the rows in order.",
    ),
]
Where = Annotated[
    list[str] | None,
    Option("--where", metavar="C=VALUE", help="Keep the rows with this value. May be repeated."),
]
Gaps = Annotated[
    str | None,
    Option("--gaps", metavar="zero|missing", help="What an interval without a row means."),
]
Cumulative = Annotated[
    bool | None,
    Option("--cumulative/--no-cumulative", help="Whether the counts are running totals."),
]
LineList = Annotated[bool, Option("--line-list", help="Each row is one case.")]

# How a reader's message writes an argument, and the flag for it.
_FLAGS = {
    "with column": "column is --column C",
    r"\bevery=": "every is --every L",
    r"\btime=(?!False)|with time|give time\b(?!=)": "time is --time C",
    "time=False": "time=False is --time none",
    r"\bwhere=|(with|give) where": "where is --where COLUMN=VALUE",
    r"\bgaps=|give gaps": "gaps is --gaps zero or --gaps missing",
    "cumulative=": "cumulative is --cumulative or --no-cumulative",
    "line_list": "line_list=True is --line-list",
    "has no observation": "these stand under [fit.observations], where None is false",
    "date_format": "date_format is --date-format F",
}


def reading_arguments(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, as arguments of `read_counts` and `fit`."""
    given = {name: flags[name] for name in ("column", "every", "gaps", "cumulative", "date_format")}
    if (flags["every"] or "").isdecimal():
        given["every"] = int(flags["every"])
    given["line_list"] = flags["line_list"] or None
    if time := flags["time"]:
        given["time"] = False if time == ["none"] else time
    for text in flags["where"] or ():
        name, equals, value = text.partition("=")
        if not (equals and name):
            raise InputError(f"--where {text} is not COLUMN=VALUE, as in --where region=South")
        given.setdefault("where", {})[name] = value
    return {name: value for name, value in given.items() if value is not None}


def with_flags(message: str) -> str:
    """A reader's message or note, followed by the flags for the arguments that it names."""
    kind, message = type(message), message.replace("as in column=", "as in --column ")
    flags = [flag for pattern, flag in _FLAGS.items() if re.search(pattern, message)]
    return kind(message + f"\nOn the command line, {'; '.join(flags)}." * bool(flags))


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_flags(str(error))) from None
