"""Messages about mistakes in a user's function, which point to its line."""

import itertools
import re
import traceback
from pathlib import Path
from typing import Any

from epiwary.model.user_code import bytecode
from epiwary.model.user_code.bytecode import Line

# What Numba says, and what that means to someone who has not used it.
_TRANSLATIONS = {
    r"yield in a closure|generator": (
        "a generator, as in sum(… for …), needs a loop or a list: sum([… for …])"
    ),
    r"Untyped global name '(\w+)'": (
        r"\1 is not a number, a tuple, an array or a function that Numba knows"
    ),
    r"NameError: (name '\w+' is not defined)": r"\1",
    r"Cannot unify .* for '(\w+)": r"\1 is given values of different kinds",
    r">>> float\(bool\)": "float(…) takes no bool; multiply by 1.0 instead",
    r">>> getitem\((world\.\w+),": (
        r'the name in \1[…] must be a literal, as in \1["recovered"], or a parameter'
    ),
    r">>> \w+\(.*\bstage\b|Cannot cast stage": (
        'a stage can only be compared with literal names, as in me.stage in ("early", "ill")'
    ),
    r">>> getitem\(others,": "others takes only a whole number as its index",
    r"IMPORT_NAME": "an import belongs above the function",
    r"STORE_GLOBAL|STORE_DEREF": "it cannot change a variable that is outside it",
}
_LONGEST_CAUSE = 300  # characters; Numba's own messages can fill pages


class Misuse(AttributeError):  # so that `hasattr` and debuggers work on what raises it
    """A wrong use of an argument. Its text follows the function's name in a message."""


def marked(text: str) -> str:
    """The text of a `Misuse`, so that it can be found again within Numba's message."""
    return f"«{text}»"


def line_of(function: Any, operation: str, argument: Any) -> str:
    """That of the first instruction with this argument whose name begins so, or else nothing."""
    listed = bytecode.listing(function)
    lines = [line for op, each, line in listed if op.startswith(operation) and each == argument]
    return str(lines[0]) if lines else ""


def _files(behavior: Any) -> dict[str, str]:
    """The files of the function and its helpers, by their names. Numba may shorten a path."""
    files = [code.co_filename for code in bytecode.with_helpers(behavior.function)]
    return {Path(file).name: file for file in reversed(files)}


def _cause(text: str) -> str:
    said = re.split(r"\n\s*(?:During:|File \")", text)[0]
    for pattern, meaning in _TRANSLATIONS.items():
        if found := re.search(pattern, said):
            return found.expand(meaning)
    lines = [line.strip() for line in said.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Failed in")] or [text]
    cause = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    return cause[:_LONGEST_CAUSE].rstrip(".")


def not_compiled(behavior: Any, error: Exception) -> str:
    text, files = re.sub(r"\x1b\[\d*m", "", str(error)), _files(behavior)
    places = [(Path(file).name, n) for file, n in re.findall(r'File "([^"]*)", line (\d+)', text)]
    lines = [Line(files[name], int(number)) for name, number in places if name in files]
    line = str(lines[0]) if lines else ""
    if undefined := re.search(r"name '(\w+)' is not defined", text):  # Numba gives it no place
        line = line or line_of(behavior.function, "LOAD", undefined[1])
    if misuse := re.search(marked("(.*?)"), text):
        return f"{behavior._subject} {misuse[1]}{line}"
    return (
        f"Numba cannot compile {behavior._subject}: {_cause(text or repr(error))}. "
        f"{behavior._compiler_advice}{line}"
    )


def raised(behavior: Any, error: BaseException, when: str) -> str:
    """For an error from calling the function as plain Python."""
    codes = bytecode.with_helpers(behavior.function)
    own = {(code.co_filename, code.co_firstlineno) for code in codes}
    lines = [
        Line(frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if (frame.f_code.co_filename, frame.f_code.co_firstlineno) in own
    ]
    problem = (
        error if isinstance(error, Misuse) else f"raised {type(error).__name__} ({error}) {when}"
    )
    return f"{behavior._subject} {problem}{lines[-1] if lines else ''}"


def returned(behavior: Any) -> str:
    """For a `@behavior` that returns a value."""
    lines = [
        line
        for before, (operation, argument, line) in itertools.pairwise(
            bytecode.listing(behavior.function)
        )
        if (operation == "RETURN_VALUE" and before[:2] != ("LOAD_CONST", None))
        or (operation == "RETURN_CONST" and argument is not None)
    ]
    return (
        f"{behavior._subject} returns a value, which would have no effect; set a field of me "
        f"instead, as in me.susceptibility = 0.5{lines[0] if lines else ''}"
    )
