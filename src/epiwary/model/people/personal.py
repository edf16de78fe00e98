"""Values that differ between people: `By` an attribute, or drawn from a `Gamma`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, Self

import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import Component, FrozenDict, component
from epiwary.common.errors import InputError, show
from epiwary.networks.labels import plain


def _frozen(name: str, value: Any) -> Any:
    if isinstance(value, Mapping) and not isinstance(value, FrozenDict):
        value = FrozenDict(value)
    if isinstance(value, By) or value is None or not pd.api.types.is_hashable(value):
        raise InputError(f"{name}={show(value)} is not a single value, such as a number")
    return durations.normalize(plain(value))


def _check_values(name: str, value: Any) -> FrozenDict:
    if isinstance(value, pd.Series) and value.index.is_unique:
        value = value.to_dict()
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"{name}={show(value)} is not a dict from the attribute's values or bands, as in "
            '{"0-17": 0.5, "18+": 1}'
        )
    if any(pd.isna(key) is True for key in value):
        raise InputError(
            f"{name} has a missing value as a key; for those who lack one, use default"
        )
    return FrozenDict((plain(key), _frozen(f"{name}.{key}", each)) for key, each in value.items())


@component
class By(Component):
    """A value for each person, which depends on one of their attributes.

    It can be a model's `susceptibility` or `infectiousness`, or a stage's `duration` or `then`.

    Args:
        attribute: The name of the attribute.
        values: A dict from the attribute's values to what they stand for. A key also matches by
            its text. On a numeric attribute it may be a band: "20-64" and "[20,65)" both hold
            20 ≤ x < 65, and "65+" holds the rest. By default, the attribute's own number.
        default: For those whom no key matches, or who lack the attribute. Without it, any such
            person is an error.

    Example:
        >>> import epiwary as ew
        >>> ew.By("age", {"0-17": 0.5, "18+": 1})
        By(attribute='age', values={'0-17': 0.5, '18+': 1})
    """

    attribute: str
    values: checks.Converted[
        Mapping[Any, Any] | pd.Series | None, Mapping[Hashable, Any] | None
    ] = None  # type: ignore[assignment]
    _: KW_ONLY
    default: Any = None

    def __post_init__(self) -> None:
        self._check("attribute", checks.attribute_name)
        if self.values is not None:
            self._check("values", _check_values)
        if self.default is not None:
            self._check("default", _frozen)

    def _given(self) -> dict[str, Any]:
        """The values and the default, by their paths below it."""
        given = {f"values.{key}": value for key, value in (self.values or {}).items()}
        return given if self.default is None else {**given, "default": self.default}

    def _checked(self, name: str, check: Callable[[str, Any], Any]) -> Self:
        """With each value checked as the setting `name` checks a plain one."""
        values = self.values and {
            key: check(f"{name}.values.{key}", value) for key, value in self.values.items()
        }
        default = None if self.default is None else check(f"{name}.default", self.default)
        return self._with({"values": values, "default": default})


def check_by(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """A value that passes `check`, or a `By` of such values."""
    return value._checked(name, check) if isinstance(value, By) else check(name, value)


@component
class Gamma(Component):
    """A personal factor that is drawn from a gamma distribution, for each person in each run.

    Args:
        shape: The smaller, the more people differ: the standard deviation is mean / √shape. As a
            model's `infectiousness`, it is the dispersion k of superspreading.
        mean: The mean of the factor.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 2), ew.SIR(0.01, 0.2), infectiousness=ew.Gamma(0.5))
        >>> model.infectiousness
        Gamma(shape=0.5)
    """

    shape: float
    _: KW_ONLY
    mean: float = 1.0

    def __post_init__(self) -> None:
        self._check("shape", checks.number, low=0, above=True)
        self._check("mean", checks.number, low=0, above=True)


FACTORS = ("susceptibility", "infectiousness")  # the settings of a model that take these
Factor = float | By | Gamma
Factors = Factor | Sequence[Factor]


def _check_number(name: str, value: Any) -> float:
    return checks.number(name, value, low=0)


def _check_factor(name: str, value: Any) -> Any:
    if isinstance(value, Gamma):
        return value
    if not isinstance(value, By) and not checks.is_number(value):
        raise InputError(
            f"{name}={show(value)} is not a number, a By, a Gamma, or a list of those; for a "
            'number for each person, put it in the attributes and give By("its name")'
        )
    return check_by(name, value, _check_number)


def check_factors(name: str, value: Any) -> Any:
    """A factor, or a tuple of factors that multiply."""
    if not isinstance(value, list | tuple):
        return _check_factor(name, value)
    if sum(map(checks.is_number, value)) > 2:
        raise InputError(
            f"{name}={show(value)} is a list of numbers, which would all be multiplied; for a "
            'number for each person, put it in the attributes and give By("its name")'
        )
    return tuple(_check_factor(f"{name}.{index}", each) for index, each in enumerate(value))


def factors_by_path(name: str, factors: Any) -> dict[str, Any]:
    if isinstance(factors, tuple):
        return {f"{name}.{index}": each for index, each in enumerate(factors)}
    return {name: factors}
