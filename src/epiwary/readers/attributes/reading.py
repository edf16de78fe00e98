"""Reading a table of people's attributes."""

import dataclasses
import os
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.networks import attribute_sources, labels as label_index
from epiwary.readers import column_names, common
from epiwary.readers.attributes import label_column
from epiwary.readers.labels import Missing, check_missing, is_missing, read_labels
from epiwary.readers.networks import graph_files
from epiwary.tables import files
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.headers import SAMPLE_ROWS, Header, HeaderTest
from epiwary.tables.numbers import read_numbers
from epiwary.tables.reading import is_parquet, read_table
from epiwary.tables.table import Column, Table, as_text, distinct

_NO_NUMBER = NO_VALUE - {"unknown", "none", "nil"} | {"#div/0!", "#value!", "#num!", "#ref!"}
_CODE = re.compile(r"0[0-9]+|[0-9]+[eE][0-9]+|\+[0-9]{7,}|[0-9]{19,}")  # 007, the class 1E2
_GROUPED = re.compile(r"[0-9]{1,3}( [0-9]{3})+([.,][0-9]+)?")


@checked_call
def read_attributes(
    path: str | os.PathLike[str],
    *,
    names: Sequence[str] | None = None,
    label: str | int | None = None,
    missing: Missing | None = None,
) -> pd.DataFrame:
    """Read people's attributes, such as their class or age, from a table with a row per person.

    The labels are read as in `read_contacts`, so that the two match. Each may occur only once.

    Args:
        path: A text, xlsx or Parquet file, which may be compressed.
        names: The names of the columns other than the labels'. Needed if the file has no header,
            and used in place of a header's names.
        label: The column of labels, by name or position from 0. By default the first, unless that
            clearly holds none and another has a name such as "id".
        missing: Values that mean none in any column but the labels', such as "X", "NA" or -1.

    Returns:
        A DataFrame indexed by label. A column of nothing but numbers holds numbers, and any other
        holds text. Codes stay text, such as 007, or 5.1 beside 5.10. Empty cells are missing
        values, as is `NA` among numbers.

    Example:
        >>> import epiwary as ew
        >>> from pathlib import Path
        >>> _ = Path("pupils.txt").write_text("17 2B 14\\n23 2C 15\\n")
        >>> pupils = ew.read_attributes("pupils.txt", names=["class", "age"])
        >>> pupils.loc[23, "class"], pupils["age"].tolist()
        ('2C', [14, 15])
    """
    names, missing = _check_names(names), check_missing(missing)
    label = None if label is None else common.check_name("label", label)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path={show(path)} is not a file's path")
    file = files.load("path", path)
    given = {"path": str(file.path), "names": names, "label": label, "missing": missing}
    if form := graph_files.graph_format(file):
        raise InputError(f"{file.name} is a {form} file, not a table with a row for each person")
    is_typed = is_parquet(file)
    table = read_table(file, _header_test(names, label))
    common.require_rows(table, "lists nobody")
    if not table.has_header:
        _find_header(table, names)
    columns = common.without_margins(table.columns)
    table.notes += map(WarningNote, common.drop_totals(table, columns[0]))
    if label is None:
        labels, *columns = label_column.choose(table, columns, is_typed)
    else:
        labels = common.find_column(table, "label", label)
        columns = [
            c for c in columns if c is not labels and (c.name or not table.has_header or c.position)
        ]
    columns = [column for column in columns if column.name != "__index_level_0__"]
    names = _column_names(table, columns, names)
    if label is None:
        table.notes += label_column.doubt(labels, dict(zip(names, columns, strict=True)))
    index = _read_index(table, labels)
    values = [_read_values(table, _without(column, missing or ()), is_typed) for column in columns]
    common.issue_warnings(table.notes)
    frame = pd.DataFrame(dict(zip(names, values, strict=True)), index=index)
    frame.attrs["notes"] = [type(note)(f"Attributes: {note}") for note in table.notes]
    attribute_sources.remember(frame, {k: v for k, v in given.items() if v is not None})
    return frame


def _check_names(names: Any) -> list[str] | None:
    if names is None:
        return None
    listed = list(names) if isinstance(names, list | tuple | pd.Index | np.ndarray) else [None]
    if not all(isinstance(name, str) and name.strip() for name in listed):
        raise InputError(f'names={show(names)} is not a list of names, such as ["class", "gender"]')
    if len(set(listed)) < len(listed):
        raise InputError(f"names={show(names)} has a name twice")
    return list(map(str, listed))


def _header_test(names: list[str] | None, label: common.Name | None) -> HeaderTest:
    given = {name.casefold() for name in names or ()}

    def test(row: list[str]) -> Header:
        cells = list(filter(None, row))
        if len(cells) < 2:
            return Header.UNKNOWN
        if (
            isinstance(label, str)
            and not label.isdigit()
            and label.casefold() in map(str.casefold, row)
        ):
            return Header.NAMED
        has_names = bool(given) and given <= {cell.casefold() for cell in row[1:]}
        is_heading = column_names.is_label_heading(cells[0]) and len(cells[0]) > 1
        if has_names or (is_heading and not cells[0].endswith(":")):
            return Header.USUAL
        return Header.UNKNOWN if names is None else Header.NEVER

    return test


