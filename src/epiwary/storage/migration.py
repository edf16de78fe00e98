"""What later formats have added to format 1, so that all are read and keyed alike.

Formats only add entries. Where one is missing, it has the value at which it is not in use.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from epiwary.engine.request import Request

# The settings that format 2 added, with their defaults. Later ones are written only where used.
_ADDED_SETTINGS = {
    "attributes": None,
    "step": None,
    "who": None,
    "when": None,
    "immune_order": "random",
}
_ADDED_TO_PRECAUTIONS = {"delay": 0, "who": None, "when": None}
# Columns that earlier releases did not record. Their runs have missing values there.
ADDED_COLUMNS = {"secondary_attack_rate", "tests"}
_FIRST_OPTIONS = ("seed", "steps", "max_attack_rate", "curves", "transmissions")
_ADDED_OPTIONS = {
    field.name: field.default
    for field in dataclasses.fields(Request)
    if field.name not in _FIRST_OPTIONS
}


def _without(table: Mapping[str, Any], unused: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: each for name, each in table.items() if name not in unused or each != unused[name]
    }


def model_as_in_format_1(spec: Any) -> Any:
    """A model's JSON without the added settings that it does not use."""
    if isinstance(spec, list):
        return [model_as_in_format_1(item) for item in spec]
    if not isinstance(spec, dict):
        return spec
    if spec.get("kind") == "Precaution":
        # The function's own parameters may have the same names. They come before `window`.
        names = list(spec["settings"])
        own = names[: names.index("window")]
        added = {name: each for name, each in _ADDED_TO_PRECAUTIONS.items() if name not in own}
        settings = _without(spec["settings"], added).items()
        return spec | {"settings": {name: model_as_in_format_1(each) for name, each in settings}}
    return {
        name: model_as_in_format_1(each) for name, each in _without(spec, _ADDED_SETTINGS).items()
    }


def point_as_in_format_1(point: Mapping[str, Any]) -> dict[str, Any]:
    """An entry of a manifest's `points` without the added options and settings that are unused."""
    return _without(point, _ADDED_OPTIONS) | {
        "values": {path: model_as_in_format_1(each) for path, each in point["values"].items()},
        "model": model_as_in_format_1(point["model"]),
    }
