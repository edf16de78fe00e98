"""Reading a table of people's attributes."""

import dataclasses
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.networks import attribute_sources, labels as label_index
from epiwary.readers import column_names
from epiwary.readers.labels import read_labels
from epiwary.readers.networks import graph_files, shared
from epiwary.readers.networks.column_values import is_row_counter
from epiwary.readers.networks.matrices import TOTALS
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
    path: str | os.PathLike[str], *, names: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read people's attributes, such as their class or age, from a table with a row per person.

    The first column holds the labels, which are read as in `read_contacts` so that the two match.
    Each may occur only once. In the other columns, codes such as 007 stay text.

    Args:
        path: A text, xlsx or Parquet file, which may be compressed.
        names: The names of the columns after the first. Needed if the file has no header, and
            used in place of a header's names.

    Returns:
        A DataFrame indexed by label. A column of nothing but numbers holds numbers, and any other
        holds text. Empty cells are missing values, as is `NA` among numbers.

    Example:
        >>> import epiwary as ew
        >>> from pathlib import Path
        >>> _ = Path("pupils.txt").write_text("17 2B 14\\n23 2C 15\\n")
        >>> pupils = ew.read_attributes("pupils.txt", names=["class", "age"])
        >>> pupils.loc[23, "class"], pupils["age"].tolist()
        ('2C', [14, 15])
    """
    names = _check_names(names)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path={show(path)} is not a file's path")
    file = files.load("path", path)
    arguments = {"path": str(file.path)} | ({} if names is None else {"names": names})
    if form := graph_files.graph_format(file):
        raise InputError(f"{file.name} is a {form} file, not a table with a row for each person")
    is_typed = is_parquet(file)
    table = read_table(file, _header_test(names))
    if not table.rows:
        raise InputError(f"{table.name} lists nobody: {shared.explain_no_rows(table)}")
    if not table.has_header:
        _find_header(table, names)
    labels, *columns = _used_columns(table, is_typed)
    names = _column_names(table, columns, names)
    _drop_totals(table, labels)
    if labels.name.lower() != "id" and "id" in (name.lower() for name in names):
        doubt = f"The labels are taken from the first column, {labels}, and not from the column id."
        table.notes.append(WarningNote(doubt))
    index = _read_index(table, labels)
    values = [_read_values(table, column, is_typed) for column in columns]
    shared.issue_warnings(table.notes)
    frame = pd.DataFrame(dict(zip(names, values, strict=True)), index=index)
    frame.attrs["notes"] = [type(note)(f"Attributes: {note}") for note in table.notes]
    attribute_sources.remember(frame, arguments)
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


def _header_test(names: list[str] | None) -> HeaderTest:
    given = {name.casefold() for name in names or ()}

    def test(row: list[str]) -> Header:
        cells = list(filter(None, row))
        if len(cells) < 2:
            return Header.UNKNOWN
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
        for column, name in zip(table.columns, first, strict=True):
            column.name = name
        table.drop(np.arange(table.rows) == 0)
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


def _used_columns(table: Table, is_typed: bool) -> list[Column]:
    """The labels' column first, without empty margins or row numbers."""
    columns = list(table.columns)
    for end in (0, -1):
        while not columns[end].name and pc.all(pc.equal(as_text(columns[end].cells), "")).as_py():
            del columns[end]
    is_heading = column_names.is_label_heading
    # pandas stores a DataFrame's index last.
    index = is_heading(columns[-1].name) or columns[-1].name == "__index_level_0__"
    if is_typed and index and not is_heading(columns[0].name):
        columns.insert(0, columns.pop())
    columns[1:] = [column for column in columns[1:] if column.name != "__index_level_0__"]
    if table.has_header and len(columns) > 2 and columns[0].name in ("", "#", "Unnamed: 0"):
        is_label = is_heading(columns[1].name) or columns[0].name == "#"
        if is_label and (is_row_counter(columns[0]) or "id" in column_names.words(columns[1].name)):
            return columns[1:]
    return columns


def _column_names(table: Table, columns: list[Column], names: list[str] | None) -> list[str]:
    others = f"{counted(len(columns), 'column')} after the labels"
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


def _drop_totals(table: Table, labels: Column) -> None:
    last = as_text(labels.cells.slice(table.rows - 1))[0].as_py()
    if table.rows > 1 and last.lower().replace(" ", "") in TOTALS:
        table.drop(np.arange(table.rows) == table.rows - 1)
        table.notes.append(WarningNote(f"Left out the last row, {last!r}, as one of totals."))


def _read_index(table: Table, column: Column) -> pd.Index:
    codes, labels = read_labels(table, column)
    index = labels[codes]
    if index.has_duplicates:
        label = index[[np.argmax(index.duplicated())]]
        rows = np.flatnonzero(index.isin(label))
        places = " and ".join(table.locate(int(row)) for row in rows[:5]) + ", …" * (len(rows) > 5)
        raise InputError(
            f"{table.name} has the label {show(label[0])} more than once, on {places}; give each "
            "person one row"
        )
    is_whole = label_index.as_labels(labels).dtype == np.int64
    return index.astype(np.int64 if is_whole else object).rename(column.name or "person")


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
    if is_typed or not present or not all(map(_is_number, present)):
        return np.array([text or None for text in texts], object)[codes]
    absent = absent[codes]
    filled = dataclasses.replace(column, cells=pc.if_else(absent, present[0], cells))
    numbers = read_numbers(table, filled, "a number")
    if not absent.any():
        return numbers
    if numbers.dtype.kind == "i":
        return pd.arrays.IntegerArray(numbers, absent)
    return np.where(absent, np.nan, numbers)


def _is_number(text: str) -> bool:
    is_numeric = kind_of(text) == "number" or bool(_GROUPED.fullmatch(text))
    return is_numeric and not _CODE.fullmatch(text)
