"""Labels and other plain values as strict JSON that keeps their types."""

import dataclasses
import datetime
import decimal
import fractions
import json
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


@dataclasses.dataclass(frozen=True)
class Foreign:
    """A placeholder for a saved object of another program's class, which is never built.

    `number` tells apart different objects that print alike.
    """

    type: str
    text: str
    number: int = 0

    def __repr__(self) -> str:
        return self.text


def _zone(moment: Any) -> str | None:
    """The name of a moment's time zone, where it has more than an offset."""
    return getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)


def _timestamp(text: str, unit: str, zone: str | None) -> pd.Timestamp:
    moment = pd.Timestamp(text).as_unit(unit)
    return moment.tz_convert(zone) if zone else moment


def _datetime(text: str, zone: str | None) -> datetime.datetime:
    import zoneinfo

    moment = datetime.datetime.fromisoformat(text)
    return moment.astimezone(zoneinfo.ZoneInfo(zone)) if zone else moment


def _count_and_unit(value: Any) -> list[Any]:
    return [int(value.astype(np.int64)), list(np.datetime_data(value.dtype))]


# For each `kind`: the class, a function from a value to its arguments in JSON, and the inverse.
# A subclass comes before its base.
_TYPES: dict[str, tuple[type, Callable[[Any], list[Any]], Callable[..., Any]]] = {
    "float": (float, lambda value: [str(float(value))], float),
    "complex": (complex, lambda value: [str(value)], complex),
    "bytes": (bytes, lambda value: [value.hex()], bytes.fromhex),
    "Decimal": (decimal.Decimal, lambda value: [str(value)], decimal.Decimal),
    "Fraction": (fractions.Fraction, lambda value: [str(value)], fractions.Fraction),
    "UUID": (uuid.UUID, lambda value: [str(value)], uuid.UUID),
    "Timestamp": (pd.Timestamp, lambda at: [at.isoformat(), at.unit, _zone(at)], _timestamp),
    "datetime": (datetime.datetime, lambda at: [at.isoformat(), _zone(at)], _datetime),
    "date": (datetime.date, lambda day: [day.isoformat()], datetime.date.fromisoformat),
    "time": (datetime.time, lambda at: [at.isoformat()], datetime.time.fromisoformat),
    "Timedelta": (pd.Timedelta, lambda span: [span.isoformat()], pd.Timedelta),
    "timedelta": (
        datetime.timedelta,
        lambda span: [span.days, span.seconds, span.microseconds],
        datetime.timedelta,
    ),
    "datetime64": (np.datetime64, _count_and_unit, np.datetime64),
    "timedelta64": (np.timedelta64, _count_and_unit, np.timedelta64),
    "Interval": (
        pd.Interval,
        lambda span: Encoder().encode([span.left, span.right, span.closed]),
        pd.Interval,
    ),
    "Foreign": (Foreign, lambda value: [value.type, value.text, value.number], Foreign),
}


class Encoder:
    """Writes values as JSON data. One encoder gives one foreign object the same form each time."""

    def __init__(self) -> None:
        self._foreign: dict[tuple[str, str], dict[Any, int]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.number | np.str_ | np.bool_) and value.dtype.kind != "m":
            value = value.item()
        if value is None or type(value) in (bool, int, str):
            return value
        if type(value) is float and math.isfinite(value):
            return value
        if isinstance(value, tuple | list | range | np.ndarray | pd.Index | pd.Series):
            return [self.encode(item) for item in value]
        if isinstance(value, frozenset | set):
            items = sorted((self.encode(item) for item in value), key=json.dumps)
            return {"kind": "frozenset", "of": items}
        for kind, (cls, arguments, _) in _TYPES.items():
            if isinstance(value, cls) and value is not pd.NaT:
                return {"kind": kind, "of": arguments(value)}
        if isinstance(value, int | str):  # such as an enumeration's member, which equals its value
            return json.loads(json.dumps(value))
        return self.encode(self._placeholder(value))

    def _placeholder(self, value: Any) -> Foreign:
        printed = (type(value).__qualname__, repr(value))
        seen = self._foreign.setdefault(printed, {})
        return Foreign(*printed, seen.setdefault(value if value.__hash__ else None, len(seen)))


def decode(data: Any) -> Any:
    """The value of `Encoder.encode`'s data. Every sequence comes back as a tuple."""
    if isinstance(data, list):
        return tuple(decode(item) for item in data)
    if not isinstance(data, dict):
        return data
    if data["kind"] == "frozenset":
        return frozenset(decode(data["of"]))
    return _TYPES[data["kind"]][2](*decode(data["of"]))
