"""The Python code behind the objects that Numba's decorators make.

Numba is not imported here: if a program has not imported it, it has no such objects.
"""

import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

_AFFECT_RESULTS = ("fastmath", "error_model")


class Compiled(NamedTuple):
    python: Any  # a function, or the methods of a jitclass
    options: Any  # as plain data


def is_type(value: Any) -> bool:
    numba = sys.modules.get("numba")
    return numba is not None and isinstance(value, numba.types.Type)


def _options(dispatcher: Any, *more: Any) -> str:
    chosen = [dispatcher.targetoptions.get(name) for name in _AFFECT_RESULTS]
    chosen = [sorted(each) if isinstance(each, set) else each for each in chosen]
    return repr([chosen, dispatcher.locals, *more])


def unwrap(value: Any) -> Compiled | None:
    """What was decorated with njit, vectorize, guvectorize, cfunc, intrinsic or jitclass."""
    if not str(type(value).__module__).startswith("numba."):
        return None
    # Signatures count only where the user fixed them. Otherwise they grow with each new call.
    match type(value).__name__:
        case "CPUDispatcher":
            fixed = None if value._can_compile else value.nopython_signatures
            return Compiled(value.py_func, _options(value, fixed))
        case "DUFunc":
            fixed = value.types if value._frozen else None
            return Compiled([value._dispatcher.py_func], _options(value._dispatcher, fixed))
        case "GUFunc":
            builder, fixed = value.gufunc_builder, None if value.is_dynamic else value.types
            return Compiled([builder.py_func], _options(builder.nb_func, builder.signature, fixed))
        case "CFunc":
            return Compiled([value._pyfunc], _options(value._compiler, value._sig))
        case "_Intrinsic":
            return Compiled([value._defn], None)
        case "JitClassType":
            made = value.class_type
            methods = [made.jit_methods, made.jit_props, made.jit_static_methods]
            return Compiled(methods, repr(made.struct))
    return None


def _registry() -> Any:
    return getattr(sys.modules.get("numba.core.typing.templates"), "builtin_registry", None)


def _own(templates: Any, in_library: Callable[[str], bool]) -> list[Any]:
    """The users' functions among those that implement these typing templates."""
    found = [getattr(template, "_overload_func", None) for template in templates]
    return [each for each in found if each and not in_library(each.__module__)]


def overloads(value: Any, in_library: Callable[[str], bool]) -> list[Any]:
    """The implementations that a user has registered for a function with `@overload`."""
    if not callable(value) or (registry := _registry()) is None:
        return []
    types = [kind for each, kind in registry.globals if each is value]
    templates = [template for kind in types for template in getattr(kind, "templates", ())]
    own_function = inspect.isfunction(value) and not in_library(value.__module__)
    if own_function and not all(hasattr(each, "_overload_func") for each in templates):
        return [registry]  # typed by Numba's low-level interface: give something opaque
    return _own(templates, in_library)


def attribute_overloads(name: str, in_library: Callable[[str], bool]) -> list[Any]:
    """Those that a user has registered with `@overload_method` or `@overload_attribute`."""
    templates = getattr(_registry(), "attributes", ())
    return _own([each for each in templates if getattr(each, "_attr", None) == name], in_library)
