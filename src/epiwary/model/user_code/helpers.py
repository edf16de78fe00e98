"""Copies of a user's function in which the functions that it calls are replaced."""

import contextlib
import inspect
import types
from collections.abc import Callable
from typing import Any

from epiwary.model.user_code import bytecode, numba_objects
from epiwary.model.user_code.fingerprints import in_library

Function = Callable[..., Any]


def is_plain(value: Any) -> bool:
    """Whether this is a user's function of which Numba knows nothing."""
    is_users = inspect.isfunction(value) and not in_library(value.__module__)
    return is_users and not numba_objects.is_registered(value)


def source_of(value: Any) -> Any:
    """The Python function behind a helper that is plain or has `@numba.njit`; else None."""
    value = getattr(value, "py_func", None) if numba_objects.is_made(value) else value
    return value if is_plain(value) else None


def uses_compiled(function: Function) -> bool:
    """Whether it calls a helper that has `@numba.njit`, perhaps through others."""
    found = []

    def noting(value: Any) -> Any:
        found.append(numba_objects.is_made(value))
        return source_of(value)

    converted(function, noting, lambda each: each)
    return any(found)


def converted(
    function: Function, source_of: Callable[[Any], Any], convert: Callable[[Function], Any]
) -> Any:
    """`convert` of a copy of the function, which calls its helpers converted in the same way.

    `source_of(value)` is the Python function behind a helper, and None for any other value.
    The copy takes all its parameters by position.
    """
    done: dict[Function, Any] = {}

    def replacement(value: Any) -> Any:
        source = source_of(value)
        return value if source is None else done.get(source) or copy(source)

    def copy(source: Any) -> Any:
        code, scope = source.__code__, dict(source.__globals__)
        cells = tuple(types.CellType() for _ in code.co_freevars)
        if source is function:
            count = code.co_argcount + code.co_kwonlyargcount
            code = code.replace(co_argcount=count, co_kwonlyargcount=0)
        made = types.FunctionType(code, scope, source.__name__, source.__defaults__, cells)
        made.__kwdefaults__ = source.__kwdefaults__
        done[source] = convert(made)  # before its helpers, since they may call it
        for name in bytecode.names(source) & scope.keys():
            scope[name] = replacement(scope[name])
        for cell, original in zip(cells, source.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                cell.cell_contents = replacement(original.cell_contents)
        return done[source]

    return copy(function)
