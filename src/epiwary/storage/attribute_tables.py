"""People's attributes as Parquet columns and a description of their types, and back."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from epiwary.common.warnings import WarningNote
from epiwary.model.people.attributes import AttributeTable
from epiwary.model.people.table_digests import cells, has_dtype
from epiwary.model.serialization import values
from epiwary.networks import attribute_sources


def _is_native(column: pd.Series) -> bool:
    """Whether Parquet gives back exactly these values. Others are written as JSON."""
    if has_dtype(column, "bif"):
        return True
    is_coded = isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype)
    distinct = column.drop_duplicates() if is_coded else column
    known = [cell for cell in cells(distinct) if cell is not None]
    kinds = set(map(type, known))
    if kinds == {int}:
        return all(abs(cell) < 2**63 for cell in known)
    if kinds == {str}:
        return all(cell.isprintable() for cell in known)
    return kinds <= {bool} or kinds == {float}


def _native(column: pd.Series) -> pa.Array:
    if has_dtype(column, "bif"):
        return pa.array(column)
    if not isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype):
        return pa.array(cells(column))
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pa.array(cells(pd.Series(distinct))).take(codes)


def columns(table: AttributeTable, encoder: values.Encoder) -> dict[str, Any]:
    """The columns of the file, named by position, since Parquet cannot hold every name."""
    return {
        str(position): _native(column)
        if _is_native(column)
        else [json.dumps(encoder.encode(cell)) for cell in cells(column)]
        for position, (_, column) in enumerate(table.frame.items())
    }


def _describe_column(name: Any, column: pd.Series, encoder: values.Encoder) -> dict[str, Any]:
    described = {"name": name, "dtype": str(column.dtype), "json": not _is_native(column)}
    if isinstance(dtype := column.dtype, pd.CategoricalDtype):
        described |= {"categories": encoder.encode(dtype.categories), "ordered": dtype.ordered}
    return described


def describe(table: AttributeTable, encoder: values.Encoder) -> dict[str, Any]:
    frame = table.frame
    given = frame.attrs.get("notes")
    notes = [each for each in given if isinstance(each, str)] if isinstance(given, Sequence) else []
    source = table.source
    return {
        "rows": len(frame),
        "index": encoder.encode(frame.index.name),
        "columns": [_describe_column(name, column, encoder) for name, column in frame.items()],
        "from_graph": list(table.from_graph),
        "notes": [] if isinstance(given, str) else notes,
        "warnings": [note for note in notes if isinstance(note, WarningNote)],
        "source": source and {name: encoder.encode(each) for name, each in source.items()},
    }


def _column(saved: pa.ChunkedArray, described: Mapping[str, Any]) -> pd.Series:
    if described["json"] or not (pa.types.is_integer(saved.type) or saved.type == pa.string()):
        return _typed(saved.to_pylist(), described)
    encoded = saved.combine_chunks().dictionary_encode(null_encoding="encode")
    distinct = _typed(encoded.dictionary.to_pylist(), described)
    return distinct.take(encoded.indices.to_numpy()).reset_index(drop=True)


def _typed(saved: Sequence[Any], described: Mapping[str, Any]) -> pd.Series:
    found = [values.decode(json.loads(text)) for text in saved] if described["json"] else saved
    dtype = described["dtype"]
    if dtype == "category":
        categories = pd.Index(values.decode(described["categories"]), tupleize_cols=False)
        dtype = pd.CategoricalDtype(categories, described["ordered"])
    column = pd.Series(found, dtype=object)
    # Another version of pandas may lack the dtype, or convert the values otherwise.
    with contextlib.suppress(TypeError, ValueError):
        if cells(typed := column.astype(dtype)) == cells(column):
            return typed
    return column


def restore(labels: pd.Index, saved: pa.Table, described: Mapping[str, Any]) -> AttributeTable:
    frame = pd.DataFrame(
        {
            column["name"]: _column(saved[str(position)], column)
            for position, column in enumerate(described["columns"])
        },
        index=pd.RangeIndex(len(labels)),
    ).set_axis(labels.rename(values.decode(described["index"])))
    from_graph, warnings = tuple(described["from_graph"]), described["warnings"]
    if source := described["source"]:
        own = frame.drop(columns=list(from_graph))
        attribute_sources.remember(
            own, {name: values.decode(each) for name, each in source.items()}
        )
        frame.attrs = own.attrs
    notes = [WarningNote(note) if note in warnings else note for note in described["notes"]]
    frame.attrs["notes"] = tuple(notes)
    return AttributeTable(frame, from_graph)
