"""Choosing the parser for a file or DataFrame."""

import pandas as pd

from epiwary.tables import encodings
from epiwary.tables.delimited import read_text
from epiwary.tables.files import File
from epiwary.tables.frames import from_frame, read_parquet
from epiwary.tables.headers import HeaderTest
from epiwary.tables.table import Table
from epiwary.tables.workbooks import SheetChoice, read_workbook


def is_text(file: File) -> bool:
    return not (file.is_workbook or is_parquet(file))


def is_parquet(file: File) -> bool:
    return file.content.startswith(b"PAR1") and b"\0" in file.content


def read_table(
    source: File | pd.DataFrame, test: HeaderTest, sheet: SheetChoice | None = None
) -> Table:
    """Without `sheet`, a workbook's one sheet with a table is read."""
    if isinstance(source, pd.DataFrame):
        table = from_frame(source)
    elif source.is_workbook:
        table = read_workbook(source, test, sheet)
    elif is_parquet(source):
        table = read_parquet(source)
    else:
        source.content = encodings.to_utf8(source.name, source.content, source.notes)
        encodings.check_lines(source.name, source.content)
        table = read_text(source.name, source.content, test, source.notes)
    table.drop_blank_and_header_rows()
    return table
