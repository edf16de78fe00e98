"""Messages about mistakes in a user's function, which point to its line."""

import linecache
import re
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from epiwary.model.user_code import bytecode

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
    r"IMPORT_NAME": "an import belongs above the function",
    r"STORE_GLOBAL|STORE_DEREF": "it cannot change a variable that is outside it",
}
_LONGEST_CAUSE = 300  # characters; Numba's own messages can fill pages


class Line(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        """The end of a message."""
        text = linecache.getline(self.file, self.number).strip()
        return f'\n  File "{self.file}", line {self.number}' + f"\n    {text}" * bool(text)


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
    return (
        f"Numba cannot compile {behavior._subject}: {_cause(text or repr(error))}. "
        f"{behavior._compiler_advice}{lines[0] if lines else ''}"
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
    problem = f"raised {type(error).__name__} ({error})"
    return f"{behavior._subject} {problem} {when}{lines[-1] if lines else ''}"
