"""Tables and plots as files, made without pyplot and without a display."""

import base64
import contextlib
import csv
import io
import math
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from epiwary.plotting.plots import style

DrawFunction = Callable[[Any], object]  # draws on the matplotlib Axes that it is given

# A spreadsheet takes a cell that begins with one of these for a formula, in quotes or not.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA) else value
    return "" if isinstance(value, float) and math.isnan(value) else value


def _csv(table: pd.DataFrame) -> bytes:
    """A table whose text stays text in a spreadsheet. What is missing is an empty cell."""
    rows = [list(table.columns), *zip(*(cells.tolist() for _, cells in table.items()), strict=True)]
    csv.writer(text := io.StringIO()).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(_csv(table))


def data_url(media_type: str, content: bytes) -> str:
    """A file's content as a URL, so that a page can hold it."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def csv_url(table: pd.DataFrame) -> str:
    return data_url("text/csv", _csv(table))


@contextlib.contextmanager
def _figure(draw: DrawFunction, size: tuple[float, float]) -> Iterator[Any]:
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
    with _figure(draw, style.SIZE) as figure:
        figure.savefig(path, format="png", dpi=150)


def svg_url(draw: DrawFunction, size: tuple[float, float]) -> str:
    """A plot as the URL of an image. A browser runs no script in an SVG that is loaded this way."""
    picture = io.BytesIO()
    with _figure(draw, size) as figure:
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return data_url("image/svg+xml", picture.getvalue())
