"""Inferring the roles of columns from their values.

Each test allows some of the usual column orders. An order is chosen only if it is the one order
that all tests allow.
"""

import functools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.readers.column_names import is_coordinate
from epiwary.tables.cells import INFINITE, NO_VALUE
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, as_text, sample_cells
from epiwary.tables.times import Field

_SAMPLE = 10_000
_DATES = ("date", "datetime", "clock")


class ColumnOrder(NamedTuple):
    time: Field
    pair: tuple[Column, Column]
    end: Field = ()

    def __str__(self) -> str:
        end = f", end={self.end[-1]}" if self.end else ""
        return f"time={self.time[-1]}{end}, pair=({self.pair[0]}, {self.pair[1]})"


class ColumnSample:
    """An evenly spaced sample of a column's cells."""

    def __init__(self, column: Column) -> None:
        cells = as_text(sample_cells(column.cells, _SAMPLE))
        self.kind = column.kind
        self.texts = np.asarray(cells)
        self.counts = Counter(self.texts.tolist())
        self.distinct = self.counts.keys()
        self.row_by_row = to_floats(cells)
        self.numbers = self.row_by_row[np.abs(self.row_by_row) < 1e30]
        self.numeric = self.kind == "number" and len(self.numbers) > 0
        self.whole = self.numeric and bool((self.numbers % 1 == 0).all())

    @property
    def is_timestamp(self) -> bool:
        """Dates, or Unix times from 1973 to 2065 in seconds or in ms, µs or ns."""
        if not self.numeric:
            return self.kind in _DATES
        low, high = np.quantile(self.numbers, [0.05, 0.95], method="nearest")
        sizes = [(1e8 * 1000**power, 3e9 * 1000**power) for power in range(4)]
        return any(least <= low and high <= most for least, most in [(19e6, 21e6), *sizes])

    @property
    def is_gridded(self) -> bool:
        if not self.whole or np.abs(self.numbers).max() > 2**53:
            return False
        gaps = np.diff(np.unique(self.numbers)).astype(np.int64)
        # Three numbers share a step of 2 by chance too often, but hardly a step of 20.
        return len(gaps) > 1 and float(np.gcd.reduce(gaps)) ** min(len(gaps) - 1, 6) >= 20

    @property
    def is_sorted(self) -> bool:
        return len(self.distinct) > 1 and self.numeric and bool((np.diff(self.numbers) >= 0).all())


def is_row_counter(column: Column) -> bool:
    start = to_floats(column.cells.slice(0, 1000))
    return len(start) > 1 and start[0] in (0, 1) and bool((np.diff(start) == 1).all())


