"""What a sample of a column's values shows about its role."""

import weakref
from collections import Counter
from collections.abc import Sequence

import numpy as np

from epiwary.readers.column_names import is_coordinate
from epiwary.tables.cells import DATES
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, as_text, sample_cells

SIZE = 10_000  # rows
ENOUGH_ROWS = 20  # in fewer, a pattern is too often chance
MOST_COMPARED = 20  # columns, each with each other
CLEARLY = 3  # the factor by which one overlap must exceed another to count as larger
_SELF_CONTACTS = 0.1  # the share of rows in which two columns of people may be equal
_GRID_BY_CHANCE = 20  # times lie on a grid if random numbers would in at most one of so many cases
# YYYYMMDD, and Unix times from 1973 to 2065 in seconds, ms, µs and ns.
_TIMESTAMPS = [(19e6, 21e6), *((1e8 * 1000**power, 3e9 * 1000**power) for power in range(4))]


class Sample:
    """Evenly spaced cells of a column."""

    def __init__(self, column: Column) -> None:
        cells = as_text(sample_cells(column.cells, SIZE))
        self.kind, self.texts = column.kind, np.asarray(cells)
        self.counts = Counter(self.texts.tolist())
        self.distinct = self.counts.keys()
        self.row_by_row = to_floats(cells)
        self.is_finite = np.abs(self.row_by_row) < 1e30
        self.numbers = self.row_by_row[self.is_finite]
        self.numeric = self.kind == "number" and len(self.numbers) > 0
        self.whole = self.numeric and bool((self.numbers % 1 == 0).all())
        self.is_sorted = self.numeric and bool((np.diff(self.numbers) >= 0).all())

    @property
    def is_timestamp(self) -> bool:
        if not self.numeric:
            return self.kind in DATES
        low, high = np.quantile(self.numbers, [0.05, 0.95], method="nearest")  # without typos
        return any(least <= low and high <= most for least, most in _TIMESTAMPS)

    @property
    def is_gridded(self) -> bool:
        """Each gap after the first shares a divisor d by a chance of 1 in d."""
        if not self.whole or np.abs(self.numbers).max() > 2**53:
            return False
        gaps = np.diff(np.unique(self.numbers)).astype(np.int64)
        return len(gaps) > 1 and (len(gaps) - 1) * np.log(np.gcd.reduce(gaps)) >= np.log(
            _GRID_BY_CHANCE
        )


_samples: weakref.WeakKeyDictionary[Column, Sample] = weakref.WeakKeyDictionary()


def of(column: Column) -> Sample:
    """Taken once, so only while roles are recognized, before any row is dropped."""
    if column not in _samples:
        _samples[column] = Sample(column)
    return _samples[column]


def rows(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(of(column).texts for column in columns), strict=True))


def has_repeats(columns: Sequence[Column]) -> bool:
    return len(set(found := rows(columns))) < len(found)


def could_be_people(column: Column) -> bool:
    return column.kind == "text" or (of(column).whole and not is_coordinate(column.name))


def overlap(first: Column, second: Column) -> float:
    """The Jaccard index of two columns' values."""
    one, two = of(first).distinct, of(second).distinct
    return len(one & two) / len(one | two)


def are_often_equal(first: Column, second: Column) -> bool:
    return bool((of(first).texts == of(second).texts).mean() > _SELF_CONTACTS)
