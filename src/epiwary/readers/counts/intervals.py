"""Giving each row of a table of counts its interval."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.durations import format_duration
from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.readers.common import listed, texts_of
from epiwary.readers.counts.times import SECONDS, Times
from epiwary.tables.files import File
from epiwary.tables.reading import is_text
from epiwary.tables.table import Column, Table

_MOST_INTERVALS = 10**6
_LONG_GAP = 60  # intervals without a row, which suggest a mistyped time if they are most of all
_ROUNDING = 1e-3  # of an interval, for times that are written with a few decimals
_CALENDAR_SLACK = 0.1  # months have 28 to 31 days, so `every` can only be near to one
_GAPS = 'If an interval without a row had no cases, give gaps="zero"; if unknown, gaps="missing"'


class Intervals(NamedTuple):
    of_row: np.ndarray  # each row's position in `labels`
    labels: pd.Index


def _as_written(time: Column) -> list[str]:
    """For messages. A typed date would show with its midnight."""
    return [re.sub(r" 00:00:00\.?0*$", "", text) for text in texts_of(time)]


def require_one_row_each(
    table: Table, time: Column, times: Times, others: Sequence[Column]
) -> None:
    """Times as written may come again, as the weeks of another year, unless in another group."""
    texts = _as_written(time)
    if len(set(texts)) == len(texts) == len(np.unique(times.values)):
        return
    repeats = pd.Index(times.values).duplicated()
    is_repeated = bool(repeats.any())
    groups = _groups(times.values.tolist() if is_repeated else texts, others)
    if not (is_repeated or groups):
        return
    row = int(np.argmax(repeats if is_repeated else pd.Index(texts).duplicated()))
    hint = (
        "If each row is one case, give line_list=True; if the rows are of several places, choose "
        "one with where; if another column tells the time, name it with time. Otherwise give each "
        "interval one row"
    )
    if groups:
        values = {column: list(dict.fromkeys(texts_of(column))) for column in groups}
        held = ", and ".join(f"{c} has {listed([*map(show, v)], 12)}" for c, v in values.items())
        example = ", ".join(f"{column}: {show(each[0])}" for column, each in values.items())
        hint = (
            f"Column {held}; choose the rows of one, as in where={{{example}}}. If each row is one "
            "case, give line_list=True"
        )
    raise table.error(row, f"{show(texts[row])} in column {time} comes again. {hint}")


def _groups(times: Sequence[object], others: Sequence[Column]) -> list[Column]:
    """The fewest columns that, with the time, tell all rows apart. Each value has several rows."""
    texts = {column: texts_of(column) for column in others[:20]}
    columns = [c for c, each in texts.items() if 1 < len(set(each)) <= len(times) / 2 + 1]
    columns.sort(key=lambda column: (column.kind != "text", len(set(texts[column]))))
    for size in (1, 2, 3):
        for chosen in itertools.combinations(columns[:8], size):
            if len(set(zip(times, *(texts[c] for c in chosen), strict=True))) == len(times):
                return list(chosen)
    return []


def _own_step(values: np.ndarray) -> float:
    """The longest step that all the times lie on."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        return 1.0
    is_whole = np.allclose(gaps, np.round(gaps), rtol=0, atol=1e-6) and gaps.max() < 2**53
    if is_whole and gaps.min() > 0.5:
        return float(np.gcd.reduce(np.round(gaps).astype(np.int64)))
    return float(np.ptp(values) / np.round(np.ptp(values) / gaps.min()))


def _step(table: Table, times: Times, interval: float | None, may_skip: bool) -> float:
    """An interval in the times' unit. `may_skip` allows rows that are all further apart."""
    own, gaps = _own_step(times.values), np.diff(np.unique(times.values))
    if interval is None or times.unit is None:
        return 1.0 if may_skip and times.unit not in (None, "second", "day") else own
    step, unit = interval / SECONDS[times.unit], SECONDS[times.unit]
    if times.unit in ("month", "year") and abs(step - round(step)) <= _CALENDAR_SLACK * step:
        step = round(step)
    ratio = own / step
    is_coarse = step % 1 != 0 and (times.dated or not (times.values % 1).any())
    is_even = gaps.max(initial=0) < own * (1 + _ROUNDING)
    is_multiple = abs(ratio - round(ratio)) < _ROUNDING and round(ratio) >= 1
    fits = is_multiple and (round(ratio) == 1 or may_skip or not is_even)
    if not is_coarse and (fits or not len(gaps)):
        return step
    if not is_coarse and not is_even and ratio < 1 and np.median(gaps) >= step:
        return step  # a time is off the others' grid, which `place` reports with its line
    apart = format_duration(own * (30 * 86_400 if times.unit == "month" else unit))
    rows = f"are {times.unit}s, {apart} apart" if unit > 86_400 else f"are {apart} apart"
    raise InputError(
        f"the rows of {table.name} {rows}, but `every` is {format_duration(interval)}; give "
        f'every="{apart}"' + f". {_GAPS}" * (is_multiple and not is_coarse)
    )


