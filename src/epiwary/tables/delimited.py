"""Parsing delimited text: regular pieces with Arrow, and irregular ones line by line."""

import bisect
import contextlib
import itertools
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.tables import headers
from epiwary.tables.cells import kind_of
from epiwary.tables.dictionaries import expand_dictionaries
from epiwary.tables.layout import TextLayout, find_layout
from epiwary.tables.lines import SPACES, Line, read_lines, split
from epiwary.tables.table import Column, Table

PIECE_BYTES = 1 << 20  # small enough for the processor's cache
LONG_BYTES = 1 << 24  # from here on, a compiled parser makes up for the time to load it
_SEPARATOR_NAMES = {SPACES: "spaces or tabs", "\t": "tabs", ",": "commas", ";": "semicolons"}
_BLANK = re.compile(r"\n[^\S\n]+\n")
_COMMENT = re.compile(rb"\n[^!-~\n]*+[#%]")

SPACES_IN_NAMES = (
    "spaces do not show where a name ends, so put names in quotes, or separate the columns by "
    "tabs or commas"
)


class UnevenRows(InputError):
    """A line has more or fewer cells than the table. `rows` are the text's first rows."""

    rows: headers.Rows = ()
    spaced = False
    has_header = False


def read_text(name: str, content: bytes, test: headers.HeaderTest, notes: list[str]) -> Table:
    layout = find_layout(name, content, test)
    if layout is None:
        return Table(name, [], str, notes)
    reader = _Reader(name, content, layout)
    chunks = list(reader.pieces())
    columns = [
        Column(at, title, _joined([chunk[at] for chunk in chunks]))
        for at, title in enumerate(layout.names or [""] * layout.width)
    ]
    notes += headers.title_note(layout.titles) + reader.notes()
    mark = "," if layout.separator == ";" else "."
    comments, spaced = tuple(layout.comments), layout.separator == SPACES
    table = Table(name, columns, reader.locate, notes, mark, comments, layout.titles, spaced)
    if reader.commented_rows > table.rows:
        raise InputError(f"{name}: most rows would be skipped as comments. {reader.comment_hint()}")
    expand_dictionaries(table)
    return table


def _joined(arrays: list[pa.Array]) -> pa.ChunkedArray:
    kinds = {array.type for array in arrays}
    widest = next((kind for kind in (pa.string(), pa.int64()) if kind in kinds), pa.int32())
    return pa.chunked_array(
        [each if each.type == widest else each.cast(widest) for each in arrays], widest
    )


def _narrow(integers: np.ndarray) -> pa.Array:
    """Non-negative integers as int32 if they fit."""
    return pa.array(integers.astype(np.int32 if integers.max() < 2**31 else np.int64))


