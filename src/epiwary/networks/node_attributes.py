"""The attributes of a graph's nodes, as a table."""

import contextlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

NodeData = Mapping[Hashable, Mapping[Any, Any]]  # by label, for those who have any

# By pandas' name for a list of values: its dtype, and the one to use if some are missing.
_DTYPES = {
    "integer": ("int64", "Int64"),
    "boolean": ("bool", "boolean"),
    "floating": ("float64", "float64"),
    "mixed-integer-float": ("float64", "float64"),
}


def as_frame(data: NodeData, labels: pd.Index) -> pd.DataFrame:
    """A row for each label. A value may be anything, and is checked only if its column is used."""
    rows = [data.get(label, {}) for label in labels.tolist()]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {str(name): _column([row.get(name) for row in rows]) for name in names}
    return pd.DataFrame(columns).set_axis(labels) if columns else pd.DataFrame(index=labels)


def _column(values: list[Any]) -> pd.Series:
    column = pd.Series(np.fromiter(values, object, len(values)), dtype=object)
    with contextlib.suppress(KeyError, OverflowError, TypeError, ValueError):
        dtypes = _DTYPES[pd.api.types.infer_dtype(column, skipna=True)]
        return column.astype(dtypes[bool(column.isna().any())])
    return column
