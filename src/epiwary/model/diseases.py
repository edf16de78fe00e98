"""The six diseases, and how long their stages last."""

import math
from dataclasses import KW_ONLY
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError


@component
class Duration(Component):
    """The length of a stage: geometric (`shape=None`), gamma-distributed, or fixed (`math.inf`).

    A gamma or fixed length is rounded up or down at random so that it keeps its mean, and is
    at least one step.
    """

    mean: float | str
    _: KW_ONLY
    shape: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.mean, str):
            self._check("mean", durations.check)
        else:
            self._check("mean", checks.number, low=1)
        if self.shape is not None:
            self._check("shape", checks.number, low=0, above=True, infinite=True)


Stage = float | Duration


def _check_stage(name: str, value: Any) -> Stage:
    if isinstance(value, str):
        raise InputError(
            f"{name}={value!r} is not a probability; for a length of time use Duration({value!r})"
        )
    return value if isinstance(value, Duration) else checks.probability(name, value)


def hazard_of(probability: float) -> float:
    """The rate at which a Poisson process has a point in a step with this probability."""
    return -math.log1p(-probability) if probability < 1 else math.inf


def mean_steps(name: str, stage: Stage, step_seconds: float | None) -> float:
    """The mean length of a stage in steps; infinite if it never ends."""
    if isinstance(stage, Duration):
        return durations.in_steps(f"{name}.mean", stage.mean, step_seconds, low=1)
    return 1 / stage if stage else math.inf


@component
class Disease(Component):
    """`infection` is a probability per contact (λ in the papers), not a rate.

    `onset`, `recovery` (μ) and `waning` are probabilities per step, or each a `Duration`.
    """

    infection: float

    def __post_init__(self) -> None:
        self._check("infection", checks.probability)
        for name in self.stages():
            self._check(name, _check_stage)

    def stages(self) -> dict[str, Stage]:
        """Those of `onset`, `recovery` and `waning` that this disease has."""
        names = ("onset", "recovery", "waning")
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    @property
    def reinfects(self) -> bool:
        """Whether someone can be infected twice."""
        return isinstance(self, SIS) or self.stages().get("waning", 0) != 0

    @property
    def burns_out(self) -> bool:
        """Whether every outbreak ends by itself, for lack of susceptible people."""
        stages = self.stages()
        return not self.reinfects and 0 not in (stages.get("recovery", 0), stages.get("onset", 1))


@component
class SI(Disease):
    """The infected stay infectious."""


@component
class SIS(Disease):
    """Recovery gives no immunity.

    With `immediate_reinfection`, someone who recovers in a step can be infected by the contacts
    of that same step.
    """

    recovery: Stage
    _: KW_ONLY
    immediate_reinfection: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("immediate_reinfection", checks.flag)


@component
class SIR(Disease):
    """Recovery gives lasting immunity."""

    recovery: Stage


@component
class SIRS(Disease):
    """Recovery gives immunity that wanes."""

    recovery: Stage
    waning: Stage


@component
class SEIR(Disease):
    """The infected are exposed until `onset`, and then as in SIR."""

    onset: Stage
    recovery: Stage


@component
class SEIRS(Disease):
    """The infected are exposed until `onset`, and then as in SIRS."""

    onset: Stage
    recovery: Stage
    waning: Stage