class ValueTests:
    def __init__(self) -> None:
        self.sample: Callable[[Column], ColumnSample] = functools.cache(ColumnSample)

    def could_be_people(self, column: Column) -> bool:
        values = self.sample(column)
        return column.kind == "text" or (values.whole and not is_coordinate(column.name))

    def could_be_time(self, field: Field) -> bool:
        return field[0].kind in ("number", *_DATES)

    def label_overlap(self, first: Column, second: Column) -> float:
        """The Jaccard index of two columns' labels."""
        one, two = self.sample(first).distinct, self.sample(second).distinct
        return len(one & two) / len(one | two)

    def repeats_pairs(self, pair: Sequence[Column]) -> bool:
        """Whether some pair of people has several rows, as in most records."""
        texts = [self.sample(column).texts for column in pair]
        return len(set(zip(*texts, strict=True))) < len(texts[0])

    def orders(self, fields: list[Field]) -> list[ColumnOrder]:
        """The usual orders that the columns' types allow."""
        found = list(self._usual_orders(fields))
        if len(fields) > 3 and is_row_counter(fields[0][0]):
            found += [order for order in self._usual_orders(fields[1:]) if order not in found]
        return found

    def _usual_orders(self, fields: list[Field]) -> Iterator[ColumnOrder]:
        dated = [at for at, field in enumerate(fields) if field[0].kind in _DATES]
        layouts = [(0, 1, 2), (2, 0, 1), (3, 0, 1)] + [(1, 0, 2)] * (dated == [1])
        spells = [(0, 2, 3), (2, 0, 1)] if len(fields) > 3 else []
        spells = [
            positions
            for positions in spells
            if self._is_spell(*fields[positions[0] : positions[0] + 2])
        ]
        if (2, 0, 1) in spells:
            layouts = layouts[:1]
        for positions in dict.fromkeys(layouts + spells):
            if max(positions) < len(fields):
                time, (first, *_), (second, *_) = (fields[at] for at in positions)
                if self.could_be_time(time) and all(map(self.could_be_people, (first, second))):
                    end = fields[positions[0] + 1] if positions in spells else ()
                    yield ColumnOrder(time, (first, second), end)

    def _is_spell(self, start: Field, end: Field) -> bool:
        one, two = self.sample(start[0]), self.sample(end[0])
        if one.kind in _DATES and two.kind in _DATES:
            return len(start) == len(end) and (one.kind == "clock") == (two.kind == "clock")
        if not (one.numeric and two.numeric) or len(one.distinct) < 2:
            return False
        closed = np.abs(two.row_by_row) < 1e30
        open_ends = {text.lower() for text in two.texts[~closed]}
        if len(one.numbers) != len(one.texts) or not open_ends <= NO_VALUE | INFINITE:
            return False
        lasts = two.numbers - one.numbers[closed]
        return bool((lasts >= 0).mean() > 0.98 and np.median(lasts) <= np.ptp(one.numbers))

    def choose(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        """The orders that remain possible: one, if the values settle it."""
        left = orders
        for test in (self._by_timestamps, self._by_grid, self._by_self_pairs, self._by_overlap):
            if allowed := test(orders):
                left = [order for order in left if order in allowed]
        if len(left) > 1 and all(order.pair == left[0].pair for order in left):
            left = self._time_or_weight(left)
        if len(left) == 1 and left[0].end:
            # Labels with the smaller one first also look like a start and an end.
            start = self.sample(left[0].time[0])
            left = left if start.is_timestamp or start.is_gridded else []
        return left or orders

    def _by_timestamps(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        return [
            order
            for order in orders
            if self.sample(order.time[0]).is_timestamp
            and not any(self.sample(column).is_timestamp for column in order.pair)
        ]

    def _by_grid(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        """Times come in steps of 20; labels seldom do."""
        plain = [o for o in orders if not any(self.sample(column).is_gridded for column in o.pair)]
        pairs = [order.pair for order in plain if self.sample(order.time[0]).is_gridded]
        return [order for order in plain if order.pair in pairs]

    def _self_pairs(self, order: ColumnOrder) -> tuple[int, float]:
        """The rows in which both people are the same, and how many chance would give."""
        one, two = (self.sample(column) for column in order.pair)
        matches = sum(count * two.counts[text] for text, count in one.counts.items())
        return int((one.texts == two.texts).sum()), matches / len(one.texts)

    def _by_self_pairs(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        """People do not meet themselves, while a time equals a label now and then."""
        self_pairs = [self._self_pairs(order) for order in orders]
        if max(seen for seen, _ in self_pairs) < 3:
            return []
        return [
            order
            for order, (seen, chance) in zip(orders, self_pairs, strict=True)
            if chance >= 3 and seen <= chance / 5
        ]

    def _by_overlap(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        """Both of a pair's columns draw on the same labels, or at least on the same range."""
        shares = [
            self.label_overlap(*order.pair) * (len(self.sample(order.pair[1]).distinct) > 1)
            for order in orders
        ]
        if max(shares) >= 0.1:
            overlapping = [
                o for o, share in zip(orders, shares, strict=True) if share > max(shares) / 3
            ]
            # Where two kinds of people meet, one kind's labels may just resemble the times.
            self_pairs = [self._self_pairs(order) for order in overlapping]
            if not all(seen > 0 and seen >= chance / 2 for seen, chance in self_pairs):
                return overlapping
        pairs = [[self.sample(column) for column in order.pair] for order in orders]
        if not all(values.numeric for pair in pairs for values in pair):
            return [o for o, p in zip(orders, pairs, strict=True) if p[0].kind == p[1].kind]
        spans = [np.ptp(np.concatenate([one.numbers, two.numbers])) for one, two in pairs]
        return [order for order, span in zip(orders, spans, strict=True) if span < 5 * min(spans)]

    def _time_or_weight(self, orders: list[ColumnOrder]) -> list[ColumnOrder]:
        """Between `i j t w` and `i j w t`."""
        left = [order for order in orders if len(self.sample(order.time[0]).distinct) > 1] or orders
        for test in ("is_sorted", "is_gridded"):
            if allowed := [order for order in orders if getattr(self.sample(order.time[0]), test)]:
                left = [order for order in left if order in allowed]
        return left

    def is_weight(self, order: ColumnOrder) -> bool:
        """Whether a supposed time after the pair is more like the weight in a list of links."""
        values = self.sample(order.time[0])
        rows = len(values.texts)
        if order.time[0].position != order.pair[1].position + 1 or order.end or values.is_timestamp:
            return False
        if not 20 <= rows < _SAMPLE or values.is_sorted or not values.numeric:
            return False
        # Summed durations lie on the grid too, but most of them are short.
        if values.is_gridded and np.median(values.numbers) > values.numbers.max() / 4:
            return False
        return not self.repeats_pairs(order.pair)
