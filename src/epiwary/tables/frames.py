"""Reading a DataFrame or a Parquet file as a table."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.tables import limits
from epiwary.tables.files import File, wrap_parse_errors
from epiwary.tables.table import Column, Table


def from_frame(frame: pd.DataFrame) -> Table:
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    named = [
        ("" if numbered else str(name).strip(), frame.iloc[:, at])
        for at, name in enumerate(frame.columns)
    ]
    if _is_labeled_matrix(frame):
        named = [("", frame.index), *((str(name), frame[name]) for name in frame.columns)]
        frame = frame.reset_index(drop=True)
    # An index that holds data comes last, so that positions are those of the frame's columns.
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None or values.dtype.kind in "mM":
            named.append(("time" if name is None else str(name), values))
    columns = [_column(at, name, values) for at, (name, values) in enumerate(named)]
    return Table("the DataFrame", columns, lambda row: f"row {row} (counted from 0)", [])


def _is_labeled_matrix(frame: pd.DataFrame) -> bool:
    """Whether the rows and the columns have the same labels, other than their positions."""
    size = len(frame)
    if frame.shape != (size, size) or list(frame.columns) == list(range(size)):
        return False
    labels = set(map(str, frame.columns))
    return len(labels) == size and labels == set(map(str, frame.index))


def _column(position: int, name: str, values: Any) -> Column:
    if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.categories.dtype == object:
        values = values.astype(object)
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    with contextlib.suppress(pa.ArrowException, OverflowError, TypeError, UnicodeError):
        if (cells := _simple(pa.chunked_array(pa.array(values, from_pandas=True)))) is not None:
            return Column(position, name, cells)
    objects = np.asarray(values.astype(object))
    texts = [
        "" if missing else str(value).strip().encode(errors="replace")
        for value, missing in zip(objects, pd.isna(objects), strict=True)
    ]
    return Column(position, name, pa.chunked_array([texts], pa.string()), objects)


def _simple(cells: pa.ChunkedArray) -> pa.ChunkedArray | None:
    """As text, integers, float64, timestamps or durations; None for what is none of them."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    kind = cells.type
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return None
    if pa.types.is_boolean(kind):
        return cells.cast(pa.int8())
    if pa.types.is_floating(kind):
        # Through text, a float32's 0.1 stays 0.1.
        cells = cells if kind == pa.float64() else cells.cast(pa.string()).cast(pa.float64())
        return pc.if_else(pc.is_nan(cells), None, cells)
    if pa.types.is_integer(kind) or pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
        return cells
    cells = cells.cast(pa.string())
    cells.validate(full=True)
    return pc.utf8_trim_whitespace(cells).fill_null("")


def read_parquet(file: File) -> Table:
    import pyarrow.parquet

    limit, what = limits.unpacked(len(file.content)), f"{file.name} unpacks to"
    with wrap_parse_errors(file.name, "Parquet"):
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(file.content))
        about = parquet.metadata
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        limit.check(sum(group.total_byte_size for group in groups), what)
        limit.check(8 * about.num_rows * about.num_columns, what)
        batches, size = [], 0
        for batch in parquet.iter_batches(batch_size=16_384, use_threads=False):
            batch.validate(full=True)
            batches.append(batch)
            limit.check(size := size + batch.nbytes, what)
        data = pa.Table.from_batches(batches, parquet.schema_arrow)
        numbered = data.column_names == [str(at) for at in range(data.num_columns)]
        columns = [
            Column(at, "" if numbered else name.strip(), _stored(data.column(at)))
            for at, name in enumerate(data.column_names)
        ]
    return Table(file.name, columns, lambda row: f"row {row} (counted from 0)", file.notes)


def _stored(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column of lists or binary data holds nothing that a network needs, so it reads as empty."""
    with contextlib.suppress(pa.ArrowException):
        if (simple := _simple(cells)) is not None:
            return simple
    return pa.chunked_array([pa.repeat("", len(cells))])
