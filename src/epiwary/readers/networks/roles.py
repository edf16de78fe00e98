"""The roles of a table's columns (time, end, pair and weight), and naming them in arguments."""

import dataclasses
import numbers
from collections.abc import Sequence
from typing import Any

from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.tables.table import Column, Table
from epiwary.tables.times import Field

Name = str | int


@dataclasses.dataclass
class Roles:
    pair: tuple[Column, ...] = ()  # the first person's columns, then as many of the second's
    time: Field = ()
    end: Field = ()
    weight: Column | None = None
    pair_is_sure: bool = False  # given, or named beyond doubt

    @property
    def sides(self) -> tuple[tuple[Column, ...], tuple[Column, ...]]:
        """The columns of the first person, and those of the second."""
        half = len(self.pair) // 2
        return self.pair[:half], self.pair[half:]

    def used(self) -> list[Column]:
        return [*self.time, *self.end, *self.pair, *filter(None, [self.weight])]

    def free(self, table: Table) -> list[Column]:
        """The columns that are not empty, and have no role yet."""
        used = self.used()
        return [c for c in table.columns if c not in used and c.kind != "empty"]

    def note(self, table: Table) -> str:
        pair = ["+".join(map(str, side)) for side in self.sides]
        roles: dict[str, Sequence[object]] = {"time": self.time, "end": self.end, "pair": pair}
        roles["weight"] = (self.weight,) if self.weight else ()
        used = [f"{role} {' and '.join(map(str, each))}" for role, each in roles.items() if each]
        ignored = [
            c for c in table.columns if c not in self.used() and (c.name or c.kind != "empty")
        ]
        head = "Columns" if table.has_header else "No header; columns, counted from 0"
        return f"{head}: {'; '.join(used)}." + f" Ignored: {listed(ignored)}." * bool(ignored)


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:20])) + ", …" * (len(columns) > 20)


def check_name(argument: str, name: Any) -> Name:
    if isinstance(name, str) and name.strip():
        return str(name)
    if isinstance(name, numbers.Integral) and not isinstance(name, bool) and int(name) >= 0:
        return int(name)
    raise InputError(f"{argument}={show(name)} is not a column's name or its position from 0")


def check_two(argument: str, names: Any) -> list[Name]:
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise InputError(f"{argument}={show(names)} is not two columns, as in ('i', 'j') or (1, 2)")
    return [check_name(argument, name) for name in names]


def check_pair(pair: Any) -> list[Any]:
    """Two people, each a column or a list of columns."""
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"pair={show(pair)} is not two columns, as in ('i', 'j') or (1, 2)")
    return [
        [check_name("pair", name) for name in side]
        if isinstance(side, list | tuple) and side
        else check_name("pair", side)
        for side in pair
    ]


def _find_person(table: Table, side: Name | list[Name]) -> Field:
    """The columns that name one person. "a+b" is two columns, unless one has that name."""
    names = side if isinstance(side, list) else [side]
    if isinstance(side, str) and all(map(str.strip, side.split("+"))):
        whole = side.strip().casefold() in {column.name.casefold() for column in table.columns}
        names = names if whole else [name.strip() for name in side.split("+")]
    return tuple(_find(table, "pair", name) for name in names)


def _find_pair(table: Table, pair: list[Any]) -> Field:
    first, second = (_find_person(table, side) for side in pair)
    if len(first) != len(second):
        raise InputError(
            f"pair={show(pair)} names one person by {counted(len(first), 'column')} and the other "
            f"by {len(second)}; give as many for both"
        )
    # The two may share a column, such as their household's, but not all.
    if set(first) == set(second):
        raise InputError(f"the two people of pair both use column {first[-1]}; give two")
    return first + second


def _find(table: Table, argument: str, name: Name) -> Column:
    if isinstance(name, str):
        found = [column for column in table.columns if column.name == name.strip()] or [
            column for column in table.columns if column.name.casefold() == name.strip().casefold()
        ]
        if len(found) > 1:
            places = " or ".join(str(column.position) for column in found)
            raise InputError(f"{argument}={name!r} names several columns; give {places} instead")
        if found:
            return found[0]
    if str(name).isdecimal() and len(str(name)) < 10 and int(name) < len(table.columns):
        return table.columns[int(name)]
    hint = f"give a position from 0 to {len(table.columns) - 1}"
    if isinstance(name, str) and table.has_header:
        hint = suggest(name, [column.name for column in table.columns if column.name])
    headless = "" if table.has_header else ", which has no header"
    raise InputError(f"{argument}={show(name)} is not a column of {table.name}{headless}; {hint}")


def given_roles(table: Table, options: dict[str, Any]) -> Roles:
    found: dict[str, Field] = {"pair": _find_pair(table, pair) if (pair := options["pair"]) else ()}
    for argument in ("time", "end", "weight"):
        value = options.get(argument)
        names = (
            [] if value is None or value is False else value if isinstance(value, list) else [value]
        )
        found[argument] = tuple(_find(table, argument, name) for name in names)
    weight = next(iter(found["weight"]), None)
    roles = Roles(found["pair"], found["time"], found["end"], weight, bool(pair))
    every = [(argument, column) for argument, field in found.items() for column in field]
    for at, (argument, column) in enumerate(every):
        for other, same in every[:at]:
            shared_date = (other, argument) == ("time", "end") and column is not roles.end[-1]
            if same is column and not shared_date and argument != "pair":
                raise InputError(f"{other} and {argument} both use column {column}; give two")
    return roles
