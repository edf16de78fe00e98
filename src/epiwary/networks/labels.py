"""People's labels. Inside the package a person is a position in a `pandas.Index` of them."""

import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks, memory
from epiwary.common.cache import cached_by_identity
from epiwary.common.errors import InputError, show

MOST_PEOPLE = 2**31 - 1


def check_count(name: str, value: Any) -> int:
    """Check a number of people to generate."""
    n = checks.whole(name, value, low=2)
    if n > MOST_PEOPLE:
        memory.require(60.0 * n, f"{name}={n:,} people", f"use a smaller {name}")
    return checks.whole(name, n, high=MOST_PEOPLE)


def _sort_key(label: Any) -> tuple[Any, ...]:
    """A sort key for labels of any type, which is the same in every process."""
    if isinstance(label, numbers.Real):
        return (0, label)
    if isinstance(label, str):
        return (1, label)
    if isinstance(label, tuple):
        return (2, [_sort_key(item) for item in label])
    if isinstance(label, frozenset):
        return (3, sorted(_sort_key(item) for item in label))
    # The default repr holds an address, so such objects keep the order that they came in.
    text = "" if type(label).__repr__ is object.__repr__ else repr(label)
    return (4, type(label).__qualname__, text)


def canonical(label: Any) -> Any:
    """A label in a form whose repr is the same in every process, which a set's is not."""
    if isinstance(label, tuple):
        return tuple(map(canonical, label))
    if isinstance(label, frozenset):
        return [canonical(item) for item in sorted(label, key=_sort_key)]
    return label


def plain(label: Any) -> Any:
    """A NumPy number or string as the Python one."""
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def as_labels(people: Iterable[Hashable]) -> pd.Index:
    """Distinct labels in a fixed order, so that the order of a file's rows changes no result."""
    ordered = sorted(dict.fromkeys(plain(label) for label in people), key=_sort_key)
    if all(type(label) is int and abs(label) < 2**63 for label in ordered):
        return pd.Index(ordered, dtype=np.int64)
    return pd.Index(ordered, dtype=object, tupleize_cols=False)


def in_order(labels: pd.Index) -> pd.Index:
    """Like `as_labels`, and quick for distinct whole numbers."""
    if labels.dtype != np.int64:
        return as_labels(labels.tolist())
    return (labels if labels.is_monotonic_increasing else labels.sort_values()).rename(None)


def are_same(one: pd.Index, other: pd.Index) -> bool:
    return one is other or one.equals(other)


@cached_by_identity
def _union(*indexes: pd.Index) -> pd.Index:
    if all(each.dtype == np.int64 for each in indexes):
        return pd.Index(np.unique(np.concatenate(indexes)))
    return as_labels(label for each in indexes for label in each.tolist())


def union(indexes: Sequence[pd.Index]) -> pd.Index:
    """Everyone who is in any of these."""
    return indexes[0] if all(are_same(indexes[0], each) for each in indexes) else _union(*indexes)


def among(labels: pd.Index, people: pd.Index) -> np.ndarray | None:
    """The position of each of `people` among `labels`, which has them all; None if it is theirs."""
    return None if are_same(labels, people) else find(labels, people).astype(np.int32)


def find(labels: pd.Index, people: Iterable[Hashable]) -> np.ndarray:
    """The position of each of `people` among `labels`, or -1."""
    if not isinstance(people, pd.Index):
        people = pd.Index(list(people), dtype=object, tupleize_cols=False)
    return labels.get_indexer(people)


def positions(name: str, labels: pd.Index, people: Iterable[Hashable]) -> np.ndarray:
    """The position of each of `people`; an unknown label is an error about argument `name`."""
    people = list(people)
    found = find(labels, people)
    if (found < 0).any():
        unknown = people[int(np.argmin(found))]
        alike = [label for label in labels[:100_000] if str(label) == str(unknown)]
        examples = ", ".join(show(label) for label in labels[:3])
        hint = f"did you mean {show(alike[0])}?" if alike else f"its labels begin {examples}"
        raise InputError(f"{name} has {show(unknown)}, who is not in the network; {hint}")
    return found
