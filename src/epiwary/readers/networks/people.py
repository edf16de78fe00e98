"""Numbering the two people of each row, and the list of everyone."""

import numbers
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from epiwary.common.errors import InputError, counted, show
from epiwary.networks import labels as label_index
from epiwary.readers import column_names
from epiwary.readers.common import is_row_counter
from epiwary.readers.labels import (
    NOBODY,
    as_index,
    as_label,
    combine_labels,
    is_hashable,
    is_missing,
    read_labels,
)
from epiwary.readers.networks import placeholders
from epiwary.readers.networks.roles import Roles
from epiwary.tables import files
from epiwary.tables.encodings import to_utf8
from epiwary.tables.headers import Header
from epiwary.tables.reading import is_text, read_table
from epiwary.tables.table import Column, Table, as_text


class Pairs(NamedTuple):
    """Everyone's labels, and each row's two people as positions among them."""

    labels: pd.Index
    first: np.ndarray
    second: np.ndarray


def check_people(people: Any) -> str | list[Hashable] | None:
    """The argument as a path or a list of labels."""
    if people is None or isinstance(people, str | os.PathLike):
        return None if people is None else os.fsdecode(people)
    if isinstance(people, pd.DataFrame):
        raise InputError("people is a DataFrame; give its column of labels, as in frame['id']")
    if not isinstance(people, Iterable) or isinstance(people, bytes):
        hint = f", such as range({people})" if isinstance(people, numbers.Integral) else ""
        raise InputError(f"people={show(people)} is not a list of labels{hint}, or a file's path")
    found = [
        # A scenario file has lists in place of tuples.
        as_label(tuple(each) if isinstance(each, list) and len(each) > 1 else each)
        for each in (people.keys() if isinstance(people, Mapping) else people)
    ]
    for label in found:
        if not is_hashable(label) or pd.isna(label) is True or label == "":
            raise InputError(f"people has {show(label)}, which is not a label")
    return sorted(found, key=repr) if isinstance(people, set | frozenset) else found


def read_pairs(
    table: Table, roles: Roles, options: dict[str, Any], nodes: Sequence[Hashable] = ()
) -> Pairs:
    """Also drop the table's rows that have nobody on one side.

    `nodes` are the people that a graph lists, with or without links.
    """
    missing, width = options["missing"] or [], len(roles.sides[0])
    (codes_1, seen_1), (codes_2, seen_2) = (
        combine_labels([read_labels(table, column, missing) for column in side])
        for side in roles.sides
    )
    if missing and nodes:
        absent = is_missing(pa.array(map(str, nodes), pa.string()), missing)
        nodes = [node for node, is_absent in zip(nodes, absent, strict=True) if not is_absent]
    if missing and (nobody := (codes_1 == NOBODY) | (codes_2 == NOBODY)).any():
        dropped = counted(table.drop(nobody), "row")
        table.notes.append(f"Dropped {dropped} with a label in missing; the other person counts.")
        codes_1, codes_2 = codes_1[~nobody], codes_2[~nobody]
    labels = seen = _union(seen_1, seen_2, as_index(nodes))
    if (people := options["people"]) is not None:
        if isinstance(people, str):
            people = _from_file(people, seen, width, table.notes)
        elif width > 1:
            people = [tuple(map(as_label, p)) if isinstance(p, tuple) else p for p in people]
        labels = label_index.as_labels(people)
        _require_all(table.name, seen, labels)
        table.notes.append(
            f"people lists {len(labels):,}, of whom {len(labels) - len(seen):,} are not in "
            "the rows."
        )
    pairs = Pairs(labels, _among(labels, seen_1, codes_1), _among(labels, seen_2, codes_2))
    if people is None:  # else the user has said that each label is a person
        table.notes += placeholders.warnings(*pairs, in_rows=not nodes)
    table.notes += placeholders.look_alikes(labels)
    return pairs


def _among(labels: pd.Index, seen: pd.Index, codes: np.ndarray) -> np.ndarray:
    return codes if seen.equals(labels) else label_index.find(labels, seen).astype(np.int32)[codes]


def _union(*parts: pd.Index) -> pd.Index:
    if all(part.dtype == np.int64 for part in parts):
        return pd.Index(np.sort(pd.unique(np.concatenate(parts))))
    return label_index.as_labels(label for part in parts for label in part.tolist())


def _require_all(name: str, seen: pd.Index, listed: pd.Index) -> None:
    unlisted = seen[label_index.find(listed, seen) < 0]
    if len(unlisted):
        begins = f"; it begins {show(listed[:3].tolist())}" if len(listed) else ""
        raise InputError(
            f"people must list everyone, but lacks {counted(len(unlisted), 'person', 'people')} "
            f"of {name}: {show(unlisted[:7].tolist())}{begins}. Labels that stand for nobody "
            "belong in missing"
        )


def _from_file(path: str, seen: pd.Index, width: int, notes: list[str]) -> list[Hashable]:
    """A file of one label to a line, or a table in which `width` columns hold the labels."""
    file = files.load("people", path)
    wanted = set(seen.tolist())
    parts = [{label[at] for label in seen} for at in range(width)] if width > 1 else [wanted]
    known = set().union(*parts)

    def test(row: list[str]) -> Header:
        named = any(map(column_names.is_label_heading, row))
        return Header.NAMED if named and known.isdisjoint(map(as_label, row)) else Header.UNKNOWN

    if is_text(file):
        file.content = to_utf8(file.name, file.content, notes)
        lines = [line.strip() for line in file.content.decode().split("\n")]
        labels = [as_label(line) for line in lines if line and line[0] not in "#%"]
        if wanted <= set(labels) and any(" " in str(label) for label in wanted):
            return labels[test([str(labels[0])]) == Header.NAMED :]  # the spaces are in the names
    table = read_table(file, test)
    if not table.rows or len(table.columns) < width:
        raise InputError(f"people={path!r} lists nobody" + f" in {width} columns" * (width > 1))

    def score(column: Column, part: set[Hashable]) -> tuple[int, bool, bool]:
        found = {as_label(text) for text in as_text(column.cells).unique().to_pylist()}
        heading = column_names.is_label_heading(column.name)
        return len(found & part), heading and width == 1, not is_row_counter(column)

    columns: list[Column] = []
    for part in parts:
        free = [column for column in table.columns if column not in columns]
        columns.append(max(free, key=lambda column: score(column, part)))
    listed = combine_labels([read_labels(table, column) for column in columns])[1].tolist()
    notes += [type(note)(f"In {file.path.name}: {note}") for note in table.notes]
    if len(table.columns) > 1:
        notes.append(f"Took people from column {'+'.join(map(str, columns))} of {file.path.name}.")
    # A first row that was taken for a header is a person if the contacts have them.
    return listed + [label for label in [as_label(columns[0].name)] if label in wanted]
