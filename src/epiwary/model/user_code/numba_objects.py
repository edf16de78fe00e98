"""The Python code behind the objects that Numba's decorators make.

Numba is not imported here: if a program has not imported it, it has no such objects.
"""

import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

_AFFECT_RESULTS = ("fastmath", "error_model")


class Compiled(NamedTuple):
    python: Any  # the function; of a vectorized one, a list that holds it
    options: Any  # as plain data


def is_type(value: Any) -> bool:
    numba = sys.modules.get("numba")
    return numba is not None and isinstance(value, numba.types.Type)


def _options(dispatcher: Any, signatures: Any) -> str:
    chosen = [dispatcher.targetoptions.get(name) for name in _AFFECT_RESULTS]
    chosen = [sorted(each) if isinstance(each, set) else each for each in chosen]
    return repr([chosen, dispatcher.locals, signatures])


def is_made(value: Any) -> bool:
    """Whether one of Numba's decorators made this."""
    return str(type(value).__module__).startswith("numba.")


def unwrap(value: Any) -> Compiled | None:
    """What was decorated with njit or vectorize. What the other decorators make stays opaque."""
    # Signatures count only where the user fixed them. Otherwise they grow with each new call.
    match is_made(value) and type(value).__name__:
        case "CPUDispatcher":
            fixed = None if value._can_compile else value.nopython_signatures
            return Compiled(value.py_func, _options(value, fixed))
        case "DUFunc":
            fixed = value.types if value._frozen else None
            return Compiled([value._dispatcher.py_func], _options(value._dispatcher, fixed))
    return None


def _registry() -> Any:
    return getattr(sys.modules.get("numba.core.typing.templates"), "builtin_registry", None)


def _own(templates: Any, in_library: Callable[[str], bool]) -> list[Any]:
    """The users' functions among those that implement these typing templates."""
    found = [getattr(template, "_overload_func", None) for template in templates]
    found = [each for each in found if each and not in_library(each.__module__)]
    return [each for each in found if not str(each.__module__).startswith("epiwary.")]


def _types(value: Any) -> list[Any]:
    return [kind for each, kind in getattr(_registry(), "globals", ()) if each is value]


def is_registered(function: Any) -> bool:
    """Whether Numba knows this plain function, as after `@register_jitable` or `@overload`."""
    return bool(_types(function))


def overloads(value: Any, in_library: Callable[[str], bool]) -> list[Any]:
    """What a user has registered in place of a function, as with `@overload`."""
    kinds = _types(value) if callable(value) else ()
    templates = [template for kind in kinds for template in getattr(kind, "templates", ())]
    own_function = inspect.isfunction(value) and not in_library(value.__module__)
    if own_function and not all(hasattr(each, "_overload_func") for each in templates):
        return templates  # of Numba's low-level interface
    return _own(templates, in_library)


def attribute_overloads(name: str, in_library: Callable[[str], bool]) -> list[Any]:
    """Those that a user has registered with `@overload_method` or `@overload_attribute`."""
    templates = getattr(_registry(), "attributes", ())
    return _own([each for each in templates if getattr(each, "_attr", None) == name], in_library)