class _Reader:
    def __init__(self, name: str, content: bytes, layout: TextLayout) -> None:
        self.name, self.content, self.layout = name, content, layout
        self.first_rows: list[int] = []  # of each piece
        self.starts: list[int] = []
        self.comments = len(layout.comments)
        self.commented_row: Line | None = None
        self.commented_rows = 0
        self.short_rows = 0
        self.first_short = 0
        self._counted = (layout.start, layout.first_line)

    def pieces(self) -> Iterator[list[pa.Array]]:
        start, rows = self.layout.start, 0
        size = PIECE_BYTES * min(1 + self.layout.width // 32, 64)  # each column has a fixed cost
        while start < len(self.content):
            end = self.content.find(b"\n", start + size) + 1 or len(self.content)
            self.starts.append(start)
            self.first_rows.append(rows)
            arrays = _parse_piece(
                self.content[start:end], self.layout, len(self.content) >= LONG_BYTES
            )
            if arrays is None:
                arrays, end = self._parse_lines(start, end)
            yield arrays
            start, rows = end, rows + len(arrays[0])

    def _lines(self, start: int) -> Iterator[Line]:
        known, number = self._counted if self._counted[0] <= start else (0, 1)
        self._counted = (start, number + self.content.count(b"\n", known, start))
        return read_lines(self.content, self.layout.separator, *self._counted)

    def locate(self, row: int) -> str:
        """Lines are counted only when a message needs one."""
        piece = bisect.bisect_right(self.first_rows, row) - 1
        rows = (each for each in self._lines(self.starts[piece]) if each.cells is not None)
        return f"line {next(itertools.islice(rows, row - self.first_rows[piece], None)).number}"

    def _parse_lines(self, start: int, end: int) -> tuple[list[pa.Array], int]:
        rows, width = [], self.layout.width
        for line in self._lines(start):
            if line.start >= end:
                end = line.start
                break
            if line.cells is None:
                self.comments += 1
                if self._resembles_a_row(line.text):
                    self.commented_row = self.commented_row or line
                    self.commented_rows += 1
            else:
                rows.append(line.cells if len(line.cells) == width else self._fit(line))
        else:
            end = len(self.content)
        return [pa.array([row[at] for row in rows], pa.string()) for at in range(width)], end

    def _resembles_a_row(self, comment: str) -> bool:
        cells = split(comment, self.layout.separator)
        return len(cells) == self.layout.width and bool(re.match(r"[#%]\w", comment))

    def _fit(self, line: Line) -> list[str]:
        cells, width, separator = line.cells or [], self.layout.width, self.layout.separator
        if self.layout.spaces_too and len(words := split(line.text, SPACES)) == width:
            return words
        # Where spaces separate, nothing shows which cell a short row lacks.
        if not any(cells[width:]) and (separator != SPACES or not any(cells)):
            if len(cells) < width and any(cells):
                self.short_rows += 1
                self.first_short = self.first_short or line.number
            return (cells + [""] * width)[:width]
        other = "the header has" if self.layout.names else "most lines have"
        hint = "put quotes around a cell that holds a separator, or " * (len(cells) > width)
        if separator == SPACES and sum(kind_of(cell) == "text" for cell in cells) > 1:
            hint = f"{SPACES_IN_NAMES}; or else "
        if separator == SPACES and len(cells) < width:
            hint += 'for an absent person write NA and give missing=["NA"], or '
        between = _SEPARATOR_NAMES.get(separator, repr(separator))
        error = UnevenRows(
            f"{self.name}, line {line.number}: {show(line.text)} has "
            f"{counted(len(cells), 'cell')} separated by {between}, "
            f"but {other} {width}; {hint}correct that line"
        )
        rows = (each.cells for each in read_lines(self.content, separator) if each.cells)
        error.rows = list(itertools.islice(rows, headers.SAMPLE_ROWS))
        error.spaced, error.has_header = separator == SPACES, bool(self.layout.names)
        raise error

    def comment_hint(self) -> str:
        assert self.commented_row
        return (
            f"Line {self.commented_row.number}, {show(self.commented_row.text)}, looks like a "
            "row; to keep a label that begins with # or %, put it in quotes."
        )

    def notes(self) -> list[str]:
        notes = []
        if self.comments:
            skipped = f"Skipped {counted(self.comments, 'comment line')}."
            doubtful = self.commented_row is not None
            notes.append(WarningNote(f"{skipped} {self.comment_hint()}") if doubtful else skipped)
        if self.short_rows:
            notes.append(
                f"Took the last cells to be empty in {counted(self.short_rows, 'short row')}, "
                f"first on line {self.first_short}."
            )
        return notes


def _parse_piece(piece: bytes, layout: TextLayout, long: bool) -> list[pa.Array] | None:
    """The piece's columns, or None unless Arrow is sure to read it as `read_lines` would."""
    separator = layout.separator
    if len(separator.encode()) > 1 or layout.width == 1:
        return None
    if (b"#" in piece or b"%" in piece) and _COMMENT.search(b"\n" + piece):
        return None
    if b"{" in piece and (separator == SPACES or f"{separator}{{'".encode() in piece):
        return _parse_dictionary_lines(piece, separator) if layout.width == 3 else None
    quoted = b'"' in piece
    if separator == SPACES:
        if b"#" in piece or (quoted and b"\t" in piece):
            return None
        piece = piece.replace(b"\t", b" ")
    if long and not piece[:1000].translate(None, b"0123456789\n" + separator.encode()):
        from epiwary.tables.integers import parse_integers

        if integers := parse_integers(piece, separator, layout.width):
            return [_narrow(column) for column in integers]
    if quoted and not _is_well_quoted(piece, separator):
        return None
    arrays = _parse_with_arrow(piece, layout)
    if separator == SPACES and not _are_filled(arrays):
        arrays = None if quoted else _parse_with_arrow(_squeeze(piece), layout)
    if arrays is None:
        return None
    arrays = [_trim_or_cast(array) for array in arrays]
    if separator == SPACES and not _are_filled(arrays):
        return None
    # To Arrow a line of tabs is a row, and to `read_lines` a blank line.
    if separator == "\t" and not _are_filled(arrays[:1]) and _BLANK.search(f"\n{piece.decode()}\n"):
        return None
    return arrays


def _parse_dictionary_lines(piece: bytes, separator: str) -> list[pa.Array] | None:
    """Lines of two plain labels and a dictionary, as networkx writes them."""
    mark = f"\\x{ord(separator):02x}"
    label = rf'[^\s\pZ\pC"#{{{mark}]+'
    pattern = rf'^(?P<a>{label}){mark}(?P<b>{label}){mark}(?P<c>\{{(?:\'[^"\n]*)?\}})$'
    lines = pc.split_pattern(pa.array([piece.rstrip(b"\n")], pa.string()), "\n").flatten()
    cells = pc.extract_regex(lines, pattern)
    return None if cells.null_count else [_trim_or_cast(each) for each in cells.flatten()]


def _trim_or_cast(cells: pa.Array) -> pa.Array:
    """Trim the cells, or cast them to integers if lossless. Their first and last bytes tell."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    if bounds[-1] == bounds[0]:
        return cells
    codes = np.frombuffer(data, np.uint8)
    first, last = codes.take(bounds[:-1], mode="clip"), codes.take(bounds[1:] - 1, mode="clip")
    if min(first.min(), last.min()) <= ord(" ") or max(first.max(), last.max()) > ord("~"):
        return pc.utf8_trim_whitespace(cells)
    if cells[0].as_py().isdigit() and ((first > ord("0")) | (np.diff(bounds) == 1)).all():
        with contextlib.suppress(pa.ArrowInvalid):
            return _narrow(cells.cast(pa.int64()).to_numpy())
    return cells


def _are_filled(arrays: list[pa.Array] | None) -> bool:
    return arrays is not None and all(
        each.type != pa.string() or pc.min(pc.binary_length(each)).as_py() for each in arrays
    )


def _is_well_quoted(piece: bytes, separator: str) -> bool:
    """Whether all quotes stand around whole cells, and on one line."""
    mark = f"\\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"{mark}\n]*)'
    pattern = rf"^(?:{cell}[{mark}\n])*{cell}$"
    return pc.match_substring_regex(pa.scalar(piece, pa.binary()), pattern).as_py()


def _squeeze(piece: bytes) -> bytes:
    """One space between cells, and none at a line's ends."""
    codes = np.frombuffer(b"\n" + piece + b"\n", np.uint8)
    space, newline = ord(" "), ord("\n")
    extra = (codes[1:] == space) & ((codes[:-1] == space) | (codes[:-1] == newline))
    return codes[1:][~extra].tobytes().replace(b" \n", b"\n")


def _parse_with_arrow(piece: bytes, layout: TextLayout) -> list[pa.Array] | None:
    names = [str(at) for at in range(layout.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(piece),
            pyarrow.csv.ReadOptions(
                use_threads=False, column_names=names, block_size=len(piece) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
