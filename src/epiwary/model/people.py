"""Choosing people: by their labels, by their attributes, or in an order."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, show, suggest
from epiwary.networks import labels

# A list of labels, or a dict from attributes to a value or a list of values.
Who = Iterable[Hashable] | Mapping[str, Any]

ORDERS = ("random", "least_active", "most_active", "highest_degree")


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _as_tuple(values: Any) -> tuple[Hashable, ...]:
    if getattr(values, "dtype", None) == np.dtype(bool) and len(values) > 2:
        raise InputError("a mask of True and False is no list of labels; give table.index[mask]")
    return tuple(map(labels.plain, labels.as_labels(values) if isinstance(values, Set) else values))


def check_labels(name: str, value: Any) -> tuple[Hashable, ...]:
    """A list of distinct labels, which may be empty."""
    if not _is_list(value):
        raise InputError(f"{name}={show(value)} is not a list of labels; write [{show(value)}]")
    people = _as_tuple(value)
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
            (str(key), _as_tuple(wanted) if _is_list(wanted) else labels.plain(wanted))
            for key, wanted in value.items()
        )
        if not pd.api.types.is_hashable(who):
            raise InputError(f"{name}={show(value)} needs a value or a list for each attribute")
    else:
        who = check_labels(name, value)
    if not who:
        raise InputError(f"{name}={show(value)} is empty, so it matches nobody; leave it out")
    return who


def values_of(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Each person's position among an attribute's values, or -1 if missing; and those, sorted."""
    codes, found = pd.factorize(column)
    values = labels.as_labels(found.tolist())
    return np.append(labels.find(values, found.tolist()), -1)[codes], values.tolist()


def matching(
    name: str, who: Any, people: pd.Index, attribute: Callable[[str, str], pd.Series]
) -> tuple[np.ndarray, list[str]]:
    """For each person, whether `who` means them; and a doubt for each value that nobody has."""
    chosen, doubts = np.full(len(people), isinstance(who, Mapping)), []
    if not isinstance(who, Mapping):
        chosen[labels.positions(name, people, who)] = True
        return chosen, []
    listed = []
    for key, wanted in who.items():
        codes, values = values_of(attribute(name, key))
        wanted = wanted if isinstance(wanted, tuple) else (wanted,)
        chosen &= np.isin(codes, [code for code, value in enumerate(values) if value in wanted])
        for value in wanted:
            if value not in values:
                hint = (
                    suggest(repr(value), map(repr, values)).replace("\"'", "'").replace("'\"", "'")
                )
                doubts.append(f"{name} has {key}={show(value)}, which matches nobody; {hint}")
        listed.append(f"{key} has the values {', '.join(map(show, values[:20]))}")
    if not chosen.any():
        raise InputError(
            doubts[0] if doubts else f"{name}={who!r} matches nobody: {'; '.join(listed)}"
        )
    return chosen, doubts
