"""Choosing people: by their labels, by their attributes, or in an order."""

import contextlib
import datetime
import difflib
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, show
from epiwary.model.people import bands
from epiwary.networks import labels

# A list of labels, or a dict from attributes to a value or a list of values.
Who = Iterable[Hashable] | Mapping[str, Any]

ORDERS = ("random", "least_active", "most_active", "highest_degree")
_LISTED = 20  # values in a message
_NUMBER = re.compile(r"-?[\d.]+")


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _as_tuple(name: str, values: Any) -> tuple[Hashable, ...]:
    if isinstance(values, pd.DataFrame):
        raise InputError(f"{name} is a table; for the people in its rows, give table.index")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InputError(f"{name} is an array of {values.ndim} dimensions; give a list")
    items = tuple(
        map(labels.plain, labels.as_labels(values) if isinstance(values, Set) else values)
    )
    if len(items) > 2 and all(map(checks.is_flag, items)):
        raise InputError(f"{name} is a mask of True and False; give table.index[mask]")
    return items


def _check_wanted(name: str, wanted: Any) -> Any:
    """An attribute's value in `who`, or a tuple of several."""
    several = _as_tuple(name, wanted) if _is_list(wanted) else (labels.plain(wanted),)
    if not several or not pd.api.types.is_hashable(several) or any(map(callable, several)):
        raise InputError(f"{name}={show(wanted)} is not a value of an attribute, or a list of some")
    if any(pd.isna(value) is True for value in several):
        raise InputError(
            f"{name} has a missing value, which matches nobody; for those who lack one, give "
            "their labels, or fill the table's empty cells with a value"
        )
    return several if _is_list(wanted) else several[0]


def check_labels(name: str, value: Any) -> tuple[Hashable, ...]:
    """A list of distinct labels, which may be empty."""
    if not _is_list(value):
        raise InputError(f"{name}={show(value)} is not a list of labels; write [{show(value)}]")
    people = _as_tuple(name, value)
    try:
        repeated = [label for label, times in Counter(people).items() if times > 1]
    except TypeError:
        raise InputError(f"{name}={show(value)} holds something that is not a label") from None
    if repeated:
        raise InputError(f"{name} has {show(repeated[0])} more than once")
    return people


def check_who(name: str, value: Any) -> tuple[Hashable, ...] | FrozenDict | None:
    if value is None:
        return None
    if not isinstance(value, Mapping) and not _is_list(value):
        raise InputError(
            f"{name}={show(value)} is not a list of labels, or a dict of attributes and their "
            f'values; write [{show(value)}], or {{"attribute": {show(value)}}}'
        )
    who: tuple[Hashable, ...] | FrozenDict
    if isinstance(value, Mapping):
        who = FrozenDict(
            (str(key), _check_wanted(f"{name}.{key}", wanted)) for key, wanted in value.items()
        )
    else:
        who = check_labels(name, value)
    if not who:
        raise InputError(f"{name}={show(value)} is empty, so it matches nobody; leave it out")
    return who


def values_of(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Each person's position among an attribute's values, or -1 if missing; and those, sorted."""
    if column.dtype.kind in "iuf":
        codes, found = pd.factorize(column, sort=True)
        return codes, found.tolist()
    codes, found = pd.factorize(column)
    if isinstance(column.dtype, pd.CategoricalDtype):  # such as age bands, which have an order
        values = pd.Index(found.sort_values().tolist(), dtype=object, tupleize_cols=False)
    else:
        values = labels.as_labels(found.tolist())
    return np.append(labels.find(values, found.tolist()), -1)[codes], values.tolist()


def _key(value: Any) -> Any:
    """A value that stands for a date, in the one form in which dates are compared."""
    with contextlib.suppress(ValueError, TypeError):
        return pd.Timestamp(value)
    return value


def _compared_form(values: list[Any]) -> Callable[[Any], Any]:
    return _key if values and isinstance(values[0], datetime.date) else labels.plain


def _listed(key: str, values: list[Any]) -> str:
    more = ", …" * (len(values) > _LISTED)
    return f"{key} has the values {', '.join(map(show, values[:_LISTED])) or 'of nobody'}{more}"


def unmatched(name: str, key: str, absent: list[Any], values: list[Any]) -> str:
    by_text = {str(value).lower(): value for value in values[:10_000]}
    text = str(absent[0]).lower()
    cutoff = 0.6 if isinstance(absent[0], str) else 1
    hint = "".join(
        f" did you mean {show(by_text[nearest])}?"
        for nearest in difflib.get_close_matches(text, by_text, n=1, cutoff=cutoff)
    )
    if values and checks.is_number(values[-1]) and not _NUMBER.fullmatch(text):
        hint = f" {bands.FORMS};"
    shown = show(absent if len(absent) > 1 else absent[0])
    return f"{name} has {key}={shown}, which matches nobody;{hint} {_listed(key, values)}"


def owners_of(
    name: str, attribute: str, keys: Sequence[Any], values: list[Any]
) -> tuple[np.ndarray, list[Any]]:
    """Each value's position among `keys`, or their number; and the keys that nobody has.

    A key matches as a band, by equality, or by its text. A band may be empty, and is not listed.
    """
    ranges = bands.bands_among(name, keys, values)
    bands.require_no_overlap(name, ranges)
    found = bands.positions_of(ranges, keys, values, [_compared_form(values), bands.as_text, str])
    owners = np.full(len(values), len(keys))
    for position, (key, matched) in enumerate(found.items()):
        for taken in matched[owners[matched] < len(keys)][:1]:
            raise InputError(
                f"{name} matches {attribute}={show(values[taken])} twice, by "
                f"{show(keys[owners[taken]])} and by {show(key)}; each person needs one value"
            )
        owners[matched] = position
    return owners, [key for key, each in found.items() if len(each) == 0 and key not in ranges]


def _is_range(wanted: tuple[Any, ...]) -> bool:
    """Whether these are consecutive numbers, such as ages, of which some may well be absent."""
    whole = len(wanted) > 2 and all(type(value) is int for value in wanted)
    return whole and wanted == tuple(range(wanted[0], wanted[0] + len(wanted)))


def matching(
    name: str,
    who: Any,
    people: pd.Index,
    groups: Callable[[str, str], tuple[np.ndarray, list[Any]]],
) -> tuple[np.ndarray, list[str]]:
    """For each person, whether `who` means them; and doubts about values that nobody has."""
    chosen, doubts = np.full(len(people), isinstance(who, Mapping)), []
    if not isinstance(who, Mapping):
        chosen[labels.positions(name, people, who)] = True
        return chosen, []
    for key, wanted in who.items():
        codes, values = groups(key, name)
        wanted = wanted if isinstance(wanted, tuple) else (wanted,)
        ranges = bands.bands_among(name, wanted, values)
        found = bands.positions_of(ranges, wanted, values, [_compared_form(values)])
        is_wanted = np.zeros(len(values) + 1, bool)  # the last is for a missing value
        is_wanted[np.concatenate(list(found.values()))] = True
        chosen &= is_wanted[codes]
        if absent := [value for value, matched in found.items() if len(matched) == 0]:
            if not is_wanted.any():
                raise InputError(unmatched(name, key, absent, values))
            absent = [value for value in absent if value not in ranges]
            if absent and not _is_range(wanted):
                doubts.append(unmatched(name, key, absent, values))
    if not chosen.any():
        listed = "; ".join(_listed(key, groups(key, name)[1]) for key in who)
        raise InputError(f"{name}={who!r} matches nobody, for all of it must match; {listed}")
    return chosen, doubts
