"""Compiling users' precautions, each on its own, for kernels to call by address."""

import re
import threading
import warnings
from collections import namedtuple
from typing import Any, NamedTuple

import numba
import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.engine.core.behaviors.precaution import PAST_PREVALENCE, RESULT, STAGE
from epiwary.jit.compiling import require_jit
from epiwary.model.behaviors.precautions import Precaution
from epiwary.model.model import Model
from epiwary.model.user_code.fingerprints import CompiledHelpers
from epiwary.model.user_code.situation import EXTRA_FIELDS, Situation

_SIGNATURE = "float64(CPointer(float64), CPointer(float64))"
_ADAPTER = f"""
def adapter(seen, numbers):
    situation = Situation(int(seen[0]), int(seen[1]), seen[2], seen[3], seen[4], seen[5],
        seen[6], {{extras}})
    try:
        seen[{RESULT}] = function(situation, {{arguments}})
    except Exception:
        seen[{RESULT}] = nan
    return seen[{RESULT}]
"""
_lock = threading.Lock()
_helpers = CompiledHelpers()
_adapters: dict[object, Any] = {}  # never dropped: a kernel may hold the address


class _Extras(NamedTuple):
    """The further fields that a function reads, and the names that they need of its model."""

    fields: tuple[str, ...]
    stages: tuple[str, ...]
    attributes: tuple[str, ...]

    def scope(self) -> dict[str, Any]:
        wider = namedtuple("Situation", [*Situation._fields, *self.fields])  # type: ignore[misc]
        return {
            "Situation": wider if self.fields else Situation,
            "Attributes": namedtuple("Attributes", self.attributes, rename=True),
            "stages": self.stages,
        }

    def code(self, settings: int) -> str:
        """The fields' values in the adapter. People's attributes follow that many numbers."""
        count = len(self.attributes)
        own = (f"numbers[{settings + index} + {count} * int(seen[1])]" for index in range(count))
        code = {
            "past_prevalence": f"seen[{PAST_PREVALENCE}]",
            "stage": f"stages[int(seen[{STAGE}])]",
            "attributes": f"Attributes({', '.join(own)})",
        }
        return ", ".join(code[name] for name in self.fields)


def _extras(precaution: Precaution, model: Model) -> _Extras:
    fields = tuple(name for name in EXTRA_FIELDS if name in precaution.fields_read())
    stages = tuple(model.disease.graph.nodes) if "stage" in fields else ()
    return _Extras(fields, stages, tuple(precaution._attributes_read(model._frame())))


def _attribute_values(extras: _Extras, model: Model) -> np.ndarray:
    """By person and attribute."""
    columns = [model._attribute("attributes", name) for name in extras.attributes]
    return np.array([each.to_numpy(float, na_value=np.nan) for each in columns]).T


def _constant(value: Any) -> Any:
    """A list of numbers as an array, since Numba cannot index a tuple of mixed types."""
    try:
        array = np.array(value)
    except ValueError:
        return value
    return array if isinstance(value, tuple) and array.dtype.kind in "bif" else value


def _compile(precaution: Precaution, extras: _Extras, adapter: str) -> Any:
    function = numba.njit(boundscheck=True)(precaution.runnable())
    scope = {**extras.scope(), "function": function, "nan": np.nan}
    scope |= {f"setting{i}": _constant(value) for i, (_, value) in enumerate(precaution.keywords)}
    exec(adapter, scope)  # the text is made of names alone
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


def compiled(precaution: Precaution, model: Model) -> tuple[int, np.ndarray]:
    """The address of its code, and its constants, which need no compiling when swept."""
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
    extras, fingerprint = _extras(precaution, model), precaution.full_fingerprint()
    adapter = _ADAPTER.format(arguments=", ".join(arguments), extras=extras.code(len(numbers)))
    key = object() if fingerprint.opaque else (fingerprint, f"{adapter}{constants}{extras}")
    with _lock:
        if key not in _adapters:
            _adapters[key] = _helpers.compile(
                precaution.runnable(), lambda: _compile(precaution, extras, adapter)
            )
        return _adapters[key].address, np.append(numbers, _attribute_values(extras, model))


def explain(precaution: Any, model: Model, seen: np.ndarray) -> InputError:
    """The error for a precaution that gave no factor in the situation `seen`."""
    extras = _extras(precaution, model)
    scope = {**extras.scope(), "seen": seen.tolist()}
    scope["numbers"] = _attribute_values(extras, model).ravel().tolist()
    situation = eval(f"Situation(int(seen[0]), int(seen[1]), *seen[2:7], {extras.code(0)})", scope)
    problem = f"returned {show(seen[RESULT])}, which is not a factor from 0 to 1,"
    try:
        precaution.function(situation, **dict(precaution.keywords))
    except Exception as error:
        problem = f"raised {type(error).__name__} ({error})"
    return InputError(f"the precaution {precaution.name} {problem} for {situation}")
