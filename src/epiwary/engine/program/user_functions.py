"""Compiling users' functions, each on its own, for kernels to call by address."""

import threading
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numba
import numpy as np

from epiwary.common.errors import InputError
from epiwary.jit import calls
from epiwary.jit.compiling import require_jit
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.model import Model
from epiwary.model.user_code import helpers, mistakes
from epiwary.model.user_code.fingerprints import CompiledHelpers

_OPTIONS = dict.fromkeys(
    ["boundscheck", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"], True
)
_lock = threading.Lock()
_helpers = CompiledHelpers()
_entries: dict[object, Any] = {}  # never dropped: a kernel may hold the address


def numeric_settings(behavior: UserFunction) -> list[Any]:
    """The parameters that compiled code reads from an array, so that sweeps compile nothing."""
    return [value for _, value in behavior.keywords if isinstance(value, int | float | np.ndarray)]


def attribute_values(model: Model, names: list[str]) -> np.ndarray:
    """By attribute and person."""
    columns = [model._attribute("attributes", name) for name in names]
    values = [each.to_numpy(float, na_value=np.nan) for each in columns]
    return np.array(values, float).reshape(len(names), model.network.n)


def _constant(value: Any) -> Any:
    """A list of numbers as an array, since Numba cannot index a tuple of mixed types."""
    try:
        array = np.array(value)
    except ValueError:
        return value
    return array if isinstance(value, tuple) and array.dtype.kind in "bif" else value


def settings_of(behavior: UserFunction, numbers: np.ndarray) -> dict[str, Any]:
    """The function's parameters as compiled code reads them, with these `numeric_settings`."""
    given = iter(numbers)
    return {
        name: type(value)(next(given)) if calls.is_number(value) else _constant(value)
        for name, value in behavior.keywords
    }


def _compile(
    behavior: UserFunction, arguments: tuple[Any, ...], link: Callable[..., Any], pipeline: Any
) -> Any:
    def source_of(value: Any) -> Any:
        """Only a pipeline of our own is a reason to compile anew what has `@numba.njit`."""
        return helpers.source_of(value) if pipeline or helpers.is_plain(value) else None

    def jit(function: Any) -> Any:
        for name, own in getattr(pipeline, "builtins", {}).items():
            function.__globals__.setdefault(name, own)  # they are a copy
        return numba.njit(**_OPTIONS, pipeline_class=pipeline)(function)

    settings = tuple(_constant(value) for _, value in behavior.keywords)
    function = helpers.converted(behavior.runnable(), source_of, jit)
    with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
        try:
            function.compile((*arguments, *calls.type_of(settings)))
        except Exception as error:  # Numba raises many kinds
            raise InputError(mistakes.not_compiled(behavior, error)) from None
        result = function.nopython_signatures[0].return_type
        return link(function, calls.reader(settings), result)


def address(
    behavior: UserFunction,
    arguments: tuple[Any, ...],
    variant: Hashable,
    link: Callable[..., Any],
    pipeline: Any = None,
) -> int:
    """The address of an entry point that calls the behavior's function, compiled if need be.

    `arguments` are the Numba types of what the function takes before its parameters.
    `link(function, settings, result)` makes the entry point, where `settings(numbers)` gives those
    parameters and `result` is the type that the function returns. `variant` stands for all else
    that `link` depends on.
    """
    require_jit()
    fingerprint = behavior.full_fingerprint()
    behavior.require_no_chance(fingerprint)  # a helper may have been defined after the function
    settings = [type(x) if calls.is_number(x) else repr(x) for _, x in behavior.keywords]
    key = object() if fingerprint.volatile else (fingerprint, arguments, variant, *settings)
    with _lock:
        if key not in _entries:
            _entries[key] = _helpers.compile(
                behavior.runnable(), lambda: _compile(behavior, arguments, link, pipeline)
            )
        return _entries[key].address
