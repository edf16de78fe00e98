"""Reading an xlsx workbook as a table."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from epiwary.common.errors import InputError, counted, show
from epiwary.tables import headers, limits, markup
from epiwary.tables.files import File, wrap_parse_errors
from epiwary.tables.table import Column, Table

Sheet = dict[int, list[str]]  # the rows that are not empty, by number
SheetChoice = Callable[[list[str]], str]  # one of the titles
_MAX_ROWS = 1 << 20  # that a sheet can have


def read_workbook(file: File, test: headers.HeaderTest, choose: SheetChoice | None) -> Table:
    with wrap_parse_errors(file.name, "an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl's, about styles and other things not needed
        sheets = _sheets(file)
    if not sheets:
        return Table(file.name, [], str, file.notes)
    title = choose(list(sheets)) if choose else _choose(file, sheets, test)
    numbered = sheets[title]
    comments = [number for number, row in numbered.items() if re.match("[#%] ", row[0])]
    if len(comments) < len(numbered) and comments:
        file.notes.append(f"Skipped {counted(len(comments), 'comment row')}.")
        for number in comments:
            del numbered[number]
    width = max(map(len, numbered.values()))
    limits.unpacked(len(file.content)).check(8 * width * len(numbered), f"{file.name} unpacks to")
    rows = [row + [""] * (width - len(row)) for row in numbered.values()]
    head = headers.find_head(rows[: headers.SAMPLE_ROWS], test)
    columns = [
        Column(
            at, name, pa.chunked_array([[row[at] for row in rows[head.first_row :]]], pa.string())
        )
        for at, name in enumerate(head.names or [""] * width)
    ]
    numbers = list(numbered)[head.first_row :]
    titles = rows[: head.titles]
    notes = file.notes + headers.title_note(titles)
    return Table(file.name, columns, lambda row: f"row {numbers[row]}", notes, titles=titles)


def _sheets(file: File) -> dict[str, Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                markup.root_tag(file.name, stream)
    book = openpyxl.load_workbook(
        io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False
    )
    limit, size = limits.unpacked(len(file.content)), 0
    sheets: dict[str, Sheet] = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # programs misstate them, which would cut rows off
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > _MAX_ROWS:
                raise ValueError("it has more rows than a sheet can")
            row = [_text(cell) for cell in cells]
            size += 8 * len(row) + sum(map(len, row))
            if number % 64 == 0:
                limit.check(size, f"{file.name} unpacks to")
            while row and not row[-1]:
                row.pop()
            if row:
                sheets.setdefault(sheet.title, {})[number] = row
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # the sheet shows 007
    return str(value).strip()


def _choose(file: File, sheets: dict[str, Sheet], test: headers.HeaderTest) -> str:
    if len(sheets) == 1:
        return next(iter(sheets))
    heads = {title: list(rows.values())[: headers.SAMPLE_ROWS] for title, rows in sheets.items()}
    tables = [title for title, rows in heads.items() if headers.usual_width(rows)[0] > 1]
    known = [title for title in tables if headers.known_header(heads[title], test) is not None]
    if len(known or tables) != 1:
        titles = known or list(sheets)
        raise InputError(
            f"{file.name} has several sheets that could be meant, {show(titles)}; save one alone, "
            f"or give pandas.read_excel(path, sheet_name={titles[0]!r}, dtype=object, "
            "keep_default_na=False) in place of the path"
        )
    (title,) = known or tables
    others = ", ".join(show(other) for other in sheets if other != title)
    file.notes.append(f"Read the sheet {title!r}, and ignored {others}.")
    return title
