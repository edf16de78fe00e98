"""Recognizing the two columns of people, and refusing a guess that the values do not bear out."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.readers import column_names
from epiwary.readers.column_names import SURE_RANK
from epiwary.readers.networks.column_values import ValueTests, is_row_counter
from epiwary.readers.networks.roles import Roles, listed
from epiwary.tables.delimited import SPACES_IN_NAMES
from epiwary.tables.table import Column, Table

Pair = tuple[Column, Column]
_DATES = ("date", "datetime", "clock")
_MAX_COMPARED = 20  # columns


def _ranks(table: Table, roles: Roles, tests: ValueTests) -> dict[Pair, int]:
    """The pairs of columns whose names and types suit people."""
    columns = [c for c in table.columns if c not in roles.used() and not c.is_key]
    ranks = {
        (columns[one], columns[two]): rank
        for (one, two), rank in column_names.pair_ranks([c.name for c in columns]).items()
        if columns[one].kind not in _DATES and columns[two].kind not in _DATES
    }
    likely = {pair: rank for pair, rank in ranks.items() if all(map(tests.could_be_people, pair))}
    return likely or {pair: rank for pair, rank in ranks.items() if rank <= SURE_RANK}


def has_sure_names(table: Table, roles: Roles, tests: ValueTests) -> bool:
    """Whether two columns' names say that they are the people. "p1" and "p2" beside "p3" do not."""
    names = {column.name.replace("3", "2") for column in table.columns if "3" in column.name}
    ranks = _ranks(table, roles, tests)
    return any(rank <= SURE_RANK and pair[1].name not in names for pair, rank in ranks.items())


def find_by_names(table: Table, roles: Roles, tests: ValueTests) -> None:
    ranks = _ranks(table, roles, tests)
    if not ranks:
        return
    rank = min(ranks.values())
    best = [pair for pair in ranks if ranks[pair] == rank]
    if len(best) == 1 and _is_range(best[0], tests):
        best += [pair for pair in ranks if rank < ranks[pair] <= SURE_RANK]
    whole = {pair: _all_columns(table, roles, pair, tests, len(best) > 1) for pair in best}
    if composite := max((each for each in whole.values() if len(each) > 1), key=len, default=None):
        alone = [pair for pair in best if len(whole[pair]) == 1]
        raise InputError(
            f"{table.name}: {_composite_hint(composite)}"
            + "".join(f"; or {_format_pair(pair)} if those alone name them" for pair in alone[:2])
        )
    if len(best) == 1 and rank > SURE_RANK:
        best += _rivals(table, roles, best[0], tests)
    if len(best) > 1:
        raise _several(table, best)
    roles.pair, roles.pair_is_sure = best[0], rank <= SURE_RANK


def _format_pair(pair: Sequence[Column]) -> str:
    return f"pair=({pair[0]}, {pair[1]})"


def _several(table: Table, pairs: Sequence[Pair], ending: str = "") -> InputError:
    choices = " or ".join(map(_format_pair, pairs[:4]))
    return InputError(f"{table.name}: several columns could be the people; give {choices}{ending}")


def _is_range(pair: Pair, tests: ValueTests) -> bool:
    """Whether "from" and "to" could be two times."""
    one, two = (tests.sample(column).row_by_row for column in pair)
    return column_names.words(pair[0].name) == ["from"] and bool((one <= two).all())


def _rivals(table: Table, roles: Roles, pair: Pair, tests: ValueTests) -> list[Pair]:
    """Other pairs of columns whose values are as much like two people's."""
    columns = [
        column
        for column in roles.free(table)[:_MAX_COMPARED]
        if column not in pair
        and (column.name or not table.has_header)
        and column_names.could_name_people(column.name)
        and tests.could_be_people(column)
        and (column.kind == "text" or pair[0].kind != "text")
    ]
    is_related = tests.label_overlap(*pair) > 0
    return [
        (one, two)
        for one, two in itertools.combinations(columns, 2)
        if one.kind == two.kind
        and (tests.label_overlap(one, two) > 0 or not is_related)
        and (tests.sample(one).texts == tests.sample(two).texts).mean() <= 0.1
        and not (is_related and _is_attribute(pair, (one, two), tests))
    ]


def _is_attribute(pair: Pair, other: Pair, tests: ValueTests) -> bool:
    """Whether each person has one value in the other columns, on whichever side."""
    people, values = (
        np.concatenate([tests.sample(column).texts for column in each]) for each in (pair, other)
    )
    return len(set(zip(people, values, strict=True))) == len(set(people))


