"""Reading people's labels, and numbering the two people of each row."""

import contextlib
import numbers
import os
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import InputError, counted, show
from epiwary.networks import labels as label_index
from epiwary.readers import column_names
from epiwary.readers.column_values import is_row_counter
from epiwary.tables import files
from epiwary.tables.cells import kind_of
from epiwary.tables.encodings import to_utf8
from epiwary.tables.headers import Header
from epiwary.tables.reading import is_text, read_table
from epiwary.tables.table import Column, Table, as_text, distinct, is_integers

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,38}")
# pandas writes 7.0 in a column that once had a gap, NumPy 7.000000000000000000e+00, and R 1e+05.
# A larger exponent with few digits is a spreadsheet's rounding, which cannot be undone.
_WHOLE = (
    r"^-?((0|[1-9][0-9]{0,14})([.,]0+)?|[0-9]([.,][0-9]+)?[eE]\+0[0-6]"
    r"|[0-9]\.[0-9]{15,}e\+(0[0-9]|1[0-4]))$"
)
_INVALID = {
    "^$": "a person",
    r'^"[^"]*$': "a label, for its quotes do not close",
    r"\n": "a label, for it has a line break",
    r"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)$": "a label, but a spreadsheet's error",
    r"^[1-9][.,][0-9]{1,8}E\+1[0-9]$": "a label, but a long number that a spreadsheet has rounded",
}
_MAX_COMPARED = 200_000


class Pairs(NamedTuple):
    labels: pd.Index
    first: np.ndarray
    second: np.ndarray


def as_label(value: Any) -> Hashable:
    """As written, but a plain integer is an integer in whatever form it came."""
    value = label_index.plain(value)
    if isinstance(value, str):
        value = unicodedata.normalize("NFC", value.strip())  # macOS stores ë as e and two dots
        return int(value) if _PLAIN_INTEGER.fullmatch(value) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def check_people(people: Any) -> str | list[Hashable] | None:
    """The argument as a path or a list of labels."""
    if people is None or isinstance(people, str | os.PathLike):
        return None if people is None else os.fsdecode(people)
    if isinstance(people, pd.DataFrame):
        raise InputError("people is a DataFrame; give its column of labels, as in frame['id']")
    if not isinstance(people, Iterable) or isinstance(people, bytes):
        hint = f", such as range({people})" if isinstance(people, numbers.Integral) else ""
        raise InputError(f"people={show(people)} is not a list of labels{hint}, or a file's path")
    found = [as_label(each) for each in (people.keys() if isinstance(people, Mapping) else people)]
    for label in found:
        if not _is_hashable(label) or pd.isna(label) is True or label == "":
            raise InputError(f"people has {show(label)}, which is not a label")
    return sorted(found, key=repr) if isinstance(people, set | frozenset) else found


def _is_hashable(value: Any) -> bool:
    with contextlib.suppress(TypeError):
        return hash(value) is not None
    return False


def read_people(
    table: Table, pair: Sequence[Column], people: Any, nodes: Sequence[Hashable] = ()
) -> Pairs:
    """`nodes` are the people that a graph file lists, with or without links."""
    (codes_1, seen_1), (codes_2, seen_2) = (_labels(table, column) for column in pair)
    labels = _union(seen_1, seen_2, _index(nodes))
    if people is not None:
        listed = _from_file(people, labels, table.notes) if isinstance(people, str) else people
        seen, labels = labels, label_index.as_labels(listed)
        _require_all(table.name, seen, labels)
        table.notes.append(
            f"people lists {len(labels):,}, of whom {len(labels) - len(seen):,} are not in "
            "the rows."
        )
    table.notes += _suspicious_labels(labels)
    return Pairs(labels, _among(labels, seen_1, codes_1), _among(labels, seen_2, codes_2))


def _among(labels: pd.Index, seen: pd.Index, codes: np.ndarray) -> np.ndarray:
    return codes if seen.equals(labels) else label_index.find(labels, seen).astype(np.int32)[codes]


def _index(labels: Sequence[Hashable]) -> pd.Index:
    return pd.Index(labels, dtype=object if len(labels) else np.int64, tupleize_cols=False)


def _union(*parts: pd.Index) -> pd.Index:
    if all(part.dtype == np.int64 for part in parts):
        return pd.Index(np.sort(pd.unique(np.concatenate(parts))))
    return label_index.as_labels(label for part in parts for label in part.tolist())


