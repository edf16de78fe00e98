"""The parameter that a search varies: where to look, and on what scale."""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, dates, durations
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import only_as_notes
from epiwary.inference.searching.first_guess import theory_threshold
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS
from epiwary.presentation import naming
from epiwary.presentation.units import NO_UNIT, ScaledQuantity, WrittenUnit

INFECTION = "disease.infection"
_DIGITS = 5


@dataclasses.dataclass(frozen=True)
class Axis:
    """The values that a search may try: first within `start`, and then as far as `limits`.

    Searches and fits work on log(value + `shift`), on which a peak is about symmetric.
    Durations are in steps, and `unit` is the one in which to show them.
    """

    path: str
    start: tuple[float, float]
    limits: tuple[float, float]
    shift: float = 0.0
    spacing: int = 0  # of a parameter with whole values, which are its multiples; else 0
    grid: tuple[float, ...] = ()  # the only values to try, if the user fixed them
    unit: WrittenUnit = NO_UNIT

    @property
    def is_schedule(self) -> bool:
        """Whether it is the time between tests, whose effect depends on how they fall in a week."""
        return self.spacing > 0 and self.path.endswith(".every")

    def quantity(self, model: Model, value: float) -> ScaledQuantity:
        """How to show values near this one. A time keeps the unit in which it was asked for."""
        with only_as_notes():
            model = model.replace({self.path: self.start[1]})
        found = naming.scaled(self.path, model, value, is_time=bool(self.unit.name))
        if self.unit.name:
            return found._replace(unit=self.unit.name, factor=1 / self.unit.steps)
        return found

    def to_log(self, value: Any) -> Any:
        return np.log(np.add(value, self.shift))

    def from_log(self, log: Any) -> Any:
        return np.clip(np.exp(log) - self.shift, *self.limits)

    def rounded_values(self, logs: Iterable[float]) -> list[float]:
        """The distinct values at these logarithms, rounded and within the limits."""
        low, high = self.limits
        span = self.start[1] - self.start[0]
        digits = _DIGITS + max(0, round(math.log10(max(map(abs, self.start)) / span)))
        values = (float(self.from_log(log)) for log in logs)
        rounded = (
            self.nearest_whole(each) if self.spacing else float(f"{each:.{digits}g}")
            for each in values
        )
        return sorted({min(max(each, low), high) for each in rounded})

    def nearest_whole(self, value: float) -> int:
        return self.spacing * round(value / self.spacing)

    def even_grid(self, count: int) -> list[float]:
        inner = np.linspace(self.to_log(self.start[0]), self.to_log(self.start[1]), count)[1:-1]
        return sorted({*self.start, *self.rounded_values(inner)})

    def midpoint(self, low: float, high: float) -> list[float]:
        """The value halfway between two; empty if there is none between them."""
        (middle,) = self.rounded_values([self.to_log([low, high]).mean()])
        middle = min(max(middle, low + self.spacing), high - self.spacing)
        return [middle] if low < middle < high else []


def check_path(model: Model, path: Any) -> str:
    if not isinstance(path, str):
        raise InputError(f'parameter={show(path)} is not a path such as "{INFECTION}"')
    current = paths.get(model, path)
    if path.rpartition(".")[2] == "seed" or isinstance(current, bool):
        raise InputError(f"parameter={path!r} is not a quantity, so it cannot be searched")
    return path


def _accepts(model: Model, path: str, value: float) -> bool:
    try:
        with only_as_notes():
            model.replace({path: value})
    except InputError:
        return False
    return True


def as_list(name: str, given: Any, example: str) -> list[Any]:
    """The items of a list, tuple, range or array."""
    listed = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    if not listed or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{name}={show(given)} is not a list of numbers, such as {example}")
    return list(given)


def finite_numbers(name: str, given: Any, example: str) -> list[float]:
    items = as_list(name, given, example)
    return [checks.number(f"{name}[{index}]", each) for index, each in enumerate(items)]


def require_accepted(model: Model, path: str, name: str, values: list[Any]) -> None:
    for value in values:
        try:
            model.replace({path: value})
        except InputError as error:
            shown = repr(value) if isinstance(value, str) else f"{value:g}"
            raise InputError(f"{name} holds {shown}, but {error}") from None


def takes_dates(path: str) -> bool:
    return re.fullmatch(r"behaviors\.\d+\.(start|stop)", path) is not None


