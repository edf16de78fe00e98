"""Reading a matrix of the mean contacts between bands, such as age groups."""

import itertools
import os
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.readers import column_names, common
from epiwary.readers.common import listed, texts_of
from epiwary.readers.labels import as_index, as_label
from epiwary.tables import files
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.headers import Header
from epiwary.tables.numbers import read_numbers
from epiwary.tables.reading import read_table
from epiwary.tables.table import Column, Table

Labels = list[str] | None
_ENTRY = "a number of contacts from 0 up"
# In a list of entries, the words above the bands of those who report, and of those who are met.
_REPORTING = {"participant", "part", "contactor", "ego", "from", "respondent", "individual"}
_MET = {"contact", "cnt", "contactee", "contacted", "alter", "to"}
_GIVE_BANDS = 'give the bands in the order of the rows, as in bands=["0-17", "18-64", "65+"]'


@checked_call
def read_contact_matrix(
    path: str | os.PathLike[str],
    *,
    bands: Sequence[Hashable] | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a contact matrix for `Mixing`.

    The file is a square table, with or without labels, or a list with a row for each pair of
    bands. Rows are the people who report: an entry is the mean number of contacts that someone in
    the row's band has with people in the column's. If your file has it the other way round, use
    the result's `.T`. A model warns where that would fit its people far better.

    Args:
        path: A text, xlsx or Parquet file, which may be compressed.
        bands: The labels of the rows and the columns, in the file's order, such as "0-17" and
            "65+". Needed if the file has none, and used in place of its own.
        sheet: The name of a workbook's sheet, or its position from 0. Needed if there are several.

    Returns:
        A square DataFrame, with the bands as its index and its columns.

    Example:
        >>> import epiwary as ew
        >>> from pathlib import Path
        >>> _ = Path("matrix.csv").write_text("7.1,2.3\\n1.0,6.4\\n")
        >>> matrix = ew.read_contact_matrix("matrix.csv", bands=["0-17", "18+"])
        >>> float(matrix.loc["0-17", "18+"])
        2.3
    """
    given = None if bands is None else _check_bands(bands)
    table = _open(path, None if sheet is None else common.check_name("sheet", sheet))
    columns = common.without_margins(table.columns)
    if not table.has_header and _begins_with_labels(table, columns):
        common.take_header(table)
    common.require_rows(table, "has no matrix")
    common.drop_totals(table, columns[0])
    columns = [column for column in columns if column.name.lower() not in common.TOTALS]
    is_list = len(columns) > 2 and sum(column.kind == "text" for column in columns) > 1
    is_list = is_list or (len(columns) > 2 and table.rows > len(columns))
    listing = _from_list(table, columns) if is_list else None
    entries, labels = listing or _from_square(table, columns, given is not None)
    if given is None and labels is None:
        raise InputError(f"{table.name} has no labels; {_GIVE_BANDS}")
    for label in () if given else labels or ():
        if kind_of(label) == "date":
            raise InputError(
                f"{table.name} has the band {label!r}, which a spreadsheet has made of one such as "
                f"5-9; {_GIVE_BANDS}"
            )
    if given is not None and len(given) != len(entries):
        raise InputError(
            f"bands has {counted(len(given), 'band')}, but the matrix in {table.name} has "
            f"{counted(len(entries), 'row')}"
        )
    own = [as_label(label) for label in labels or ()]
    index = as_index(own if given is None or set(given) == set(own) else given).infer_objects()
    common.issue_warnings(table.notes)
    matrix = pd.DataFrame(entries, index, index)
    return matrix if given is None else matrix.loc[given, given]


def _check_bands(bands: Any) -> list[Hashable]:
    is_list = isinstance(bands, list | tuple | range | pd.Index | pd.Series | np.ndarray)
    found = [as_label(band) for band in bands] if is_list else []
    if not found or not all(map(pd.api.types.is_scalar, found)) or len(set(found)) < len(found):
        raise InputError(f"bands={show(bands)} is not a list of distinct labels; {_GIVE_BANDS}")
    return found


def _open(path: Any, sheet: common.Name | None) -> Table:
    file = files.load("path", path)
    if sheet is not None and not file.is_workbook:
        raise InputError(f"sheet={sheet!r} is for a workbook, and {file.name} is none")

    def choose(titles: list[str]) -> str:
        if sheet is None and len(titles) > 1:
            raise InputError(
                f"{file.name} has the sheets {listed([*map(show, titles)])}; choose one, as in "
                f"sheet={titles[0]!r}"
            )
        if str(sheet) in titles:
            return str(sheet)
        if isinstance(sheet, str) or (sheet or 0) >= len(titles):
            raise InputError(f"sheet={sheet!r} is not in {file.name}; {suggest(sheet, titles)}")
        return titles[sheet or 0]

    return read_table(file, lambda row: Header.UNKNOWN, choose)


def _is_label(text: str) -> bool:
    return kind_of(text) != "number" and text.lower() not in NO_VALUE


def _begins_with_labels(table: Table, columns: list[Column]) -> bool:
    """Labels that are numbers show by the corner cell, or by being the columns' own numbers."""
    if table.rows < 2:
        return False
    corner, *row = (texts_of(column, 1)[0] for column in columns)
    has_corner = (not corner or _is_label(corner)) and table.rows == len(columns)
    is_numbered = table.rows == len(columns) + 1 and _labels([corner, *row]) is None
    return has_corner or is_numbered or any(map(_is_label, row[-1:]))


def _labels(texts: list[str]) -> Labels:
    """None for the numbers that programs write in place of labels, such as V1, V2, …"""
    numbers = [re.sub(r"^[XVxv]|^\[,?|,?\]$", "", text) for text in texts]
    counts = [[str(first + at) for at in range(len(texts))] for first in (0, 1)]
    return None if numbers in counts or not any(texts) else texts


def _entries(table: Table, column: Column) -> np.ndarray:
    values = read_numbers(table, column, _ENTRY, "write 0 where there are none").astype(float)
    if (values < 0).any():
        raise table.bad_cell(int(np.argmax(values < 0)), column, _ENTRY)
    return values


def _from_square(table: Table, columns: list[Column], has_bands: bool) -> tuple[np.ndarray, Labels]:
    rows = None
    # Parquet stores a DataFrame's index last.
    side = columns[-1] if columns[-1].kind == "text" != columns[0].kind else columns[0]
    is_numbered = table.has_header and len(columns) == table.rows + 1
    if len(columns) > 1 and (side.kind == "text" or (is_numbered and _is_corner(side, columns))):
        rows, columns = _labels(texts_of(side)), [each for each in columns if each is not side]
    if len(columns) != table.rows:
        raise InputError(
            f"{table.name} is not square: it has {counted(table.rows, 'row')} and "
            f"{counted(len(columns), 'column')} of entries. It needs one of each for every band"
        )
    entries = np.column_stack([_entries(table, column) for column in columns])
    names = _labels([column.name for column in columns])
    for labels in filter(None, (rows, names)):
        if len(set(labels) - {""}) < len(labels) and not has_bands:
            raise InputError(
                f"{table.name} has a band twice, or one without a label: {show(labels)}"
            )
    if not (rows and names):
        return entries, rows or names
    for key in (str, _digits):
        position = {key(name): at for at, name in enumerate(names)}
        order = [position.get(key(label), -1) for label in rows]
        if sorted(order) == list(range(len(rows))):
            return entries[:, order], rows
    if has_bands:
        return entries, None
    lacking = next(label for label in rows if label not in names)
    raise InputError(
        f"{table.name} has a row for {lacking!r}, but no column; its columns are {listed(names)}. "
        f"If they are the same bands under other names, {_GIVE_BANDS}"
    )


def _digits(label: str) -> str:
    """R writes the column "0-17" as X0.17."""
    return " ".join(re.findall(r"\d+", label)) or label


def _is_corner(first: Column, columns: list[Column]) -> bool:
    """Whether a first column of numbers labels the rows, rather than that a row is lacking."""
    names = [column.name for column in columns[1:]]
    return not first.name or set(texts_of(first)) == set(names) or not re.search(r"\d", first.name)


def _from_list(table: Table, columns: list[Column]) -> tuple[np.ndarray, Labels] | None:
    """None unless two columns have the same bands."""
    texts = {column: texts_of(column) for column in columns}
    pairs = [
        (one, two)
        for one, two in itertools.combinations(columns, 2)
        if set(texts[one]) == set(texts[two]) and 1 < len(set(texts[one])) < table.rows
    ]
    if not pairs:
        return None
    others = [column for column in columns if column not in pairs[0]]
    numbers = [c for c in others if c.kind == "number" and not common.is_row_counter(c)]
    numbers = [c for c in numbers if len(set(texts[c])) > 1] or others[-1:]
    if len(numbers) > 1:
        raise InputError(
            f"{table.name} has several columns of numbers, {listed(numbers)}; keep one"
        )

    def is_met(column: Column) -> int:
        words = set(column_names.words(column.name))
        return bool(words & _MET) - 2 * bool(words & _REPORTING)

    sides = sorted(pairs[0], key=is_met)
    keys = pd.MultiIndex.from_arrays([texts[column] for column in sides])
    if keys.has_duplicates:
        row = int(np.argmax(keys.duplicated()))
        varied = [c for c in others if c.kind == "text" and len(set(texts[c])) > 1]
        hint = f"keep the rows of one {varied[0]}" if varied else "give each pair one row"
        raise table.error(row, f"the bands {show(keys[row])} come again; {hint}")
    labels = list(dict.fromkeys(texts[sides[0]]))
    every_pair = pd.MultiIndex.from_product([labels, labels])
    for pair in every_pair.difference(keys, sort=False)[:1]:
        raise InputError(
            f"{table.name} has no row for the bands {show(pair)}; add one, with 0 if need be"
        )
    values = _entries(table, numbers[0])[keys.get_indexer(every_pair)]
    return values.reshape(len(labels), -1), labels
