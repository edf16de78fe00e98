"""When a layer is open: on its days of the week, and on a record in the steps with contacts."""

from epiwary.engine.core.state import NEVER
from epiwary.engine.layered.lists import RECORD, ContactLists
from epiwary.jit.compiling import Record, helper, rare_helper
from epiwary.jit.searching import first_above


@helper
def is_open(layer: Record, moment: int) -> bool:
    """By the day of the week."""
    if layer.days == 0:
        return True
    day = moment + layer.week_shift
    if layer.day_steps > 1:
        day //= layer.day_steps
    return layer.days >> day % 7 & 1 != 0


@helper
def next_busy(lists: ContactLists, layer: Record, moment: int) -> tuple[int, int]:
    """A record's first moment with contacts from this one on, and its index in `busy`."""
    if layer.busy_low == layer.busy_high:
        return NEVER, 0
    lap = moment - moment % layer.period
    index = first_above(lists.busy, layer.busy_low, layer.busy_high, moment - lap - 1)
    if index == layer.busy_high:
        index, lap = layer.busy_low, lap + layer.period
    return lap + lists.busy[index], index


@helper
def _busy_before(lists: ContactLists, layer: Record, moment: int) -> int:
    laps = moment // layer.period if layer.repeats else 0
    index = first_above(
        lists.busy, layer.busy_low, layer.busy_high, moment - laps * layer.period - 1
    )
    return laps * (layer.busy_high - layer.busy_low) + index


@rare_helper
def _count_open_steps(lists: ContactLists, layer: Record, start: int, stop: int) -> int:
    count = 0
    if layer.days and layer.kind != RECORD:
        weeks = (stop - start) // (7 * layer.day_steps)
        start += weeks * 7 * layer.day_steps
        for day in range(7):
            count += weeks * layer.day_steps * (layer.days >> day & 1)
    while start < stop:
        end = stop
        if layer.days:
            end = min(start + layer.day_steps - (start + layer.week_shift) % layer.day_steps, stop)
        if is_open(layer, start):
            if layer.kind == RECORD:
                count += _busy_before(lists, layer, end) - _busy_before(lists, layer, start)
            else:
                count += end - start
        start = end
    return count


@helper
def open_steps(lists: ContactLists, layer: Record, start: int, stop: int) -> int:
    """Between two moments. Many people ask for the same, so the last answer is kept."""
    if layer.counted_start != start or layer.counted_stop != stop:
        layer.counted_start, layer.counted_stop = start, stop
        layer.counted_steps = _count_open_steps(lists, layer, start, stop)
    return layer.counted_steps
