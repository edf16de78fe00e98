"""Recognizing and reading a table that is an adjacency matrix."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import counted
from epiwary.common.warnings import WarningNote
from epiwary.readers.common import TOTALS, texts_of, without_margins
from epiwary.readers.labels import is_missing
from epiwary.readers.networks.graphs import Graph
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table, as_text, distinct, is_integers

MARKS = {"x": 1, "✓": 1, "true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0, "": 0}
_MOST_EXTRA_COLUMNS = 5  # for the labels, and a spreadsheet's margins
_MOST_WORDS = 0.25  # the share of entries that may be typos; more words make it another table


class _Layout(NamedTuple):
    """One way to see a table as a square."""

    columns: list[Column]  # those of the entries
    skip: int  # 1 if the first row holds the columns' labels
    row_labels: list[str] | None
    column_labels: list[str] | None


class _Entries(NamedTuple):
    """The cells that are not 0. A value is infinite for NA and the like, and NaN for other text."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    text: pa.Array

    def select(self, mask: np.ndarray) -> "_Entries":
        return _Entries(self.row[mask], self.column[mask], self.value[mask], self.text.filter(mask))

    def is_symmetric(self, size: int) -> bool:
        order = np.argsort(self.row * size + self.column)
        mirror = np.argsort(self.column * size + self.row)
        is_mirrored = np.array_equal(self.row[order], self.column[mirror])
        is_mirrored = is_mirrored and np.array_equal(self.column[order], self.row[mirror])
        return is_mirrored and np.allclose(self.value[order], self.value[mirror], 1e-9, 0)


def read_matrix(table: Table, directed: bool, missing: Collection[str] = ()) -> Graph | None:
    """None unless the rows and columns have the same labels, or the entries show a matrix."""
    if table.ends_in_dictionary or not -1 <= len(table.columns) - table.rows <= _MOST_EXTRA_COLUMNS:
        return None
    for layout in _layouts(table):
        order = _row_order(layout)
        if order is None and layout.row_labels and layout.column_labels:
            continue
        entries = _read_entries(layout, missing)
        if order is not None:
            if np.isnan(entries.value).sum() > max(1, _MOST_WORDS * len(entries.value)):
                continue
            if (wrong := np.isnan(entries.value) & (order[entries.row] != entries.column)).any():
                at = int(np.argmax(wrong))
                column, row = layout.columns[entries.column[at]], entries.row[at] + layout.skip
                raise table.bad_cell(row, column, "a number, as an adjacency matrix needs")
            entries = entries._replace(row=order[entries.row])
        elif not _is_adjacency(entries, layout):
            continue
        return _graph(table, layout, order, entries, directed)
    return None


def _layouts(table: Table) -> Iterator[_Layout]:
    """The square layouts, from those with the most labels to those with none."""
    columns, found = without_margins(table.columns), []
    for skip in (0,) if table.has_header else (0, 1):
        size = table.rows - skip
        if size < 2 or len(columns) not in (size, size + 1):
            continue
        # Parquet stores a DataFrame's index last.
        for labels in [None] if len(columns) == size else [columns[0], columns[-1]]:
            body = [column for column in columns if column is not labels]
            names = [texts_of(column, 1)[0] if skip else column.name for column in body]
            rows = None if labels is None else texts_of(labels)[skip:]
            layout = _Layout(body, skip, rows, names if skip or table.has_header else None)
            if any(len(set(each) - {""}) < size for each in layout[2:] if each):
                continue
            if labels and skip and (labels is not columns[0] or _is_entry(labels, body)):
                continue
            found.append(layout)
            numbered = [list(map(str, range(first, size + first))) for first in (0, 1)]
            if rows and list(map(_simplify, names)) in numbered:  # V1, V2, … name nobody
                found.append(layout._replace(column_labels=None))
    yield from sorted(found, key=lambda layout: layout[2:].count(None))


def _is_entry(labels: Column, body: list[Column]) -> bool:
    """Whether the corner cell is an entry, since a symmetric matrix's first row is like labels."""
    is_binary = len(body) > 2 and all(set(texts_of(column)[1:]) <= {"0", "1"} for column in body)
    return kind_of(texts_of(labels, 1)[0]) == "number" and not is_binary


def _simplify(label: str) -> str:
    """R writes the columns "7" and "Ann Lee" as X7 or V7, and as Ann.Lee."""
    return re.sub(r"^[xv](?=\d)|\.0$|[\W_]", "", label.lower())


