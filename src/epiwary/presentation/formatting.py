"""Numbers and their intervals as text, for the report and the terminal alike."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from epiwary.results.intervals import Interval


class TextTable(NamedTuple):
    """Text in columns, of which the first `text_columns` hold words and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


def format_number(value: Any, digits: int = 4) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def _decimals(share: float, low: float, high: float) -> int:
    """Decimals of a percentage: one, or more for a small share or a narrow interval."""
    sizes = [abs(share) / 10, high - low]
    return max([1, *(min(math.ceil(-math.log10(100 * size)), 5) for size in sizes if size > 1e-12)])


def format_percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.{_decimals(share, 0, 0)}f}%"


def share_and_interval(interval: Interval) -> tuple[str, str]:
    """A share, and its interval in brackets after a space; one run has no interval."""
    mean, low, high = interval
    if math.isnan(low):
        return format_percent(mean), ""
    places = _decimals(*interval)
    return f"{100 * mean:.{places}f}%", f" ({100 * low:.{places}f}–{100 * high:.{places}f}%)"


def format_interval(interval: Interval) -> str:
    return "".join(share_and_interval(interval))


def format_rough(interval: Interval) -> str:
    """A share that is only known to whole percents."""
    mean, low, high = (f"{100 * each:.0f}" for each in interval)
    return "-" if mean == "nan" else f"{mean}%" + f" ({low}–{high}%)" * (low != "nan")


def format_difference(interval: Interval) -> str:
    """A difference of shares, in percentage points."""
    if math.isnan(interval[0]):
        return "-"
    mean, low, high = (f"{100 * each:+.{_decimals(*interval)}f}" for each in interval)
    return mean if math.isnan(interval[1]) else f"{mean} ({low} to {high})"


def format_range(low: float, high: float) -> str:
    """Two shares, as in "0.3–82.0%"."""
    return "-" if math.isnan(low) else f"{format_percent(low)[:-1]}–{format_percent(high)}"


def format_amount(interval: Interval, *, with_interval: bool = True) -> str:
    """A mean that is no share, with three digits or as many as its interval needs."""
    mean, low, high = interval
    if math.isnan(mean) or mean == low == high == 0:
        return "-" if math.isnan(mean) else "0"
    sizes = [abs(mean) / 100, high - low]
    places = max([0, *(min(math.ceil(-math.log10(size)), 4) for size in sizes if size > 1e-12)])
    if math.isnan(low) or not with_interval:
        return f"{mean:,.{places}f}"
    return f"{mean:,.{places}f} ({low:,.{places}f}{'–' if low >= 0 else ' to '}{high:,.{places}f})"
