"""Finding the column of labels in a table of attributes."""

import re
from collections.abc import Sequence

from epiwary.common.warnings import WarningNote
from epiwary.readers import column_names
from epiwary.readers.common import INDEX_NAMES, is_row_counter, texts_of
from epiwary.tables.table import Column, Table

# Headings above row numbers, besides those of `INDEX_NAMES`. R writes X and ...1.
_ROW_NUMBER = re.compile(r"(lfd\W*|row\W*|s\W?)?(no|nr|n|num|number|row|obs)\W*|x|\.{3}1", re.I)
_NEARLY_ALL = 0.8  # so that a blank or a repeat does not hide a column of labels


def _is_id(name: str) -> bool:
    """True for "id", "pid" and "pupil_id", but not for "name" or "household_id"."""
    words = column_names.words(name)
    is_heading = column_names.is_label_heading(name) and not {"name", "names"} & set(words)
    return (is_heading or "id" in words) and not column_names.is_unit_of_people(name)


def _is_key(column: Column, share: float = 1) -> bool:
    """Whether this share of the people have a value of their own."""
    return len(set(texts_of(column)) - {""}) >= share * len(column.cells)


def choose(table: Table, columns: Sequence[Column], is_typed: bool) -> list[Column]:
    """The columns with that of the labels first: the first, unless it clearly holds none."""
    first, *others = columns
    is_heading = column_names.is_label_heading
    # pandas stores a DataFrame's index last.
    is_index = is_heading(columns[-1].name) or columns[-1].name == "__index_level_0__"
    if is_typed and is_index and not is_heading(first.name):
        return [columns[-1], *columns[:-1]]
    if table.has_header and len(others) > 1 and first.name in ("", "#", "Unnamed: 0"):
        is_label = is_heading(others[0].name) or first.name == "#"
        if is_label and (is_row_counter(first) or "id" in column_names.words(others[0].name)):
            return others
    ids = [column for column in others if _is_id(column.name) and _is_key(column)]
    counts_rows = first.name in INDEX_NAMES or _ROW_NUMBER.fullmatch(first.name)
    is_possible = _is_key(first)
    is_unfit = (counts_rows and is_row_counter(first)) or not is_possible
    if len(ids) == 1 and is_unfit and not _is_id(first.name):
        note = f"The labels are taken from column {ids[0]}."
        doubt = f"{note} To confirm that, give label={ids[0]}; for the row numbers, label={first}."
        table.notes.append(WarningNote(doubt) if is_possible else note)
        return [ids[0], *(column for column in columns if column is not ids[0])]
    return list(columns)


def doubt(labels: Column, others: dict[str, Column]) -> list[str]:
    """A warning if another column is as likely to hold the labels. Row numbers match by chance."""
    is_counter, is_named = is_row_counter(labels), _is_id(labels.name)
    is_named_loosely = is_named or column_names.is_role(labels.name)
    for name, column in others.items():
        if _is_id(name):
            is_rival = is_counter or not is_named
        else:
            could_be = column_names.could_name_people(name) and bool(labels.name)
            is_rival = is_counter and could_be and not is_named_loosely
        if is_rival and len(column.cells) > 1 and _is_key(column, _NEARLY_ALL):
            return [
                WarningNote(
                    f"The labels are taken from the first column, {labels}. If they are in column "
                    f"{name!r}, give label={column}; if not, label={labels}."
                )
            ]
    return []
