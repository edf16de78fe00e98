"""The parameter that a search varies: where to look, and on what scale."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.model import paths
from epiwary.model.model import Model

INFECTION = "disease.infection"
_STAGES = ("disease.onset", "disease.recovery", "disease.waning")
_DIGITS = 5


@dataclasses.dataclass(frozen=True)
class Axis:
    """The values that a search may try: first within `start`, and then as far as `limits`.

    Searches and fits work on log(value + `shift`), on which a peak is about symmetric.
    """

    path: str
    start: tuple[float, float]
    limits: tuple[float, float]
    shift: float = 0.0
    integer: bool = False
    grid: tuple[float, ...] = ()  # the only values to try, if the user fixed them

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
        rounded = (round(each) if self.integer else float(f"{each:.{digits}g}") for each in values)
        return sorted({min(max(each, low), high) for each in rounded})

    def even_grid(self, count: int) -> list[float]:
        inner = np.linspace(self.to_log(self.start[0]), self.to_log(self.start[1]), count)[1:-1]
        return sorted({*self.start, *self.rounded_values(inner)})

    def midpoint(self, low: float, high: float) -> list[float]:
        """The value halfway between two; empty if it rounds to one of them."""
        return [
            each
            for each in self.rounded_values([self.to_log([low, high]).mean()])
            if low < each < high
        ]


def check_path(model: Model, path: Any) -> str:
    if not isinstance(path, str):
        raise InputError(f'parameter={show(path)} is not a path such as "{INFECTION}"')
    current = paths.get(model, path)
    if path.rpartition(".")[2] == "seed" or isinstance(current, bool):
        raise InputError(f"parameter={path!r} is not a quantity, so it cannot be searched")
    return path


def _accepts(model: Model, path: str, value: float) -> bool:
    try:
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


def require_accepted(model: Model, path: str, name: str, values: list[float]) -> None:
    for value in values:
        try:
            model.replace({path: value})
        except InputError as error:
            raise InputError(f"{name} holds {value:g}, but {error}") from None


def _axis_over(model: Model, path: str, name: str, values: list[float]) -> Axis:
    require_accepted(model, path, name, values)
    low, high = values[0], values[-1]
    integer = low.is_integer() and high.is_integer() and not _accepts(model, path, low + 0.5)
    if integer:
        low, high = int(low), int(high)
    # A range from 0 or below has no logarithm, so shift it to start at 1/30 of its width.
    shift = 0.0 if low > 0 else (high - low) / 30 - low
    return Axis(path, (low, high), (low, high), shift, integer)


def axis_between(model: Model, path: str, between: Any) -> Axis:
    ends = finite_numbers("between", between, "(0.01, 0.5)")
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"between={show(between)} is not a low and a higher number")
    return _axis_over(model, path, "between", ends)


def axis_of_values(model: Model, path: str, values: Any) -> Axis:
    grid = sorted(set(finite_numbers("values", values, "[0.1, 0.2, 0.3]")))
    if len(grid) < 3:
        raise InputError(f"values={show(values)} cannot show a peak; give at least 3 that differ")
    axis = _axis_over(model, path, "values", grid)
    shift = 0.0 if grid[0] > 0 else grid[1] - 2 * grid[0]
    return dataclasses.replace(
        axis, shift=shift, grid=tuple(map(int, grid) if axis.integer else grid)
    )


def _theory_threshold(model: Model) -> float:
    from epiwary import theory

    for variant in (model, model.replace({"behaviors": ()})):
        try:
            return theory.threshold(variant)
        except InputError:
            continue
    return math.nan


def default_axis(model: Model, path: str) -> Axis:
    """The range to search when neither `between` nor `values` is given."""
    if path == INFECTION:
        guess = _theory_threshold(model)
        # Finite networks and correlations raise a threshold above the theory's.
        guess = float(f"{min(guess, 0.5):.2g}") if guess > 1e-8 else 0.05
        return Axis(path, (guess / 2, min(1.0, 4 * guess)), (1e-9, 1.0))
    if path in _STAGES:
        return Axis(path, (0.01, 1.0), (1e-6, 1.0))
    if path.endswith(".strength") and _accepts(model, path, 0) and _accepts(model, path, 1e6):
        return Axis(path, (0.0, 30.0), (0.0, 1e6), shift=1.0)
    if [_accepts(model, path, each) for each in (0, 0.5, 1, 1.5)] == [True, True, True, False]:
        return Axis(path, (0.0, 1.0), (0.0, 1.0), shift=10.0)  # nearly a linear scale
    raise InputError(
        f"parameter={path!r} has no natural range; if it is a number, say where to look with "
        "between=(low, high)"
    )
