"""The file that a table of attributes was read from, which its `DataFrame.attrs` remember.

pandas hands `attrs` on to changed copies of a table, so a source holds a digest of the content.
"""

import hashlib
from collections.abc import Mapping
from typing import Any

import pandas as pd


def _digest(frame: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(frame, categorize=False).to_numpy()
    # That hash takes 7 and "7" for the same in a column of objects.
    kinds = [pd.api.types.infer_dtype(column) for _, column in frame.items()]
    return hashlib.sha256(rows.tobytes() + ascii((list(frame), kinds)).encode()).hexdigest()


def remember(frame: pd.DataFrame, arguments: Mapping[str, Any]) -> None:
    """Record that `read_attributes(**arguments)` gives this content."""
    frame.attrs["source"] = {"arguments": dict(arguments), "digest": _digest(frame)}


def source_of(frame: pd.DataFrame) -> dict[str, Any] | None:
    """The arguments of `read_attributes` that gave this table; None if none did, or it changed."""
    source = frame.attrs.get("source")
    try:
        is_valid = isinstance(source, dict) and source.get("digest") == _digest(frame)
    except (TypeError, ValueError):  # a value that no file holds
        return None
    return source["arguments"] if source and is_valid else None
