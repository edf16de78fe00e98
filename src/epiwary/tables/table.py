"""A table that keeps its cells as written, and each row's line number for messages."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import InputError, counted, show
from epiwary.tables.cells import INFINITE, NO_VALUE, Kind, kind_of

_NOT_VALUES = NO_VALUE | INFINITE


def sample_cells(cells: pa.ChunkedArray, most: int) -> pa.ChunkedArray:
    """At most `most` evenly spaced cells of a column, in order."""
    if len(cells) <= most:
        return cells
    # Taking from a chunked array would first join all its chunks.
    rows, taken, start = np.linspace(0, len(cells) - 1, most).astype(np.int64), [], 0
    for chunk in cells.chunks:
        low, high = np.searchsorted(rows, [start, start + len(chunk)])
        if low < high:
            taken.append(chunk.take(rows[low:high] - start))
        start += len(chunk)
    return pa.chunked_array([pa.concat_arrays(taken)])


def as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    return cells if cells.type == pa.string() else cells.cast(pa.string()).fill_null("")


def is_integers(cells: pa.ChunkedArray | pa.Array) -> bool:
    """Whether the cells are int32 or int64, without nulls."""
    return cells.type in (pa.int32(), pa.int64()) and not cells.null_count


def distinct(cells: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """Each cell's position among the distinct values, and those values."""
    if is_integers(cells):
        least, most = (bound.as_py() for bound in pc.min_max(cells).values())
        if most - least < min(len(cells), 2**31):
            return _distinct_nearby(cells, least, most)
    chunks = cells.dictionary_encode(null_encoding="encode").chunks
    return np.concatenate([chunk.indices.to_numpy() for chunk in chunks]), chunks[-1].dictionary


def _distinct_nearby(cells: pa.ChunkedArray, least: int, most: int) -> tuple[np.ndarray, pa.Array]:
    """Integers that lie close together need no hashing."""
    present, codes, start = np.zeros(most - least + 1, bool), np.empty(len(cells), np.int32), 0
    for chunk in cells.chunks:
        present[chunk.to_numpy() - least] = True
    position = np.cumsum(present, dtype=np.int32) - 1
    for chunk in cells.chunks:
        codes[start : start + len(chunk)] = position.take(chunk.to_numpy() - least)
        start += len(chunk)
    return codes, pa.array(np.flatnonzero(present) + least)


@dataclasses.dataclass(eq=False)
class Column:
    """Text is trimmed, and "" where it is missing; numbers and times may come typed, with nulls."""

    position: int
    name: str
    cells: pa.ChunkedArray
    objects: np.ndarray | None = None  # a DataFrame's own values, where `cells` holds their text
    is_key: bool = False  # whether the name is a dictionary's key, and not from a header

    def __str__(self) -> str:
        """As an argument would name it."""
        return show(self.name) if self.name else str(self.position)

    @functools.cached_property
    def kind(self) -> Kind:
        """The type of most cells. A cell of another type is reported when it is parsed."""
        texts = as_text(sample_cells(self.cells, 200)).to_pylist()
        values = [text for text in texts if text.lower() not in _NOT_VALUES]
        kinds = Counter(map(kind_of, values or texts))
        del kinds["empty"]
        if kinds["datetime"]:  # midnight is often written without a time of day
            kinds["datetime"] += kinds.pop("date", 0)
        if not kinds:
            return "empty"
        kind, count = kinds.most_common(1)[0]
        return kind if count > kinds.total() / 2 else "text"


@dataclasses.dataclass(eq=False)
class Table:
    name: str
    columns: list[Column]
    locate: Callable[[int], str]  # from a row's position to text such as "line 12"
    notes: list[str]
    decimal_mark: str = "."  # the one that its separator suggests
    comments: tuple[str, ...] = ()  # those above the first row
    titles: Sequence[list[str]] = ()  # the rows that were skipped above the header or first row
    spaced: bool = False  # whether spaces separate the cells
    ends_in_dictionary: bool = False  # whether each row did, as networkx writes them

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def has_header(self) -> bool:
        return any(column.name and not column.is_key for column in self.columns)

    def first_rows(self, count: int) -> list[list[str]]:
        """The text of the first rows' cells."""
        texts = [as_text(column.cells.slice(0, count)).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*texts, strict=True)]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.locate(int(row))}: {problem}")

    def bad_cell(self, row: int, column: Column, expected: str, hint: str = "") -> InputError:
        text = as_text(column.cells.slice(int(row), 1))[0].as_py()
        problem = f"{show(text)} in column {column} is not {expected}"
        if not text:
            problem = f"column {column} is empty, and should hold {expected}"
        return self.error(row, f"{problem}; {hint or 'correct that cell'}")

    def drop_blank_and_header_rows(self) -> None:
        """Drop empty rows, and the headers that come again where files were joined."""
        names = [column.name for column in self.columns]
        self.drop(self._rows_of([""] * len(names)))
        if self.has_header and (again := self.drop(self._rows_of(names))):
            self.notes.append(f"Skipped {counted(again, 'repeat')} of the header.")

    def _rows_of(self, texts: list[str]) -> np.ndarray | None:
        same = None
        for column, text in zip(self.columns, texts, strict=True):
            if column.cells.type == pa.string():
                match = pc.equal(column.cells, text)
            elif text:
                return None
            else:
                match = column.cells.is_null()
            same = match if same is None else pc.and_(same, match)
            if not pc.any(same).as_py():
                return None
        return None if same is None else same.to_numpy()

    def drop(self, unwanted: np.ndarray | None) -> int:
        """Drop the rows of a mask, and count them. The others keep their line numbers."""
        if unwanted is None:
            return 0
        for column in self.columns:
            column.cells = column.cells.filter(pa.array(~unwanted))
            column.objects = None if column.objects is None else column.objects[~unwanted]
        locate = self.locate
        self.locate = lambda row: locate(int(np.flatnonzero(~unwanted)[row]))
        return int(unwanted.sum())
