"""Kernels are kept on disk, and never outlive the source that they were made from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import epiwary

PROGRAM = """
from epiwary.jit import compiling
from epiwary.kernel import answer

with compiling.announce(lambda: print("compiling")):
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


def make_package(directory, statement):
    package = directory / "epiwary"
    files = {
        "__init__": "",
        "jit/__init__": "",
        "kernel": KERNEL,
        "middle": MIDDLE.format(statement),
        "values/__init__": "",
        "values/constants": "FACTOR = 2",
        "exports/__init__": "from ..values.constants import FACTOR",
    }
    for name, text in files.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / f"{name}.py").write_text(text)
    shutil.copy(Path(epiwary.__file__).parent / "jit/compiling.py", package / "jit")
    return package


def printed(directory):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(directory / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.check_output(command, cwd=directory, env=environment, text=True).split()


@pytest.mark.parametrize("statement", IMPORTS.values(), ids=IMPORTS)
def test_an_edit_behind_any_form_of_import_gives_a_new_kernel(tmp_path, statement):
    package = make_package(tmp_path, statement)
    assert printed(tmp_path) == ["compiling", "2"]
    (package / "values/constants.py").write_text("FACTOR = 3")
    assert printed(tmp_path) == ["compiling", "3"]


def test_an_edit_to_an_unrelated_module_keeps_the_kernel(tmp_path):
    package = make_package(tmp_path, IMPORTS["absolute"])
    assert printed(tmp_path) == ["compiling", "2"]
    (package / "unrelated.py").write_text("FACTOR = 5")
    assert printed(tmp_path) == ["2"]
