"""Checks of single arguments. Each returns the value in its plain Python type."""

import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from epiwary.common.errors import InputError, show, suggest

LARGEST_WHOLE = 2**60

if TYPE_CHECKING:
    Given = TypeVar("Given")
    Kept = TypeVar("Kept")

    class Converted(Generic[Given, Kept]):
        """The type of a component's field whose check converts a `Given` value to a `Kept` one."""

        def __get__(self, instance: object, owner: type) -> Kept: ...
        def __set__(self, instance: object, value: Given) -> None: ...

else:

    class Converted:
        def __class_getitem__(cls, types: tuple[Any, Any]) -> Any:
            return types[1]


Count = Converted[float, int]  # 1e5 is accepted


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and type(value).__name__ not in ("bool", "timedelta64")


def _as_float(value: Any) -> float:
    """NaN, which fails every range check, stands for anything that is not a number."""
    try:
        return float(value) if is_number(value) else math.nan
    except OverflowError:
        return math.nan


def number(
    name: str, value: Any, *, low: float = -math.inf, above: bool = False, infinite: bool = False
) -> float:
    """A number from `low` on, or strictly `above` it; finite unless `infinite` allows more."""
    real = _as_float(value)
    if (real > low if above else real >= low) and (infinite or math.isfinite(real)):
        return real
    kind = "a number" if infinite else "a finite number"
    bound = "" if low == -math.inf else f" above {low:g}" if above else f" of at least {low:g}"
    raise InputError(f"{name}={show(value)} is not {kind}{bound}")


def whole(name: str, value: Any, *, low: int = 0, high: int = LARGEST_WHOLE) -> int:
    """A whole number from `low` to `high`; 1e5 counts as one."""
    if _as_float(value).is_integer():
        if low <= value <= high:
            return int(value)
        if value > high:
            raise InputError(f"{name}={show(value)} is too large; the most is {high:,}")
    raise InputError(f"{name}={show(value)} is not a whole number of at least {low}")


def share(name: str, value: Any) -> float:
    if 0 <= _as_float(value) <= 1:
        return float(value)
    raise InputError(f"{name}={show(value)} is not a number from 0 to 1")


def attribute_name(name: str, value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    raise InputError(f'{name}={show(value)} is not the name of one attribute, such as "class"')


def probability(name: str, value: Any) -> float:
    real = _as_float(value)
    if 0 <= real <= 1:
        return real
    hint = "; for a rate r per step use 1 - exp(-r)" if real > 1 else ""
    raise InputError(f"{name}={show(value)} is not a probability, a number from 0 to 1{hint}")


def is_flag(value: object) -> bool:
    return type(value).__name__ in ("bool", "bool_")


def flag(name: str, value: Any) -> bool:
    if is_flag(value):
        return bool(value)
    raise InputError(f"{name}={show(value)} is not True or False")


def whole_or_flag(name: str, value: Any) -> int:
    """A count, or True for all and False for none."""
    return bool(value) if type(value).__name__ in ("bool", "bool_") else whole(name, value)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    if isinstance(value, str) and value in allowed:
        return value
    raise InputError(f"{name}={show(value)} is unknown; {suggest(value, allowed)}")


def seed(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value, high=2**128)
