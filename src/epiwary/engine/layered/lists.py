"""Each person's contacts in each layer, in arrays that all layers share.

In one step and layer, a person's contacts are a few segments of `ContactLists.other`:

- Links and records have one segment of a list of that person's own, as in CSR.
- In groups it is the group's list of members, which they share, so no pair is ever listed.
- With bands there is a segment for each band, each with its own weight for a pair.

A segment of a list that holds the person themselves leaves out its last member, who stands in their
place. A `moment` is a step on the timeline: the run's step plus the step at which it began.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.core.state import NEVER, integers
from epiwary.jit.compiling import Index, Record, helper, int64, rare_helper
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.searching import first_above

LINKS, RECORD, GROUPS, BANDS, ACTIVITY = range(5)  # the kinds of layer

LAYER = np.dtype(
    [
        *integers("number kind mutual"),
        ("weight", "f8"),  # a factor on its weights
        ("shares_weight", "i8"),  # whether a member's contacts in a group have that weight together
        ("weighted", "i8"),  # whether its contacts have weights of their own
        # What is added to an index of `other` to give that in `weight` and in `step`:
        *integers("weight_offset step_offset"),
        *integers("low high"),  # its part of `other`; with bands, of `bands`
        *integers("period repeats busy_low busy_high"),  # of a record
        ("days", "i8"),  # a bit for each day of the week on which it is open; 0 for always
        ("day_steps", "i8"),
        ("week_shift", "i8"),  # the steps from the start of day 0 to the timeline's step 0
        ("days_per_step", "f8"),  # the share of a day that an open step counts for, if missed
        ("reduced", "i8"),  # whether reduced activity can cancel its contacts
        *integers("looked_up logged"),  # how tracing finds its contacts, if it does
        # The rest changes during a run.
        ("transmission", "f8"),
        ("bound", "f8"),  # of the targets' factors, besides that of their stage
        ("largest", "f8"),  # the largest probability at that bound that a source has had
        *integers("counted_start counted_stop counted_steps"),  # the last answer of `open_steps`
    ]
)
# Where a person's list begins, and their contacts in it. With bands, it is a list of `BAND`.
ENTRY = np.dtype([("low", "u4"), ("count", "u4")])
# One band as those of another see it. `total` is the weight of all their contacts.
BAND = np.dtype([*integers("low count"), ("weight", "f8"), ("total", "f8")])


class ContactLists(NamedTuple):
    layers: np.ndarray
    outgoing: np.ndarray  # by person and layer: whom they could infect
    incoming: np.ndarray  # and who could infect them
    other: np.ndarray
    step: np.ndarray
    weight: np.ndarray
    cumulative_weight: np.ndarray  # of a person's contacts through this one
    bands: np.ndarray
    busy: np.ndarray  # the steps of records that have contacts
    present_start: np.ndarray  # for each of those, where in `present` its people begin
    present: np.ndarray
    belongs: np.ndarray  # by person, a bit for each layer from which they can be absent


@helper
def segments(layer: Record, entry: Record) -> int:
    return int64(entry.count) if layer.kind == BANDS else min(int64(entry.count), 1)


@helper
def list_weight(layer: Record, entry: Record) -> float:
    return layer.weight / entry.count if layer.shares_weight else layer.weight


@helper
def first_from(lists: ContactLists, layer: Record, entry: Record, step: int) -> int:
    """The index of a person's first contact in this step of a record or later."""
    low = entry.low + layer.step_offset
    return first_above(lists.step, low, low + entry.count, step - 1) - layer.step_offset


@helper
def segment(
    lists: ContactLists, layer: Record, entry: Record, number: int, moment: int
) -> tuple[int, int, float]:
    """Its first index, the one after its last, and the factor on its weights."""
    low = int64(entry.low)
    if layer.kind == BANDS:
        band = lists.bands[uint64(low + number)]
        return band.low, band.low + band.count, band.weight
    high = end = low + entry.count
    if layer.kind == RECORD:
        now = moment % layer.period
        low = high = first_from(lists, layer, entry, now)
        while high < end and lists.step[uint64(high + layer.step_offset)] == now:
            high += 1
    return low, high, list_weight(layer, entry)


@helper
def other_at(lists: ContactLists, person: Index, index: int, high: int) -> int:
    other = lists.other[uint64(index)]
    return int64(lists.other[uint64(high)] if other == person else other)


@helper
def weight_at(lists: ContactLists, layer: Record, index: int, factor: float) -> float:
    return factor * lists.weight[uint64(index + layer.weight_offset)] if layer.weighted else factor


