"""Recognizing the two columns of people.

Names such as "source" and "target" settle it. Any other pair is a guess, by weaker names or by
position, and is refused if two other columns look as much like people.
"""

import itertools
from collections.abc import Iterator, Sequence

from epiwary.common.errors import InputError
from epiwary.readers import column_names
from epiwary.readers.column_names import SURE_RANK
from epiwary.readers.common import is_row_counter, listed
from epiwary.readers.networks import compound_labels, samples
from epiwary.readers.networks.roles import Pair, Roles, format_pair, has_columns
from epiwary.readers.networks.samples import CLEARLY, MOST_COMPARED, could_be_people, overlap
from epiwary.tables.cells import DATES
from epiwary.tables.delimited import SPACES_IN_NAMES
from epiwary.tables.table import Column, Table

_RELATED = 0.2  # the overlap from which two columns draw on the same labels


def _ranks(table: Table, roles: Roles) -> dict[Pair, int]:
    """The pairs of columns whose names and types suit people."""
    columns = [c for c in table.columns if c not in roles.used() and not c.is_key]
    ranks = {
        (columns[one], columns[two]): rank
        for (one, two), rank in column_names.pair_ranks([c.name for c in columns]).items()
        if columns[one].kind not in DATES and columns[two].kind not in DATES
    }
    likely = {pair: rank for pair, rank in ranks.items() if all(map(could_be_people, pair))}
    return likely or {pair: rank for pair, rank in ranks.items() if rank <= SURE_RANK}


def has_sure_names(table: Table, roles: Roles) -> bool:
    """Whether two columns' names say that they are the people. "p1" and "p2" beside "p3" do not."""
    names = {column.name.replace("3", "2") for column in table.columns if "3" in column.name}
    ranks = _ranks(table, roles)
    return any(rank <= SURE_RANK and pair[1].name not in names for pair, rank in ranks.items())


def find_by_names(table: Table, roles: Roles) -> None:
    if not (ranks := _ranks(table, roles)):
        return
    rank = min(ranks.values())
    best = [pair for pair in ranks if ranks[pair] == rank]
    one, two = (samples.of(column).row_by_row for column in best[0])
    if column_names.words(best[0][0].name) == ["from"] and (one <= two).all():  # may be two times
        best += [pair for pair in ranks if rank < ranks[pair] <= SURE_RANK]
    compound_labels.check_named(table, roles, best)
    if len(best) == 1 and rank > SURE_RANK:
        best += _rivals(table, best[0], roles.free(table), is_named=True)
    _require_one(table, best)
    roles.pair, roles.pair_is_sure = best[0], rank <= SURE_RANK


def by_position(table: Table, free: list[Column], is_timed: bool) -> Pair:
    """The first two columns that are no times. Beside a time, measurements are passed over too."""
    people = free
    if len(free) > 2:
        people = [c for c in free if c.kind not in DATES and column_names.time_rank(c.name) is None]
    if len(free) > 2 and is_timed:
        people = list(filter(could_be_people, people))
        named = [column for column in people if not column_names.is_amount(column.name)]
        people = named if len(named) > 1 else people
    unfit = [
        c for c in people[:2] if c.kind in DATES or column_names.is_coordinate(c.name)
    ] * is_timed
    unfit += [c for c in people[:2] if len(free) > 2 and not could_be_people(c)]
    if len(people) < 2 or unfit:
        raise InputError(
            f"{table.name} {has_columns(table)}, among which no two people were recognized; name "
            "their columns with pair"
        )
    pair = people[0], people[1]
    if people[2:] and _begins_later(table, people, is_timed):
        times = "" if is_timed else ". read_contacts keeps the times"
        raise InputError(
            f"{table.name}: column {pair[0]} is more like a time or a row number than a person; "
            f"give {format_pair(people[1:])}, or {format_pair(pair)} if it is a person{times}"
        )
    rivals = list(_rivals(table, pair, people, is_named=False))
    # In a list of contacts, columns without a label in common need more than their place.
    is_half_named = sum(column_names.is_half_a_pair(column.name) for column in pair) == 1
    if is_timed and table.has_header and not overlap(*pair) and (people[2:] or is_half_named):
        raise InputError(
            f"{table.name}: it is unclear which of the columns {listed(people)} are the two "
            f"people; name them, as in {format_pair([*rivals, pair][0])}"
        )
    _require_one(table, [pair, *rivals])
    return pair


def _begins_later(table: Table, people: list[Column], is_timed: bool) -> bool:
    """Whether the second and third columns are more like the pair than the first two."""
    first, second, third = people[:3]
    if is_row_counter(first) and is_timed:  # whereas a tree may list each person's link in turn
        return True
    if samples.of(first).is_timestamp and not samples.of(second).is_timestamp:
        return True
    if first.kind == "number" and second.kind == third.kind == "text":
        return overlap(second, third) > 0
    # In a short table, weights overlap with labels by chance.
    least = max(_RELATED, CLEARLY * overlap(first, second))
    return overlap(second, third) > least and (is_timed or table.rows >= samples.ENOUGH_ROWS)


def _require_one(table: Table, pairs: Sequence[Pair]) -> None:
    if len(pairs) > 1:
        choices = " or ".join(map(format_pair, pairs[:4]))
        are_words = table.spaced and pairs[0][0].kind == "text"
        spaces = f". If names have spaces: {SPACES_IN_NAMES}" * are_words
        raise InputError(
            f"{table.name}: several columns could be the people; give {choices}{spaces}"
        )


def _rivals(table: Table, pair: Pair, columns: list[Column], is_named: bool) -> Iterator[Pair]:
    """The other pairs whose values are as much like two people's as those of the guess."""
    own = overlap(*pair)
    columns = [
        column
        for column in columns[:MOST_COMPARED]
        if could_be_people(column) and column_names.could_name_people(column.name)
        if not column.is_key and (column.name or not table.has_header)
    ]
    for one, two in itertools.combinations(columns, 2):
        in_common, shared = (one in pair) + (two in pair), overlap(one, two)
        if in_common == 2 or one.kind != two.kind or samples.are_often_equal(one, two):
            continue
        if is_named:
            is_rival = not in_common and (one.kind == "text" or pair[0].kind != "text")
            is_rival = is_rival and (shared > 0 or not own)
        else:  # numbers overlap by chance, so they need a name and a clear lead
            least = max(_RELATED, own if one.kind == "text" else CLEARLY * own)
            is_rival = shared >= least and bool(one.kind == "text" or two.name)
            is_rival = is_rival and (in_common > 0 or not own)
        if is_rival and (in_common or not _is_attribute(pair, (one, two))):
            yield one, two


def _is_attribute(pair: Pair, other: Pair) -> bool:
    """Whether each person has one value in the other columns, on whichever side."""
    values = set(samples.rows([pair[0], other[0]]) + samples.rows([pair[1], other[1]]))
    return len(values) == len({person for person, _ in values})
