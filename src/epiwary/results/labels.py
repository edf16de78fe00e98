"""Swept values as the cells of a table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from epiwary.common.components import Component
from epiwary.model import paths
from epiwary.model.serialization import registry
from epiwary.networks.base import DataNetwork

_LONGEST = 200


def _storable(cell: Any) -> Any:
    """Escape the undecodable bytes of a file name, which pandas and Parquet refuse."""
    return cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell


def _whole(value: Any) -> str:
    if isinstance(value, Mapping):
        choices = {key: each if isinstance(each, tuple) else [each] for key, each in value.items()}
        return ", ".join(f"{key}={' or '.join(map(str, each))}" for key, each in choices.items())
    return repr(list(value) if isinstance(value, tuple) and len(value) <= 6 else value)


def _is_nested(value: Any) -> bool:
    if isinstance(value, tuple):
        return bool(value) and isinstance(value[0], Component)
    return isinstance(value, Component | Mapping) and not isinstance(value, DataNetwork)


def _distinctive(value: Any, peers: Sequence[Any]) -> str:
    """Like its repr, with "…" for the settings that all `peers` of its class share with it."""
    if not _is_nested(value):
        return repr(value)
    alike = [paths.children(each) for each in peers if type(each) is type(value)]
    parts, children = [], paths.children(value)
    for name, child in children.items():
        others = [each[name] for each in alike if name in each]
        if isinstance(value, tuple):
            parts.append(_distinctive(child, others))
        elif len(others) < len(alike) or any(each != child for each in others):
            parts.append(f"{name}={_distinctive(child, others)}")
    text = ", ".join(parts + ["…"] * (len(parts) < len(children)))
    if isinstance(value, Component):
        return f"{getattr(value, 'name', type(value).__name__)}({text})"
    return f"[{text}]" if isinstance(value, tuple) else f"{{{text}}}"


def column(values: Sequence[Any]) -> pd.Series:
    """Numbers, text and None as they are, and any other value as text that no other has."""
    attached = registry.Attachments()
    keys = [registry.identity(value, attached) for value in values]
    others = {key: value for key, value in zip(keys, values, strict=True) if key is not value}
    names: dict[Any, str] = {}
    taken: Counter[str] = Counter()
    for key, value in others.items():
        text = _whole(value)
        if len(text) > _LONGEST and _is_nested(value):
            text = _distinctive(value, list(others.values()))
        text = text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
        taken[text] += 1
        names[key] = text if taken[text] == 1 else f"{text} #{taken[text]}"
    cells = [_storable(names.get(key, key)) for key in keys]
    kinds = set(map(type, cells))
    uniform = kinds == {int, float} or (len(kinds) == 1 and None not in cells)
    return pd.Series(cells, dtype=None if uniform else object)
