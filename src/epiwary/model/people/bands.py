"""Bands of a numeric attribute, such as "20-64", and matching keys to an attribute's values."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, show

FORMS = 'a band is written as in "20-64", "[20,65)" or "65+"'
_NUMBER = r"\s*(\d+(?:\.\d+)?)\s*"
_SIGNED = r"\s*([+-]?(?:inf|\d+(?:\.\d*)?(?:e[+-]?\d+)?))\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:[-\N{{EN DASH}}]|to){_NUMBER}")
_OPEN_ENDED = re.compile(rf"{_NUMBER}\+\s*")
_INTERVAL = re.compile(rf"\s*([\[(]){_SIGNED},{_SIGNED}([\])])\s*", re.IGNORECASE)


class Band(NamedTuple):
    low: float
    high: float
    has_low: bool = True
    has_high: bool = False

    def holds(self, numbers: np.ndarray) -> np.ndarray:
        above = numbers >= self.low if self.has_low else numbers > self.low
        return above & (numbers <= self.high if self.has_high else numbers < self.high)

    def overlaps(self, later: "Band") -> bool:
        touch = later.low == self.high and self.has_high and later.has_low
        return later.low < self.high or touch


def _parse(name: str, key: Any) -> Band | None:
    if isinstance(key, pd.Interval) and checks.is_number(key.left):
        return Band(key.left, key.right, key.closed_left, key.closed_right)
    if not isinstance(key, str):
        return None
    if found := _OPEN_ENDED.fullmatch(key):
        return Band(float(found[1]), math.inf, has_high=True)
    if found := _INTERVAL.fullmatch(key):
        return Band(float(found[2]), float(found[3]), found[1] == "[", found[4] == "]")
    if found := _RANGE.fullmatch(key):
        if "." in key:
            raise InputError(
                f'{name} has the band {key!r}, but that form is for whole numbers: "20-64" holds '
                f'all from 20 to below 65. Write "[{found[1]},{found[2]})"'
            )
        return Band(float(found[1]), float(found[2]) + 1)
    return None


def band_of(name: str, key: Any) -> Band | None:
    """The band that a key stands for on a numeric attribute; None if it is no band."""
    band = _parse(name, key)
    if band and (band.low > band.high or (band.low == band.high and not all(band[2:]))):
        raise InputError(f"{name} has the band {key!r}, which is empty; put the lower end first")
    return band


def bands_among(name: str, keys: Sequence[Any], values: Sequence[Any]) -> dict[Any, Band]:
    """The keys that are bands. There are none unless the attribute's values are numbers."""
    texts = [key for key in keys if isinstance(key, str | pd.Interval)]
    # Numbers are sorted before all other values.
    if not (texts and values and checks.is_number(values[0]) and checks.is_number(values[-1])):
        return {}
    return {key: band for key in texts if (band := band_of(name, key))}


def require_no_overlap(name: str, bands: dict[Any, Band]) -> None:
    for one, other in itertools.pairwise(sorted(bands, key=bands.__getitem__)):
        if bands[one].overlaps(bands[other]):
            raise InputError(
                f"{name} has the bands {show(one)} and {show(other)}, which overlap; "
                '"20-64" and "[20,65)" both hold all from 20 to below 65'
            )


def as_text(value: Any) -> str:
    """A value as TOML would have it in a key."""
    if checks.is_flag(value):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def positions_of(
    bands: dict[Any, Band],
    keys: Sequence[Any],
    values: list[Any],
    forms: Sequence[Callable[[Any], Any]],
) -> dict[Any, np.ndarray]:
    """For each key, the positions of the values that it matches.

    A key that is no band matches the value that equals it in the first of `forms` that finds one.
    """
    numbers = np.array(values if bands else [], float)
    found = {key: np.flatnonzero(band.holds(numbers)) for key, band in bands.items()}
    for form in forms:
        if left := [key for key in keys if key not in found]:
            known = {form(value): position for position, value in enumerate(values)}
            found |= {key: np.array([known[form(key)]]) for key in left if form(key) in known}
    return {key: found.get(key, np.empty(0, np.int64)) for key in keys}
