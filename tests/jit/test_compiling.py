"""Kernels are kept on disk, and never outlive the source that they were made from."""

import functools
import gc
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import pytest

import epiwary
from epiwary.jit import compiling, kernel_cache

PROGRAM = """
from epiwary.jit import compiling
from epiwary.kernel import answer

with compiling.announce(lambda begins: begins and print("compiling")):
    print(answer(1))
"""
KERNEL = """
from epiwary.jit.compiling import Kernel
from epiwary.middle import middle

@Kernel
def answer(value):
    return middle(value)
"""
MIDDLE = """
from epiwary.jit.compiling import helper
{}

@helper
def middle(value):
    return FACTOR * value
"""
IMPORTS = {
    "absolute": "from epiwary.values.constants import FACTOR",
    "relative": "from .values.constants import FACTOR",
    "relative module": "from .values import constants\nFACTOR = constants.FACTOR",
    "indented": "if True:\n    from epiwary.values.constants import FACTOR",
    "in a function": "def f():\n from .values.constants import FACTOR as F\n return F\nFACTOR=f()",
    "plain": "import epiwary.values.constants\nFACTOR = epiwary.values.constants.FACTOR",
    "renamed": "import os, epiwary.values.constants as c\nFACTOR = c.FACTOR",
    "through a package": "from epiwary.exports import FACTOR",
}
VALUES = {
    "values/__init__": "",
    "values/constants": "FACTOR = 2",
    "exports/__init__": "from ..values.constants import FACTOR",
}


def write(package, files):
    for name, text in files.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / f"{name}.py").write_text(text)


def make_package(directory, statement):
    package = directory / "epiwary"
    files = {
        "__init__": "",
        "common/__init__": "",
        "jit/__init__": "",
        "kernel": KERNEL,
        "middle": MIDDLE.format(statement),
    }
    write(package, files | VALUES)
    for name in (
        "jit/compiling.py",
        "jit/kernel_cache.py",
        "jit/pipelines.py",
        "jit/references.py",
        "jit/side_by_side.py",
        "common/errors.py",
    ):
        shutil.copy(Path(epiwary.__file__).parent / name, package / name)
    return package


def printed(directory, program=PROGRAM, **variables):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(directory / "cache"), **variables}
    command = [sys.executable, "-B", "-c", program]
    return subprocess.check_output(command, cwd=directory, env=environment, text=True).split()


def test_an_edit_behind_any_form_of_import_gives_a_new_kernel_and_no_other_edit_does(tmp_path):
    package, program = make_package(tmp_path, ""), ""
    # A kernel for each form, which shares no module of its own with the others.
    for number, statement in enumerate(IMPORTS.values()):
        files = {"kernel": KERNEL, "middle": MIDDLE.format(statement), **VALUES}
        own = functools.partial(re.sub, r"\b(kernel|middle|values|exports)\b", rf"\g<1>{number}")
        write(package, {own(name): own(text) for name, text in files.items()})
        program += own(PROGRAM)
    assert printed(tmp_path, program) == ["compiling", "2"] * len(IMPORTS)
    (package / "unrelated.py").write_text("FACTOR = 5")
    assert printed(tmp_path, program) == ["2"] * len(IMPORTS)
    write(package, {f"values{number}/constants": "FACTOR = 3" for number in range(len(IMPORTS))})
    assert printed(tmp_path, program) == ["compiling", "3"] * len(IMPORTS)


def test_unlike_processors_keep_an_entry_each(tmp_path):
    make_package(tmp_path, IMPORTS["absolute"])
    assert printed(tmp_path) == ["compiling", "2"]
    assert printed(tmp_path, NUMBA_CPU_FEATURES="") == ["compiling", "2"]
    assert printed(tmp_path) == ["2"]


NESTED = """
from typing import NamedTuple
import numpy as np
from epiwary.jit import compiling
from epiwary.jit.references import by_reference

@compiling.hooks
class Inner(NamedTuple):
    values: np.ndarray

    def first(self):
        return self.values[0]

class Outer(NamedTuple):
    factor: int
    inner: Inner

@compiling.rare_helper
def add(inner, value):
    inner.values[1] += value

@compiling.helper
def scale(outer):
    add(outer.inner, outer.inner.first())
    add(by_reference(outer.inner), outer.factor * outer.inner.first())

@compiling.LargeKernel
def kernel(outer):
    scale(by_reference(outer))

values = np.array([-7, 100], np.int32)
kernel(Outer(3, Inner(values)))
print(values[1], "quick" if compiling._pipelines() else "ordinary")
"""


def test_the_installed_numba_gets_the_quick_pipelines(tmp_path):
    make_package(tmp_path, "")
    assert printed(tmp_path, NESTED) == ["72", "quick"]


@pytest.mark.parametrize("internal", ["JITCodeLibrary", "_linking_libraries", "_tm"])
def test_a_numba_with_other_internals_gets_its_ordinary_pipeline(tmp_path, internal):
    """They are missed on import, on linking a helper, and on optimizing a kernel."""
    file = make_package(tmp_path, "") / "jit/pipelines.py"
    file.write_text(file.read_text().replace(f".{internal}", ".renamed"))
    assert printed(tmp_path, NESTED) == ["72", "ordinary"]


