"""Reading observed counts, one for each interval, from a file, a table or a list."""

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, show
from epiwary.readers.common import Name, check_date_format, check_name, issue_warnings
from epiwary.readers.counts import table_counts, values
from epiwary.readers.counts.table_counts import Options
from epiwary.readers.labels import as_label
from epiwary.tables import files

_NO_TOTALS = "not_cumulative"  # in a result's attrs, so that `fit` does not ask again


class Counts(NamedTuple):
    frame: pd.DataFrame  # of floats, with NaN where a count is missing
    notes: list[str]


@checked_call
def read_counts(
    path: str | os.PathLike[str] | pd.DataFrame | pd.Series | Sequence[float | None],
    *,
    column: str | int | Sequence[str | int] | None = None,
    time: str | int | Sequence[str | int] | None = None,
    where: Mapping[str, Any] | None = None,
    every: durations.Length | None = None,
    gaps: str | None = None,
    cumulative: bool | None = None,
    line_list: bool = False,
    date_format: str | None = None,
) -> pd.Series | pd.DataFrame:
    """Read observed counts, such as the cases of each day, as `fit` reads them.

    Most files need no other argument. A file that could be read in two ways raises an
    `InputError` that names the argument to give. Columns are given by name, or by position from 0.

    Args:
        path: A text, xlsx or Parquet file, which may be compressed; a DataFrame; a Series that
            is indexed by time; or a list.
        column: The column of counts, or a list of several. Recognized if left out.
        time: The column of times: dates, weeks such as 2020-W11 or 202011, or numbers; or a list
            of columns, such as a year and a week. Recognized if left out. False takes the rows in
            their order.
        where: A dict from columns to values, which picks the rows of one place or group.
        every: The interval that the rows must have, such as "1d" or "7d". By default their own.
        gaps: What an interval without a row means: "zero" for no cases, or "missing".
        cumulative: True takes the differences of running totals; where they fall, the count is
            missing. False says that the counts are no totals.
        line_list: Whether each row is one case. The rows are then counted by `every`, or by day.
        date_format: The strftime format of the dates, such as "%d/%m/%Y".

    Returns:
        A Series in time order, or a DataFrame for a list of columns, with NaN for a missing count.
        It is indexed by date where there are dates, and a week by its first day. Its
        `attrs["notes"]` say how the file was read.

    Example:
        >>> import epiwary as ew
        >>> from pathlib import Path
        >>> _ = Path("cases.csv").write_text("date,cases\\n2025-01-07,4\\n2025-01-09,11\\n")
        >>> ew.read_counts("cases.csv", every="1d", gaps="zero").tolist()
        [4, 0, 11]
    """
    frame, notes = observed_counts(
        path,
        interval=None if every is None else durations.seconds("every", every),
        column=column, time=time, where=where, gaps=gaps, cumulative=cumulative,
        line_list=line_list, date_format=date_format, argument="path",
    )  # fmt: skip
    issue_warnings(notes)
    frame = frame.astype(dict.fromkeys(frame.columns[~frame.isna().any()], np.int64))
    found = frame if isinstance(column, list | tuple) else frame.iloc[:, 0]
    found.attrs = {"notes": notes, _NO_TOTALS: cumulative is not None}
    return found


