"""Where a table of attributes came from, which its `DataFrame.attrs` remember.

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
    """Record that these keys of a scenario's `[attributes]` give this content."""
    frame.attrs["source"] = {"arguments": dict(arguments), "digest": _digest(frame)}


def source_of(frame: pd.DataFrame) -> dict[str, Any] | None:
    """The keys that give this table; None if none were recorded, or it has changed."""
    source = frame.attrs.get("source")
    try:
        is_valid = isinstance(source, dict) and source.get("digest") == _digest(frame)
    except (TypeError, ValueError):  # a value that no file holds
        return None
    return source["arguments"] if source and is_valid else None
