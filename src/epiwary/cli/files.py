"""`epiwary describe` and `epiwary new`: the commands that begin with a user's own file."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from epiwary.cli import options, terminal
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting

_TIME_ARGUMENTS = ("time", "end", "time_unit", "date_format", "step", "skip_gaps", "repeat")
_MOST_LISTED_DAYS = 31
_HINTS = {
    "time=(": "time=(A, B) is --time A --time B",
    "end=False": "end=False is --end none",
}


def describe(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Contacts, links, attributes or a scenario.")
    ],
    static: options.Static = False,
    attributes: options.Attributes = False,
    label: options.Label = None,
    time: options.Time = None,
    pair: options.Pair = None,
    end: options.End = None,
    weight: options.Weight = None,
    time_unit: options.TimeUnit = None,
    date_format: options.DateFormat = None,
    step: options.Step = None,
    skip_gaps: options.SkipGaps = None,
    repeat: options.Repeat = None,
    directed: options.Directed = False,
    missing: options.Missing = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Say what a scenario or a file of contacts, links or attributes holds, and how it is read."""
    arguments = _reader_arguments(locals())
    if file.suffix.lower() == ".toml":
        flags = {"static": static, "attributes": attributes, "label": label}
        if given := [*arguments, *filter(flags.get, flags)]:
            raise InputError(f"{_flag(given[0])} does not go with a scenario, which has its own")
        _describe_scenario(file, as_json, quiet)
        return
    if attributes or label is not None:
        if others := [name for name in [*arguments, *["static"] * static] if name != "missing"]:
            raise InputError(f"{_flag(others[0])} does not go with --attributes or --label")
        _describe_attributes(file, {"label": label, **arguments}, as_json, quiet)
        return
    network = _read(file, static, arguments)
    terminal.notes(network.notes, quiet)
    with waiting("Computing the network's statistics"):
        statistics = network.describe()
    if as_json:
        terminal.write_json(statistics)
        return
    from epiwary.presentation.formatting import format_number

    rows = [[name, format_number(value, digits=5)] for name, value in statistics.items()]
    terminal.table(["figure", "value"], rows)
    if not static:
        _print_calendar(network)


def _describe_scenario(file: Path, as_json: bool, quiet: bool) -> None:
    with waiting(f"Reading {file}"):
        from epiwary import read_scenario
        from epiwary.networks.layers import description
        from epiwary.reporting import page

        scenario = read_scenario(file)
    models = scenario.compared or {"": scenario.model}
    terminal.notes([note for model in models.values() for note in model.notes], quiet)
    if as_json:
        terminal.write_json(description(scenario.model.network))
        return
    sections = {**page.networks(models.values()), **page.model_sections(models)}
    for title, terms in sections.items():
        terminal.table([title, ""], terms, 2, trailing_text=True)
        terminal.write()


def _describe_attributes(file: Path, arguments: dict[str, Any], as_json: bool, quiet: bool) -> None:
    from epiwary import read_attributes

    frame = read_attributes(file, **arguments)
    terminal.notes(frame.attrs["notes"], quiet)
    columns = {f"{frame.index.name} (the labels)": frame.index.to_series(), **dict(frame.items())}
    rows: list[list[Any]] = [
        [name, each.nunique(), int(each.isna().sum()), [*map(str, each.dropna().unique()[:5])]]
        for name, each in columns.items()
    ]
    headings = ["column", "values", "missing", "first values"]
    if as_json:
        terminal.write_json([dict(zip(headings, row, strict=True)) for row in rows])
    else:
        terminal.table(headings, [[*map(str, row[:3]), ", ".join(row[3])] for row in rows])


def _print_calendar(network: Any) -> None:
    from epiwary.cli import calendars
    from epiwary.presentation import descriptions

    terminal.write()
    terminal.table(["calendar", ""], list(descriptions.calendar(network).items()), 2)
    if not calendars.spans_days(network):
        return
    if len((days := calendars.days_table(network)).rows) <= _MOST_LISTED_DAYS:
        terminal.write()
        terminal.table(*days)
        terminal.write("Days and times are on the file's clock, which for Unix times is UTC.")
    if network.repeat and network.period is None:
        setting, comment, _ = calendars.propose(network)
        terminal.write(f"\nFor a scenario, `epiwary new` proposes {setting}\n({comment})")


def new(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="Your contacts; without a file, a generated network."),
    ] = None,
    static: options.Static = False,
    time: options.Time = None,
    pair: options.Pair = None,
    end: options.End = None,
    weight: options.Weight = None,
    time_unit: options.TimeUnit = None,
    date_format: options.DateFormat = None,
    step: options.Step = None,
    skip_gaps: options.SkipGaps = None,
    repeat: options.Repeat = None,
    directed: options.Directed = False,
    missing: options.Missing = None,
    quiet: options.Quiet = False,
) -> None:
    """Print a commented scenario to start from."""
    arguments = _reader_arguments(locals())
    from epiwary.cli import templates

    if file is None:
        if given := [*arguments, *["static"] * static]:
            raise InputError(f"{_flag(given[0])} says how to read a file, but no FILE was given")
        terminal.write(templates.generated())
        return
    if file.suffix.lower() == ".toml":
        raise InputError(
            f"FILE is the contact file to write a scenario for; to save a scenario as {file}, "
            f"use `epiwary new > {file}`"
        )
    network = _read(file, static, arguments)
    terminal.notes(network.notes, quiet)
    with waiting("Computing the network's statistics"):
        scenario = templates.for_file(file, network, arguments)
    terminal.write(scenario)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reader_arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as arguments of a reader. Digits become an integer."""

    def value(name: str, text: Any) -> Any:
        if name == "missing":
            return list(text)
        if isinstance(text, tuple | list):
            return [value(name, each) for each in text] if text[1:] else value(name, text[0])
        if name == "repeat" and text.lower() in ("true", "false"):
            return text.lower() == "true"
        if (name, text) == ("end", "none"):
            return False
        numeric = name not in ("time_unit", "date_format", "directed")
        return int(text) if numeric and re.fullmatch(r"-?[0-9]{1,18}", text) else text

    names = ("pair", "weight", "directed", "missing", *_TIME_ARGUMENTS)
    return {name: value(name, flags[name]) for name in names if flags[name] or flags[name] == ""}


def _read(file: Path, static: bool, arguments: dict[str, Any]) -> Any:
    if static and (timed := [name for name in _TIME_ARGUMENTS if name in arguments]):
        raise InputError(f"{_flag(timed[0])} does not go with --static, whose links have no times")
    try:
        with waiting(f"Reading {file}"):
            from epiwary import read_contacts, read_edges

            return (read_edges if static else read_contacts)(file, **arguments)
    except InputError as error:
        names = (*_TIME_ARGUMENTS, "pair", "weight", "missing")
        named = [name for name in names if name not in arguments and f"{name}=" in str(error)]
        if not named:
            raise
        hints = [f"{name}= is {_flag(name)}" for name in named]
        hints += [hint for form, hint in _HINTS.items() if form in str(error)]
        text = ", ".join(hints)
        raise InputError(f"{error}\nOn the command line, {text}.") from None
