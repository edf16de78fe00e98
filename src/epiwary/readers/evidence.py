"""What columns are for, told from their values where their names do not say.

Several cues each allow some of the usual orders. An order is taken only if it is the one that
all of them allow.
"""

import functools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from epiwary.tables.numbers import loosely
from epiwary.tables.table import Column, as_text, spread
from epiwary.tables.times import Field

_SAMPLE = 10_000
_DATES = ("date", "datetime", "clock")


class Order(NamedTuple):
    time: Field
    pair: tuple[Column, Column]
    end: Field = ()

    def __str__(self) -> str:
        end = f", end={self.end[-1]}" if self.end else ""
        return f"time={self.time[-1]}{end}, pair=({self.pair[0]}, {self.pair[1]})"


class Values:
    """A sample from all over a column."""

    def __init__(self, column: Column) -> None:
        cells = as_text(spread(column.cells, _SAMPLE))
        self.kind = column.kind
        self.texts = np.asarray(cells)
        self.counts = Counter(self.texts.tolist())
        self.distinct = self.counts.keys()
        self.row_by_row = loosely(cells)
        self.numbers = self.row_by_row[np.abs(self.row_by_row) < 1e30]
        self.numeric = self.kind == "number" and len(self.numbers) > 0
        self.whole = self.numeric and bool((self.numbers % 1 == 0).all())

    @property
    def is_stamp(self) -> bool:
        """Dates, or Unix times from 1973 to 2065 in seconds or thousandths of them."""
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


def counts_rows(column: Column) -> bool:
    start = loosely(column.cells.slice(0, 1000))
    return len(start) > 1 and start[0] in (0, 1) and bool((np.diff(start) == 1).all())


