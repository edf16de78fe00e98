"""Results on standard output, and notes on standard error. Users' text stays text in both."""

import contextlib
import json
import math
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from epiwary.common.console import printable
from epiwary.common.warnings import InputWarning, WarningNote

# A label in a file must not be able to move the cursor or set the window's title.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

_printed: set[str] = set()  # the notes and warnings of this command
_warned: set[str] = set()  # the warnings among them


def _escape_controls(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def write(text: str = "") -> None:
    """Print a result. It is flushed, so that a closed pipe or a full disk raises here."""
    print(_escape_controls(text), flush=True)


def write_error(text: str) -> None:
    print(_escape_controls(text), file=sys.stderr, flush=True)


def notes(lines: Iterable[str], quiet: bool) -> None:
    """Print the notes that this command has not printed yet. `quiet` leaves only the warnings."""
    for line in lines:
        is_warning = isinstance(line, WarningNote)
        # A model repeats a network's warning after a prefix, such as "Information layer: ".
        repeated = line in _printed or line.partition(": ")[2] in _warned
        if not repeated and (is_warning or not quiet):
            _printed.add(line)
            _warned.update([line] * is_warning)
            write_error(f"Warning: {line}" if is_warning else line)


@contextlib.contextmanager
def printing_warnings() -> Iterator[None]:
    """For the time of one command, print an `InputWarning` as `notes` does, without its source."""
    _printed.clear()
    _warned.clear()
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *origin: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            notes([WarningNote(message)], quiet=True)
        else:
            show_other(message, category, *origin, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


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

    lines = [
        [printable(_escape_controls(" ".join(cell.split()))) for cell in row]
        for row in [header, *rows]
    ]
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