def _in_steps(
    model: Model, path: str, name: str, given: Any, example: str
) -> tuple[list[float], WrittenUnit]:
    """Numbers as they are and durations in steps, and the unit in which those were written."""
    items = [durations.normalize(each) for each in as_list(name, given, example)]
    for index, each in enumerate(items):
        if takes_dates(path) and dates.is_date(each):
            where, clock = f"{name}[{index}]", model.step_seconds
            step = dates.step_of(where, dates.check(where, each), clock, model._start_time)
            items[index] = f"{step / durations.in_steps(where, '1d', clock):.15g}d"
    values = []
    for index, each in enumerate(items):
        if isinstance(each, str):
            durations.seconds(f"{name}[{index}]", each)
            require_accepted(model, path, name, [each])
            each = durations.in_steps(f"{name}[{index}]", each, model.step_seconds)
        values.append(checks.number(f"{name}[{index}]", each))
    return values, WrittenUnit.of(items, model.step_seconds)


def _has_whole_weights(model: Model) -> bool:
    weights = model.network._weights
    if any(layer.groups is not None or layer.weight_factor % 1 for layer in model._layers):
        return False  # or they may not be, in which case a fraction does no harm
    return weights is None or not (weights % 1).any()


def _takes_whole_values(model: Model, path: str, low: float) -> bool:
    if path.startswith("behaviors.") and path.endswith(".min_contacts"):
        return _has_whole_weights(model)  # a fraction then acts as the next whole number
    return not _accepts(model, path, low + 0.5)


def _axis_over(model: Model, path: str, name: str, values: list[float], unit: WrittenUnit) -> Axis:
    require_accepted(model, path, name, values)
    low, high, spacing = values[0], values[-1], 0
    if all(each.is_integer() for each in values) and _takes_whole_values(model, path, low):
        low, high, spacing = int(low), int(high), unit.spacing(values)
    # A range from 0 or below has no logarithm, so shift it to start at 1/30 of its width.
    shift = 0.0 if low > 0 else (high - low) / 30 - low
    return Axis(path, (low, high), (low, high), shift, spacing, unit=unit)


def axis_between(model: Model, path: str, between: Any) -> Axis:
    ends, unit = _in_steps(model, path, "between", between, '(0.01, 0.5) or ("1d", "14d")')
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"between={show(between)} is not a low and a higher number")
    return _axis_over(model, path, "between", ends, unit)


def axis_of_values(model: Model, path: str, values: Any) -> Axis:
    given, unit = _in_steps(model, path, "values", values, "[0.1, 0.2, 0.3]")
    if len(grid := sorted(set(given))) < 3:
        raise InputError(f"values={show(values)} cannot show a peak; give at least 3 that differ")
    axis = _axis_over(model, path, "values", grid, unit)
    shift = 0.0 if grid[0] > 0 else grid[1] - 2 * grid[0]
    return dataclasses.replace(
        axis, shift=shift, grid=tuple(map(int, grid) if axis.spacing else grid)
    )


def _infection_axis(model: Model) -> Axis:
    # Infection times any infectiousness and susceptibility has to be a probability.
    most = 1 / max(model.disease.graph.largest_factor, 1.0)
    guess = theory_threshold(model)
    # Finite networks and correlations raise a threshold above the theory's.
    guess = float(f"{min(guess if guess > 1e-8 else 0.05, most / 2):.2g}")
    return Axis(INFECTION, (guess / 2, min(most, 4 * guess)), (1e-9 * most, most))


def _factor_axis(model: Model, path: str, factor: str) -> Axis:
    """For a stage's infectiousness or susceptibility: as far as the product stays a probability."""
    other = "susceptibility" if factor == "infectiousness" else "infectiousness"
    nodes = model.disease.graph.nodes.values()
    most = 1 / max(model.disease.infection * max(getattr(node, other) for node in nodes), 1e-6)
    end = min(2.0, most)
    return Axis(path, (0.0, end), (0.0, most), shift=end / 30)


def default_axis(model: Model, path: str) -> Axis:
    """The range to search when neither `between` nor `values` is given."""
    if path == INFECTION:
        return _infection_axis(model)
    if path in (f"disease.{stage}" for stage in model.disease.durations()):
        return Axis(path, (0.01, 1.0), (1e-6, 1.0))
    for factor in ("infectiousness", "susceptibility"):
        if path in (f"disease.stages.{name}.{factor}" for name in model.disease.graph.nodes):
            return _factor_axis(model, path, factor)
    is_factor = path.rpartition(".")[2] in ("transmission", *FACTORS)
    if is_factor and _accepts(model, path, 0) and _accepts(model, path, 1e3):
        return Axis(path, (0.0, 2.0), (0.0, 1e3), shift=2 / 30)
    if path.endswith(".strength") and _accepts(model, path, 0) and _accepts(model, path, 1e6):
        return Axis(path, (0.0, 30.0), (0.0, 1e6), shift=1.0)
    if [_accepts(model, path, each) for each in (0, 0.5, 1, 1.5)] == [True, True, True, False]:
        return Axis(path, (0.0, 1.0), (0.0, 1.0), shift=10.0)  # nearly a linear scale
    raise InputError(
        f"parameter={path!r} has no natural range; if it is a number or a duration, say where to "
        "look with between=(low, high)"
    )
