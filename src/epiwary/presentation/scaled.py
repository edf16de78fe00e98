"""An estimated quantity as a reader expects it: by name, in percent or as a time."""

from typing import NamedTuple

from epiwary.model.model import Model
from epiwary.presentation import naming
from epiwary.presentation.units import TimeScale


class ScaledQuantity(NamedTuple):
    """A time is shown in `unit`, of which a step has `factor`.

    A share is a percentage in text and on ticks, but stays a share in a plot's coordinates.
    """

    name: str
    is_share: bool = False
    unit: str = ""  # in the singular
    factor: float = 1.0
    remark: str = ""

    @classmethod
    def of_time(cls, name: str, model: Model, steps: float) -> "ScaledQuantity":
        """In a unit that suits a time of about that many steps."""
        scale = TimeScale.of([(model, 2 * steps)])
        return cls(name, unit=scale.unit, factor=scale.per_step(model), remark=scale.remark)

    @classmethod
    def of_path(
        cls, path: str, model: Model, typical: float, *, is_time: bool = False
    ) -> "ScaledQuantity":
        """`model` must have a number at the path, since a `Duration` there has another name."""
        name, unit = naming.quantity(path, model)
        if is_time or unit is naming.Unit.LENGTH:
            return cls.of_time(name, model, typical)
        return cls(name, is_share=unit is naming.Unit.SHARE)

    @property
    def label(self) -> str:
        """For an axis."""
        details = ", ".join(filter(None, [self.unit and f"{self.unit}s", self.remark]))
        return self.name + f" ({details})" * bool(details)

    def shown(self, value: float) -> float:
        """The number that stands in a text."""
        return value * (100 if self.is_share else self.factor)

    def with_unit(self, number: str) -> str:
        if self.unit:
            return f"{number} {self.unit}{'s' * (number != '1')}"
        return number + "%" * (self.is_share and number[-1].isdigit())

    def format(self, value: float, digits: int = 4) -> str:
        return self.with_unit(f"{float(f'{self.shown(value):.{digits}g}'):,.12g}")

    def format_range(self, low: str, high: str) -> str:
        return f"{low if self.unit else self.with_unit(low)} to {self.with_unit(high)}"
