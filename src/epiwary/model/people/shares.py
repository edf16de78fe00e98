"""The shares of whole numbers or of bands of them, such as ages, from a dict or a table."""

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import WarningNote, warn
from epiwary.model.people import bands


class Share(NamedTuple):
    low: int
    high: int | None  # which belongs to the band; None for one such as "65+"
    share: float  # or count, as given

    @property
    def key(self) -> str:
        if self.high is None:
            return f"{self.low}+"
        return str(self.low) if self.low == self.high else f"{self.low}-{self.high}"


def _pairs_in_table(name: str, source: Any) -> list[tuple[Any, Any]]:
    from epiwary.tables import files, numbers, reading
    from epiwary.tables.headers import Header

    if isinstance(source, pd.DataFrame) and len(source.columns) == 1:
        return list(source.iloc[:, 0].items())
    given = source if isinstance(source, pd.DataFrame) else files.load(name, source)
    table = reading.read_table(given, lambda row: Header.UNKNOWN)
    if len(table.columns) not in (2, 3):
        raise InputError(
            f"{name} needs a table of bands and their shares, or of first values, last values and "
            f"shares; {table.name} has {len(table.columns)} columns"
        )
    for note in table.notes:
        if isinstance(note, WarningNote):
            warn(note)
    keys = [row[:-1] for row in table.first_rows(table.rows)]
    shares = numbers.read_numbers(table, table.columns[-1], "a share or a count").tolist()
    for row, key in enumerate(keys):
        if len(key) == 2 and not (key[0].isdecimal() and (key[1].isdecimal() or not key[1])):
            raise table.error(
                row, f"{show(key)} are not the first and last whole numbers of a band; "
                "of other columns, keep only the bands and their shares",
            )  # fmt: skip
    texts = (f"{key[0]}+" if key[1:] == [""] else "-".join(key) for key in keys)
    return list(zip(texts, shares, strict=True))


def _band(name: str, key: Any) -> bands.Band:
    if (text := bands.as_text(key).strip()).isdecimal():
        return bands.Band(int(text), int(text) + 1)
    if (band := bands.band_of(name, key)) is None:
        raise InputError(
            f'{name} has {show(key)}, which is not a whole number or a band such as "20-64" or '
            '"65+"; rename it, or leave it out if it is a total'
        )
    return band


def read_shares(name: str, given: Any, least: int, most: int) -> list[Share]:
    """Shares or counts with any total above 0, for whole numbers from `least` to `most`."""
    if isinstance(given, Mapping | pd.Series):
        pairs = list(given.items())
    elif isinstance(given, pd.DataFrame | str | os.PathLike):
        pairs = _pairs_in_table(name, given)
    else:
        raise InputError(f"{name}={show(given)} is not a dict, a Series, a table or a file's path")
    by_key, found = {}, []
    for key, value in pairs:
        if key in by_key:
            raise InputError(f"{name} has {show(key)} twice; keep the rows of one place and year")
        by_key[key] = _band(name, key)
        low, high, has_low, has_high = by_key[key]
        low = max(low, -1)  # which is refused below, as -inf must be
        first = math.ceil(low) if has_low else math.floor(low) + 1
        last = None if high == math.inf else math.floor(high) if has_high else math.ceil(high) - 1
        if not least <= first <= (first if last is None else last) <= most:
            raise InputError(f"{name} has {show(key)}; give whole numbers from {least} to {most:,}")
        found.append(Share(first, last, checks.number(f"{name}[{show(key)}]", value, low=0)))
    bands.require_no_overlap(name, by_key)
    if not any(each.share for each in found):
        raise InputError(f"{name}={show(given)} has no share above 0")
    return found
