"""What a user's function reads, found from its instructions without running it."""

import dis
import hashlib
import inspect
import itertools
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from epiwary.networks.labels import canonical


def attributes_read(function: Callable[..., Any]) -> set[str] | None:
    """The attributes taken of the first argument; None if it is unpacked or passed on."""
    argument, attributes = function.__code__.co_varnames[0], set()
    instructions = (one for one in dis.get_instructions(function) if one.opname != "EXTENDED_ARG")
    for one, following in itertools.pairwise(instructions):
        names = one.argval if isinstance(one.argval, tuple) else (one.argval,)
        if one.opcode in (*dis.haslocal, *dis.hasfree) and argument in names:
            loaded = "LOAD_FAST" in one.opname and argument not in names[:-1]
            if not (loaded and following.opname == "LOAD_ATTR"):
                return None
            attributes.add(following.argval)
    return attributes


def _instructions(code: types.CodeType) -> Iterator[tuple[str, Any]]:
    for one in dis.get_instructions(code):
        if isinstance(one.argval, types.CodeType):
            yield from _instructions(one.argval)
        elif not one.opname.startswith(("PUSH_NULL", "EXTENDED_ARG")):
            yield one.opname, one.argval


def describe(value: Any, seen: tuple[Any, ...] = ()) -> Any:
    """The parts of a value that Numba compiles in as constants, as plain data."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple | list):
        return [describe(item, seen) for item in value]
    if not inspect.isfunction(value) or value in seen or str(value.__module__).startswith("numpy"):
        return getattr(value, "__name__", None) or repr(canonical(value))
    seen = (*seen, value)
    cells = (cell.cell_contents for cell in value.__closure__ or ())
    scope = {**value.__globals__, **dict(zip(value.__code__.co_freevars, cells, strict=True))}
    described: list[Any] = [describe(value.__defaults__, seen)]
    loaded = None
    for operation, name in _instructions(value.__code__):
        if inspect.ismodule(loaded) and operation in ("LOAD_ATTR", "LOAD_METHOD"):
            loaded = getattr(loaded, name, None)
        else:
            loaded = scope.get(name) if operation in ("LOAD_GLOBAL", "LOAD_DEREF") else None
        described += [
            (operation.replace("METHOD", "ATTR"), canonical(name), describe(loaded, seen))
        ]
    return described
