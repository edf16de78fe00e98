"""Telling the title, the header and the first row apart."""

import enum
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from epiwary.common.errors import counted, show
from epiwary.tables.cells import NO_VALUE, kind_of

SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 50
NEARLY_ALL = 0.9  # of a sample's rows; the others may be typos, totals or remarks
Rows = Sequence[list[str]]


class Header(enum.IntEnum):
    """Whether a row's names mark it as the header. The caller supplies the known names."""

    NEVER = -1  # it is a row of data, whatever stands below it
    UNKNOWN = 0
    USUAL = 1  # it has the names that such columns usually have
    NAMED = 2  # it has the names that the user gave


HeaderTest = Callable[[list[str]], Header]


class TableHead(NamedTuple):
    titles: int  # rows above the header, or above the first row if there is none
    names: list[str] | None
    width: int

    @property
    def first_row(self) -> int:
        return self.titles + (self.names is not None)


def usual_width(rows: Rows) -> tuple[int, float]:
    """The commonest number of cells, and its share. Later rows count more, being below titles."""
    widths: Counter[int] = Counter()
    for weight, row in enumerate(rows, 1):
        widths[len(row)] += weight
    width = max(widths, key=lambda width: (widths[width], width))
    return width, widths[width] / widths.total()


def _is_value(cell: str) -> bool:
    return kind_of(cell) not in ("text", "empty")


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def known_header(rows: Rows, test: HeaderTest) -> int | None:
    """The position of the row that is a header with known names."""
    found, values = None, 0
    for at, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        verdict = test(row)
        if verdict == Header.NAMED:
            return at
        if verdict == Header.USUAL and not _are_people(row, rows[:at], rows[at + 1 :]):
            # A title may use such words too, so the last before the values is taken.
            found = at if found is None or row != rows[found] else found
        elif _filled(row) > 1 and (found is not None or _is_value(row[0])):
            values += 1
            if found is not None or values > 1:
                break
    return found


def _are_people(row: list[str], above: Rows, below: Rows) -> bool:
    """Whether names such as "u v" or "node1 node2" are labels, like those in the other rows."""
    below = [other for other in below if other != row]
    if _is_above_values(row, below):
        return False
    words = set(row) - {""}
    stems = {_stem(cell) for other in below for cell in other if kind_of(cell) == "text"}
    if all(_stem(word) != word for word in words):
        if any(_filled(other) == len(words) for other in above):
            return True
        if all(_stem(word) in stems for word in words):
            return True
    return _recurs(row, below)


def _stem(word: str) -> str:
    return re.sub(r"(?<![0-9])[0-9]+$|(^|[ _-])[A-Za-z]$", "", word)


def _recurs(row: list[str], below: Rows) -> bool:
    """Whether its cells come again below. In a long header, one name may also be a value."""
    words = set(row) - {""}
    return len({cell for other in below for cell in other if cell in words}) > (len(words) > 3)


def _is_above_values(row: list[str], below: Rows) -> bool:
    """Whether some column is all numbers or dates beneath a name in the row."""
    for position in range(max(map(len, below), default=0)):
        cells = [other[position] for other in below if any(other[position : position + 1])]
        named = len(row) != len(below[-1]) or any(row[position : position + 1])
        if named and cells and sum(map(_is_value, cells)) >= NEARLY_ALL * len(cells):
            return True
    return False


def _is_unknown_header(row: list[str], below: Rows) -> bool:
    """Whether the row is a header with unknown names: text above a column of values."""
    below = [other for other in below if other != row]
    if any(_is_value(cell) or (cell and cell.lower() in NO_VALUE) for cell in row):
        return False
    return not _recurs(row, below) and _is_above_values(row, below)


def find_head(rows: Rows, test: HeaderTest) -> TableHead:
    """Find the titles and the header among a table's first non-empty rows."""
    width, _ = usual_width(rows)
    for top in range(min(len(rows), 5)):
        if _repeats_row_labels(rows[top], rows[top + 1 :]):
            return TableHead(top, ["", *rows[top]], len(rows[top]) + 1)
    at = known_header(rows, test)
    if at is not None:
        return _with_header(rows, at)

    def is_header(at: int) -> bool:
        return _is_unknown_header(rows[at], rows[at + 1 :]) and test(rows[at]) != Header.NEVER

    def is_title(at: int) -> bool:
        row = rows[at]
        if _filled(row) > 1 and _is_value(row[0]):
            return False
        if _filled(rows[at + 1]) >= width - 1 and is_header(at + 1):
            return True
        if _filled(row) == 1:
            is_row = test(row) == Header.NEVER or any(kind_of(cell) == "number" for cell in row)
            return width > 1 and not is_row
        above_row_names = len(row) == width - 1 and is_header(at)
        return len(row) != width and not above_row_names

    at = 0
    while at < min(len(rows) - 1, _MAX_TITLE_ROWS) and is_title(at):
        at += 1
    numbered = width > 2 and rows[at] == ["", *map(str, range(width - 1))]  # pandas, by default
    if numbered or is_header(at):
        return _with_header(rows, at)
    return TableHead(at, None, width)


def _repeats_row_labels(row: list[str], below: Rows) -> bool:
    """Whether the row is a square matrix's header without a corner cell, as R writes it."""
    if len(row) < 2 or not (
        len(below) == len(row) or NEARLY_ALL * SAMPLE_ROWS < len(below) < len(row)
    ):
        return False
    labels = {other[0] for other in below}
    fits = max(map(len, below)) == len(row) + 1 and len(labels) == len(below)
    fits = fits and sum(map(_is_value, below[-1][1:])) >= (len(below[-1]) - 1) / 2
    return fits and labels <= set(row) and (len(row) > 2 or not any(map(_is_value, row)))


def _with_header(rows: Rows, at: int) -> TableHead:
    names = fit_names(rows[at], rows[at + 1 :])
    return TableHead(at, names, len(names))


def fit_names(names: list[str], below: Rows) -> list[str]:
    """The header with a name, or "", for each column of the rows below."""
    if not below:
        return names
    width, _ = usual_width(below)
    rows = [row for row in below if len(row) == width]
    if len(names) > width:
        # Spaces split "Person A" and "Time (s)" too.
        joined = re.sub(r"\0(?=([A-B1-2]|[Ii][Dd]|\(\w+\))(\0|$))", " ", "\0".join(names))
        return joined.split("\0") if joined.count("\0") == width - 1 else names
    if not any(cell for row in rows for cell in row[len(names) :]):
        return names + [""] * (width - len(names))
    kinds = [kind_of(cell) for cell in rows[-1]]
    names = list(names)
    for at in range(1, width):
        if len(names) < width and kinds[at - 1 : at + 1] == ["date", "clock"]:
            names.insert(at, "")  # spaces split a date from its time of day
    if len(names) == width - 1 and _are_row_names([row[0] for row in rows]):
        names.insert(0, "")
    return names


def _are_row_names(cells: list[str]) -> bool:
    """R writes its row numbers without a name above them."""
    numbers = all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells)
    return numbers and len(set(cells)) == len(cells) and "0" not in cells


def title_note(rows: Rows) -> list[str]:
    if not rows:
        return []
    first = show(" ".join(filter(None, rows[0])))
    return [f"Skipped a title of {counted(len(rows), 'line')}, beginning {first}."]