def _find_header(table: Table, names: list[str] | None) -> None:
    """Judge a first row that no known name, and no column of numbers, shows to be a header."""
    first, *rows = table.first_rows(SAMPLE_ROWS)
    label = next(at for at, cell in enumerate(first) if cell)
    below = [[row[at] for row in rows] for at in range(len(first))]
    shapes = {re.sub(r"\d+", "0", cell) for cell in below[label]}
    is_person = (
        any(kind_of(cell) not in ("text", "empty") for cell in first)
        or any(cell and cell in column for cell, column in zip(first, below, strict=True))
        or any(
            cell.lower() in NO_VALUE and any(c)
            for cell, c in zip(first[1:], below[1:], strict=True)
        )
        or re.sub(r"\d+", "0", first[label]) in shapes
    )
    is_known = any(map(column_names.is_attribute, first[label + 1 :]))
    is_known = is_known or column_names.is_label_heading(first[label])
    shown = show(" ".join(filter(None, first)))
    if names is None and not is_person and rows:
        common.take_header(table)
        if not is_known and first[0]:
            doubt = f"Took the first row, {shown}, for a header. If it is a person, give names."
            table.notes.append(WarningNote(doubt))
        return
    if table.titles and table.columns[label].kind == "text":
        title = show(" ".join(filter(None, table.titles[-1])))
        doubt = f"Took {title} for a title. If it is a person, give it a cell for each column."
        table.notes.append(WarningNote(doubt))
    if names is not None and not is_person and (is_known or shapes == {"0"}):
        doubt = f"Took the first row, {shown}, for a person. If it is a header, leave out names."
        table.notes.append(WarningNote(doubt))


def _column_names(table: Table, columns: list[Column], names: list[str] | None) -> list[str]:
    others = f"{counted(len(columns), 'column')} besides the labels"
    if names is None and not table.has_header and columns:
        first = show(" ".join(filter(None, table.first_rows(1)[0])))
        raise InputError(
            f"{table.name} has no header, for its first row, {first}, is a person; give "
            f"names=[...] for the {others}"
        )
    if names is not None and len(names) != len(columns):
        raise InputError(
            f"names={show(names)} has {counted(len(names), 'name')}, but {table.name} has {others}"
        )
    names = names or [column.name or f"column {column.position}" for column in columns]
    if len(set(names)) < len(names):
        twice = next(name for at, name in enumerate(names) if name in names[:at])
        raise InputError(f"{table.name} has two columns {twice!r}; give names for the {others}")
    return names


def _read_index(table: Table, column: Column) -> pd.Index:
    codes, labels = read_labels(table, column)
    index = labels[codes]
    if index.has_duplicates:
        label = index[[np.argmax(index.duplicated())]]
        rows = np.flatnonzero(index.isin(label))
        places = " and ".join(table.locate(int(row)) for row in rows[:5]) + ", …" * (len(rows) > 5)
        raise InputError(
            f"{table.name} has the label {show(label[0])} more than once, on {places}; give each "
            "person one row, or name the column of labels with label"
        )
    is_whole = label_index.as_labels(labels).dtype == np.int64
    return index.astype(np.int64 if is_whole else object).rename(column.name or "person")


def _without(column: Column, missing: Collection[str]) -> Column:
    """With empty cells in place of these values."""
    if not missing:
        return column
    absent = is_missing(as_text(column.cells).combine_chunks(), missing)
    empty = "" if column.cells.type == pa.string() else None
    return dataclasses.replace(column, cells=pc.if_else(absent, empty, column.cells))


def _read_values(table: Table, column: Column, is_typed: bool) -> Any:
    cells = column.cells
    if cells.type != pa.string():
        if pa.types.is_integer(cells.type):
            return pd.array(cells.to_pylist(), "Int64" if cells.null_count else "int64")
        return cells.to_pandas().array
    codes, distinct_texts = distinct(cells)
    texts = distinct_texts.to_pylist()
    absent = np.array([text.lower() in _NO_NUMBER for text in texts])
    present = [text for text, is_absent in zip(texts, absent, strict=True) if not is_absent]
    if (
        is_typed
        or not present
        or not all(map(_is_number, present))
        or _are_codes(table, column, present)
    ):
        return np.array([text or None for text in texts], object)[codes]
    absent = absent[codes]
    filled = dataclasses.replace(column, cells=pc.if_else(absent, present[0], cells))
    numbers = read_numbers(table, filled, "a number")
    if not absent.any():
        return numbers
    if numbers.dtype.kind == "i":
        return pd.arrays.IntegerArray(numbers, absent)
    return np.where(absent, np.nan, numbers)


def _are_codes(table: Table, column: Column, texts: list[str]) -> bool:
    """Whether two texts would become one number, as the classes 5.1 and 5.10 would."""
    seen: dict[str, str] = {}
    for text in () if column_names.is_amount(column.name) else texts:
        decimal = re.fullmatch(r"(.*[.,]\d*[1-9])0*", text)
        if decimal and (other := seen.setdefault(decimal[1], text)) != text:
            table.notes.append(f"Column {column} stays text, so that {other} and {text} differ.")
            return True
    return False


def _is_number(text: str) -> bool:
    is_numeric = kind_of(text) == "number" or bool(_GROUPED.fullmatch(text))
    return is_numeric and not _CODE.fullmatch(text)
