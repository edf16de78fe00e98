"""`@precaution`: a user's function that gives a factor on susceptibility."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any, ClassVar, overload

from epiwary.common.components import checked_call, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, suggest
from epiwary.model.behaviors.user_function import UserFunction, plain_function
from epiwary.model.user_code import situation
from epiwary.model.user_code.situation import EXTRA_FIELDS, Situation


@component
class Precaution(UserFunction):
    """A function of a `Situation` that gives a factor from 0 to 1; made by `@precaution`.

    Calling it with keywords gives a copy with other settings.
    """

    _internal = ("fields_read",)
    _durations: ClassVar[dict[str, int]] = {"window": 1, "delay": 0}
    _decorator = "precaution"
    _arguments = ("seen",)
    _reserved = ("window", "adoption", "start", "stop")
    _yielding = ("delay", "who", "when", "layers")
    _in_place_of_chance = (
        "a precaution keeps no state, and is called in no promised order, so it must give the "
        "same factor in the same situation. For chance, use adoption=Adoption(…), or a @behavior, "
        "which has rng and state"
    )

    _: KW_ONLY
    window: Length | None = None
    delay: Length = 0

    # A dataclass would otherwise compare its fields.
    __eq__, __hash__ = UserFunction.__eq__, UserFunction.__hash__

    def fields_read(self) -> set[str]:
        return situation.fields_read(self.runnable())

    def _reads(self, field: str) -> bool:
        return self.function is not None and field in self.fields_read()


@overload
def precaution(
    function: Callable[..., float], /, *, window: Length | None = ..., delay: Length = ...
) -> Precaution: ...
@overload
def precaution(
    *, window: Length | None = ..., delay: Length = ...
) -> Callable[[Callable[..., float]], Precaution]: ...
@checked_call
def precaution(function: Any = None, /, *, window: Length | None = None, delay: Length = 0) -> Any:
    """Make a function a behavior. Numba compiles it on first use.

    The function gets what a person knows in a step, and returns a factor from 0 to 1 on their
    susceptibility. Its argument has these fields, in which "infectious" means visibly ill:

    - `step`, and `person`, their position among the network's labels.
    - `prevalence`, the infectious share of everyone; `past_prevalence`, that `delay` steps ago.
    - `contacts` and `infectious_contacts` in this step, counted by weight.
    - `past_contacts` and `past_infectious_contacts` in the `window` steps before it.
    - `stage`, the name of their own stage.
    - `attributes`, their numeric attributes, as in `attributes.age`; NaN where one is missing.

    A precaution keeps no state and draws no random numbers. For those, see `behavior`.

    Args:
        function: The function. Its further parameters, each with a default, become settings that
            can be swept.
        window: The steps that the past contacts count, or a duration such as "2d"; None for the
            whole run.
        delay: The age of `past_prevalence`, in steps or as a duration. It is 0 before the run.

    Returns:
        A behavior. Calling it with keywords gives a copy with other settings: the function's
        own, `window`, `delay`, and the `who`, `adoption`, `start`, `stop`, `when` and `layers` of
        any behavior.

    Example:
        >>> import epiwary as ew
        >>> @ew.precaution(delay=7)
        ... def news(seen, strength=20.0):
        ...     return 1 / (1 + strength * seen.past_prevalence)
        >>> news(strength=50)
        news(strength=50, delay=7)
    """
    if function is None:
        return lambda function: precaution(function, window=window, delay=delay)
    function = plain_function(function, "precaution", "window=100")
    made = Precaution._of(function, window=window, delay=delay)
    if made.delay != 0 and "delay" in dict(made.keywords):
        raise InputError(
            f"the precaution {made.name} has its own parameter 'delay'; give it another name"
        )
    for name in made.fields_read() - {*Situation._fields, *EXTRA_FIELDS}:
        raise InputError(
            f"the precaution {made.name} reads {name!r}, which is not a field; "
            f"{suggest(name, Situation._fields + EXTRA_FIELDS)}"
        )
    return made
