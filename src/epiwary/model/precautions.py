"""Users' own behaviors: plain functions that give a factor."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY
from typing import Any, NamedTuple, Self, overload

import numpy as np

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.errors import CallError, InputError, show, suggest
from epiwary.model import bytecode, fingerprints
from epiwary.model.behaviors import Behavior
from epiwary.networks.labels import plain

_OWN_SETTINGS = ("window", "adoption", "start", "stop")


class Situation(NamedTuple):
    """What a susceptible person knows in a step. Contacts count with their weight."""

    step: int
    person: int  # their position among the network's labels
    prevalence: float  # the infectious share of everyone, at the start of the step
    contacts: float  # in this step
    infectious_contacts: float
    past_contacts: float  # in the `window` steps before this one
    past_infectious_contacts: float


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

    function: Callable[..., float] | None  # None once loaded
    title: str
    source: str
    keywords: tuple[tuple[str, Any], ...]
    _: KW_ONLY
    window: int | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checked = tuple((name, _check_setting(name, value)) for name, value in self.keywords)
        object.__setattr__(self, "keywords", checked)

    @classmethod
    def from_text(cls, name: str, source: str, /, **settings: Any) -> Self:
        """One that shows its source, and refuses to run."""
        own = {key: settings.pop(key) for key in _OWN_SETTINGS if key in settings}
        return cls(None, name, source, tuple(settings.items()), **own)

    @property
    def name(self) -> str:
        return self.title

    def _settings(self) -> dict[str, Any]:
        return {**dict(self.keywords), **{name: getattr(self, name) for name in _OWN_SETTINGS}}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        settings = self._settings()
        for name in changes:
            if name not in settings:
                raise CallError(f"{self.name} has no setting {name!r}; {suggest(name, settings)}")
        settings.update(changes)
        own = {name: settings.pop(name) for name in _OWN_SETTINGS}
        return type(self)(self.function, self.title, self.source, tuple(settings.items()), **own)

    def __call__(self, /, *situation: Any, **settings: Any) -> Self:
        if situation:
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
        """The fields that the function may read, so that the engine can spare itself the others."""
        fields = bytecode.attributes_read(self.runnable())
        return set(Situation._fields) if fields is None else fields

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
            if name not in _OWN_SETTINGS or value != defaults[name]
        ]
        return f"{self.name}({', '.join(shown)})"


def _restore(function: bytes, fields: dict[str, Any]) -> Precaution:
    import cloudpickle

    return Precaution(**{**fields, "function": cloudpickle.loads(function)})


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
    function: Callable[..., float], /, *, window: int | str | None = ...
) -> Precaution: ...
@overload
def precaution(
    *, window: int | str | None = ...
) -> Callable[[Callable[..., float]], Precaution]: ...
def precaution(function: Any = None, /, *, window: int | str | None = None) -> Any:
    """Make a function a behavior. It gets a person's `Situation`, and gives a factor in [0, 1].

    The past fields count the last `window` steps, or the whole run. Further parameters, each
    with a default, are settings that can be swept. Numba compiles the function on first use.
    """
    if function is None:
        return lambda function: precaution(function, window=window)
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise InputError(
            f"@precaution needs a function, not {show(function)}; give a window by name, "
            "as in @precaution(window=100)"
        )
    made = Precaution(
        function, function.__name__, _source(function), _keywords(function), window=window
    )
    for name in made.fields_read() - set(Situation._fields):
        raise InputError(
            f"the precaution {made.name} reads {name!r}, which is not a field; "
            f"{suggest(name, Situation._fields)}"
        )
    return made
