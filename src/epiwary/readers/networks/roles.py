"""The roles of a table's columns (time, end, pair and weight), and naming them in arguments."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from epiwary.common.errors import InputError, counted, show
from epiwary.readers.common import Name, check_name, find_column, listed
from epiwary.tables.table import Column, Table
from epiwary.tables.times import Field

Pair = tuple[Column, Column]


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


def format_pair(pair: Sequence[Column]) -> str:
    return f"pair=({pair[0]}, {pair[1]})"


def has_columns(table: Table) -> str:
    return (
        f"has the columns {listed(table.columns)}" if table.columns[1:] else "has only one column"
    )


def check_two(argument: str, names: Any) -> list[Any]:
    """Two columns. Each of the two people of a pair may be a list of columns."""
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise InputError(f"{argument}={show(names)} is not two columns, as in ('i', 'j') or (1, 2)")
    return [
        [check_name(argument, name) for name in side]
        if argument == "pair" and isinstance(side, list | tuple) and side
        else check_name(argument, side)
        for side in names
    ]


def _find_person(table: Table, side: Name | list[Name]) -> Field:
    """The columns that name one person. "a+b" is two columns, unless one has that name."""
    names = side if isinstance(side, list) else [side]
    if isinstance(side, str) and all(map(str.strip, side.split("+"))):
        whole = side.strip().casefold() in {column.name.casefold() for column in table.columns}
        names = names if whole else [name.strip() for name in side.split("+")]
    return tuple(find_column(table, "pair", name) for name in names)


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


def as_list(names: Any) -> list[Name]:
    """The columns that a checked argument names."""
    return [] if names is None or names is False else names if isinstance(names, list) else [names]


def given_roles(table: Table, options: dict[str, Any]) -> Roles:
    found: dict[str, Field] = {"pair": _find_pair(table, pair) if (pair := options["pair"]) else ()}
    for argument in ("time", "end", "weight"):
        found[argument] = tuple(
            find_column(table, argument, n) for n in as_list(options.get(argument))
        )
    weight = next(iter(found["weight"]), None)
    roles = Roles(found["pair"], found["time"], found["end"], weight, bool(pair))
    every = [(argument, column) for argument, field in found.items() for column in field]
    for at, (argument, column) in enumerate(every):
        for other, same in every[:at]:
            shared_date = (other, argument) == ("time", "end") and column is not roles.end[-1]
            if same is column and not shared_date and argument != "pair":
                raise InputError(f"{other} and {argument} both use column {column}; give two")
    return roles