def _row_order(layout: _Layout) -> np.ndarray | None:
    """Each row's position among the columns, if they have the same labels."""
    if not (layout.row_labels and layout.column_labels):
        return None
    for key in (str, _simplify):
        position = {key(label): at for at, label in enumerate(layout.column_labels)}
        order = [position.get(key(label), -1) for label in layout.row_labels]
        if sorted(order) == list(range(len(order))):
            return np.array(order)
    return None


def _read_entries(layout: _Layout, missing: Collection[str]) -> _Entries:
    rows, values, texts = [], [], []
    for column in layout.columns:
        cells = column.cells.slice(layout.skip)
        if is_integers(cells) and not missing:
            numbers = cells.to_numpy()
            kept = np.flatnonzero(numbers)
            numbers, words = numbers[kept], pa.array(numbers[kept]).cast(pa.string())
        else:
            codes, words = distinct(cells)
            words = as_text(words)
            numbers = to_floats(words).copy()
            for at in np.flatnonzero(np.isnan(numbers)):
                word = words[at].as_py().lower()
                numbers[at] = MARKS.get(word, np.inf if word in NO_VALUE else np.nan)
            numbers[is_missing(words, missing)] = 0
            kept = np.flatnonzero(numbers[codes])
            words = pc.if_else(numbers == 1, "1", words).take(codes[kept])
            numbers = numbers[codes[kept]]
        rows.append(kept)
        values.append(numbers)
        texts.append(words)
    columns = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
    value = np.concatenate(values, dtype=float)
    return _Entries(np.concatenate(rows), columns, value, pa.concat_arrays(texts))


def _is_adjacency(entries: _Entries, layout: _Layout) -> bool:
    """Whether the entries alone show it, as few lists of links with as many rows would."""
    size = len(layout.columns)
    if size < 3 or np.isnan(entries.value).any() or (entries.value < 0).any():
        return False
    entries = entries.select(np.isfinite(entries.value))
    loops = int((entries.row == entries.column).sum())
    binary, symmetric = bool((entries.value == 1).all()), entries.is_symmetric(size)
    if size == 3 and (layout.row_labels or layout.column_labels):
        return not loops and (binary or symmetric)
    return not loops or (symmetric and (binary or size > 3)) or (binary and loops == size)


def _graph(
    table: Table, layout: _Layout, order: np.ndarray | None, entries: _Entries, directed: bool
) -> Graph:
    size = len(layout.columns)
    labels: list[str] = layout.row_labels or layout.column_labels or list(map(str, range(size)))
    if order is not None:
        labels = [labels[at] for at in np.argsort(order)]
    if not (layout.row_labels or layout.column_labels):
        table.notes.append("The matrix has no labels, so people are numbered from 0.")
    if _has_totals(labels, entries):
        table.notes.append(f"Ignored the last row and column, {labels.pop()!r}.")
        entries = entries.select(np.maximum(entries.row, entries.column) < len(labels))
    if (wrong := (entries.value < 0) & (entries.row != entries.column)).any():
        at = int(np.argmax(wrong))
        row = entries.row[at] if order is None else np.argsort(order)[entries.row[at]]
        hint = f"if it means no link, give missing=[{entries.text[at]}]"
        column = layout.columns[entries.column[at]]
        raise table.bad_cell(row + layout.skip, column, "a number of contacts from 0 up", hint)
    entries = entries.select(entries.row != entries.column)
    unknown = entries.select(np.isinf(entries.value))
    entries = entries.select(np.isfinite(entries.value))
    above, below = (entries.row < entries.column).any(), (entries.row > entries.column).any()
    # A triangular matrix may have NA throughout its other half.
    if len(unknown.row) and ((above and below) or len(unknown.row) != size * (size - 1) // 2):
        word = unknown.text[0].as_py()
        table.notes.append(
            WarningNote(
                f"Took {counted(len(unknown.row), 'cell')} such as {word!r} to mean no link. "
                f"To confirm that, give missing=[{word!r}]."
            )
        )
    if symmetric := entries.is_symmetric(size):
        entries = entries.select(entries.row < entries.column)
    one_way = np.full(len(entries.row), not symmetric and (directed or (above and below)))
    return Graph(labels, entries.row, entries.column, {"weight": entries.text}, one_way)


def _has_totals(labels: list[str], entries: _Entries) -> bool:
    if _simplify(labels[-1]) not in TOTALS:
        return False
    entries = entries.select(np.isfinite(entries.value))
    signs = np.where(entries.column == len(labels) - 1, -1, 1)
    return bool(np.allclose(np.bincount(entries.row, signs * entries.value), 0))
