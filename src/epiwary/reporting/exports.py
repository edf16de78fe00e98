"""Tables and plots as files, made without pyplot and without a display."""

import base64
import contextlib
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute

from epiwary.common.errors import InputError, show
from epiwary.plots import style

DrawFunction = Callable[[Any], object]  # draws on the matplotlib Axes that it is given

# A spreadsheet takes a cell that begins with one of these for a formula, in quotes or not.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ROWS_AT_ONCE = 200_000


def file_at(path: Any, example: str) -> Path:
    """The file that a user has named."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f'path={show(path)} is not the name of a file, such as "{example}"')
    file = Path(os.path.expanduser(path))
    if file.is_dir():
        raise InputError(f"path={show(str(path))} is a directory; name a file, such as {example}")
    return file


def _cell(value: Any) -> bytes:
    """Text stays text in a spreadsheet. What is missing is an empty cell."""
    text = "" if pd.isna(value) is True else str(value)
    if isinstance(value, str) and text.lstrip(" ").startswith(_FORMULA):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="backslashreplace")


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        # Here factorize would take 1 and True for the same, and fail on a list.
        return pa.array(map(_cell, column.tolist()), pa.large_binary())
    if column.dtype.kind == "M" and column.dt.normalize().equals(column):
        column = column.dt.date  # without a time of day
    codes, values = pd.factorize(column, use_na_sentinel=False)
    return pa.array(map(_cell, values.tolist()), pa.large_binary()).take(codes)


def _csv(table: pd.DataFrame) -> Iterator[bytes]:
    """A series has millions of rows but few distinct values, so each is formatted once."""
    yield b",".join(map(_cell, table.columns)) + b"\r\n"
    comma = pa.scalar(b",", pa.large_binary())
    for first in range(0, len(table), _ROWS_AT_ONCE):
        columns = [
            _cells(column) for _, column in table.iloc[first : first + _ROWS_AT_ONCE].items()
        ]
        lines = pyarrow.compute.binary_join_element_wise(*columns, comma)
        yield b"\r\n".join([*lines.to_pylist(), b""])


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(_csv(table))


def data_url(media_type: str, content: bytes) -> str:
    """A file's content as a URL, so that a page can hold it."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def csv_url(table: pd.DataFrame) -> str:
    return data_url("text/csv", b"".join(_csv(table)))


@contextlib.contextmanager
def figure_of(draw: DrawFunction, size: tuple[float, float]) -> Iterator[Any]:
    import matplotlib
    from matplotlib.figure import Figure

    # Ignore the user's matplotlib style, such as LaTeX or a dark background: others open this.
    settings: Any = {
        name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"
    }
    # Keep text as text: browsers have fonts for alphabets that matplotlib lacks.
    settings |= {"svg.fonttype": "none", "svg.hashsalt": "epiwary"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure.add_subplot())
        yield figure


def write_png(draw: DrawFunction, path: Path) -> None:
    with figure_of(draw, style.SIZE) as figure:
        figure.savefig(path, format="png", dpi=150)


def svg_url(draw: DrawFunction, size: tuple[float, float]) -> str:
    """A plot as the URL of an image. A browser runs no script in an SVG that is loaded this way."""
    picture = io.BytesIO()
    with figure_of(draw, size) as figure:
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return data_url("image/svg+xml", picture.getvalue())
