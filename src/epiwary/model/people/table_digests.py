"""Digests of a table's content. Stores are keyed by them, so they never change.

A row counts as the `ascii` of the tuple of its label and its cells. That text is built a column at
a time and in chunks, since a table may have millions of rows.
"""

import hashlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.networks import labels

_CHUNK = 100_000  # rows


def cells(column: pd.Series) -> list[Any]:
    """A column's values as plain Python ones, with None where one is missing."""
    return [
        None if missing else labels.plain(value)
        for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def has_dtype(column: pd.Series, kinds: str) -> bool:
    """Whether its dtype is of one of these kinds, and Arrow takes it as it is."""
    is_usual = re.fullmatch(r"u?int\d+|float(32|64)|bool(ean)?", str(column.dtype).lower())
    return is_usual is not None and column.dtype.kind in kinds


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _ascii(values: list[Any]) -> pa.Array:
    return pa.array([ascii(labels.canonical(each)) for each in values], pa.large_string())


def _cell_texts(column: pd.Series) -> pa.Array:
    if has_dtype(column, "iu"):
        return pa.array(column).cast(pa.large_string()).fill_null("None")
    if isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype):
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        return _ascii(cells(pd.Series(distinct))).take(codes)
    return _ascii(cells(column))


def _label_texts(index: pd.Index) -> pa.Array:
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu":
        return pa.array(index.to_numpy()).cast(pa.large_string())
    return _ascii(list(map(labels.plain, index.tolist())))


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))


def _joined(*parts: Any, by: str = "") -> pa.Array:
    texts = (_text(each) if isinstance(each, str) else each for each in parts)
    return pc.binary_join_element_wise(*texts, _text(by))


def _bytes(texts: pa.Array) -> bytes:
    """All of them, one after the other."""
    whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return bytes(pc.binary_join(whole, _text(""))[0].as_buffer())


def of_content(frame: pd.DataFrame) -> str:
    """A SHA-256 of the columns' names and the sorted rows, whatever the dtypes."""
    digest = hashlib.sha256(ascii(list(frame)).encode())
    names = _label_texts(frame.index)
    order = pc.sort_indices(names).to_numpy()
    for chunk in _chunks(len(frame)):
        columns = [_cell_texts(column.iloc[order[chunk]]) for _, column in frame.items()]
        rows = _joined(names.take(order[chunk]), *columns, by=", ")
        digest.update(_bytes(_joined("\n(", rows, ")" if columns else ",)")))
    return digest.hexdigest()


def of_order(before: str, index: pd.Index, after: str) -> str:
    """A SHA-256 of the list of labels, between two texts."""
    digest = hashlib.sha256(f"{before} [".encode())
    for chunk in _chunks(len(index)):
        digest.update(_bytes(_joined(", ", _label_texts(index[chunk])))[0 if chunk.start else 2 :])
    digest.update(f"] {after}".encode())
    return digest.hexdigest()