def _labels(table: Table, column: Column) -> tuple[np.ndarray, pd.Index]:
    """Each row's position in a list of labels, and that list."""
    if not len(column.cells):
        return np.zeros(0, np.int32), _index([])
    codes, values = distinct(column.cells)
    if is_integers(values):
        return codes, pd.Index(values.to_numpy(), dtype=np.int64)
    texts = as_text(values)
    for pattern, expected in _INVALID.items():
        if (invalid := np.asarray(pc.match_substring_regex(texts, pattern))).any():
            raise table.bad_cell(int(np.argmax(invalid[codes])), column, expected)
    if column.objects is not None:
        try:
            codes, objects = pd.factorize(column.objects)
        except TypeError:
            row = next(at for at, each in enumerate(column.objects) if not _is_hashable(each))
            raise table.bad_cell(row, column, "a label, for it can change") from None
        return codes, _index([as_label(each) for each in objects])
    if pa.types.is_floating(values.type):
        return codes, _index([as_label(each) for each in values.to_pylist()])
    if pc.all(pc.match_substring_regex(texts, "^(0|-?[1-9][0-9]{0,17})$")).as_py():
        return codes, pd.Index(texts.cast(pa.int64()).to_numpy())
    if pc.all(pc.match_substring_regex(texts, _WHOLE)).as_py():
        floats = pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy()
        plain = np.asarray(pc.match_substring_regex(texts, "^-?[0-9]+$"))
        thousands = plain.any() and pc.any(pc.match_substring_regex(texts, "[.,]000$")).as_py()
        if (floats % 1 == 0).all() and len(np.unique(floats)) == len(floats) and not thousands:
            table.notes.append(
                f"All labels in column {column} are whole numbers, and those such as "
                f"{texts[int(np.argmin(plain))]} were read as integers."
            )
            return codes, pd.Index(floats.astype(np.int64))
    return codes, _index([as_label(text) for text in texts.to_pylist()])


def _require_all(name: str, seen: pd.Index, listed: pd.Index) -> None:
    missing = seen[label_index.find(listed, seen) < 0]
    if len(missing):
        begins = f"; it begins {show(listed[:3].tolist())}" if len(listed) else ""
        raise InputError(
            f"people must list everyone, but lacks {counted(len(missing), 'person', 'people')} "
            f"of {name}: {show(missing[:7].tolist())}{begins}"
        )


def _from_file(path: str, seen: pd.Index, notes: list[str]) -> list[Hashable]:
    """A file of one label to a line, or of a table in which one column has the labels."""
    file = files.load("people", path)
    wanted = set(seen.tolist())

    def test(row: list[str]) -> Header:
        named = any(map(column_names.is_label_heading, row))
        return Header.NAMED if named and wanted.isdisjoint(map(as_label, row)) else Header.UNKNOWN

    if is_text(file):
        file.content = to_utf8(file.name, file.content, notes)
        lines = [line.strip() for line in file.content.decode().split("\n")]
        labels = [as_label(line) for line in lines if line and line[0] not in "#%"]
        if wanted <= set(labels) and any(" " in str(label) for label in wanted):
            return labels[test([str(labels[0])]) == Header.NAMED :]  # the spaces are in the names
    table = read_table(file, test)
    if not table.rows:
        raise InputError(f"people={path!r} lists nobody")

    def covered(column: Column) -> tuple[int, bool, bool]:
        found = {as_label(text) for text in as_text(column.cells).unique().to_pylist()}
        counter = is_row_counter(column)
        return len(found & wanted), column_names.is_label_heading(column.name), not counter

    column = max(table.columns, key=covered)
    listed = _labels(table, column)[1].tolist()
    notes += [f"In {file.path.name}: {note}" for note in table.notes]
    if len(table.columns) > 1:
        notes.append(f"Took people from column {column} of {file.path.name}.")
    # A first row that was taken for a header is a person if the contacts have them.
    return listed + [label for label in [as_label(column.name)] if label in wanted]


def _suspicious_labels(labels: pd.Index) -> list[str]:
    """Notes on labels that are probably mistakes."""
    if labels.dtype == np.int64:
        odd = labels[labels < 0]
        if not 0 < len(odd) <= min(3, len(labels) // 4):
            return []
        return [_nobody(odd[-1])]
    names = [label for label in labels[:_MAX_COMPARED] if isinstance(label, str | int)]
    texts = [label for label in names if isinstance(label, str)]
    notes = [_nobody(texts[0])] if 0 < len(texts) <= min(3, len(names) // 4) else []
    plain: dict[str, Hashable] = {}
    for label in names:
        key = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
        if kind_of(key) == "number":
            key = re.sub(r"^\+?0*(?=\d)|[.,]0+$", "", key)
        if plain.setdefault(key, label) is not label:
            return [
                *notes,
                f"Labels are kept as written: {plain[key]!r} and {label!r} are two people.",
            ]
    return notes


def _nobody(label: Hashable) -> str:
    return f"The label {show(label)} is unlike the others. It counts as a person all the same."
