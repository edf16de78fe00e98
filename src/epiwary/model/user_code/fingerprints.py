"""Telling whether a user's function, and all that Numba would compile into it, has changed."""

import _ctypes
import enum
import hashlib
import inspect
import numbers
import random
import sys
import types
from collections.abc import Callable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.errors import InputError
from epiwary.model.user_code import bytecode, numba_objects
from epiwary.networks.labels import canonical

_LIBRARIES = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "scipy"}
_RANDOM = ("random.", "numpy.random.")
_PLAIN = (
    type(None), numbers.Number, str, bytes, range, slice, types.EllipsisType, np.generic, np.dtype
)  # fmt: skip
# Beyond these, a function has reached into some large library, and the rest counts as opaque.
_MAX_OBJECTS, _MAX_DEPTH = 300, 150


class Fingerprint(NamedTuple):
    """Two digests, which are the same in any process unless something is `opaque`."""

    # Of the instructions and the values that they read. Stored runs are filed under it, so the
    # description of what is already covered must never change.
    code: str
    # Of all else that can matter, such as the order of parameters and Numba's options.
    details: str
    # The names of values whose content cannot be read, such as a function of a C library.
    opaque: tuple[str, ...]
    # Whether one of those can change in place. What Numba has compiled cannot.
    volatile: bool
    # The names of the sources of random numbers that it uses, such as "np.random".
    random: tuple[str, ...]


def in_library(module: Any) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def _is_library_member(value: Any) -> bool:
    """Whether this is a module, class or function of a library, which its name identifies."""
    if inspect.ismodule(value):
        return in_library(value.__name__)
    if isinstance(value, np.ufunc):
        homes = (np, sys.modules.get("scipy.special"))
        return any(getattr(home, value.__name__, None) is value for home in homes)
    if isinstance(value, _ctypes.CFuncPtr) or not hasattr(value, "__name__"):
        return False
    if inspect.isfunction(value):
        is_trivial = not value.__code__.co_names and not str(value.__module__).startswith("numpy")
        return in_library(value.__module__) and not is_trivial  # `code` has those by content
    module = (
        getattr(value, "__module__", None) or type(getattr(value, "__self__", value)).__module__
    )
    is_exported = getattr(sys.modules.get(str(module)), str(value.__name__), None) is value
    is_code = inspect.isclass(value) or inspect.isbuiltin(value) or inspect.ismethod(value)
    return in_library(module) and (is_exported or (is_code and not numba_objects.is_made(value)))


def _is_random(value: Any) -> bool:
    """Whether this is one of the modules of random numbers, a generator, or a member of either."""
    owner = getattr(value, "__self__", value) if callable(value) else value
    if isinstance(owner, random.Random | np.random.RandomState | np.random.Generator):
        return True
    is_named = inspect.ismodule(value) or callable(value)
    home = getattr(value, "__name__" if inspect.ismodule(value) else "__module__", "")
    return is_named and f"{home}.".startswith(_RANDOM)


