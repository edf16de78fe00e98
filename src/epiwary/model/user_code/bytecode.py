"""What a user's function reads, found from its instructions without running it."""

import contextlib
import dis
import functools
import inspect
import itertools
import linecache
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple


def attributes_read(function: Callable[..., Any]) -> frozenset[str] | None:
    """The attributes taken of the first argument; None if it is unpacked or passed on."""
    return _attributes_read(function.__code__)


@functools.lru_cache(maxsize=256)
def _attributes_read(code: types.CodeType) -> frozenset[str] | None:
    argument, attributes = code.co_varnames[0], set()
    instructions = (one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG")
    for one, following in itertools.pairwise(instructions):
        names = one.argval if isinstance(one.argval, tuple) else (one.argval,)
        if one.opcode in (*dis.haslocal, *dis.hasfree) and argument in names:
            loaded = "LOAD_FAST" in one.opname and argument not in names[:-1]
            if not (loaded and following.opname == "LOAD_ATTR"):
                return None
            attributes.add(following.argval)
    return frozenset(attributes)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def parameters(function: Callable[..., Any]) -> list[Any]:
    """What instructions leave out: parameters' order, keywords in calls, and what `try` covers."""
    return [
        (
            inspect.getargs(code),
            [
                code.co_consts[one.arg or 0]
                for one in dis.Bytecode(code)
                if one.opname == "KW_NAMES"
            ],
            code.co_exceptiontable,
        )
        for code in _codes(function.__code__)
    ]


class Line(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        """The end of a message."""
        text = linecache.getline(self.file, self.number).strip()
        return f'\n  File "{self.file}", line {self.number}' + f"\n    {text}" * bool(text)


def _instructions(code: types.CodeType) -> Iterator[tuple[str, Any, Line]]:
    for one in dis.get_instructions(code):
        if isinstance(one.argval, types.CodeType):
            yield from _instructions(one.argval)
        elif not one.opname.startswith(("PUSH_NULL", "EXTENDED_ARG")):
            number = (one.positions and one.positions.lineno) or code.co_firstlineno
            yield one.opname.replace("METHOD", "ATTR"), one.argval, Line(code.co_filename, number)


def _uses(code: types.CodeType, variable: str) -> set[str]:
    """The operations on a local variable. Since Python 3.13, one may take two variables."""
    local = (one for one in dis.get_instructions(code) if one.opcode in dis.haslocal + dis.hasfree)
    named = ((one.opname, one.argval) for one in local)
    return {op for op, name in named if variable in (name if isinstance(name, tuple) else (name,))}


def uses_argument(function: Callable[..., Any], place: int) -> bool:
    return bool(_uses(function.__code__, function.__code__.co_varnames[place]))


def is_only_assigned(function: Callable[..., Any], variable: str) -> bool:
    return _uses(function.__code__, variable) == {"STORE_FAST"}


class Read(NamedTuple):
    """An instruction, with the outside value that it loads."""

    operation: str
    argument: Any
    value: Any  # None if it loads none
    name: str  # of that value, such as "config.RATE"
    owns_next: bool  # whether it is a module, and the next instruction takes an attribute of it
    is_local: bool  # whether it is only a global with the name of a local variable


def reads(function: Callable[..., Any]) -> Iterator[Read]:
    """Each instruction of a function, and of the functions that are defined inside it."""
    code = function.__code__
    scope = dict(function.__globals__)
    for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not assigned yet
            scope[variable] = cell.cell_contents
    value, name, owns_next = None, "", False
    instructions = [*_instructions(code), ("", "", Line("", 0))]
    for (operation, argument, _), (following, _, _) in itertools.pairwise(instructions):
        if owns_next:
            value, name = getattr(value, argument, None), f"{name}.{argument}"
        elif operation in ("LOAD_GLOBAL", "LOAD_DEREF"):
            value, name = scope.get(argument), argument
        else:
            value, name = None, ""
        owns_next = inspect.ismodule(value) and following == "LOAD_ATTR"
        is_local = operation == "LOAD_DEREF" and argument not in code.co_freevars
        yield Read(operation, argument, value, name, owns_next, is_local)


def names(function: Callable[..., Any]) -> set[str]:
    """The names of the globals and the attributes that a function uses."""
    return {name for code in _codes(function.__code__) for name in code.co_names}


def with_helpers(function: Any) -> list[types.CodeType]:
    """The code of a function, and of the functions that it calls."""
    found, waiting = {}, [function]
    while waiting:
        function = waiting.pop()
        function = getattr(function, "py_func", function)
        if not inspect.isfunction(function) or function in found:
            continue
        found[function] = function.__code__
        named = names(function)
        used = [function.__globals__.get(name) for name in named]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not assigned yet
                used.append(cell.cell_contents)
        used += [vars(each).get(name) for each in filter(inspect.ismodule, used) for name in named]
        waiting += filter(callable, used)
    return list(found.values())


@functools.lru_cache(maxsize=256)
def _listing(code: types.CodeType, file: str) -> list[tuple[str, Any, Line]]:
    return list(_instructions(code))  # code objects of different files can be equal


def listing(function: Any) -> list[tuple[str, Any, Line]]:
    """The name, argument and line of each instruction of a function, and of those that it calls."""
    return [each for code in with_helpers(function) for each in _listing(code, code.co_filename)]


def operations(function: Any) -> list[tuple[str, Any]]:
    return [each[:2] for each in listing(function)]


def attribute_names(function: Any) -> set[str]:
    """The names that follow a dot in a function, and in those that it calls."""
    return {name for operation, name in operations(function) if operation == "LOAD_ATTR"}


def after_attribute(function: Any, name: str, *following: str) -> list[tuple[Any, Line]]:
    """Where the attribute `name` is read right before these operations: the argument of the first
    of them, and the line."""
    found, size = listing(function), len(following)
    return [
        (found[index + 1][1], line)
        for index, (operation, argument, line) in enumerate(found)
        if (operation, argument) == ("LOAD_ATTR", name)
        and tuple(each[0] for each in found[index + 1 : index + 1 + size]) == following
    ]
