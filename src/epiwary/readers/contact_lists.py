"""`read_contacts`."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, show
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.readers import graph_files, recognition, roles, rows, vocabulary
from epiwary.readers.people import read_people
from epiwary.readers.roles import Roles
from epiwary.readers.timeline import Timeline
from epiwary.tables.files import File
from epiwary.tables.reading import read_table
from epiwary.tables.table import Table
from epiwary.tables.times import DEFAULT_UNIT, Times, exact, read_times

_YEAR = 365.25 * 86_400


@checked_call
def read_contacts(
    path: Any,
    *,
    time: Any = None,
    pair: Any = None,
    end: Any = None,
    weight: Any = None,
    time_unit: str = DEFAULT_UNIT,
    date_format: str | None = None,
    step: Any = None,
    skip_gaps: Any = None,
    directed: bool = False,
    repeat: bool = True,
    people: Any = None,
) -> ContactNetwork:
    """Recorded, time-stamped contacts from a file or a DataFrame. `.notes` says how it was read.

    Args:
        time, pair, end: Columns, by name or position from 0; recognized if left out. `pair` is
            two columns. `time` and `end` may be two as well: a date and a time of day.
            `end=False` ignores a column that would be taken for the end.
        weight: The column of how many contacts a row stands for; used only if named.
        time_unit: What a plain number in the time column means, such as "1ms" or "1d".
        date_format: The dates' strftime format, such as "%d/%m/%Y".
        step: The length of a step, such as "5min", or a number of the file's own steps.
        skip_gaps: Gaps without contacts that are longer than this are removed.
        directed: Whether only the first of a pair can infect the second.
        repeat: Whether the record begins again when it ends.
        people: Everyone's labels, or the path of a list of them.
    """
    options = {
        "time": _check_field("time", time),
        "end": False if end is False else _check_field("end", end),
        **rows.check_options(pair, weight, directed, people),
        "time_unit": _check_unit("time_unit", time_unit),
        "date_format": _check_format(date_format),
        "step": _check_step(step),
        "skip_gaps": None if skip_gaps is None else durations.check("skip_gaps", skip_gaps),
        "repeat": checks.flag("repeat", repeat),
    }
    opened, source = rows.open_input(read_contacts, path, options)
    timeline, labels, contacts, ends, tick = _read_rows(opened, options)
    del opened  # the text is as large as the contacts, and no longer needed
    unit = exact(durations.seconds("time_unit", time_unit))
    contacts = timeline.place(contacts, ends, tick, unit, options["step"])
    contacts, skipped = timeline.skip_gaps(contacts, options["skip_gaps"])
    return ContactNetwork(
        labels,
        contacts,
        steps=contacts.step[-1] + 1,
        step_seconds=float(timeline.step),
        directed=options["directed"],
        repeat=options["repeat"],
        skipped_steps=skipped,
        notes=timeline.notes,
        source=source,
    )


def _check_field(argument: str, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return roles.check_two(argument, value)
    return None if value is None else roles.check_name(argument, value)


def _check_unit(argument: str, value: Any) -> str:
    if not 1e-9 <= durations.seconds(argument, value) <= 1000 * _YEAR:
        raise InputError(f"{argument}={value!r} is not a length from 1ns to a thousand years")
    return value


def _check_step(step: Any) -> int | str | None:
    if isinstance(step, str):
        return _check_unit("step", step)
    return None if step is None else checks.whole("step", step, low=1)


def _check_format(date_format: Any) -> str | None:
    if date_format is None or (isinstance(date_format, str) and "%" in date_format):
        return date_format
    raise InputError(
        f'date_format={show(date_format)} is not a strftime format, such as "%d/%m/%Y" or '
        '"%m/%d/%y %H:%M"'
    )


def _read_rows(
    opened: File | pd.DataFrame, options: dict[str, Any]
) -> tuple[Timeline, pd.Index, Contacts, np.ndarray | None, Fraction]:
    """The rows that are contacts, in the file's order and with times in ticks."""
    if isinstance(opened, File) and (form := graph_files.form_of(opened)):
        raise InputError(
            f"{opened.name} is a {form} file, which is read as a static network; use read_edges, "
            "or --static on the command line"
        )
    table = read_table(opened, rows.header_test(options))
    if not table.rows:
        raise InputError(f"{table.name} has no contacts: {rows.emptiness(table)}")
    found = recognition.contact_roles(table, options)
    notes = table.notes
    notes.append(found.note(table))
    fields = [found.time, found.end] if found.end else [found.time]
    times = read_times(table, fields, options["time_unit"], options["date_format"])
    start, end = times.ticks[: table.rows], times.ticks[table.rows :] if found.end else None
    _check_order(table, found, times, start, end)
    notes.append(f"Times are {times.said}.{_unit_warning(found, times, options['time_unit'])}")
    people = read_people(table, found.pair, options["people"])
    weights = rows.read_weights(table, found.weight)
    notes += rows.remarks(table, found, options["directed"]) + _duration_warning(table, found)
    kept = rows.real_rows(people, weights, notes)
    first, second = people.first[kept], people.second[kept]
    if not len(first):
        raise InputError(
            f"{table.name} has no contacts: each row is of someone with themselves, or has "
            f"weight 0. {found.note(table)} Are pair and weight right?"
        )
    if not options["directed"]:
        first, second = np.minimum(first, second), np.maximum(first, second, out=second)
    contacts = Contacts(start[kept], first, second, None if weights is None else weights[kept])
    timeline = Timeline(table.name, len(people.labels), notes)
    return timeline, people.labels, contacts, None if end is None else end[kept], times.tick


def _check_order(
    table: Table, found: Roles, times: Times, start: np.ndarray, end: np.ndarray | None
) -> None:
    if end is not None and (early := end < start).any():
        raise table.error(
            int(np.argmax(early)),
            f"the end, in column {found.end[-1]}, is before the start, in column "
            f"{found.time[-1]}; mend that row, name other columns with time and end, "
            "or give end=False",
        )
    if times.form == "clock":
        jumps = np.diff(start)
        back = np.flatnonzero(jumps < 0)
        overnight = -jumps[back] * float(times.tick) > 4 * 3600
        if len(back) and overnight.all() and len(back) <= len(start) / 4:
            raise table.error(
                back[0] + 1,
                "the time of day jumps back, as on a new day; add a column of dates, or sort the "
                "rows by time if they are all of one day",
            )


def _unit_warning(found: Roles, times: Times, time_unit: str) -> str:
    if times.form != "numbers" or time_unit != DEFAULT_UNIT:
        return ""
    stated = vocabulary.stated_unit(found.time[-1].name)
    if stated not in (None, DEFAULT_UNIT):
        return f' Warning: the column\'s name suggests time_unit="{stated}".'
    first = abs(float(times.ticks[0] * float(times.tick)))
    if vocabulary.is_day(found.time[-1].name) and first < 1e6:
        return ' Warning: if the column counts days, give time_unit="1d".'
    thousands = round(math.log10(first / 1e9) / 3) if first > 1e11 else 0
    if 0 < thousands <= 3:
        unit = ("1ms", "1us", "1ns")[thousands - 1]
        return f' Warning: numbers this large suggest time_unit="{unit}".'
    return ""


def _duration_warning(table: Table, found: Roles) -> list[str]:
    durations = [column for column in found.free(table) if vocabulary.is_duration(column.name)]
    if found.end or not durations:
        return []
    return [
        f"Warning: each row lasts one step, whatever column {durations[0]} says. For spells, add "
        "a column `end`; or give it as weight."
    ]