def _sides(pairs: Sequence[Pair], tests: ValueTests) -> list[np.ndarray]:
    """The sampled labels of the first and the second people, if these columns name them."""
    return [
        np.array(
            list(map("\0".join, zip(*(tests.sample(c).texts for c in side), strict=True))), "O"
        )
        for side in zip(*pairs, strict=True)
    ]


def _tells_apart(pairs: list[Pair], other: Pair, tests: ValueTests, is_likely: bool) -> bool:
    """Whether the other columns tell apart people whose labels in `pairs` are the same."""
    labels, values = _sides(pairs, tests), _sides([other], tests)
    if ((labels[0] == labels[1]) & (values[0] != values[1])).mean() >= 0.01:
        return True
    counts = pd.concat(
        pd.Series(each).groupby(label).agg(["size", "nunique"])
        for label, each in zip(labels, values, strict=True)
    )
    varies = counts["nunique"][counts["size"] > 1] > 1
    is_likely = is_likely or column_names.is_unit_of_people(other[0].name)
    return is_likely and bool(varies.any()) and varies.mean() >= 0.5


def _all_columns(
    table: Table, roles: Roles, pair: Pair, tests: ValueTests, is_likely: bool = False
) -> list[Pair]:
    """The pair, and those with parallel names that it needs to tell people apart."""
    difference = column_names.difference(pair[0].name, pair[1].name)
    columns = [c for c in roles.free(table)[:_MAX_COMPARED] if c not in pair and c.name]
    parallel = [
        other
        for other in itertools.permutations(columns, 2)
        if column_names.difference(other[0].name, other[1].name) == difference
        and column_names.time_rank(other[0].name) is None
        and all(map(tests.could_be_people, other))
    ]
    parallel.sort(key=lambda other: not column_names.is_unit_of_people(other[0].name))
    found = [pair]
    for other in parallel:
        if _tells_apart(found, other, tests, is_likely and len(found) == 1):
            found.append(other)
    return sorted(found, key=lambda each: each[0].position)


def _composite_hint(pairs: Sequence[Pair]) -> str:
    sides = list(zip(*pairs, strict=True))
    flags = ["+".join(column.name or str(column.position) for column in side) for side in sides]
    flags = [f'"{flag}"' if " " in flag else flag for flag in flags]
    return (
        "each person seems to be named by several columns; give "
        f"pair=(({listed(sides[0])}), ({listed(sides[1])})), or --pair {' '.join(flags)} on the "
        "command line"
    )


def merge_warning(table: Table, roles: Roles, tests: ValueTests) -> list[str]:
    """A warning if a pair that was given makes one person of several."""
    if len(roles.pair) != 2 or not all(column.name for column in roles.pair):
        return []
    pairs = _all_columns(table, roles, (roles.pair[0], roles.pair[1]), tests)
    if len(pairs) == 1:
        return []
    return [WarningNote(f"pair may merge different people: {_composite_hint(pairs)}.")]


def check_split_labels(table: Table, columns: Sequence[Column], tests: ValueTests) -> None:
    """Refuse columns that alternate, as those of "Ann Lee Bob Ray" or "A,1,B,2" do."""
    overlap = tests.label_overlap
    for width, start in itertools.product((2, 3), (0, 1)):
        window = columns[start : start + 2 * width]
        if len(window) < 2 * width or not all(map(tests.could_be_people, window)):
            continue
        pairs = list(zip(window[:width], window[width:], strict=True))
        across = min(overlap(*pair) for pair in pairs)
        beside = max(itertools.starmap(overlap, itertools.pairwise(window)))
        are_words = table.spaced and all(column.kind == "text" for column in window)
        kinds = [column.kind for column in window]
        if kinds[:width] == kinds[width:] and {"text", "number"} <= set(kinds):
            across = max(overlap(*pair) for pair in pairs if pair[0].kind == "text")
        after = columns[start + 2 * width :][:1]
        is_last = not (after and after[0].kind == "text")
        if across > 3 * beside or (are_words and is_last and not beside and not table.has_header):
            hint = _composite_hint(pairs)
            if not _tells_apart(pairs[:1], pairs[1], tests, True) and not are_words:
                hint += f"; or {_format_pair(pairs[0])} if those alone name them"
            if table.spaced and any(column.kind == "text" for column in window):
                hint = f"{SPACES_IN_NAMES}. As the file is, {hint}"
            raise InputError(f"{table.name}: {hint}")


