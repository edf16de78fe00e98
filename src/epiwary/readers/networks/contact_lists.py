"""Reading a temporal network from a table of contacts."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.networks import calendar
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.readers import column_names, common
from epiwary.readers.labels import Missing
from epiwary.readers.networks import graph_files, recognition, roles, shared
from epiwary.readers.networks.people import read_pairs
from epiwary.readers.networks.roles import Roles
from epiwary.readers.networks.spells import read_spells
from epiwary.readers.networks.steps import TimeAxis
from epiwary.tables.files import File
from epiwary.tables.table import Table
from epiwary.tables.times import DEFAULT_UNIT, Times, exact, read_times

_YEAR = 365.25 * 86_400
_NIGHT = 4 * 3600  # seconds; a clock that jumps back by more has begun a new day
_UNIX_NOW = 1e9  # roughly, in seconds


@checked_call
def read_contacts(
    path: shared.Input,
    *,
    time: shared.Columns | None = None,
    pair: Sequence[shared.Columns] | None = None,
    end: shared.Columns | None = None,
    weight: str | int | None = None,
    time_unit: str = DEFAULT_UNIT,
    date_format: str | None = None,
    step: durations.Length | None = None,
    skip_gaps: durations.Length | None = None,
    directed: bool = False,
    repeat: bool | durations.Length = True,
    people: shared.Labels | None = None,
    missing: Missing | None = None,
) -> ContactNetwork:
    """Read a temporal network from a table of time-stamped contacts.

    Most files need no other argument. A file that could be read in two ways raises an
    `InputError` that names the argument to give. Columns are given by name, or by position from 0.

    Args:
        path: A text, xlsx or Parquet file, which may be compressed, or a DataFrame.
        time: The column of times, or two columns: a date and a time of day. Recognized if left out.
        pair: The two columns of people. Recognized if left out. People who are named by several
            columns, as in `(("h1", "m1"), ("h2", "m2"))`, get tuples as labels.
        end: The column, or two, of each contact's end. Recognized if left out; False ignores it.
            An end that is empty, NA or Inf is the file's last time.
        weight: The column of how many contacts a row stands for. Used only if given.
        time_unit: What 1 means in a column of plain numbers, such as "1ms", "20s" or "1d".
        date_format: The strftime format of the dates, such as "%d/%m/%Y". Without a time of day
            it covers the date alone. "%s" keeps numbers such as 20240620 from being dates.
        step: The duration of a step, such as "5min", or a multiple of the file's resolution.
            By default it is that resolution.
        skip_gaps: A duration such as "2h", or a number of steps. Longer gaps without contacts,
            such as the nights, are removed whole.
        directed: Whether only the first of a pair can infect the second.
        repeat: Whether the record begins again after its last step; or a period, such as "7d", up
            to which it is padded with empty steps before it does.
        people: Everyone's labels, or the path of a list of them, so that people without contacts
            count.
        missing: Labels that stand for nobody, such as -1, "NA" or "" (an empty cell or NaN),
            matched as text. Their rows are dropped, and the other person still counts.

    Returns:
        The network. Its `notes` say how the file was read.

    Example:
        >>> import epiwary as ew
        >>> contacts = ew.read_contacts("examples/contacts.csv", step="5min", skip_gaps="2h")
        >>> contacts.step_seconds
        300.0
    """
    options: dict[str, Any] = {
        "time": _check_field("time", time),
        "end": False if end is False else _check_field("end", end),
        **shared.check_options(pair, weight, directed, people, missing),
        "time_unit": _check_unit("time_unit", time_unit),
        "date_format": common.check_date_format(date_format),
        "step": _check_step(step),
        "skip_gaps": None if skip_gaps is None else durations.check("skip_gaps", skip_gaps),
        "repeat": calendar.check_repeat("repeat", repeat),
    }
    opened, source = shared.open_input(read_contacts, path, options)
    axis, labels, contacts, ends, tick = _read_rows(opened, options)
    del opened  # the text is as large as the contacts, and no longer needed
    unit = exact(durations.seconds("time_unit", time_unit))
    contacts = axis.assign_steps(contacts, ends, tick, unit, options["step"])
    active_days = None
    if options["skip_gaps"] is not None:
        active_days = calendar.count_active_days(contacts.step, float(axis.step), axis.time_of_day)
    contacts, skipped = axis.skip_gaps(contacts, options["skip_gaps"])
    common.issue_warnings(axis.notes)
    return ContactNetwork(
        labels,
        contacts,
        steps=contacts.step[-1] + 1,
        step_seconds=float(axis.step),
        directed=options["directed"],
        time_of_day=axis.time_of_day,
        active_days=active_days,
        skipped_steps=skipped,
        notes=axis.notes,
        source=source,
    )._with({"repeat": options["repeat"]})


def _check_field(argument: str, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return roles.check_two(argument, value)
    return None if value is None else common.check_name(argument, value)


def _check_unit(argument: str, value: Any) -> str:
    if not 1e-9 <= durations.seconds(argument, value) <= 1000 * _YEAR:
        raise InputError(f"{argument}={value!r} is not a duration from 1ns to a thousand years")
    return value


def _check_step(step: Any) -> int | str | None:
    if isinstance(step, str):
        return _check_unit("step", step)
    return None if step is None else checks.whole("step", step, low=1)


def _read_rows(
    opened: File | pd.DataFrame, options: dict[str, Any]
) -> tuple[TimeAxis, pd.Index, Contacts, np.ndarray | None, Fraction]:
    """The rows that are contacts, in the file's order and with times in ticks."""
    if isinstance(opened, File) and (form := graph_files.graph_format(opened)):
        raise InputError(
            f"{opened.name} is a {form} file, which is read as a static network; use read_edges, "
            "or --static on the command line"
        )
    table = shared.read_input(opened, options, "contacts")
    found = recognition.contact_roles(table, options)
    notes = table.notes
    notes.append(found.note(table))
    after_columns = len(notes)
    people = read_pairs(table, found, options)
    if not table.rows:
        raise InputError(f"{table.name} has no contacts: each row has a label that is in missing")
    if found.end:
        times = read_spells(table, found, options)
    else:
        times = read_times(table, [found.time], options["time_unit"], options["date_format"])
    start, end = times.ticks[: table.rows], times.ticks[table.rows :] if found.end else None
    _check_order(table, found, times, start, end)
    notes.insert(after_columns, f"Times are {times.description}.")
    weights = shared.read_weights(table, found.weight)
    notes += shared.ignored_data_warnings(table, found, options["directed"])
    doubts = _doubt_unit(found, times, options["time_unit"]), _doubt_length(table, found, options)
    notes += map(WarningNote, filter(None, doubts))
    kept = shared.contact_rows(table, found, people, weights)
    first, second = people.first[kept], people.second[kept]
    if not len(first):
        raise InputError(
            f"{table.name} has no contacts: each row is of someone with themselves, or has "
            f"weight 0. {found.note(table)} Are pair and weight right?"
        )
    if not options["directed"]:
        first, second = np.minimum(first, second), np.maximum(first, second, out=second)
    contacts = Contacts(start[kept], first, second, None if weights is None else weights[kept])
    axis = TimeAxis(
        table.name, len(people.labels), notes, times.time_of_day(int(contacts.step.min()))
    )
    return axis, people.labels, contacts, None if end is None else end[kept], times.tick


