"""Vaccination during a run."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.behaviors.base import Behavior, check_by_stage
from epiwary.model.people.choosing import ORDERS


def _check_doses(name: str, value: Any) -> int | tuple[int, ...]:
    if isinstance(value, pd.DataFrame | Mapping):
        raise InputError(f"{name} is a table; give one column, as in read_counts(path, column=…)")
    if not isinstance(value, Iterable):
        return checks.whole(name, value)
    items = list(value.items() if isinstance(value, pd.Series) else enumerate(value))
    if not items:
        raise InputError(f"{name} is empty; give the doses of each round, or one number for all")
    for key, _ in (each for each in items if pd.isna(each[1]) is True):
        raise InputError(
            f"{name} has no number for {key.date() if isinstance(key, pd.Timestamp) else key}; "
            "where that means no doses, give doses.fillna(0)"
        )
    return tuple(checks.whole(f"{name}.{index}", each) for index, (_, each) in enumerate(items))


@component
class Vaccination(Behavior):
    """Doses are given in rounds, one to each person, whatever their stage.

    Args:
        doses: The number in each round, or a sequence with one for each. Counts by date, as
            `read_counts` gives them, or the path of their file, also set `every` and `start`.
        every: The steps between two rounds, or a duration such as "1d".
        order: Who comes first: "random", "most_active", "least_active", "highest_degree", or a
            numeric attribute such as "age", from the highest value down. Ties are broken at
            random, and people without a value come last.
        efficacy: The share by which the vaccine lowers susceptibility.
        leaky: True lowers everyone's susceptibility by `efficacy`. False protects that share of
            people fully, and the others not at all.
        prevents: A dict of stages and the share of entries into each that the vaccine prevents,
            such as {"hospital": 0.9}. Those people go to the other stages that could follow.
        delay: From the dose to the start of protection, in steps or as a duration.
        duration: How long protection lasts, also beyond `stop`; None for ever.
        who: Those who may get a dose: a list of labels, or a dict from attributes to values.
        adoption: The share of them who accept one, as an `Adoption`.
        start: The step of the first round, a duration such as "5d", or a date.
        stop: The first step without rounds; None for never.
        when: A `Trigger`, so that rounds take place only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> campaign = ew.Vaccination([10, 20, 30], every=7, efficacy=0.6)
        >>> model = ew.Model(ew.Ring(100, 2), ew.SIR(0.05, 0.2), behaviors=[campaign])
        >>> int(ew.simulate(model, runs=1, steps=28).outcomes["doses"].iloc[0])
        60
    """

    _one_share: ClassVar[str] = "has one set of adopters"
    _durations: ClassVar[dict[str, int]] = {"every": 1, "delay": 0, "duration": 0}
    _layer_settings: ClassVar[tuple[str, ...]] = ()
    layers: ClassVar[None] = None  # type: ignore[misc]  # no setting, since it acts everywhere

    doses: float | Sequence[float] | pd.Series | os.PathLike[str]
    _: KW_ONLY
    every: Length = 1
    order: str = "random"
    efficacy: float = 1.0
    leaky: bool = True
    prevents: Mapping[str, float] | None = None
    delay: Length = 0
    duration: Length | None = None

    def __post_init__(self) -> None:
        if isinstance(self.doses, str | os.PathLike):
            from epiwary.readers.counts.reading import read_counts

            vars(self)["doses"] = read_counts(self.doses)
        if isinstance(self.doses, pd.Series) and isinstance(self.doses.index, pd.DatetimeIndex):
            self._follow(self.doses.index)
        super().__post_init__()
        self._check("doses", _check_doses)
        self._check("order", checks.attribute_name)
        self._check("efficacy", checks.share)
        self._check("leaky", checks.flag)
        if self.prevents is not None:
            self._check("prevents", check_by_stage)

    def _follow(self, dates: pd.DatetimeIndex) -> None:
        gaps = np.unique(np.diff(dates) / np.timedelta64(1, "s")).tolist()
        if len(gaps) > 1 or min(gaps, default=1) <= 0:
            raise InputError(
                "the dates of doses are not evenly spaced and in order; read them with "
                'read_counts(path, gaps="zero")'
            )
        if gaps and self.every == 1:
            vars(self)["every"] = durations.format_duration(gaps[0])
        elif (
            gaps
            and not checks.is_number(self.every)
            and durations.seconds("every", self.every) != gaps[0]
        ):
            raise InputError(
                f"every={show(self.every)} differs from the {durations.format_duration(gaps[0])} "
                "between the dates of doses; leave it out"
            )
        if len(dates) and self.start == 0:
            vars(self)["start"] = dates[0].date()

    def _attributes_named(self) -> list[str]:
        return super()._attributes_named() + [self.order] * (self.order not in ORDERS)
