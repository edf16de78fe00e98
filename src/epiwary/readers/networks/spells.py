"""Reading the start and the end of spells, either of which may be open."""

import dataclasses
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import InputError, counted
from epiwary.common.warnings import WarningNote
from epiwary.readers.networks.roles import Roles
from epiwary.tables.cells import INFINITE, NO_VALUE
from epiwary.tables.table import Column, Table, as_text
from epiwary.tables.times import Field, Times, read_times

_OPEN_START = {word for word in INFINITE if word.startswith("-")}
OPEN_END = (NO_VALUE | INFINITE | {"open", "ongoing"}) - _OPEN_START
_FAR_FUTURE = "^9999-12-31|^31.12.9999|^12.31.9999"  # how databases say "no end"


def is_open(column: Column, is_end: bool = True) -> np.ndarray:
    cells = column.cells
    if cells.type == pa.string():
        words = pa.array(sorted(OPEN_END if is_end else _OPEN_START))
        found = pc.is_in(pc.ascii_lower(cells), words)
        if is_end and column.kind != "number":
            found = pc.or_(found, pc.match_substring_regex(cells, _FAR_FUTURE))
        return found.to_numpy()
    found = cells.is_null().to_numpy() & is_end
    if pa.types.is_floating(cells.type):
        found |= cells.to_numpy() == (np.inf if is_end else -np.inf)
    return found


def read_spells(table: Table, roles: Roles, options: dict[str, Any]) -> Times:
    """The starts, then the ends. An open one is the file's first or last time."""
    no_start, no_end = is_open(roles.time[-1], False), is_open(roles.end[-1])
    fields = [roles.time, roles.end]
    if (no_start.any() or no_end.any()) and len(roles.time) == len(roles.end):
        if no_start.all() and no_end.all():
            raise InputError(f"{table.name}: no spell has a start or an end; use read_edges")
        # Any real time stands in for the open ones while the columns are parsed.
        donor, mask = (roles.end, no_end) if no_start.all() else (roles.time, no_start)
        row = int(np.argmin(mask))
        fields = [_fill(roles.time, no_start, donor, row), _fill(roles.end, no_end, donor, row)]
    times = read_times(table, fields, options["time_unit"], options["date_format"])
    if fields[0] is roles.time:
        return times
    ticks = times.ticks.copy()
    ticks[: table.rows][no_start], ticks[table.rows :][no_end] = ticks.min(), ticks.max()
    if count := int(no_start.sum()):
        table.notes.append(f"Without a start, and so from the file's first time: {_rows(count)}.")
    if count := int(no_end.sum()):
        note = f"Without an end, and so open until the file's last time: {_rows(count)}."
        everyone = WarningNote(f"{note} That is every row; end=False makes each last one step.")
        table.notes.append(everyone if no_end.all() else note)
    return times._replace(ticks=ticks)


def _rows(count: int) -> str:
    return counted(count, "spell")


def _fill(field: Field, rows: np.ndarray, donor: Field, row: int) -> Field:
    filled = []
    for column, source in zip(field, donor, strict=True):
        cells, value = column.cells, source.cells.slice(row, 1)
        if rows.all():
            cells = pa.chunked_array([pa.repeat(value[0], len(rows))])
        elif rows.any():
            if cells.type != value.type and not pa.types.is_temporal(cells.type):
                cells, value = as_text(cells), as_text(value)
            elif cells.type != value.type:
                value = cells.slice(int(np.argmin(rows)), 1)
            cells = pc.if_else(rows, value[0], cells)
        filled.append(dataclasses.replace(column, cells=cells))
    return tuple(filled)
