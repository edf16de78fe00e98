"""A paper's claims, and the rules that turn a run's numbers into verdicts.

Every rule names a range. A claim agrees if the whole 95% interval of its measurement lies in that
range, differs if none of it does, and is inconclusive otherwise, as it is when nothing could be
measured. So noise can neither confirm a claim nor refute it. The range of a claim that something
has an effect must exclude the case of no effect.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from epiwary.results.intervals import mean_interval


class Measured(NamedTuple):
    """A value and its 95% interval. Arithmetic takes the errors as independent and small."""

    value: float
    low: float
    high: float

    def minus(self, other: "Measured") -> "Measured":
        value = self.value - other.value
        if math.isinf(value):
            return Measured(value, self.low - other.high, self.high - other.low)
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Measured(value, value - below, value + above)

    def times(self, factor: float) -> "Measured":
        low, high = sorted([self.low * factor, self.high * factor])
        return Measured(self.value * factor, low, high)

    def divided_by(self, other: "Measured") -> "Measured":
        """The ratio; without bounds if `other` may be 0."""
        if not (other.low > 0 or other.high < 0):
            value = self.value / other.value if other.value else math.nan
            return Measured(value, -math.inf, math.inf)
        ratio = self.value / other.value
        if math.isinf(ratio):
            ends = [end / divisor for end in self[1:] for divisor in other[1:]]
            return Measured(ratio, min(ends), max(ends))
        error = self.minus(other.times(ratio)).times(1 / other.value)
        return Measured(ratio, ratio + error.low, ratio + error.high)


MISSING = Measured(math.nan, math.nan, math.nan)


def exact(value: float) -> Measured:
    """A number without noise, such as an equation's."""
    return Measured(float(value), float(value), float(value))


def mean(samples: Any, draws: np.ndarray | None = None) -> Measured:
    """With Student's interval if all samples are finite. Those of different `draws` are
    independent, and without `draws` all are."""
    values = np.asarray(samples, dtype=float)
    if not np.isfinite(values).all():
        return MISSING._replace(value=float(values.mean()))
    return Measured(*mean_interval(values, draws))


def average(values: Iterable[Measured]) -> Measured:
    """The mean of several quantities, with bounds that hold however their errors are related."""
    table = np.array(list(values), dtype=float)
    return Measured(*map(float, table.mean(axis=0))) if len(table) else MISSING


def largest(values: Iterable[Measured]) -> Measured:
    """The largest of several quantities, for a claim that all of them are small."""
    table = np.array(list(values), dtype=float)
    return Measured(*map(float, table.max(axis=0))) if len(table) else MISSING


def smallest(values: Iterable[Measured]) -> Measured:
    return largest(each.times(-1) for each in values).times(-1)


def absolute(measured: Measured) -> Measured:
    value, low, high = measured
    return Measured(abs(value), float(np.max([0, low, -high])), float(np.max([-low, high])))


def select(table: pd.DataFrame, **where: Any) -> pd.DataFrame:
    """The rows that have these values; numbers may differ by rounding."""
    for name, wanted in where.items():
        column = table[name]
        table = table[np.isclose(column, wanted) if isinstance(wanted, float) else column == wanted]
    return table


def measurements(table: pd.DataFrame, **where: Any) -> list[Measured]:
    """The columns `value`, `low` and `high` of the selected rows."""
    rows = select(table, **where)[list(Measured._fields)].to_numpy(dtype=float)
    return [Measured(*row) for row in rows.tolist()]


def measurement(table: pd.DataFrame, **where: Any) -> Measured:
    """The same for a single row, which has to exist."""
    found = measurements(table, **where)
    if len(found) != 1:
        raise LookupError(f"{len(found)} rows have {where}")
    return found[0]


class Rule(NamedTuple):
    """The range in which a claim holds. It includes its ends unless it is `strict`."""

    low: float
    high: float
    strict: bool = False

    def verdict(self, measured: Measured) -> str:
        _, low, high = measured
        if any(map(math.isnan, measured)):
            return "inconclusive"
        if self.strict and self._is_end(high, self.low) | self._is_end(low, self.high):
            return "differs"
        if high < self.low or low > self.high:
            return "differs"
        touches = self.strict and self._is_end(low, self.low) | self._is_end(high, self.high)
        inside = self.low <= low and high <= self.high and not touches
        return "agrees" if inside else "inconclusive"

    @staticmethod
    def _is_end(value: float, end: float) -> bool:
        return value == end and math.isfinite(end)

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:.4g}"
        if self.low == -math.inf:
            return f"below {self.high:.4g}"
        return f"{self.low:.4g}" + f" to {self.high:.4g}" * (self.high != self.low)


def near(value: float, *, within: float | None = None, share: float | None = None) -> Rule:
    """At most `within`, or that `share` of the value, away from it."""
    if (within is None) == (share is None):
        raise TypeError("give one of within and share")
    margin = within if within is not None else abs(value) * (share or 0)
    return Rule(value - margin, value + margin)


def above(value: float) -> Rule:
    return Rule(value, math.inf, strict=True)


def below(value: float) -> Rule:
    return Rule(-math.inf, value, strict=True)


Kind = Literal["number", "equation", "direction", "construction"]
KINDS: dict[Kind, str] = {
    "number": "Printed numbers",
    "equation": "Equations",
    "direction": "Directions",
    "construction": "True by construction",
}


@dataclasses.dataclass(frozen=True)
class Claim:
    """What a paper says, and how a figure's table is tested against it.

    Attributes:
        text: The claim, and what is measured.
        measure: The measurement, from the figure's table alone.
        paper: The number that the paper prints, if it prints one; else the rule is shown.
        kind: Whether it tests a printed number, an equation or the direction of an effect. One
            that is true by construction can show a fault in the code, but not in the paper.
        post_hoc: Whether its settings or its rule were chosen after seeing results.
    """

    text: str
    measure: Callable[[pd.DataFrame], Measured]
    rule: Rule
    paper: float | None = None
    _: dataclasses.KW_ONLY
    kind: Kind = "direction"
    post_hoc: bool = False

    def score(self, table: pd.DataFrame, figure: int | str) -> dict[str, Any]:
        """A row of the scorecard, in plain JSON: what is not a finite number is None."""
        measured = self.measure(table)
        value, low, high = (float(each) if math.isfinite(each) else None for each in measured)
        return {
            "claim": self.text,
            "figure": figure,
            "paper": str(self.rule) if self.paper is None else self.paper,
            "measured": value,
            "low": low,
            "high": high,
            "verdict": self.rule.verdict(measured),
            "kind": self.kind,
            "post_hoc": self.post_hoc,
        }