@pytest.mark.parametrize("enabled", [True, False])
def test_compiling_leaves_garbage_collection_as_it_was_even_after_an_error(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        with pytest.raises(numba.TypingError):
            compiling.Kernel(triple)(None)
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def triple(value):
    return 3 * value


def flip_a_bit(content):
    """In the machine code, where the file has any, so that it is still a valid pickle."""
    at = max(content.find(b"\x7fELF") + 80, 0) % len(content)
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """In the place of those that hold kernels, in order of preference."""
    found = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(kernel_cache, "_folders", lambda: found)
    monkeypatch.setattr(kernel_cache, "write_errors", [])
    return found


def compiles():
    calls = []
    with compiling.announce(calls.append):
        assert compiling.Kernel(triple)(2) == 6
    return bool(calls)


@pytest.mark.parametrize("damage", [lambda old: old[: len(old) // 2], lambda old: b"", flip_a_bit])
def test_a_damaged_entry_is_compiled_again_and_replaced(folders, damage):
    assert [compiles(), compiles()] == [True, False]
    (file,) = folders[0].iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("read_only", [[0], [1], [0, 1]])
def test_kernels_in_a_read_only_folder_are_used(folders, monkeypatch, read_only):
    assert compiles()
    folders[0].rename(folders[read_only[0]])
    closed = [folders[each] for each in read_only]
    for folder in closed:
        folder.mkdir(exist_ok=True)
    monkeypatch.setattr(os, "access", lambda path, _: path not in closed)  # root may write anywhere
    assert not compiles()


def test_an_empty_folder_that_is_preferred_gives_a_fresh_start(folders):
    assert compiles()
    folders[0].rename(folders[1])
    assert compiles()


def test_a_kernel_that_cannot_be_kept_still_runs(folders):
    for folder in folders:
        folder.write_text("not a folder")
    assert [compiles(), compiles()] == [True, True]
    assert [error.filename for error in kernel_cache.write_errors] == 2 * [str(folders[0])]


class One(NamedTuple):
    value: object


class Other(NamedTuple):
    value: object


def same(value):
    return value


def test_unlike_nested_tuples_get_a_variant_each(folders):
    kernel = compiling.Kernel(same)
    for value in (
        (One(One(1)), 2),
        (One(Other(1)), 2),  # differs only at the third level
        (2, One(One(1))),  # and only in order
    ):
        assert repr(kernel(value)) == repr(value)


SIDE_BY_SIDE = """
import sys
from epiwary.jit import compiling, side_by_side
from epiwary.kernel import answer

{}
with compiling.announce(lambda begins: begins and print("compiling")):
    variants = [answer.variant(1), answer.variant(0.25)]
    side_by_side.compile_all([each for each in variants if not each.load()], 2)
    print(answer(1), answer(0.25))
"""


def test_kernels_are_compiled_elsewhere_in_one_wait_and_kept(tmp_path):
    make_package(tmp_path, IMPORTS["absolute"])
    program = SIDE_BY_SIDE.format("del compiling.Variant.compile")
    assert printed(tmp_path, program) == ["compiling", "2", "0.5"]
    assert printed(tmp_path, program) == ["2", "0.5"]


HOOKS = """
from epiwary.jit.compiling import hooks

@hooks
class Defaults:
    def half(self):
        return self.value / 2
"""
HOOKED = """
from typing import NamedTuple
from epiwary.jit.compiling import Kernel

class Box(NamedTuple):
    value: float

@Kernel
def kernel(box):
    return box.half()

def answer(value):
    return kernel(Box(value))

answer.variant = lambda value: kernel.variant(Box(value))
"""


def test_another_process_has_the_hooks_that_a_kernel_does_not_import(tmp_path):
    package = make_package(tmp_path, "")
    (package / "kernel.py").write_text(HOOKED)
    (package / "defaults.py").write_text(HOOKS)
    program = SIDE_BY_SIDE.format("import epiwary.defaults; del compiling.Variant.compile")
    assert printed(tmp_path, program) == ["compiling", "0.5", "0.125"]


@pytest.mark.parametrize(
    "trouble",
    [
        "sys.executable += '-missing'",
        "side_by_side._PROGRAM = 'print(1)'",
        "open('epiwary/values/constants.py', 'w').write('FACTOR = 3')",
    ],
    ids=["no start", "no answer", "upgraded meanwhile"],
)
def test_what_another_process_cannot_compile_is_compiled_here(tmp_path, trouble):
    make_package(tmp_path, IMPORTS["absolute"])
    assert printed(tmp_path, SIDE_BY_SIDE.format(trouble)) == [*3 * ["compiling"], "2", "0.5"]


def test_disabling_the_compiler_is_a_one_line_error():
    command = [sys.executable, "-m", "epiwary", "run", "examples/demo.toml", "--quiet"]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr.startswith("Error: NUMBA_DISABLE_JIT is set")
    assert done.stderr.count("\n") == 1
