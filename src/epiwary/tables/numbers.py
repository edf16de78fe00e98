"""Parsing a column of numbers, with a decimal point or comma and thousands separators."""

import contextlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import show
from epiwary.tables.table import Column, Table, as_text, distinct, is_integers

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_SPACED = "^[+-]?[0-9]{1,3}([ '’\xa0\u202f][0-9]{3})+([.,][0-9]+)?$"
_SPACES = "[ '’\xa0\u202f]"


def read_numbers(table: Table, column: Column, expected: str, hint: str = "") -> np.ndarray:
    """Finite numbers: int64 where they are written as such, which keeps all their digits."""
    values = _cast(column.cells, table.decimal_mark)
    if values is None:
        codes, texts = distinct(as_text(column.cells))
        values = _parse_separators(table, column, texts, codes)[codes]
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        raise table.bad_cell(int(np.argmin(finite)), column, expected, hint)
    return values


def to_floats(cells: pa.ChunkedArray) -> np.ndarray:
    """Lenient parsing, for guessing a column's role: NaN where a cell is not a number."""
    return _floats(pc.replace_substring(as_text(cells), ",", "."))


def _cast(cells: pa.ChunkedArray, decimal_mark: str) -> np.ndarray | None:
    if is_integers(cells):
        return np.concatenate([chunk.to_numpy() for chunk in cells.chunks], dtype=np.int64)
    if cells.type == pa.float64():
        return cells.to_numpy()
    if pa.types.is_integer(cells.type) or cells.type == pa.string():
        for wanted in [pa.int64(), pa.float64()][: 2 if decimal_mark == "." else 1]:
            with contextlib.suppress(pa.ArrowInvalid):
                cells.slice(0, 100).cast(wanted)  # failing on a whole column is slow
                return cells.cast(wanted).to_numpy()
    return None


def _floats(texts: pa.Array) -> np.ndarray:
    plain = pc.if_else(pc.match_substring_regex(texts, _PLAIN), texts, "nan")
    try:
        return np.asarray(plain.cast(pa.float64()))
    except pa.ArrowInvalid:  # pyarrow 23 refuses a number beyond a float's range, such as 1e999
        return np.array([float(text or "nan") for text in plain.to_pylist()])


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(texts, pattern))


def _parse_separators(
    table: Table, column: Column, texts: pa.Array, codes: np.ndarray
) -> np.ndarray:
    spaced = pc.match_substring_regex(texts, _SPACED)
    texts = pc.if_else(spaced, pc.replace_substring_regex(texts, _SPACES, ""), texts)
    for mark, other in (",.", ".,"):
        marked = _matches(texts, f"^[+-]?[0-9.,]*[{mark}][0-9.,]*$")
        grouped = _matches(
            texts, f"^[+-]?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+([{other}][0-9]*)?$"
        )
        if not marked.any() or (marked & ~grouped).any():
            continue
        if _matches(texts, f"[{mark}][0-9]{{3}}[.,]").any():
            texts = pc.replace_substring(texts, mark, "")
            table.notes.append(f"In column {column}, {mark!r} separates thousands.")
            break
        # A program pads all decimals or none, so 980 beside 1,020 suggests thousands.
        uneven = not marked.all() and _matches(texts, f"[{mark}][0-9]{{2}}0$").any()
        if mark != table.decimal_mark or uneven:
            row = int(np.argmax(marked[codes]))
            text = texts[codes[row]].as_py()
            raise table.error(
                row,
                f"{show(text)} in column {column} could be {text.replace(mark, '')} or "
                f"{float(text.replace(mark, '.')):g}; save the numbers without thousands "
                "separators, or with another number of decimals than three",
            )
    return _floats(pc.replace_substring(texts, ",", "."))
