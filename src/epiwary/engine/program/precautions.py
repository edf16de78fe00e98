"""Compiling users' precautions, each on its own, for kernels to call by address."""

import re
import threading
import warnings
from typing import Any

import numba
import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.jit.compiling import require_jit
from epiwary.model.fingerprints import CompiledHelpers
from epiwary.model.precautions import Precaution, Situation

_SIGNATURE = "float64(CPointer(float64), CPointer(float64))"
_ADAPTER = """
def adapter(seen, numbers):
    situation = Situation(int(seen[0]), int(seen[1]), seen[2], seen[3], seen[4], seen[5], seen[6])
    try:
        seen[7] = function(situation, {arguments})
    except Exception:
        seen[7] = nan
    return seen[7]
"""
_lock = threading.Lock()
_helpers = CompiledHelpers()
_adapters: dict[object, Any] = {}  # never dropped: a kernel may hold the address


def _constant(value: Any) -> Any:
    """A list of numbers as an array, since Numba cannot index a tuple of mixed types."""
    try:
        array = np.array(value)
    except ValueError:
        return value
    return array if isinstance(value, tuple) and array.dtype.kind in "bif" else value


def _compile(precaution: Precaution, arguments: str) -> Any:
    function = numba.njit(boundscheck=True)(precaution.runnable())
    scope = {"Situation": Situation, "function": function, "nan": np.nan}
    scope |= {f"setting{i}": _constant(value) for i, (_, value) in enumerate(precaution.keywords)}
    exec(_ADAPTER.format(arguments=arguments), scope)  # the text is made of names alone
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            return numba.cfunc(_SIGNATURE)(scope["adapter"])
    except Exception as error:  # Numba raises many kinds
        results = [each.return_type for each in function.nopython_signatures]
        cause = f"it returns {results[0]}, not a number" if results else _cause(error)
        raise InputError(
            f"Numba cannot compile the precaution {precaution.name}: {cause}. Keep to numbers, "
            "math and NumPy, and put @numba.njit on any function that it calls"
        ) from None


def _cause(error: Exception) -> str:
    """The first line of Numba's long message that says anything, and the place that it names."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    said = [line for line in lines if not line.startswith("Failed in")] or [repr(error)]
    cause = " ".join(said[:2]) if said[0].endswith(":") else said[0]
    place = re.search(r'File "(?!<string>)[^"]*", line (\d+)', text)
    return cause[:240].rstrip(".") + (f" (line {place[1]})" if place else "")


def compiled(precaution: Precaution) -> tuple[int, list[float]]:
    """The address of its code, and its numeric settings, which need no compiling when swept."""
    arguments, constants = [], []
    numbers: list[float] = []
    for index, (name, value) in enumerate(precaution.keywords):
        if isinstance(value, int | float):
            arguments.append(f"{name}={type(value).__name__}(numbers[{len(numbers)}])")
            numbers.append(float(value))
        else:
            arguments.append(f"{name}=setting{index}")
            constants.append(value)
    require_jit()
    fingerprint = precaution.full_fingerprint()
    key = object() if fingerprint.opaque else (fingerprint, f"{arguments}{constants}")
    with _lock:
        if key not in _adapters:
            _adapters[key] = _helpers.compile(
                precaution.runnable(), lambda: _compile(precaution, ", ".join(arguments))
            )
        return _adapters[key].address, numbers


def explain(precaution: Any, seen: np.ndarray) -> InputError:
    """The error for a precaution that gave no factor in the situation `seen`."""
    situation = Situation(int(seen[0]), int(seen[1]), *seen[2:7].tolist())
    problem = f"returned {show(seen[7])}, which is not a factor from 0 to 1,"
    try:
        precaution.function(situation, **dict(precaution.keywords))
    except Exception as error:
        problem = f"raised {type(error).__name__} ({error})"
    return InputError(f"the precaution {precaution.name} {problem} for {situation}")