@helper
def _weight_before(lists: ContactLists, layer: Record, entry: Record, index: int) -> float:
    if index == entry.low:
        return 0.0
    return lists.cumulative_weight[uint64(index - 1 + layer.weight_offset)]


@helper
def prefetch_weights(lists: ContactLists, layer: Record, entry: Record) -> None:
    """Begin to load what `total_weight` and `skip` will read of a short list."""
    if layer.weighted:
        first, last = entry.low + layer.weight_offset, int64(entry.count) - 1
        for part in range(3):
            prefetch(lists.cumulative_weight, first + (part * last >> 1))


@helper
def total_weight(lists: ContactLists, layer: Record, entry: Record) -> float:
    """Of a person's contacts in a step, or in one repeat of a record. They must have some."""
    if layer.kind == BANDS:
        return lists.bands[uint64(entry.low)].total
    if layer.weighted:
        return layer.weight * _weight_before(lists, layer, entry, int64(entry.low) + entry.count)
    return layer.weight if layer.shares_weight else layer.weight * entry.count


@helper
def skip(
    lists: ContactLists,
    layer: Record,
    entry: Record,
    index: int,
    high: int,
    factor: float,
    gap: float,
) -> tuple[int, float]:
    """Pass over contacts of the weight `gap`, from the start of `index`. Gives the contact that is
    reached, or `high`, and how far beyond its start the gap ends."""
    if layer.weighted:
        position, offset = _weight_before(lists, layer, entry, index), layer.weight_offset
        position += gap / factor
        index = first_above(lists.cumulative_weight, index + offset, high + offset, position)
        index -= offset
        return index, max(position - _weight_before(lists, layer, entry, index), 0.0) * factor
    length = (high - index) * factor
    if not gap < length:
        return high, gap - length
    passed = min(int(gap / factor), high - index - 1)
    return index + passed, max(gap - passed * factor, 0.0)


@helper
def seek(
    lists: ContactLists, layer: Record, entry: Record, moment: int, last: int, gap: float
) -> tuple[int, float]:
    """Pass over contacts of the weight `gap`, from the start of a step. Gives the moment that is
    reached, or `NEVER` if it is after `last`, and how far beyond its start the gap ends."""
    total = total_weight(lists, layer, entry)
    if layer.kind != RECORD:
        if not gap < total * (last + 1 - moment):
            return NEVER, 0.0
        steps = min(int(gap / total), last - moment)
        return moment + steps, max(gap - steps * total, 0.0)
    return _seek_in_record(lists, layer, entry, moment, last, gap, total)


@rare_helper
def _seek_in_record(
    lists: ContactLists,
    layer: Record,
    entry: Record,
    moment: int,
    last: int,
    gap: float,
    total: float,
) -> tuple[int, float]:
    low, high, lap = int64(entry.low), int64(entry.low) + entry.count, moment // layer.period
    index = first_from(lists, layer, entry, moment - lap * layer.period)
    while True:
        index, gap = skip(lists, layer, entry, index, high, layer.weight, gap)
        if index < high:
            break
        laps = np.floor(gap / total)
        if not (lap + 1 + laps) * layer.period <= last:
            return NEVER, 0.0
        index, lap, gap = low, lap + 1 + int(laps), max(gap - laps * total, 0.0)
    step = lists.step[index + layer.step_offset]
    while index > low and lists.step[index - 1 + layer.step_offset] == step:
        index -= 1
        gap += weight_at(lists, layer, index, layer.weight)
    moment = lap * layer.period + step
    return moment if moment <= last else NEVER, gap


@helper
def pair_weight(lists: ContactLists, layer: Record, person: Index, other: Index) -> float:
    """In a layer of groups or bands."""
    own, theirs = lists.outgoing[person, layer.number], lists.outgoing[other, layer.number]
    if own.count == 0 or theirs.count == 0 or person == other:
        return 0.0
    if layer.kind == BANDS:
        return lists.bands[own.low + (theirs.low - layer.low) // theirs.count].weight
    return list_weight(layer, own) if own.low == theirs.low else 0.0


@helper
def largest_weight(lists: ContactLists, layer: Record, entry: Record) -> tuple[float, int]:
    """Of a person's contacts in a layer of groups or bands; and their number."""
    largest, count = 0.0, 0
    for number in range(segments(layer, entry)):
        low, high, weight = segment(lists, layer, entry, number, 0)
        largest, count = max(largest, weight), count + high - low
    return largest, count
