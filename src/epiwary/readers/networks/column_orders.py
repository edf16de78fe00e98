"""Choosing among the usual orders of a contact list's columns, where their names tell nothing.

Each test allows some of the orders, or none if it cannot tell. An order is chosen only if it is
the one that all tests allow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epiwary.readers.common import is_row_counter
from epiwary.readers.networks import samples
from epiwary.readers.networks.roles import Pair, format_pair
from epiwary.readers.networks.samples import CLEARLY, could_be_people, of
from epiwary.tables.cells import DATES, INFINITE, NO_VALUE
from epiwary.tables.times import Field

_ENDS_IN_ORDER = 0.98  # the share of spells that end after they start; the others are typos
_SOME_OVERLAP = 0.1  # below it, there are two kinds of people, or too few rows to tell
_FEWEST_EQUAL = 3  # rows with equal cells that chance must give, for their absence to be a sign
_FAR = 5  # the factor by which a count or a range must differ from another to be a sign


class ColumnOrder(NamedTuple):
    time: Field
    pair: Pair
    end: Field = ()

    def __str__(self) -> str:
        end = f", end={self.end[-1]}" if self.end else ""
        return f"time={self.time[-1]}{end}, {format_pair(self.pair)}"

    @property
    def times(self) -> samples.Sample:
        return of(self.time[0])

    @property
    def equal_rows(self) -> tuple[int, float]:
        """The rows in which both people are the same, and how many chance would give."""
        one, two = map(of, self.pair)
        matches = sum(count * two.counts[text] for text, count in one.counts.items())
        return int((one.texts == two.texts).sum()), matches / len(one.texts)

    @property
    def has_weight_for_time(self) -> bool:
        """Whether it is more like a list of links: each pair once, and then an unsorted number."""
        times = self.times
        if self.time[0].position != self.pair[1].position + 1 or self.end or times.is_timestamp:
            return False
        is_rising = times.is_sorted and len(times.distinct) > 1
        if is_rising or not (
            times.numeric and samples.ENOUGH_ROWS <= len(times.texts) < samples.SIZE
        ):
            return False
        # Summed durations lie on the grid too, but most of them are short.
        is_spread = times.is_gridded and np.median(times.numbers) > times.numbers.max() / 4
        return not (is_spread or samples.has_repeats(self.pair))


def could_be_time(field: Field) -> bool:
    return field[0].kind in ("number", *DATES)


def possible(fields: list[Field]) -> list[ColumnOrder]:
    """The orders that the values allow: one, if they settle it."""
    orders = list(_usual_orders(fields))
    if len(fields) > 3 and is_row_counter(fields[0][0]):
        orders += [order for order in _usual_orders(fields[1:]) if order not in orders]
    if len(left := orders) < 2:
        return orders
    for test in (_by_timestamps, _by_grid, _by_equal_rows, _by_overlap):
        if allowed := test(orders):
            left = [order for order in left if order in allowed]
    if len(left) > 1 and all(
        order.pair == left[0].pair for order in left
    ):  # `i j t w` or `i j w t`
        left = varying = [order for order in left if len(order.times.distinct) > 1] or left
        for sign in ("is_sorted", "is_gridded"):
            if allowed := [order for order in varying if getattr(order.times, sign)]:
                left = [order for order in left if order in allowed]
    # Labels with the smaller one first also look like a start and an end.
    if (
        len(left) == 1
        and left[0].end
        and not (left[0].times.is_timestamp or left[0].times.is_gridded)
    ):
        return orders
    return left or orders


def _usual_orders(fields: list[Field]) -> Iterator[ColumnOrder]:
    """Each layout has the positions of the time and of the two people."""
    dated = [at for at, field in enumerate(fields) if field[0].kind in DATES]
    layouts = [(0, 1, 2), (2, 0, 1), (3, 0, 1)] + [(1, 0, 2)] * (dated == [1])
    spells = [
        layout
        for layout in [(0, 2, 3), (2, 0, 1)] * (len(fields) > 3)
        if _is_spell(fields[layout[0]], fields[layout[0] + 1])
    ]
    for layout in dict.fromkeys(layouts[: 1 if (2, 0, 1) in spells else None] + spells):
        if max(layout) < len(fields):
            time, (first, *_), (second, *_) = (fields[at] for at in layout)
            if could_be_time(time) and could_be_people(first) and could_be_people(second):
                end = fields[layout[0] + 1] if layout in spells else ()
                yield ColumnOrder(time, (first, second), end)


def _is_spell(start: Field, end: Field) -> bool:
    one, two = of(start[0]), of(end[0])
    if one.kind in DATES and two.kind in DATES:
        return len(start) == len(end) and (one.kind == "clock") == (two.kind == "clock")
    if not (one.numeric and two.numeric and one.is_finite.all()) or len(one.distinct) < 2:
        return False
    if not {text.lower() for text in two.texts[~two.is_finite]} <= NO_VALUE | INFINITE:
        return False
    lasts = two.numbers - one.numbers[two.is_finite]
    return bool((lasts >= 0).mean() > _ENDS_IN_ORDER and np.median(lasts) <= np.ptp(one.numbers))


def _by_timestamps(orders: list[ColumnOrder]) -> list[ColumnOrder]:
    plain = [order for order in orders if not any(of(c).is_timestamp for c in order.pair)]
    return [order for order in plain if order.times.is_timestamp]


def _by_grid(orders: list[ColumnOrder]) -> list[ColumnOrder]:
    """Times come in steps such as 20; labels seldom do."""
    plain = [order for order in orders if not any(of(c).is_gridded for c in order.pair)]
    pairs = [order.pair for order in plain if order.times.is_gridded]
    return [order for order in plain if order.pair in pairs]


def _by_equal_rows(orders: list[ColumnOrder]) -> list[ColumnOrder]:
    """People do not meet themselves, while a time equals a label now and then."""
    equal = {order: order.equal_rows for order in orders}
    if max(seen for seen, _ in equal.values()) < _FEWEST_EQUAL:
        return []
    return [o for o, (seen, chance) in equal.items() if chance >= max(_FEWEST_EQUAL, _FAR * seen)]


def _by_overlap(orders: list[ColumnOrder]) -> list[ColumnOrder]:
    """Both of a pair's columns draw on the same labels, or at least on the same range."""
    shares = {o: samples.overlap(*o.pair) * (len(of(o.pair[1]).distinct) > 1) for o in orders}
    if (most := max(shares.values())) >= _SOME_OVERLAP:
        overlapping = [order for order in orders if shares[order] > most / CLEARLY]
        # Where two kinds of people meet, one kind's labels may just resemble the times.
        if any(
            not seen or seen < chance / 2 for seen, chance in (o.equal_rows for o in overlapping)
        ):
            return overlapping
    if not all(of(column).numeric for order in orders for column in order.pair):
        return [order for order in orders if order.pair[0].kind == order.pair[1].kind]
    spans = {o: np.ptp(np.concatenate([of(c).numbers for c in o.pair])) for o in orders}
    return [order for order in orders if spans[order] < _FAR * min(spans.values())]
