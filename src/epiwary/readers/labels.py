"""People's labels in a column, and the labels that stand for nobody."""

import contextlib
import numbers
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import InputError, show
from epiwary.networks import labels as label_index
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table, as_text, distinct, is_integers

Missing: TypeAlias = Iterable[str | float | None] | float
NOBODY = -1  # the code of a row whose label is one of `missing`
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,38}")
# pandas writes 7.0 in a column that once had a gap, NumPy 7.000000000000000000e+00, and R 1e+05.
# A larger exponent with few digits is a spreadsheet's rounding, which cannot be undone.
_WHOLE = (
    r"^-?((0|[1-9][0-9]{0,14})([.,]0+)?|[0-9]([.,][0-9]+)?[eE]\+0[0-6]"
    r"|[0-9]\.[0-9]{15,}e\+(0[0-9]|1[0-4]))$"
)
_ABSENT = {
    "^$": "a person",
    r"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)$": "a label, but a spreadsheet's error",
}
_INVALID = {
    r'^"[^"]*$': "a label, for its quotes do not close",
    r"\n": "a label, for it has a line break",
    r"^[1-9][.,][0-9]{1,8}E\+1[0-9]$": "a label, but a long number that a spreadsheet has rounded",
}


def as_label(value: Any) -> Hashable:
    """As written, but a plain integer is an integer in whatever form it came."""
    value = label_index.plain(value)
    if isinstance(value, str):
        value = unicodedata.normalize("NFC", value.strip())  # macOS stores ë as e and two dots
        return int(value) if _PLAIN_INTEGER.fullmatch(value) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_index(labels: Sequence[Hashable]) -> pd.Index:
    return pd.Index(labels, dtype=object if len(labels) else np.int64, tupleize_cols=False)


def is_hashable(value: Any) -> bool:
    with contextlib.suppress(TypeError):
        return hash(value) is not None
    return False


def check_missing(missing: Any) -> list[str] | None:
    """The argument as a list of texts. None and NaN are an empty cell, and NaN also its text."""
    if missing is None:
        return None
    several = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
    texts = set()
    for value in missing if several else [missing]:
        if pd.isna(value) is True:
            texts |= {"", "nan", "NaN"} if isinstance(value, float) else {""}
        elif isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            texts.add(str(as_label(value)))
        else:
            raise InputError(f'missing has {show(value)}, which is not a label such as -1 or "NA"')
    return sorted(texts)


def format_missing(label: Hashable) -> str:
    return 'missing=[""]' if label == "" else f"missing=[{show(as_label(label))}]"


def is_missing(texts: pa.Array, missing: Collection[str]) -> np.ndarray:
    """Whether each text is one of `missing`. -1 also matches -1.0, as pandas writes it."""
    found = np.zeros(len(texts), bool)
    if missing:
        texts = pc.replace_substring(pc.utf8_normalize(texts, "NFC"), "−", "-")
        found |= np.asarray(pc.is_in(texts, pa.array([text.replace("−", "-") for text in missing])))
    if integers := [float(text) for text in missing if _PLAIN_INTEGER.fullmatch(text)]:
        whole = np.asarray(pc.match_substring_regex(texts, _WHOLE))
        found |= whole & np.isin(to_floats(texts), integers)
    return found


def read_labels(
    table: Table, column: Column, missing: Collection[str] | None = None
) -> tuple[np.ndarray, pd.Index]:
    """Each row's position in a list of labels, or NOBODY; and that list.

    `missing` is None where the caller has no such argument for a message to name.
    """
    if not len(column.cells):
        return np.zeros(0, np.int32), as_index([])
    codes, values = distinct(column.cells)
    if missing and (absent := is_missing(as_text(values), missing)).any():
        codes = np.where(absent, NOBODY, np.cumsum(~absent) - 1).astype(np.int32)[codes]
        values = values.filter(~absent)
    if is_integers(values) or not len(values):
        return codes, pd.Index(values.to_numpy(zero_copy_only=False), dtype=np.int64)
    texts = as_text(values)
    for pattern, expected in (_ABSENT | _INVALID).items():
        if (invalid := np.asarray(pc.match_substring_regex(texts, pattern))).any():
            row, hint = int(np.argmax(invalid[codes] & (codes != NOBODY))), ""
            if pattern in _ABSENT and missing is not None:
                give = format_missing(texts[codes[row]].as_py())
                hint = f"correct it, or if it stands for nobody give {give}"
            raise table.bad_cell(row, column, expected, hint)
    if column.objects is not None:
        try:
            codes, objects = pd.factorize(np.where(codes == NOBODY, np.nan, column.objects))
        except TypeError:
            row = next(at for at, each in enumerate(column.objects) if not is_hashable(each))
            raise table.bad_cell(row, column, "a label, for it can change") from None
        return codes, as_index([as_label(each) for each in objects])
    if pa.types.is_floating(values.type):
        return codes, as_index([as_label(each) for each in values.to_pylist()])
    return codes, _parse_labels(table, column, texts)


def _parse_labels(table: Table, column: Column, texts: pa.Array) -> pd.Index:
    if pc.all(pc.match_substring_regex(texts, "^(0|-?[1-9][0-9]{0,17})$")).as_py():
        return pd.Index(texts.cast(pa.int64()).to_numpy())
    whole = np.asarray(pc.match_substring_regex(texts, _WHOLE))
    if whole.all():
        floats = to_floats(texts)
        plain = np.asarray(pc.match_substring_regex(texts, "^-?[0-9]+$"))
        thousands = plain.any() and pc.any(pc.match_substring_regex(texts, "[.,]000$")).as_py()
        if (floats % 1 == 0).all() and len(np.unique(floats)) == len(floats) and not thousands:
            table.notes.append(
                f"All labels in column {column} are whole numbers, and those such as "
                f"{texts[int(np.argmin(plain))]} were read as integers."
            )
            return pd.Index(floats.astype(np.int64))
    return as_index([as_label(text) for text in texts.to_pylist()])


def combine_labels(parts: Sequence[tuple[np.ndarray, pd.Index]]) -> tuple[np.ndarray, pd.Index]:
    """Several columns' labels as tuples. A row is NOBODY if it is so in any of them."""
    if len(parts) == 1:
        return parts[0]
    rows = np.flatnonzero(np.all([codes != NOBODY for codes, _ in parts], axis=0))
    combined = np.zeros(len(rows), np.int64)
    for codes, labels in parts:
        combined, found = pd.factorize(combined * len(labels) + codes[rows])
    examples = np.empty(len(found), np.int64)
    examples[combined] = rows
    values = [labels[codes[examples]].tolist() for codes, labels in parts]
    codes = np.full(len(parts[0][0]), NOBODY, np.int32)
    codes[rows] = combined
    return codes, as_index(list(zip(*values, strict=True)))
