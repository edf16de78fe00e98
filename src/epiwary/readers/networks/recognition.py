"""Recognizing the columns that the user left out: by their names, or else by their values."""

from typing import Any

import numpy as np

from epiwary.common.errors import InputError
from epiwary.readers import column_names
from epiwary.readers.common import INDEX_NAMES
from epiwary.readers.networks import (
    column_orders,
    compound_labels,
    matrices,
    pair_columns,
    samples,
    shapes,
)
from epiwary.readers.networks.roles import Roles, given_roles, has_columns
from epiwary.readers.networks.spells import is_open
from epiwary.tables.table import Column, Table
from epiwary.tables.times import Field

_STATIC = "for links without times use read_edges, or --static on the command line"
_CLOCK_OF_A_DAY = 240_000  # above seconds since midnight, and above 235959
_TYPOS = 0.02  # the share of times at which two columns of the same time may disagree


def _without_index(table: Table, columns: list[Column]) -> list[Column]:
    """Under a header, a first column without a name holds row numbers."""
    if table.has_header and len(columns) > 2:
        return [c for c in columns if c.name not in INDEX_NAMES or (c.position and not c.name)]
    return columns


def link_roles(table: Table, options: dict[str, Any]) -> Roles:
    roles = given_roles(table, options)
    if roles.pair:
        compound_labels.check_given(table, roles)
        return roles
    if (not roles.weight or roles.weight.is_key) and not pair_columns.has_sure_names(table, roles):
        shapes.check_shape(table)
    pair_columns.find_by_names(table, roles)
    if not roles.pair:
        free = [c for c in _without_index(table, roles.free(table)) if not c.is_key]
        compound_labels.check_unnamed(table, free)
        roles.pair = pair_columns.by_position(table, free, is_timed=False)
        compound_labels.check_split_name(table, roles.pair, free)
    shapes.check_list_cells(table, roles.pair)
    return roles


def contact_roles(table: Table, options: dict[str, Any]) -> Roles:
    roles = given_roles(table, options)
    if roles.pair:
        compound_labels.check_given(table, roles)
    else:
        if not roles.time and not pair_columns.has_sure_names(table, roles):
            _check_shape(table)
        pair_columns.find_by_names(table, roles)
    if options["end"] is None:
        ends = [column for column in roles.free(table) if column_names.is_end(column.name)]
        roles.end = _only(table, "end", [c for c in ends if c.kind != "text" or is_open(c).all()])
    named = () if roles.time else _named_time(table, roles)
    roles.time = roles.time or named
    if not (roles.time and roles.pair):
        _by_values(table, roles)
    if options["end"] is False:
        roles.end = ()
    roles.time = _with_date(table, roles, roles.time)
    if roles.end:
        roles.end = _with_date(table, roles, roles.end)
    if named:
        _check_named_time(table, roles)
    if options["time"] is None:
        _check_daily_restart(table, roles)
    return roles


def _check_shape(table: Table) -> None:
    if matrices.read_matrix(table, False):
        raise InputError(f"{table.name} is an adjacency matrix; {_STATIC}")
    first = samples.of(table.columns[0])
    named = any(column_names.time_rank(c.name) is not None and not c.is_key for c in table.columns)
    if not (named or first.is_timestamp or first.is_gridded):
        shapes.check_shape(table)


def _check_named_time(table: Table, roles: Roles) -> None:
    """A name such as "travel_time" or "days" needs values that behave like times."""
    time = roles.time[-1]
    values = samples.of(time)
    if column_names.is_surely_time(time.name) or roles.end or len(roles.time) > 1:
        return
    if not values.numeric or values.is_timestamp or values.is_sorted:
        return
    if not samples.has_repeats(roles.pair) and table.rows == len(values.texts):
        raise InputError(
            f"{table.name}: column {time} is more like a duration than the time of a "
            f"contact; give time={time} if it is the time, or {_STATIC}"
        )


def _only(table: Table, argument: str, columns: list[Column]) -> Field:
    if sorted(column.kind for column in columns) == ["clock", "date"]:
        columns = [column for column in columns if column.kind == "clock"]
    if len(columns) > 1:
        choices = " or ".join(f"{argument}={column}" for column in columns[:4])
        raise InputError(f"{table.name}: several columns could be the {argument}; give {choices}")
    return tuple(columns)


def _named_time(table: Table, roles: Roles) -> Field:
    free = [column for column in table.columns if column not in roles.used()]
    free = [column for column in free if column.kind != "empty"] or free
    starts = [c for c in free if column_names.is_start(c.name) and c.kind != "text"]
    if starts and roles.end:
        return _only(table, "time", starts)
    ranks = {c: rank for c in free if (rank := column_names.time_rank(c.name)) is not None}
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    # A date's time of day may have any name, or none.
    if len(best) == 1 and _is_day(best[0]):
        return _only(
            table, "time", [c for c in free if c.kind == "clock" and _is_moment(c)] or best
        )
    if len(best) > 1 and all(_is_same_time(best[0], other) for other in best[1:]):
        return (best[0],)
    return _only(table, "time", best)