def place(
    table: Table, time: Column, times: Times, interval: float | None, gaps: str | None
) -> Intervals:
    """For rows that are counts. They may come in any order."""
    step = _step(table, times, interval, gaps is not None)
    exact = (times.values - times.values.min()) / step
    order, texts = np.argsort(exact), _as_written(time)
    jumps = np.diff(exact[order])
    is_off = np.abs(exact - np.round(exact))[order[1:]] > _ROUNDING * np.maximum(jumps, 10)
    wrong = is_off if gaps or is_off.any() else jumps > 1.5
    if wrong.any():
        before, after = order[np.argmax(wrong) :][:2]
        hint = f"the rows are uneven. {_GAPS}"
        if is_off.any():
            hint = "the rows are uneven, and no whole number of intervals apart; correct that time"
        elif times.unit == "week" and times.dated:
            lacking = times._replace(values=times.values[[before]] + 1 + 1 / 7).dates()[0]
            year, week, _ = lacking.isocalendar()
            hint = f"{year} has a week 53, so {hint}" if week == 53 else hint
        if not times.dated:
            hint += ". If that column is no time, name another with time, or give time=False"
        follows = f"{show(texts[after])} follows {show(texts[before])} in column {time}"
        raise table.error(after, f"{follows}: {hint}")
    if len(jumps) > 1 and jumps.min() > 1.5:
        note = f"No two rows of {table.name} are of adjacent intervals. Is every right?"
        table.notes.append(WarningNote(note))
    if (np.diff(exact) < 0).any():
        table.notes.append(f"Sorted the rows of {table.name} by column {time}.")
    return _intervals(table, time, times, np.round(exact), step)


def count_cases(table: Table, time: Column, times: Times, interval: float | None) -> Intervals:
    """For a line list. The first interval begins with the first case, or with that case's day."""
    step, unit = 1.0, SECONDS.get(times.unit or "")
    if unit is None:
        if interval is not None:
            note = (
                f"Took each whole number in column {time} for an interval. To state their unit, "
                'put it in the column\'s name, as in "onset_day".'
            )
            table.notes.append(WarningNote(note))
        times = times._replace(values=np.floor(times.values))
    elif times.unit == "second":
        step = interval or SECONDS["day"]
        start = times.values.min() - times.values.min() % min(step, SECONDS["day"])
        times = times._replace(values=start + (times.values - start) // step * step)
    elif interval is not None:
        step = _step(table, times._replace(values=np.zeros(1)), interval, True)
    return _intervals(table, time, times, (times.values - times.values.min()) / step, step)


def _intervals(
    table: Table, time: Column, times: Times, position: np.ndarray, step: float
) -> Intervals:
    position, texts = np.floor(position + 1e-9), _as_written(time)
    order = np.argsort(position)
    jumps = np.diff(position[order])
    longest = jumps.max(initial=0)
    if longest > max(_LONG_GAP, position.max() / 2) or position.max() >= _MOST_INTERVALS:
        before, after = order[np.argmax(jumps) :][:2]
        gap = f"has no row between {show(texts[before])} and {show(texts[after])} in column {time}"
        if position.max() >= _MOST_INTERVALS:
            raise InputError(f"{table.name} {gap}, and too many intervals; correct that time")
        table.notes.append(WarningNote(f"{table.name} {gap}. Is one of the two mistyped?"))
    starts = times.values.min() + step * np.arange(position.max() + 1)
    if times.dated:
        return Intervals(position.astype(int), times._replace(values=starts).dates())
    numbers = starts if (starts % 1).any() else starts.astype(np.int64)
    return Intervals(position.astype(int), pd.Index(numbers, name=times.unit or time.name or None))


def by_place(table: Table, source: File | pd.DataFrame) -> Intervals:
    """Without times, a row's place is its interval, so an empty row is a missing count."""
    places = [int(re.findall(r"\d+", table.locate(row))[0]) for row in range(table.rows)]
    is_typed = "counted from 0" in table.locate(0)
    empty = set(range(0 if is_typed else places[0], places[-1])) - set(places)
    if not is_typed and is_text(source):
        lines = [b"", *source.content.splitlines()]

        def is_empty(line: int) -> bool:
            return not lines[line].strip(b' \t",;')

        above = itertools.takewhile(is_empty, range(places[0] - 1, 0, -1))
        empty = set(filter(is_empty, empty)) | set(above if table.has_header else ())
        if table.rows > 3 and set(np.diff(places)) == {2}:  # every line ends twice
            empty = set()
    elif not is_typed and table.has_header and places[0] > len(table.titles) + 2:
        doubt = f"The counts begin in row {places[0]}; empty rows above it are no intervals."
        table.notes.append(WarningNote(doubt))
    if empty and not is_typed:
        doubt = (
            f"Took {counted(len(empty), 'empty row')} of {table.name} for missing counts, the "
            f"first being row {min(empty)}. Write NA for a missing count, and remove other gaps."
        )
        table.notes.append(WarningNote(doubt))
    every_row = sorted([*places, *empty])
    return Intervals(np.searchsorted(every_row, places), pd.RangeIndex(len(every_row)))
