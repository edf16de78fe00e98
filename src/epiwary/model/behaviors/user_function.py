"""What `@precaution` and `@behavior` share: a user's function, whose parameters are settings."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.errors import CallError, InputError, show, suggest
from epiwary.model.behaviors.base import Behavior
from epiwary.model.user_code import bytecode, fingerprints, mistakes, situation
from epiwary.networks.labels import plain

Keywords = tuple[tuple[str, Any], ...]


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
class UserFunction(Behavior):
    """A function as a behavior. Calling it with keywords gives a copy with other settings."""

    _internal: ClassVar[tuple[str, ...]] = (
        "from_text",
        "runnable",
        "fingerprint",
        "full_fingerprint",
        "require_no_chance",
    )
    _decorator: ClassVar[str]  # its name, which messages use for the kind of function
    _arguments: ClassVar[tuple[str, ...]]  # that the function takes before its own parameters
    _reserved: ClassVar[tuple[str, ...]]  # the behavior's settings, which no parameter may be named
    _yielding: ClassVar[tuple[str, ...]] = ()  # settings too, unless a parameter has the name
    _in_place_of_chance: ClassVar[str]  # the advice for a function that draws its own numbers
    _compiler_advice: ClassVar[str] = "Keep to numbers, math and NumPy"

    function: Callable[..., Any] | None  # None once loaded
    title: str
    source: str
    keywords: Keywords  # the function's own parameters, and their values

    def __post_init__(self) -> None:
        super().__post_init__()
        checked = tuple((name, _check_setting(name, value)) for name, value in self.keywords)
        object.__setattr__(self, "keywords", checked)

    @classmethod
    def _of(cls, function: Callable[..., Any], **settings: Any) -> Self:
        """What a decorator gives."""
        keywords = cls._parameters(function)
        made = cls(function, function.__name__, _source(function), keywords, **settings)
        made.require_no_chance(made.full_fingerprint())
        return made

    @classmethod
    def _parameters(cls, function: Callable[..., Any]) -> Keywords:
        subject, count = f"the {cls._decorator} {function.__name__}", len(cls._arguments)
        parameters = [*inspect.signature(function).parameters.values()]
        if function.__code__.co_argcount < count or any(
            each.default is not each.empty for each in parameters[1:count]
        ):
            raise InputError(
                f"{subject} lacks an argument; even if it does not use them all, it begins "
                f"def {function.__name__}({', '.join(cls._arguments)})"
            )
        for parameter in parameters[count:]:
            if parameter.name in cls._reserved:
                raise InputError(
                    f"{subject} has a parameter {parameter.name!r}, which is a setting of every "
                    f"{cls._decorator}; give it another name"
                )
            if parameter.default is parameter.empty:
                raise InputError(
                    f"the parameter {parameter} of {subject} needs a default value, as in "
                    f"{parameter.name}=1.0"
                )
        return tuple((parameter.name, parameter.default) for parameter in parameters[count:])

    @classmethod
    def from_text(cls, name: str, source: str, /, **settings: Any) -> Self:
        """One that shows its source, and refuses to run."""
        # `_settings` puts the function's parameters first, which tells whose a `who` is.
        keys = [*settings, cls._reserved[0]]
        later = keys[keys.index(cls._reserved[0]) :]
        names = [*cls._reserved, *(key for key in cls._yielding if key in later)]
        own = {key: settings.pop(key) for key in names if key in settings}
        return cls(None, name, source, tuple(settings.items()), **own)

    @property
    def name(self) -> str:
        return self.title

    @property
    def _subject(self) -> str:
        """How a message names it."""
        return f"the {self._decorator} {self.name}"

    def _settings(self) -> dict[str, Any]:
        return {**dict(self.keywords), **{name: getattr(self, name) for name in self._own()}}

    def _own(self) -> list[str]:
        """The settings of the behavior, as opposed to the function's parameters."""
        taken = dict(self.keywords)
        return [*self._reserved, *(name for name in self._yielding if name not in taken)]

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

    def runnable(self) -> Callable[..., Any]:
        if self.function is None:
            raise InputError(
                f"{self._subject} was loaded as text, which is never run; read its .source, "
                'define it again, and use model.replace({"behaviors.<number>": it})'
            )
        return self.function

    def require_no_chance(self, fingerprint: fingerprints.Fingerprint) -> None:
        for name in fingerprint.random:
            line = mistakes.line_of(self.function, "", re.split("[. ]", name)[-1])
            raise InputError(
                f"{self._subject} uses {name}, whose numbers do not come from the run's seed; "
                f"{self._in_place_of_chance}{line}"
            )

    def _reads(self, field: str) -> bool:
        """Whether the function is at hand, and may read that field of a person."""
        return field in bytecode.attribute_names(self.function)

    def _attributes_named(self) -> list[str]:
        """If the code reads `attributes`, any name after a dot may be one."""
        read = bytecode.attribute_names(self.function) if self._reads("attributes") else ()
        return [*super()._attributes_named(), *read]

    def _attributes_read(self, table: Any) -> list[str]:
        if not self._reads("attributes"):
            return []
        return situation.attributes_read(self.runnable(), self._subject, table)

    def _check_stages_named(self, stages: Collection[str]) -> None:
        if self._reads("stage"):
            situation.check_stages(self.runnable(), self._subject, stages)

    @property
    def fingerprint(self) -> str:
        """A digest of the code and of the outside values that it reads, alike in any process."""
        return self.full_fingerprint().code

    def full_fingerprint(self) -> fingerprints.Fingerprint:
        return fingerprints.fingerprint(self.function or self.source)

    def __eq__(self, other: object) -> bool:
        """One source can make different functions, by the outside values that they read."""
        if not isinstance(other, type(self)):
            return NotImplemented
        alike = (self.source, self._settings()) == (other.source, other._settings())
        as_text = self.function is None or other.function is None
        return alike and (as_text or self.full_fingerprint() == other.full_fingerprint())

    def __hash__(self) -> int:
        return hash(self.source)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        # The function's own name now stands for this behavior, so it has to travel by value.
        return _restore, (type(self), cloudpickle.dumps(self.function)), self._state()

    def _state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "function"}

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in dataclasses.fields(self)}
        shown = [
            f"{name}={value!r}"
            for name, value in self._settings().items()
            if name not in self._own() or value != defaults[name]
        ]
        return f"{self.name}({', '.join(shown)})"


def _restore(kind: type[UserFunction], function: bytes) -> UserFunction:
    """Pickle then sets the other fields."""
    import cloudpickle

    return kind(cloudpickle.loads(function), "", "", ())


def _source(function: Callable[..., Any]) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function))
    except OSError:
        return f"# The source of {function.__name__} was not in a file.\n"


def plain_function(value: Any, decorator: str, example: str) -> Callable[..., Any]:
    """What a decorator was given, without any `@numba.njit`."""
    function = getattr(value, "py_func", value)
    if not inspect.isfunction(function):
        raise InputError(
            f"@{decorator} needs a function, not {show(value)}; give its settings by name, as in "
            f"@{decorator}({example})"
        )
    return function