def _check_order(
    table: Table, found: Roles, times: Times, start: np.ndarray, end: np.ndarray | None
) -> None:
    if end is not None and (early := end < start).any():
        raise table.error(
            int(np.argmax(early)),
            f"the end, in column {found.end[-1]}, is before the start, in column "
            f"{found.time[-1]}; correct that row, name other columns with time and end, "
            "or give end=False",
        )
    if times.form == "clock":
        jumps = np.diff(start)
        back = np.flatnonzero(jumps < 0)
        overnight = -jumps[back] * float(times.tick) > _NIGHT
        if 0 < len(back) <= len(start) / 4 and overnight.all():  # unsorted rows jump back often
            raise table.error(
                back[0] + 1,
                "the time of day jumps back, as on a new day; add a column of dates, or sort the "
                "rows by time if they are all of one day",
            )


def _doubt_unit(found: Roles, times: Times, time_unit: str) -> str | None:
    if times.form != "numbers" or time_unit != DEFAULT_UNIT:
        return None
    column = found.time[-1]
    read = f"The numbers in column {column} were read as seconds"
    stated = column_names.stated_unit(column.name)
    if stated not in (None, DEFAULT_UNIT):
        return f'{read}, but its name suggests time_unit="{stated}".'
    first = abs(float(times.ticks[0] * float(times.tick)))
    if column_names.counts_days(column.name) and first < _UNIX_NOW / 1000:
        return f'{read}. If they count days, give time_unit="1d".'
    thousands = round(math.log10(first / _UNIX_NOW) / 3) if first > 100 * _UNIX_NOW else 0
    if unit := {1: "1ms", 2: "1us", 3: "1ns"}.get(thousands):
        return f'{read}, but their size suggests time_unit="{unit}".'
    return None


def _doubt_length(table: Table, found: Roles, options: dict[str, Any]) -> str | None:
    if found.end or options["end"] is False:
        return None
    for column in table.columns:
        if column not in found.used() and column_names.is_duration(column.name):
            return (
                f"Each row lasts one step, whatever column {column} says. For spells, add a column "
                f"of ends; or give weight={column}, or end=False to ignore it."
            )
        if column.kind == "empty" and column_names.is_end(column.name):
            return (
                f"Each row lasts one step, for column {column} is empty. If all spells are still "
                f"open, give end={column}; else end=False."
            )
    return None