def check_guess(table: Table, roles: Roles, tests: ValueTests) -> None:
    """Refuse a pair that was taken by its position, unless its values are the most like people."""
    pair = roles.pair[0], roles.pair[1]
    columns = roles.free(table)[:_MAX_COMPARED]
    if columns and not all(c.kind != "number" or tests.could_be_people(c) for c in pair):
        raise InputError(
            f"{table.name}: columns {pair[0]} and {pair[1]} hold measurements rather than labels; "
            "name the two columns of people with pair"
        )
    columns = [
        column
        for column in columns
        if (column.kind == "text" or (column.name and tests.could_be_people(column)))
        and column_names.could_name_people(column.name)
        and not column.is_key
    ]
    own = tests.label_overlap(*pair)
    if table.spaced and not table.has_header and not own and columns:
        # In "Ann Lee E1", the first two cells repeat together and only the third makes a link.
        pairs, triples = (
            len(set(zip(*(tests.sample(column).texts for column in each), strict=True)))
            for each in (pair, (*pair, columns[0]))
        )
        if pair[0].kind == pair[1].kind == "text" and pairs <= triples / 2:
            raise InputError(f"{table.name}: {SPACES_IN_NAMES}; or else give {_format_pair(pair)}")
    rivals = [
        (one, two)
        for one, two in itertools.combinations([*pair, *columns], 2)
        if two not in pair
        and tests.label_overlap(one, two) >= max(0.2, own if two.kind == "text" else 3 * own)
        and (one in pair or not (own or _is_attribute(pair, (one, two), tests)))
        and (tests.sample(one).texts == tests.sample(two).texts).mean() <= 0.1
    ]
    if rivals:
        spaces = f". If names have spaces: {SPACES_IN_NAMES}" * table.spaced
        raise _several(table, [pair, *rivals], spaces)


def first_two(table: Table, free: list[Column], tests: ValueTests) -> Pair:
    """The pair of a list of links whose names do not tell."""
    free = [
        column
        for column in free
        if len(free) == 2
        or (column_names.time_rank(column.name) is None and column.kind in ("text", "number"))
    ]
    if len(free) < 2:
        raise InputError(
            f"{table.name} {has_columns(table)}, but a link needs two people, the pair"
        )
    if len(free) > 2:
        (one, two, three), overlap = map(tests.sample, free[:3]), tests.label_overlap
        later = table.rows >= 20 and overlap(*free[1:3]) > max(0.2, 3 * overlap(*free[:2]))
        named = one.numeric and two.kind == three.kind == "text" and overlap(*free[1:3]) > 0
        if later or named or (one.is_timestamp and not two.is_timestamp):
            raise InputError(
                f"{table.name}: column {free[0]} is more like a time or a row number than a "
                f"person; give {_format_pair(free[1:])}, or {_format_pair(free)} if it is a "
                "person. read_contacts keeps the times"
            )
    return free[0], free[1]


def has_columns(table: Table) -> str:
    if len(table.columns) == 1:
        return "has only one column"
    return f"has the columns {listed(table.columns)}"


def beside_time(table: Table, free: list[Column], tests: ValueTests) -> Pair:
    """The pair of a list of contacts whose time is known, and whose names do not tell."""
    people = [
        column
        for column in free
        if (len(free) == 2 and column.kind not in _DATES)
        or (tests.could_be_people(column) and column_names.time_rank(column.name) is None)
    ]
    if len(named := [c for c in people if not column_names.is_amount(c.name)]) >= 2:
        people = named
    if len(people) < 2 or any(column_names.is_coordinate(column.name) for column in people[:2]):
        raise InputError(
            f"{table.name} {has_columns(table)}, but a contact needs two people besides the time; "
            "name them with pair"
        )
    # The first two are the pair unless two others have clearly more labels in common.
    pairs = list(itertools.pairwise(people[:_MAX_COMPARED]))
    shared = [len(tests.sample(a).distinct & tests.sample(b).distinct) for a, b in pairs]
    overlap = [tests.label_overlap(*pair) for pair in pairs]
    halves = sum(column_names.is_half_a_pair(column.name) for column in pairs[0])
    if (len(pairs) == 1 and (shared[0] or halves != 1)) or (
        (shared[0] >= max(shared) / 2 and overlap[0] >= max(overlap) / 3)
        and not is_row_counter(people[0])
        and (shared[0] or not table.has_header)
    ):
        return pairs[0]
    likeliest = pairs[int(np.argmax(np.multiply(shared, overlap)))]
    raise InputError(
        f"{table.name}: it is unclear which of the columns {listed(people)} are the two people; "
        f"name them, as in {_format_pair(likeliest)}"
    )