def observed_counts(
    data: Any,
    *,
    interval: float | None = None,
    measure: str = "infections",
    column: Any = None,
    time: Any = None,
    where: Any = None,
    gaps: Any = None,
    cumulative: Any = None,
    line_list: Any = False,
    date_format: Any = None,
    argument: str = "data",
    series: Sequence[str] = (),
) -> Counts:
    """As `read_counts`, but without warning. `interval` is in seconds, and `data` may be a list."""
    options = Options(
        columns=_check_names("column", column),
        time=False if time is False else _check_names("time", time),
        where=_check_where(where),
        interval=None if interval is None else checks.number("every", interval, low=1e-3),
        gaps=None if gaps is None else checks.choice("gaps", gaps, ("zero", "missing")),
        cumulative=None if cumulative is None else checks.flag("cumulative", cumulative),
        line_list=checks.flag("line_list", line_list),
        date_format=check_date_format(date_format),
        measure=measure,
        series=series,
    )
    if options.line_list and (options.columns or options.cumulative):
        other = "column" if options.columns else "cumulative"
        raise InputError(f"line_list=True counts rows, so it does not go with {other}")
    is_settled = getattr(data, "attrs", {}).get(_NO_TOTALS)
    if isinstance(data, str | os.PathLike):
        frame, notes = table_counts.read(files.load(argument, data), options)
    elif isinstance(data, pd.Series | pd.DataFrame):
        frame, notes = table_counts.read(*_from_pandas(data, options))
    else:
        for name in ("columns", "time", "where", "gaps", "line_list", "date_format"):
            if getattr(options, name):
                name = "column" if name == "columns" else name
                raise InputError(f"{name} is for a table, but {argument} has no columns")
        frame, notes = pd.DataFrame({"count": _from_list(argument, data)}), []
    for at, name in enumerate(frame.columns):
        counts, shown = frame.iloc[:, at].to_numpy(), "" if name == "count" else name
        if np.isnan(counts).all():
            raise InputError(
                f"{argument} has no counts{f' in column {name!r}' * bool(shown)}; give one for "
                "each interval, as in [3, 8, 26, 12]"
            )
        if options.cumulative:
            frame.isetitem(at, values.differences(shown, counts, notes))
        elif cumulative is None and not (options.line_list or is_settled):
            notes += values.warn_of_totals(shown, counts)
    return Counts(frame, notes)


def _check_names(argument: str, names: Any) -> list[Name]:
    if names is None:
        return []
    several = names if isinstance(names, list | tuple) and names else [names]
    checked = [check_name(argument, name) for name in several]
    if len(set(checked)) < len(checked):
        raise InputError(f"{argument}={show(names)} has a column twice")
    return checked


def _check_where(where: Any) -> dict[Name, str]:
    if where is None:
        return {}
    if not isinstance(where, Mapping) or not all(map(pd.api.types.is_scalar, where.values())):
        raise InputError(
            f"where={show(where)} is not a dict with one value for each column, such as "
            '{"region": "South"}'
        )
    return {
        check_name("where", name): "" if pd.isna(value) else str(as_label(value))
        for name, value in where.items()
    }


def _from_pandas(data: pd.Series | pd.DataFrame, options: Options) -> tuple[pd.DataFrame, Options]:
    """A Series is indexed by its times. A DataFrame may be, unless by plain row numbers."""
    is_series = isinstance(data, pd.Series)
    if is_series and options.line_list:
        return data.to_frame("time").reset_index(drop=True), options
    if is_series:
        name = data.name if data.name is not None and data.name not in data.index.names else "count"
        data = data.to_frame(str(name))
        options = dataclasses.replace(options, columns=options.columns or [0])
    if data.index.dtype.kind == "m":
        data = data.set_axis(pd.Index(data.index / pd.Timedelta(days=1), name="day"))
    index = data.index
    if index.nlevels == 1 and index.name is None and not isinstance(index, pd.RangeIndex):
        if is_series or index.dtype.kind not in "iu":
            data = data.rename_axis("time" if "time" not in data else "time index")
    elif is_series and index.nlevels == 1 and index.dtype.kind in "iuf" and not options.time:
        is_timed = index.name is not None and options.time is not False
        options = dataclasses.replace(options, time=[1]) if is_timed else options
    return data, options


def _from_list(argument: str, data: Any) -> np.ndarray:
    is_list = isinstance(data, Iterable) and not isinstance(data, bytes | Mapping | Set)
    if not is_list or getattr(data, "ndim", 1) != 1:
        raise InputError(
            f"{argument}={show(data)} is not a list of counts, a Series, a DataFrame or a file's "
            "path"
        )
    counts = []
    for index, value in enumerate(data):
        is_missing = value is None or value is pd.NA or value is np.ma.masked
        is_missing = is_missing or (checks.is_number(value) and value != value)
        counts.append(math.nan if is_missing else checks.whole(f"{argument}[{index}]", value))
    return np.array(counts, float)
