"""Results on standard output, and notes on standard error. Users' text stays text in both."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

# A label in a file must not be able to move the cursor or set the window's title.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _escape_controls(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def write(text: str = "") -> None:
    """Print a result. It is flushed, so that a closed pipe or a full disk raises here."""
    print(_escape_controls(text), flush=True)


def write_error(text: str) -> None:
    print(_escape_controls(text), file=sys.stderr, flush=True)


def notes(lines: Iterable[str], quiet: bool) -> None:
    """Print each different note once."""
    for line in () if quiet else dict.fromkeys(lines):
        write_error(line)


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    text_columns: int = 1,
    *,
    trailing_text: bool = False,
) -> None:
    """Print columns, of which the first `text_columns` hold words and the rest numbers.

    With `trailing_text`, the last column holds words too. Nothing is cut or wrapped, so that
    a row is always one line.
    """
    from rich.cells import cell_len

    lines = [[_escape_controls(" ".join(cell.split())) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    if trailing_text:
        widths[-1] = cell_len(lines[0][-1])
    lines.insert(1, ["-" * width for width in widths])

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < text_columns else space + cell

    write("\n".join("  ".join(padded(*each) for each in enumerate(row)).rstrip() for row in lines))


def _json_value(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if type(value).__module__ == "numpy":
        return _json_value(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if type(value).__name__ == "NAType":
        return None
    return value


def write_json(value: Any) -> None:
    """Print strict JSON: what is missing is null, and infinity is the string "Infinity"."""
    write(json.dumps(_json_value(value), indent=2, allow_nan=False, default=str))
