"""One set of columns for points that have different ones."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np


def union(lists: Iterable[Sequence[str]]) -> list[str]:
    """The names in all lists. A new name comes before the next known one of its own list."""
    merged: list[str] = []
    for names in dict.fromkeys(map(tuple, lists)):
        place = len(merged)
        for name in reversed(names):
            if name in merged:
                place = min(place, merged.index(name))
            else:
                merged.insert(place, name)
    return merged


def _is_unknown(name: str, own: Collection[str]) -> bool:
    """Whether runs that recorded only `own` may have had some of an outcome."""
    if name in own:
        return False
    if name.startswith("days_missed"):  # people were absent, on unknown days
        return "absence" in own and "days_missed" not in own
    if name.startswith("infections_"):  # the network had no layers
        return not any(each.startswith("infections_") for each in own)
    return name.startswith(("total_", "peak_", "secondary_attack_rate", "final_", "steady_"))


def common_dtype(dtypes: Iterable[np.dtype]) -> np.dtype:
    """A type of record with the fields of all of these."""
    distinct = list(dict.fromkeys(dtypes))
    types = {name: dtype[name] for dtype in distinct for name in dtype.names or ()}
    names = union(dtype.names or () for dtype in distinct)
    for name in names:
        if any(_is_unknown(name, dtype.names or ()) for dtype in distinct):
            types[name] = np.dtype("f8")
    return np.dtype([(name, types[name]) for name in names], align=True)


def as_records(records: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The records with the fields of `dtype`. One that they lack is 0, or NaN if unknown."""
    if records.dtype == dtype:
        return records
    converted, own = np.zeros(records.shape, dtype), records.dtype.names or ()
    for name in dtype.names or ():
        if name in own:
            converted[name] = records[name]
        elif _is_unknown(name, own):
            converted[name] = np.nan
    return converted


def of_records(arrays: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
    """The columns of several arrays of records, one below the other."""
    dtype = common_dtype(array.dtype for array in arrays)
    alike = [as_records(array, dtype).ravel() for array in arrays]
    return {name: np.concatenate([each[name] for each in alike]) for name in dtype.names or ()}


def of_counts(
    arrays: Sequence[np.ndarray],
    names: Sequence[Sequence[str]],
    floats: Sequence[Collection[str]] = (),
) -> dict[str, np.ndarray]:
    """The same for two-dimensional arrays of counts, given each one's names for its columns, and
    those of them that hold the bits of `floats`."""

    def column(index: int, name: str) -> np.ndarray:
        array, own = arrays[index], names[index]
        if name not in own:
            return np.full(len(array), np.nan if any(name in each for each in floats) else 0)
        values = array[:, own.index(name)]
        return values.view(float) if floats and name in floats[index] else values

    indices = range(len(arrays))
    return {name: np.concatenate([column(at, name) for at in indices]) for name in union(names)}


def attribute_names(attributes: Collection[str], taken: Collection[str]) -> Mapping[str, str]:
    """Each attribute's column: its name, after "attributes." if a table's own column has it."""
    names = {}
    for attribute in attributes:
        name = attribute
        while name in taken or (name != attribute and name in attributes):
            name = f"attributes.{name}"
        names[attribute] = name
    return names
