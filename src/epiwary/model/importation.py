"""Infection from outside the network."""

from dataclasses import KW_ONLY
from typing import Any, ClassVar

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.behaviors.adoption import Adoption
from epiwary.model.behaviors.base import EVERYONE, Behavior


@component
class Importation(Behavior):
    """Infection from outside, for a model's `importation`: a `risk` for everyone, or a `count`.

    The imported begin in the disease's first stage. They count in `infections`, and in `imported`.

    Args:
        risk: Each person's probability of being infected from outside within `every`. It acts like
            one more contact in each step, so susceptibility and precautions change it. Staying
            away does not, nor does a behavior that names `layers`.
        count: The number of people who are infected once in `every`, from `start` on. They are
            drawn among the susceptible, whatever their precautions.
        every: In steps, or a duration such as "7d".
        who: Those who can be imported: a list of labels, or a dict from attributes to values.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is. Without one, runs need `steps`.

    Example:
        >>> import epiwary as ew
        >>> weekly = ew.Importation(count=1, every=7)
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(0, 0.2), importation=weekly)
        >>> int(ew.simulate(model, runs=1, steps=28).outcomes["imported"].iloc[0])
        4
    """

    _durations: ClassVar[dict[str, int]] = {"every": 1}
    _layer_settings: ClassVar[tuple[str, ...]] = ()
    # It has a behavior's `who`, `start` and `stop`, but not these settings.
    adoption: ClassVar[Adoption] = EVERYONE  # type: ignore[misc]
    when: ClassVar[None] = None  # type: ignore[misc]
    layers: ClassVar[None] = None  # type: ignore[misc]

    risk: float | None = None
    _: KW_ONLY
    count: checks.Converted[float | None, int | None] = None  # type: ignore[assignment]
    every: Length = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.risk is None) == (self.count is None):
            raise InputError(
                f"Importation takes {'one' if self.risk is None else 'only one'} of risk and "
                'count: each person\'s probability, as in Importation(0.001, every="7d"), or a '
                'number of people, as in Importation(count=5, every="7d")'
            )
        if self.count is not None:
            self._check("count", checks.whole)
        elif checks.is_number(self.risk) and self.risk > 1:  # type: ignore[operator]
            raise InputError(
                f"risk={show(self.risk)} is not a probability; for a number of people use "
                f"Importation(count={show(self.risk)})"
            )
        else:
            self._check("risk", checks.probability)


def check_importation(name: str, value: Any) -> Importation | tuple[Importation, ...] | None:
    several = isinstance(value, list | tuple)
    for each in value if several else [value] * (value is not None):
        if not isinstance(each, Importation):
            raise InputError(
                f"{name} has {show(each)}, which is not an Importation; write "
                'Importation(count=5, every="7d"), or a list of those'
            )
    return tuple(value) or None if several else value


def refuse_for_threshold(model: Any) -> None:
    """The error gives the changes that make a model without importation."""
    if not model.importation:
        return
    changes = {"importation": None, **({} if model._seeding.cases else {"initial.count": 1})}
    flags = " ".join(f"--set {path}={str(value).lower()}" for path, value in changes.items())
    raise InputError(
        "a threshold has no meaning with importation, since cases then arise however little the "
        f"disease spreads. Ask for that of the model without it, model.replace({changes}), or on "
        f"the command line add {flags}. With importation, solve finds the value that keeps an "
        "outcome at a target"
    )
