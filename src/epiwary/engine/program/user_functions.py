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


def _jit(function: Callable[..., Any]) -> Any:
    options = {"boundscheck": True, "forceinline": True, "no_cfunc_wrapper": True}
    return numba.njit(**options, no_cpython_wrapper=True)(function)


def _compile(behavior: UserFunction, arguments: tuple[Any, ...], link: Callable[..., Any]) -> Any:
    settings = tuple(_constant(value) for _, value in behavior.keywords)
    function = helpers.converted(
        behavior.runnable(), lambda value: value if helpers.is_plain(value) else None, _jit
    )
    with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
        try:
            function.compile((*arguments, *calls.type_of(settings)))
        except Exception as error:  # Numba raises many kinds
            raise InputError(mistakes.not_compiled(behavior, error)) from None
        result = function.nopython_signatures[0].return_type
        return link(function, calls.reader(settings), result)


def address(
    behavior: UserFunction, arguments: tuple[Any, ...], variant: Hashable, link: Callable[..., Any]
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
                behavior.runnable(), lambda: _compile(behavior, arguments, link)
            )
        return _entries[key].address
