"""Reading a column of counts, and running totals."""

import dataclasses
import re

import numpy as np
import pyarrow as pa

from epiwary.common import checks
from epiwary.common.errors import counted, show
from epiwary.common.warnings import WarningNote
from epiwary.readers.common import texts_of
from epiwary.readers.counts import names
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table

_COUNT = "a count, a whole number of at least 0"
# What agencies write in place of a small count, to protect those who were counted.
_SUPPRESSED = re.compile(
    r"[<>≤≥]=? ?\d+|\d+ ?(-|–|to) ?\d+|\*+|\.{2,}|…|:|\[?[xcs]\]?|suppressed|masked", re.IGNORECASE
)
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<mark>[.,'’ \xa0\u202f])(\d{2,3}(?P=mark))*\d{3})([.,]0{1,2})?"
)
# Counts look like running totals if they end near their highest, and their falls are few or slight,
# as corrections are. A growing outbreak may look the same, so this is only a warning.
_FEWEST_CHANGES = 4  # fewer rise by chance too often
_LOWEST_END = 0.9  # of the highest count
_FEW_FALLS = 0.2  # of the changes
_SLIGHT_FALLS = 0.05  # of the whole rise


def could_be_counts(column: Column) -> bool:
    texts = [text for text in texts_of(column, 200) if text.lower() not in NO_VALUE]
    numbers = sum(kind_of(t) == "number" or bool(_GROUPED.fullmatch(t)) for t in texts)
    hidden = sum(bool(_SUPPRESSED.fullmatch(text)) for text in texts)
    return numbers > 0 and numbers + hidden > len(texts) / 2


def read_values(table: Table, column: Column) -> np.ndarray:
    """NaN where a count is missing."""
    if column.kind in ("date", "datetime"):
        raise table.bad_cell(0, column, _COUNT, "if each row is one case, give line_list=True")
    texts = texts_of(column)
    hidden = [row for row, text in enumerate(texts) if _SUPPRESSED.fullmatch(text)]
    missing = np.array([text.lower() in NO_VALUE for text in texts])
    missing[hidden] = True
    if hidden:
        table.notes.append(
            WarningNote(
                f"Took {counted(len(hidden), 'cell')} such as {show(texts[hidden[0]])} in column "
                f"{column} for missing counts."
            )
        )
    if column.cells.type == pa.string():
        texts = _without_separators(table, column, texts)
    plain = dataclasses.replace(column, cells=pa.chunked_array([texts], pa.string()))
    values = np.where(missing, 0, to_floats(plain.cells))
    for wrong, hint in (
        (~np.isfinite(values), "correct it, or leave it empty if the count is not known"),
        (values < 0, "if it corrects earlier counts, lower those, or leave the cell empty"),
        (
            (np.nan_to_num(values) % 1 != 0) | (values > checks.LARGEST_WHOLE),
            "give numbers of people, not rates or averages",
        ),
    ):
        if wrong.any():
            raise table.bad_cell(int(np.argmax(wrong)), column, _COUNT, hint)
    return np.where(missing, np.nan, values)


def _without_separators(table: Table, column: Column, texts: list[str]) -> list[str]:
    """A count is whole, so a mark before three digits separates thousands.

    The table's own decimal mark does so only beside a count in the hundreds that lacks it.
    """
    grouped = {text: found for text in texts if (found := _GROUPED.fullmatch(text))}
    doubtful = [t for t in grouped if re.fullmatch(rf"\d+[{table.decimal_mark}]\d{{3}}", t)]
    if len(doubtful) == len(grouped) > 0:
        if not any(re.fullmatch(r"\d{3}", text) for text in texts):
            return texts
        whole = doubtful[0].replace(table.decimal_mark, "")
        note = f"Took {doubtful[0]!r} in column {column} for {whole}, since a count is whole."
        table.notes.append(WarningNote(note))
    return [re.sub(r"\D", "", grouped[t]["whole"]) if t in grouped else t for t in texts]


def warn_of_totals(name: str, values: np.ndarray) -> list[str]:
    known, is_named = values[~np.isnan(values)], names.says_total(name)
    changes = np.diff(known)
    if is_named is False or len(changes) < (1 if is_named else _FEWEST_CHANGES):
        return []
    falls, rise, moves = -changes[changes < 0], known[-1] - known[0], np.count_nonzero(changes)
    are_corrections = len(falls) <= _FEW_FALLS * moves or falls.sum() <= _SLIGHT_FALLS * rise
    ends_high = known[-1] >= _LOWEST_END * known.max()
    if rise <= 0 or not ends_high or not (is_named or (are_corrections and moves > 1)):
        return []
    return [
        WarningNote(
            f"The counts{f' in column {name!r}' * bool(name)} hardly ever fall, so they may be "
            "running totals. If they are, give cumulative=True; if not, cumulative=False."
        )
    ]


def differences(name: str, totals: np.ndarray, notes: list[str]) -> np.ndarray:
    """The first total counts in the first interval."""
    values = np.diff(totals, prepend=0)
    if (falls := values < 0).any():
        at = int(np.argmax(falls))
        notes.append(
            WarningNote(
                f"The totals{f' in column {name!r}' * bool(name)} fall in "
                f"{counted(int(falls.sum()), 'interval')}, first from {totals[at - 1]:,.0f} to "
                f"{totals[at]:,.0f}. The count of such an interval is taken as missing."
            )
        )
    return np.where(falls, np.nan, values)