class Evidence:
    def __init__(self) -> None:
        self.of: Callable[[Column], Values] = functools.cache(Values)

    def could_be_people(self, column: Column) -> bool:
        values = self.of(column)
        return column.kind == "text" or values.whole

    def could_be_time(self, field: Field) -> bool:
        return field[0].kind in ("number", *_DATES)

    def kinship(self, first: Column, second: Column) -> float:
        """The share of their labels that two columns have in common."""
        one, two = self.of(first).distinct, self.of(second).distinct
        return len(one & two) / len(one | two)

    def orders(self, fields: list[Field]) -> list[Order]:
        """The usual orders that the columns' types allow."""
        found = list(self._usual(fields))
        if len(fields) > 3 and counts_rows(fields[0][0]):
            found += [order for order in self._usual(fields[1:]) if order not in found]
        return found

    def _usual(self, fields: list[Field]) -> Iterator[Order]:
        dated = [at for at, field in enumerate(fields) if field[0].kind in _DATES]
        places = [(0, 1, 2), (2, 0, 1), (3, 0, 1)] + [(1, 0, 2)] * (dated == [1])
        spells = [(0, 2, 3), (2, 0, 1)] if len(fields) > 3 else []
        spells = [place for place in spells if self._is_spell(*fields[place[0] : place[0] + 2])]
        if (2, 0, 1) in spells:
            places = places[:1]
        for place in dict.fromkeys(places + spells):
            if max(place) < len(fields):
                time, (first, *_), (second, *_) = (fields[at] for at in place)
                if self.could_be_time(time) and all(map(self.could_be_people, (first, second))):
                    end = fields[place[0] + 1] if place in spells else ()
                    yield Order(time, (first, second), end)

    def _is_spell(self, start: Field, end: Field) -> bool:
        one, two = self.of(start[0]), self.of(end[0])
        if one.kind in _DATES and two.kind in _DATES:
            return len(start) == len(end) and (one.kind == "clock") == (two.kind == "clock")
        if not (one.numeric and two.numeric) or len(one.distinct) < 2:
            return False
        if len(one.numbers) != len(one.texts) or len(two.numbers) != len(two.texts):
            return False
        lasts = two.numbers - one.numbers
        return bool((lasts >= 0).mean() > 0.98 and np.median(lasts) <= np.ptp(one.numbers))

    def choose(self, orders: list[Order]) -> list[Order]:
        """The orders that remain possible: one, if the values settle it."""
        left = orders
        for cue in (self._stamps, self._grid, self._avoidance, self._kin):
            if allowed := cue(orders):
                left = [order for order in left if order in allowed]
        if len(left) > 1 and all(order.pair == left[0].pair for order in left):
            left = self._time_or_weight(left)
        if len(left) == 1 and left[0].end:
            # Labels with the smaller one first also look like a start and an end.
            start = self.of(left[0].time[0])
            left = left if start.is_stamp or start.is_gridded else []
        return left or orders

    def _stamps(self, orders: list[Order]) -> list[Order]:
        return [
            order
            for order in orders
            if self.of(order.time[0]).is_stamp
            and not any(self.of(column).is_stamp for column in order.pair)
        ]

    def _grid(self, orders: list[Order]) -> list[Order]:
        """Times come in steps of 20; labels seldom do."""
        plain = [o for o in orders if not any(self.of(column).is_gridded for column in o.pair)]
        pairs = [order.pair for order in plain if self.of(order.time[0]).is_gridded]
        return [order for order in plain if order.pair in pairs]

    def _meetings(self, order: Order) -> tuple[int, float]:
        """The rows in which both people are the same, and how many chance would give."""
        one, two = (self.of(column) for column in order.pair)
        matches = sum(count * two.counts[text] for text, count in one.counts.items())
        return int((one.texts == two.texts).sum()), matches / len(one.texts)

    def _avoidance(self, orders: list[Order]) -> list[Order]:
        """People do not meet themselves, while a time equals a label now and then."""
        meetings = [self._meetings(order) for order in orders]
        if max(seen for seen, _ in meetings) < 3:
            return []
        return [
            order
            for order, (seen, chance) in zip(orders, meetings, strict=True)
            if chance >= 3 and seen <= chance / 5
        ]

    def _kin(self, orders: list[Order]) -> list[Order]:
        """Both of a pair's columns draw on the same labels, or at least on the same range."""
        shares = [
            self.kinship(*order.pair) * (len(self.of(order.pair[1]).distinct) > 1)
            for order in orders
        ]
        if max(shares) >= 0.1:
            kin = [o for o, share in zip(orders, shares, strict=True) if share > max(shares) / 3]
            # Where two kinds of people meet, one kind's labels may just resemble the times.
            meetings = [self._meetings(order) for order in kin]
            if not all(seen > 0 and seen >= chance / 2 for seen, chance in meetings):
                return kin
        pairs = [[self.of(column) for column in order.pair] for order in orders]
        if not all(values.numeric for pair in pairs for values in pair):
            return [o for o, p in zip(orders, pairs, strict=True) if p[0].kind == p[1].kind]
        spans = [np.ptp(np.concatenate([one.numbers, two.numbers])) for one, two in pairs]
        return [order for order, span in zip(orders, spans, strict=True) if span < 5 * min(spans)]

    def _time_or_weight(self, orders: list[Order]) -> list[Order]:
        """Between `i j t w` and `i j w t`."""
        left = [order for order in orders if len(self.of(order.time[0]).distinct) > 1] or orders
        for cue in ("is_sorted", "is_gridded"):
            if allowed := [order for order in orders if getattr(self.of(order.time[0]), cue)]:
                left = [order for order in left if order in allowed]
        return left

    def is_weight(self, order: Order) -> bool:
        """Whether a supposed time after the pair is more like the weight in a list of links."""
        values = self.of(order.time[0])
        rows = len(values.texts)
        if order.time[0].position != order.pair[1].position + 1 or order.end or values.is_stamp:
            return False
        if not 20 <= rows < _SAMPLE or values.is_sorted or not values.numeric:
            return False
        # Summed durations lie on the grid too, but most of them are short.
        if values.is_gridded and np.median(values.numbers) > values.numbers.max() / 4:
            return False
        one, two = (self.of(column).texts for column in order.pair)
        return len(set(zip(one, two, strict=True))) == rows
