"""Refusing to take a part of a label for the whole, such as a member without the household."""

import itertools
from collections.abc import Sequence

import pandas as pd

from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.readers import column_names
from epiwary.readers.common import listed
from epiwary.readers.networks import samples
from epiwary.readers.networks.roles import Pair, Roles, format_pair
from epiwary.readers.networks.samples import CLEARLY, MOST_COMPARED, could_be_people, overlap
from epiwary.tables.delimited import SPACES_IN_NAMES
from epiwary.tables.table import Column, Table

_TYPOS = 0.01  # the share of rows that may be wrong by mistake


def _tells_apart(pairs: list[Pair], other: Pair, is_likely: bool) -> bool:
    """Whether the other columns tell apart people whose labels in `pairs` are the same.

    That is sure if one label meets itself with two values. If the columns' names make it likely,
    it is enough that most labels come with several values.
    """
    labels = [pd.Series(samples.rows(side)) for side in zip(*pairs, strict=True)]
    values = [pd.Series(samples.of(column).texts) for column in other]
    if ((labels[0] == labels[1]) & (values[0] != values[1])).mean() >= _TYPOS:
        return True
    counts = pd.concat(
        each.groupby(label).agg(["size", "nunique"])
        for label, each in zip(labels, values, strict=True)
    )
    varies = counts["nunique"][counts["size"] > 1] > 1
    is_likely = is_likely or column_names.is_unit_of_people(other[0].name)
    return is_likely and bool(varies.any()) and varies.mean() >= 0.5


def _all_columns(table: Table, roles: Roles, pair: Pair, is_likely: bool = False) -> list[Pair]:
    """The pair, and those with parallel names that it needs to tell people apart."""
    difference = column_names.difference(pair[0].name, pair[1].name)
    columns = [c for c in roles.free(table)[:MOST_COMPARED] if c not in pair and c.name]
    parallel = [
        other
        for other in itertools.permutations(columns, 2)
        if column_names.difference(other[0].name, other[1].name) == difference
        and column_names.time_rank(other[0].name) is None
        and all(map(could_be_people, other))
    ]
    parallel.sort(key=lambda other: not column_names.is_unit_of_people(other[0].name))
    found = [pair]
    for other in parallel:
        if _tells_apart(found, other, is_likely and len(found) == 1):
            found.append(other)
    return sorted(found, key=lambda each: each[0].position)


def _hint(pairs: Sequence[Pair], alone: Sequence[Pair] = ()) -> str:
    sides = list(zip(*pairs, strict=True))
    flags = ["+".join(column.name or str(column.position) for column in side) for side in sides]
    flags = [f'"{flag}"' if " " in flag else flag for flag in flags]
    return (
        "each person seems to be named by several columns; give "
        f"pair=(({listed(sides[0])}), ({listed(sides[1])})), or --pair {' '.join(flags)} on the "
        "command line"
    ) + "".join(f"; or {format_pair(pair)} if those alone name them" for pair in alone[:2])


def check_named(table: Table, roles: Roles, pairs: Sequence[Pair]) -> None:
    """For the pairs that were found by their names."""
    whole = {pair: _all_columns(table, roles, pair, len(pairs) > 1) for pair in pairs}
    if len(widest := max(whole.values(), key=len)) > 1:
        alone = [pair for pair in pairs if len(whole[pair]) == 1]
        raise InputError(f"{table.name}: {_hint(widest, alone)}")


def check_given(table: Table, roles: Roles) -> None:
    """For a pair that the user gave, it is only a warning."""
    if len(roles.pair) == 2 and all(column.name for column in roles.pair):
        pairs = _all_columns(table, roles, (roles.pair[0], roles.pair[1]))
        if len(pairs) > 1:
            table.notes.append(WarningNote(f"pair may merge different people: {_hint(pairs)}."))


def check_unnamed(table: Table, columns: Sequence[Column]) -> None:
    """Refuse columns that alternate, as those of "Ann Lee Bob Ray" or "A,1,B,2" do."""
    for width, start in itertools.product((2, 3), (0, 1)):
        window, after = columns[start : start + 2 * width], columns[start + 2 * width :]
        if len(window) < 2 * width or not all(map(could_be_people, window)):
            continue
        pairs = list(zip(window[:width], window[width:], strict=True))
        across = min(itertools.starmap(overlap, pairs))
        beside = max(itertools.starmap(overlap, itertools.pairwise(window)))
        kinds = [column.kind for column in window]
        if kinds[:width] == kinds[width:] and {"text", "number"} <= set(kinds):
            across = max(overlap(*pair) for pair in pairs if pair[0].kind == "text")
        are_words = table.spaced and set(kinds) == {"text"}
        are_all_words = are_words and not (table.has_header or (after and after[0].kind == "text"))
        if across > CLEARLY * beside or (are_all_words and not beside):
            is_sure = are_words or _tells_apart(pairs[:1], pairs[1], True)
            spaces = f"{SPACES_IN_NAMES}. As the file is, " * (table.spaced and "text" in kinds)
            raise InputError(f"{table.name}: {spaces}{_hint(pairs, () if is_sure else pairs[:1])}")


def check_split_name(table: Table, pair: Pair, free: Sequence[Column]) -> None:
    """In "Ann Lee E1", the first two cells repeat together, and only the third makes a link."""
    words = [column for column in free if column.kind == "text"][:3]
    is_name = table.spaced and not table.has_header and words[:-1] == [*pair] and not overlap(*pair)
    if is_name and 2 * len(set(samples.rows(pair))) <= len(set(samples.rows(words))):
        raise InputError(f"{table.name}: {SPACES_IN_NAMES}; or else give {format_pair(pair)}")
