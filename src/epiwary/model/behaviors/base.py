"""What all behaviors share."""

import datetime
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import numpy as np

from epiwary.common import checks, dates, durations
from epiwary.common.components import Component, FrozenDict, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.behaviors.adoption import Adoption, Trigger
from epiwary.model.diseases.durations import Duration
from epiwary.model.people.choosing import Who, check_who
from epiwary.networks.information import InformationLayer, MixedLayer
from epiwary.networks.static import as_static

EVERYONE = Adoption()
Graph = Any  # a networkx graph or a SciPy sparse matrix
Time = Length | datetime.date
_TIMES = ("start", "stop")


@component
class Behavior(Component):
    """A behavior is in force, for those who adopt it, in the steps `start` ≤ t < `stop`."""

    _internal: ClassVar[tuple[str, ...]] = ("name", "period", "window_steps")
    # Why `adoption.infectious` has no meaning; empty if it has one.
    _one_share: ClassVar[str] = "only protects the susceptible"
    # The settings that are durations, besides `start` and `stop`, each with its fewest steps.
    _durations: ClassVar[dict[str, int]] = {}
    _drawn: ClassVar[tuple[str, ...]] = ()  # those of them that may be a `Duration`
    _closes: ClassVar[bool] = False  # whether it can keep people away until further notice
    # The settings that name layers.
    _layer_settings: ClassVar[tuple[str, ...]] = ("layers",)
    # When step 0 begins. A model with a `start_date` sets it on its own copy.
    _start_time: ClassVar[datetime.datetime | None] = None

    _: KW_ONLY
    who: Who | None = None
    adoption: Adoption = EVERYONE
    start: Time = 0
    stop: Time | None = None
    when: Trigger | None = None
    layers: Sequence[str] | None = None

    def __post_init__(self) -> None:
        self._check("who", check_who)
        for name in self._layer_settings:
            self._check(name, check_layer_names)
        if not isinstance(self.adoption, Adoption):
            raise InputError(
                f"adoption={show(self.adoption)} is not an Adoption; "
                "write Adoption(susceptible=…, infectious=…)"
            )
        if self._one_share and self.adoption.infectious < 1:
            raise InputError(
                f"adoption.infectious={self.adoption.infectious:g} would change nothing, since "
                f"{self.name} {self._one_share}; set adoption.susceptible alone"
            )
        if not isinstance(self.when, Trigger | None):
            raise InputError(f"when={show(self.when)} is not a Trigger; write Trigger(above=…)")
        optional = {
            name for name, field in self.__dataclass_fields__.items() if field.default is None
        }
        for name, fewest in self._fewest_steps().items():
            if getattr(self, name) is not None or name not in optional:
                self._check(
                    name, dates.check_time if name in _TIMES else durations.check, low=fewest
                )
        if not isinstance(self.start, str) and not isinstance(self.stop, str):
            self.period(None)

    @property
    def name(self) -> str:
        return type(self).__name__

    def _fewest_steps(self) -> dict[str, int]:
        drawn = {name for name in self._drawn if isinstance(getattr(self, name), Duration)}
        fixed = {name: fewest for name, fewest in self._durations.items() if name not in drawn}
        return {"start": 0, "stop": 0, **fixed}

    def _steps(self, name: str, step_seconds: float | None) -> Any:
        """A setting that is a duration, in whole steps; None stays None."""
        # An array, of steps, is the engine's for a batch of runs.
        if (value := getattr(self, name)) is None or isinstance(value, np.ndarray):
            return value
        if name in _TIMES:
            return dates.step_of(name, value, step_seconds, self._start_time)
        return durations.whole_steps(name, value, step_seconds, low=self._fewest_steps()[name])

    def _dated(self, start_time: datetime.datetime | None) -> Self:
        """The same behavior, in runs whose step 0 begins then."""
        if start_time == self._start_time or not any(map(dates.is_date, (self.start, self.stop))):
            return self
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), _start_time=start_time)
        return copy

    def period(self, step_seconds: float | None) -> tuple[int, int | None]:
        """`start` and `stop` in steps."""
        start, stop = self._steps("start", step_seconds), self._steps("stop", step_seconds)
        if stop is not None and stop < start:
            raise InputError(f"stop={self.stop!r} is before start={self.start!r}")
        return start, stop

    def window_steps(self, step_seconds: float | None) -> int | None:
        """The `window` in steps; None where there is none, or it is the whole run."""
        return self._steps("window", step_seconds) if "window" in self._durations else None

    @property
    def _information_layer(self) -> InformationLayer | None:
        """The network through which people hear, if the behavior has one of its own."""
        return getattr(self, "information", None)

    def _attributes_named(self) -> list[str]:
        return list(self.who) if isinstance(self.who, Mapping) else []


def check_layer_names(name: str, value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    names = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(each, str) for each in names):
        raise InputError(
            f'{name}={show(value)} is not a list of layers\' names, such as ["school"]'
        )
    if not names:
        raise InputError(f"{name}={show(value)} is empty; for all layers, leave it out")
    return tuple(dict.fromkeys(map(str, sorted(names) if isinstance(value, Set) else names)))


def check_by_stage(name: str, value: Any) -> FrozenDict:
    if not isinstance(value, Mapping) or not all(isinstance(stage, str) for stage in value):
        raise InputError(f'{name}={show(value)} is not a dict of stages, such as {{"ill": 0.9}}')
    return FrozenDict(
        {key: checks.probability(f"{name}.{key}", each) for key, each in value.items()}
    )


def check_information(name: str, value: Any) -> InformationLayer | None:
    return value if isinstance(value, MixedLayer | None) else as_static(name, value)