class _Walk:
    """Describes values as plain data, and collects what `Fingerprint` needs beside that."""

    def __init__(self) -> None:
        self.details: list[Any] = []
        self.opaque: list[str] = []
        self.volatile = False
        self.random: list[str] = []
        self.helpers: list[Any] = []  # what Numba compiles on its own, callees first
        self._open: list[Any] = []  # the values being described, to stop at a recursion
        self._name = ""  # under which the current value was read
        self._budget = _MAX_OBJECTS

    def describe(self, value: Any) -> Any:
        if isinstance(value, enum.Enum):
            self.details.append(self.describe(value.value))
            return repr(value)
        if isinstance(value, _PLAIN) or numba_objects.is_type(value):
            return repr(value)
        if any(value is each for each in self._open):
            return getattr(value, "__name__", "recursion")
        self._open.append(value)
        described = self._content(value)
        if overloads := numba_objects.overloads(value, in_library):
            described = [described, [self._opaque(each, volatile=False) for each in overloads]]
        self._open.pop()
        return described

    def _content(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                return self.describe(value.tolist())
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple | list):
            self.details.append(getattr(value, "_fields", None))
            return [self.describe(item) for item in value]
        if isinstance(value, Mapping):
            return {"items": self.describe(list(value.items()))}
        if isinstance(value, Set):
            return {"members": self.describe(canonical(frozenset(value)))}
        if _is_library_member(value):
            return value.__name__
        self._budget -= 1
        if self._budget < 0 or len(self._open) > _MAX_DEPTH:
            return self._opaque(value)
        if compiled := numba_objects.unwrap(value):
            self.details.append(compiled.options)
            inner = compiled.python
            described = self.function(inner) if inspect.isfunction(inner) else self.describe(inner)
            self.helpers.append(value)
            return described
        if inspect.isfunction(value):
            described = self.function(value)
            self.helpers += [value] * numba_objects.is_registered(value)
            return described
        if isinstance(value, enum.EnumType):
            members: Mapping[str, enum.Enum] = value.__members__
            return self.describe({name: each.value for name, each in members.items()})
        if inspect.isclass(value) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return self.describe([value._fields, value.__new__.__defaults__])
        return self._opaque(value, volatile=not numba_objects.is_made(value))

    def _opaque(self, value: Any, *, volatile: bool = True) -> Any:
        self.opaque.append(self._name or type(value).__name__)
        self.volatile |= volatile
        return type(value).__name__, id(value)

    def function(self, function: Any) -> Any:
        self._open.append(function)
        self.details += [bytecode.parameters(function), self.describe(function.__kwdefaults__)]
        described = [self.describe(function.__defaults__)]
        for each in bytecode.reads(function):
            self._name = each.name or self._name
            if each.owns_next:  # a module, of which only the attribute that follows is read
                value = each.value.__name__
            elif each.is_local:
                value = _shadowed(each.value)
            else:
                value = self.describe(each.value)
            if each.operation == "LOAD_ATTR":
                overloads = numba_objects.attribute_overloads(each.argument, in_library)
                opaque = [self._opaque(overload, volatile=False) for overload in overloads]
                value = [value, opaque] if opaque else value
            if not each.is_local and _is_random(each.value):
                self.random.append(each.name)
            if each.operation == "IMPORT_NAME":
                self._name = f"import {each.argument}"
                self.random += [self._name] * f"{each.argument}.".startswith(_RANDOM)
                if not in_library(each.argument):
                    self._opaque(each.argument)
            described.append((each.operation, canonical(each.argument), value))
        self._open.pop()
        return described


def _shadowed(value: Any) -> Any:
    """A global with the name of a local variable has no effect, but is part of `code`."""
    if isinstance(value, np.ndarray | tuple | list | types.FunctionType) or hasattr(
        value, "py_func"
    ):
        return _Walk().describe(value)
    return getattr(value, "__name__", None) or repr(canonical(value)).partition(" at 0x")[0]


def _digest(described: Any) -> str:
    return hashlib.sha256(ascii(described).encode()).hexdigest()


def fingerprint(value: Any) -> Fingerprint:
    """Of a function, or of the source text that stands for one that was loaded."""
    walk = _Walk()
    code = _digest(value if isinstance(value, str) else walk.describe(value))
    opaque = tuple(dict.fromkeys(walk.opaque))
    return Fingerprint(code, _digest(walk.details), opaque, walk.volatile, tuple(walk.random))


class CompiledHelpers:
    """Numba keeps a helper's machine code, even after a global value that it reads has changed."""

    def __init__(self) -> None:
        self._compiled: dict[int, tuple[Any, Fingerprint]] = {}  # holds them, so ids stay unique

    def compile(self, function: Callable[..., Any], compiler: Callable[[], Any]) -> Any:
        """Bring the function's helpers up to date, and then give the result of `compiler`."""
        walk = _Walk()
        walk.function(function)
        helpers = {id(each): (each, fingerprint(each)) for each in walk.helpers}
        for key, (helper, now) in helpers.items():
            if key in self._compiled and self._compiled[key][1] != now:
                if not hasattr(helper, "recompile"):
                    raise InputError(
                        f"{helper.__name__}, which {function.__name__} uses, reads a value that "
                        "has changed since Numba compiled it; define it again"
                    )
                helper.recompile()
                self._compiled[key] = helper, now
        result = compiler()
        self._compiled |= helpers
        return result