def _is_day(column: Column) -> bool:
    return column.kind == "date" or (column_names.is_day(column.name) and column.kind != "datetime")


def _is_moment(column: Column) -> bool:
    return not column_names.is_amount(column.name)


def _is_same_time(time: Column, other: Column) -> bool:
    """Whether `other` is the same time as `time`, perhaps at a coarser resolution."""
    times, others = samples.of(time), samples.of(other)
    if times.kind == "clock":
        return False
    keys = times.row_by_row if times.numeric else times.texts
    _, codes = np.unique(others.texts, return_inverse=True)
    if len(set(zip(times.texts, codes, strict=True))) > (1 + _TYPOS) * len(times.distinct):
        return False
    changes = int(np.count_nonzero(np.diff(codes[np.argsort(keys, kind="stable")])))
    return not times.numeric or changes < len(others.distinct) + int(_TYPOS / 2 * len(codes))


def _with_date(table: Table, roles: Roles, field: Field) -> Field:
    """Add the date column to a time of day."""
    if len(field) > 1:
        return field
    (time,) = field
    after = table.columns[time.position + 1 : time.position + 2]
    if time.kind == "date" and after and after[0].kind == "clock" and not after[0].name:
        return time, after[0]  # spaces split it from its time of day
    columns = [*roles.free(table), *roles.time[:-1]]
    days = [c for c in columns if _is_day(c)]
    if time.kind != "clock" or not days:
        return field
    own = [c for c in days if column_names.is_end(c.name) == column_names.is_end(time.name)] or days
    own = [c for c in own if c.kind == "date"] or own
    return min(own, key=lambda c: abs(time.position - 0.25 - c.position)), time


def _check_daily_restart(table: Table, roles: Roles) -> None:
    """Refuse a time that restarts each day, which would overlay the days."""
    time = roles.time[-1]
    values = samples.of(time) if len(roles.time) == 1 and time.kind == "number" else None
    if values is None or not values.numeric or values.numbers.max() > _CLOCK_OF_A_DAY:
        return
    for other in roles.free(table):
        dated = other.kind in ("date", "datetime") or column_names.is_day(other.name)
        if dated and not _is_same_time(time, other):
            raise InputError(
                f"{table.name}: column {time} does not rise with column {other}; give "
                f"time=({other}, {time}) if it counts from the start of each day, or one of "
                f"time={time} and time={other} to use that alone"
            )


def _fields(columns: list[Column]) -> list[Field]:
    """The columns, with each date and the time of day after it as one."""
    fields: list[Field] = []
    for column in columns:
        if column.kind == "clock" and fields and [c.kind for c in fields[-1]] == ["date"]:
            fields[-1] += (column,)
        else:
            fields.append((column,))
    return fields


def _by_values(table: Table, roles: Roles) -> None:
    columns = _without_index(table, roles.free(table))
    fields = _fields(columns)
    free = [column for column, *_ in fields if not column.is_key]
    if not roles.pair:
        compound_labels.check_unnamed(table, free)
    if not roles.pair and (roles.time or table.ends_in_dictionary):
        roles.pair = pair_columns.by_position(table, free, is_timed=True)
        fields = [field for field in fields if field[0] not in roles.pair]
    if roles.pair:
        roles.time = roles.time or _time_by_values(table, fields)
        return
    if not (orders := column_orders.possible(fields)):
        raise InputError(
            f"{table.name} {has_columns(table)}, among which no time and two people were "
            f"recognized; name them with time and pair, or {_STATIC}"
        )
    if len(orders) > 1:
        raise InputError(
            f"{table.name}: the values do not show which column is the time and which are "
            f"the pair; give {' or '.join(f'[{each}]' for each in orders)}, or {_STATIC}"
        )
    (order,) = orders
    if order.has_weight_for_time or not _is_moment(order.time[0]):
        raise InputError(
            f"{table.name}: column {order.time[0]} is more like a weight than a time; give {order} "
            f"if it is the time, or {_STATIC}"
        )
    roles.time, roles.pair, roles.end = order.time, order.pair, roles.end or order.end


def _time_by_values(table: Table, fields: list[Field]) -> Field:
    times = [field for field in fields if column_orders.could_be_time(field)]
    timestamps = [
        field
        for field in times
        if samples.of(field[0]).is_timestamp
        and (field[0].kind in ("date", "datetime") or _is_moment(field[0]))
    ]
    varying = [field for field in times if len(samples.of(field[0]).distinct) > 1]
    # Under a header, plain numbers with an unknown name could be anything.
    found = timestamps or ([] if any(column.name for column in table.columns) else varying or times)
    if len(found) == 1:
        return found[0]
    choices = " or ".join(f"time={field[-1]}" for field in (found or times)[:4])
    raise InputError(
        f"{table.name} {has_columns(table)}, among which the time was not recognized; "
        f"{f'give {choices} if that is it, or ' * bool(choices)}{_STATIC}"
    )
