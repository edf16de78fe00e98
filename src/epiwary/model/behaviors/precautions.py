"""Users' own behaviors: plain functions that give a factor."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self, overload

import numpy as np

from epiwary.common import checks
from epiwary.common.components import checked_call, component
from epiwary.common.durations import Length
from epiwary.common.errors import CallError, InputError, show, suggest
from epiwary.model.behaviors.base import Behavior
from epiwary.model.user_code import bytecode, fingerprints, situation
from epiwary.model.user_code.situation import EXTRA_FIELDS, Situation
from epiwary.networks.labels import plain

_OWN_SETTINGS = ("window", "adoption", "start", "stop")
# Settings of the behavior too, unless the function has a parameter of that name.
_YIELDING_SETTINGS = ("delay", "who", "when")


def _check_setting(name: str, value: Any) -> Any:
    """Settings are plain data, so that they can be saved and compared."""
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(_check_setting(name, item) for item in value)
    value = plain(value)
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int):
        return checks.whole(name, value, low=-(2**53), high=2**53)
    if checks.is_number(value):
        return checks.number(name, value, infinite=True)
    raise InputError(f"{name}={show(value)} is not a number, a flag, a text or a list of these")


@component
class Precaution(Behavior):
    """A function of a `Situation` that gives a factor from 0 to 1; made by `@precaution`.

    Calling it with keywords gives a copy with other settings.
    """

    _internal = ("from_text", "runnable", "fields_read", "fingerprint", "full_fingerprint")
    _durations: ClassVar[dict[str, int]] = {"window": 1, "delay": 0}

    function: Callable[..., float] | None  # None once loaded
    title: str
    source: str
    keywords: tuple[tuple[str, Any], ...]
    _: KW_ONLY
    window: Length | None = None
    delay: Length = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checked = tuple((name, _check_setting(name, value)) for name, value in self.keywords)
        object.__setattr__(self, "keywords", checked)

    @classmethod
    def from_text(cls, name: str, source: str, /, **settings: Any) -> Self:
        """One that shows its source, and refuses to run."""
        # `_settings` puts the function's parameters first, which tells whose a `who` is.
        keys = [*settings, _OWN_SETTINGS[0]]
        later = keys[keys.index(_OWN_SETTINGS[0]) :]
        names = [*_OWN_SETTINGS, *(key for key in _YIELDING_SETTINGS if key in later)]
        own = {key: settings.pop(key) for key in names if key in settings}
        return cls(None, name, source, tuple(settings.items()), **own)

    @property
    def name(self) -> str:
        return self.title

    def _settings(self) -> dict[str, Any]:
        return {**dict(self.keywords), **{name: getattr(self, name) for name in self._own()}}

    def _own(self) -> list[str]:
        """The settings of the behavior, as opposed to the function's parameters."""
        taken = dict(self.keywords)
        return [*_OWN_SETTINGS, *(name for name in _YIELDING_SETTINGS if name not in taken)]

    def _with(self, changes: Mapping[str, Any]) -> Self:
        settings = self._settings()
        for name in changes:
            if name not in settings:
                raise CallError(f"{self.name} has no setting {name!r}; {suggest(name, settings)}")
        settings.update(changes)
        own = {name: settings.pop(name) for name in self._own()}
        return type(self)(self.function, self.title, self.source, tuple(settings.items()), **own)

    def __call__(self, /, *arguments: Any, **settings: Any) -> Self:
        if arguments:
            raise CallError(
                f"{self.name} is a behavior, and takes its settings by name; "
                f"the plain function is {self.name}.function"
            )
        return self._with(settings)

    def runnable(self) -> Callable[..., float]:
        if self.function is None:
            raise InputError(
                f"the precaution {self.name} was loaded as text, which is never run; read its "
                '.source, define it again, and use model.replace({"behaviors.<number>": it})'
            )
        return self.function

    def fields_read(self) -> set[str]:
        return situation.fields_read(self.runnable())

    def _reading(self, field: str) -> Callable[..., float] | None:
        """The function, if it is at hand and reads that field."""
        return self.function if self.function and field in self.fields_read() else None

    def _attributes_named(self) -> list[str]:
        """If the code reads `attributes`, any name after a dot may be one."""
        function = self._reading("attributes")
        read = bytecode.attribute_names(function) if function else ()
        return [*super()._attributes_named(), *read]

    def _attributes_read(self, table: Any) -> list[str]:
        function = self._reading("attributes")
        return situation.attributes_read(function, self.name, table) if function else []

    def _check_stages_named(self, stages: Collection[str]) -> None:
        if function := self._reading("stage"):
            situation.check_stages(function, self.name, stages)

    @property
    def fingerprint(self) -> str:
        """A digest of the code and of the outside values that it reads, alike in any process."""
        return self.full_fingerprint().code

    def full_fingerprint(self) -> fingerprints.Fingerprint:
        return fingerprints.fingerprint(self.function or self.source)

    def __eq__(self, other: object) -> bool:
        """One source can make different functions, by the outside values that they read."""
        if not isinstance(other, Precaution):
            return NotImplemented
        alike = (self.source, self._settings()) == (other.source, other._settings())
        as_text = self.function is None or other.function is None
        return alike and (as_text or self.full_fingerprint() == other.full_fingerprint())

    def __hash__(self) -> int:
        return hash(self.source)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        # The function's own name now stands for this behavior, so it has to travel by value.
        return _restore, (cloudpickle.dumps(self.function), {**vars(self), "function": None})

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in dataclasses.fields(self)}
        shown = [
            f"{name}={value!r}"
            for name, value in self._settings().items()
            if name not in self._own() or value != defaults[name]
        ]
        return f"{self.name}({', '.join(shown)})"


def _restore(function: bytes, fields: dict[str, Any]) -> Precaution:
    import cloudpickle

    precaution = object.__new__(Precaution)
    vars(precaution).update(fields, function=cloudpickle.loads(function))
    return precaution


def _keywords(function: Callable[..., float]) -> tuple[tuple[str, Any], ...]:
    title = function.__name__
    others = [*inspect.signature(function).parameters.values()][1:]
    if function.__code__.co_argcount == 0:
        raise InputError(f"the precaution {title} must take one argument, the person's situation")
    for parameter in others:
        if parameter.name in _OWN_SETTINGS:
            raise InputError(
                f"the precaution {title} has a parameter {parameter.name!r}, which is a setting "
                "of every behavior; give it another name"
            )
        if parameter.default is parameter.empty:
            raise InputError(
                f"the parameter {parameter} of the precaution {title} needs a default value, "
                f"as in {parameter.name}=1.0"
            )
    return tuple((parameter.name, parameter.default) for parameter in others)


def _source(function: Callable[..., float]) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function))
    except OSError:
        return f"# The source of {function.__name__} was not in a file.\n"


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

    Args:
        function: The function. Its further parameters, each with a default, become settings that
            can be swept.
        window: The steps that the past contacts count, or a duration such as "2d"; None for the
            whole run.
        delay: The age of `past_prevalence`, in steps or as a duration. It is 0 before the run.

    Returns:
        A behavior. Calling it with keywords gives a copy with other settings: the function's
        own, `window`, `delay`, and the `who`, `adoption`, `start`, `stop` and `when` of any
        behavior.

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
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise InputError(
            f"@precaution needs a function, not {show(function)}; give a window by name, "
            "as in @precaution(window=100)"
        )
    made = Precaution(
        function,
        function.__name__,
        _source(function),
        _keywords(function),
        window=window,
        delay=delay,
    )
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
